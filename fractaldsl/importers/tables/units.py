"""What a table says about its numbers beyond a plain unit: rates, times for many pieces, and columns of units."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from fractaldsl.importers.tables.header import Field, Heading
from fractaldsl.importers.tables.numbers import is_number
from fractaldsl.importers.tables.sheet import SEARCHED_ROWS, Sheet
from fractaldsl.importers.tables.words import NOTHING, UNIT_WORDS, Measure, mentioned_unit
from fractaldsl.model.units import name_key

_PER = r"(?: ?/ ?| per | pro | je )"
_RATE = re.compile(rf"\b(?:pcs?|pieces?|parts?|units?|qty|ea|stk|stück|teile|rate|output)\W*?{_PER}(\w+)|\b[pu]p(h)\b")
_PIECES = re.compile(rf"(?<!\d){_PER}(10+|1[,. ]000|hundred|thousand)\b")
_LONG_PERIODS = "days?|tage?|weeks?|wks?|shifts?"
_UNREAD: dict[Measure, re.Pattern[str]] = {
    "time": re.compile(
        rf"[(\[](?:in )?({_LONG_PERIODS}|d|ms|msec|tmu|cmin|1/10+ ?\w+)(?:[)\]/]| per )"
        r"|^(?:(?!per ).)* (days|tage|weeks|ms)$"
    ),
    "length": re.compile(r"[(\[](?:in )?(dm|km|yd|yards?)[)\]]"),
}
_UNIT_HEADER = re.compile(r"units?\b|uom|einheit|unité|unidad|^(?:me|um|un|u/m|vge\d+)\W*$")


class Basis(NamedTuple):
    """How a cell gives the time for one piece."""

    pieces: int = 1
    rate_unit: str | None = None
    """Set where the cell holds pieces in this unit of time."""

    def time_of(self, value: float) -> float:
        return 1 / value if self.rate_unit and value else value / self.pieces


def _words(header: str) -> str:
    return name_key(re.sub(r"(?<=[a-z])(?=[A-Z\d])|_", " ", header))


def basis_of(header: str) -> Basis:
    """`Pcs/hr` is a rate, and `Hrs per 100` the time for a hundred."""
    words = _words(header)
    if (rate := _RATE.search(words)) and (unit := UNIT_WORDS["time"].get(rate[1] or rate[2])):
        return Basis(rate_unit=unit)
    if pieces := _PIECES.search(words):
        return Basis({"hundred": 100, "thousand": 1000}.get(pieces[1]) or int(re.sub(r"\D", "", pieces[1])))
    return Basis()


def unread_unit(header: str, measure: Measure) -> str | None:
    """A unit in the header that cannot be converted, or only by knowing the shop's calendar."""
    words = _words(header)
    if measure == "time" and (rate := _RATE.search(words)) and re.fullmatch(_LONG_PERIODS, rate[1] or ""):
        return f"pieces per {rate[1]}"
    found = _UNREAD[measure].search(words) if measure in _UNREAD else None
    return found[found.lastindex or 0] if found else None


def unit_in(cell: str, measure: Measure) -> str | None:
    return UNIT_WORDS[measure].get(name_key(cell).rstrip("."))


def unit_columns(sheet: Sheet, header: int | None, rows: Sequence[int], measure: Measure) -> list[int]:
    """The columns that mostly hold units of this measure. A lone S, H or M may be a code, so it needs a header."""
    rows, found = rows[:SEARCHED_ROWS], []
    for column in range(max((len(sheet.rows[row]) for row in rows), default=0)):
        cells = [cell for row in rows if (cell := sheet.cell(row, column)) not in NOTHING]
        units = [cell for cell in cells if unit_in(cell, measure)]
        is_headed = header is not None and _UNIT_HEADER.search(name_key(sheet.cell(header, column)))
        if 2 * len(units) > len(cells) and (is_headed or any(len(unit) > 1 for unit in units)):
            found.append(column)
    return found


def unit_column_of_fields(
    sheet: Sheet, heading: Heading, rows: Sequence[int], fields: Collection[Field]
) -> dict[str, int]:
    """For each field that has its unit in another column, as in SAP's tables."""
    read, found = set(heading.columns.values()), {}

    def header(column: int) -> str:
        return "" if heading.row is None else sheet.cell(heading.row, column)

    def serves_an_unread_column(column: int) -> bool:
        before = [cell for row in rows[:SEARCHED_ROWS] if column and (cell := sheet.cell(row, column - 1))]
        comes_first = header(column).lower().startswith("vge")
        return column - 1 not in read and bool(before) and all(map(is_number, before)) and not comes_first

    for measure in ("time", "length"):
        alike = {heading.columns[field.name]: field for field in fields if field.measure == measure}
        offered = unit_columns(sheet, heading.row, rows, measure) if alike else []
        offered = [column for column in offered if column not in read and not serves_an_unread_column(column)]
        for column, field in alike.items():
            beside = _beside(column, alike, offered)
            is_the_only_one = len(offered) == 1 and not field.unit
            if (beside is not None or is_the_only_one) and not mentioned_unit(header(column), measure):
                found[field.name] = offered[0] if beside is None else beside
    return found


def _beside(column: int, alike: Collection[int], offered: Collection[int]) -> int | None:
    """The units that stand after a column and any `alike` next to it; or before, where the table has them so."""

    def next_to(start: int, way: int) -> int | None:
        while start in alike:
            start += way
        return start if start in offered else None

    before, after = (sum(next_to(each, way) is not None for each in alike) for way in (-1, 1))
    return next_to(column, -1 if before > after else 1)
