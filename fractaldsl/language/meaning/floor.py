"""The `floor` block."""

from collections.abc import Sequence
from typing import Literal

from fractaldsl.language.meaning.drawings import Drawings
from fractaldsl.language.meaning.names import check_name, distinct
from fractaldsl.language.meaning.shapes import read_path, read_shape
from fractaldsl.language.meaning.values import Fields, Values, given
from fractaldsl.language.report import Report, shown
from fractaldsl.model import limits
from fractaldsl.model.floor import (
    Aisle,
    ColumnLattice,
    Dock,
    Escape,
    Exit,
    Floor,
    Keepout,
    Metric,
    Outside,
    Point,
    Staging,
    Zone,
)
from fractaldsl.model.shop import Asset, MachineType
from fractaldsl.model.spelling import listed
from fractaldsl.model.syntax import Pair, Statement

_REPEATABLE = ("keepout", "columns", "aisle", "dock", "outside", "zone", "exit")
_AISLE_METRES, _EXIT_METRES, _PALLET_METRES = 3.0, 1.2, (1.2, 0.8)


def read_floor(block: Statement, stops: list[Statement], sized: bool, drawings: Drawings, values: Values) -> Floor:
    """`stops` are the block's docks and outside steps, less any whose name is taken."""
    report = values.report
    fields = Fields(block, report, _REPEATABLE)
    placement: Literal["grid", "rows"] = "rows" if sized and "grid" not in fields and "slot" not in fields else "grid"
    metric: Metric = "aisle" if placement == "rows" else "rectilinear"
    walls = fields.get("outline")
    outline = drawings.outline(walls) if walls and walls.field("from") else read_shape(walls, values)
    keepouts: list[Keepout] = []
    for statement in distinct(block.fields("keepout"), report):
        if statement.field("from"):
            drawings.keepouts(statement)
        elif ring := read_shape(statement, values):
            keepouts.append(Keepout(statement.name.text, ring, span=statement.name.span))
    docks, (aisles, walkways) = _read_docks(stops, drawings, values), read_aisles(block, values)
    zones = [_read_zone(statement, drawings, values) for statement in distinct(block.fields("zone"), report)]
    exits = tuple(_read_exit(statement, values) for statement in distinct(block.fields("exit"), report))
    escape = values.length(fields.number("escape"), "`escape`", positive=True)
    if escape is not None and not exits and not block.damaged:
        report.add("E204", "`escape` needs an exit", fields["escape"].span, "Add one, like `exit north at (20, 23)`.")
    pallet = values.converted(_PALLET_METRES[0], "m"), values.converted(_PALLET_METRES[1], "m")
    aisle_width = values.length(fields.number("aisles"), "`aisles`", positive=True)
    floor = Floor(
        placement,
        fields.choice("distance", metric),
        _read_grid(fields.pair("grid"), values),
        given(values.size(fields.pair("slot"), "`slot`"), (1.0, 1.0)),
        given(values.fraction(fields.number("slack"), "`slack`", most=limits.SLACK), 0.0),
        outline,
        (*keepouts, *drawings.found_keepouts),
        tuple(filter(None, (_read_columns(statement, values) for statement in block.fields("columns")))),
        aisles,
        given(aisle_width, values.converted(_AISLE_METRES, "m")),
        tuple(docks.values()),
        tuple(filter(None, (_read_outside(stop, docks, report) for stop in stops if stop.keyword == "outside"))),
        drawings.background,
        walkways,
        tuple(zones),
        exits,
        None if escape is None else Escape(escape, span=fields["escape"].span),
        given(values.size(fields.pair("pallet"), "`pallet`"), pallet),
        values.length(fields.number("cell_aisles"), "`cell_aisles`", positive=True),
        given(values.length(fields.number("margin"), "`margin`"), 0.0),
        None if aisle_width is None else fields["aisles"].span,
        fields["cell_aisles"].span if "cell_aisles" in fields else None,
        span=(fields.get("grid") or walls or block).span,
    )
    _warn_of_idle_fields(fields, floor, report)
    return floor


def read_aisles(block: Statement, values: Values) -> tuple[tuple[Aisle, ...], tuple[Aisle, ...]]:
    """Those for work, then the walkways."""
    aisles: list[Aisle] = []
    walkways: list[Aisle] = []
    for statement in distinct(block.fields("aisle"), values.report):
        fields, name = Fields(statement, values.report), statement.name
        fields.require("width")
        fields.require("path")
        width = values.length(fields.number("width"), "`width`", positive=True)
        path = read_path(fields.get("path"), values)
        fields.exclude("walkway", "one_way", "People walk both ways: remove `one_way`.")
        fields.exclude("walkway", "cell", "A walkway is for everybody: remove `cell`.")
        if cell := fields.name("cell"):
            check_name(cell, values.report)
        if width is not None and path is not None:
            aisle = Aisle(name.text, width, path, "one_way" in fields, cell and cell.text, span=name.span)
            (walkways if "walkway" in fields else aisles).append(aisle)
    return tuple(aisles), tuple(walkways)


def _read_zone(statement: Statement, drawings: Drawings, values: Values) -> Zone:
    rings = drawings.zone(statement) if statement.field("from") else [read_shape(statement, values)]
    return Zone(statement.name.text, tuple(filter(None, rings)), span=statement.name.span)


def _read_exit(statement: Statement, values: Values) -> Exit:
    fields, name = Fields(statement, values.report), statement.name
    fields.require("at", "at (20, 23)")
    width = given(values.length(fields.number("width"), "`width`", positive=True), values.converted(_EXIT_METRES, "m"))
    return Exit(name.text, given(values.point(fields.pair("at")), (0.0, 0.0)), width, span=name.span)


def _read_grid(pair: Pair | None, values: Values) -> tuple[int, int] | None:
    grid = values.counts(pair, "a number of slots")
    if pair is not None and grid is not None and grid[0] * grid[1] > limits.SLOTS:
        cure = "`grid` counts slots; their size is given by `slot`."
        raise values.report.limit(f"this grid has {grid[0] * grid[1]:,} slots", limits.SLOTS, pair.span, cure)
    return grid


def _read_columns(statement: Statement, values: Values) -> ColumnLattice | None:
    report = values.report
    fields = Fields(statement, report)
    fields.require("at", "at (6, 6)")
    fields.require("every", "every 12 x 12")
    size = values.size(statement.value(Pair), "a column's size")
    origin, pitch = values.point(fields.pair("at")), values.size(fields.pair("every"), "`every`")
    count = values.counts(fields.pair("count"), "`count`")
    if count is not None and count[0] * count[1] > limits.COLUMNS:
        what = f"this makes {count[0] * count[1]:,} columns"
        raise report.limit(what, limits.COLUMNS, fields["count"].span, "Check the count.")
    if size is None or origin is None or pitch is None:
        return None
    if pitch[0] <= size[0] and pitch[1] <= size[1] and count != (1, 1):
        cure = "`every` is the distance from centre to centre; check it and its unit."
        report.add("E208", "these columns leave no room between them", fields["every"].span, cure)
    return ColumnLattice(size, origin, pitch, count, span=statement.span)


def _read_docks(stops: list[Statement], drawings: Drawings, values: Values) -> dict[str, Dock]:
    docks = {}
    for stop in stops:
        if stop.keyword == "dock":
            at = given(values.point(stop.body[0].value(Pair)), (0.0, 0.0))
            staging = _read_staging(stop.field("staging"), at, drawings, values)
            docks[stop.name.key] = Dock(stop.name.text, at, staging=staging, span=stop.name.span)
    return docks


def _read_staging(clause: Statement | None, dock: Point, drawings: Drawings, values: Values) -> Staging | None:
    if clause is None:
        return None
    if clause.field("from"):
        return Staging(outline=drawings.staging(clause, dock), span=clause.span)
    if size := clause.find(Pair):
        return Staging(values.size(size, "`staging`"), span=clause.span)
    return Staging(outline=read_shape(clause, values), span=clause.span)


def _read_outside(statement: Statement, docks: dict[str, Dock], report: Report) -> Outside | None:
    fields, name = Fields(statement, report), statement.name
    ends = []
    for keyword in ("leave", "return"):
        fields.require(keyword)
        dock = fields.name(keyword)
        if dock is not None and dock.key in docks:
            ends.append(docks[dock.key].name)
        elif dock is not None:
            cure = f"Declare it in `floor`, like `dock {shown(dock.text)[1:-1]} at (0, 9)`."
            report.unknown("dock", dock, [known.name for known in docks.values()], cure)
    if len(ends) < 2:
        report.lost_words.add(name.key)
        return None
    return Outside(name.text, ends[0], ends[1], span=name.span)


def _warn_of_idle_fields(fields: Fields, floor: Floor, report: Report) -> None:
    fixed = next((keyword for keyword in ("grid", "outline") if keyword in fields), None)
    if floor.slack and fixed:
        message = f"`slack` has no effect: `{fixed}` fixes the size of the floor"
        report.add("W224", message, fields["slack"].span, f"Remove `slack` or `{fixed}`.")
    for word in ("aisles", "cell_aisles") if floor.placement == "grid" and not report.may_be_lost("size") else ():
        if word in fields:
            cure = "Remove it, or place the machines in rows: give each a `size`, and leave out `grid` and `slot`."
            report.add("W224", f"`{word}` has no effect: the tool lays no aisles on a grid", fields[word].span, cure)
    if floor.cell_aisle_span and floor.placement == "rows" and any(aisle.cell for aisle in floor.aisles):
        cure = "Remove it, or draw only the main aisles."
        report.add("W224", "`cell_aisles` has no effect: the cells' aisles are drawn", floor.cell_aisle_span, cure)


def check_sizes(floor: Floor, types: Sequence[MachineType], assets: Sequence[Asset], report: Report) -> None:
    if floor.placement != "rows" or any(report.may_be_lost(word) for word in ("size", "grid", "slot")):
        return
    bare = [machine_type for machine_type in types if machine_type.size is None]
    bare_types = {machine_type.name for machine_type in bare}
    lacking: list[MachineType | Asset] = list(bare)
    lacking += [asset for asset in assets if asset.size is None and asset.type not in bare_types]
    if lacking:
        subject = listed([shown(machine.name) for machine in lacking])
        message = f"{subject} {'has' if len(lacking) == 1 else 'have'} no `size`, though other machines do"
        cure = "Give every machine a size, like `size 3 x 2 m`; or use equal slots, like `floor { slot 5 x 5 m }`."
        report.add("E212", message, lacking[0].span, cure)


def check_grid(floor: Floor, machines: Sequence[MachineType | Asset], report: Report) -> None:
    """What has no meaning among equal slots."""
    for machine in machines if floor.placement == "grid" and not report.may_be_lost("size") else ():
        if word := "space" if machine.space else "pallets" if machine.pallets else "feed" if machine.feed else None:
            cure = "Remove it, or place the machines in rows: give each a `size`, and leave out `grid` and `slot`."
            report.add("E208", f"{shown(machine.name)} has `{word}`, which a grid cannot heed", machine.span, cure)
            return
