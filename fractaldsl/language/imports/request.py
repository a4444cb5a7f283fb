"""What an `import` statement asks of a table, and what the table gives back."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from fractaldsl.model.diagnostic import Diagnostic, Span
from fractaldsl.model.syntax import Name, Statement

TableKind = Literal["routings", "products", "machines", "assets", "flows", "layout", "components", "names", "phases"]


class Column(NamedTuple):
    given: str | int
    """A header, or a number from 1."""
    span: Span


class Where(NamedTuple):
    column: Column
    values: tuple[Name, ...]
    """None at all for `is empty`."""
    negated: bool


class RowRead(NamedTuple):
    """The cells of a row that were read, each with its header."""

    path: str
    row: int
    """From 1."""
    cells: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class ColumnChoice:
    """`time "Run" in min`."""

    field: Name
    columns: tuple[Column, ...]
    """None at all where only a unit is given."""
    unit: str | None
    """In its short form: s, min, h, mm, cm, m, in, ft, deg or %."""

    @property
    def column(self) -> str | int | None:
        return self.columns[0].given if self.columns else None

    @property
    def span(self) -> Span:
        return self.columns[0].span if self.columns else self.field.span


@dataclass(frozen=True)
class TableImport:
    kind: TableKind
    path: Path
    """As it can be opened, and as diagnostics show it."""
    span: Span
    """Of the file's name in the statement."""
    name: Name | None = None
    """Of a layout."""
    sheet: Name | None = None
    columns: tuple[ColumnChoice, ...] = ()
    renames: tuple[tuple[Name, Name], ...] = ()
    skips: tuple[Name, ...] = ()
    decimal: Literal["comma", "point"] | None = None
    time_unit: str | None = None
    """That of the shop's bare times, if it has one."""
    wheres: tuple[Where, ...] = ()


@dataclass(frozen=True)
class Imported:
    path: str
    statements: list[Statement]
    """The declarations that the rows stand for, as if they had been typed."""
    diagnostics: list[Diagnostic]
    note: str
    """What was read, in a sentence."""
    rows_of: Callable[[str], list[RowRead]]
    """Those that speak of the product with this name."""
    has_routes: bool
    alternatives_are_meant: bool
