"""Reads a workbook in a process of its own: a path and perhaps a sheet in, JSON out.

A damaged file can make the library panic, abort or ask for all memory, which no `except` in the caller would catch.
This file runs as a script, so it imports nothing of ours.

The library gives an empty cell for `#N/A` and 0.03 for `3%`. Such cells are rewritten as text before it sees them.
Nor does it tell which rows are hidden.
"""

import datetime
import io
import json
import re
import sys
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

from python_calamine import (
    CalamineError,
    CalamineWorkbook,
    CellError,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
    XmlError,
    ZipError,
)

Merge = tuple[tuple[int, int], tuple[int, int]]

MEMORY_BYTES = 1_500_000_000
FORMATTED = "\ue000"
"""Stands between the number of a cell and what its format makes of it: `%`, `h:mm`, or a space and a unit."""

IS_FORMATTED = re.compile(rf"[-+.\deE]+{FORMATTED}[%\w: ]+")
SHOWN_UNIT = re.compile(r"%|s|sec|sek|mins?|minutes|minuten|h|hrs?|hours|heures|std|stunden|mm|cm")
XLSX_ROW = re.compile(r"<(?:\w+:)?row(\s[^<>]*)?>")
XLS_SHEET_OR_ROW = re.compile(rb"\x09\x08\x10\x00\x00\x06\x10\x00|\x08\x02\x10\x00(..).{10}(.)", re.DOTALL)
XLSX_CELL = re.compile(r"<(?P<ns>(?:\w+:)?)c(?P<attributes>\s[^<>]*)(?<!/)>(?P<body>.{0,9000}?)</(?P=ns)c>", re.DOTALL)
XLSX_VALUE = re.compile(r"<(?:\w+:)?v>([^<]+)<")
ODS_CELL = re.compile(r'<table:table-cell\s[^<>]*value-type="(?:error|percentage)"[^<>]*>')
ODS_VALUE = re.compile(r'\s(?:office|calcext):[\w-]*value[\w-]*="[^"]*"')
ODS_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")

DAMAGE = (
    CalamineError,
    XmlError,
    ZipError,
    MemoryError,
    UnicodeDecodeError,
    EOFError,
    zipfile.BadZipFile,
    zlib.error,
    ElementTree.ParseError,
)
"""What a damaged file causes. Subclasses do not count: the library has some for calls that it does not support."""


class Arrangement(NamedTuple):
    merged: list[Merge]
    hidden: list[int]


class Refusal(Exception):
    """Carries the reason, as the caller knows it."""


def meaning_of_format(code: str) -> str | None:
    """`_%` only leaves a space, and `"%"` only writes the sign: neither multiplies by 100."""
    written = r'"([^"]*)"|\\(.)|[_*].|\[(?![hms]+\])[^\]]*\]'
    active = re.sub(written, "", code.lower()).split(";")[0].strip()
    if "%" in active:
        return "%"
    if re.fullmatch(r"\[?hh?\]?:mm", active):
        return "h:mm"
    words = "".join(map("".join, re.findall(written, code.lower().split(";")[0]))).strip(" .")
    return f" {words}" if SHOWN_UNIT.fullmatch(words) and re.fullmatch(r"[0#?,. ]+|general", active) else None


def telling_styles(styles: bytes) -> dict[str, str]:
    root = ElementTree.fromstring(styles)
    formats: dict[str | None, str | None] = {"9": "%", "10": "%", "20": "h:mm"}
    for entry in root.iterfind("{*}numFmts/{*}numFmt"):
        formats[entry.get("numFmtId")] = meaning_of_format(entry.get("formatCode", ""))
    used = (formats.get(xf.get("numFmtId")) for xf in root.iterfind("{*}cellXfs/{*}xf"))
    return {str(index): meaning for index, meaning in enumerate(used) if meaning}


def xlsx_sheet_names(source: zipfile.ZipFile) -> dict[str, str]:
    """By the name of the file that holds the sheet."""
    links = ElementTree.fromstring(source.read("xl/_rels/workbook.xml.rels"))
    files = {link.get("Id"): link.get("Target", "").rpartition("/")[2] for link in links}
    sheets = ElementTree.fromstring(source.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
    return {files[link]: s.get("name", "") for s in sheets for key, link in s.items() if key.endswith("}id")}


def xlsx_hidden_rows(xml: str) -> list[int]:
    hidden, row = [], 0
    for attributes in XLSX_ROW.findall(xml) if "hidden=" in xml else ():
        stated = re.search(r"""\sr=["'](\d+)""", attributes)
        row = int(stated[1]) if stated else row + 1
        if re.search(r"""\shidden=["'](?:1|true)""", attributes):
            hidden.append(row - 1)
    return hidden


def xls_hidden_rows(data: bytes) -> list[list[int]]:
    """For each worksheet, in order."""
    sheets: list[list[int]] = []
    for record in XLS_SHEET_OR_ROW.finditer(data):
        if record[1] is None:
            sheets.append([])
        elif sheets and record[2][0] & 0x20:
            sheets[-1].append(int.from_bytes(record[1], "little"))
    return sheets


def xlsx_made_plain(xml: str, styles: dict[str, str]) -> str:
    def plain(cell: re.Match[str]) -> str:
        ns, attributes, body = cell.groups()
        kind = re.search(r'\st="(\w+)"', attributes)
        if kind and kind[1] not in ("e", "n"):
            return cell[0]
        value, style = XLSX_VALUE.search(body), re.search(r'\ss="(\d+)"', attributes)
        if kind and kind[1] == "e":
            text = value[1] if value else "#N/A"
        elif value is None and f"<{ns}f" in body:
            text = "#UNCALCULATED!"
        elif value and style and style[1] in styles:
            text = value[1] + FORMATTED + styles[style[1]]
        else:
            return cell[0]
        return f'<{ns}c{attributes.replace(kind[0], "") if kind else attributes} t="str"><{ns}v>{text}</{ns}v></{ns}c>'

    suspect = styles or re.search(r't="e"|<(?:\w+:)?f[ >]', xml)
    return XLSX_CELL.sub(plain, xml) if suspect else xml


def ods_made_plain(xml: str) -> str:
    def plain(cell: re.Match[str]) -> str:
        value = re.search(r'office:value="([^"]*)"', cell[0])
        text = f"{value[1]}{FORMATTED}%" if value and '"error"' not in cell[0] else "#ERROR!"
        rest = ODS_VALUE.sub("", cell[0]).removeprefix("<table:table-cell")
        return f'<table:table-cell office:value-type="string" office:string-value="{text}"{rest}'

    return ODS_CELL.sub(plain, xml)


def ods_arrangements(xml: bytes) -> dict[str, Arrangement]:
    """The library reports merged cells for Excel's formats only."""
    table = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
    sheets: dict[str, Arrangement] = {}
    found, row = Arrangement([], []), 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag == table + "table-row":
            column, repeats = 0, int(element.get(table + "number-rows-repeated", 1))
            for cell in element:
                if (height := int(cell.get(table + "number-rows-spanned", 1))) > 1:
                    found.merged.append(((row, column), (row + height - 1, column)))
                column += int(cell.get(table + "number-columns-repeated", 1))
            if element.get(table + "visibility", "visible") != "visible":
                found.hidden.extend(range(row, row + min(repeats, 1000)))
            row += repeats
            element.clear()
        elif element.tag == table + "table":
            sheets[element.get(table + "name", "")], found, row = found, Arrangement([], []), 0
    return sheets


def repacked(data: bytes, most_bytes: int) -> tuple[bytes, dict[str, Arrangement]]:
    packed, sheets = io.BytesIO(), {}
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(packed, "w") as target:
        if sum(member.file_size for member in source.infolist()) > most_bytes:
            raise Refusal("unpacked")
        styles = telling_styles(source.read("xl/styles.xml")) if "xl/styles.xml" in source.namelist() else {}
        for member in source.infolist():
            with source.open(member) as stream:
                content = stream.read(member.file_size)  # no more than the size that was checked
            if member.filename == "content.xml":
                if b"number-rows-spanned" in content or b"table:visibility" in content:
                    sheets = ods_arrangements(content)
                content = ods_made_plain(content.decode()).encode()
            elif file := re.fullmatch(r"xl/worksheets/([^/]+\.xml)", member.filename):
                xml = content.decode()
                if hidden := xlsx_hidden_rows(xml):
                    sheets[xlsx_sheet_names(source).get(file[1], "")] = Arrangement([], hidden)
                content = xlsx_made_plain(xml, styles).encode()
            target.writestr(member.filename, content)
    return packed.getvalue(), sheets


def formatted(number: str, meaning: str) -> list[str]:
    value = float(number)
    if meaning == "h:mm":
        return [meaning, encoded(datetime.timedelta(days=value))[1]]
    return ["number", f"{value * 100:.13g}%" if meaning == "%" else f"{value:.15g}{meaning}"]


def encoded(value: object) -> str | list[str]:
    """Text as it is; anything else as its kind and its text."""
    if isinstance(value, str) and (long := ODS_DURATION.fullmatch(value)):  # left as text from 24 hours up
        value = datetime.timedelta(hours=int(long[1]), minutes=int(long[2]), seconds=float(long[3]))
    if isinstance(value, str):
        return formatted(*value.split(FORMATTED)) if IS_FORMATTED.fullmatch(value) else value.strip()
    if isinstance(value, CellError):
        return value.value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return ["number", f"{value:.15g}" if abs(value) < 1e15 else f"{value:.0f}"]
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds()), 3), 60)
        return ["number", f"{'-' * (value.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"]
    return ["date", str(value).removesuffix(" 00:00:00")]


def read(request: dict[str, Any]) -> dict[str, Any]:
    data = Path(request["path"]).read_bytes()
    zipped = data.startswith(b"PK")
    if not zipped and "EncryptedPackage".encode("utf-16-le") in data:
        raise Refusal("password")
    data, arranged = repacked(data, request["bytes"]) if zipped else (data, {})
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    is_ods = zipped and "content.xml" in zipfile.ZipFile(io.BytesIO(data)).namelist()
    listed = [entry for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
    if not zipped:
        arranged = {e.name: Arrangement([], rows) for e, rows in zip(listed, xls_hidden_rows(data), strict=False)}
    if request["sheet"] is None:
        names = [entry.name for entry in listed if entry.visible == SheetVisibleEnum.Visible]
    else:
        names = [entry.name for entry in listed if entry.name.casefold().split() == request["sheet"].casefold().split()]
    sheets, cells = [], 0
    for name in names:
        sheet = book.get_sheet_by_name(name, load_merged_cells=not is_ods)
        height, width = (index + 1 for index in sheet.end or (-1, -1))
        cells += height * width
        if height > request["rows"] or cells > request["cells"]:
            raise Refusal("rows" if height > request["rows"] else "cells")
        merged, hidden = arranged.get(name, ([], []))
        merged = merged if is_ods else sheet.merged_cell_ranges
        rows = [[encoded(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False, preserve_errors=True)]
        sheets.append({"name": name, "rows": rows, "merged": merged, "hidden": hidden})
    return {"sheets": sheets, "names": [entry.name for entry in listed]}


def main() -> None:
    with suppress(ImportError, ValueError, OSError):  # not every system caps memory, and a lower cap may be in force
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    try:
        answer = read(json.load(sys.stdin))
    except Refusal as refusal:
        answer = {"refused": str(refusal)}
    except PasswordError:
        answer = {"refused": "password"}
    except BaseException as error:
        if type(error) not in DAMAGE and type(error).__name__ != "PanicException":
            raise
        answer = {"refused": "damaged"}
    sys.stdout.write(json.dumps(answer))


if __name__ == "__main__":
    main()
