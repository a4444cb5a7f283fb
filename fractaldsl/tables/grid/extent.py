"""Where a table ends, if the sheet holds another beside it or below it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

from fractaldsl.tables.cells.headers import roles_of
from fractaldsl.tables.cells.numbers import is_number
from fractaldsl.tables.cells.words import NOTHING, NUMERIC, REMARK, header_forms
from fractaldsl.tables.files.sheet import SEARCHED_ROWS, Cells, Columns, Rows, Sheet
from fractaldsl.tables.grid.header import Heading, is_common_header, likeliest_header

_PAGE = re.compile(r"\b(?:page|seite|blatt)\W*\d", re.IGNORECASE)


def column_blocks(sheet: Sheet, top: int) -> list[Columns]:
    """The runs of columns between those that are empty from the row `top` on."""
    runs = groupby(range(sheet.width), key=lambda at: any(sheet.column(at)[top : top + SEARCHED_ROWS]))
    return [list(columns) for is_filled, columns in runs if is_filled]


def side_by_side(sheet: Sheet) -> list[Sheet]:
    """The lists on a sheet that holds several, each with the other columns emptied.

    After an empty column, another list begins with the names of parts or machines, and either has another length or
    shares a header with the one before. Anything else only follows a spacer.
    """
    top = likeliest_header(sheet)
    lists: list[Columns] = []

    def length(columns: Columns) -> int:
        return max(row for at in columns for row, cell in enumerate(sheet.column(at)) if cell)

    for block in column_blocks(sheet, top):
        header = sheet.cell(top, block[0])
        begins = block[1:] and roles_of(header).keys() & {"product", "machine", "parent", "from"}
        if not lists or (begins and (length(block) != length(lists[-1]) or header in sheet.rows[top][: block[0]])):
            lists.append([])
        lists[-1] += block
    return [
        replace(sheet, rows=[[cell if at in own else "" for at, cell in enumerate(row)] for row in sheet.rows])
        for own in lists
        if lists[1:]
    ]


class LowerTable(NamedTuple):
    start: int
    """Its title, or else its header."""
    header: int
    """0 where it has the same columns, so that its rows can pass for more of the first table's."""
    repeats_names: bool = False


def lower_tables(sheet: Sheet, heading: Heading) -> Iterator[LowerTable]:
    """A table may begin after a gap or a title, and wherever the header comes again."""
    names = heading.holding("name")
    ours = [] if heading.row is None else _forms(sheet.rows[heading.row])
    firsts = sheet.column(min(names))
    again = sheet.cell(heading.row, min(names)).casefold() or None
    full = [row for row in range(heading.first, len(sheet.rows)) if sheet.fullness[row] > 1]
    cuts = [at for at, (a, b) in enumerate(pairwise(full), 1) if b > a + 1 or firsts[b].casefold() == again]
    known = {_letters(sheet.filled(row)[0]) for row in sheet.top_rows if row < heading.first} | {""}
    seen: set[tuple[str, ...]] = set()

    def labels(rows: Rows) -> set[tuple[str, ...]]:
        """What tells each row from the others, apart from its numbers."""
        return {
            tuple(cell for at, cell in enumerate(sheet.rows[row]) if at in names or (cell and not is_number(cell)))
            for row in rows
            if firsts[row].casefold() not in ("", again)
        }

    for (start, cut), (_, end) in pairwise(pairwise([0, *cuts, len(full)])):
        seen |= labels(full[start:cut])
        row = full[cut]
        between = {other: "".join(sheet.rows[other]) for other in range(full[cut - 1] + 1, row)}
        # A page of a report repeats the first title, perhaps with its own number or date.
        titles = (at for at, text in between.items() if _letters(text) not in known and not REMARK.match(text.lower()))
        title = next(titles, None)
        is_apart = not all(between.values())
        theirs = _forms(sheet.rows[row])
        repeats = bool(ours) and all(theirs[at : at + 1] == ours[at : at + 1] for at in heading.columns.values())
        if repeats:
            differs = any(a and b and a != b for a, b in zip(ours, theirs, strict=False)) or (title and ours != theirs)
        else:
            differs = bool(ours) and (is_apart or title) and _is_header(sheet, row, heading, is_apart and bool(title))
        if differs and (cut > 1 or any(map(is_number, sheet.rows[full[0]]))):  # a row of units is no table
            yield LowerTable(title or row, row)
        elif (repeats and not any(map(_PAGE.search, between.values()))) or (title and is_apart):
            lower = labels(full[cut:end])
            begins_again = 2 * len(lower & seen) >= len(lower) > 0 and (is_apart or len(seen) >= cut)
            # Groups of rows have titles from the first on.
            if begins_again or (title and (repeats or not any(sheet.fullness[heading.first : full[0]]))):
                yield LowerTable(title or row, 0, begins_again)


def _forms(row: Cells) -> Cells:
    return "\n".join(header_forms(cell)[1] for cell in row).rstrip().split("\n")


def _letters(text: str) -> str:
    return "".join(filter(str.isalpha, text))


def _is_header(sheet: Sheet, row: int, ours: Heading, is_titled: bool) -> bool:
    """Words only, and two of these: a word where a number should be, a title, a usual header, another."""
    cells = sheet.filled(row)
    usual = sum(cell in sheet.rows[ours.first - 1] or is_common_header(cell) for cell in cells)
    has_word = any(sheet.cell(row, at) not in NOTHING for at in ours.holding(*NUMERIC))
    return usual + has_word * (1 + is_titled) >= 2 and not any(map(is_number, cells))
