"""`import flows`: a from-to chart, or rows of from, to and trips."""

import re
from collections.abc import Iterator

from fractaldsl.model.syntax import Name, Number, Operation, Route, Statement, tabled
from fractaldsl.model.units import name_key
from fractaldsl.model.wording import counted
from fractaldsl.tables.cells.numbers import is_number
from fractaldsl.tables.cells.sums import sum_among
from fractaldsl.tables.cells.words import NOTHING, says_total
from fractaldsl.tables.files.sheet import Columns, Sheet, fail
from fractaldsl.tables.grid.extent import column_blocks
from fractaldsl.tables.grid.header import Heading
from fractaldsl.tables.grid.table import Table
from fractaldsl.tables.kinds import KINDS, Field
from fractaldsl.tables.result import Declared

_CORNER = r"|from\W*(?:to)?\W*|to\W*(?:from)?\W*|von\W*nach"
_DIAGONAL = frozenset("x×*\\/")

_Flow = tuple[Name, Name, Number]


def find_chart(sheet: Sheet) -> Heading | None:
    """A chart has names along a row and down a column, and numbers in between. It ends at an empty column."""
    rows = list(filter(any, sheet.rows))
    is_square = len(rows) > 2 and all(len(row) == len(rows) and row[at] == "0" for at, row in enumerate(rows))
    if is_square and all(map(is_number, rows[0])):  # its first three columns would pass for from, to and trips
        cure = "Put the machines' names above the numbers and before them, and leave the corner empty."
        fail("E306", "this is a matrix of trips without names", sheet.span(sheet.top_rows[0]), cure)
    for top in sheet.top_rows[:-1]:
        if {"from", "to"} <= {*map(_label, sheet.rows[top])}:
            return None
        blocks = column_blocks(sheet, top)
        for first in range(len(blocks)):
            if chart := _chart_at(sheet, top, blocks[first:]):
                return chart
    return None


def _chart_at(sheet: Sheet, top: int, blocks: list[Columns]) -> Heading | None:
    header = [_label(sheet.cell(top, at)) for at in range(sheet.width)]
    rows = [row for row in sheet.top_rows if row > top and sheet.fullness[row] > 1]
    left = next((at for at in blocks[0] if any(sheet.cell(row, at) for row in rows)), blocks[0][-1])
    origins = {_label(sheet.cell(row, left)) for row in rows} - {""}
    columns = [at for at in blocks[0] if at > left]
    for block in blocks[1:]:  # an empty column is only a spacer if the chart's own machines go on behind it
        if columns and header[block[0]] not in origins.difference(header[at] for at in columns):
            break
        columns += block
    cells = {at: {sheet.cell(row, at).lower() for row in rows[:20]} - NOTHING - _DIAGONAL for at in columns}
    numeric = {at for at in columns if any(map(is_number, cells[at])) or (header[at] and not cells[at])}
    columns = [
        at
        for at in columns
        if (at in numeric or header[at] in origins) and not says_total(re.sub(" (from|out|trips)$", "", header[at]))
    ]
    named = [at for at in columns if header[at]]
    shared = sum(header[at] in origins for at in named)
    is_chart = re.fullmatch(_CORNER, header[left]) or (
        not is_number(header[left]) and 2 * shared > min(len(named), len(origins))
    )
    if not (is_chart and origins and named[1:] and 2 * len(numeric & {*named}) > len(named)):
        return None
    fields = {"from": KINDS["flows"]["from"]} | {str(at): Field("amount", "always", keyword=str(at)) for at in columns}
    return Heading(top, top + 1, fields, dict(zip(fields, [left, *columns], strict=True)))


def _label(cell: str) -> str:
    return name_key(cell).removesuffix(".0")


def read_flows(table: Table) -> Declared:
    flows: dict[tuple[str, str], _Flow] = {}
    unused = {"from a stop to itself": 0.0, "under `skip`": 0.0}
    is_turned = table.is_chart and _rows_are_destinations(table)
    for *ends, trips in _charted(table) if table.is_chart else _listed(table):
        origin, destination = map(table.renamed, ends[::-1] if is_turned else ends)
        if origin and destination and origin.key != destination.key:
            key = origin.key, destination.key
            earlier = flows[key][2].value if key in flows else 0.0
            flows[key] = origin, destination, trips._replace(value=earlier + trips.value)
        else:
            unused["from a stop to itself" if origin and destination else "under `skip`"] += trips.value
    kept = [flow for flow in flows.values() if flow[2].value]
    result = f"{counted(len(kept), 'flow')} of {sum(trips.value for *_, trips in kept):,.10g} trips"
    result += " (column to row)" if is_turned else " (row to column)" * table.is_chart
    result += "".join(f" (not counting {trips:,.10g} {why})" for why, trips in unused.items() if trips)
    named = {name.key for flow in kept for name in flow[:2]}
    for keys, flow in flows.items():  # a machine without trips is still declared and placed
        if not named.issuperset(keys):
            named.update(keys)
            kept.append(flow)
    return [_product(*flow) for flow in kept], result


def _rows_are_destinations(table: Table) -> bool:
    """`To \\ From`, or `To` under `From`. `To/From` stands in many a chart that runs the usual way."""
    left = table.columns["from"]
    above = table.sheet.rows[table.top - 1][left + 1 : max(table.columns.values()) + 1] if table.top else []
    corner = _label(table.header(left)).replace(" ", "")
    return corner == "to\\from" or _label("".join(above)).strip(": ") == "from"


def _listed(table: Table) -> Iterator[_Flow]:
    for origin, rows in table.named_rows("from"):
        for row in rows:
            table.need(row, "trips")
            if (destination := table.needed_name(row, "to")) and (trips := table.number(row, "trips")):
                yield origin, destination, trips


def _charted(table: Table) -> Iterator[_Flow]:
    """A row or column that is the sum of the others is a total, unless its name is a machine's on the other side."""
    origins = {row: table.needed_name(row, "from") for row in table.rows}
    destinations = {field: table.name(table.top, field) for field in table.numbers}
    row = sum_among({row: [table.peek(row, field) for field in destinations] for row in origins})
    column = sum_among({field: [table.peek(row, field) for row in origins] for field in destinations})
    if row is not None and _label(table.text(row, "from")) not in {
        it.key for at, it in destinations.items() if it and at != column
    }:
        table.skip(row, "total")
        del origins[row]
    if column is not None and _label(table.text(table.top, column)) not in {it.key for it in origins.values() if it}:
        table.unread.append(table.columns[column])
        del destinations[column]
    for field in (field for field, name in destinations.items() if not name):
        table.fault(table.top, field, "E312", "has numbers, but no name", "Name its machine, or call it Total.")
    for rank, (row, origin) in enumerate(origins.items()):
        for place, (field, destination) in enumerate(destinations.items()):
            trips = None if table.text(row, field).lower() in ("", "0", *_DIAGONAL) else table.number(row, field)
            if origin and destination and (trips or min(rank, place) < 2):  # enough to name every machine
                yield origin, destination, trips or Number(0.0, None, origin.span)


def _product(origin: Name, destination: Name, trips: Number) -> Statement:
    route = Statement("route", trips.span, (Route(((Operation(origin),), (Operation(destination),))),), imported=True)
    coca = tabled("coca", trips._replace(value=0.0))
    cocv = tabled("cocv", trips._replace(value=1.0))
    name = Name(f"{origin.text} -> {destination.text}", trips.span)
    return tabled("product", name, tabled("demand", trips), coca, cocv, route)
