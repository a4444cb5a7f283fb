"""Guessing which column of a table holds what."""

from typing import NamedTuple

from fractaldsl.importers.tables.basis import basis_of
from fractaldsl.importers.tables.header import likeliest_header
from fractaldsl.importers.tables.numbers import clock, is_number
from fractaldsl.importers.tables.sheet import SEARCHED_ROWS, Sheet
from fractaldsl.importers.tables.units import clock_in, unit_columns
from fractaldsl.language.imports.headers import cells_below, holds_numbers, suggests

ROUTING_FIELDS = ("product", "step", "machine", "setup", "time", "per", "scrap", "demand", "lot", "batch", "transfer")
_NAMES = ("product", "machine", "from", "to", "parent", "component", "level", "label", "code")
_SURE_RANKS = 2


class Guess(NamedTuple):
    header: int | None
    """The row, if the table has one."""
    columns: dict[str, int]


def guess_columns(sheet: Sheet, fields: tuple[str, ...] = ROUTING_FIELDS) -> Guess:
    rows = range(min(len(sheet.rows), SEARCHED_ROWS))
    best = max((Guess(row, _by_header(sheet, row, fields)) for row in rows), key=lambda guess: len(guess.columns))
    if len(best.columns) >= 2:
        return best
    first = likeliest_header(sheet)
    if any(map(is_number, sheet.rows[first])):
        return Guess(None, {})
    return Guess(first, _by_header(sheet, first, fields))


def _by_header(sheet: Sheet, row: int, fields: tuple[str, ...]) -> dict[str, int]:
    headers = {column: cell for column, cell in enumerate(sheet.rows[row][:200]) if cell and not is_number(cell)}
    matches = [
        (rank, place, column)
        for place, field in enumerate(fields)
        for column, header in headers.items()
        if (rank := suggests(header, field)) is not None and (field in _NAMES or holds_numbers(sheet, row, column))
    ]
    columns: dict[str, int] = {}
    for _, place, column in sorted(matches):
        if column not in columns.values():
            columns.setdefault(fields[place], column)
    if "batch" in columns:
        for_a_batch = "time" in columns and basis_of(headers[columns["time"]]).for_a_lot
        columns.setdefault("per" if for_a_batch else "lot", columns.pop("batch"))
    return columns


def rivals_of_machine(sheet: Sheet, row: int, column: int) -> list[int] | None:
    """None if this column is surely the machine's; else the others that might be."""
    ranks = {at: rank for at, cell in enumerate(sheet.rows[row]) if (rank := suggests(cell, "machine")) is not None}
    others = [at for at in ranks if at != column]
    return others if ranks[column] >= _SURE_RANKS or any(ranks[at] == ranks[column] for at in others) else None


def holds_its_own_unit(sheet: Sheet, row: int, column: int) -> bool:
    """Whether the times are written as `0:02:30` or `9 min`, or a row or column of units goes with them."""
    if clock_in(sheet.cell(row, column)) or unit_columns(sheet, row, range(row + 1, len(sheet.rows)), "time"):
        return True
    cells = cells_below(sheet, row, column)
    return bool(cells) and (cells[0].strip("()[]")[-1:].isalpha() or (clock(cells[0]) or (0, False))[1])
