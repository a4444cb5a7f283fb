"""How counts, figures and points read in messages."""

from collections.abc import Sequence, Sized
from decimal import Decimal


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def figure(value: float) -> str:
    """A figure to about four digits, or to the unit if it is larger: 0.0125, 61.25, 5,310.5, 128,400."""
    size = abs(value)
    if size < 1:
        return to_digits(round(value, 9), 3)
    text = f"{value:,.{2 if size < 100 else 1 if size < 10_000 else 0}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def in_periods(period: str, count: str) -> str:
    """A time, like `20.6 months`."""
    if period.lower() in ("period", "shift", "day", "week", "month", "quarter", "year"):
        return f"{count} {period}{'s' * (count != '1')}"
    return f"{count} × {period}"


def rounded(value: float) -> str:
    """For a drawing or a chart, where room is short: whole from 100 up, and three digits below."""
    return f"{value:,.0f}" if abs(value) >= 99.95 else to_digits(value, 3)


def to_digits(value: float, digits: int) -> str:
    """With so many significant digits, and never an exponent."""
    return format(Decimal(f"{value + 0.0:.{digits}g}"), ",f")


def number(value: float) -> str:
    """A length or coordinate, to three decimals and as it can be typed."""
    return f"{round(value, 3) + 0.0:.3f}".rstrip("0").rstrip(".")


def point(at: Sequence[float]) -> str:
    return f"({number(at[0])}, {number(at[1])})"


class OutlineNote(str):
    """The one note about the input that every build repeats, since a wrong outline spoils the whole plan."""


def likewise(found: Sized, noun: str) -> str:
    """Ends a message that shows only the first of several cases."""
    return f"; likewise {counted(len(found) - 1, f'more {noun}')}" if len(found) > 1 else ""
