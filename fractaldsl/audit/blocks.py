"""In rows, a cell that the tool shapes is a rectangle round its machines, on one aisle or one crossing."""

import math
from itertools import pairwise

import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from fractaldsl.audit.lines import CentreLines
from fractaldsl.audit.subject import Faults, Subject
from fractaldsl.geometry.hall import COLUMN
from fractaldsl.geometry.outfit import space_rings
from fractaldsl.geometry.shapes import paved, region
from fractaldsl.model import limits
from fractaldsl.model.floor import Cell
from fractaldsl.model.plan import Machine
from fractaldsl.model.units import name_key

_RIM = 1.0
"""Metres by which a cell may reach beyond its machines."""


def rectangles(subject: Subject) -> Faults:
    plan, shop = subject.plan, subject.shop
    if subject.layout is not None or not subject.in_rows:
        return
    areas = subject.cell_areas if shop.cells.organization == "fractal" else {}
    held = plan.members()
    paths = [(*plan.floor.outline, plan.floor.outline[0]), *(aisle.path for aisle in plan.floor.aisles)]
    edges = [
        (b[0] - a[0], b[1] - a[1]) for path in paths[: 1 if shop.floor.outline else None] for a, b in pairwise(path)
    ]
    edges.sort(key=lambda edge: -math.hypot(*edge))
    angles = {round(angle, 3): angle for x, y in edges[::-1] for angle in [math.degrees(math.atan2(y, x)) % 90]}
    cells = [cell for cell in plan.cells if cell.name not in areas]
    found: list[list[str]] = []
    for angle in reversed(angles.values()):
        found.append([fault for cell in cells for fault in _faults(subject, cell, held[cell.name], angle)])
        if not found[-1]:
            return
    yield from min(found, key=len)


def _faults(subject: Subject, cell: Cell, held: list[Machine], angle: float) -> Faults:
    """If the hall's main walls run at this angle."""
    plan, tolerance, origin = subject.plan, subject.tolerance, subject.plan.floor.outline[0]

    def turned(shape: BaseGeometry) -> BaseGeometry:
        return affinity.rotate(shape, -angle, origin)

    shape, members = turned(subject.cell_floors[cell.name]), subject.members[cell.name]
    keepouts = turned(region(keepout.outline for keepout in plan.floor.keepouts if keepout.name != COLUMN))
    parts, walls = [turned(region([ring])) for ring in cell.outlines], turned(subject.walls)
    if not all(
        part.envelope.intersection(walls).difference(part | keepouts).buffer(-tolerance).is_empty for part in parts
    ):
        yield f"cell {cell.name} is not a rectangle"
    widest = max((machine.size[0] for machine in members), default=0)
    if len(parts) > 1 and not (len(parts) == 2 and _is_said(subject, "W641", cell)):
        yield f"cell {cell.name} is {len(parts)} rectangles"
    elif len(parts) > 1 and parts[0].envelope.buffer(tolerance).intersection(parts[1].envelope).length < 2 * widest:
        yield f"the two rectangles of cell {cell.name} share too short an edge"
    claims = {m.id: turned(subject.shape_of[m.id] | region([*space_rings(m).values(), *m.pallet_places])) for m in held}
    rooms = shapely.buffer([shape, *(part.envelope for part in parts)], tolerance, quad_segs=16)
    for machine in members:
        if not shapely.covers(rooms, claims[machine.id]).any():
            yield f"cell {cell.name} does not hold {machine.id} with its spaces and pallets"
    aisles = [turned(paved(aisle)) for aisle in plan.floor.aisles if name_key(aisle.cell or "") == name_key(cell.name)]
    wanted = shapely.GeometryCollection([*claims.values(), *aisles]).envelope
    rim = max(_RIM * subject.shop.metre, widest * (len(parts) > 1))
    # With phases, a cell keeps room for the machines that come later.
    if not plan.phases and not wanted.buffer(rim, join_style="mitre").covers(shape):
        yield f"cell {cell.name} takes in spare floor"
    if not members or len(plan.cells) < 2 or len(members) > limits.LARGEST_TEAM:
        return
    box = turned(shapely.GeometryCollection([subject.shape_of[m.id] for m in members])).envelope.buffer(-tolerance)
    levels: tuple[set[int], ...] = set(), set()
    for leg in map(turned, CentreLines(plan, main=True).shapes):
        west, south, east, north = leg.bounds
        runs_east = east - west > north - south
        if min(east - west, north - south) < 0.001 * leg.length and box.intersects(leg):
            levels[runs_east].add(round((south if runs_east else west) / tolerance))
    is_said = _is_said(subject, "W640", cell)
    if any(own and (max(own) - min(own)) * tolerance > 0.2 * subject.shop.metre for own in levels) and not is_said:
        yield f"cell {cell.name} lies on both sides of two parallel aisles"


def _is_said(subject: Subject, code: str, cell: Cell) -> bool:
    return any(each.code == code and each.message.startswith(f"cell {cell.name} ") for each in subject.plan.warnings)
