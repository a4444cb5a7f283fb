"""A table whose columns are found and whose rows can be read, with an account of every row."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fractaldsl.importers.tables.basis import Basis, basis_of
from fractaldsl.importers.tables.choice import Chooser, RowChoice
from fractaldsl.importers.tables.column import CellFault, NumberColumn, Quantity, name_in
from fractaldsl.importers.tables.header import Field, Heading
from fractaldsl.importers.tables.marks import Marks
from fractaldsl.importers.tables.numbers import Mark
from fractaldsl.importers.tables.rows import SortedRows, overlong_rows
from fractaldsl.importers.tables.sheet import Sheet, shown
from fractaldsl.importers.tables.units import UnitColumns, clock_in, unit_in, unread_unit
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

    def __init__(
        self, sheet: Sheet, heading: Heading, fields: Sequence[Field], conventions: Conventions, choice: RowChoice
    ) -> None:
        self.sheet, self.heading, self._conventions = sheet, heading, conventions
        self.fields = {field.name: field for field in fields if field.name in heading.columns}
        self._diagnostics = list(sheet.warnings)
        self._reported: set[tuple[str, str]] = set()
        self._line = (-1, "")
        chooser = Chooser(sheet, heading, choice, self.report)
        self.tested_columns = chooser.columns
        """Those that `where` looks at."""
        self._sorted = self._sorted_rows(chooser)
        self.skipped = self._sorted.skipped
        self.all_rows = self._sorted.data
        """With those that are `left_out`, which still count in totals and name the rows below them."""
        self._refuse_shifted_rows()
        self.left_out = chooser.left_out(self.all_rows, heading.columns[next(iter(self.fields))])
        for row, reason in self.left_out.items():
            self.skip(row, reason)
        self.rows = [row for row in self.all_rows if row not in self.left_out]
        self._refuse_no_rows(choice)
        self.rows_of: dict[str, list[int]] = defaultdict(list)
        """By the key of a product's name, as its reader has met them."""
        self.units = UnitColumns(sheet, heading, self.rows, self.fields.values())
        self.read_columns = {*heading.columns.values(), *self.units.of_field.values()}
        self._in_unit: dict[tuple[str, str], NumberColumn] = {}
        self._bases = {name: self._basis(name) for name in self.family("time")}
        numeric = [field for field in self.fields.values() if field.measure in NUMERIC]
        marks = Marks(sheet, heading, self.all_rows, numeric)
        self.numbers = {field.name: self._number_column(field, marks) for field in numeric}

    def _sorted_rows(self, chooser: Chooser) -> SortedRows:
        # A route that is laid out across may be short, so its later machines are no names that a row must have.
        measures = {n: f.measure for n, f in self.fields.items() if f.measure != "name" or n == f.keyword}
        end, reason = chooser.end([self.heading.columns[n] for n, measure in measures.items() if measure in NUMERIC])
        rows = SortedRows(self.sheet, self.heading, measures, end)
        names = [self.heading.columns[n] for n, measure in measures.items() if measure == "name"]
        chooser.warn_of_seams(rows.data, rows.skipped.get("repeated heading", ()), names)
        if below := [row for row in range(end, len(self.sheet.rows)) if row != self.heading.row]:
            rows.skipped[reason] = below
        return rows

    def _refuse_no_rows(self, choice: RowChoice) -> None:
        if self.rows:
            return
        message, span = "the table has no rows of data", self.sheet.span(self.heading.row or 0)
        cure = "Export it again with its rows, or remove the import."
        if self.all_rows and choice.conditions:
            message, span = "no row of the table passes every `where`", choice.conditions[0].column.span
            cure = " ".join(
                f"Column {self.as_source(at)} holds {listed([*map(shown, self.values(at, self.all_rows))], most=8)}."
                for at in dict.fromkeys(self.tested_columns)
            )
        raise ShopError([*self._diagnostics, Diagnostic("E305", message, span, cure)])

    def _basis(self, time: str) -> Basis:
        basis = basis_of(self._header_of(time))
        return Basis(for_a_lot=basis.for_a_lot) if self.has(time.replace("time", "per")) else basis

    def basis(self, time: str) -> Basis:
        """What the header says that a time is for."""
        return self._bases.get(time, Basis())

    def has(self, field: str) -> bool:
        return field in self.fields

    def family(self, keyword: str) -> list[str]:
        """The fields for each of the columns that one line of the block names."""
        return [name for name, field in self.fields.items() if field.keyword == keyword]

    def header(self, column: int) -> str:
        return "" if self.heading.row is None else self.sheet.cell(self.heading.row, column)

    def as_source(self, column: int) -> str:
        """A column as an import block names it."""
        return self.sheet.column_as_source(self.heading.row, column)

    def values(self, column: int, rows: Sequence[int] | None = None) -> list[str]:
        """The different cells of a column."""
        return list(dict.fromkeys(self.sheet.cell(row, column) for row in rows or self.rows))

    def cells_read(self, row: int) -> dict[int, str]:
        return {column: cell for column in sorted(self.read_columns) if (cell := self.sheet.cell(row, column))}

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

    def quantity(self, row: int, field: str, basis: Basis | None = None) -> Quantity | None:
        """`basis` is the row's own word on a time, which beats the header's and the block's."""
        cell = self.text(row, field)
        if not cell:
            return None
        column = self.numbers[field]
        try:
            reader = self._with_unit(field, basis.unit) if basis and basis.unit else self._column_in(row, field)
            quantity = reader.read(cell)
        except CellFault as fault:
            self.fault(row, field, *fault.args)
            return None
        if column.measure == "time" and quantity.unit is None:
            line = f"{column.field} {', '.join(map(self._column_as_source, self.family(column.field)))}"
            cure = f"Give it in the import block: `{line} in min` (or `s`, or `h`)."
            self.fault(row, field, "E308", "holds times, but nothing says in what unit", cure)
        basis = basis or self._bases.get(field)
        return quantity._replace(value=basis.time_of(quantity.value)) if basis else quantity

    def value_if_any(self, row: int, field: str) -> float | None:
        """For a look at a cell, whose faults are not reported."""
        try:
            return self.numbers[field].read(self.text(row, field)).value
        except CellFault:
            return None

    def heading_of(self, column: int) -> str:
        """In lower case, without spaces, punctuation and unit; empty where the table has no header."""
        return header_forms(self.header(column))[2]

    def unread_columns(self) -> list[int]:
        return [at for at in range(max(len(self.sheet.rows[row]) for row in self.rows)) if at not in self.read_columns]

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
        self.skipped[kind].append(row)

    def finish(self) -> list[Diagnostic]:
        """Raise the errors, or hand back the warnings."""
        return list(raise_errors(self._diagnostics))

    def _header_of(self, field: str) -> str:
        return self.header(self.heading.columns[field])

    def _column_as_source(self, field: str) -> str:
        return shown(self._header_of(field)) if self._header_of(field) else str(self.heading.columns[field] + 1)

    def _column_in_words(self, field: str) -> str:
        header = self._header_of(field)
        return f"column {self.heading.columns[field] + 1} ({shown(header) if header else self.fields[field].keyword})"

    def _column_in(self, row: int, field: str) -> NumberColumn:
        """With the unit that this row gives, if it gives one."""
        column, given = self.numbers[field], self.fields[field].unit
        cell = self.sheet.cell(row, self.units.of_field[field]) if field in self.units.of_field else ""
        if cell in NOTHING:
            return column
        unit = unit_in(cell, column.measure)
        if unit is None:
            raise CellFault("E308", f"is in {shown(cell)}, which is no unit that can be read", _CONVERT)
        if given and given != unit:
            raise CellFault("E308", f"is in {unit}, but the import block says `in {given}`", f"Remove `in {given}`.")
        if column.unit_is_stated and column.unit != unit and mentioned_unit(self._header_of(field), column.measure):
            problem = f"is in {unit} by column {self.units.of_field[field] + 1}, but in {column.unit} by its header"
            raise CellFault("E308", problem, "Correct whichever of the two is wrong.")
        return self._with_unit(field, unit)

    def _with_unit(self, field: str, unit: str) -> NumberColumn:
        if (field, unit) not in self._in_unit:
            self._in_unit[field, unit] = replace(self.numbers[field], unit=unit, unit_is_stated=True, _known={})
        return self._in_unit[field, unit]

    def _refuse_shifted_rows(self) -> None:
        width, rows = overlong_rows(self.sheet, self.heading, self.all_rows) if self.all_rows else (0, [])
        for row in rows:
            message = (
                f"row {row + 1} has {len(self.sheet.rows[row])} cells, but the table has {counted(width, 'column')}"
            )
            cure = f"Put a cell that holds {self.sheet.separator!r} in double quotes, or give every column a header."
            self.report(Diagnostic("E303", message, self.sheet.span(row, width), cure))
        self.finish()

    def _number_column(self, field: Field, marks: Marks) -> NumberColumn:
        own_unit, stated = self._unit(field), self._conventions.decimal
        unit = own_unit or {"time": self._conventions.time_unit, "hours": "h", "angle": "deg"}.get(field.measure)
        # Between commas a point is a decimal mark, unless the column is one where thousands are usual.
        runs_to_thousands = field.measure in ("amount", "money", "hours") or unit in ("mm", "s")
        point_is_likely = self.sheet.separator == "," and not marks.proven(field) and not runs_to_thousands
        units_row = self._sorted.units_row
        clock = clock_in(
            self._header_of(field.name) + ("" if units_row is None else f" {self.text(units_row, field.name)}")
        )
        return NumberColumn(
            field.keyword,
            field.measure,
            unit,
            stated or marks.of(field),
            mark_is_stated=stated is not None,
            point_is_likely=point_is_likely,
            marks_percentages=self.sheet.marks_percentages,
            clock_header=clock,
            unit_is_stated=own_unit is not None,
        )

    def _unit(self, field: Field) -> str | None:
        """That of the import block, else the table's own."""
        header, row, units_row = self._header_of(field.name), self.heading.row, self._sorted.units_row
        own = stated_unit(header, field.measure) if any(bracket in header for bracket in "([") else None
        own = self.basis(field.name).unit or own
        if row is not None and (unread := unread_unit(header, field.measure)):
            self.fault(row, field.name, "E308", f"is in {unread}, which is no unit that can be read", _CONVERT)
        if units_row is not None and (below := stated_unit(self.text(units_row, field.name), field.measure)):
            own, row = below, units_row
        if field.unit and own and own != field.unit and row is not None:
            problem = f"is in {own}, but the import block says `in {field.unit}`"
            self.fault(row, field.name, "E308", problem, "Correct whichever of the two is wrong.")
        return field.unit or own or mentioned_unit(header, field.measure)
