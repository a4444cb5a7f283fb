"""Rows from Python, as a sheet, so that they pass the same reader and the same checks as a workbook's."""

from collections.abc import Iterable, Mapping
from numbers import Number

from fractaldsl.tables.files.sheet import Sheet, Stored

_EMPTY = {"None", "nan", "NaN", "<NA>", "NaT"}
"""How Python's and pandas's marks for an empty cell print."""


def sheet_of(name: str, rows: Iterable[Mapping[str, object]]) -> Sheet:
    listed = [] if isinstance(rows, str | Mapping) else list(rows)
    if isinstance(rows, str | Mapping) or not all(isinstance(row, Mapping) for row in listed):
        raise TypeError(f"table {name!r} must be a list of dicts, one for each row; from pandas, to_dict('records')")
    keys = dict.fromkeys(key for row in listed for key in row)
    cells = [[_cell(row.get(key)) for key in keys] for row in listed]
    return Sheet(name, [list(map(_cell, keys)), *cells], "rows from Python")


def _cell(value: object) -> str:
    text = str(value).encode(errors="replace").decode().strip()
    if text in _EMPTY and not isinstance(value, str):
        return ""
    return Stored(text) if isinstance(value, Number) and not isinstance(value, bool) else text
