"""What an `import` statement asks of a table, and what the table gives back."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from fractaldsl.language.syntax import Name, Statement
from fractaldsl.model.diagnostic import Diagnostic, Span

TableKind = Literal["routings", "products", "machines", "assets", "flows", "layout"]


@dataclass(frozen=True)
class ColumnChoice:
    """`time "Run" in min`."""

    field: Name
    column: str | int | None
    """A header, or a number from 1. None where only a unit is given."""
    unit: str | None
    """In its short form: s, min, h, mm, cm, m, in, ft, deg or %."""
    span: Span
    """Of the column."""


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


@dataclass(frozen=True)
class Imported:
    statements: list[Statement]
    """The declarations that the rows stand for, as if they had been typed."""
    diagnostics: list[Diagnostic]
    note: str
    """What was read, in a sentence."""
