"""The building: walls, keep-outs, aisles, docks, cells and the architect's background."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.export import palette
from fractaldsl.export.drawing.lettering import LINE, Spot, box_of, room_for, upright
from fractaldsl.export.drawing.paper import LEGIBLE, Box
from fractaldsl.export.drawing.pen import TEXT_STYLE, Pen, towards
from fractaldsl.geometry.floor_use import paving
from fractaldsl.geometry.outfit import space_rings
from fractaldsl.geometry.rings import bearing, rectangle
from fractaldsl.geometry.shapes import blocked, corners, points_of, region
from fractaldsl.model.drawing import AisleLabel, Fixture, as_dxf_text
from fractaldsl.model.floor import Aisle, Background, Point
from fractaldsl.model.plan import Plan

_AIR = 1.25
"""How much more room than it covers a cell's name is given."""
_DOCK = 3.4
"""The side of a dock's mark in millimetres."""


@dataclass(frozen=True)
class Ground:
    """The areas of a floor."""

    inside: BaseGeometry
    blocked: BaseGeometry
    paving: BaseGeometry
    walks: BaseGeometry
    cells: dict[str, BaseGeometry]

    @classmethod
    def of(cls, plan: Plan) -> "Ground":
        hall = plan.floor
        return cls(
            region([hall.outline]),
            blocked(hall),
            paving(hall.aisles),
            paving(hall.walkways),
            {cell.name: region(cell.outlines) for cell in plan.cells},
        )


def fixtures_of(plan: Plan) -> tuple[Fixture, ...]:
    docks = [Fixture("DOCKS", dock.at) for dock in plan.floor.docks]
    return (*docks, *(Fixture.around("KEEPOUTS", keepout.outline) for keepout in plan.floor.keepouts))


def draw_washes(pen: Pen, plan: Plan, ground: Ground) -> None:
    """Every part of the floor gets a light fill, so that dark lettering reads on a dark screen too."""
    colours = palette.cell_colours(plan)
    areas = [(pen.on("KEEPOUTS").inked(palette.KEEPOUT), ground.blocked)]
    areas += [(pen.on("AISLES").inked(palette.PAVING), ground.paving)]
    areas += [(pen.on("WALKWAYS").inked(palette.WALKWAY.tint), ground.walks)]
    spaces = region(ring for machine in plan.machines for ring in space_rings(machine).values())
    areas += [(pen.on("SPACES").inked(palette.SPACE.tint), spaces)]
    areas += [(pen.on("CELLS").inked(colours[name].tint), area) for name, area in ground.cells.items()]
    areas += [(pen.on("FLOOR").inked(palette.GROUND), ground.inside)]
    if not plan.shop.floor.background.lines:
        walls = ground.inside.buffer(0.9 * pen.step, join_style="mitre")
        areas += [(pen.on("FLOOR").inked(palette.WALL), walls)]
    tree = shapely.STRtree([area for _, area in areas])
    for number, (ink, area) in enumerate(areas):
        above = [areas[other][1] for other in sorted(tree.query(area).tolist()) if other < number]
        visible = shapely.get_parts(area.difference(shapely.union_all(above)) if above else area)
        for part in visible[shapely.area(visible) > (0.05 * pen.mm) ** 2]:
            ink.wash(part)


def draw_background(pen: Pen, background: Background) -> None:
    for line in background.lines:
        pen.line(line)
    for caption in background.captions:
        if caption.height > 0:
            text = as_dxf_text(caption.text)
            attributes = pen.attributes(style=TEXT_STYLE, insert=caption.at)
            pen.space.add_text(text, height=caption.height, rotation=caption.rotation, dxfattribs=attributes)


def draw_outlines(pen: Pen, plan: Plan, ground: Ground) -> None:
    """The lines of the floor. Those of the walls, the cells and the aisles' centres are what is read back."""
    colours = palette.cell_colours(plan)
    for cell in plan.cells:
        tint, edge = colours[cell.name]
        for ring in cell.outlines:  # faint, for they cross aisles and part the pieces of one cell
            pen.on("CELLS").inked(tint).line(ring, closed=True)
        # Just inside, so that each of two neighbours shows its own colour.
        inner = ground.cells[cell.name].buffer(-0.5 * pen.mm, join_style="mitre")
        pen.on("BORDERS").inked(edge).border(inner, lineweight=70)
    pen.on("BORDERS").border(ground.paving, lineweight=18)
    for aisle in plan.floor.aisles:
        pen.on("AISLES").line(aisle.path, linetype="CENTER", lineweight=13)
        if aisle.one_way:
            _draw_direction(pen.on("AISLES").inked(palette.MUTED), aisle)
    pen.on("BORDERS").inked(palette.WALKWAY.edge).border(ground.walks.difference(ground.paving), lineweight=13)
    for walkway in plan.floor.walkways:
        pen.on("WALKWAYS").line(walkway.path, linetype="CENTER")
    for keepout in plan.floor.keepouts:
        pen.on("KEEPOUTS").line(keepout.outline, closed=True)
    pen.on("FLOOR").line(plan.floor.outline, closed=True)
    pen.rather_off([ground.paving.boundary, ground.blocked, *(area.boundary for area in ground.cells.values())])
    pen.keep_off([ground.inside.buffer(1.2 * pen.mm, join_style="mitre").difference(ground.inside)])


def _draw_direction(pen: Pen, aisle: Aisle) -> None:
    """In the left half, which the flows leave free."""
    size = min(0.3 * aisle.width, 6 * pen.mm)
    for start, end in aisle.legs:
        length = math.dist(start, end)
        marks = max(1, min(round(length / (45 * pen.mm)), 40))
        for ahead in ((mark + 0.5) * length / marks for mark in range(marks)):
            pen.pointer(start, end, ahead, size, right=-aisle.width / 4)
            pen.keep_off([shapely.Point(towards(start, end, ahead, -aisle.width / 4)).buffer(size * 0.7, 2)])


def draw_docks(pen: Pen, plan: Plan) -> None:
    size = _DOCK * pen.step
    for dock in plan.floor.docks:
        draw_dock(pen, dock.at, size)
        pen.keep_off([shapely.Polygon(corners(dock.at, (size, size), 45.0))])
    for dock in plan.floor.docks:
        pen.write_beside(dock.name, dock.at, size * 0.72, 3.0 * pen.step)


def draw_dock(pen: Pen, at: Point, size: float) -> None:
    pen.solid(corners(at, (size, size), 45.0))
    pen.inked(palette.BODY).solid(corners(at, (size * 0.4, size * 0.4), 45.0))


def draw_stations(pen: Pen, plan: Plan) -> None:
    for _, at in plan.stations:
        pen.keep_off([draw_station(pen, at, 1.6 * pen.step)])


def draw_station(pen: Pen, at: Point, radius: float, name: str = "S") -> BaseGeometry:
    plate = shapely.Point(at).buffer(radius, 2)
    ring = points_of(plate.exterior)[:-1]
    for first in (1, 3, 5):
        pen.inked(palette.INK).solid([ring[0], *ring[first : first + 3]])
    pen.inked(palette.BODY).text(name, at, 1.2 * radius / len(name) ** 0.7)
    return plate


def name_cells(pen: Pen, plan: Plan, ground: Ground) -> None:
    """On free floor in the cell, or else on its aisles or across its border."""
    colours = palette.cell_colours(plan)
    heights = [_AIR * height * pen.mm for height in np.geomspace(4.2 * pen.emphasis, LEGIBLE, 6).tolist()]
    all_cells = shapely.union_all(list(ground.cells.values()))
    for name, area in ground.cells.items():
        if spot := (
            room_in(pen, area - ground.paving - ground.blocked, name, heights[:4])
            or room_in(pen, area, name, heights)
            or room_in(pen, area.buffer(2 * heights[2], 2) - (all_cells - area), name, heights[2:])
        ):
            spot = spot._replace(height=spot.height / _AIR)
            pen.inked(colours[name].edge).solid(rectangle(*box_of(name, spot).bounds))
            pen.inked(palette.BODY).write_regardless(name, spot)


def name_areas(pen: Pen, plan: Plan, ground: Ground) -> None:
    """Cells, keep-outs and aisles, where there is room. The legend names every cell in any case."""
    name_cells(pen.on("CELLS"), plan, ground)
    heights = [height * pen.mm for height in np.geomspace(4.2 * pen.emphasis, LEGIBLE, 6).tolist()]
    largest = {k.name: k.outline for k in sorted(plan.floor.keepouts, key=lambda k: shapely.Polygon(k.outline).area)}
    for name, ring in largest.items():
        if spot := room_in(pen, region([ring]), name, heights[2:]):
            pen.on("KEEPOUTS").write_regardless(name, spot)
    name_aisles(pen.on("AISLES").inked(palette.MUTED), plan, plan.floor.aisles, ground.paving)
    name_aisles(pen.on("WALKWAYS"), plan, plan.floor.walkways, ground.walks)


def name_aisles(pen: Pen, plan: Plan, aisles: Sequence[Aisle], paved: BaseGeometry) -> None:
    for aisle in aisles:
        text = str(AisleLabel(aisle.name, aisle.width, plan.shop.unit, aisle.one_way, aisle.cell))
        height = max(LEGIBLE * pen.mm, min(2.2 * pen.step, aisle.width / 10))
        if aisle.width > 2 * LINE * height or aisle in plan.floor.aisles:
            pen.write(text, along(aisle, height), within=paved)
        else:  # beside a narrow walkway
            pen.write(text, along(replace(aisle, width=aisle.width + 2.4 * LINE * height), height))


def room_in(pen: Pen, area: BaseGeometry, name: str, heights: list[float]) -> Spot | None:
    """The largest lettering that has room, as near the middle as it can be."""
    if area.is_empty:
        return None
    bounds, middle = Box(*area.bounds), area.centroid
    for height in heights:
        margin = room_for(name) * height * 0.51
        room = bounds._replace(west=bounds.west + margin, east=bounds.east - margin)
        if room.width < 0 or bounds.height < LINE * height * 1.02:
            continue
        columns, rows = (min(2 * int(side / height) + 1, 31) for side in (room.width, bounds.height))
        xs = np.linspace(room.west, room.east, columns).tolist() if columns > 1 else [bounds.centre[0]]
        ys = np.linspace(bounds.south + LINE * height * 0.51, bounds.north - LINE * height * 0.51, rows).tolist()
        points = sorted(((x, y) for x in xs for y in ys), key=lambda at: math.dist(at, (middle.x, middle.y)))
        if spot := pen.lettering.find(name, [Spot(at, height) for at in points], within=area):
            return spot
    return None


def along(aisle: Aisle, height: float) -> list[Spot]:
    """Just inside either edge, from the middle of the longest leg outwards."""
    spots = []
    aside = aisle.width / 2 - 0.62 * LINE * height
    for start, end in sorted(aisle.legs, key=lambda leg: -math.dist(*leg))[:4]:
        length, angle = math.dist(start, end), upright(bearing(start, end))
        for share in sorted((step / 60 for step in range(1, 60)), key=lambda share: abs(share - 0.5)):
            spots += [Spot(towards(start, end, share * length, side), height, angle) for side in (-aside, aside)]
    return spots
