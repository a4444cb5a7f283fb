"""`import machines`, `import assets` and `import layout`: a row for each thing."""

from collections.abc import Iterator

from fractaldsl.importers.tables.sheet import fail, shown
from fractaldsl.importers.tables.table import Table
from fractaldsl.language.imports.cells import (
    Renaming,
    declaration,
    field_of,
    flag_at,
    name_at,
    needed_name,
    number_at,
    report_empty,
)
from fractaldsl.language.imports.fields import SIDES
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.syntax import Choice, Name, Pair, Statement
from fractaldsl.model.units import name_key
from fractaldsl.model.wording import counted

_NUMBERS = ("count", "clearance", "hours", "efficiency", "cost", "move_cost", "max_load", "pallets")
_FEEDS = dict.fromkeys(("left", "l", "links", "gauche"), "left") | dict.fromkeys(
    ("right", "r", "rechts", "droite"), "right"
)
_TURNS = ("rotation", "rot", "angle", "orientation", "direction", "heading", "drehung", "winkel")
_COMPASS = {word: way for way in ("north", "east", "south", "west") for word in (way, way[0])}


def read_machines(table: Table, renaming: Renaming) -> tuple[list[Statement], str]:
    statements = []
    for row, name in _named_rows(table, "name", renaming):
        body = _measurements(table, row)
        if flag_at(table, row, "common"):
            body.append(Statement("common", table.span(row, "common"), imported=True))
        statements.append(declaration("machine", name, body))
    return statements, counted(len(statements), "machine type")


def read_assets(table: Table, renaming: Renaming) -> tuple[list[Statement], str]:
    statements = []
    for row, name in _named_rows(table, "name", renaming):
        named = needed_name(table, row, "type")
        machine_type = named and renaming.apply(named)
        if machine_type:
            statements.append(declaration("asset", name, [field_of("type", machine_type), *_measurements(table, row)]))
        elif named:
            table.skip(row, "`skip`")
    return statements, counted(len(statements), "asset")


def read_places(table: Table, renaming: Renaming) -> tuple[list[Statement], str]:
    places = []
    for column in () if table.has("facing") else table.unread_columns():
        if table.heading_of(column) in _TURNS:
            message = "this column was not read, so the machines have no `facing`"
            cure = "Head it `facing`, with north, east, south or west, or degrees counter-clockwise from east."
            table.report(Diagnostic("W327", message, table.sheet.span(table.heading.row or 0, column), cure))
    for row, machine in _named_rows(table, "machine", renaming):
        at = _pair(table, row, "x", "y", needed=True)
        way = _COMPASS.get(name_key(table.text(row, "facing")))
        facing = Choice(way, table.span(row, "facing")) if way else number_at(table, row, "facing")
        values = {"at": at, "facing": facing, "cell": name_at(table, row, "cell")}
        places.append(declaration("place", machine, [field_of(word, value) for word, value in values.items() if value]))
    return places, f"the places of {counted(len(places), 'machine')}"


def _named_rows(table: Table, field: str, renaming: Renaming) -> Iterator[tuple[int, Name]]:
    first_row: dict[str, int] = {}
    for row in table.rows:
        named = needed_name(table, row, field)
        name = named and renaming.apply(named)
        if named and not name:
            table.skip(row, "`skip`")
        elif name and first_row.setdefault(name.key, row) != row:
            cure = (
                "Each row needs a name of its own: number them, or delete one. Like machines are one type with a count."
            )
            table.fault(row, field, "E315", f"names {shown(name.text)} a second time", cure, see=first_row[name.key])
        elif name:
            yield row, name


def _measurements(table: Table, row: int) -> list[Statement]:
    if table.has("width") != table.has("depth"):
        has, lacks = ("width", "depth") if table.has("width") else ("depth", "width")
        cure = f'Name its column with `{lacks} "..."`, or write `{has} none`.'
        fail("E306", f"the table has a `{has}` but no `{lacks}`", table.span(table.heading.row or row, has), cure)
    values = {"size": _pair(table, row, "width", "depth"), **{word: number_at(table, row, word) for word in _NUMBERS}}
    # A table says with 0 that a machine is no store.
    values |= {"holds": holds} if (holds := number_at(table, row, "holds")) and holds.value else {}
    body = [field_of(keyword, value) for keyword, value in values.items() if value]
    if sides := [field_of(side, length) for side in SIDES if (length := number_at(table, row, f"space_{side}"))]:
        body.append(Statement("space", sides[0].span, body=sides, imported=True))
    if (feed := name_key(table.text(row, "feed"))) in _FEEDS:
        body.append(field_of("feed", Choice(_FEEDS[feed], table.span(row, "feed"))))
    elif feed:
        problem = f"holds {shown(table.text(row, 'feed'))}, which is neither left nor right"
        table.fault(row, "feed", "E310", problem, "Write left or right, or leave the cell empty.")
    return body


def _pair(table: Table, row: int, *fields: str, needed: bool = False) -> Pair | None:
    empty = [field for field in fields if not table.text(row, field)]
    if len(empty) == 1 or (empty and needed):
        report_empty(table, row, empty[0])
    first, second = (number_at(table, row, field) for field in fields)
    if first is None or second is None:
        return None
    if (first.unit is None) != (second.unit is None):
        bare = fields[second.unit is None]
        table.fault(row, bare, "E308", "has no unit, though its neighbour has", "Give both a unit, or neither.")
    return Pair(first, second, first.span)
