"""The panels that explain the plan: its cells, its symbols, its flows and its scale."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from fractaldsl.export import palette
from fractaldsl.export.drawing.floor import draw_dock, draw_station
from fractaldsl.export.drawing.flows import FlowKey
from fractaldsl.export.drawing.font import shortened, text_width
from fractaldsl.export.drawing.machines import draw_symbol
from fractaldsl.export.drawing.moves import shows_old_places
from fractaldsl.export.drawing.paper import Box, Sheet
from fractaldsl.export.drawing.pen import Pen, towards
from fractaldsl.export.drawing.workplaces import draw_feed, draw_pallet
from fractaldsl.export.drawing.zones_and_exits import draw_staging
from fractaldsl.export.economics import type_summaries
from fractaldsl.geometry.floor_use import floor_use
from fractaldsl.geometry.rings import rectangle
from fractaldsl.geometry.shapes import heading, region
from fractaldsl.model.plan import Plan
from fractaldsl.model.units import METRES, LengthUnit
from fractaldsl.model.wording import counted, rounded

TEXT = 2.2
PADDING = 4.0
_ROW, _CLOSE_ROW = 5.0, 4.1

Sample = Callable[[Box], None]
Entry = tuple[Sample | None, str, str]
"""A line of a list: a sample, a name and a remark."""


class Panel:
    """A box with a heading, filled from the top. `pen.mm` is the sheet's emphasis."""

    def __init__(self, pen: Pen, box: Box, heading: str) -> None:
        self.pen, self.box = pen, box.grown(-PADDING * pen.mm)
        self.top, self.pitch = self.box.north, _ROW
        self.heading(heading)

    def heading(self, text: str) -> None:
        self.text(text.upper(), self.box.west, self.top - 1.5 * self.pen.mm, self.box.width, palette.MUTED)
        self.top -= 5 * self.pen.mm

    def text(self, text: str, x: float, y: float, width: float, colour: str = palette.INK) -> None:
        height = TEXT * self.pen.mm
        self.pen.inked(colour).text(shortened(text, width / height), (x, y), height, anchor="left")

    def notes(self, notes: Iterable[str], below: float, colour: str = palette.INK) -> None:
        """A line each, from so many millimetres below the heading."""
        for number, note in enumerate(notes):
            self.text(note, self.box.west, self.top - (below + 4 * number) * self.pen.mm, self.box.width, colour)

    @property
    def rows_left(self) -> int:
        return int((self.top - self.box.south) / (self.pitch * self.pen.mm) + 0.2)

    def rows(self, entries: list[Entry]) -> None:
        """In more columns if need be, then a count of the rest."""
        if not entries:
            return
        if len(entries) > 2 * self.rows_left or self.rows_left < len(entries) <= self.rows_left * _ROW // _CLOSE_ROW:
            self.pitch = _CLOSE_ROW
        mm, most_rows = self.pen.mm, self.rows_left
        columns = math.ceil(len(entries) / most_rows)
        widest = max(text_width(f"{name}  {remark}") * TEXT + 8 * bool(sample) for sample, name, remark in entries)
        columns = min(columns, max(1 + (self.box.width > 80 * mm), int(self.box.width / mm / (widest + 4))))
        if len(entries) > columns * most_rows:
            shown = columns * most_rows - 1
            entries = [*entries[:shown], (None, f"and {len(entries) - shown} more", "")]
        rows, width = math.ceil(len(entries) / columns), (self.box.width - 4 * mm * (columns - 1)) / columns
        # The columns are set further apart only with room that no name needs.
        gutter = min(max(width - (widest + 2) * mm, 0.0), 4 * mm) * (columns > 1)
        for number, (sample, name, remark) in enumerate(entries):
            west = self.box.west + (width + 4 * mm) * (number // rows)
            y, east = self.top - self.pitch * mm * (number % rows + 0.5), west + min(width - gutter, 84 * mm)
            if sample is not None:
                sample(Box(west, y - 1.7 * mm, west + 6 * mm, y + 1.7 * mm))
                west += 8 * mm
            if remark:
                self.pen.inked(palette.MUTED).text(remark, (east, y), TEXT * mm, anchor="right")
                east -= (text_width(remark) + 1) * TEXT * mm
            self.text(name, west, y, east - west)
        self.top -= self.pitch * mm * rows


def _swatch(pen: Pen, tint: str, edge: str) -> Sample:
    def draw(box: Box) -> None:
        pen.inked(tint).solid(rectangle(*box))
        pen.inked(edge).line(rectangle(*box), closed=True)

    return draw


def _remark(count: int, load: float, available: float, wordy: bool) -> str:
    machines = counted(count, "machine") if wordy else f"{count}×"
    if not count or not 0 < available < math.inf:
        return machines
    return f"{machines} · {load / available:.0%} loaded" if wordy else f"{machines} at {load / available:.0%}"


def draw_contents(pen: Pen, box: Box, plan: Plan) -> None:
    """The cells, and the types of machine beside or below them if there is room."""
    colours, count = palette.cell_colours(plan), len(plan.shop.types) + len(plan.vehicles) + len(plan.shop.operators)
    title = "Departments" if plan.shop.cells.organization == "function" else "Cells"
    panel = Panel(pen, box, title if colours else "Machines")
    if colours:
        beside = (
            box.width > 140 * pen.mm
            and len({machine.cell for machine in plan.machines} | {*colours}) <= panel.rows_left
        )
        if beside:
            panel.box = panel.box._replace(east=box.west + 66 * pen.mm)
        _list_cells(panel, plan, colours)
        if beside:
            panel = Panel(pen, box._replace(west=box.west + 72 * pen.mm), "Machines")
        elif (1 + (panel.box.width > 80 * pen.mm)) * (panel.rows_left - 2) < count:
            return
        else:
            panel.top -= 4 * pen.mm
            panel.heading("Machines")
    panel.rows(list(_equipment(plan, wordy=count <= panel.rows_left and panel.box.width > 64 * pen.mm)))


def _equipment(plan: Plan, wordy: bool) -> Iterator[Entry]:
    places: Counter[str] = Counter()
    for machine in plan.machines:
        places[machine.type] += machine.holds or 0
    for kind in type_summaries(plan):
        if places[kind.type]:
            full = f" · {kind.utilisation:.0%} full" if wordy and math.isfinite(kind.available) else ""
            yield None, kind.type, counted(places[kind.type], "place") + full
        else:
            yield None, kind.type, _remark(kind.used, kind.load, kind.available, wordy)
    for use in plan.vehicles:
        needed = f"{counted(use.needed, 'vehicle')} needed" if wordy and use.needed else f"{use.needed} needed"
        yield None, use.name, f"{rounded(use.hours)} h" if use.needed is None else needed
    for operator in plan.shop.operators:
        people = sum(team.needed or 0 for team in plan.operators if team.name == operator.name)
        yield None, operator.name, f"{counted(people, 'operator') if wordy else people} needed" if people else ""


def draw_areas(pen: Pen, box: Box, plan: Plan) -> None:
    unit: LengthUnit = "ft" if plan.shop.unit in ("ft", "in") else "m"
    use, scale = floor_use(plan), (METRES[plan.shop.unit] / METRES[unit]) ** 2
    areas = [("Machines", use.machines), ("Working space", use.working_space), ("Aisles", use.aisles)]
    areas += [("Walkways", use.walkways)] * bool(plan.floor.walkways) + [("Stores", use.stores)] * bool(use.stores)
    areas += [("Keep-outs", use.keepouts)] * bool(plan.floor.keepouts) + [("Free", use.free), ("Floor", sum(use))]
    panel = Panel(pen, box, "Areas")
    for row, (name, area) in enumerate(areas):
        y, east = panel.top - _ROW * pen.mm * (row + 0.5), panel.box.east
        panel.text(name, panel.box.west, y, panel.box.width)
        pen.inked(palette.INK).text(
            f"{rounded(round(area * scale, 1))} {unit}²", (east - 10 * pen.mm, y), TEXT * pen.mm, anchor="right"
        )
        pen.inked(palette.MUTED).text(f"{area / (sum(use) or 1):.0%}", (east, y), TEXT * pen.mm, anchor="right")


def _list_cells(panel: Panel, plan: Plan, colours: dict[str, palette.CellColour]) -> None:
    members = plan.members()
    groups = [(name, colour, members[name]) for name, colour in colours.items()]
    if members[None]:
        groups.append(("In no cell", palette.CellColour(palette.GROUND, palette.RULE), members[None]))
    wordy = len(groups) <= panel.rows_left and (panel.box.width > 80 * panel.pen.mm or max(map(len, colours)) < 8)
    entries: list[Entry] = []
    for name, colour, fleet in groups:
        working = [machine for machine in fleet if machine.holds is None]
        load, available = sum(machine.load for machine in working), sum(machine.available for machine in working)
        entries.append((_swatch(panel.pen, *colour), name, _remark(len(fleet), load, available, wordy)))
    panel.rows(entries)


def draw_symbols(pen: Pen, box: Box, plan: Plan, sheet: Sheet, moves_shown: bool) -> None:
    panel = Panel(pen, box, "Legend")
    panel.rows([(sample, name, "") for sample, name in _symbols(pen, plan, sheet, moves_shown)])


def _symbols(pen: Pen, plan: Plan, sheet: Sheet, moves_shown: bool) -> Iterator[tuple[Sample, str]]:
    def outline(colour: str, **style: float | str) -> Sample:
        return lambda box: pen.inked(colour).line(rectangle(*box), closed=True, **style)

    def figure(text: str, colour: str) -> Sample:
        return lambda box: pen.inked(colour).text(text, box.centre, 2 * pen.mm)

    def feed(box: Box) -> None:
        front = (box.west, box.centre[1]), (box.east, box.centre[1])
        draw_feed(pen.inked(palette.FEED), front, 0.6 * box.height, from_left=True)

    def line(colour: str, **style: float | str) -> Sample:
        return lambda box: pen.inked(colour).line([(x, box.centre[1]) for x in box[::2]], closed=False, **style)

    def station(box: Box) -> None:
        draw_station(pen, box.centre, box.height / 2)

    def one_way(box: Box) -> None:
        _swatch(pen, palette.PAVING, palette.RULE)(box)
        pen.inked(palette.MUTED).pointer(box.centre, (box.east, box.centre[1]), 0.0, box.height * 0.6)

    dashes = 0.6 / sheet.mm  # the drawing's scale of dashes is that of model space
    yield (lambda box: draw_symbol(pen, box, box.height / 5)), "Machine and front"
    if any(math.isfinite(machine.available) for machine in plan.machines):
        yield figure("80%", palette.MUTED), "Hours loaded"
    if any(machine.holds for machine in plan.machines):
        yield (lambda box: draw_symbol(pen, box, box.height / 5, palette.STORE)), "Store, % full"
    if any(machine.space for machine in plan.machines):
        yield _swatch(pen, *palette.SPACE), "Working space"
    if any(machine.pallet_places for machine in plan.machines):
        yield (lambda box: draw_pallet(pen.inked(palette.PALLET.edge), rectangle(*box))), "Pallet"
    if any(machine.feed for machine in plan.machines):
        yield feed, "Work in, work out"
    if any(machine.clearance for machine in plan.machines):
        yield outline(palette.MUTED, linetype="DASHED", ltscale=dashes, lineweight=13), "Clearance"
    if plan.floor.aisles:
        yield _swatch(pen, palette.PAVING, palette.RULE), "Aisle"
    if any(aisle.one_way for aisle in plan.floor.aisles):
        yield one_way, "One-way aisle"
    if plan.traffic:
        yield figure("120", palette.FLOW_MARK), "Trips, both ways"
    if plan.floor.walkways:
        yield _swatch(pen, *palette.WALKWAY), "Walkway"
    if plan.floor.zones:
        yield outline(palette.ZONE, linetype="DASHED", ltscale=dashes, lineweight=35), "Zone"
    if plan.floor.staging:
        yield (
            (lambda box: draw_staging(pen.inked(palette.DOCK), region([rectangle(*box)]), 1.5 * pen.mm)),
            "Staging",
        )
    if plan.stations:
        yield station, "Station of a cell"
    if plan.floor.exits:
        yield line(palette.EXIT, lineweight=200), "Exit"
    if plan.floor.keepouts:
        yield _swatch(pen, palette.KEEPOUT, palette.WALL), "Keep-out, column"
    if plan.floor.docks:
        yield (lambda box: draw_dock(pen.inked(palette.DOCK), box.centre, box.height * 0.8)), "Dock"
    if moves_shown:
        if plan.baseline and shows_old_places(plan.baseline):
            yield outline(palette.MOVE, linetype="DASHED", ltscale=dashes), "Old place"
        yield outline(palette.MOVE, lineweight=70), "Moved or new"
    if plan.longest_escape:  # last, so that its two lines share a column
        yield line(palette.EXIT, linetype="DASHED", ltscale=dashes, lineweight=50), "Longest escape, from"
        yield (lambda box: None), "a machine's front"


def draw_measures(pen: Pen, box: Box, plan: Plan, sheet: Sheet, flows: FlowKey | None) -> None:
    """How wide a flow is, and the scale."""
    mm = pen.mm
    panel = Panel(pen, box, "Scale" if flows is None else f"Flows, in trips per {plan.shop.period}")
    box = panel.box
    if flows is not None:
        trips, y = _round_below(flows.heaviest), panel.top - 6 * mm
        for column, sample in enumerate((trips, _round_below(trips / 2), _round_below(trips / 5))):
            west = box.west + box.width * column / 3
            width = max(flows.widest * sample / flows.heaviest, 0.18)
            pen.inked(palette.FLOW).arrow([(west, y), (west + 13 * mm, y)], width)
            panel.text(rounded(sample), west + 14.5 * mm, y, box.width / 3 - 15 * mm)
        panel.notes(flows.notes, 16.5, palette.MUTED)
    draw_scale(pen, box, plan, sheet)


def draw_scale(pen: Pen, box: Box, plan: Plan, sheet: Sheet, turn: float = 0.0) -> None:
    """How long a length is, and where north lies: so many degrees to the left of up."""
    mm = pen.mm
    length = _round_below((box.width - 24 * mm) * sheet.mm)
    parts, y = (4 if f"{length:e}"[0] == "2" else 5), box.south + mm
    for part in range(parts):
        west, east = (box.west + mm + length / sheet.mm * end / parts for end in (part, part + 1))
        _swatch(pen, palette.BODY if part % 2 else palette.INK, palette.INK)(Box(west, y, east, y + 1.5 * mm))
    for at, text in ((box.west + mm, "0"), (east, f"{rounded(length)} {plan.shop.unit}")):
        pen.inked(palette.INK).text(text, (at, y + 4.2 * mm), TEXT * mm)
    foot, (east, north) = (box.east - (8 if turn else 3) * mm, y), heading(90 + turn)
    tip = foot[0] + east * 7 * mm, y + north * 7 * mm
    pen.inked(palette.INK).arrow([foot, tip], 0.4 * mm, barb=1.1 * mm)
    pen.inked(palette.INK).text("N", towards(foot, tip, 9.5 * mm), TEXT * mm)


def _round_below(value: float) -> float:
    """The largest of 1, 2, 5, 10, 20 and so on that is not above the value."""
    power = 10.0 ** math.floor(math.log10(value * 1.000001))
    return max(step * power for step in (1, 2, 5) if step * power <= value * 1.000002)
