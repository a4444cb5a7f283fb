"""Where a table ends, if the sheet holds another below it."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from fractaldsl.importers.tables.header import COMMON_HEADERS, Heading
from fractaldsl.importers.tables.numbers import is_number
from fractaldsl.importers.tables.sheet import Sheet
from fractaldsl.importers.tables.words import NOTHING, REMARK, RULE, header_forms


class LowerTable(NamedTuple):
    start: int
    """Its title, or else its header."""
    header: int
    is_alike: bool
    """It has the same header under another title, and so may well be more of the same."""


def lower_tables(sheet: Sheet, heading: Heading, numeric: Collection[int]) -> Iterator[LowerTable]:
    """`numeric` are the columns that are read as numbers."""
    if heading.row is None:
        return
    ours, read = _forms(sheet.rows[heading.row]), list(heading.columns.values())
    has_data, title, gap = False, None, False
    titles = {next(filter(None, row)) for row in sheet.rows[: heading.row] if any(row)}
    for index in range(heading.first, len(sheet.rows)):
        filled = [cell for cell in sheet.rows[index] if cell]
        if len(filled) < 2:
            gap = gap or not filled
            if filled and title is None and may_be_a_title(filled[0], titles):
                title = index
            continue
        apart = gap or title is not None
        may_repeat = sheet.cell(index, read[0]).casefold() == sheet.cell(heading.row, read[0]).casefold()
        if has_data and (apart or may_repeat) and not any(is_number(sheet.cell(index, at)) for at in numeric):
            theirs = _forms(sheet.rows[index])
            repeats = len(read) > 1 and all(theirs[at : at + 1] == ours[at : at + 1] for at in read)
            goes_on = repeats and all(a == b or not (a and b) for a, b in zip(ours, theirs, strict=False))
            is_titled = gap and title is not None
            if goes_on and title is not None:
                yield LowerTable(title, index, theirs == ours)
            elif not goes_on and (repeats or (apart and _is_header(sheet, index, ours, numeric, is_titled))):
                yield LowerTable(index if title is None else title, index, False)
        has_data, title, gap = has_data or any(map(is_number, filled)), None, False


def _forms(row: list[str]) -> list[str]:
    return [header_forms(cell)[1] for cell in row[: max((at + 1 for at, cell in enumerate(row) if cell), default=0)]]


def may_be_a_title(cell: str, titles: Collection[str]) -> bool:
    """A page of a report repeats the first title, perhaps with its own number or date."""
    if REMARK.match(cell.lower()) or RULE.fullmatch(cell) or is_number(cell):
        return False
    return not any(_letters(cell) == _letters(title) for title in titles)


def _letters(text: str) -> str:
    return "".join(filter(str.isalpha, text))


def _is_header(sheet: Sheet, row: int, ours: Collection[str], numeric: Collection[int], is_titled: bool) -> bool:
    """Words only, and two of these: a word where a number should be, a title, a usual header, another."""
    cells = [cell for cell in sheet.rows[row] if cell]
    usual = sum(header_forms(c)[1] in ours or bool(COMMON_HEADERS.fullmatch(header_forms(c)[2])) for c in cells)
    has_word = any(sheet.cell(row, column) not in NOTHING for column in numeric)
    return usual + has_word + (is_titled and has_word) >= 2 and not any(map(is_number, cells))
