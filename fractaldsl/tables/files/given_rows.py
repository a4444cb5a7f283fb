"""Rows from Python, as the text of a table, so that they pass the same reader and the same checks as a file."""

import csv
import io
from collections.abc import Iterable, Mapping


def table_text(name: str, rows: Iterable[Mapping[str, object]]) -> str:
    listed = [] if isinstance(rows, str | Mapping) else list(rows)
    if isinstance(rows, str | Mapping) or not all(isinstance(row, Mapping) for row in listed):
        raise TypeError(f"table {name!r} must be a list of dicts, one for each row; from pandas, to_dict('records')")
    text = io.StringIO()
    writer = csv.DictWriter(
        text, list(dict.fromkeys(key for row in listed for key in row)), quoting=csv.QUOTE_NONNUMERIC
    )
    writer.writeheader()
    # NaN, which differs from itself, is how pandas marks an empty cell.
    writer.writerows({key: value for key, value in row.items() if value == value} for row in listed)
    return text.getvalue()
