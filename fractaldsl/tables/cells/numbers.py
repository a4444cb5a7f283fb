"""Numbers as tables spell them: either decimal mark, thousands marks, units, and times on the clock."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal, NamedTuple

from fractaldsl.tables.cells.words import NOTHING
from fractaldsl.tables.files.sheet import Stored

Mark = Literal["point", "comma"]

LETTERED_STEP = re.compile(r"(?:[a-z]{1,9}[ .#-]{0,2})?(\d{1,9})(?:[.,]0+)?[ -]?([a-z]?)")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    """Groups of three, or of two and then three as in India."""
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’_]\d{{3}})+|[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    return re.compile(rf"({grouped}|\d*)(?:[{decimal}](\d*))?(e[+-]?\d{{1,3}})?")


_PATTERNS: dict[Mark, re.Pattern[str]] = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_PARTS = re.compile(r"([+-]?) ?[$€£¥₹]? ?([.,]?\d(?:[\d.,'’_]| (?=\d))*(?:e[+-]?\d+)?)(-?) ?(\D*)")
_INCHES = r"""(\d+(?:\.\d+)?)??[ -]?(?:(?<![\d.])(\d+)/([1-9]\d?))? ?(?:["”]|''|in)"""
_FEET = re.compile(rf"(?:(\d+) ?(?:['’]|ft)[ -]*)?(?:{_INCHES})?")
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]?\d(?:[.,]\d+$)?)(?::([0-5]?\d(?:[.,]\d+)?))?")


class Spelt(NamedTuple):
    """What a cell is worth under each decimal mark; None where it makes no sense under that one."""

    point: float | None
    comma: float | None
    suffix: str

    @property
    def proves(self) -> Mark | None:
        return "comma" if self.point is None else "point" if self.comma is None else None

    @property
    def is_ambiguous(self) -> bool:
        return self.proves is None and self.point != self.comma


def _plain(text: str) -> str:
    """Full-width digits and odd spaces become plain ones. A superscript is a footnote, and no digit."""
    if len(text) > 64 or (not text.isascii() and any(unicodedata.category(sign) == "No" for sign in text)):
        return ""
    return re.sub("[−–]", "-", unicodedata.normalize("NFKC", text).lower())


def _value(digits: str, mark: Mark) -> float | None:
    parts = _PATTERNS[mark].fullmatch(digits)
    if parts is None:
        return None
    whole = re.sub(r"\D", "", parts[1])
    value = float(f"{whole or 0}.{parts[2] or 0}{parts[3] or ''}")
    return value if math.isfinite(value) else None


@lru_cache(maxsize=1 << 16, typed=True)
def spelt(cell: str) -> Spelt | None:
    """None if the cell is no number under either mark."""
    text = _plain(cell)
    parts = _PARTS.fullmatch(re.sub(r"^\((.*)\)$", r"-\1", text))
    if parts is None:
        return None
    sign = -1.0 if "-" in (parts[1], parts[3]) else 1.0
    point = _value(parts[2], "point")
    comma = point if isinstance(cell, Stored) else _value(parts[2], "comma")
    if point is None and comma is None:
        return None
    return Spelt(point and sign * point, comma and sign * comma, parts[4].rstrip(". "))


def clock(cell: str) -> tuple[float, bool] | None:
    """The seconds in `h:mm:ss` or `h:mm`, and whether all three parts were there."""
    parts = _CLOCK.fullmatch(_plain(cell))
    if parts is None:
        return None
    days, hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts.groups())
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds, parts[4] is not None


def inches(cell: str) -> float | None:
    """Of `4'`, `6' 6"` or `2 1/2"`, which are not one number with a unit."""
    parts = _FEET.fullmatch(_plain(cell.replace("′", "'").replace("″", '"')))
    if parts is None or not (parts[1] or parts[3]):
        return None
    feet, whole, over, under = (float(part or 0) for part in parts.groups())
    return 12 * feet + whole + over / (under or 1)


def is_number(cell: str) -> bool:
    """A bare number or time, or one with a short unit. `5 axis mill` is a name."""
    number = spelt(cell)
    if number is None:
        return clock(cell) is not None or inches(cell) is not None
    return len(number.suffix) <= 7 and " " not in number.suffix


def mark_of_whole_numbers(cells: Iterable[str], separator: str | None) -> Mark | None:
    """The decimal mark that makes `1,500` beside `800` a whole number too, where the other reading has no support.

    A format with three decimals would write `800,000`, and one without would write `1,5`.
    """
    numbers = {number for cell in cells if (number := spelt(cell))}
    doubtful = [number for number in numbers if number.is_ambiguous]
    plain = [abs(number.point or 0.0) for number in numbers if not number.is_ambiguous]
    marks: set[Mark] = {"point" if abs(n.point or 0) > abs(n.comma or 0) else "comma" for n in doubtful}
    if len(marks) != 1 or not 0 < max(plain, default=0) < 1000 or any(value % 1 for value in plain):
        return None
    mark = marks.pop()
    is_likely = separator == "," or any(getattr(number, mark) % 10 == 0 for number in doubtful)
    return mark if is_likely and separator != {"comma": ",", "point": ";"}[mark] else None


def marks_proven(cells: Iterable[str]) -> set[Mark]:
    """`2,5` proves a decimal comma and `1,200,000` a decimal point; `1,200` proves nothing."""
    return {number.proves for number in map(spelt, cells) if number and number.proves}


def holds_numbers(cells: Iterable[str]) -> bool:
    """Whether a column mostly does. `Op 10` counts."""
    votes = [is_number(re.sub(r"(?i)^op\W?", "", cell)) for cell in cells if cell not in NOTHING]
    return 2 * sum(votes) >= len(votes) > 0


@lru_cache(maxsize=4096)
def step_key(cell: str) -> str:
    """What `0010`, `10.0` and `Op 10` share."""
    if re.fullmatch(r"\d[.,]\d+[eE]\+?0?\d", cell):
        cell = f"{float(cell.replace(',', '.')):.10g}"
    lettered = LETTERED_STEP.fullmatch(cell.lower())
    return f"{int(lettered[1])}{lettered[2]}" if lettered else cell.lower().replace(",", ".").lstrip("0")
