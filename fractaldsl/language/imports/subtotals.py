"""Rows of a table of demands that only sum up others. Its rows add up, so each of these would count twice."""

import math
from collections.abc import Iterator

from fractaldsl.importers.tables.rows import adds_up, says_total
from fractaldsl.importers.tables.table import Table
from fractaldsl.model.diagnostic import Diagnostic


class Subtotals:
    """`above` has those that head their product's rows, as in a pivot table, and `below` all others."""

    def __init__(self, table: Table, name: str = "name") -> None:
        self._name = name
        self._table, sheet = table, table.sheet
        self.above: set[int] = set()
        self.below: set[int] = set()
        self._sum, self._demands = 0.0, table.family("demand")
        self._unread = table.unread_columns()
        self._details = [
            at
            for at in [*self._unread, *([table.heading.columns["phase"]] if table.has("phase") else [])]
            if 3 * sum(bool(sheet.cell(row, at)) for row in table.all_rows) >= len(table.all_rows)
        ]
        """Columns such as the customer or the month, which a sum leaves empty."""
        if table.has("demand"):
            for run in self._runs():
                self._sift(run)
            self._warn_of_doubts()

    def _runs(self) -> Iterator[list[int]]:
        """The rows of one product after another."""
        run: list[int] = []
        for row in self._table.all_rows:
            if run and self._table.text(row, self._name) not in ("", self._table.text(run[0], self._name)):
                yield run
                run = []
            run.append(row)
        yield run

    def _demand(self, row: int) -> float:
        return 0.0 if self._table.is_merged(row, "demand") else self._stated(row)

    def _stated(self, row: int) -> float:
        return sum(self._table.value_if_any(row, field) or 0.0 for field in self._demands)

    def _is_barer(self, row: int, other: int) -> bool:
        sheet = self._table.sheet
        return any(sheet.cell(other, at) and not sheet.cell(row, at) for at in self._details)

    def _is_labelled(self, row: int) -> bool:
        return any(says_total(self._table.sheet.cell(row, at)) for at in {*self._unread, *self._details})

    def _sift(self, run: list[int]) -> None:
        first, *rest = run
        heads = rest and (self._is_labelled(first) or all(self._is_barer(first, row) for row in rest))
        if heads and adds_up(self._demand(first), map(self._demand, rest)):
            self.above.add(first)
            run = rest
        own, counted, previous = 0.0, 0, first
        for row in run:
            demand = self._demand(row)
            of_its_own = adds_up(demand, [own])
            is_sum = counted and (of_its_own or adds_up(demand, [self._sum]))
            if is_sum and self._looks_like_a_sum(row, previous, counted > 1 or not of_its_own):
                self.below.add(row)
            else:
                own, counted, previous, self._sum = own + demand, counted + 1, row, self._sum + demand

    def _looks_like_a_sum(self, row: int, previous: int, of_several: bool) -> bool:
        """Two of three signs, since equal demands and empty cells are common enough alone."""
        unnamed, barer = not self._table.text(row, self._name), self._is_barer(row, previous)
        return self._is_labelled(row) or (unnamed + barer + of_several >= 2 and (barer or not self._details))

    def _warn_of_doubts(self) -> None:
        table = self._table
        for row in table.skipped.get("total", [])[:1]:
            stated = self._stated(row)
            if row > table.all_rows[-1] and stated and not self._is_near_a_sum(stated):
                message = f"the total in row {row + 1} is {stated:,.10g}, but the demands add up to {self._sum:,.10g}"
                self._warn(row, message, "Look for subtotals among the rows, or for rows that the export lost.")
        unnamed = [row for row in table.all_rows if not table.text(row, self._name) and row not in self.below]
        last = table.all_rows[-1]
        if unnamed == [last] and self._demand(last) and not any(table.sheet.cell(last, at) for at in self._details):
            message = f"row {last + 1} has no name, and was added to the product above it"
            self._warn(last, message, "If it is a total, call it Total; if not, give it its product's name.")

    def _is_near_a_sum(self, stated: float) -> bool:
        """Below a filter, a total may be that of the rows that show."""
        hidden = sum(map(self._demand, self._table.sheet.hidden.intersection(self._table.all_rows)))
        return any(math.isclose(stated, total, rel_tol=0.01) for total in (self._sum, self._sum - hidden))

    def _warn(self, row: int, message: str, cure: str) -> None:
        self._table.report(Diagnostic("W326", message, self._table.span(row, "demand"), cure))
