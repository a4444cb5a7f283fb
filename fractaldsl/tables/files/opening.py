"""From a file to its sheets."""

from collections.abc import Collection
from pathlib import Path

from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Span
from fractaldsl.tables.files.sheet import SEARCHED_ROWS, Sheet, fail, shown, too_large
from fractaldsl.tables.files.text_file import read_text
from fractaldsl.tables.files.workbook import SIGNATURES, read_workbook


def read_sheets(
    path: Path,
    span: Span,
    headers: Collection[str] = (),
    sheet: str = "",
    encoding: str = "",
    text: str | Sheet | None = None,
) -> list[Sheet]:
    """The one sheet of a text file; of a workbook the named sheet, or else all that are visible.

    Many systems write text and call it `.xls`, so the content decides. `text` stands in for the file.
    """
    data = _bytes_of(path, span) if text is None else text.encode(errors="replace") if isinstance(text, str) else b""
    if text is None and data.startswith(SIGNATURES):
        sheets = read_workbook(data, str(path), span, sheet)
    elif sheet:
        fail("E304", "the file is plain text, which has no sheets", span, "Remove `sheet`.")
    elif isinstance(text, Sheet):
        sheets = [text]
    else:
        sheets = [read_text(data, str(path), span, headers, encoding if text is None else "UTF-8")]
    if any(len(found.rows) > limits.TABLE_ROWS + SEARCHED_ROWS for found in sheets):
        too_large("the table", f"{limits.TABLE_ROWS:,} rows", span)
    return sheets


def _bytes_of(path: Path, span: Span) -> bytes:
    try:
        if not path.is_file():
            fail("E301", f"{shown(str(path))} is not a file", span, "Give the path of a CSV file or a workbook.")
        if path.stat().st_size > limits.TABLE_BYTES:
            too_large("the file", f"{limits.TABLE_BYTES // limits.MEGABYTE} MB", span)
        return path.read_bytes()
    except OSError as error:
        cure = "Check its permissions, and close it elsewhere."
        fail("E301", f"the file cannot be read: {error.strerror}", span, cure)
