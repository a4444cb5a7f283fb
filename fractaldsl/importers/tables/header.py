"""Finding a table's header, and the column of each field."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from fractaldsl.importers.tables.numbers import is_number
from fractaldsl.importers.tables.sheet import SEARCHED_ROWS, BlockCure, Sheet, fail, shown
from fractaldsl.importers.tables.words import NOTHING, NUMERIC, RULE, Measure, header_forms
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.spelling import closest, in_quotes, listed
from fractaldsl.model.wording import counted

HeaderRow = int | Literal["none"] | None
"""The header's row from 1, or that there is none, where the user says so."""

COMMON_HEADERS = re.compile(
    "product|part(no|number)?|item|material|name|machine|workcent(er|re)|resource|type|asset|id|description|step|op"
    "|operation|from|to|cell"
)


@dataclass(frozen=True)
class Field:
    """A column that is wanted."""

    name: str
    """Where a field has several columns, the later ones are `demand#2` and so on."""
    measure: Measure
    span: Span
    required: bool = False
    column: str | int | None = None
    """The header, or the number from 1, that the user gave."""
    unit: str | None = None
    aliases: tuple[str, ...] = ()
    """Headers that serve when none has the field's own name."""
    position: int | None = None
    """Its number in a table that has no header, for kinds that have a usual order."""

    @property
    def keyword(self) -> str:
        return self.name.partition("#")[0]

    @property
    def headers(self) -> tuple[str, ...]:
        if self.column is None:
            return (self.name, *self.aliases)
        return (self.column,) if isinstance(self.column, str) else ()

    @property
    def must_exist(self) -> bool:
        return self.required or self.column is not None or self.unit is not None


@dataclass(frozen=True)
class Heading:
    row: int | None
    """Of the header."""
    first: int
    """The first row that may hold data."""
    columns: dict[str, int]


def find_heading(sheet: Sheet, fields: Sequence[Field], stated: HeaderRow, span: Span) -> Heading:
    filled = [index for index, row in enumerate(sheet.rows[:SEARCHED_ROWS]) if any(row)]
    if not filled:
        fail("E305", "the table is empty", span, "Export it again, or remove the import.")
    numbered = {field.name: field.column - 1 for field in fields if isinstance(field.column, int)}
    if isinstance(stated, int):
        if stated > len(sheet.rows):
            fail("E305", f"the table has no row {stated}", span, "Correct `header`, or leave it out.")
        return _under(sheet, fields, stated - 1)
    if stated is None and (named := _row_with_headers(sheet, fields, filled)) is not None:
        return _under(sheet, fields, named)
    by_position = all(field.column is None for field in fields)
    if by_position:
        width = max(len(sheet.rows[index]) for index in filled)
        numbered = {field.name: field.position - 1 for field in fields if field.position and field.position <= width}
    if any(field.must_exist and field.name not in numbered for field in fields):
        return _under(sheet, fields, likeliest_header(sheet))
    _check_width(sheet, fields)
    header, first = (None, 0) if stated else _above_data(sheet, fields, numbered, filled)
    return Heading(None, first, numbered) if header is None else _under(sheet, fields, header)


def likeliest_header(sheet: Sheet) -> int:
    """The first row that is about as full as any, or a fuller one of words right below it."""
    rows = sheet.rows[:SEARCHED_ROWS]
    fullness = [sum(map(bool, row)) for row in rows]
    index = next(index for index, cells in enumerate(fullness) if cells * 3 >= max(fullness) * 2)
    while index + 1 < len(rows) and fullness[index + 1] > fullness[index] and not any(map(is_number, rows[index + 1])):
        index += 1
    return index


def _places(field: Field, forms: list[tuple[str, str, str]]) -> list[int]:
    """The columns whose header is the field's, by the most exact comparison that finds any."""
    for header in field.headers:
        wanted = header_forms(header)
        for ours, theirs in ((0, 0), (1, 1), (1, 2)):
            if found := [column for column, form in enumerate(forms) if form[theirs] == wanted[ours]]:
                return found
    return []


def _row_with_headers(sheet: Sheet, fields: Sequence[Field], filled: list[int]) -> int | None:
    """The row that names the most fields; of equals the fullest, since a title may be a field's name too."""

    def merit(index: int) -> tuple[int, int, int]:
        forms = [header_forms(cell) for cell in sheet.rows[index]]
        found = [field for field in fields if _places(field, forms)]
        return sum(field.must_exist for field in found), len(found), sum(map(bool, sheet.rows[index]))

    best = max(filled, key=merit)
    needed = merit(best)[0]
    # Of two tables the upper is meant, however wide the lower is.
    for index in filled[: filled.index(best)]:
        is_header = merit(index)[0] == needed and merit(index)[1] > 1
        if needed and is_header and any(is_number(cell) for row in sheet.rows[index + 1 : best] for cell in row):
            return index
    return best if needed else None


def column_of(sheet: Sheet, heading: Heading, field: Field) -> int:
    """Of a column that is named in the block, but not read."""
    if heading.row is None and not isinstance(field.column, int):
        cure = f"Give the column by its number: `{field.keyword} 2`."
        fail("E306", f"the table has no header, and so no column {shown(field.headers[0])}", field.span, cure)
    return _under(sheet, [field], heading.row or 0).columns[field.name]


def _check_width(sheet: Sheet, fields: Sequence[Field]) -> None:
    width = max(map(len, sheet.rows))
    for field in fields:
        if isinstance(field.column, int) and not 1 <= field.column <= width:
            cure = (
                f'Columns count from 1. A header that is a number goes in quotes: `{field.keyword} "{field.column}"`.'
            )
            fail(
                "E306", f"there is no column {field.column}: the table has {counted(width, 'column')}", field.span, cure
            )


def _under(sheet: Sheet, fields: Sequence[Field], row: int) -> Heading:
    _check_width(sheet, fields)
    forms = [header_forms(cell) for cell in sheet.rows[row]]
    columns: dict[str, int] = {}
    errors = []
    for field in sorted(fields, key=lambda field: field.column is None):
        places = [field.column - 1] if isinstance(field.column, int) else _places(field, forms)
        if field.column is None:  # a column that the user gave to one field is not another's by default
            places = [place for place in places if place not in columns.values()]
        if len(places) == 1:
            columns[field.name] = places[0]
        elif places:
            numbers = listed([str(place + 1) for place in places])
            message = f"columns {numbers} have the same header, so either could be `{field.keyword}`"
            cure = f"Give the column by its number: `{field.keyword} {places[0] + 1}`."
            errors.append(Diagnostic("E306", message, sheet.span(row, places[1]), cure))
        elif field.must_exist:
            errors.append(_missing(sheet, field, row))
    if errors:
        raise ShopError(errors)
    return Heading(row, row + 1, columns)


def _missing(sheet: Sheet, field: Field, row: int) -> Diagnostic:
    headers = [cell for cell in sheet.rows[row] if cell]
    guess = closest(field.headers[0], headers)
    if guess:
        cure = f"Did you mean `{field.keyword} {in_quotes(guess)}`?"
    else:
        cure = BlockCure(
            f'Name its column in the import block, by header (`{field.keyword} "..."`) '
            f"or by number (`{field.keyword} 2`). "
            f"Row {row + 1} has {listed([shown(header) for header in headers], most=12) or 'nothing'}."
        )
    header, message = sheet.span(row), f"the table has no column {shown(field.headers[0])}"
    if field.column is None:
        return Diagnostic("E306", message, header, cure)
    return Diagnostic("E306", message, field.span, cure, ((header, "the table's header"),))


def _above_data(
    sheet: Sheet, fields: Sequence[Field], columns: dict[str, int], filled: list[int]
) -> tuple[int | None, int]:
    """With columns given by number: the header if there is one, and where the titles end."""
    needed = [columns[field.name] for field in fields if field.required]
    numeric = [columns[field.name] for field in fields if field.measure in NUMERIC and field.name in columns]
    usual = sorted(sum(map(bool, sheet.rows[index])) for index in filled)[len(filled) // 2]

    def is_title(index: int) -> bool:
        cells = sum(map(bool, sheet.rows[index]))
        if cells >= usual or any(is_number(sheet.cell(index, column)) for column in numeric):
            return False
        ruled_off = not any(sheet.rows[index + 1]) or sheet.cell(index, 0).endswith(":")
        return cells == 1 or ruled_off or not all(sheet.cell(index, column) for column in needed)

    start = next((place for place, index in enumerate(filled[:-1]) if not is_title(index)), len(filled) - 1)
    first, below = filled[start], [index for index in filled[start + 1 :] if not RULE.fullmatch(sheet.cell(index, 0))]
    if not _is_header(sheet, first, below, numeric):
        return None, first
    if len(below) > 1 and all(sheet.rows[below[0]]) and not all(sheet.rows[first]):
        return (below[0] if _is_header(sheet, below[0], below[1:], numeric) else first), first
    return first, first


def _is_header(sheet: Sheet, row: int, below: list[int], numeric: list[int]) -> bool:
    """Words above numbers make a header, and so do the usual words. A faulty first row of data does not."""
    cells = sheet.rows[row]
    if sum(bool(COMMON_HEADERS.fullmatch(header_forms(cell)[2])) for cell in cells) >= min(2, len(cells)):
        return True
    votes = []
    for column, cell in enumerate(cells):
        under = [text for index in below if (text := sheet.cell(index, column))]
        if cell and (column in numeric or 2 * sum(map(is_number, under)) > len(under)):
            faulty = cell in NOTHING or cell.lower() in ("n/a", "na", "nan", "tbd", "?") or cell.startswith("#")
            votes.append(not is_number(cell) and not faulty)
        elif cell and cell in under:
            return False
    return 2 * sum(votes) > len(votes)
