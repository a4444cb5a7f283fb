"""`clearance`: machines do not overlap, and the larger of their two clearances lies between them."""

from collections import defaultdict
from collections.abc import Iterator

import shapely

from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import listed
from fractaldsl.model.violation import Kind, Violation
from fractaldsl.rules.scene import Scene
from fractaldsl.rules.tables import RuleTables

OVERLAP = Kind("overlap", "crowded", "W700", pin_cure="Move one of the pins; `at` is the footprint's centre.")
TOO_NEAR = Kind("too near", "crowded", "W701", pin_cure="Move the pin, or lower the `clearance`.")


def constrain(shop: Shop, tables: RuleTables) -> None:
    tables.gap = [max(gap, machine.clearance) for gap, machine in zip(tables.gap, tables.machines, strict=True)]


def violations(scene: Scene) -> Iterator[Violation]:
    machines, shapes = scene.machines, scene.shapes
    sharing = scene.shop.clusters if scene.shop.floor.placement == "grid" else ()
    slot_of = {name: cluster.machines[0] for cluster in sharing for name in cluster.machines}
    widest = max((machine.clearance for machine in machines), default=0.0)
    earlier = defaultdict(list)
    for one, other in sorted(shapely.STRtree(shapes).query(shapes, "dwithin", widest).T.tolist()):
        if other < one and slot_of.get(machines[other].id) != slot_of.get(machines[one].id, machines[one].id):
            earlier[one].append(other)
    for index, others in earlier.items():
        machine, hit = machines[index], [other for other in others if scene.cores[index].intersects(shapes[other])]
        if names := [machines[other].id for other in hit]:
            yield Violation(OVERLAP, machine.id, f"overlaps {listed(names)}", other=names[0])
        gaps = [
            (
                shapes[index].distance(shapes[other]),
                max(machine.clearance, machines[other].clearance),
                machines[other].id,
            )
            for other in others
            if other not in hit
        ]
        if short := sorted(gap for gap in gaps if gap[0] < gap[1] - scene.tolerance):
            gap, needed, name = short[0]
            also = f"; {listed([name for _, _, name in short[1:]])} too near as well" if short[1:] else ""
            what = f"is {scene.length(gap)} from {name}, and the clearance is {scene.length(needed)}{also}"
            yield Violation(TOO_NEAR, machine.id, what, other=name)
