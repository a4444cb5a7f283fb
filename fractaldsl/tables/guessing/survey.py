"""What the headers and the values of a table suggest that its columns hold."""

from collections.abc import Collection
from itertools import compress

from fractaldsl.tables.cells.column import value_key
from fractaldsl.tables.cells.headers import roles_of
from fractaldsl.tables.cells.numbers import holds_numbers, is_number
from fractaldsl.tables.files.sheet import Columns, Sheet
from fractaldsl.tables.grid.header import likeliest_header

_NAMES = {"product", "machine", "from", "to", "parent", "component", "bill", "level", "label", "code"}
_ROWS = 5000
_COLUMNS = 200


class Survey:
    """`source` is the path, and perhaps the sheet, as an import has them."""

    def __init__(self, sheet: Sheet, source: str) -> None:
        self.sheet = sheet
        self.source = source
        known = {row: sum(map(bool, map(roles_of, sheet.filled(row)[:_COLUMNS]))) for row in sheet.top_rows}
        row = max(known, key=known.__getitem__) if max(known.values()) > 1 else likeliest_header(sheet)
        self.header = row if known[row] > 1 or not any(map(is_number, sheet.rows[row])) else None
        self.headers = [sheet.cell(self.header, at) for at in range(min(sheet.width, _COLUMNS))]
        below = slice(row + (self.header is not None), _ROWS)
        self.cells = [[*compress(sheet.column(at)[below], sheet.fullness[below])] for at in range(len(self.headers))]
        self.keys = [set(map(value_key, cells)) - {""} for cells in self.cells]
        self.numeric = [at for at, cells in enumerate(self.cells) if holds_numbers(cells[:100])]

    def find(self, *roles: str) -> dict[str, int]:
        """A column for each role that a header suggests: the surest first, and then the earlier role."""
        matches = [
            (roles_of(header)[role], place, at)
            for place, role in enumerate(roles)
            for at, header in enumerate(self.headers)
            if role in roles_of(header) and (self.keys[at] if role in _NAMES else at in self.numeric)
        ]
        found: dict[str, int] = {}
        for _, place, at in sorted(matches):
            if at not in found.values():
                found.setdefault(roles[place], at)
        return found

    def names(self, *roles: str) -> set[str]:
        return {key for at in self.find(*roles).values() for key in self.keys[at]}

    def linked(self, names: Collection[str]) -> Columns:
        """The columns that hold these names, or most of them. Numbers meet by chance, so they need a header too."""
        return [
            at
            for at, keys in enumerate(self.keys)
            if 2 * len(keys.intersection(names)) >= min(len(keys), len(names)) > 0
            and (at not in self.numeric or roles_of(self.headers[at]).keys() & _NAMES)
        ]

    def is_unique(self, at: int) -> bool:
        return len(self.keys[at]) == sum(map(bool, self.cells[at]))
