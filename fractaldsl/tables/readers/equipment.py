"""The tables that have a row for each thing: `import machines`, `assets`, `operators` and `layout`."""

import re
from collections.abc import Iterator

from fractaldsl.model.syntax import Choice, Name, Pair, Statement, tabled
from fractaldsl.model.units import name_key
from fractaldsl.model.wording import counted
from fractaldsl.tables.files.sheet import fail, shown
from fractaldsl.tables.grid.table import Table
from fractaldsl.tables.readers.products import Fields, set_once
from fractaldsl.tables.result import Declared

_FEED = "(left|l|links|gauche)|right|r|rechts|droite"
_COMPASS = {word: way for way in ("north", "east", "south", "west") for word in (way, way[0])}


def read_things(table: Table, keyword: str, noun: str) -> Declared:
    """Each number becomes the field of its name."""
    for has, lacks in (("width", "depth"), ("depth", "width")):
        if table.has(has) and not table.has(lacks):
            cure = f'Name its column with `{lacks} "..."`, or write `{has} none`.'
            fail("E306", f"the table has a `{has}` but no `{lacks}`", table.span(table.top, has), cure)
    statements = []
    for row, name in _named_rows(table):
        if not table.has("type"):
            statements.append(tabled(keyword, name, *_fields(table, row)))
        elif kind := table.renamed(table.needed_name(row, "type"), row):
            statements.append(tabled(keyword, name, tabled("type", kind), *_fields(table, row)))
    return statements, counted(len(statements), noun)


def _fields(table: Table, row: int) -> Iterator[Statement]:
    if size := _pair(table, row, "width", "depth"):
        yield tabled("size", size)
    sides = []
    for field in table.numbers:
        number = None if field in ("width", "depth") else table.number(row, field)
        if number and field.startswith("space_"):
            sides.append(tabled(field.removeprefix("space_"), number))
        elif number and (number.value or field != "holds"):  # a table says with 0 that a machine is no store
            yield tabled(field, number)
    if sides:
        yield Statement("space", sides[0].span, body=sides, imported=True)
    if table.flag(row, "common"):
        yield Statement("common", table.span(row, "common"), imported=True)
    if cell := table.text(row, "feed"):
        if feed := re.fullmatch(_FEED, cell.lower()):
            yield tabled("feed", Choice("left" if feed[1] else "right", table.span(row, "feed")))
        else:
            table.fault(row, "feed", "E310", f"holds {shown(cell)}", "Write left or right, or leave the cell empty.")


def read_operators(table: Table) -> Declared:
    """The types that a kind tends stand in one cell with commas between them, or in a row each."""
    kinds: dict[str, tuple[Name, list[Name], Fields]] = {}
    for named, rows in table.named_rows("name"):
        if name := table.renamed(named, *rows):
            _, tends, fields = kinds.setdefault(name.key, (name, [], {}))
            for row in rows:
                set_once(table, row, table.numbers, fields, "operator")
                if cell := table.needed_name(row, "tends"):
                    types = (Name(part.strip(), cell.span) for part in re.split("[,;]", cell.text) if part.strip())
                    tends += filter(None, map(table.renamed, types))
    statements = [
        tabled(
            "operator",
            name,
            Statement("tends", name.span, tuple(tends), imported=True),
            *(tabled(field, value) for field, value in fields.items()),
        )
        for name, tends, fields in kinds.values()
    ]
    return statements, f"{counted(len(statements), 'kind')} of operator"


def read_places(table: Table) -> Declared:
    places = []
    for row, machine in _named_rows(table):
        table.need(row, "x")
        way = _COMPASS.get(name_key(table.text(row, "facing")))
        facing = Choice(way, table.span(row, "facing")) if way else table.number(row, "facing")
        values = {"at": _pair(table, row, "x", "y"), "facing": facing, "cell": table.name(row, "cell")}
        places.append(tabled("place", machine, *(tabled(word, value) for word, value in values.items() if value)))
    return places, f"the places of {counted(len(places), 'machine')}"


def _named_rows(table: Table) -> Iterator[tuple[int, Name]]:
    first_row: dict[str, int] = {}
    for row in table.rows:
        name = table.renamed(table.needed_name(row, table.parent), row)
        if name and (first := first_row.setdefault(name.key, row)) != row:
            cure = (
                "Each row needs a name of its own: number them, or delete one. Like machines are one type with a count."
            )
            table.fault(row, table.parent, "E315", f"names {shown(name.text)} a second time", cure, see=first)
        elif name:
            yield row, name


def _pair(table: Table, row: int, *fields: str) -> Pair | None:
    for field in fields if any(table.text(row, field) for field in fields) else ():
        table.need(row, field)
    first, second = (table.number(row, field) for field in fields)
    if first is None or second is None:
        return None
    if (first.unit is None) != (second.unit is None):
        bare = fields[second.unit is None]
        table.fault(row, bare, "E308", "has no unit, though its neighbour has", "Give both a unit, or neither.")
    return Pair(first, second, first.span)
