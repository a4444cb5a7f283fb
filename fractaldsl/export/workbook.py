"""Tables as one workbook, which Excel opens alike whatever its decimal mark."""

import io
import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from xlsxwriter import Workbook

from fractaldsl.export.tables import Table, Value

_SHEET_ROWS = 2**20 - 1
"""What Excel holds below a header. A longer table goes on in another sheet."""


def workbook_bytes(tables: Mapping[str, Table]) -> bytes:
    """A sheet for each table. The same tables give the same bytes."""
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        bold = book.add_format({"bold": True})
        for name, (header, rows) in tables.items():
            for part, first in enumerate(range(0, len(rows) or 1, _SHEET_ROWS), 1):
                sheet = book.add_worksheet(name if part == 1 else f"{name} {part}")
                sheet.set_row(0, None, bold)
                _fill(sheet, [header, *rows[first : first + _SHEET_ROWS]])
    return content.getvalue()


def _fill(sheet: Any, rows: Sequence[Sequence[Value]]) -> None:
    for row, values in enumerate(rows):
        for column, value in enumerate(values):
            if isinstance(value, str):
                _write_text(sheet, row, column, value.encode(errors="replace").decode())
            elif value is not None and math.isfinite(value):
                sheet.write_number(row, column, float(f"{value:.15g}"))
    for column, values in enumerate(zip(*rows, strict=True)):
        longest = max(len(value) for value in values if isinstance(value, str))
        sheet.set_column(column, column, min(max(longest + 4, 12), 50))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows) - 1, len(rows[0]) - 1)


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # the library would take it for markup of its own
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text)
