"""Telling rows of data from the others that people and report writers put among them."""

from collections import Counter, defaultdict

from fractaldsl.model.units import name_key
from fractaldsl.tables.cells.numbers import is_number, spelt
from fractaldsl.tables.cells.sums import adds_up
from fractaldsl.tables.cells.words import NOTHING, NUMERIC, REMARK, RULE, STATISTIC, TOTAL_OF, says_total, stated_unit
from fractaldsl.tables.files.sheet import Cells, Rows, Sheet
from fractaldsl.tables.grid.header import Heading


class SortedRows:
    """Every row above `end` is in `data`, or in `skipped` under what it is, or is the header."""

    def __init__(self, sheet: Sheet, heading: Heading, end: int) -> None:
        self._sheet = sheet
        self._heading = heading
        # A route that is laid out across may be short, so its later machines are no names that a row must have.
        self._names = [at for at, name in heading.holding("name").items() if "#" not in name]
        self._numbers = {at: heading.fields[name].measure for at, name in heading.holding(*NUMERIC).items()}
        self._titles = sheet.rows[: heading.first]
        self._last = next((row for row in reversed(range(end)) if sheet.fullness[row] > 1), 0)
        self._group_start = 0
        self.data: Rows = []
        self.skipped: dict[str, Rows] = defaultdict(list)
        plain = self._with_two_names()
        for row in range(end):
            if row == heading.row:
                continue
            if kind := None if self.data and row in plain else self._kind(row):
                self.skipped[kind].append(row)
                self._group_start = len(self.data) if kind == "total" else self._group_start
            else:
                self.data.append(row)

    def _with_two_names(self) -> set[int]:
        """Such a row is data, unless a name in it also stands above the table, or could be a rule or a label."""
        rows = set(range(len(self._sheet.rows)) if self._names[1:] else ())
        for column in map(self._sheet.column, self._names):
            above = {cell.casefold() for cell in column[: self._heading.first]}
            odd = NOTHING | {c for c in set(column) if c.casefold() in above or RULE.fullmatch(c) or says_total(c)}
            rows.difference_update(row for row, cell in enumerate(column) if cell in odd)
        return rows

    def _kind(self, row: int) -> str | None:
        sheet = self._sheet
        top = self._heading.row
        read = self._heading.columns.values()
        filled = sheet.filled(row)
        if row < self._heading.first or not filled:
            return "title" if filled else "blank"
        if all(map(RULE.fullmatch, filled)):
            return "rule"
        is_header = all(sheet.cell(row, at).casefold() == sheet.cell(top, at).casefold() for at in read)
        if (is_header and top is not None) or (len(read) > 1 and sheet.rows[row] in self._titles):
            return "repeated heading"
        if top is not None and not self.data and "units" not in self.skipped and self._is_units(row):
            return "units"
        names = {at: name for at in self._names if (name := sheet.cell(row, at)) not in NOTHING}
        if self._is_remark(row, filled, len(names)):
            return "remark"
        return "total" if self._is_total(row, filled, names) else None

    def _is_units(self, row: int) -> bool:
        sheet = self._sheet
        cells = {at: text for at in self._numbers if (text := sheet.cell(row, at))}
        if not cells or any(map(is_number, cells.values())):
            return False
        names = (sheet.cell(row, at) for at in self._names if (row, at) not in sheet.merged)
        unnamed = all(name in NOTHING or name[0] in "([" for name in names)
        return unnamed or any(stated_unit(text, self._numbers[at]) for at, text in cells.items())

    def _is_remark(self, row: int, filled: Cells, names: int) -> bool:
        first = filled[0].lower()
        if STATISTIC.fullmatch(first) and not names:
            return True
        if REMARK.match(first):
            has_numbers = any(is_number(self._sheet.cell(row, at)) for at in self._numbers)
            return len(filled) == 1 or not (has_numbers or names > 1)
        if not row > self._last > 0:
            return False
        is_prose = (": " in first or len(first.split()) > 3) and not self._sheet.fullness[row - 1]
        return is_prose or self._last in self.skipped.get("total", [])[-1:]

    def _is_total(self, row: int, filled: Cells, names: dict[int, str]) -> bool:
        """A part may be called Total, and a total anything. So a label needs a second sign, and so does a sum."""
        sheet = self._sheet
        lacks_a_name = len(names) < len(self._names)
        is_last = row >= self._last
        labels = [at for at, name in names.items() if says_total(name)]
        if labels or (len(names) < 2 and says_total(filled[0])):
            goes_on = any(sheet.cell(above, at) == names[at] for above in self.data[-1:] for at in labels)
            return lacks_a_name or (not goes_on and (is_last or any(self._sums(row))))
        if len(names) > 1:
            return False
        if labelled := TOTAL_OF.fullmatch(name_key(filled[0])):
            recent = self.data[self._group_start : self._group_start + 1] + self.data[-1:]
            cells = (name_key(cell) for above in recent for cell in sheet.rows[above])
            is_sum = (lacks_a_name or len(self.data) > 1) and any(self._sums(row))
            return is_sum or (labelled["after"] or labelled["before"]) in cells
        if len(self._names) > 1:
            is_bare = not names and all(map(is_number, filled))
            return (is_bare or (len(self.data) > 1 and self._names[-1] not in names)) and any(self._sums(row))
        sums = self._sums(row) if is_last and len(self.data) > 1 else []
        if names:  # a chart's reader finds its own totals
            return len(self.data) > 2 and len(sums) > 1 and all(sums) and "from" not in self._heading.columns
        return all(map(is_number, filled)) and any(sums)

    def _sums(self, row: int) -> list[bool]:
        """For each number in the row, whether it is the sum of those since the last total, or of all above."""
        recent = self.data[max(self._group_start, len(self.data) - 5000) :]
        return [
            any(
                adds_up(getattr(claimed, mark), (getattr(spelt(self._sheet.cell(r, at)), mark, 0) for r in group))
                for group in ([recent, self.data] if row >= self._last else [recent])
                for mark in ("point", "comma")
            )
            for at, measure in self._numbers.items()
            if measure != "step" and (claimed := spelt(self._sheet.cell(row, at)))
        ]


def overlong_rows(sheet: Sheet, heading: Heading, data: Rows) -> tuple[int, Rows]:
    """The table's width, and the rows that run past it: there a separator inside a cell has shifted the rest."""
    if heading.row is None:
        widths = Counter(len(sheet.rows[row]) for row in data)
        width = max(max(sorted(widths), key=widths.__getitem__, default=0), max(heading.columns.values()) + 1)
    else:
        width = len(sheet.rows[heading.row])
    # Where the last column is otherwise empty, a shift fills it and pushes out only an empty cell.
    last_cells = [sheet.rows[row][-1] for row in data if len(sheet.rows[row]) == width]
    first_spare = width - (bool(last_cells) and not any(last_cells))
    return width, [row for row in data if len(sheet.rows[row]) > width and any(sheet.rows[row][first_spare:])]
