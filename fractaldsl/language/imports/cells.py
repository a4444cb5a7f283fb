"""Cells as the values of declarations, and the block's `rename` and `skip`."""

import math

from fractaldsl.importers.tables.sheet import shown
from fractaldsl.importers.tables.table import Table
from fractaldsl.importers.tables.words import NO, YES
from fractaldsl.language.imports.request import TableImport
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.spelling import closest, in_quotes
from fractaldsl.model.syntax import Choice, Name, Number, Pair, Statement
from fractaldsl.model.units import name_key

DITTO = ('"', "〃")


def name_at(table: Table, row: int, field: str) -> Name | None:
    text = table.name(row, field)
    return None if text is None else Name(text, table.span(row, field))


def needed_name(table: Table, row: int, field: str) -> Name | None:
    if not table.text(row, field):
        report_empty(table, row, field)
    return name_at(table, row, field)


def number_at(table: Table, row: int, field: str) -> Number | None:
    quantity = table.quantity(row, field)
    return None if quantity is None else Number(quantity.value, quantity.unit, table.span(row, field))


def demand_at(table: Table, row: int) -> Number | None:
    """The sum of its columns, such as the months."""
    if not table.has("demand#2"):
        return number_at(table, row, "demand")
    parts = [number for field in table.family("demand") if (number := number_at(table, row, field))]
    return parts[0]._replace(value=math.fsum(part.value for part in parts)) if parts else None


def flag_at(table: Table, row: int, field: str) -> bool:
    word = name_key(table.text(row, field))
    if word not in YES and word not in NO:
        table.fault(row, field, "E310", f"holds {shown(word)}, which is neither yes nor no", "Write yes or no.")
    return word in YES


def report_empty(table: Table, row: int, field: str) -> None:
    table.fault(row, field, "E312", "is empty", f"Fill in the row's `{field.partition('#')[0]}`, or delete the row.")


def field_of(keyword: str, value: Name | Choice | Number | Pair) -> Statement:
    return Statement(keyword, value.span, (value,), imported=True)


def declaration(keyword: str, name: Name, body: list[Statement]) -> Statement:
    return Statement(keyword, name.span, (name,), body, imported=True)


class NameAbove:
    """Reads a column in which a name may stand only on the first of its rows."""

    def __init__(self, table: Table, field: str) -> None:
        self._table, self._field = table, field
        self._cell = ""
        self._name: Name | None = None
        self._row = -1

    def at(self, row: int) -> Name | None:
        """The name may also stand on a row that `where` has left out."""
        table, field, seen, self._row = self._table, self._field, self._row, row
        above = (other for other in range(row, seen, -1) if other == row or other in table.left_out)
        source = next((other for other in above if table.text(other, field) not in ("", *DITTO)), None)
        if source is None and not self._cell:
            report_empty(table, row, field)
        elif source is not None and table.text(source, field) != self._cell:
            self._cell, self._name = table.text(source, field), name_at(table, source, field)
        return self._name


class Renaming:
    """Applies `rename` and `skip`, and knows which of them never applied."""

    def __init__(self, request: TableImport, table: Table) -> None:
        self._table = table
        self._rules: dict[str, tuple[Name, Name | None]] = {}
        self._met: dict[str, str] = {}
        for old, new in (*request.renames, *((name, None) for name in request.skips)):
            if old.key in self._rules:
                message = f"{shown(old.text)} is renamed or skipped twice"
                table.report(Diagnostic("E307", message, old.span, "Keep one of the two."))
            self._rules[old.key] = (old, new)

    def apply(self, name: Name) -> Name | None:
        """None for a name that is to be skipped."""
        if not self._rules:
            return name
        self._met[name.key] = name.text
        _, new = self._rules.get(name.key, (name, name))
        return None if new is None else Name(new.text, name.span)

    def warn_of_unused(self) -> None:
        for key, (old, _) in self._rules.items():
            if key not in self._met:
                guess = closest(old.text, self._met.values())
                cure = (
                    f"Did you mean {in_quotes(guess)}?" if guess else "Remove it, if the table no longer has that name."
                )
                self._table.report(Diagnostic("W323", f"no row of the table names {shown(old.text)}", old.span, cure))
