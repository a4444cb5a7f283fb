"""CSV and its kin: finding the encoding and the separator."""

import codecs
import csv
import io
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice

from fractaldsl.importers.tables.sheet import SEARCHED_ROWS, Sheet, fail, printable, too_large
from fractaldsl.importers.tables.words import header_forms
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Diagnostic, Span

# In order of preference: a comma may also be a decimal mark, and a space part of a name.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
_WESTERN = "Windows-1252"
_CODE_PAGES = (_WESTERN, "Windows-1250", "Windows-1251", "cp932", "GB18030", "cp949", "Big5", "MacRoman", "cp850")
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_BINARY = re.compile(r"[\x01-\x08\x0e-\x19]")
_GARBLED = re.compile(r"[^\x00-\x7f]{4}|[A-Za-z][\x80-\x9f³¹¿¾¼½¸‡ˆ„”][a-z]")
_PADDING = " \t\r\n\f\v\x00\x1a\xa0\u2007\u202f\u3000\u200b\ufeff"


def read_text(data: bytes, path: str, span: Span, headers: Collection[str], encoding: str | None) -> Sheet:
    """`headers` are those that the table should have; they settle what the bytes alone cannot."""
    text, used = _decode(data, span, headers, encoding)
    text = text.lstrip("\ufeff")
    _refuse_other_formats(text[:4096], span)
    if stated := _SEPARATOR_LINE.match(text):
        separator, text = stated[1], text[stated.end() :]
        if separator == '"':
            fail("E301", "the `sep=` line names a quote as the separator", span, "Correct or remove that line.")
    else:
        separator = _likeliest_separator(text[:200_000], headers)
    if text.count(separator) > limits.TABLE_CELLS:
        too_large(f"the table has more than the limit of {limits.TABLE_CELLS:,} cells", span)
    form = f"{_SEPARATORS.get(separator, repr(separator))}, {used}"
    warnings = _doubts(text, path) if encoding is None and used in (_WESTERN, "Latin-1") else ()
    return Sheet(path, _rows(text, separator, path, span), form, separator, warnings=warnings)


def _decode(data: bytes, span: Span, headers: Collection[str], stated: str | None) -> tuple[str, str]:
    certain = next((name for mark, name in _MARKS if data.startswith(mark)), None) or stated or _unmarked_utf16(data)
    if certain:
        try:
            return data.decode(certain), certain
        except (ValueError, LookupError):
            cure = 'Save it again as "CSV UTF-8", or name its encoding: `encoding "Windows-1251"`.'
            fail("E301", f"the file cannot be read as {certain}", span, cure)
    with suppress(UnicodeDecodeError):
        return data.decode(), "UTF-8"
    telling = [header.casefold() for header in headers if not header.isascii()]
    start = data[:20_000]
    best = max(_CODE_PAGES, key=lambda page: sum(word in start.decode(page, "replace").casefold() for word in telling))
    with suppress(UnicodeDecodeError):
        return data.decode(best), best
    return data.decode("latin-1"), "Latin-1"


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) * 8 < min(len(data), 400) or min(even, odd) * 4 >= max(even, odd):
        return None
    return "UTF-16-BE" if even > odd else "UTF-16-LE"


def _refuse_other_formats(start: str, span: Span) -> None:
    cure = "Open it in a spreadsheet program and save it as CSV or xlsx."
    if start.lstrip()[:9].lower().startswith(("<?xml", "<html", "<!doctype", "<table", "<meta", "mime-vers")):
        fail("E301", "the file is a web page or XML, not a table", span, cure)
    if start.startswith("%PDF") or len(_BINARY.findall(start)) * 50 > len(start) or start.count("\0") * 2 > len(start):
        fail("E301", "the file is neither text nor a workbook", span, cure)


def _doubts(text: str, path: str) -> tuple[Diagnostic, ...]:
    """Another code page read as the western one shows as runs of accents, or as signs inside words."""
    found = _GARBLED.search(text)
    if found is None:
        return ()
    before = re.split(r"\r\n|\r|\n", text[: found.start()])
    line = before[-1] + re.split(r"[\r\n]", text[found.start() : found.start() + 200])[0]
    span = Span(path, len(before), len(before[-1]) + 1, len(found[0]), printable(line))
    cure = 'Save it as "CSV UTF-8", or name its encoding in the import block: `encoding "Windows-1251"`.'
    return (Diagnostic("W320", f"the file is not UTF-8, and read as {_WESTERN} it looks garbled", span, cure),)


def _records(text: str, separator: str, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)


def _likeliest_separator(start: str, headers: Collection[str]) -> str:
    wanted = {header_forms(header)[2] for header in headers}

    def merit(separator: str) -> tuple[int, int]:
        rows: list[list[str]] = []
        with suppress(csv.Error):
            rows.extend(row[:500] for row in islice(_records(start, separator, strict=False), SEARCHED_ROWS))
        found = [(len(wanted.intersection(header_forms(cell)[2] for cell in row)), len(row)) for row in rows]
        named, width = max(found, key=lambda row: row[0], default=(0, 0))
        if separator == " ":
            return (named if named > 1 else -1), 0
        return named, (width if named else sum(len(row) > 1 for row in rows))

    return max(_SEPARATORS, key=merit)


def _rows(text: str, separator: str, path: str, span: Span) -> list[list[str]]:
    """Strictly if the file allows. A loose reading takes `"saw" ,3`, but must not let a stray quote swallow rows."""
    rows: list[list[str]] = []
    same: dict[str, str] = {}  # most cells repeat, and are then held once
    for strict in (True, False):
        rows = []
        with suppress(csv.Error):
            for record in _records(text, separator, strict):
                if not strict and any("\n" in cell or "\r" in cell for cell in record):
                    break
                if len(rows) > limits.TABLE_ROWS + SEARCHED_ROWS:
                    too_large(f"the table has more than the limit of {limits.TABLE_ROWS:,} rows", span)
                if len(same) > 100_000:
                    same.clear()
                rows.append([same.setdefault(cell, cell.strip(_PADDING)) for cell in record])
            else:
                return rows
    line = next(islice(io.StringIO(text, newline=""), len(rows), None), "")[:500].rstrip()
    place = Span(path, len(rows) + 1, line.find('"') + 1 or 1, 1, printable(line))
    cure = 'Close the quote. A quote inside a quoted cell is written twice: "12"" saw".'
    fail("E303", "a cell in this row never ends: a quote is left open", place, cure)
    return None
