"""The process that reads a workbook: a request in, and the sheets or a `ShopError` out."""

import io
import pickle
import re
import struct
import sys
import zipfile
import zlib
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Any
from xml.parsers.expat import ExpatError

from python_calamine import CalamineError, SheetTypeEnum, SheetVisibleEnum, XmlError, ZipError, load_workbook
from xlrd import XLRDError
from xlrd.compdoc import CompDocError

from fractaldsl.model import limits
from fractaldsl.model.diagnostic import ShopError, Span
from fractaldsl.model.units import name_key
from fractaldsl.tables.files.appearance import appearance_of
from fractaldsl.tables.files.sheet import Date, HoursAndMinutes, Sheet, Stored, fail, shown, some, too_large

_MEMORY_BYTES = 1_500_000_000
_ODS_DURATION = re.compile(r"^PT(\d+)H(\d+)M([\d.]+)S$")
_DAMAGE = (CalamineError, XmlError, ZipError, zipfile.BadZipFile, zlib.error, EOFError, MemoryError)
"""What a damaged file causes. Subclasses do not count: the library has some for calls that it does not support."""
_DAMAGED = 3


@lru_cache(maxsize=1 << 15, typed=True)
def _cell(value: object, look: str = "") -> str:
    """`look` is what the cell's format makes of a number: `%`, `h:mm`, or a space and a unit; or else an error."""
    if look.startswith("#"):
        return look
    if isinstance(value, str):  # in ods, so is a time from 24 hours up
        return _ODS_DURATION.sub(r"\1:\2:\3", value.strip())
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return Stored(f"{value * 100:.13g}%" if look == "%" else f"{value:{'.15g' if value < 1e15 else '.0f'}}{look}")
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds()), 3), 60)
        text = f"{'-' * (value.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
        return HoursAndMinutes(text) if look == "h:mm" else Stored(text)
    return Date(str(value).removesuffix(" 00:00:00"))


def _sheets(data: bytes, path: str, span: Span, wanted: str, most_bytes: int) -> list[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    if archive and sum(member.file_size for member in archive.infolist()) > most_bytes:
        too_large("unpacked, the workbook", f"{most_bytes // limits.MEGABYTE} MB", span)
    try:
        book = load_workbook(io.BytesIO(data))
    except CalamineError:
        if archive:
            raise
        # The library cannot tell the two apart in a file whose format it has to find out.
        fail("E301", "the workbook is locked with a password, or damaged", span, "Save it again, without a password.")
    entries = [entry for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
    names = [
        entry.name
        for entry in entries
        if (name_key(entry.name) == name_key(wanted) if wanted else entry.visible == SheetVisibleEnum.Visible)
    ]
    if not names:
        cure = f"Name one with `sheet`. It has {some([entry.name for entry in entries], 20)}."
        fail("E304", f"the workbook has no {f'sheet {shown(wanted)}' if wanted else 'visible sheet'}", span, cure)
    is_ods = archive is not None and "content.xml" in archive.namelist()
    sheets = []
    cells = 0
    for name in names:
        sheet = book.get_sheet_by_name(name, load_merged_cells=not is_ods)
        height, width = (index + 1 for index in sheet.end or (-1, -1))
        if (cells := cells + height * width) > limits.TABLE_CELLS:
            too_large("the workbook", f"{limits.TABLE_CELLS:,} cells", span)
        try:
            looks, formulas, hidden, merges = appearance_of(archive or data, name, height, width)
        except (XLRDError, CompDocError, ExpatError, LookupError, ValueError, AssertionError, struct.error):
            sys.exit(_DAMAGED)
        # An error such as #N/A has its text as `value`.
        grid: list[list[Any]] = sheet.to_python(skip_empty_area=False, preserve_errors=True)
        rows = [
            [_cell(getattr(value, "value", value), looks.get((row, at), "")) for at, value in enumerate(values)]
            for row, values in enumerate(grid)
        ]
        for row, at in formulas:
            if row < height:  # a column of such formulas may be all that stands at the right
                rows[row] += [""] * (at + 1 - len(rows[row]))
                rows[row][at] = rows[row][at] or "#UNCALCULATED!"
        merged = set()
        for (top, at), (bottom, _) in merges if is_ods else sheet.merged_cell_ranges:
            for row in range(top + 1, min(bottom + 1, height)) if at < width else ():
                rows[row][at] = rows[top][at]
                merged.add((row, at))
        sheets.append(Sheet(path, rows, f"sheet {shown(name)}", None, name, frozenset(merged), frozenset(hidden)))
    return sheets


def main() -> None:
    with suppress(ImportError, ValueError, OSError):  # not every system caps memory, and a lower cap may be in force
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    try:
        pickle.dump(_sheets(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
    except ShopError as refusal:
        pickle.dump(refusal, sys.stdout.buffer)
    except BaseException as error:
        if type(error) in _DAMAGE or type(error).__name__ == "PanicException":
            sys.exit(_DAMAGED)
        raise
