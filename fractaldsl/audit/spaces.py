"""Working spaces and pallets. A machine that stands as a given layout has it may lack them."""

from itertools import pairwise

import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from fractaldsl.audit.exits import ways_out
from fractaldsl.audit.subject import Faults, Subject
from fractaldsl.geometry.shapes import paved
from fractaldsl.model.floor import Dock, Ring
from fractaldsl.model.plan import Machine


def _spaces(subject: Subject) -> list[tuple[Machine, str, BaseGeometry]]:
    """Drawn for a machine that faces south, and then turned."""
    found: list[tuple[Machine, str, BaseGeometry]] = []
    for machine in (machine for machine in subject.plan.machines if machine.space):
        (x, y), space = (side / 2 for side in machine.size), machine.space
        sides = {
            "front": (-x, -y - space.front, x, -y),
            "back": (-x, y, x, y + space.back),
            "left": (-x - space.left, -y, -x, y),
            "right": (x, -y, x + space.right, y),
        }
        for side in (side for side in sides if getattr(space, side)):
            turned = affinity.rotate(shapely.box(*sides[side]), machine.facing - 270, (0, 0))
            found.append((machine, side, affinity.translate(turned, *machine.at)))
    return found


def _paving(subject: Subject) -> BaseGeometry:
    return shapely.union_all([paved(each) for each in (*subject.plan.floor.aisles, *subject.plan.floor.walkways)])


def free(subject: Subject) -> Faults:
    spaces = _spaces(subject)
    if not spaces:
        return

    paving, machines = _paving(subject), shapely.STRtree(subject.footprints)
    tree = shapely.STRtree([shape for *_, shape in spaces])
    for machine, side, shape in spaces:
        core, name = subject.core(shape), f"the {side} space of {machine.id}"
        if machine.id not in subject.unmoved and not core.is_empty:
            if not subject.free_floor.covers(core):
                yield f"{name} is not on free floor"
            elif core.intersects(paving):
                yield f"{name} is on an aisle"
        for other in (subject.plan.machines[index] for index in machines.query(core, "intersects")):
            if not subject.as_given(machine, other):
                yield f"{other.id} stands in {name}"
        for other, its_side, _ in (spaces[index] for index in tree.query(core, "intersects") if side == "front"):
            if other is not machine and not subject.as_given(machine, other):
                yield f"the {its_side} space of {other.id} overlaps {name}"


def staging(subject: Subject) -> Faults:
    plan = subject.plan
    for declared in (dock for dock in subject.shop.floor.docks if dock.staging):
        ring, name = plan.floor.staging.get(declared.name), f"the staging of dock {declared.name}"
        if ring is None or not _is_as_declared(subject, declared, ring):
            yield f"{name} is not as declared"
            continue
        core = subject.core(shapely.Polygon(ring))
        if not (subject.layout or subject.walls.covers(core)):
            yield f"{name} is not inside the walls"
        things = [
            *zip(plan.machines, subject.footprints, strict=True),
            *((m, shape) for m, _, shape in _spaces(subject)),
        ]
        things = [(machine, shape) for machine, shape in things if machine.id not in subject.unmoved]
        things += [(machine, shapely.Polygon(place)) for machine in plan.machines for place in machine.pallet_places]
        yield from (f"{name} is not free of {machine.id}" for machine, shape in things if core.intersects(shape))


def _is_as_declared(subject: Subject, dock: Dock, ring: Ring) -> bool:
    """With a size, the dock is at the middle of one of its sides, and a dock in a wall has that side along it."""
    if dock.staging is None or dock.staging.size is None:
        return dock.staging is not None and ring == dock.staging.outline
    (width, depth), shape, near = dock.staging.size, shapely.Polygon(ring), subject.tolerance
    sides, at = (shapely.LineString(side) for side in pairwise(shape.exterior.coords)), shapely.Point(dock.at)
    side = next((each for each in sides if each.centroid.dwithin(at, near) and abs(each.length - width) < near), None)
    if side is None or not _measures(shape, width, depth, near):
        return False
    edge = subject.free_floor.boundary.union(subject.walls.boundary)
    return not subject.walls.boundary.dwithin(at, near / 100) or side.intersection(edge.buffer(near)).length > 4 * near


def _measures(shape: BaseGeometry, width: float, depth: float, tolerance: float) -> bool:
    return abs(shape.length / 2 - width - depth) <= tolerance and abs(shape.area / width - depth) <= tolerance


def pallets(subject: Subject) -> Faults:
    plan, tolerance, metre = subject.plan, subject.tolerance, subject.shop.metre
    warned = {violation.name for violation in plan.violations}
    for machine in plan.machines:
        excused = subject.placed_by_user(machine) and machine.id in warned
        if not machine.pallets * (not excused) <= len(machine.pallet_places) <= machine.pallets:
            yield f"{machine.id} has {len(machine.pallet_places)} places for its {machine.pallets} pallets"
    owned = [(index, ring) for index, machine in enumerate(plan.machines) for ring in machine.pallet_places]
    if not owned:
        return
    shapes, (width, depth) = [shapely.Polygon(ring) for _, ring in owned], subject.shop.floor.pallet
    aisles = shapely.union_all([paved(aisle) for aisle in plan.floor.aisles])
    others = [*shapes, *subject.footprints, *(shape for *_, shape in _spaces(subject)), _paving(subject)]
    taken = shapely.STRtree(others + [way for _, way in ways_out(subject)])
    for (index, _), shape in zip(owned, shapes, strict=True):
        core, name = subject.core(shape), f"a pallet of {plan.machines[index].id}"
        if not _measures(shape, width, depth, tolerance):
            yield f"{name} does not have the declared size"
        elif not subject.free_floor.covers(core) or len(taken.query(core, "intersects")) > 1:
            yield f"{name} is not on free floor"
        elif shape.distance(aisles) > metre + tolerance:
            yield f"{name} is more than 1 m from an aisle"
        elif shape.distance(subject.footprints[index]) > 3 * metre + tolerance:
            yield f"{name} is more than 3 m from it"
