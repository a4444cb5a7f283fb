"""A sheet for each cell, to hang in it: its machines, its stations, and the paths of its products."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby, islice, zip_longest

import shapely
from ezdxf.document import Drawing
from shapely.geometry.base import BaseGeometry

from fractaldsl.export import palette
from fractaldsl.export.drawing import floor, paper, title_block
from fractaldsl.export.drawing.document import new_document
from fractaldsl.export.drawing.font import text_width
from fractaldsl.export.drawing.labels import label_machines
from fractaldsl.export.drawing.legend import TEXT, Entry, Panel, draw_scale
from fractaldsl.export.drawing.machines import Body, bodies_of
from fractaldsl.export.drawing.marks import Picture, Placing, picture_of
from fractaldsl.export.drawing.paper import Box, Sheet
from fractaldsl.export.drawing.pen import Pen, towards
from fractaldsl.export.drawing.workplaces import draw_pallet
from fractaldsl.geometry.carriage import Carriage, Way
from fractaldsl.geometry.rings import bearing, corners_of
from fractaldsl.geometry.shapes import points_of
from fractaldsl.model.floor import Point
from fractaldsl.model.plan import Plan
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import counted, rounded

_EMPHASIS = 2.3
"""The sheet is read from a few steps away."""
_COLOURS = [colour.edge for colour in palette.CELLS[:6]]
"""Of the busiest products. The paths of more would be a tangle, so the others are only named."""
_MOST_PATHS = 4
"""That are listed for one product."""
_LINE, _ROWS_FOR_OTHERS = 64.0, 8
"""The room for a line of a path, in millimetres before the emphasis; and that for the other products' names."""

Chains = dict[str, dict[tuple[str, ...], float]]
"""For each product, its units on each run of stops through one cell."""


def cell_sheets(plan: Plan) -> list[tuple[Picture, Picture]]:
    """For each cell the floor and then the page round it. Identical cells share the sheet of the first."""
    members: dict[str, list[Body]] = defaultdict(list)
    for body in bodies_of(plan):
        members[body.machine.cell or ""].append(body)
    cells = [cell.name for cell in plan.cells if cell.name in members]
    cell_of = {machine.id: machine.cell for machine in plan.machines}
    ways: dict[str | None, list[Way]] = defaultdict(list)
    for (_, source, target), way in Carriage.of(plan).ways(plan).items():
        for cell in {cell_of.get(source), cell_of.get(target)} if source != target else ():
            ways[cell].append(way)
    ground, chains, doc, sheets = floor.Ground.of(plan), _chains(plan, cell_of), None, []
    for names in [cells] if plan.shop.cells.identical and not plan.scored else [[cell] for cell in cells]:
        page = _Page(plan, ground, names, members[names[0]], chains[names[0]])
        doc = doc or new_document(plan, page.sheet)
        sheets.append((page.floor(doc, ways[names[0]]), page.panels(doc)))
    return sheets


def _chains(plan: Plan, cell_of: dict[str, str | None]) -> dict[str | None, Chains]:
    """Each has the stop before it and the stop after it, in brackets."""
    chains: dict[str | None, Chains] = defaultdict(lambda: defaultdict(lambda: defaultdict(float)))
    for product in plan.products:
        for path in product.paths:
            runs = [(cell, [stop for stop, _ in groupby(run)]) for cell, run in groupby(path.stops, cell_of.get)]
            for number, (cell, stops) in enumerate(runs):
                before = [f"({run[-1]})" for _, run in runs[max(number - 1, 0) : number]]
                after = [f"({run[0]})" for _, run in runs[number + 1 : number + 2]]
                chains[cell][product.name][*before, *stops, *after] += path.quantity
    return chains


class _Page:
    def __init__(self, plan: Plan, ground: floor.Ground, names: list[str], bodies: list[Body], chains: Chains) -> None:
        self._plan, self._ground, self._names, self._bodies = plan, ground, names, bodies
        self._chains = dict(sorted(chains.items(), key=lambda each: -sum(each[1].values())))
        self._stations = [at for cell, at in plan.stations if cell == names[0]]
        shapes = [ground.cells[names[0]], *(body.shape for body in bodies)]
        shapes.append(shapely.MultiPoint([*self._stations, *filter(None, (body.machine.access for body in bodies))]))
        self._bounds = Box(*shapely.union_all(shapes).bounds).grown(plan.shop.metre)
        size = paper.papers(plan.shop.unit)[2]
        frame = paper.frame_of(size.long, size.short)
        west, top = frame.east - paper.PANEL_WIDTH * _EMPHASIS, frame.south + 42 * _EMPHASIS
        edges = (frame.north, top + 40 * _EMPHASIS), (top + 40 * _EMPHASIS, top), (top, frame.south)
        panels = [Box(west, south, frame.east, north) for north, south in edges]
        fitted = paper.fitted(size, size[1:], frame._replace(east=west), panels, self._bounds, plan.shop.unit)
        self.sheet: Sheet = replace(fitted, emphasis=_EMPHASIS)
        self._listed = _listed(self._chains, int(panels[0].height / _EMPHASIS - 13) // 5)

    def floor(self, doc: Drawing, ways: list[Way]) -> Picture:
        plan, sheet, ground = self._plan, self.sheet, self._ground
        pen, area = Pen(doc.blocks.new_anonymous_block(), sheet.mm, "SHEET"), ground.cells[self._names[0]]
        seen = shapely.box(*self._bounds.grown(max(sheet.window.width, sheet.window.height) * sheet.mm / 2))
        pen.inked(palette.GROUND).wash(area)
        pen.inked(palette.PAVING).wash(ground.paving & seen)
        pen.inked(palette.KEEPOUT).wash(ground.blocked & seen)
        pen.inked(palette.WALL).line(plan.floor.outline, closed=True, lineweight=140)
        pen.inked(palette.INK).border(area, lineweight=100)
        for other in plan.machines:
            if other.cell != self._names[0] and shapely.intersects_xy(seen, *other.at):
                pen.inked(palette.RULE).line(corners_of(other), closed=True)
        self._draw_paths(pen, ways)
        for body in self._bodies:
            ring = body.ring
            pen.inked(body.colour).solid(ring)
            pen.inked(palette.INK).line(ring, closed=True, lineweight=50)
            pen.inked(palette.FRONT).solid(
                [*ring[:2], towards(ring[1], ring[2], body.bar), towards(ring[0], ring[3], body.bar)]
            )
            for place in body.machine.pallet_places:
                draw_pallet(pen.inked(palette.PALLET.edge), place)
        pen.keep_off(body.shape for body in self._bodies)
        for number, at in enumerate(self._stations, 1):
            pen.keep_off([floor.draw_station(pen, at, 9 * pen.mm, f"S{number}")])
        label_machines(pen.on("LABELS"), self._bodies, 3.0, ground.inside)
        placing = Placing.centred(self._bounds.centre, sheet.window.centre, 1 / sheet.mm)
        return picture_of(doc, pen.space, sheet.window, placing)

    def _draw_paths(self, pen: Pen, ways: list[Way]) -> None:
        """Each product keeps to a lane of its own, on the right."""
        widths = [aisle.width for aisle in self._plan.floor.aisles]
        widths += [body.size[0] for body in self._bodies]
        lanes = dict(zip(self._listed, _COLOURS, strict=False))
        pitch, near = (
            min(0.45 * min(widths) / (len(lanes) + 0.5), 6 * pen.mm),
            shapely.box(*self._bounds.grown(25 * pen.mm)),
        )
        for way in ways:
            if lanes.keys() & way.loads.keys() and len(points := way.corners()) > 1:
                line = shapely.LineString(points).simplify(0.01 * pen.mm)
                for lane, (product, colour) in enumerate(lanes.items(), 1):
                    for part in _in_lane(line, lane * pitch, near) if product in way.loads else ():
                        pen.inked(colour).arrow(part, min(0.4 * pitch, 1.5 * pen.mm), barb=0.35 * pitch)

    def panels(self, doc: Drawing) -> Picture:
        plan, sheet, names = self._plan, self.sheet, self._names
        pen = Pen(block := doc.blocks.new_anonymous_block(), sheet.emphasis, "SHEET")
        title_block.draw_frame(pen, sheet)
        panel = Panel(pen, sheet.panels[0], f"Products and their paths, in units per {plan.shop.period}")
        entries = list(self._entries(pen))
        if len(entries) > panel.rows_left:
            entries[panel.rows_left - 1 :] = [(None, "The rest is in routes.csv.", "")]
        panel.rows(entries)
        panel = Panel(pen, sheet.panels[1], "Notes")
        notes = [
            "A stop in brackets is outside the cell.",
            "A bar marks each front, and a figure the hours loaded.",
        ]
        notes += ["S: a station, where the cell's aisle meets a main aisle."] * bool(self._stations)
        notes += [f"All cells are alike. Names and amounts are for {names[0]}."] * (len(names) > 1)
        panel.notes(notes, 1)
        draw_scale(pen, panel.box, plan, sheet)
        kind = "Department" if plan.shop.cells.organization == "function" else "Cell" + "s" * (len(names) > 1)
        subtitle = (
            f"{plan.shop.heading} · {counted(len(self._bodies), 'machine')} · {counted(len(self._chains), 'product')}"
        )
        rows = [title_block.scale_and_maker(plan, sheet), title_block.signature(plan, 0)[1]]
        values = title_block.draw_title(pen, sheet, f"{kind} {listed(names, most=4)}", subtitle, rows)
        page = doc.blocks.new_anonymous_block().add_blockref(block.name, (0, 0)).add_auto_attribs(values)
        return picture_of(doc, [page], Box(0.0, 0.0, sheet.width, sheet.height), Placing())

    def _entries(self, pen: Pen) -> Iterator[Entry]:
        for (product, lines), colour in zip(self._listed.items(), _COLOURS, strict=False):
            yield partial(_draw_sample, pen.inked(colour)), product, ""
            yield from ((_indent, line, units) for line, units in lines)
        if others := [product for product in self._chains if product not in self._listed]:
            yield from ((None, line, "") for line in _wrapped([f"Also {others[0]}", *others[1:]], ", ", _LINE + 18))


def _listed(chains: Chains, rows: int) -> dict[str, list[tuple[str, str]]]:
    """As many of the first products as there are colours and rows for, each with the lines of its paths."""
    found: dict[str, list[tuple[str, str]]] = {}
    for product, paths in islice(chains.items(), len(_COLOURS)):
        lines: list[tuple[str, str]] = []
        for stops, units in sorted(paths.items(), key=lambda each: -each[1])[:_MOST_PATHS]:
            lines += zip_longest(_wrapped(stops, " → ", _LINE), [rounded(round(units, 1))], fillvalue="")
        lines += [(f"and {counted(len(paths) - _MOST_PATHS, 'more path')}", "")] * (len(paths) > _MOST_PATHS)
        rows -= 1 + len(lines)
        if found and rows < min((len(chains) - len(found) + 3) // 5, _ROWS_FOR_OTHERS):
            break
        found[product] = lines
    return found


def _wrapped(names: Sequence[str], joint: str, width: float) -> list[str]:
    lines = [names[0]]
    for name in names[1:]:
        fits = text_width(lines[-1] + joint + name) * TEXT < width
        lines[-1:] = [lines[-1] + joint + name] if fits else [lines[-1] + joint.rstrip(), f"   {name}"]
    return lines


def _in_lane(line: BaseGeometry, aside: float, near: shapely.Polygon) -> Iterator[list[Point]]:
    """The parts of it that are near, in its own direction."""
    points = points_of(line)
    lane = [towards(points[0], points[1], 0, aside)] if line.length else []
    for before, corner, after in zip(points, points[1:], points[2:], strict=False):
        turn = math.radians(bearing(corner, after) - bearing(before, corner))
        lane.append(towards(corner, after, -aside * min(max(math.tan(turn / 2), -2.0), 2.0), aside))
    if lane:
        whole = shapely.LineString([*lane, towards(points[-1], points[-2], 0, -aside)])
        parts = shapely.get_parts(shapely.clip_by_rect(whole, *near.bounds))
        yield from (points_of(part) for part in parts if not part.is_empty and not part.is_closed)


def _draw_sample(pen: Pen, box: Box) -> None:
    pen.arrow([(x, box.centre[1]) for x in box[::2]], 0.7 * pen.mm)


def _indent(box: Box) -> None:
    """A sample that takes up its room, and draws nothing."""
