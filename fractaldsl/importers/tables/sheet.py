"""A grid of cells, whatever file it came from."""

import re
from dataclasses import dataclass
from typing import NoReturn

from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.spelling import in_quotes

SEARCHED_ROWS = 100
"""How far down a header may stand."""

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


class Stored(str):
    """A number that a workbook holds as a number. Its decimal mark is a point, whatever the text cells use."""

    __slots__ = ()


class HoursAndMinutes(Stored):
    """A time that a workbook shows as `2:30`. Whoever typed it may have meant minutes and seconds."""

    __slots__ = ()


class Date(str):
    """A cell that a workbook holds as a date."""

    __slots__ = ()


class BlockCure(str):
    """A cure that is a line in the import block, which a table named on the command line does not have."""

    __slots__ = ()


@dataclass(frozen=True)
class Sheet:
    """Rows and columns count from 0 here and from 1 in every message. Cells are stripped of padding."""

    path: str
    rows: list[list[str]]
    form: str
    """How the file was understood, in words."""
    separator: str | None = None
    """None for a workbook."""
    name: str | None = None
    merged: frozenset[tuple[int, int]] = frozenset()
    """Cells that only show the cell above them."""
    marks_percentages: bool = True
    """Whether a cell that shows 3% is known to do so, or is just 0.03."""
    warnings: tuple[Diagnostic, ...] = ()
    hidden: frozenset[int] = frozenset()
    """Rows that a filter or the user has hidden."""

    def cell(self, row: int, column: int) -> str:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def column_as_source(self, header: int | None, column: int) -> str:
        """As an import block names it: by its header if that is its alone, else by its number."""
        text = "" if header is None else self.cell(header, column)
        if header is None or not text or [cell.lower() for cell in self.rows[header]].count(text.lower()) > 1:
            return str(column + 1)
        return in_quotes(printable(text))

    @property
    def _joint(self) -> str:
        return " | " if self.separator in (None, "\t") else str(self.separator)

    def line(self, row: int) -> str:
        return printable(self._joint.join(self.rows[row]))

    def span(self, row: int, column: int = 0, line: str | None = None) -> Span:
        """The row as the line, and the cell's place in that line as the column."""
        line = self.line(row) if line is None else line
        start = sum(map(len, self.rows[row][:column])) + column * len(self._joint)
        return Span(self.path, row + 1, min(start, len(line)) + 1, len(self.cell(row, column)) or 1, line)


def printable(text: str) -> str:
    return _CONTROL.sub(" ", text)


def shown(text: str) -> str:
    """A cell as messages quote it."""
    text = printable(text)
    return f'"{text if len(text) <= 60 else text[:57] + "..."}"'


def fail(code: str, message: str, span: Span, cure: str) -> NoReturn:
    raise ShopError([Diagnostic(code, message, span, cure)])


def too_large(what: str, span: Span) -> NoReturn:
    fail("E302", what, span, "Export only the rows and columns that the shop needs, or split the table into several.")
