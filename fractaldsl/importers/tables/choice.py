"""The rows that an import block chooses: `where`, `hidden` and `last_row`."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice
from typing import Literal, NamedTuple

from fractaldsl.importers.tables.column import CellFault, name_in
from fractaldsl.importers.tables.extent import lower_tables
from fractaldsl.importers.tables.header import Field, Heading, column_of
from fractaldsl.importers.tables.seams import seams
from fractaldsl.importers.tables.sheet import BlockCure, Sheet, shown
from fractaldsl.importers.tables.words import NOTHING
from fractaldsl.model.diagnostic import Diagnostic, Span
from fractaldsl.model.spelling import listed
from fractaldsl.model.units import name_key
from fractaldsl.model.wording import counted


class Condition(NamedTuple):
    """`where "Status" is not "Obsolete"`."""

    column: Field
    values: tuple[tuple[str, Span], ...]
    """None at all for `is empty`."""
    negated: bool


@dataclass(frozen=True)
class RowChoice:
    conditions: tuple[Condition, ...] = ()
    hidden: Literal["read", "skip"] | None = None
    last_row: int | None = None
    header_is_stated: bool = False


@lru_cache(maxsize=4096)
def value_key(cell: str) -> str:
    """What the spellings of one value share. A spreadsheet makes `2` or `2.0` of `02`."""
    try:
        key = "" if cell in NOTHING else name_key(name_in(cell))
    except CellFault:
        return name_key(cell)
    return key.lstrip("0") or "0" if key.isdecimal() else key


def rows_in_words(rows: Collection[int]) -> str:
    return f"{'row' if len(rows) == 1 else 'rows'} {listed([str(row + 1) for row in sorted(rows)], most=5)}"


def _is_a_slip(value: str, others: Collection[str]) -> bool:
    """`Inactive` is no slip for `Active`."""
    alike = (other for other in others if abs(len(other) - len(value)) < 2)
    return len(others) < 1000 and bool(get_close_matches(value, alike, cutoff=0.8))


class Chooser:
    def __init__(self, sheet: Sheet, heading: Heading, choice: RowChoice, report: Callable[[Diagnostic], None]) -> None:
        self._sheet, self._heading, self._choice, self._report = sheet, heading, choice, report
        self.columns = [column_of(sheet, heading, condition.column) for condition in choice.conditions]
        self._has_warned = False

    def end(self, numeric: Collection[int]) -> tuple[int, str]:
        """The first row that is not the table's, and why."""
        sheet = self._sheet
        if self._choice.last_row is not None:
            return min(self._choice.last_row, len(sheet.rows)), "`last_row`"
        for start, header, is_alike in lower_tables(sheet, self._heading, numeric):
            if is_alike:
                self._warn_of_more(start, "")
            else:
                if not self._choice.header_is_stated:
                    message = f"the file holds two tables: another table begins at row {start + 1}, and was not read"
                    cure = (
                        f"Say which is meant in the import block: `header {self._heading.first}` for the upper, "
                        f"or `header {header + 1}` for the lower."
                    )
                    self._report(Diagnostic("W330", message, sheet.span(start), BlockCure(cure)))
                return start, "another table"
        return len(sheet.rows), ""

    def warn_of_seams(self, data: list[int], repeated: Collection[int], names: Collection[int]) -> None:
        if self._choice.last_row is None and not self._has_warned:
            for start, sign in islice(seams(self._sheet, self._heading, data, repeated, names), 1):
                self._warn_of_more(start, f": {sign}")

    def _warn_of_more(self, start: int, sign: str) -> None:
        if not self._has_warned:
            ours = max(row for row in range(start) if any(self._sheet.rows[row])) + 1
            message = f"another table seems to begin at row {start + 1}, and was read as more rows of the first{sign}"
            cure = f"To leave it out, add `last_row {ours}` to the import block. If it belongs, delete this row."
            self._report(Diagnostic("W330", message, self._sheet.span(start), BlockCure(cure)))
        self._has_warned = True

    def left_out(self, rows: Sequence[int], names: int) -> dict[int, str]:
        """The rows that are not wanted, each with the reason. `names` is the column that names a row."""
        dropped: dict[int, str] = {}
        for condition, column in zip(self._choice.conditions, self.columns, strict=True):
            cells = self._cells(rows, column, None if column == names and not condition.values else names)
            wanted = {value_key(value) for value, _ in condition.values} or {""}
            failing = (row for row, cell in cells.items() if (value_key(cell) in wanted) == condition.negated)
            dropped |= dict.fromkeys(failing, "`where`")
            self._warn_of_absent(condition, dict.fromkeys(cells.values()))
        hidden = [row for row in rows if row in self._sheet.hidden and row not in dropped]
        if self._choice.hidden == "skip":
            dropped |= dict.fromkeys(hidden, "hidden")
        elif hidden and self._choice.hidden is None:
            message = (
                f"the sheet has {counted(len(hidden), 'row')} hidden by a filter or by hand ({rows_in_words(hidden)})"
            )
            cure = BlockCure(
                "Add `hidden skip` to the import block to read only what the sheet shows, or `hidden read`."
            )
            self._report(Diagnostic("W331", f"{message}; hidden rows were read too", self._sheet.span(hidden[0]), cure))
        return dropped

    def _cells(self, rows: Sequence[int], column: int, names: int | None) -> dict[int, str]:
        """Where a name stands only on the first of its rows, a column filled in just that way holds for them all."""
        sheet = self._sheet
        cells = {row: sheet.cell(row, column) for row in rows}
        if names is not None and all(bool(cell) == bool(sheet.cell(row, names)) for row, cell in cells.items()):
            above = ""
            for row, cell in cells.items():
                cells[row] = above = cell or above
        return cells

    def _warn_of_absent(self, condition: Condition, cells: Collection[str]) -> None:
        present = {value_key(cell) for cell in cells}
        wanted = {value_key(value) for value, _ in condition.values}
        for value, span in condition.values:
            # A value that this export happens to lack is no fault; one that is a slip away from another is.
            if value_key(value) not in present and _is_a_slip(value_key(value), present - wanted):
                cure = f"The column holds {listed([shown(cell) for cell in cells if cell], most=8) or 'nothing'}."
                self._report(Diagnostic("W323", f"no row of the table has {shown(value)} there", span, cure))
