"""From a file to the sheet that holds the table."""

from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path

from fractaldsl.importers.tables.sheet import Sheet, fail, shown, too_large
from fractaldsl.importers.tables.text_file import read_text
from fractaldsl.importers.tables.workbook import is_workbook, read_workbook
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.spelling import in_quotes, listed


def read_sheets(
    path: Path,
    span: Span,
    headers: Collection[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    text: str | None = None,
) -> list[Sheet]:
    """The one sheet of a text file; of a workbook the named sheet, or else all that are visible."""
    data = _bytes_of(path, span) if text is None else text.encode(errors="replace")
    if text is None and is_workbook(data):
        return read_workbook(data, path, span, sheet)
    if sheet is not None:
        fail("E304", "the file is plain text, which has no sheets", span, "Remove `sheet`.")
    return [read_text(data, str(path), span, headers, encoding if text is None else "UTF-8")]


def _bytes_of(path: Path, span: Span) -> bytes:
    try:
        if not path.is_file():
            fail("E301", f"{shown(str(path))} is not a file", span, "Give the path of a CSV file or a workbook.")
        if path.stat().st_size > limits.TABLE_BYTES:
            too_large(f"the file is over the limit of {limits.TABLE_BYTES // limits.MEGABYTE} MB", span)
        return path.read_bytes()
    except OSError as error:
        fail(
            "E301", f"the file cannot be read: {error.strerror}", span, "Check its permissions, and close it elsewhere."
        )


def sheet_that_fits(sheets: list[Sheet], attempt: Callable[[Sheet], object], span: Span) -> Sheet:
    """The first sheet on which `attempt` raises nothing. If none fits, the fullest, whose faults say the most."""
    if len(sheets) == 1:
        return sheets[0]
    fitting = []
    for sheet in sheets:
        try:
            attempt(sheet)
        except ShopError:
            continue
        fitting.append(sheet)
    if len(fitting) < 2:
        return fitting[0] if fitting else max(sheets, key=lambda sheet: len(sheet.rows))
    names = [in_quotes(sheet.name or "") for sheet in fitting]
    message = f"the sheets {listed(names)} all have these columns; only the first was read"
    warning = Diagnostic("W321", message, span, f"Say which one is meant: `sheet {names[0]}` after the file's name.")
    return replace(fitting[0], warnings=(warning,))
