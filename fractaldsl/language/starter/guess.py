"""Guessing which column of a routing table holds what."""

import re
from typing import NamedTuple

from fractaldsl.importers.tables.header import likeliest_header
from fractaldsl.importers.tables.numbers import clock, is_number
from fractaldsl.importers.tables.sheet import SEARCHED_ROWS, Sheet
from fractaldsl.importers.tables.units import unit_columns
from fractaldsl.importers.tables.words import header_forms

_ID = r"(?:no|nr|num|number|nummer|id|code|name)?"
_TIME = r"(?:time|hours|hrs|minutes|mins?|zeit)"
_HEADERS = {
    "product": (
        rf"(?:product|part|item|material|article|artikel|teil|sku|sach|produkt|produit){_ID}|pn|matnr",
        rf"(?:job|route|routing|assembly|family|model){_ID}|(?:product|part|item).*",
    ),
    "step": (
        rf"(?:step|op|oper|operation|opr|routing)?(?:seq|sequence){_ID}|(?:step|op|oper|operation|opr){_ID}|vornr",
        rf"(?:vorgang|arbeitsgang|avo|activity|order|line|pos){_ID}",
    ),
    "machine": (
        rf"(?:machine|workcent(?:er|re)|workctr|wrkctr|wc|arbeitsplatz|maschine|stnfam)(?:type|group)?{_ID}|arbpl",
        rf"(?:resource|workstation|station|equipment|tool|mach|location|department|dept|poste)(?:type|group)?{_ID}",
        r"process|operation|activity",
    ),
    "setup": (rf"(?:std|standard)?(?:setup|changeover|rüst|ruest)(?:{_TIME}.*)?|stime|tr", r"(?:setup|changeover).*"),
    "time": (
        rf"(?:std|standard)?(?:run|cycle|process|processing|machine|unit|piece|stück|p|op|operation){_TIME}.*|run|cycle",
        rf"(?:std|standard)?{_TIME}(?:per.*)?|duration|te|ct|run.*|labou?r{_TIME}",
    ),
    "per": (r"per|base(?:qty|quantity)|basismenge",),
    "scrap": (r"scrap.*|ausschuss.*",),
    "demand": (r".*demand.*|(?:annual|yearly|monthly|weekly)(?:qty|quantity|volume)|volume|forecast|bedarf",),
    "lot": (r"(?:lot|batch)(?:size|qty|quantity)|losgrösse|lot|batch",),
    "transfer": (r"transfer.*|(?:qty|units)per(?:trip|pallet|container|bin)",),
}
"""For each field, the headers that suggest it, the surest first."""
_NAMES = ("product", "machine")


class Guess(NamedTuple):
    header: int | None
    """The row, if the table has one."""
    columns: dict[str, int]


def guess_columns(sheet: Sheet) -> Guess:
    rows = range(min(len(sheet.rows), SEARCHED_ROWS))
    best = max((Guess(row, _by_header(sheet, row)) for row in rows), key=lambda guess: len(guess.columns))
    if len(best.columns) >= 2:
        return best
    first = likeliest_header(sheet)
    if any(map(is_number, sheet.rows[first])):
        return Guess(None, {})
    return Guess(first, _by_header(sheet, first))


def _by_header(sheet: Sheet, row: int) -> dict[str, int]:
    headers = [header_forms(cell)[2].replace("%", "") for cell in sheet.rows[row]]
    columns: dict[str, int] = {}
    for rank in range(3):
        for field, patterns in _HEADERS.items():
            for column, header in enumerate(headers if rank < len(patterns) else ()):
                free = field not in columns and column not in columns.values()
                if (
                    free
                    and re.fullmatch(patterns[rank], header)
                    and (field in _NAMES or _is_numeric(sheet, row, column))
                ):
                    columns[field] = column
    return columns


def _below(sheet: Sheet, row: int, column: int) -> list[str]:
    rows = range(row + 1, min(len(sheet.rows), row + SEARCHED_ROWS))
    return [cell for below in rows if (cell := sheet.cell(below, column))]


def _is_numeric(sheet: Sheet, row: int, column: int) -> bool:
    cells = _below(sheet, row, column)
    return bool(cells) and 2 * sum(is_number(re.sub(r"(?i)^op\W?", "", cell)) for cell in cells) >= len(cells)


def holds_its_own_unit(sheet: Sheet, row: int, column: int) -> bool:
    """Whether the times are written as `0:02:30` or `9 min`, or a row or column of units goes with them."""
    if unit_columns(sheet, row, range(row + 1, len(sheet.rows)), "time"):
        return True
    cells = _below(sheet, row, column)
    return bool(cells) and (cells[0].strip("()[]")[-1:].isalpha() or (clock(cells[0]) or (0, False))[1])
