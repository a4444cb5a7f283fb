"""Which decimal mark a column of a table uses."""

from collections.abc import Collection, Sequence
from functools import cached_property

from fractaldsl.importers.tables.header import Field, Heading
from fractaldsl.importers.tables.numbers import Mark, mark_of_whole_numbers, marks_proven, spelt
from fractaldsl.importers.tables.sheet import SEARCHED_ROWS, Sheet


class Marks:
    def __init__(self, sheet: Sheet, heading: Heading, rows: Sequence[int], numeric: Collection[Field]) -> None:
        self._sheet, self._heading, self._rows, self._numeric = sheet, heading, rows, numeric
        # Step 10.1 is no decimal, and proves nothing.
        self._own = {f.name: marks_proven(self._cells(f)) for f in numeric if f.measure != "step"}

    def proven(self, field: Field) -> set[Mark]:
        """By its own cells, else by the other columns that are read, else by the rest."""
        return self._own.get(field.name) or set().union(*self._own.values()) or self._of_unread_columns

    def of(self, field: Field) -> Mark | None:
        marks = self.proven(field)
        if not marks and field.measure in ("amount", "money"):
            alike = (other for other in self._numeric if other.keyword == field.keyword)
            return mark_of_whole_numbers((c for other in alike for c in self._cells(other)), self._sheet.separator)
        return next(iter(marks)) if len(marks) == 1 else None

    def _cells(self, field: Field) -> list[str]:
        column = self._heading.columns[field.name]
        return [self._sheet.cell(row, column) for row in self._rows]

    @cached_property
    def _of_unread_columns(self) -> set[Mark]:
        rows = self._rows[:SEARCHED_ROWS]
        marks: set[Mark] = set()
        for column in range(len(self._sheet.rows[rows[0]])):
            cells = [cell for row in rows if (cell := self._sheet.cell(row, column))]
            if column not in self._heading.columns.values() and all((n := spelt(c)) and not n.suffix for c in cells):
                marks |= marks_proven(cells)
        return marks
