"""The second sheet, from which the floor is marked out.

It is one block in the floor's coordinates, which its layout shows at scale. Model space so stays clear for editing,
and a program without paper space can open the block.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, pairwise

import shapely
from ezdxf.document import Drawing

from fractaldsl.export import palette
from fractaldsl.export.drawing import floor, paper, title_block
from fractaldsl.export.drawing.labels import label_machines
from fractaldsl.export.drawing.legend import TEXT, Panel, draw_scale
from fractaldsl.export.drawing.lettering import LINE, Spot, room_for, spots_around, upright
from fractaldsl.export.drawing.machines import Body
from fractaldsl.export.drawing.paper import LEGIBLE, Box, Sheet
from fractaldsl.export.drawing.pen import CONTRAST, Pen, towards
from fractaldsl.export.drawing.schedule_panel import SchedulePanel
from fractaldsl.export.drawing.sheet import put_on_page, set_up_page
from fractaldsl.export.drawing.zones_and_exits import draw_exits, draw_zones, name_zones
from fractaldsl.export.setting_out.grid import Grid, grid_of
from fractaldsl.export.setting_out.schedule import chalk_lines, in_words, on_tape
from fractaldsl.geometry.rings import rectangle
from fractaldsl.geometry.shapes import heading
from fractaldsl.model.drawing import OWN_BLOCKS
from fractaldsl.model.floor import Point
from fractaldsl.model.plan import Plan
from fractaldsl.model.wording import point

SETTING_OUT = "Setting out"
_BUBBLE = 3.6
"""Its radius in millimetres."""
_MOST_FOR_SCHEDULE = 0.45
"""Of the paper's width."""


def draw_setting_out(doc: Drawing, plan: Plan) -> tuple[Point, float]:
    """Returns where the floor's origin lies on the paper, and the millimetres for one of its units."""
    grid, unit = grid_of(plan), plan.shop.unit
    changes = _changes(plan)
    chalked = [
        x._replace(name=f"{x.name} {changes[x.name]}") if x.kind == "machine" and changes else x
        for x in chalk_lines(plan)
    ]
    schedule = SchedulePanel(chalked, grid, unit)
    bodies = [Body(replace(m, available=math.inf), m.size) for m in plan.machines]  # their labels show no load
    captions = [_caption(body, grid, plan) for body in bodies]
    reach = Box.around(map(grid.local, chain(plan.floor.outline, *(body.ring for body in bodies))))
    bounds = Box.around(map(grid.on_floor, rectangle(*reach)))
    rooms = [sorted(_room(b, lines[:n])[0] for b, lines in zip(bodies, captions, strict=True)) for n in (3, 1)]
    wanted = [heights[len(heights) // 6] if heights else math.inf for heights in rooms]
    sheets = [_arranged(each, bounds, plan, schedule) for each in paper.papers(unit)]
    sheet = paper.legible([s for s in sheets if schedule.fits(s.panels[:-2])] or sheets[-1:], wanted)[0]

    block = doc.blocks.new(OWN_BLOCKS + "SETTING_OUT")
    pen = Pen(block, sheet.mm, "SETTING_OUT", emphasis=sheet.emphasis)
    drawer = _Drawer(pen, plan, grid, 1 / doc.header["$LTSCALE"])
    pen.keep_off(body.shape for body in bodies)
    ground = floor.Ground.of(plan)
    drawer.building(ground)
    drawer.grid_lines(reach)
    drawer.machines(bodies, captions, ground)
    floor.draw_stations(pen, plan)
    floor.name_cells(pen, plan, ground)
    name_zones(pen.inked(palette.ZONE), plan, ground)
    floor.name_aisles(pen.inked(palette.MUTED), plan, plan.floor.aisles, ground.paving)
    floor.name_aisles(pen.inked(palette.MUTED), plan, plan.floor.walkways, ground.walks)

    (x, y), (east, north) = sheet.window.centre, bounds.centre
    panels = Pen(doc.blocks.new(name := OWN_BLOCKS + "SCHEDULE"), sheet.emphasis, "SHEET")
    title_block.draw_frame(panels, sheet)
    schedule.draw(panels, sheet.panels[:-2])
    _draw_notes(panels, sheet, plan, grid)
    corner = east - x * sheet.mm, north - y * sheet.mm
    block.add_blockref(name, corner, dxfattribs={"layer": "SHEET"}).set_scale(sheet.mm)

    space, origin = doc.layouts.new(SETTING_OUT), (-corner[0] / sheet.mm, -corner[1] / sheet.mm)
    set_up_page(space, sheet)
    page = doc.blocks.new(OWN_BLOCKS + "SHEET_2")
    page.add_blockref(block.name, origin).set_scale(1 / sheet.mm)
    put_on_page(space, page, "SETTING_OUT")
    title = Pen(title_symbol := doc.blocks.new(OWN_BLOCKS + "TITLE_BLOCK_2"), sheet.emphasis, "SHEET")
    rows = [title_block.scale_and_maker(plan, sheet), *title_block.signature(plan, 2)]
    values = title_block.draw_title(title, sheet, plan.shop.title, f"Setting out, lengths in {unit}", rows)
    put_on_page(space, title_symbol, "SHEET").add_auto_attribs(values)
    return origin, 1 / sheet.mm


def _changes(plan: Plan) -> dict[str, str]:
    """What becomes of each machine of a re-layout. Empty where none moves and none is new."""
    baseline = plan.baseline
    if baseline is None or not baseline.changed:
        return {}
    changed = dict.fromkeys(baseline.changed, "MOVES") | dict.fromkeys(baseline.added, "NEW")
    return dict.fromkeys(plan.machine_named, "stays") | changed


def _arranged(size: paper.Paper, bounds: Box, plan: Plan, schedule: SchedulePanel) -> Sheet:
    """The panels are the columns of the schedule, then the notes and the title block, which lie under the last."""
    emphasis = paper.emphasis_on(size)
    frame = paper.frame_of(size.long, size.short)
    west = frame.east - max(paper.PANEL_WIDTH * emphasis, schedule.width)
    edges = [frame.south + paper.PANEL_HEIGHT * emphasis * share for share in (0, 1, 2.1)] + [frame.north]
    panels = [Box(west, south, frame.east, north) for south, north in pairwise(edges)][::-1]
    while not schedule.fits(panels[:-2]) and frame.east - west + schedule.width <= _MOST_FOR_SCHEDULE * size.long:
        panels.insert(0, frame._replace(west=west - schedule.width, east=west))
        west -= schedule.width
    return paper.fitted(size, (size.long, size.short), frame._replace(east=west), panels, bounds, plan.shop.unit)


def _caption(body: Body, grid: Grid, plan: Plan) -> list[str]:
    left = body.ring[0]
    return [body.machine.id, *in_words(grid.offsets(left), plan.shop.unit, name_lines=grid.has_columns)]


def _room(body: Body, lines: list[str]) -> tuple[float, float]:
    return body.label_room(max(lines, key=room_for), len(lines))


@dataclass(frozen=True)
class _Drawer:
    pen: Pen
    plan: Plan
    grid: Grid

    dashes: float
    """The scale that gives dashes their size on paper."""

    def building(self, ground: floor.Ground) -> None:
        pen, hall = self.pen, self.plan.floor
        pen.inked(palette.KEEPOUT).wash(ground.blocked)
        pen.inked(palette.WALL).border(ground.blocked)
        pen.inked(palette.MUTED).border(ground.paving.union(ground.walks), lineweight=13)
        for aisle in (*hall.aisles, *hall.walkways):
            pen.inked(palette.MUTED).line(aisle.path, linetype="DASHED", ltscale=self.dashes, lineweight=13)
        for ring in (ring for machine in self.plan.machines for ring in machine.pallet_places):
            pen.inked(palette.PALLET.edge).line(ring, closed=True, lineweight=13)
        for name, colour in palette.cell_colours(self.plan).items():
            pen.inked(colour.edge).border(ground.cells.get(name, shapely.Polygon()), lineweight=50)
        draw_zones(pen.inked(palette.ZONE), self.plan, linetype="DASHED", ltscale=self.dashes)
        pen.line(hall.outline, closed=True, lineweight=70)
        self.pen.keep_off([ground.inside.boundary, ground.blocked])
        self.pen.rather_off(shapely.LineString(aisle.path) for aisle in hall.aisles)
        self.pen.rather_off(area.boundary for area in ground.cells.values())

    def grid_lines(self, reach: Box) -> None:
        """With a bubble at the south or west end, and a chain of dimensions at the other."""
        pen, step, unit = self.pen.on("GRID"), self.pen.step, self.plan.shop.unit
        for axis, lines in enumerate(self.grid.lines):

            def at(along: float, across: float, axis: int = axis) -> Point:
                return self.grid.on_floor((across, along) if axis else (along, across))

            low, high = reach[1 - axis] - 12 * step, reach[3 - axis] + 12 * step
            radius = min([_BUBBLE * step, *(0.48 * (b.at - a.at) for a, b in pairwise(lines))])
            for name, mark in lines:
                pen.line(ends := [at(mark, low), at(mark, high + 2 * step)], linetype="CENTER", ltscale=self.dashes)
                self.pen.rather_off([shapely.LineString(ends)])
                if self.grid.has_columns:
                    pen.line(_circle(middle := at(mark, low - radius), radius), closed=True, lineweight=25)
                    pen.write_regardless(name, Spot(middle, radius * min(0.85, 1.9 / room_for(name))))
            marks = sorted([*(line.at for line in lines), *self._outer_walls(axis, 14 * step)])
            for first, second in pairwise(marks):
                pen.line([at(first, high), at(second, high)])
                height = min(TEXT * step, (second - first) / room_for(text := on_tape(second - first, unit)))
                middle = at((first + second) / 2, high + 0.9 * height * (-1 if axis else 1))
                pen.write_regardless(text, Spot(middle, height, upright(self.grid.angle + 90 * axis)))
            for mark in marks if len(marks) > 1 else ():
                pen.line([at(mark, high - 3 * step), at(mark, high + 2 * step)])
                pen.line([at(mark - step, high - step), at(mark + step, high + step)], lineweight=35)
        if not self.grid.has_columns:
            pen.line(_circle(self.grid.origin, 2.5 * step), closed=True, lineweight=50)
            spots = spots_around("DATUM", self.grid.origin, (2.5 * step, 2.5 * step), 3 * step, (0.2, 2))
            pen.write("DATUM", spots)
        floor.draw_docks(self.pen.inked(palette.MUTED), self.plan)
        draw_exits(self.pen.inked(palette.EXIT), self.plan)

    def _outer_walls(self, axis: int, least: float) -> set[float]:
        """Those that run with the grid, and so far from its lines. They fix a line that has only one column."""
        outline = [self.grid.local(corner)[axis] for corner in self.plan.floor.outline]
        walls = {a for a, b in pairwise([*outline, outline[0]]) if abs(a - b) < 0.002 * self.plan.shop.metre}
        lines = self.grid.lines[axis]
        before, after = ([a for a in walls if side * (a - lines[end].at) > least] for side, end in ((-1, 0), (1, -1)))
        return {*sorted(before)[:1], *sorted(after)[-1:]}

    def machines(self, bodies: list[Body], captions: list[list[str]], ground: floor.Ground) -> None:
        pen, changes = self.pen, _changes(self.plan)
        staying = {name for name, change in changes.items() if change == "stays"}
        marked = [body for body in bodies if body.machine.id not in staying]
        for body in marked if self.grid.has_columns else ():  # lines to a datum would cross the whole hall
            self._ties(body.ring[0])
        for body in bodies:
            ring = body.ring
            pen.inked(palette.MOVED if changes and body.machine.id not in staying else palette.BODY).solid(ring)
            pen.inked(palette.INK).line(ring, closed=True)
            pen.inked(palette.INK).line(ring[:2], lineweight=70)
            _draw_corner(pen, ring[0], ring[1], min(2.2 * pen.step, 0.25 * min(body.size)))
        done = {body.machine.id for body, lines in zip(bodies, captions, strict=True) if self._write_on(body, lines)}
        label_machines(pen.inked(palette.MUTED), bodies, 0.7 * pen.emphasis, ground.inside, done)

    def _ties(self, corner: Point) -> None:
        """From a corner to the two lines that it is measured from."""
        (x, y), (east, north) = self.grid.local(corner), self.grid.offsets(corner)
        for foot in map(self.grid.on_floor, ((x - east.length, y), (x, y - north.length))):
            if math.dist(corner, foot) > self.pen.mm:
                tick = [towards(foot, corner, side * self.pen.mm, side * self.pen.mm) for side in (0.7, -0.7)]
                self.pen.inked(palette.MEASURE).line([corner, foot, *tick], lineweight=13)

    def _write_on(self, body: Body, lines: list[str]) -> bool:
        height, angle = _room(body, lines)
        height = min(height, 2.4 * self.pen.step)
        spots = body.lines([LINE * height, 0.0, -LINE * height], height, angle)
        if height < LEGIBLE * self.pen.mm or not self.pen.lettering.is_clear(max(lines, key=room_for), spots[1]):
            return False
        for text, spot, colour in zip(lines, spots, (palette.INK, palette.MEASURE, palette.MEASURE), strict=True):
            self.pen.inked(colour).write_regardless(text, spot)
        return True


def _draw_corner(pen: Pen, left: Point, right: Point, size: float) -> None:
    pen.inked(palette.MEASURE).solid([left, towards(left, right, size), towards(left, right, 0, -size)])


def _circle(centre: Point, radius: float) -> list[Point]:
    return [(centre[0] + radius * east, centre[1] + radius * north) for east, north in map(heading, range(0, 360, 12))]


def _draw_notes(pen: Pen, sheet: Sheet, plan: Plan, grid: Grid) -> None:
    panel = Panel(pen, sheet.panels[-2], "Marking out")
    panel.notes(_notes(grid, any(m.pallet_places for m in plan.machines), bool(_changes(plan))), 2, CONTRAST)
    draw_scale(pen, panel.box, plan, sheet, grid.angle)


def _notes(grid: Grid, has_pallets: bool, has_moves: bool) -> Iterator[str]:
    if has_moves:
        yield "Purple machines move or are new. White ones stay."
    if grid.has_columns:
        yield "1. Chalk the grid lines through the columns' centres,"
        yield "    square to each other. Check them against the walls."
    else:
        yield f"1. The datum is the walls' inner corner at {point(grid.origin)}."
        yield "    Chalk two lines from it, square to each other, as drawn."
    yield "2. Measure square to these lines: E, W, N or S, by the arrow."
    yield "3. Mark both corners of each front, which is drawn bold."
    yield "    A wedge shows the left one, seen from before the machine."
    yield "4. Check the width, and square off the depth behind it."
    yield "5. Mark each aisle from its centre line."
    if has_pallets:
        yield "6. Mark pallets as in 3 and 4. They face as their machine."
