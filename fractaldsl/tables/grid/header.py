"""Finding a table's header, and the column of each field."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fractaldsl.model.diagnostic import Diagnostic, raise_errors
from fractaldsl.model.spelling import closest
from fractaldsl.tables.block import Block
from fractaldsl.tables.cells.numbers import is_number
from fractaldsl.tables.cells.words import NOTHING, NUMERIC, RULE, header_forms
from fractaldsl.tables.files.sheet import SEARCHED_ROWS, Columns, Rows, Sheet, as_text, fail, shown, some
from fractaldsl.tables.kinds import KINDS, Field

_COMMON = (
    "product|part(no|number)?|item|material|name|machine|workcent(er|re)|resource|type|asset|id|description|step|op"
    "|operation|from|to|cell"
)
_ORDERED_KINDS = ("flows", "layout")
"""Without a header, their columns are taken in the order of their fields."""


class Heading(NamedTuple):
    row: int | None
    """Of the header."""
    first: int
    """The first row that may hold data."""
    fields: Mapping[str, Field]
    """Those that have a column, in the order of their kind."""
    columns: dict[str, int]
    known: Mapping[Field, int] = {}
    """The columns that the block only tests or ignores."""

    def holding(self, *measures: str) -> dict[int, str]:
        """The fields of these measures, by their columns."""
        return {self.columns[name]: name for name, field in self.fields.items() if field.measure in measures}


def is_common_header(cell: str) -> bool:
    return bool(re.fullmatch(_COMMON, header_forms(cell)[2]))


def find_heading(sheet: Sheet, block: Block) -> Heading:
    fields = block.fields
    stated = block.word("header")
    if not sheet.top_rows:
        fail("E305", "the table is empty", block.span, "Export it again, or remove the import.")
    if stated.isdecimal():
        if int(stated) > len(sheet.rows):
            fail("E305", f"the table has no row {stated}", block.span, "Correct `header`, or leave it out.")
        return under(sheet, fields, int(stated) - 1)
    if not stated and (named := _row_with_headers(sheet, fields)) is not None:
        return under(sheet, fields, named)
    numbered = {name: field.column - 1 for name, field in fields.items() if isinstance(field.column, int)}
    if block.kind in _ORDERED_KINDS and all(field.column is None for field in fields.values()):
        numbered = {name: at for at, name in enumerate(KINDS[block.kind]) if name in fields and at < sheet.width}
    if any(field.must_exist and numbered.get(name) not in range(sheet.width) for name, field in fields.items()):
        return under(sheet, fields, likeliest_header(sheet))
    bare = Heading(None, 0, {name: fields[name] for name in numbered}, numbered)
    return bare if stated else _below_titles(sheet, bare, fields)


def likeliest_header(sheet: Sheet) -> int:
    """The first row that is about as full as any, or a fuller one of words right below it."""
    fullness = sheet.fullness[:SEARCHED_ROWS] or [0]
    row = next(row for row, cells in enumerate(fullness) if cells * 3 >= max(fullness) * 2)
    while fullness[row + 1 : row + 2] > [fullness[row]] and not any(map(is_number, sheet.rows[row + 1])):
        row += 1
    return row


def places(field: Field, headers: Sequence[str]) -> Columns:
    """The columns whose header is the field's, by the most exact comparison that finds any."""
    for wanted in map(header_forms, field.headers):
        for ours, theirs in ((0, 0), (1, 1), (1, 2)):
            if found := [at for at, header in enumerate(headers) if header_forms(header)[theirs] == wanted[ours]]:
                return found
    return []


def _row_with_headers(sheet: Sheet, fields: Mapping[str, Field]) -> int | None:
    """The row that names the most fields; of equals the fullest, since a title may be a field's name too."""

    def merit(row: int) -> tuple[int, int, int]:
        found = [field for field in fields.values() if places(field, sheet.rows[row])]
        return sum(field.must_exist for field in found), len(found), sheet.fullness[row]

    best = max(sheet.top_rows, key=merit)
    needed = merit(best)[0]
    # Of two tables the upper is meant, however wide the lower is.
    upper = (
        row
        for row in range(best)
        if merit(row) >= (needed, 2) and any(is_number(cell) for cells in sheet.rows[row + 1 : best] for cell in cells)
    )
    return next(upper, best) if needed else None


def under(sheet: Sheet, fields: Mapping[str, Field], row: int) -> Heading:
    columns: dict[str, int] = {}
    errors = []
    for name, field in sorted(fields.items(), key=lambda item: item[1].column is None):
        found = places(field, sheet.rows[row])
        if field.column is None:  # a column that the block gives to one field is not another's by default
            found = [at for at in found if at not in columns.values()]
        elif isinstance(field.column, int) and 0 < field.column <= sheet.width:
            found = [field.column - 1]
        if found[1:]:
            message = f"several columns have this header, so any of them could be `{field.keyword}`"
            cure = f"Give the column by its number: `{field.keyword} {found[0] + 1}`."
            errors.append(Diagnostic("E306", message, sheet.span(row, found[1]), cure))
        elif found:
            columns[name] = found[0]
        elif field.must_exist:
            errors.append(_missing(sheet, field, row))
    raise_errors(errors)
    return Heading(row, row + 1, {name: field for name, field in fields.items() if name in columns}, columns)


def _missing(sheet: Sheet, field: Field, row: int) -> Diagnostic:
    if isinstance(field.column, int):
        message = f"there is no column {field.column}: the last is {sheet.width}"
        cure = f'Columns count from 1. A header that is a number goes in quotes: `{field.keyword} "{field.column}"`.'
        return Diagnostic("E306", message, field.span, cure)
    message = f"the table has no column {shown(field.headers[0])}"
    cure = (
        f'Name its column in the import block, by header (`{field.keyword} "..."`) or by number (`{field.keyword} 2`). '
        f"Row {row + 1} has {some(sheet.rows[row], 12)}."
    )
    if guess := closest(field.headers[0], sheet.filled(row)):
        cure = f"Did you mean `{field.keyword} {as_text(guess)}`?"
    return Diagnostic("E306", message, field.span if field.column else sheet.span(row), cure)


def _below_titles(sheet: Sheet, bare: Heading, fields: Mapping[str, Field]) -> Heading:
    """With columns given by number: the header if there is one, and where the titles end."""
    numeric = list(bare.holding(*NUMERIC))
    needed = [at for name, at in bare.columns.items() if fields[name].read == "always"]
    rows = sheet.top_rows
    usual = sorted(sheet.fullness[row] for row in rows)[len(rows) // 2]

    def is_title(row: int) -> bool:
        if sheet.fullness[row] >= usual or any(is_number(sheet.cell(row, at)) for at in numeric):
            return False
        ruled_off = not sheet.fullness[row + 1] or sheet.cell(row, 0).endswith(":")
        return sheet.fullness[row] == 1 or ruled_off or not all(sheet.cell(row, at) for at in needed)

    first = next((row for row in rows[:-1] if not is_title(row)), rows[-1])
    below = [row for row in rows if row > first and not RULE.fullmatch(sheet.cell(row, 0))]
    if not _is_header(sheet, first, below, numeric):
        return bare._replace(first=first)
    names_groups = below[1:] and all(sheet.rows[below[0]]) and not all(sheet.rows[first])
    return under(sheet, fields, below[0] if names_groups and _is_header(sheet, below[0], below[1:], numeric) else first)


def _is_header(sheet: Sheet, row: int, below: Rows, numeric: Columns) -> bool:
    """Words above numbers make a header, and so do the usual words. A faulty first row of data does not."""
    cells = sheet.rows[row]
    if sum(map(is_common_header, cells)) >= min(2, len(cells)):
        return True
    votes = []
    for at, cell in enumerate(cells):
        lower = [text for other in below if (text := sheet.cell(other, at))]
        if cell and (at in numeric or 2 * sum(map(is_number, lower)) > len(lower)):
            faulty = cell in NOTHING or re.fullmatch(r"n/?a|nan|tbd|\?|#.*", cell.lower())
            votes.append(not is_number(cell) and not faulty)
        elif cell in lower:
            return False
    return 2 * sum(votes) > len(votes)
