"""The cells' own aisles: their stations, who stands at them, their traffic, and how the tool has laid them."""

from collections import defaultdict
from itertools import combinations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.audit.access import straight_ahead
from fractaldsl.audit.floor import given_aisles
from fractaldsl.audit.subject import Faults, Subject
from fractaldsl.audit.wholes import setbacks_of
from fractaldsl.geometry.shapes import paved
from fractaldsl.model.units import name_key


def stations(subject: Subject) -> Faults:
    if not subject.plan.stations and not any(aisle.cell for aisle in subject.plan.floor.aisles):
        return
    lines = subject.lines
    main = shapely.union_all(lines.shapes[lines.cell == ""]).buffer(lines.touch)
    for cell in sorted({*lines.cell.tolist(), *(name_key(name) for name, _ in subject.plan.stations)} - {""}):
        meetings = shapely.union_all(lines.shapes[lines.cell == cell]).intersection(main).buffer(2 * lines.touch)
        reported = shapely.MultiPoint([at for name, at in subject.plan.stations if name_key(name) == cell])
        if not (reported.difference(meetings).is_empty and reported.intersects(_parts(meetings)).all()):
            yield f"the stations of cell {cell} are not where its aisles meet the main aisles"


def _parts(shape: BaseGeometry) -> np.ndarray:
    parts: np.ndarray = shapely.get_parts(shape)
    return parts[~shapely.is_empty(parts)]


def faced(subject: Subject) -> Faults:
    lines = subject.lines
    for body in subject.bodies if subject.in_rows and any(lines.cell) else ():
        ahead = straight_ahead(body, lines, lines.touch, setbacks_of(subject, body))
        owners = {lines.cell_at((point.real, point.imag)) for point in ahead}
        is_given = subject.placed_by_user(*body.members)
        if owners and not is_given and not owners & {"", *map(subject.cell_of, body.members)}:
            yield f"{body.name} stands at an aisle of cell {min(owners)}, which is not its own"


def traffic(subject: Subject) -> Faults:
    """No stretch of a cell's aisle has more trips than begin or end in that cell."""
    plan = subject.plan
    owners = {aisle.name: name_key(aisle.cell) for aisle in plan.floor.aisles if aisle.cell}
    if not owners:
        return
    lines, most = subject.lines, defaultdict[str, float](float)
    cells = [{subject.cell_of(m), lines.cell_at(m.access), lines.cell_at(m.access_out)} for m in plan.machines]
    cells += [set()] * (len(subject.stops) - len(cells))
    for source, target, amount in (leg for chart in subject.legs.values() for leg in zip(*chart, strict=True)):
        for cell in cells[source] | cells[target]:
            most[cell] += amount
    crossed = {
        each.aisle
        for each in plan.traffic
        if each.aisle in owners and each.trips > most[owners[each.aisle]] * (1 + 1e-6) + 1e-6
    }
    yield from (f"trips that neither begin nor end in its cell use aisle {name}" for name in sorted(crossed))


def laid(subject: Subject) -> Faults:
    plan, tolerance, given = subject.plan, subject.tolerance, given_aisles(subject)
    own = [aisle for aisle in plan.floor.aisles if aisle.cell and aisle not in given]
    if not own or plan.scored:
        return
    main = [aisle for aisle in plan.floor.aisles if not aisle.cell]
    # Two mouths may meet across the very end of a main aisle, whose flat end then covers only half of each.
    ends = [shapely.Point(aisle.path[end]).buffer(aisle.width / 2) for aisle in main for end in (0, -1)]
    paving = shapely.union_all([*map(paved, main), *ends]).buffer(tolerance)
    regions = {name_key(name): floor for name, floor in subject.cell_floors.items()}
    insides = shapely.STRtree([shape.buffer(-tolerance) for shape in regions.values()])
    for aisle in (*own, *(aisle for aisle in main if aisle not in given)):
        for cell in (plan.cells[index] for index in insides.query(shapely.LineString(aisle.path), "intersects")):
            if name_key(cell.name) != name_key(aisle.cell or ""):
                yield f"aisle {aisle.name} runs through cell {cell.name}"
    floors: dict[str, BaseGeometry] = defaultdict(shapely.Polygon)
    for aisle in own:
        floors[name_key(aisle.cell or "")] |= subject.core(paved(aisle))
        if abs(aisle.width - (subject.shop.floor.cell_aisle_width or 0.0)) > tolerance:
            yield f"aisle {aisle.name} is not as wide as `cell_aisles` says"
    for cell, floor in floors.items():
        outside = _parts(floor.difference(regions.get(cell, shapely.Polygon())))
        if not (floor.intersects(regions.get(cell)) and paving.intersects(outside).all()):
            yield f"the aisles of cell {cell} do not lie in it, but for their mouths"
    for (one, floor), (other, next_floor) in combinations(floors.items(), 2):
        if floor.dwithin(next_floor, 3 * tolerance) and (floor - paving).dwithin(next_floor - paving, 3 * tolerance):
            yield f"the aisles of cells {one} and {other} connect without a main aisle"
