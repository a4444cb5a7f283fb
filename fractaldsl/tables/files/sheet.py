"""A grid of cells, whatever file it came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NoReturn

from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.spelling import in_quotes, listed

SEARCHED_ROWS = 100
"""How far down a header may stand."""

Cells = list[str]
Rows = list[int]
Columns = list[int]
Place = tuple[int, int]
"""A row and a column."""

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


class Stored(str):
    """A number that a workbook holds as a number. Its decimal mark is a point, whatever the text cells use."""


class HoursAndMinutes(Stored):
    """A time that a workbook shows as `2:30`. Whoever typed it may have meant minutes and seconds."""


class Date(str):
    """A cell that a workbook holds as a date."""


@dataclass(frozen=True)
class Sheet:
    """Rows and columns count from 0 here and from 1 in every message. Cells are stripped of padding."""

    path: str
    rows: list[Cells]
    form: str
    """How the file was understood, in words."""
    separator: str | None = None
    """None for a workbook."""
    name: str = ""
    merged: frozenset[Place] = frozenset()
    """Cells that only show the cell above them."""
    hidden: frozenset[int] = frozenset()
    """Rows that a filter or the user has hidden."""
    warnings: Sequence[Diagnostic] = ()
    _columns: dict[int, Cells] = field(default_factory=dict, init=False)

    def column(self, at: int) -> Cells:
        if at not in self._columns:
            self._columns[at] = [row[at] if at < len(row) else "" for row in self.rows]
        return self._columns[at]

    def cell(self, row: int | None, at: int) -> str:
        """The row is None for the header of a table that has none."""
        return "" if row is None else self.column(at)[row]

    def filled(self, row: int) -> Cells:
        return list(filter(None, self.rows[row]))

    @cached_property
    def fullness(self) -> list[int]:
        """The number of filled cells in each row."""
        return [len(row) - row.count("") for row in self.rows]

    @cached_property
    def top_rows(self) -> Rows:
        """Those in which the header may stand."""
        return [row for row, cells in enumerate(self.fullness[:SEARCHED_ROWS]) if cells]

    @cached_property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    def as_source(self, header: int | None, *columns: int) -> str:
        """As an import block names columns: each by its header if that is its alone, else by its number."""
        headers = [self.cell(header, at).lower() for at in range(self.width)]
        return ", ".join(
            as_text(self.cell(header, at)) if headers[at] and headers.count(headers[at]) == 1 else str(at + 1)
            for at in columns
        )

    @cached_property
    def _joint(self) -> str:
        return (self.separator or "\t").replace("\t", " | ")

    @cached_property
    def _lines(self) -> list[str]:
        return list(map(printable, map(self._joint.join, self.rows)))

    def span(self, row: int, at: int = 0) -> Span:
        """The row as the line, and the cell's place in that line as the column."""
        cells = self.rows[row]
        start = len(self._joint.join(cells[: at + 1]))
        length = len(cells[at]) if at < len(cells) else 0
        return Span(self.path, row + 1, start - length + 1, length or 1, self._lines[row])


def printable(text: str) -> str:
    return text if text.isprintable() else _CONTROL.sub(" ", text)


def as_text(cell: str) -> str:
    """A cell as an import block quotes it."""
    return in_quotes(printable(cell))


def shown(cell: str) -> str:
    """A cell as messages quote it."""
    return f'"{printable(cell if len(cell) <= 60 else cell[:57] + "...")}"'


def some(cells: Cells, most: int = 4) -> str:
    return listed([shown(cell) for cell in cells if cell], most=most) or "nothing"


def fail(code: str, message: str, span: Span, cure: str) -> NoReturn:
    raise ShopError([Diagnostic(code, message, span, cure)])


def too_large(what: str, limit: str, span: Span) -> NoReturn:
    cure = "Export only the rows and columns that the shop needs, or split the table into several."
    fail("E302", f"{what} is over the limit of {limit}", span, cure)
