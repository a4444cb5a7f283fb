"""Reading the cells of one column as names or as numbers."""

import dataclasses
import re
from functools import lru_cache
from typing import NamedTuple

from fractaldsl.importers.tables.numbers import Mark, Spelt, clock, inches, spelt
from fractaldsl.importers.tables.sheet import BlockCure, Date, HoursAndMinutes, Stored, printable, shown
from fractaldsl.importers.tables.words import UNIT_WORDS, Measure
from fractaldsl.model import limits

_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NV|NAME\?|[A-ZÀ-Ý/0]+[!?]|#{2,})|Err:\d+")
_ROUNDED_AWAY = re.compile(r"\d(?:[.,]\d+)?E\+\d\d")
_WHOLE = re.compile(r"(\d+)[.,]00?")
SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}


class CellFault(Exception):
    """Its arguments are the code, what is wrong with the cell, and the cure."""


class Quantity(NamedTuple):
    value: float
    unit: str | None


def _refuse_error_value(cell: str) -> None:
    if cell == "#UNCALCULATED!":
        raise CellFault("E310", "is a formula with no stored result", "Open the workbook in a spreadsheet and save it.")
    if _SPREADSHEET_ERROR.fullmatch(cell):
        raise CellFault("E310", f"holds the spreadsheet error {cell}", "Mend the formula, or type the value in.")


@lru_cache(maxsize=4096, typed=True)
def name_in(cell: str) -> str:
    """A name, without what spreadsheets do to names or need around them."""
    _refuse_error_value(cell)
    if isinstance(cell, Date) or _ROUNDED_AWAY.fullmatch(cell):
        cure = "Format the column as text and type or export it again: the spreadsheet has lost what it was."
        raise CellFault("E313", f"holds {shown(cell)}, a name that was turned into a date or a rounded number", cure)
    if len(cell) > limits.NAME_LENGTH:
        raise CellFault("E313", f"is longer than a name may be ({limits.NAME_LENGTH} characters)", "Shorten it.")
    if cell.startswith('="') and cell.endswith('"'):
        cell = cell[2:-1]
    elif cell.startswith(("'=", "'+", "'-", "'@")):
        cell = cell[1:]
    elif whole := _WHOLE.fullmatch(cell):
        cell = whole[1]
    return " ".join(printable(re.sub(r"\x1b\[[\d;]*m", "", cell)).split())


@dataclasses.dataclass(frozen=True)
class NumberColumn:
    field: str
    measure: Measure
    unit: str | None
    """Of a bare number."""
    mark: Mark | None
    """The decimal mark, where it is known."""
    mark_is_stated: bool
    point_is_likely: bool
    """Whether `1.250` is a decimal when nothing else tells."""
    marks_percentages: bool
    clock_header: str | None
    """`min` under a header that says mm:ss, and `h` under one that says hh:mm."""
    unit_is_stated: bool
    """By the table or the block, and not just by the shop."""
    _known: dict[tuple[str, type], Quantity] = dataclasses.field(default_factory=dict)

    def read(self, cell: str) -> Quantity:
        key = cell, type(cell)
        return self._known.get(key) or self._known.setdefault(key, self._read(cell))

    def _read(self, cell: str) -> Quantity:
        _refuse_error_value(cell)
        if self.measure in ("time", "hours") and (on_clock := clock(cell)):
            return self._duration(cell, *on_clock)
        number = None if isinstance(cell, Date) else spelt(cell)
        if number is None and self.measure == "length" and (length := inches(cell)) is not None:
            return Quantity(length, "in")
        units = UNIT_WORDS.get(self.measure, {})
        if number is None or (number.suffix and number.suffix not in units):
            raise self._no_number(cell)
        quantity = Quantity(self._value(cell, number), units.get(number.suffix) or self.unit)
        if self.measure == "fraction" and not number.suffix:
            self._check_fraction(cell, quantity)
        return quantity

    def _no_number(self, cell: str) -> CellFault:
        if isinstance(cell, Date):
            cure = "Format the cell as a number, or as [h]:mm:ss for a time, and type it again."
            return CellFault("E310", f"holds the date {cell}, not a number", cure)
        wanted = {"time": "a time", "hours": "a time", "length": "a length", "angle": "a direction"}
        example = {"time": "2.5, 2.5 min or 0:02:30", "fraction": "0.85 or 85%", "angle": "north or 90"}
        cure = f"Write it as in {example.get(self.measure, '12 or 12.5')}, or leave the cell empty if it has no value."
        return CellFault("E310", f"holds {shown(cell)}, which is not {wanted.get(self.measure, 'a number')}", cure)

    def _duration(self, cell: str, seconds: float, has_seconds: bool) -> Quantity:
        stated = self.unit if self.unit_is_stated or self.unit == "h" else None
        first_part = self.clock_header or stated
        if not has_seconds and first_part not in ("h", "min"):
            cure = f"Say `{self.field} in h` for hours and minutes, or `{self.field} in min` for minutes and seconds."
            raise CellFault("E311", f"holds {shown(cell)}: hours and minutes, or minutes and seconds?", cure)
        if self.clock_header == "min" and isinstance(cell, HoursAndMinutes) and not seconds % 60:
            seconds /= 60
        elif self.clock_header == "min" and has_seconds and seconds >= 3600 and not seconds % 60:
            cure = "A spreadsheet takes a typed 2:30 for hours. Write it as 0:02:30, or correct the header."
            raise CellFault("E311", f"holds {shown(cell)}, which is hours, under a header that says minutes", cure)
        elif first_part == "min" and not has_seconds:
            seconds /= 60
        unit = self.unit or "s"
        return Quantity(seconds / SECONDS[unit], unit)

    def _value(self, cell: str, number: Spelt) -> float:
        mark = self.mark
        if number.proves and not self.mark_is_stated:
            mark = number.proves
        elif mark is None and number.is_ambiguous and not (self.point_is_likely and "." in cell):
            low, high = sorted(abs(value or 0.0) for value in (number.point, number.comma))
            cure = BlockCure("Add `decimal comma` or `decimal point` to the import block.")
            raise CellFault("E311", f"holds {shown(cell)}, which could be {low:g} or {high:g}", cure)
        value = number.comma if mark == "comma" else number.point
        if value is None:
            cure = BlockCure("Correct the cell, or change `decimal` in the import block.")
            raise CellFault("E310", f"holds {shown(cell)}, which is no number with a decimal {mark}", cure)
        return value

    def _check_fraction(self, cell: str, quantity: Quantity) -> None:
        if quantity.unit is None and quantity.value > 1:
            cure = f"If the column is in percent, say `{self.field} in %` in the import block."
            raise CellFault("E308", f"holds {shown(cell)}, but a fraction is at most 1", cure)
        if quantity.unit and isinstance(cell, Stored) and not self.marks_percentages and 0 < quantity.value <= 1:
            problem = f"holds {cell}, which in an xls file could be {cell}% or {quantity.value * 100:g}%"
            raise CellFault("E311", problem, "Save the workbook as xlsx, or the sheet as CSV.")
