"""`keepout` and `columns`: no machine stands on one, or within its clearance of one."""

from collections.abc import Iterator

from fractaldsl.geometry.shapes import blocked
from fractaldsl.model.shop import Shop
from fractaldsl.model.violation import Kind, Violation
from fractaldsl.rules.clearances import TOO_NEAR
from fractaldsl.rules.scene import Scene
from fractaldsl.rules.tables import Barred, RuleTables

ON_KEEPOUT = Kind(
    "on a keep-out", "blocked", "W703", pin_cure="Move the pin or the keep-out; `at` is the footprint's centre."
)


def constrain(shop: Shop, tables: RuleTables) -> None:
    tables.barred.append(Barred(blocked, with_gap=True, evicts="stands on a keep-out"))


def violations(scene: Scene) -> Iterator[Violation]:
    keepouts, under = scene.hall.keepouts, scene.under(scene.floor.keepouts)
    pairs, gaps = scene.floor.keepouts.query_nearest(scene.shapes, return_distance=True)
    nearest = {index: rest for index, *rest in sorted(zip(*pairs.tolist(), gaps.tolist(), strict=True), reverse=True)}
    for index, (near, gap) in nearest.items():
        machine, keepout = scene.machines[index], keepouts[under.get(index, near)]
        related = ((keepout.span, "the keep-out"),)
        if index in under:
            yield Violation(ON_KEEPOUT, machine.id, f"stands on keep-out {keepout.name}", related)
        elif gap < machine.clearance - scene.tolerance:
            what = f"is {scene.length(gap)} from keep-out {keepout.name}, and its clearance is "
            yield Violation(TOO_NEAR, machine.id, what + scene.length(machine.clearance), related)
