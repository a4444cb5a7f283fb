"""What follows from a whole layout: its pallets, its walks to the exits, and how it stands to each rule."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fractaldsl.model.diagnostic import raise_errors
from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Plan, RuleMargin
from fractaldsl.model.violation import Violation
from fractaldsl.rules import copies
from fractaldsl.rules.keeps import BROKEN, Standing, standings
from fractaldsl.rules.scene import HallShapes, Scene
from fractaldsl.rules.spaces import pallet_violations
from fractaldsl.rules.tables import HAIR, Rule, text_of


def with_rules(plan: Plan, floor: HallShapes, given: Layout | None) -> Plan:
    """With pallets, escapes and margins filled in, and with their violations. Raises ShopError for a lost exit."""
    shop = plan.shop
    if not (
        shop.keeps or shop.cells.identical or shop.floor.exits or any(machine.pallets for machine in plan.machines)
    ):
        return plan
    scene, margins = Scene(floor, plan.machines), []
    machines = (replace(machine, pallet_places=own) for machine, own in zip(plan.machines, scene.pallets, strict=True))
    plan = _with_escapes(replace(plan, machines=tuple(machines)), scene)
    for rule, each in _standings(scene):
        margin = min((one.margin for one in each), default=0.0)
        holds = not _breaks(margin, scene)
        margins.append(RuleMargin(text_of(rule, shop), holds, round(max(margin, 0.0) if holds else margin, 9) + 0.0))
    spans = {place.machine: place.span for place in (*shop.pins, *(given.places if given else ()))}
    located = (replace(each, span=spans.get(each.name, shop.span)) for each in violations_of_the_whole(scene))
    return replace(plan, rules=tuple(margins), violations=tuple(located))


def violations_of_the_whole(scene: Scene) -> Iterator[Violation]:
    """Of pallets, `identical`, `keep` and `escape`, which need every machine. `registry` has all others."""
    yield from pallet_violations(scene)
    yield from copies.violations(scene)
    for rule, each in _standings(scene):
        for one in (one for one in each if _breaks(one.margin, scene)):
            what = f"{one.what}, against `{text_of(rule, scene.shop)}`"
            yield Violation(BROKEN, one.machine, what, ((rule.span, "the rule"),))


def _breaks(margin: float, scene: Scene) -> bool:
    return margin < -2 * HAIR * scene.shop.metre


def _with_escapes(plan: Plan, scene: Scene) -> Plan:
    paths, walks = scene.floor.footpaths, scene.walks
    if paths is None:
        return plan
    raise_errors(filter(None, paths.faults()))
    starts = paths.starts(plan.machines, scene.setbacks)
    exits = (replace(door, access=access.at) for door, access in zip(plan.floor.exits, paths.doors, strict=True))
    return replace(
        plan,
        floor=replace(plan.floor, exits=tuple(exits)),
        machines=tuple(replace(each, escape=walk) for each, walk in zip(plan.machines, walks, strict=True)),
        longest_escape=tuple(paths.way(starts[int(np.argmax(walks))])) if plan.machines else (),
    )


def _standings(scene: Scene) -> Iterator[tuple[Rule, list[Standing]]]:
    yield from ((keep, list(standings(scene, keep))) for keep in scene.shop.keeps)
    if (escape := scene.shop.floor.escape) and scene.walks:
        each = []
        for machine, walk in zip(scene.machines, scene.walks, strict=True):
            what = f"is a walk of {scene.length(walk)} from an exit, {scene.length(walk - escape.length)} too far"
            each.append(Standing(escape.length - walk, machine.id, what))
        yield escape, each
