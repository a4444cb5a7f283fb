"""The plan's hall against the floor that was declared."""

import math
from itertools import product

import shapely

from fractaldsl.audit.subject import Faults, Subject
from fractaldsl.geometry.shapes import paved, region
from fractaldsl.model.floor import Aisle, ColumnLattice, Point


def given_aisles(subject: Subject) -> tuple[Aisle, ...]:
    return (subject.layout.aisles if subject.layout else ()) or subject.shop.floor.aisles


def as_declared(subject: Subject) -> Faults:
    floor, hall = subject.shop.floor, subject.plan.floor
    if len(hall.outline) < 3 or not shapely.Polygon(hall.outline).is_valid:
        yield "the outline is not a simple polygon"
        return
    # Walls that the tool sized may grow to take in an expansion; the user's may not.
    given = subject.layout.outline if subject.layout else None
    if outline := (given or floor.outline) if floor.outline or subject.plan.scored else None:
        changed = region([outline]).symmetric_difference(subject.walls)
        if not changed.buffer(-subject.tolerance).is_empty:
            yield "the walls are not those that were given"
    present = set(hall.keepouts)
    yield from (f"keep-out {keepout.name} is missing" for keepout in floor.keepouts if keepout not in present)
    yield from (f"aisle {aisle.name} is not as given" for aisle in given_aisles(subject) if aisle not in hall.aisles)
    if [(dock.name, dock.at) for dock in hall.docks] != [(dock.name, dock.at) for dock in floor.docks]:
        yield "the docks are not those that were declared"
    for lattice in floor.columns:
        if (centres := _column_centres(subject, lattice)) and subject.free_floor.intersects(
            shapely.MultiPoint(centres)
        ):
            yield "a building column is missing from the keep-outs"


def _column_centres(subject: Subject, lattice: ColumnLattice) -> list[Point]:
    west, south, east, north = subject.walls.bounds
    lines = []
    for axis, (low, high) in enumerate(((west, east), (south, north))):
        origin, pitch = lattice.origin[axis], lattice.pitch[axis]
        stop = lattice.count[axis] if lattice.count else math.ceil((high - origin) / pitch)
        lines.append([origin + step * pitch for step in range(max(0, int((low - origin) / pitch)), stop)])
    return list(product(*lines))  # type: ignore[arg-type]


def laid_aisles(subject: Subject) -> Faults:
    if subject.plan.scored:
        return
    machines = shapely.STRtree(subject.cores)
    for aisle in subject.plan.floor.aisles:
        if aisle in given_aisles(subject):
            continue
        paving = paved(aisle)
        core = subject.core(paving)
        if not subject.walls.covers(core):
            yield f"aisle {aisle.name} leaves the walls"
        elif not subject.free_floor.covers(core):
            yield f"aisle {aisle.name} crosses a keep-out"
        for index in machines.query(paving, "intersects"):
            if subject.plan.machines[index].id in subject.unmoved:
                yield f"aisle {aisle.name} is laid across {subject.plan.machines[index].id}"
