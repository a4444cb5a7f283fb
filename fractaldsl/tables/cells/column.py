"""Reading the cells of one column as names or as numbers."""

import re
from dataclasses import dataclass
from functools import lru_cache

from fractaldsl.model import limits
from fractaldsl.model.units import name_key
from fractaldsl.tables.cells.basis import Basis
from fractaldsl.tables.cells.numbers import Mark, Spelt, clock, inches, spelt
from fractaldsl.tables.cells.words import NOTHING, UNIT_WORDS, Measure, unit_in
from fractaldsl.tables.files.sheet import Date, HoursAndMinutes, printable, shown

_SPREADSHEET_ERROR = r"#(?:N/A|NV|NAME\?|[A-ZÀ-Ý/0]+[!?]|#{2,})|Err:\d+"
_ROUNDED_AWAY = r"\d(?:[.,]\d+)?E\+\d\d"
_GUARDED = re.compile(r"""="(.*)"|'([=+@-].*)|(\d+)[.,]00?""", re.DOTALL)
"""What spreadsheets do to names, or need around them."""
_EXAMPLES = {"time": "2.5, 2.5 min or 0:02:30", "fraction": "0.85 or 85%", "angle": "north or 90"}
SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}
CONVERT = "Convert the numbers to s, min or h (or mm, cm, m, in or ft), and make the table say so."


class CellFault(Exception):
    """Its arguments are the code, what is wrong with the cell, and the cure."""


def _refuse_error_value(cell: str) -> None:
    if cell == "#UNCALCULATED!":
        raise CellFault("E310", "is a formula with no stored result", "Open the workbook in a spreadsheet and save it.")
    if re.fullmatch(_SPREADSHEET_ERROR, cell):
        raise CellFault("E310", f"holds the spreadsheet error {cell}", "Mend the formula, or type the value in.")


@lru_cache(maxsize=4096, typed=True)
def name_in(cell: str) -> str:
    _refuse_error_value(cell)
    if isinstance(cell, Date) or re.fullmatch(_ROUNDED_AWAY, cell):
        cure = "Format the column as text and type or export it again: the spreadsheet has lost what it was."
        raise CellFault("E313", f"holds {shown(cell)}, a name that was turned into a date or a rounded number", cure)
    if len(cell) > limits.NAME_LENGTH:
        raise CellFault("E313", f"is longer than a name may be ({limits.NAME_LENGTH} characters)", "Shorten it.")
    if guarded := _GUARDED.fullmatch(cell):
        cell = "".join(guarded.groups(""))
    return " ".join(printable(re.sub(r"\x1b\[[\d;]*m", "", cell)).split())


@lru_cache(maxsize=4096)
def value_key(cell: str) -> str:
    """What the spellings of one value share. A spreadsheet makes `2` or `2.0` of `02`."""
    try:
        key = "" if cell in NOTHING else name_key(name_in(cell))
    except CellFault:
        return name_key(cell)
    return key.lstrip("0") or "0" if key.isdecimal() else key


@dataclass(frozen=True)
class NumberColumn:
    line: str
    """Its line in the import block, without a unit."""
    measure: Measure
    unit: str | None
    """That of a bare number, by the table or the block."""
    is_binding: bool
    """Whether a column of units must agree with `unit`."""
    usual_unit: str | None
    """That of a bare number if nothing says more."""
    basis: Basis
    """What the header says that a time is for."""
    clock_header: str | None
    """`min` under a header that says mm:ss, and `h` under one that says hh:mm."""
    mark: Mark | None
    """The decimal mark, where it is known."""
    mark_is_stated: bool
    point_is_likely: bool
    """Whether `1.250` is a decimal when nothing else tells."""

    def read(self, cell: str, unit_cell: str, basis: Basis | None) -> tuple[float, str | None]:
        """The value and its unit. The row's own unit and basis beat those of the header and the block."""
        _refuse_error_value(cell)
        stated = (basis and basis.unit) or self._unit_by(unit_cell)
        value, unit = self._quantity(cell, stated)
        if self.measure == "time" and unit is None:
            cure = f"Give it in the import block: `{self.line} in min` (or `s`, or `h`)."
            raise CellFault("E308", "holds times, but nothing says in what unit", cure)
        return (basis or self.basis).time_of(value), unit

    def _unit_by(self, cell: str) -> str | None:
        if not cell:
            return self.unit
        unit = unit_in(cell, self.measure)
        if unit is None:
            raise CellFault("E308", f"is in {shown(cell)}, which is no unit that can be read", CONVERT)
        if self.is_binding and unit != self.unit:
            problem = f"is in {unit} by its column of units, but in {self.unit} by its header or the import block"
            raise CellFault("E308", problem, "Correct whichever of the two is wrong.")
        return unit

    def _quantity(self, cell: str, stated: str | None) -> tuple[float, str | None]:
        bare_unit = stated or self.usual_unit
        if self.measure in ("time", "hours") and (on_clock := clock(cell)):
            first_part = self.clock_header or (bare_unit if bare_unit == "h" else stated)
            return self._seconds(cell, *on_clock, first_part) / SECONDS[bare_unit or "s"], bare_unit or "s"
        number = None if isinstance(cell, Date) else spelt(cell)
        if number is None and self.measure == "length" and (length := inches(cell)) is not None:
            return length, "in"
        units = UNIT_WORDS.get(self.measure, {})
        if number is None or (number.suffix and number.suffix not in units):
            cure = f"Write it as in {_EXAMPLES.get(self.measure, '12 or 12.5')}. A cell without a value stays empty."
            if isinstance(cell, Date):
                cure = "It is a date. Format the cell as a number, or as [h]:mm:ss for a time, and type it again."
            raise CellFault("E310", f"holds {shown(cell)}, which is not a number", cure)
        value = self._value(cell, number)
        unit = units.get(number.suffix) or bare_unit
        if self.measure == "fraction" and unit is None and value > 1:
            cure = f"If the column is in percent, say `{self.line} in %` in the import block."
            raise CellFault("E308", f"holds {shown(cell)}, but a fraction is at most 1", cure)
        return value, unit

    def _seconds(self, cell: str, seconds: float, has_seconds: bool, first_part: str | None) -> float:
        if not has_seconds and first_part not in ("h", "min"):
            cure = f"Say `{self.line} in h` for hours and minutes, or `{self.line} in min` for minutes and seconds."
            raise CellFault("E311", f"holds {shown(cell)}: hours and minutes, or minutes and seconds?", cure)
        if self.clock_header == "min" and has_seconds and not seconds % 60:
            if isinstance(cell, HoursAndMinutes):
                return seconds / 60
            if seconds >= 3600:
                cure = "A spreadsheet takes a typed 2:30 for hours. Write it as 0:02:30, or correct the header."
                raise CellFault("E311", f"holds {shown(cell)}, which is hours, under a header that says minutes", cure)
        return seconds / 60 if first_part == "min" and not has_seconds else seconds

    def _value(self, cell: str, number: Spelt) -> float:
        mark = self.mark
        if number.proves and not self.mark_is_stated:
            mark = number.proves
        elif mark is None and number.is_ambiguous and not (self.point_is_likely and "." in cell):
            low, high = sorted(abs(value or 0.0) for value in (number.point, number.comma))
            cure = "Add `decimal comma` or `decimal point` to the import block."
            raise CellFault("E311", f"holds {shown(cell)}, which could be {low:g} or {high:g}", cure)
        value = number.comma if mark == "comma" else number.point
        if value is None:
            cure = "Correct the cell, or change `decimal` in the import block."
            raise CellFault("E310", f"holds {shown(cell)}, which is no number with a decimal {mark}", cure)
        return value
