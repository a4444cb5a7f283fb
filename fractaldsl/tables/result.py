"""What reading a table gives back. The language needs to know nothing else of tables."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.syntax import Statement

Declared = tuple[list[Statement], str]
"""What a reader gives: the declarations, and a few words on them."""


class RowRead(NamedTuple):
    """The cells of a row that were read, each with its header."""

    path: str
    row: int
    """From 1."""
    cells: list[tuple[str, str]]


class Imported(NamedTuple):
    kind: str
    path: str
    statements: list[Statement]
    """The declarations that the rows stand for, as if they had been typed."""
    warnings: tuple[Diagnostic, ...]
    note: str
    """What was read, in a sentence."""
    rows_of: Callable[[str], list[RowRead]]
    """Those that speak of the product with this name."""
    stated: Collection[str]
    """The fields and settings that the import block has a line for."""
    source_of: Callable[[str], str]
    """The column of a field that was read, as a block would name it."""
