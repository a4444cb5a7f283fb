"""`import flows`: a from-to matrix, or rows of from, to and trips."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from fractaldsl.importers.tables.header import Field, Heading
from fractaldsl.importers.tables.numbers import is_number
from fractaldsl.importers.tables.sheet import SEARCHED_ROWS, Sheet, fail, shown
from fractaldsl.importers.tables.table import Table
from fractaldsl.importers.tables.words import NOTHING, TOTAL
from fractaldsl.language.imports.cells import (
    NameAbove,
    Renaming,
    declaration,
    field_of,
    name_at,
    needed_name,
    number_at,
    report_empty,
)
from fractaldsl.model.diagnostic import Span
from fractaldsl.model.syntax import Name, Number, Operation, Route, Statement
from fractaldsl.model.units import name_key
from fractaldsl.model.wording import counted

_CORNER = re.compile(r"|from\W*(?:to)?\W*|to\W*(?:from)?\W*|von\W*nach")
_DIAGONAL = ("x", "×", "*", "\\", "/")


class _Flow(NamedTuple):
    origin: Name
    destination: Name
    trips: Number


def find_matrix(sheet: Sheet, span: Span) -> tuple[Heading, list[Field]] | None:
    """A matrix has names along a row and down a column, and numbers in between."""
    rows = [index for index, row in enumerate(sheet.rows[:SEARCHED_ROWS]) if any(row)]
    _refuse_bare_matrix(sheet)
    for place, top in enumerate(rows[:-1]):
        header = [_label(cell) for cell in sheet.rows[top]]
        if "from" in header and "to" in header:
            return None
        below = [index for index in rows[place + 1 :] if sum(map(bool, sheet.rows[index])) > 1]
        left = min((next(at for at, cell in enumerate(sheet.rows[index]) if cell) for index in below), default=0)
        origins = {_label(sheet.cell(index, left)) for index in below}
        columns = [
            at
            for at, label in enumerate(header)
            if at > left and label and not _is_total(label) and (label in origins or _holds_trips(sheet, below, at))
        ]
        corner, shared = _label(sheet.cell(top, left)), sum(header[at] in origins for at in columns)
        named = _CORNER.fullmatch(corner) or (not is_number(corner) and 2 * shared > min(len(columns), len(origins)))
        if len(columns) > 1 and named and 2 * sum(_holds_trips(sheet, below, at) for at in columns) > len(columns):
            fields = [Field("from", "name", span), *(Field(str(at), "amount", span) for at in columns)]
            return Heading(top, top + 1, {"from": left} | {str(at): at for at in columns}), fields
    return None


def _refuse_bare_matrix(sheet: Sheet) -> None:
    """Its first three columns would pass for from, to and trips, and its first row and column for names."""
    rows = [row for row in sheet.rows if any(row)]
    if len(rows) < 3 or any(len(row) != len(rows) or row[at] != "0" for at, row in enumerate(rows)):
        return
    if all(map(is_number, rows[0])):
        cure = "Put the machines' names above the numbers and before them, and leave the corner empty."
        fail("E306", "this is a matrix of trips without names", sheet.span(sheet.rows.index(rows[0])), cure)


def _label(cell: str) -> str:
    return name_key(cell).removesuffix(".0")


def _holds_trips(sheet: Sheet, rows: list[int], column: int) -> bool:
    """Whether a column is numbers or empty, and not remarks."""
    cells = [cell for row in rows[:20] if (cell := sheet.cell(row, column).lower()) not in (*NOTHING, *_DIAGONAL)]
    return not cells or any(map(is_number, cells))


def _is_total(label: str) -> bool:
    return bool(TOTAL.fullmatch(re.sub(r" (?:from|out|trips)$", "", label)))


def read_flows(table: Table, renaming: Renaming) -> tuple[list[Statement], str]:
    flows: dict[tuple[str, str], _Flow] = {}
    in_place = skipped = 0.0
    is_turned = not table.has("to") and _rows_are_destinations(table)
    for named_origin, named_destination, trips in _listed(table) if table.has("to") else _charted(table):
        if is_turned:
            named_origin, named_destination = named_destination, named_origin
        origin, destination = renaming.apply(named_origin), renaming.apply(named_destination)
        if origin is None or destination is None:
            skipped += trips.value
        elif origin.key == destination.key:
            in_place += trips.value
        else:
            earlier = flows.get((origin.key, destination.key))
            total = trips if earlier is None else earlier.trips._replace(value=earlier.trips.value + trips.value)
            flows[origin.key, destination.key] = _Flow(origin, destination, total)
    busy = [flow for flow in flows.values() if flow.trips.value]
    result = f"{counted(len(busy), 'flow')} of {sum(flow.trips.value for flow in busy):,.10g} trips"
    if not table.has("to"):
        result += " (column to row)" if is_turned else " (row to column)"
    result += f" (not counting {in_place:,.10g} from a stop to itself)" * bool(in_place)
    result += f" (not counting {skipped:,.10g} under `skip`)" * bool(skipped)
    return [_product(flow) for flow in busy + _idle(flows, busy)], result


def _rows_are_destinations(table: Table) -> bool:
    """`To \\ From`, or `To` under `From`. `To/From` stands in many a chart that runs the usual way."""
    top = table.heading.row or 0
    corner, above = _label(table.text(top, "from")), table.sheet.rows[top - 1] if top else []
    from_is_above = {_label(cell).strip(": ") for cell in above[table.heading.columns["from"] + 1 :] if cell} == {
        "from"
    }
    return from_is_above or bool(re.fullmatch(r"to ?\\ ?from", corner))


def _idle(flows: dict[tuple[str, str], _Flow], busy: list[_Flow]) -> list[_Flow]:
    """A flow of no trips for each machine that has no other, so that it is still declared and placed."""
    named = {name.key for flow in busy for name in (flow.origin, flow.destination)}
    idle = []
    for ends, flow in flows.items():
        if not named.issuperset(ends):
            named.update(ends)
            idle.append(flow)
    return idle


def _listed(table: Table) -> Iterator[_Flow]:
    origins = NameAbove(table, "from")
    for row in table.rows:
        origin, destination, trips = origins.at(row), needed_name(table, row, "to"), number_at(table, row, "trips")
        if not table.text(row, "trips"):
            report_empty(table, row, "trips")
        if origin and destination and trips:
            yield _Flow(origin, destination, trips)


def _charted(table: Table) -> Iterator[_Flow]:
    top = table.heading.row or 0
    destinations = {field: name_at(table, top, field) for field in table.heading.columns if field != "from"}
    unlabelled = [
        at for at, cell in enumerate(table.sheet.rows[top]) if not cell and at > table.heading.columns["from"]
    ]
    for row in table.rows:
        origin = needed_name(table, row, "from")
        if stray := next((at for at in unlabelled if is_number(table.sheet.cell(row, at))), None):
            problem = f"starts a row with {shown(table.sheet.cell(row, stray))} under no name, in column {stray + 1}"
            table.fault(row, "from", "E312", problem, "Name the column's machine, or call the column Total.")
        for place, (field, destination) in enumerate(destinations.items()):
            cell = table.text(row, field)
            if origin and destination and cell not in ("", "0") and cell.lower() not in _DIAGONAL:
                if trips := number_at(table, row, field):
                    yield _Flow(origin, destination, trips)
            elif origin and destination and (place < 2 or row in table.rows[:2]):  # enough to name every machine
                yield _Flow(origin, destination, Number(0.0, None, origin.span))


def _product(flow: _Flow) -> Statement:
    span = flow.trips.span
    route = Route(((Operation(flow.origin),), (Operation(flow.destination),)))
    body = [
        field_of("demand", flow.trips),
        field_of("coca", Number(0.0, None, span)),
        field_of("cocv", Number(1.0, None, span)),
        Statement("route", span, (route,), imported=True),
    ]
    return declaration("product", Name(f"{flow.origin.text} -> {flow.destination.text}", span), body)
