"""A table whose columns are found and whose rows can be read, with an account of every row."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from fractaldsl.importers.tables.column import CellFault, NumberColumn, Quantity, name_in
from fractaldsl.importers.tables.header import Field, Heading
from fractaldsl.importers.tables.numbers import Mark, marks_proven, spelt
from fractaldsl.importers.tables.rows import SortedRows, overlong_rows
from fractaldsl.importers.tables.sheet import SEARCHED_ROWS, Sheet, fail, shown
from fractaldsl.importers.tables.units import Basis, basis_of, unit_column_of_fields, unit_in, unread_unit
from fractaldsl.importers.tables.words import NOTHING, NUMERIC, header_forms, mentioned_unit, stated_unit
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span, raise_errors
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import counted

_ONCE_A_COLUMN = ("E308", "E311")
"""Faults that one line in the import block cures for every row."""
_CONVERT = "Convert the numbers to s, min or h (or mm, cm, m, in or ft), and make the table say so."


@dataclass(frozen=True)
class Conventions:
    """What the user has said about numbers."""

    decimal: Mark | None = None
    time_unit: str | None = None


class Table:
    """Faults in cells are collected, and the cell counts as empty; `finish` raises them."""

    def __init__(self, sheet: Sheet, heading: Heading, fields: Sequence[Field], conventions: Conventions) -> None:
        self.sheet, self.heading, self._conventions = sheet, heading, conventions
        self._fields = {field.name: field for field in fields if field.name in heading.columns}
        self._sorted = SortedRows(sheet, heading, {name: field.measure for name, field in self._fields.items()})
        self._diagnostics = list(sheet.warnings)
        self._reported: set[tuple[str, str]] = set()
        self._line = (-1, "")
        self.rows = self._sorted.data
        if not self.rows:
            cure = "Export it again with its rows, or remove the import."
            fail("E305", "the table has no rows of data", sheet.span(heading.row or 0), cure)
        self._refuse_shifted_rows()
        self._basis = basis_of(self._header_of("time")) if self.has("time") and not self.has("per") else Basis()
        self._unit_columns = unit_column_of_fields(sheet, heading, self.rows, self._fields.values())
        self._read = {*heading.columns.values(), *self._unit_columns.values()}
        self._in_unit: dict[tuple[str, str], NumberColumn] = {}
        self._numbers = {name: self._number_column(f) for name, f in self._fields.items() if f.measure in NUMERIC}

    def has(self, field: str) -> bool:
        return field in self._fields

    def text(self, row: int, field: str) -> str:
        """Empty where the cell has no value, or the table no such column."""
        column = self.heading.columns.get(field)
        cell = "" if column is None else self.sheet.cell(row, column)
        return "" if cell in NOTHING else cell

    def is_merged(self, row: int, field: str) -> bool:
        return (row, self.heading.columns.get(field)) in self.sheet.merged

    def span(self, row: int, field: str) -> Span:
        if self._line[0] != row:  # the spans of a row share its text
            self._line = (row, self.sheet.line(row))
        return self.sheet.span(row, self.heading.columns.get(field, 0), self._line[1])

    def name(self, row: int, field: str) -> str | None:
        try:
            return name_in(self.text(row, field)) or None
        except CellFault as fault:
            self.fault(row, field, *fault.args)
            return None

    def quantity(self, row: int, field: str) -> Quantity | None:
        cell = self.text(row, field)
        if not cell:
            return None
        column = self._numbers[field]
        try:
            quantity = self._column_in(row, field).read(cell)
        except CellFault as fault:
            self.fault(row, field, *fault.args)
            return None
        if column.measure == "time" and quantity.unit is None:
            cure = f"Give it in the import block: `{field} {self._column_as_source(field)} in min` (or `s`, or `h`)."
            self.fault(row, field, "E308", "holds times, but nothing says in what unit", cure)
        return quantity._replace(value=self._basis.time_of(quantity.value)) if field == "time" else quantity

    def value_if_any(self, row: int, field: str) -> float | None:
        """For a look at a cell, whose faults are not reported."""
        try:
            return self._numbers[field].read(self.text(row, field)).value
        except CellFault:
            return None

    def totals(self) -> list[int]:
        """The rows that were skipped as such."""
        return self._sorted.skipped.get("total", [])

    def heading_of(self, column: int) -> str:
        """In lower case, without spaces, punctuation and unit; empty where the table has no header."""
        return "" if self.heading.row is None else header_forms(self.sheet.cell(self.heading.row, column))[2]

    def unread_columns(self) -> list[int]:
        return [at for at in range(max(len(self.sheet.rows[row]) for row in self.rows)) if at not in self._read]

    def fault(self, row: int, field: str, code: str, problem: str, cure: str, see: int | None = None) -> None:
        """Report a cell. `see` is an earlier row that takes part."""
        if code in _ONCE_A_COLUMN and (code, field) in self._reported:
            return
        self._reported.add((code, field))
        related = () if see is None else ((self.span(see, field), "the earlier row"),)
        message = f"row {row + 1}, {self._column_in_words(field)} {problem}"
        self.report(Diagnostic(code, message, self.span(row, field), cure, related))

    def report(self, diagnostic: Diagnostic) -> None:
        self._diagnostics.append(diagnostic)
        if len(self._diagnostics) >= limits.TABLE_ERRORS and diagnostic.is_error:
            cure = "Mend those above and run again. If whole columns are wrong, look at the import block."
            last = Diagnostic(
                diagnostic.code, "the rest of this table was not read: too many faults", diagnostic.span, cure
            )
            raise ShopError([*self._diagnostics, last])

    def skip(self, row: int, kind: str) -> None:
        """Put a row of data down as not used, for the account."""
        self._sorted.skipped[kind].append(row)

    def finish(self) -> list[Diagnostic]:
        """Raise the errors, or hand back the warnings."""
        return list(raise_errors(self._diagnostics))

    def account(self, result: str, list_fields: bool = True) -> str:
        """What was read and what was not, in a sentence."""
        skipped = self._sorted.skipped
        used = len(self.sheet.rows) - (self.heading.row is not None) - sum(map(len, skipped.values()))
        header = "no header" if self.heading.row is None else f"header in row {self.heading.row + 1}"
        comma = ", decimal comma" if any(column.mark == "comma" for column in self._numbers.values()) else ""
        parts = [f"{self.sheet.path}: {result} from {counted(used, 'row')} ({self.sheet.form}, {header}{comma})"]
        if list_fields:
            parts.append("read " + listed([self._field_in_words(name) for name in self._fields], most=20))
        if skipped:
            parts.append("skipped " + ", ".join(self._rows_in_words(kind, rows) for kind, rows in skipped.items()))
        header_cells = [] if self.heading.row is None else self.sheet.rows[self.heading.row]
        if unread := [shown(cell) for at, cell in enumerate(header_cells) if cell and at not in self._read]:
            parts.append("did not use " + listed(unread))
        return "; ".join(parts) + "."

    def _rows_in_words(self, kind: str, rows: list[int]) -> str:
        if kind == "blank":
            return counted(len(rows), "blank row")
        numbers = listed([str(row + 1) for row in sorted(rows)], most=5)
        return f"{'row' if len(rows) == 1 else 'rows'} {numbers} ({kind})"

    def _header_of(self, field: str) -> str:
        return "" if self.heading.row is None else self.sheet.cell(self.heading.row, self.heading.columns[field])

    def _column_as_source(self, field: str) -> str:
        return shown(self._header_of(field)) if self._header_of(field) else str(self.heading.columns[field] + 1)

    def _column_in_words(self, field: str) -> str:
        header = self._header_of(field)
        return f"column {self.heading.columns[field] + 1} ({shown(header) if header else field})"

    def _field_in_words(self, field: str) -> str:
        unit = self._numbers[field].unit if field in self._numbers else None
        source = "" if self._header_of(field).lower() == field else f" {self._column_as_source(field)}"
        empty = "" if any(self.text(row, field) for row in self.rows) else " (empty)"
        how = f" in {unit}" if unit else ""
        if field in self._unit_columns:
            how = f" in the units of column {self._unit_columns[field] + 1}"
        if field == "time" and self._basis != Basis():
            how = f" as pieces per {unit}" if self._basis.rate_unit else f"{how} per {self._basis.pieces:,}"
        return f"{field}{source}{how}{empty}"

    def _column_in(self, row: int, field: str) -> NumberColumn:
        """With the unit that this row gives, if it gives one."""
        column, given = self._numbers[field], self._fields[field].unit
        cell = self.sheet.cell(row, self._unit_columns[field]) if field in self._unit_columns else ""
        if cell in NOTHING:
            return column
        unit = unit_in(cell, column.measure)
        if unit is None:
            raise CellFault("E308", f"is in {shown(cell)}, which is no unit that can be read", _CONVERT)
        if given and given != unit:
            raise CellFault("E308", f"is in {unit}, but the import block says `in {given}`", f"Remove `in {given}`.")
        if (field, unit) not in self._in_unit:
            self._in_unit[field, unit] = replace(column, unit=unit, _known={})
        return self._in_unit[field, unit]

    def _refuse_shifted_rows(self) -> None:
        width, rows = overlong_rows(self.sheet, self.heading, self.rows)
        for row in rows:
            message = (
                f"row {row + 1} has {len(self.sheet.rows[row])} cells, but the table has {counted(width, 'column')}"
            )
            cure = f"Put a cell that holds {self.sheet.separator!r} in double quotes, or give every column a header."
            self.report(Diagnostic("E303", message, self.sheet.span(row, width), cure))
        self.finish()

    def _number_column(self, field: Field) -> NumberColumn:
        unit, stated = self._unit(field), self._conventions.decimal
        marks = self._marks[field.name] or set().union(*self._marks.values()) or self._marks_of_other_columns
        mark = stated or (next(iter(marks)) if len(marks) == 1 else None)
        # Between commas a point is a decimal mark, unless the column is one where thousands are usual.
        runs_to_thousands = field.measure in ("amount", "money", "hours") or unit in ("mm", "s")
        point_is_likely = self.sheet.separator == "," and not marks and not runs_to_thousands
        return NumberColumn(
            field.name, field.measure, unit, mark, stated is not None, point_is_likely, self.sheet.marks_percentages
        )

    @cached_property
    def _marks(self) -> dict[str, set[Mark]]:
        """The decimal marks that each column of numbers proves. Step 10.1 is no decimal, and proves nothing."""
        return {
            name: set() if field.measure == "step" else marks_proven(self.text(row, name) for row in self.rows)
            for name, field in self._fields.items()
            if field.measure in NUMERIC
        }

    @cached_property
    def _marks_of_other_columns(self) -> set[Mark]:
        rows = self.rows[:SEARCHED_ROWS]
        marks: set[Mark] = set()
        for column in range(len(self.sheet.rows[rows[0]])):
            cells = [cell for row in rows if (cell := self.sheet.cell(row, column))]
            if column not in self.heading.columns.values() and all((n := spelt(c)) and not n.suffix for c in cells):
                marks |= marks_proven(cells)
        return marks

    def _unit(self, field: Field) -> str | None:
        """That of the import block, else the table's own, else the shop's."""
        header, row, units_row = self._header_of(field.name), self.heading.row, self._sorted.units_row
        own = stated_unit(header, field.measure) if any(bracket in header for bracket in "([") else None
        if field.name == "time":
            own = self._basis.rate_unit or own
        if row is not None and (unread := unread_unit(header, field.measure)):
            self.fault(row, field.name, "E308", f"is in {unread}, which is no unit that can be read", _CONVERT)
        if units_row is not None and (below := stated_unit(self.text(units_row, field.name), field.measure)):
            own, row = below, units_row
        if field.unit and own and own != field.unit and row is not None:
            problem = f"is in {own}, but the import block says `in {field.unit}`"
            self.fault(row, field.name, "E308", problem, "Correct whichever of the two is wrong.")
        usual = {"time": self._conventions.time_unit, "hours": "h", "angle": "deg"}.get(field.measure)
        return field.unit or own or mentioned_unit(header, field.measure) or usual
