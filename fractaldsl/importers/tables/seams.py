"""Places where a table's rows seem to begin again, with too little to be sure that another table starts."""

import re
from collections.abc import Collection, Iterator
from itertools import pairwise

from fractaldsl.importers.tables.extent import may_be_a_title
from fractaldsl.importers.tables.header import Heading
from fractaldsl.importers.tables.numbers import is_number
from fractaldsl.importers.tables.sheet import Sheet

_PAGE = re.compile(r"\b(?:page|seite|blatt)\W*\d", re.IGNORECASE)


def seams(
    sheet: Sheet, heading: Heading, data: list[int], repeated: Collection[int], names: Collection[int]
) -> Iterator[tuple[int, str]]:
    """Each with its sign. `repeated` are the rows that repeat a heading, and `names` the columns of names."""
    titles = {next(filter(None, row)) for row in sheet.rows[: heading.first] if any(row)}
    full = [row for row in data if sum(map(bool, sheet.rows[row])) > 1]
    cuts = [(at, range(a + 1, b)) for at, (a, b) in enumerate(pairwise(full), 1) if b - a > 1]
    has_group_titles = bool(full) and full[0] != data[0]
    headers, earlier = set(repeated), 0
    seen: set[tuple[str, ...]] = set()

    def labels(rows: list[int]) -> set[tuple[str, ...]]:
        """What tells a row from the others, apart from its numbers."""
        named = (sheet.rows[row] for row in rows if all(sheet.cell(row, at) for at in names))
        return {
            tuple(cell for at, cell in enumerate(row) if at in names or (cell and not is_number(cell))) for row in named
        }

    def is_title(row: int) -> bool:
        cells = [cell for cell in sheet.rows[row] if cell]
        return len(cells) == 1 and not any(sheet.rows[row - 1]) and may_be_a_title(cells[0], titles)

    def marks_a_page(row: int) -> bool:
        cells = [cell for cell in sheet.rows[row] if cell]
        return len(cells) == 1 and bool(_PAGE.search(cells[0]))

    cuts = [(at, between) for at, between in cuts if any(row in headers or is_title(row) for row in between)]
    for (at, between), (end, _) in pairwise([*cuts, (len(full), range(0))]):
        seen |= labels(full[earlier:at])
        earlier, lower = at, labels(full[at:end])
        again = len(lower & seen)
        is_apart = not all(any(sheet.rows[row]) for row in between)
        begins_again = again and (len(seen) == at or (is_apart and 2 * again >= len(lower)))
        if title := next(filter(is_title, between), None):
            text = next(filter(None, sheet.rows[title]))
            is_no_name = " " in text or not any(sheet.cell(title, column) for column in names)
            if begins_again or (is_no_name and not has_group_titles and lower):
                yield title, "it has a title of its own"
        elif begins_again and not any(map(marks_a_page, between)):
            yield next(row for row in between if row in headers), "the header comes again, and so do the names"
