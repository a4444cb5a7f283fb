"""What follows from a whole layout: its pallets, its walks to the exits, and how it stands to each rule."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fractaldsl.geometry.clusters import setbacks_of
from fractaldsl.geometry.footpaths import footpaths_of
from fractaldsl.model.diagnostic import Span, raise_errors
from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Plan, RuleMargin
from fractaldsl.model.violation import Violation
from fractaldsl.rules.keeps import BROKEN, Standing, standings
from fractaldsl.rules.scene import HallShapes, Scene
from fractaldsl.rules.spaces import pallet_violations
from fractaldsl.rules.tables import HAIR, text_of


def with_rules(plan: Plan, floor: HallShapes, given: Layout | None) -> Plan:
    """With pallets, escapes and margins filled in, and with their violations. Raises ShopError for a lost exit."""
    shop = plan.shop
    if not (shop.keeps or shop.floor.exits or any(machine.pallets for machine in plan.machines)):
        return plan
    scene = Scene(floor, plan.machines)
    machines = (replace(machine, pallet_places=own) for machine, own in zip(plan.machines, scene.pallets, strict=True))
    plan = _with_escapes(replace(plan, machines=tuple(machines)), floor)
    found, margins = list(pallet_violations(scene)), []
    for text, span, each in _rules(plan, scene):
        broken = [one for one in each if one.margin < -2 * HAIR * shop.metre]
        margin = min((one.margin for one in each), default=0.0)
        margins.append(RuleMargin(text, not broken, round(margin if broken else max(margin, 0.0), 9) + 0.0))
        found += [Violation(BROKEN, b.machine, f"{b.what}, against `{text}`", ((span, "the rule"),)) for b in broken]
    spans = {place.machine: place.span for place in (*shop.pins, *(given.places if given else ()))}
    located = (replace(each, span=spans.get(each.name, shop.span)) for each in found)
    return replace(plan, rules=tuple(margins), violations=tuple(located))


def _with_escapes(plan: Plan, floor: HallShapes) -> Plan:
    paths = footpaths_of(floor.hall, plan.shop.metre)
    if paths is None:
        return plan
    raise_errors(filter(None, paths.faults()))
    starts = paths.starts(plan.machines, setbacks_of(plan.shop, plan.machines))
    walks = paths.walks(starts).min(axis=1)
    exits = (replace(door, access=access.at) for door, access in zip(plan.floor.exits, paths.doors, strict=True))
    return replace(
        plan,
        floor=replace(plan.floor, exits=tuple(exits)),
        machines=tuple(replace(each, escape=walk) for each, walk in zip(plan.machines, walks.tolist(), strict=True)),
        longest_escape=tuple(paths.way(starts[int(np.argmax(walks))])) if starts else (),
    )


def _rules(plan: Plan, scene: Scene) -> Iterator[tuple[str, Span, list[Standing]]]:
    yield from ((keep.text, keep.span, list(standings(scene, keep))) for keep in plan.shop.keeps)
    if escape := plan.shop.floor.escape:
        walks = [(escape.length - m.escape, m.id, m.escape) for m in plan.machines if m.escape is not None]
        words = "is a walk of {} from the nearest exit, {} too far"
        each = [Standing(by, name, words.format(scene.length(walk), scene.length(-by))) for by, name, walk in walks]
        if each:
            yield text_of(escape, plan.shop), escape.span, each
