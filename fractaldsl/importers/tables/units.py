"""What a table says about its numbers beyond a unit in the header: clocks, units that we lack, and columns of units."""

import re
from collections.abc import Collection, Sequence

from fractaldsl.importers.tables.basis import RATE
from fractaldsl.importers.tables.header import Field, Heading
from fractaldsl.importers.tables.numbers import is_number
from fractaldsl.importers.tables.sheet import SEARCHED_ROWS, Sheet
from fractaldsl.importers.tables.words import NOTHING, UNIT_WORDS, Measure, mentioned_unit, words_of
from fractaldsl.model.units import name_key

_LONG_PERIODS = "days?|tage?|jours?|weeks?|wks?|shifts?|schicht"
_UNREAD: dict[Measure, re.Pattern[str]] = {
    "time": re.compile(
        rf"[(\[](?:in )?({_LONG_PERIODS}|d|ms|msec|tmu|cmin|1/10+ ?\w+)(?:[)\]/]| per )"
        r"|^(?:(?!per ).)* (days|tage|weeks|ms)$"
    ),
    "length": re.compile(r"[(\[](?:in )?(dm|km|yd|yards?)[)\]]"),
}
_UNIT_HEADER = re.compile(r"units?\b|uo ?m|einheit|unité|unidad|\bme\b|^(?:um|un|u/m|vge ?\d+)\W*$")
_CLOCKS = {"min": r"(?<![:\w])(?:mm?|min) ?: ?(?:ss?|se[ck])\b", "h": r"\b(?:hh?|hrs?|std) ?: ?(?:mm?|min)\b(?!:)"}
_FILLER = re.compile(
    r"\(.*?\)|\[.*?\]|\b(?:units?|uo ?m|u/m|um|me|of|meas|measure|code|unités?|unidad|de|du|d|für|for|time|temps)\b"
    r"|(?:ma(?:ss)?|zeit)?einheit|zeit\b|\W"
)
_SUBJECTS = {
    "setup": re.compile("setup|changeover|rüst.*|ruest.*|réglage|préparation"),
    "time": re.compile("run|cycle|stück|bearbeitung.*|exécution|usinage"),
}


def clock_in(header: str) -> str | None:
    """The unit of a clock's first part, under `mm:ss` or `hh:mm`."""
    return next((unit for unit, pattern in _CLOCKS.items() if re.search(pattern, words_of(header))), None)


def unread_unit(header: str, measure: Measure) -> str | None:
    """A unit in the header that cannot be converted, or only by knowing the shop's calendar."""
    words = words_of(header)
    if measure == "time" and (rate := RATE.search(words)) and re.fullmatch(_LONG_PERIODS, rate[1] or ""):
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
        is_headed = header is not None and _UNIT_HEADER.search(words_of(sheet.cell(header, column)))
        if 2 * len(units) > len(cells) and (is_headed or any(len(unit) > 1 for unit in units)):
            found.append(column)
    return found


class UnitColumns:
    """Which field has its unit in which other column, as in SAP's tables."""

    def __init__(self, sheet: Sheet, heading: Heading, rows: Sequence[int], fields: Collection[Field]) -> None:
        self._sheet, self._heading, self._rows = sheet, heading, rows[:SEARCHED_ROWS]
        self._read = set(heading.columns.values())
        self.of_field: dict[str, int] = {}
        self.unclaimed: dict[int, Measure] = {}
        """Columns of units that serve no column, be it read or not."""
        for measure in ("time", "length"):
            if alike := {heading.columns[field.name]: field for field in fields if field.measure == measure}:
                self._share_out(alike, measure)

    def _header(self, column: int) -> str:
        return "" if self._heading.row is None else self._sheet.cell(self._heading.row, column)

    def _holds_numbers(self, column: int) -> bool:
        cells = [cell for row in self._rows if (cell := self._sheet.cell(row, column)) not in NOTHING]
        return bool(cells) and all(map(is_number, cells))

    def _share_out(self, alike: dict[int, Field], measure: Measure) -> None:
        """By name where the headers allow, and the rest by where they stand."""
        offered = []
        for column in unit_columns(self._sheet, self._heading.row, self._rows, measure):
            if column in self._read:
                continue
            owner = self._named_by(column, alike)
            if owner in alike:
                self.of_field[alike[owner].name] = column
            elif owner is None and not self._follows_an_unread_column(column):
                offered.append(column)
        waiting = [column for column in sorted(alike) if alike[column].name not in self.of_field]
        if len(offered) == len(waiting) > 1 and offered[-1] - offered[0] == len(offered) - 1:
            # A block of numbers and a block of units go together in order.
            self.of_field |= {alike[column].name: units for column, units in zip(waiting, offered, strict=True)}
        for column, field in alike.items():
            beside = _beside(column, alike, offered)
            is_the_only_one = len(offered) == 1 and not field.unit
            if (beside is not None or is_the_only_one) and not mentioned_unit(self._header(column), measure):
                self.of_field.setdefault(field.name, offered[0] if beside is None else beside)
        self.unclaimed |= {column: measure for column in offered if column not in self.of_field.values()}

    def _named_by(self, units: int, alike: dict[int, Field]) -> int | None:
        """The column that `Setup unit` or `Einheit Rüstzeit` speaks of."""
        subject = _FILLER.sub("", words_of(self._header(units)))
        if not subject or self._heading.row is None:
            return None
        stems = {
            column: _FILLER.sub("", words_of(header))
            for column, header in enumerate(self._sheet.rows[self._heading.row])
            if column in alike or self._holds_numbers(column)
        }
        same = [column for column, stem in stems.items() if stem == subject]
        near = [at for at, stem in stems.items() if min(len(stem), len(subject)) > 2 and _overlap(stem, subject)]
        meant = [at for at, f in alike.items() if f.name in _SUBJECTS and _SUBJECTS[f.name].fullmatch(subject)]
        return next((found[0] for found in (same, meant, near) if len(found) == 1), None)

    def _follows_an_unread_column(self, column: int) -> bool:
        comes_first = not column or self._header(column).lower().startswith("vge")
        return not comes_first and column - 1 not in self._read and self._holds_numbers(column - 1)


def _overlap(one: str, other: str) -> bool:
    return one in other or other in one


def _beside(column: int, alike: Collection[int], offered: Collection[int]) -> int | None:
    """The units that stand after a column and any `alike` next to it; or before, where the table has them so."""

    def next_to(start: int, way: int) -> int | None:
        while start in alike:
            start += way
        return start if start in offered else None

    before, after = (sum(next_to(each, way) is not None for each in alike) for way in (-1, 1))
    return next_to(column, -1 if before > after else 1)
