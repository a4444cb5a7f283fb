"""`keep` and `escape`: each holds unless the layout is only scored, and the plan says truly by how much."""

import math

import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.audit.subject import Faults, Subject
from fractaldsl.geometry.shapes import region
from fractaldsl.model.plan import Machine
from fractaldsl.model.shop import Keep, Named


def kept(subject: Subject) -> Faults:
    plan, tolerance = subject.plan, subject.tolerance
    margins = [_margin(subject, keep) for keep in subject.shop.keeps]
    walks = [machine.escape for machine in plan.machines if machine.escape is not None]
    if (escape := subject.shop.floor.escape) and walks:
        margins.append((escape.length - max(walks),) * 2)
    texts = [keep.text for keep in subject.shop.keeps]
    if len(plan.rules) != len(margins) or [rule.text for rule in plan.rules[: len(texts)]] != texts:
        yield "the plan does not list the shop's rules"
        return
    for rule, (low, high) in zip(plan.rules, margins, strict=True):
        if high < -tolerance and not plan.scored:
            yield f"`{rule.text}` is broken"
        elif not low - tolerance <= rule.margin <= high + tolerance or rule.holds != (rule.margin >= 0):
            yield f"`{rule.text}` does not have the margin that the plan gives it"
    if not all(rule.holds for rule in plan.rules) and not any(v.kind.nature == "broken" for v in plan.violations):
        yield "a broken rule has no warning"


def is_named(machine: Machine, names: tuple[Named, ...]) -> bool:
    return any(each.name == {"type": machine.type, "machine": machine.id}.get(each.kind) for each in names)


def _places(subject: Subject, names: tuple[Named, ...]) -> list[BaseGeometry]:
    floor, hall = subject.shop.floor, subject.plan.floor
    known: list[tuple[str, str, BaseGeometry]] = [("wall", "wall", subject.walls.boundary)]
    known += [("zone", zone.name, region(zone.outlines)) for zone in floor.zones]
    known += [("keepout", keepout.name, region([keepout.outline])) for keepout in hall.keepouts]
    known += [("dock", dock.name, shapely.Point(dock.at)) for dock in floor.docks]
    known += [("exit", door.name, shapely.Point(door.at)) for door in floor.exits]
    return [shape for kind, name, shape in known if Named(kind, name) in names]  # type: ignore[arg-type]


def _margin(subject: Subject, keep: Keep) -> tuple[float, float]:
    """The least and the most that it can be."""
    placed = list(zip(subject.plan.machines, subject.footprints, strict=True))
    places, found = _places(subject, keep.others), []
    for machine, shape in (pair for pair in placed if is_named(pair[0], keep.machines)):
        if keep.kind in ("in", "out"):
            sides = [_beside(shape, zone, keep.kind == "in", subject.tolerance) for zone in places]
            found.append(max(sides) if keep.kind == "in" else min(sides))
            continue
        others = places + [its for other, its in placed if other is not machine and is_named(other, keep.others)]
        gap = min((shape.distance(other) for other in others), default=math.inf)
        margin = gap - keep.length if keep.kind == "apart" else keep.length - gap
        found += [(margin, margin)] if others else [(-math.inf, -2 * subject.tolerance)] * (keep.kind == "near")
    return min((low for low, _ in found), default=0.0), min((high for _, high in found), default=0.0)


def _beside(shape: BaseGeometry, zone: BaseGeometry, inside: bool, tolerance: float) -> tuple[float, float]:
    """On the wrong side of the zone's edge, only the sign is checked."""
    core = shape.buffer(-2 * tolerance, join_style="mitre")
    if zone.covers(core) if inside else zone.disjoint(core):
        gap = shape.distance(zone.boundary)
        return gap if gap else -2 * tolerance, gap
    return -math.inf, -1.01 * tolerance
