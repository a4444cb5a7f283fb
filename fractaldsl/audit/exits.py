"""Exits and walkways: the ways out are free, and each machine's walk is as long as the plan says."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from fractaldsl.audit.access import View, straight_ahead
from fractaldsl.audit.distances import along_aisles
from fractaldsl.audit.lines import CentreLines
from fractaldsl.audit.subject import Faults, Subject
from fractaldsl.audit.wholes import alone, parts_of, setbacks_of
from fractaldsl.geometry.shapes import paved
from fractaldsl.model.floor import Exit


def ways_out(subject: Subject) -> list[tuple[Exit, BaseGeometry]]:
    """With no aisles, only the doorway itself."""
    return [
        (door, shapely.LineString([door.at, door.access]).buffer(door.width / 2, cap_style="flat"))
        if door.access
        else (door, shapely.Point(door.at).buffer(door.width / 2))
        for door in subject.plan.floor.exits
    ]


def as_declared(subject: Subject) -> Faults:
    floor, hall = subject.shop.floor, subject.plan.floor
    if [replace(door, access=None) for door in hall.exits] != list(floor.exits) or hall.zones != floor.zones:
        yield "the exits and zones are not those that were declared"
    given = (subject.layout.walkways if subject.layout else ()) or floor.walkways
    yield from (f"walkway {walkway.name} is not as given" for walkway in given if walkway not in hall.walkways)
    for walkway in (walkway for walkway in hall.walkways if walkway not in given):
        core = subject.core(paved(walkway))
        doorways = shapely.union_all([shapely.Point(door.at).buffer(door.width) for door in hall.exits])
        if not core.difference(subject.free_floor).difference(doorways).is_empty:
            yield f"walkway {walkway.name} is not on free floor"


def ways_free(subject: Subject) -> Faults:
    ways = [(f"blocks the way to exit {door.name}", way) for door, way in ways_out(subject)]
    ways += [(f"stands on walkway {walkway.name}", paved(walkway)) for walkway in subject.plan.floor.walkways]
    machines = shapely.STRtree(subject.cores)
    for what, way in ways:
        names = (subject.plan.machines[index].id for index in machines.query(way, "intersects"))
        yield from (f"{name} {what}" for name in names if name not in subject.unmoved)


def walks(subject: Subject) -> Faults:
    plan, hall = subject.plan, subject.plan.floor
    if not (hall.exits and (hall.aisles or hall.walkways)):
        yield from (f"{machine.id} has an escape but no way out" for machine in plan.machines if machine.escape)
        return
    lines = CentreLines(subject.plan, on_foot=True)
    view = View(subject, lines)
    for door in hall.exits:
        if fault := "is missing" if door.access is None else view.fault(door.at, door.access, False):
            yield f"the access of exit {door.name} {fault}"
            return
    # Where the walk joins the lines is not in the plan, so each point that it could be is tried.
    joints: list[tuple[str, complex, complex]] = []
    for part in parts_of(subject):
        for machine in part.members:
            body = alone(machine)
            front, ahead = (
                complex(*body.front),
                straight_ahead(body, lines, lines.touch, (0.0, *setbacks_of(subject, part))),
            )
            offsets = np.clip(((front - lines.start) / lines.direction).real, 0.0, lines.length)
            feet = ahead if len(ahead) else lines.start + offsets * lines.direction
            joints += [(machine.id, front, foot) for foot in _first_few(feet, front, view)]
    points = [(foot.real, foot.imag) for *_, foot in joints] + [door.access or door.at for door in hall.exits]
    stubs = np.array([abs(front - foot) for _, front, foot in joints])[:, None]
    stubs = stubs + [math.dist(door.at, door.access or door.at) for door in hall.exits]
    doors, feet_of = np.arange(len(joints), len(points)), np.arange(len(joints))[:, None]
    low, high = ((walks + stubs).min(axis=1) for walks in along_aisles(lines, np.array(points))(doors, feet_of))
    claimed = np.array([subject.named[name].escape for name, *_ in joints], dtype=np.float64)
    fits = (low - 4 * lines.touch <= claimed) & (claimed <= high + 4 * lines.touch)
    wrong = {name for name, *_ in joints} - {name for (name, *_), good in zip(joints, fits, strict=True) if good}
    yield from (f"the escape of {name} is not its walk to the nearest exit" for name in sorted(wrong))
    longest = max((machine.escape or 0.0 for machine in plan.machines), default=0.0)
    if abs(sum(math.dist(*leg) for leg in pairwise(plan.longest_escape)) - longest) > 100 * lines.touch:
        yield "the longest escape is not drawn at its length"


def _first_few(feet: NDArray[np.complex128], front: complex, view: View) -> list[complex]:
    """The nearest, with any that tie. None if something hides it, since the walk then joins at a shadow's edge."""
    gaps = np.abs(feet - front)
    nearest = feet[gaps <= gaps.min() + view.touch].tolist()
    return nearest if all(view.is_clear((front.real, front.imag), (f.real, f.imag)) for f in nearest) else []
