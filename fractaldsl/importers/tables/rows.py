"""Telling rows of data from the others that people and report writers put among them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache

from fractaldsl.importers.tables.header import Heading
from fractaldsl.importers.tables.numbers import is_number, spelt
from fractaldsl.importers.tables.sheet import Sheet
from fractaldsl.importers.tables.words import (
    NOTHING,
    NUMERIC,
    REMARK,
    RULE,
    STATISTIC,
    TOTAL,
    TOTAL_OF,
    Measure,
    stated_unit,
)
from fractaldsl.model.units import name_key


class SortedRows:
    """Every row of a sheet is in `data`, or in `skipped` under what it is, or is the header."""

    def __init__(self, sheet: Sheet, heading: Heading, measures: Mapping[str, Measure], end: int) -> None:
        """From the row `end` on, nothing is looked at."""
        self._sheet, self._heading = sheet, heading
        held = [(heading.columns[field], measure) for field, measure in measures.items()]
        self._names = [column for column, measure in held if measure == "name"]
        self._numbers = {column: measure for column, measure in held if measure in NUMERIC}
        top = heading.row
        self._headers = [] if top is None else [(at, sheet.cell(top, at).casefold()) for at in heading.columns.values()]
        self._titles = {tuple(row) for row in sheet.rows[: heading.first] if any(row)}
        self._last = max((index for index, row in enumerate(sheet.rows[:end]) if sum(map(bool, row)) > 1), default=0)
        self._group_start = 0
        self.data: list[int] = []
        self.skipped: dict[str, list[int]] = defaultdict(list)
        self.units_row: int | None = None
        for index in range(end):
            if index != heading.row:
                self._sort(index)

    def _sort(self, index: int) -> None:
        kind = self._kind(index)
        if kind is None:
            self.data.append(index)
            return
        self.skipped[kind].append(index)
        if kind == "units":
            self.units_row = index
        elif kind == "total":
            self._group_start = len(self.data)

    def _kind(self, index: int) -> str | None:
        row = self._sheet.rows[index]
        filled = [cell for cell in row if cell]
        if not filled:
            return "blank"
        if index < self._heading.first:
            return "title"
        if all(RULE.fullmatch(cell) for cell in filled):
            return "rule"
        if self._repeats_header(row) or (tuple(row) in self._titles and len(self._heading.columns) > 1):
            return "repeated heading"
        if not self.data and self.units_row is None and self._is_units(index):
            return "units"
        if self._is_remark(index, filled):
            return "remark"
        return "total" if self._is_total(index, filled) else None

    def _repeats_header(self, row: list[str]) -> bool:
        return bool(self._headers) and all(
            column < len(row) and row[column].casefold() == cell for column, cell in self._headers
        )

    def _is_units(self, index: int) -> bool:
        cells = {column: text for column in self._numbers if (text := self._sheet.cell(index, column))}
        if self._heading.row is None or not cells or any(map(is_number, cells.values())):
            return False
        names = [self._sheet.cell(index, column) for column in self._names]
        unnamed = all(
            name in NOTHING or name[0] in "([" or (index, column) in self._sheet.merged
            for column, name in zip(self._names, names, strict=True)
        )
        return unnamed or any(stated_unit(text, self._numbers[column]) for column, text in cells.items())

    def _filled_names(self, index: int) -> dict[int, str]:
        return {column: name for column in self._names if (name := self._sheet.cell(index, column)) not in NOTHING}

    def _is_remark(self, index: int, filled: list[str]) -> bool:
        if STATISTIC.fullmatch(filled[0].lower()) and not self._filled_names(index):
            return True
        if REMARK.match(filled[0].lower()):
            has_numbers = any(is_number(self._sheet.cell(index, column)) for column in self._numbers)
            return len(filled) == 1 or not (has_numbers or len(self._filled_names(index)) > 1)
        if not index > self._last > 0:
            return False
        reads_as_prose = ": " in filled[0] or len(filled[0].split()) > 3
        below_the_total = self._last in self.skipped.get("total", [])[-1:]
        return below_the_total or (reads_as_prose and not any(self._sheet.rows[index - 1]))

    def _is_total(self, index: int, filled: list[str]) -> bool:
        """A part may be called Total: the label counts only where the row lacks a name, comes last or adds up."""
        names = self._filled_names(index)
        lacks_a_name = len(names) < len(self._names)
        labels = [column for column, name in names.items() if says_total(name)]
        if labels or (len(names) < 2 and says_total(filled[0])):
            goes_on = any(self._sheet.cell(row, column) == names[column] for row in self.data[-1:] for column in labels)
            return lacks_a_name or (not goes_on and (index >= self._last or self._adds_up(index)))
        if len(names) > 1:
            return False
        label = name_key(filled[0])
        if labelled := TOTAL_OF.fullmatch(label):
            subject = labelled["after"] or labelled["before"]
            recent = self.data[self._group_start : self._group_start + 1] + self.data[-1:]
            of_a_group = any(name_key(cell) == subject for row in recent for cell in self._sheet.rows[row])
            return of_a_group or (self._adds_up(index) and (lacks_a_name or len(self.data) > 1))
        if names or not all(map(is_number, filled)):
            return False
        return (len(self._names) > 1 or (index >= self._last and len(self.data) > 1)) and self._adds_up(index)

    def _adds_up(self, index: int) -> bool:
        """Whether a number in this row is the sum of those since the last total, or of all above."""
        recent = self.data[max(self._group_start, len(self.data) - 5000) :]
        return any(
            adds_up(getattr(claimed, mark), (getattr(spelt(self._sheet.cell(row, column)), mark, 0) for row in group))
            for column, measure in self._numbers.items()
            if measure != "step" and (claimed := spelt(self._sheet.cell(index, column)))
            for group in ([recent, self.data] if index >= self._last else [recent])
            for mark in ("point", "comma")
        )


def adds_up(stated: float | None, parts: Iterable[float | None]) -> bool:
    """The one test of every total and subtotal. A sum of fractions is often shown as a whole number."""
    slack = 0.5 if stated and stated.is_integer() and stated >= 20 else 0.006
    return bool(stated) and math.isclose(stated or 0, sum(filter(None, parts)), rel_tol=1e-6, abs_tol=slack)


@lru_cache(maxsize=4096)
def says_total(cell: str) -> bool:
    return bool(TOTAL.fullmatch(name_key(cell)))


def overlong_rows(sheet: Sheet, heading: Heading, data: list[int]) -> tuple[int, list[int]]:
    """The table's width, and the rows that run past it: there a separator inside a cell has shifted the rest."""
    if sheet.separator is None:
        return 0, []
    widths = Counter(len(sheet.rows[index]) for index in data)
    if heading.row is not None:
        width = len(sheet.rows[heading.row])
    else:
        width = max(max(sorted(widths), key=widths.__getitem__), max(heading.columns.values()) + 1)
    # Where the last column is otherwise empty, a shift fills it and pushes out only an empty cell.
    last_is_empty = width in widths and not any(len(sheet.rows[i]) == width and sheet.rows[i][-1] for i in data)
    first_spare = width - last_is_empty
    return width, [index for index in data if len(sheet.rows[index]) > width and any(sheet.rows[index][first_spare:])]
