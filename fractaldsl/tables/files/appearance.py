"""What a sheet shows and the library of workbooks does not tell: formats, hidden rows, and merged cells in ods."""

import io
import re
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import NamedTuple
from xml.parsers import expat
from zipfile import ZipFile

import xlrd
from xlsxwriter.utility import xl_cell_to_rowcol

from fractaldsl.tables.files.sheet import Place

_UNIT = r"%|s|sec|sek|mins?|minutes|minuten|h|hrs?|hours|heures|std|stunden|mm|cm"
_WRITTEN = r'"([^"]*)"|\\(.)|[_*].|\[(?![hms]+\])[^\]]*\]'


class Appearance(NamedTuple):
    looks: dict[Place, str]
    """`%`, `h:mm`, a space and a unit, or an error."""
    formulas: set[Place]
    """Those that do not give text."""
    hidden: list[int]
    merges: list[tuple[Place, Place]]


def appearance_of(book: ZipFile | bytes, sheet: str, height: int, width: int) -> Appearance:
    found = Appearance({}, set(), [], [])
    if isinstance(book, bytes):
        _add_xls(book, sheet, found)
    elif "content.xml" in book.namelist():
        _add_ods(book, sheet, height, width, found)
    elif "xl/workbook.xml" in book.namelist():
        _add_xlsx(book, sheet, found)
    return found


def _look_of(code: str) -> str:
    """`_%` only leaves a space, and `"%"` only writes the sign: neither multiplies by 100."""
    code = code.lower().split(";")[0]
    active = re.sub(_WRITTEN, "", code).strip()
    if "%" in active:
        return "%"
    if re.fullmatch(r"\[?hh?\]?:mm", active):
        return "h:mm"
    words = "".join(map("".join, re.findall(_WRITTEN, code))).strip(" .")
    return f" {words}" if re.fullmatch(_UNIT, words) and re.fullmatch(r"[0#?,. ]+|general", active) else ""


def _add_xls(data: bytes, name: str, found: Appearance) -> None:
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, on_demand=True, logfile=io.StringIO())
    sheet = book.sheet_by_name(name)
    styles = [_look_of(book.format_map[style.format_key].format_str or "") for style in book.xf_list]
    found.hidden.extend(row for row, info in sheet.rowinfo_map.items() if info.hidden)
    found.looks.update((at, styles[sheet.cell_xf_index(*at)]) for at in product(range(sheet.nrows), range(sheet.ncols)))


def _elements(book: ZipFile, name: str) -> Iterator[tuple[str, dict[str, str]]]:
    """The tag and the attributes of each element in the part that has this name, in whatever folder."""
    found: list[tuple[str, dict[str, str]]] = []
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, its: found.append((tag.rpartition(":")[2], its))
    for part in [part for part in sorted(book.namelist(), key=len) if f"/{part}".endswith(f"/{name}")][:1]:
        with book.open(part) as stream:
            while parser.Parse(chunk := stream.read(1 << 16)) and chunk:
                yield from found
                found.clear()


def _add_xlsx(book: ZipFile, name: str, found: Appearance) -> None:
    formats = {"9": "%", "10": "%", "20": "h:mm"}
    styles: list[str] = []
    for tag, its in _elements(book, "styles.xml"):
        if tag == "numFmt":
            formats[its.get("numFmtId", "")] = _look_of(its.get("formatCode", ""))
        elif tag in ("xf", "cellXfs"):  # only those after the latter are of cells
            styles = [*styles, formats.get(its.get("numFmtId", ""), "")] * (tag == "xf")
    looks = {str(index): look for index, look in enumerate(styles)}
    ids = [its.values() for tag, its in _elements(book, "workbook.xml") if tag == "sheet" and its["name"] == name]
    (part,) = (its["Target"] for _, its in _elements(book, "workbook.xml.rels") if its.get("Id") in ids[0])
    row = -1
    for tag, its in _elements(book, part.lstrip("/")):
        if tag == "row":
            row = int(its.get("r", row + 2)) - 1
            at = -1
            found.hidden.extend([row] * (its.get("hidden") in ("1", "true")))
        elif tag == "c":
            at = _column_of(its["r"].rstrip("0123456789")) if "r" in its else at + 1
            is_text = its.get("t") == "str"
            if look := looks.get(its.get("s", "")):
                found.looks[row, at] = look
        elif tag == "f" and row >= 0 and not is_text:
            found.formulas.add((row, at))


@cache
def _column_of(letters: str) -> int:
    return int(xl_cell_to_rowcol(f"{letters}1")[1])


def _add_ods(book: ZipFile, name: str, height: int, width: int, found: Appearance) -> None:
    rows = columns = range(0)
    for tag, its in _elements(book, "content.xml"):
        if tag == "table":
            rows = range(0 if its.get("table:name") == name else height)
        elif tag == "table-row":
            rows = range(rows.stop, min(height, rows.stop + int(its.get("table:number-rows-repeated", 1))))
            columns = range(0)
            found.hidden.extend(rows if its.get("table:visibility", "visible") != "visible" else ())
        elif tag.endswith("table-cell") and rows:
            columns = range(columns.stop, min(width, columns.stop + int(its.get("table:number-columns-repeated", 1))))
            kinds = [its[key] for key in its if key.endswith(":value-type")]
            if look := "#ERROR!" if "error" in kinds else "%" * ("percentage" in kinds):
                found.looks.update(dict.fromkeys(product(rows, columns), look))
            if spanned := its.get("table:number-rows-spanned"):
                found.merges.append(((rows[0], columns.start), (rows[0] + int(spanned) - 1, 0)))
