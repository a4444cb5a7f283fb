"""CSV and its kin: from bytes to rows."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice

from fractaldsl.importers.text import WESTERN, encoding_of, place_of
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Diagnostic, Span
from fractaldsl.tables.cells.words import header_forms
from fractaldsl.tables.files.sheet import SEARCHED_ROWS, Cells, Sheet, fail, printable, too_large

# In order of preference: a comma may also be a decimal mark, and a space part of a name.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_CODE_PAGES = (WESTERN, "Windows-1250", "Windows-1251", "cp932", "GB18030", "cp949", "Big5", "MacRoman", "cp850")
_SEPARATOR_LINE = re.compile(r'"?sep=([^"\r\n])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_OTHER_FORMAT = re.compile(r"\s*(?:<(?:\?xml|html|!doctype|table|meta)|mime-version|%pdf)", re.IGNORECASE)
_BINARY = r"[\x01-\x08\x0e-\x19]|\0{25}"
_GARBLED = r"[^\x00-\x7f]{4}|[A-Za-z][³¹¿¾¼½¸‡ˆ„”][a-z]"
"""Another code page that is read as the western one shows as runs of accents, or as signs inside words."""
_PADDING = " \t\r\n\f\v\x00\x1a\xa0\u2007\u202f\u3000\u200b\ufeff"
_NAME_IT = 'Save it as "CSV UTF-8", or name its encoding in the import block: `encoding "Windows-1251"`.'


def read_text(data: bytes, path: str, span: Span, headers: Collection[str], stated: str) -> Sheet:
    """`headers` are those that the table should have. They settle the code page and the separator."""
    start = data[:20_000]
    telling = [header.casefold() for header in headers if not header.isascii()]
    page = max(_CODE_PAGES, key=lambda page: sum(word in start.decode(page, "replace").casefold() for word in telling))
    encoding = encoding_of(data, stated or page, is_stated=bool(stated))
    try:
        text = data.decode(encoding).lstrip("\ufeff")
    except (ValueError, LookupError):
        fail("E301", f"the file is no workbook, and cannot be read as text in {encoding}", span, _NAME_IT)
    if _OTHER_FORMAT.match(text) or 50 * len(re.findall(_BINARY, text[:4096])) > len(text[:4096]):
        cure = "Open it in a spreadsheet program and save it as CSV or xlsx."
        fail("E301", "the file is a web page, XML or binary data, not a table", span, cure)
    if line := _SEPARATOR_LINE.match(text):
        text = text[line.end() :]
    separator = line[1] if line else _likeliest_separator(text[:200_000], headers)
    if text.count(separator) > limits.TABLE_CELLS:
        too_large("the table", f"{limits.TABLE_CELLS:,} cells", span)
    warnings = []
    if encoding == WESTERN and not stated and (place := place_of(_GARBLED, text, path)):
        message = f"the file is not UTF-8, and read as {WESTERN} it looks garbled"
        warnings.append(Diagnostic("W320", message, place, _NAME_IT))
    form = f"{_SEPARATORS.get(separator, repr(separator))}, {re.sub('(?i)ascii|utf-8.*', 'UTF-8', encoding)}"
    return Sheet(path, _rows(text, separator, path), form, separator, warnings=warnings)


def _records(text: str, separator: str, strict: bool) -> Iterator[Cells]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)


def _likeliest_separator(start: str, headers: Collection[str]) -> str:
    wanted = {header_forms(header)[2] for header in headers}

    def merit(separator: str) -> tuple[int, int]:
        rows: list[Cells] = []
        with suppress(csv.Error):
            rows.extend(row[:500] for row in islice(_records(start, separator, strict=False), SEARCHED_ROWS))
        found = [(len(wanted.intersection(header_forms(cell)[2] for cell in row)), len(row)) for row in rows]
        named, width = max(found, key=lambda row: row[0], default=(0, 0))
        if separator == " ":
            return (named if named > 1 else -1), 0
        return named, (width if named else sum(len(row) > 1 for row in rows))

    return max(_SEPARATORS, key=merit)


@lru_cache(maxsize=1 << 15)
def _stripped(cell: str) -> str:
    """Most cells repeat, and are then held once."""
    return cell.strip(_PADDING)


def _rows(text: str, separator: str, path: str) -> list[Cells]:
    """Strictly if the file allows. A loose reading takes `"saw" ,3`, but must not let a stray quote swallow rows."""
    for strict in (True, False):
        rows: list[Cells] = []
        with suppress(csv.Error):
            for record in islice(_records(text, separator, strict), limits.TABLE_ROWS + SEARCHED_ROWS + 1):
                if not strict and re.search("[\r\n]", "".join(record)):
                    break
                rows.append(list(map(_stripped, record)))
            else:
                return rows
    line = next(islice(io.StringIO(text, newline=""), len(rows), None), "")[:500].rstrip()
    place = Span(path, len(rows) + 1, line.find('"') + 1 or 1, 1, printable(line))
    cure = 'Close the quote. A quote inside a quoted cell is written twice: "12"" saw".'
    return fail("E303", "a cell in this row never ends: a quote is left open", place, cure)
