"""Where machines stand: on free floor, apart, in slots or in rows, and clusters together."""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely

from fractaldsl.audit.access import straight_ahead
from fractaldsl.audit.subject import Faults, Subject
from fractaldsl.audit.wholes import setbacks_of, widest_gap
from fractaldsl.geometry.shapes import paved
from fractaldsl.model.plan import Machine


def on_free_floor(subject: Subject) -> Faults:
    plan, free = subject.plan, subject.free_floor
    shapely.prepare(free)
    edges = free.boundary
    shapely.prepare(edges)
    aisles = shapely.STRtree([paved(aisle) for aisle in plan.floor.aisles])
    for machine, shape, core in zip(plan.machines, subject.footprints, subject.cores, strict=True):
        if machine.id in subject.unmoved:
            continue
        if not free.covers(core):
            yield f"{machine.id} stands " + ("on a keep-out" if subject.walls.covers(core) else "outside the walls")
        elif machine.clearance > subject.tolerance and edges.dwithin(shape, machine.clearance - subject.tolerance):
            yield f"{machine.id} is {edges.distance(shape):.6g} from a wall or keep-out, within its clearance"
        for index in aisles.query(core, "intersects"):
            yield f"{machine.id} stands on aisle {plan.floor.aisles[index].name}"


def apart(subject: Subject) -> Faults:
    machines, shapes = subject.plan.machines, subject.footprints
    if subject.plan.scored or not machines:
        return
    clearance = np.array([machine.clearance for machine in machines])
    body_of = {member.id: body.name for body in subject.bodies for member in body.members}
    for i, j in shapely.STRtree(shapes).query(shapes, "dwithin", clearance).T.tolist():
        one, other = machines[i], machines[j]
        if (clearance[i], j) <= (clearance[j], i):  # a pair is judged once, by its larger clearance
            continue
        if not subject.in_rows and body_of[one.id] == body_of[other.id]:
            continue
        if subject.as_given(one, other):
            continue
        if subject.cores[i].intersects(shapes[j]):
            yield f"{one.id} overlaps {other.id}"
        elif (gap := shapes[i].distance(shapes[j])) < one.clearance - subject.tolerance:
            yield f"{one.id} is {gap:.6g} from {other.id}, within its clearance of {one.clearance:.6g}"


def in_slots(subject: Subject) -> Faults:
    floor = subject.shop.floor
    if floor.placement != "grid":
        return
    earlier = [place.at for place in subject.layout.places] if subject.layout else []
    holder: dict[tuple[int, int], str] = {}
    for body in subject.bodies:
        if subject.placed_by_user(*body.members):
            continue
        column, row = (math.floor(body.centre[axis] / floor.slot[axis]) for axis in (0, 1))
        if math.dist(body.centre, ((column + 0.5) * floor.slot[0], (row + 0.5) * floor.slot[1])) > subject.tolerance:
            if all(math.dist(body.centre, place) > subject.tolerance for place in earlier):
                yield f"{body.name} is not at the centre of a slot"
        elif holder.setdefault((column, row), body.name) != body.name:
            yield f"{body.name} shares a slot with {holder[column, row]}"
        elif floor.grid and not earlier and not (0 <= column < floor.grid[0] and 0 <= row < floor.grid[1]):
            yield f"{body.name} stands beyond the grid"


def in_rows(subject: Subject) -> Faults:
    for body in subject.bodies if subject.in_rows else ():
        if subject.placed_by_user(*body.members):
            continue
        setbacks = setbacks_of(subject, body)
        if not len(straight_ahead(body, subject.lines, subject.lines.touch, setbacks)):
            yield f"the front of {body.name} is not on the edge of an aisle" + ", less its space" * any(setbacks)


def margins(subject: Subject) -> Faults:
    margin, aisles = subject.shop.floor.margin, [aisle for aisle in subject.plan.floor.aisles if not aisle.cell]
    if margin and aisles:
        near = shapely.STRtree([paved(aisle) for aisle in aisles]).query(
            subject.footprints, "dwithin", margin - subject.tolerance
        )
        for index, aisle in near.T.tolist():
            if (name := subject.plan.machines[index].id) not in subject.unmoved:
                yield f"{name} is within the margin of aisle {aisles[aisle].name}"


def clusters(subject: Subject) -> Faults:
    for body in subject.bodies:
        members = body.members
        given = sum(map(subject.placed_by_user, members))
        if len(members) == 1 or given > 1 or any(member.id in subject.unmoved for member in members):
            continue
        if not subject.in_rows:
            if any(math.dist(member.at, body.centre) > subject.tolerance for member in members):
                yield f"the cluster of {body.name} does not share one slot"
        elif not _side_by_side(subject, members):
            yield f"the cluster of {body.name} does not stand side by side in the order written"
        if len({member.cell for member in members}) > 1 and subject.shop.cells.organization != "function":
            yield f"the cluster of {body.name} is not in one cell"


def _side_by_side(subject: Subject, members: Sequence[Machine]) -> bool:
    """Fronts in one line, and no gap wider than clearances, spaces and pallets ask."""
    first, tolerance = members[0], subject.tolerance
    turn = cmath.rect(1, math.radians(first.facing))
    fronts = [(complex(*member.at) - complex(*first.at)) / turn + member.size[1] / 2 for member in members]
    direction = 1j if fronts[-1].imag > 0 else -1j
    for (one, before), (other, after) in pairwise(zip(members, fronts, strict=True)):
        gap = (after - before) / direction - (one.size[0] + other.size[0]) / 2
        fitting = min(max(gap.real, one.clearance, other.clearance), widest_gap(subject, one, other))
        if abs(gap - fitting) > 2 * tolerance or abs(other.facing - one.facing) > 1e-6:
            return False
    return True
