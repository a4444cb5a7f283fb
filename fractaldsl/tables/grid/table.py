"""A table whose columns are found and whose rows can be read, with an account of every row."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import pairwise

from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span, raise_errors
from fractaldsl.model.syntax import Name, Number
from fractaldsl.model.units import name_key
from fractaldsl.tables.block import Block
from fractaldsl.tables.cells.basis import Basis
from fractaldsl.tables.cells.column import CellFault, name_in
from fractaldsl.tables.cells.numbers import holds_numbers
from fractaldsl.tables.cells.words import DITTO, NO, NOTHING, YES, header_forms
from fractaldsl.tables.files.sheet import SEARCHED_ROWS, Cells, Rows, Sheet, shown, some
from fractaldsl.tables.grid.choice import end_of, left_out
from fractaldsl.tables.grid.header import Heading
from fractaldsl.tables.grid.numbers import number_columns
from fractaldsl.tables.grid.rows import SortedRows, overlong_rows
from fractaldsl.tables.grid.units import unit_columns

_ONCE_A_COLUMN = ("E308", "E311", "E332", "W322", "W332", "W339")
"""Messages that one line in the import block answers for every row."""
_OF_A_ROW = ("machine", "step", "time", "component", "to")
_OF_A_PARENT = r"bas[ei]|bezug|référence|output|produ"
"""A header like `Base quantity`."""


class Table:
    """Faults in cells are collected, and the cell counts as empty; `finish` raises them."""

    def __init__(self, sheet: Sheet, heading: Heading, block: Block) -> None:
        self.sheet = sheet
        self.heading = heading
        self.block = block
        self.fields = heading.fields
        self.columns = heading.columns
        self.is_chart = not self.fields.keys() <= block.fields.keys()
        self.top = heading.row or 0
        self.parent = next(iter(self.fields))
        """The field that names the parent of each row."""
        self.tested = [heading.known[condition.column] for condition in block.conditions]
        self.rows_of: dict[str, Rows] = defaultdict(list)
        """By the key of a product's name, as its reader has met them."""
        self.names_met: dict[str, str] = {}
        """Those that `rename` and `skip` were tried on."""
        self._diagnostics = list(sheet.warnings)
        self._reported: set[tuple[str, str]] = set()
        self._sort_rows()
        self.samples = [[sheet.cell(row, at) for row in self.rows[:SEARCHED_ROWS]] for at in range(sheet.width)]
        """The first cells of each column."""
        headers = list(map(self.header, range(sheet.width)))
        of_times, of_lengths = (unit_columns(heading, headers, self.samples, measure) for measure in ("time", "length"))
        self.unit_columns = of_times[0] | of_lengths[0]
        self.idle_units = of_times[1] | of_lengths[1]
        """Columns of units that serve no field."""
        self.read_columns = {*self.columns.values(), *self.unit_columns.values()}
        self.unread = [at for at in range(sheet.width) if at not in self.read_columns]
        blank = [""] * len(sheet.rows)
        self.texts = defaultdict(
            lambda: blank, {name: self.cells(self.columns[name], it.carried) for name, it in self.fields.items()}
        )
        self._units = defaultdict(
            lambda: blank, {name: self.cells(at, "anywhere") for name, at in self.unit_columns.items()}
        )
        self.numbers = dict(number_columns(self))
        self._readers = {name: lru_cache(None, typed=True)(column.read) for name, column in self.numbers.items()}

    def _sort_rows(self) -> None:
        sheet = self.sheet
        end, reason = end_of(self)
        rows = SortedRows(sheet, self.heading, end)
        self.skipped = rows.skipped
        width, overlong = overlong_rows(sheet, self.heading, rows.data) if sheet.separator else (0, [])
        for row in overlong:
            message = f"row {row + 1} has {len(sheet.rows[row])} cells, but the table only {width}"
            cure = f"Put a cell that holds {sheet.separator!r} in double quotes, or give every column a header."
            self.add("E303", message, sheet.span(row, width), cure)
        if overlong:
            self.finish()
        self.all_rows = self._without_other_lists(rows.data)
        """With those that are `left_out`, which still count in totals and name the rows below them."""
        self.left_out = left_out(self)
        for row in range(max(end, self.heading.first), len(sheet.rows)):
            self.skip(row, reason)
        self.rows = [row for row in self.all_rows if row not in self.left_out]
        if not self.rows:
            message = "the table has no rows of data" + " that pass every `where`" * bool(self.tested)
            cure = " ".join(map(self.holds, self.tested)) or "Export it again with its rows, or remove the import."
            self.add("E305", message, sheet.span(self.top), cure)
            self.finish()

    def _without_other_lists(self, rows: Rows) -> Rows:
        """Where lists of different lengths stand side by side, a parent's last rows may belong only to the others."""
        parents = self.sheet.column(self.columns[self.parent])
        kept = []
        is_at_the_end = True
        for row in reversed(rows):
            if is_at_the_end and not parents[row] and not any(self.sheet.cell(row, at) for at in self.columns.values()):
                self.skip(row, "other columns only")
            else:
                kept.append(row)
                is_at_the_end = bool(parents[row])
        return kept[::-1]

    def cells(self, at: int, carried: str) -> Cells:
        """A column, in which what is given once for a parent may hold for all its rows.

        Such a column is filled only on a parent's first row. A first step may differ by chance, so it takes two more
        signs: the parent is itself named only there, the column stands in front, or every parent has a value.
        The last is enough for a value that a `where` seeks.
        """
        cells = ["" if cell in NOTHING else cell for cell in self.sheet.column(at)]
        own = [other for name, other in self.columns.items() if name in _OF_A_ROW and other != at]
        is_in_front = at < min(own, default=0) or bool(re.search(_OF_A_PARENT, self.heading_of(at)))
        if carried in ("anywhere", "sought") or (carried and is_in_front):
            named = {
                row for row in self.all_rows if self.sheet.cell(row, self.columns[self.parent]) not in ("", *DITTO)
            }
            is_named_once = len(named) < len(self.all_rows)
            firsts = named if is_named_once else {rows[0] for rows in self.groups(self.parent)}
            filled = {row for row in self.all_rows if cells[row]}
            is_on_all = filled == firsts and (is_named_once or len(firsts) > 1)
            if filled <= firsts and is_named_once + is_in_front + is_on_all * (2 if carried == "sought" else 1) >= 2:
                for above, row in pairwise(self.all_rows):
                    cells[row] = cells[row if row in firsts else above]
        return cells

    def groups(self, field: str) -> list[Rows]:
        """All the rows of one name after another. A name may stand only on the first of its rows."""
        cells = self.cells(self.columns[field], "")
        groups: list[Rows] = []
        for row in self.all_rows:
            if not groups or cells[row] not in ("", cells[groups[-1][0]], *DITTO):
                groups.append([])
            groups[-1].append(row)
        return groups

    def named_rows(self, field: str) -> Iterator[tuple[Name, Rows]]:
        """Each name, with those of its rows that are wanted."""
        for group in self.groups(field):
            rows = [row for row in group if row not in self.left_out]
            if rows and (name := self.needed_name(group[0], field)):
                yield name, rows

    def has(self, field: str) -> bool:
        return field in self.fields

    def family(self, keyword: str) -> list[str]:
        """The fields for each of the columns that one line of the block names."""
        return [name for name, field in self.fields.items() if field.keyword == keyword]

    def header(self, at: int) -> str:
        return self.sheet.cell(self.heading.row, at)

    def heading_of(self, at: int) -> str:
        """The header in lower case, without spaces, punctuation and unit."""
        return header_forms(self.header(at))[2]

    def as_source(self, *columns: int) -> str:
        return self.sheet.as_source(self.heading.row, *columns)

    def source_of(self, keyword: str) -> str:
        return self.as_source(*(self.columns[name] for name in self.family(keyword)))

    def values(self, at: int, rows: Iterable[int]) -> Cells:
        """The different cells of a column."""
        return list(dict.fromkeys(map(self.sheet.column(at).__getitem__, rows)))

    def holds(self, at: int) -> str:
        return f"Column {self.as_source(at)} holds {some(self.values(at, self.all_rows), 8)}."

    def text(self, row: int, field: str) -> str:
        """Empty where the cell has no value, or the table no such column."""
        return self.texts[field][row]

    def span(self, row: int, field: str) -> Span:
        return self.sheet.span(row, self.columns.get(field, 0))

    def name(self, row: int, field: str) -> Name | None:
        try:
            text = name_in(self.texts[field][row])
        except CellFault as fault:
            self.fault(row, field, *fault.args)
            return None
        return Name(text, self.sheet.span(row, self.columns[field])) if text else None

    def needed_name(self, row: int, field: str) -> Name | None:
        self.need(row, field)
        return self.name(row, field)

    def need(self, row: int, field: str) -> None:
        if not self.texts[field][row]:
            self.fault(row, field, "E312", "is empty", "Fill it in, or delete the row.")

    def renamed(self, name: Name | None, *rows: int) -> Name | None:
        """After `rename`. None for a name under `skip`, and then the rows are put down as skipped."""
        if name is None or not self.block.renames:
            return name
        self.names_met[name.key] = name.text
        _, new = self.block.renames.get(name.key, (name, name))
        for row in () if new else rows:
            self.skip(row, "`skip`")
        return new and Name(new.text, name.span)

    def number(self, row: int, field: str, basis: Basis | None = None) -> Number | None:
        """`basis` is the row's own word on a time."""
        cell = self.texts[field][row]
        if not cell:
            return None
        try:
            value, unit = self._readers[field](cell, self._units[field][row], basis)
        except CellFault as fault:
            code, problem, cure = fault.args
            if (
                code == "E310"
                and not holds_numbers(self.samples[self.columns[field]])
                and self.fields[field].read != "always"
            ):
                cure += f" If the column holds something else, write `{field} none` in the import block."
            self.fault(row, field, code, problem, cure)
            return None
        return Number(value, unit, self.sheet.span(row, self.columns[field]))

    def peek(self, row: int, field: str) -> float:
        """For a look at a cell, whose faults are not reported. An empty or faulty one is 0."""
        try:
            return self._readers[field](cell, "", None)[0] if (cell := self.texts[field][row]) else 0.0
        except CellFault:
            return 0.0

    def flag(self, row: int, field: str) -> bool:
        word = name_key(self.text(row, field))
        if word not in YES and word not in NO:
            self.fault(row, field, "E310", f"holds {shown(word)}, which is neither yes nor no", "Write yes or no.")
        return word in YES

    def fault(self, row: int, field: str, code: str, problem: str, cure: str, see: int | None = None) -> None:
        """Report a cell. `see` is an earlier row that takes part."""
        if code in _ONCE_A_COLUMN and (code, field) in self._reported:
            return
        self._reported.add((code, field))
        at = self.columns.get(field, 0)
        header = shown(self.header(at)) if self.header(at) else field
        related = () if see is None else ((self.span(see, field), "the earlier row"),)
        self.add(code, f"row {row + 1}, column {at + 1} ({header}) {problem}", self.span(row, field), cure, *related)

    def add(self, code: str, message: str, span: Span, cure: str, *related: tuple[Span, str]) -> None:
        self._diagnostics.append(Diagnostic(code, message, span, cure, related))
        if len(self._diagnostics) >= limits.TABLE_ERRORS and code.startswith("E"):
            cure = "Mend those above and run again. If whole columns are wrong, look at the import block."
            last = Diagnostic(code, "the rest of this table was not read: too many faults", span, cure)
            raise ShopError([*self._diagnostics, last])

    def skip(self, row: int, kind: str) -> None:
        """Put a row of data down as not used, for the account."""
        self.skipped[kind].append(row)

    def finish(self) -> tuple[Diagnostic, ...]:
        """Raise the errors, or hand back the warnings."""
        return raise_errors(self._diagnostics)
