"""Checks the range and unit of each value, and converts it. A value that is absent or wrong comes back as None."""

import math
from collections.abc import Collection
from typing import TypeVar, cast

from fractaldsl.language.report import Report, shown
from fractaldsl.language.vocabulary import example_of
from fractaldsl.model import limits
from fractaldsl.model.floor import Point, Size
from fractaldsl.model.syntax import Choice, Name, Number, Pair, Statement
from fractaldsl.model.units import METRES, LengthUnit

HOURS = {"s": 1 / 3600, "min": 1 / 60, "h": 1.0}
"""Hours in one of each unit."""
COMPASS = {"east": 0.0, "north": 90.0, "west": 180.0, "south": 270.0}

T = TypeVar("T")


def given(value: T | None, default: T) -> T:
    return default if value is None else value


def described(statement: Statement) -> str:
    name = statement.find(Name)
    if name is None or "\n" in name.text or statement.keyword == "shop":
        return f"`{statement.keyword}`"
    return shown(name.text) if statement.keyword == "place" else f"{statement.keyword} {shown(name.text)}"


class Fields(dict[str, Statement]):
    """The fields of one statement by keyword. One that is given twice is reported, unless it may be."""

    def __init__(self, statement: Statement, report: Report, repeatable: Collection[str] = ()) -> None:
        self.statement = statement
        self._report = report

        for field in statement.body:
            first = self.setdefault(field.keyword, field)
            if first is not field and field.keyword not in repeatable:
                report.given_twice(f"`{field.keyword}`", field.span, first.span)

    def number(self, keyword: str) -> Number | None:
        return self[keyword].find(Number) if keyword in self else None

    def pair(self, keyword: str) -> Pair | None:
        return self[keyword].find(Pair) if keyword in self else None

    def name(self, keyword: str) -> Name | None:
        return self[keyword].find(Name) if keyword in self else None

    def choice(self, keyword: str, default: T) -> T:
        """The grammar allows only the words of the default's type."""
        choice = self[keyword].find(Choice) if keyword in self else None
        return default if choice is None else cast(T, choice.word)

    def require(self, keyword: str, example: str | None = None) -> None:
        statement = self.statement
        if keyword not in self and not statement.damaged:
            cure = f"Add it, like `{example or example_of(statement.keyword, keyword)}`."
            span = (statement.find(Name) or statement).span
            self._report.add("E204", f"{described(statement)} has no `{keyword}`", span, cure)

    def exclude(self, one: str, other: str, cure: str) -> None:
        if one in self and other in self:
            message = f"`{other}` contradicts `{one}`"
            self._report.add("E208", message, self[other].span, cure, (self[one].span, f"`{one}` is given here"))


class Values:
    def __init__(self, report: Report, unit: LengthUnit = "m", time_unit: str | None = None) -> None:
        self.report = report
        self.unit = unit
        self.bare_unit = unit
        """That of a length without one: the shop's, but for a layout in another shop's file."""
        self.time_unit = time_unit

    def amount(self, number: Number | None, what: str, *, positive: bool = False) -> float | None:
        if number is None or not self._has_unit(number, what, (), "Remove the unit."):
            return None
        return self._in_range(number, what, positive)

    def whole(self, number: Number | None, what: str, *, least: int = 1) -> int | None:
        value = self.amount(number, what, positive=least > 0)
        if number is None or value is None:
            return None
        if not value.is_integer():
            self._out_of_range(
                number, f"{what} must be a whole number", f"Round it, to `{math.ceil(value)}` for example."
            )
            return None
        return int(value)

    def fraction(self, number: Number | None, what: str, *, positive: bool = False, most: float = 1.0) -> float | None:
        if number is None or not self._has_unit(number, what, ("%",), "Write a fraction like `0.75` or `75%`."):
            return None
        value = self._in_range(number, what, positive)
        if value is None:
            return None
        fraction = value / 100 if number.unit else value
        if fraction > most:
            percent = number.unit is None and value <= 100 * most
            cure = f"Did you mean `{value:g}%`?" if percent else f"Write a fraction up to `{most:g}` or `{most:.0%}`."
            self._out_of_range(number, f"{what} must be at most {most:.0%}", cure)
            return None
        return fraction

    def time(self, number: Number | None, what: str, *, positive: bool = False, bare: str = "") -> float | None:
        """In hours."""
        if number is None or not self._has_unit(number, what, HOURS, "A time takes `s`, `min` or `h`."):
            return None
        value, unit = self._in_range(number, what, positive), number.unit or bare or self.time_unit
        if value is None:
            return None
        if unit is None:
            if not self.report.may_be_lost("units"):
                cure = f"Write `{value:g} min`, say, or declare the unit of bare times: `shop {{ units min }}`."
                self.report.add("E206", "this time has no unit", number.span, cure)
            return None
        return value / round(1 / HOURS[unit])

    def length(self, number: Number | None, what: str, *, positive: bool = False, signed: bool = False) -> float | None:
        """In the shop's unit."""
        if number is None or not self._has_unit(number, what, METRES, "A length takes `mm`, `cm`, `m`, `in` or `ft`."):
            return None
        value = self._in_range(number, what, positive, signed)
        return None if value is None else self.converted(value, cast(LengthUnit, number.unit or self.bare_unit))

    def converted(self, value: float, unit: LengthUnit) -> float:
        # Rounded, so that 2800 mm is 2.8 m and not 2.8000000000000003.
        return value if unit == self.unit else float(f"{value * METRES[unit] / METRES[self.unit]:.15g}")

    def size(self, pair: Pair | None, what: str) -> Size | None:
        return self._lengths(pair, what, positive=True)

    def point(self, pair: Pair | None) -> Point | None:
        return self._lengths(pair, "a coordinate", positive=False)

    def counts(self, pair: Pair | None, what: str) -> tuple[int, int] | None:
        if pair is None:
            return None
        first, second = self.whole(pair.first, what), self.whole(pair.second, what)
        return None if first is None or second is None else (first, second)

    def facing(self, clause: Statement | None) -> float | None:
        if clause is None:
            return None
        if choice := clause.find(Choice):
            return COMPASS[choice.word]
        number = clause.value(Number)
        if not self._has_unit(number, "`facing`", ("deg",), "Write `facing north`, or an angle like `facing 37 deg`."):
            return None
        angle = self._in_range(number, "`facing`", positive=False, signed=True)
        # Twice, since a tiny negative angle comes out as 360.
        return None if angle is None else angle % 360 % 360

    def _lengths(self, pair: Pair | None, what: str, positive: bool) -> tuple[float, float] | None:
        if pair is None:
            return None
        first, second = pair.first, pair.second
        if first.unit in METRES and second.unit is None:
            cure = f"Put `{first.unit}` after the second number, where it serves both, or give each its own."
            self.report.add("E206", "only the first of these two numbers has a unit", pair.span, cure)
            return None
        if first.unit is None and second.unit in METRES:
            first = first._replace(unit=second.unit)
        x, y = (self.length(number, what, positive=positive, signed=not positive) for number in (first, second))
        return None if x is None or y is None else (x, y)

    def _has_unit(self, number: Number, what: str, units: Collection[str], cure: str) -> bool:
        if number.unit is None or number.unit in units:
            return True
        if number.unit == "m" and "min" in units:
            cure = "`m` is metres; minutes are `min`."
        self.report.add("E206", f"{what} cannot be in `{number.unit}`", number.span, cure)
        return False

    def _in_range(self, number: Number, what: str, positive: bool, signed: bool = False) -> float | None:
        value = number.value
        if math.isnan(value):
            if not self.report.errors:
                self._out_of_range(number, f"{what} is not a number", "Write a number.")
        elif abs(value) > limits.LARGEST_NUMBER:
            self._out_of_range(number, f"{what} is too large", f"The limit is {limits.LARGEST_NUMBER:,.0f}.")
        elif positive and value <= 0:
            self._out_of_range(number, f"{what} must be above zero", "Write a larger number.")
        elif value < 0 and not signed:
            self._out_of_range(number, f"{what} cannot be negative", "Write zero or more.")
        elif positive and value < limits.SMALLEST_NUMBER:
            self._out_of_range(number, f"{what} is too small", f"The limit is {limits.SMALLEST_NUMBER:g}.")
        else:
            return float(value) + 0.0  # which also turns -0 into 0
        return None

    def _out_of_range(self, number: Number, message: str, cure: str) -> None:
        self.report.add("E205", message, number.span, cure)
