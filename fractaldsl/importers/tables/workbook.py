"""Workbooks: xlsx, xls and ods."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any, NoReturn

from fractaldsl.importers.tables.sheet import (
    SEARCHED_ROWS,
    Date,
    HoursAndMinutes,
    Sheet,
    Stored,
    fail,
    shown,
    too_large,
)
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Span
from fractaldsl.model.spelling import listed

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_PATIENCE_SECONDS = 300
_CELLS = {"date": Date, "number": Stored, "h:mm": HoursAndMinutes}


def is_workbook(data: bytes) -> bool:
    """By content: many systems write text and call it `.xls`."""
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(data: bytes, path: Path, span: Span, sheet: str | None) -> list[Sheet]:
    """The named sheet, or else every visible one."""
    answer = _ask(path, sheet)
    if "refused" in answer:
        _refuse(answer["refused"], answer.get("why", ""), span)
    if not answer["sheets"]:
        message = "the workbook has no visible sheet" if sheet is None else f"the workbook has no sheet {shown(sheet)}"
        fail("E304", message, span, f"Name one with `sheet`: {listed([shown(n) for n in answer['names']], 'or')}.")
    return [_sheet(found, str(path), data.startswith(_ZIP)) for found in answer["sheets"]]


def _ask(path: Path, sheet: str | None) -> dict[str, Any]:
    most = {"bytes": limits.WORKBOOK_BYTES, "rows": limits.TABLE_ROWS + SEARCHED_ROWS, "cells": limits.TABLE_CELLS}
    request = json.dumps({"path": str(path), "sheet": sheet, **most}).encode()
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_process.py"))]
    try:
        done = subprocess.run(command, input=request, capture_output=True, timeout=_PATIENCE_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        return {"refused": "slow"}
    if done.returncode == 1:  # an exception that the file does not explain
        return {"refused": "reader", "why": done.stderr.decode(errors="replace").strip().rpartition("\n")[2]}
    if done.returncode:  # the library aborts when it gets no more memory
        return {"refused": "damaged"}
    answer: dict[str, Any] = json.loads(done.stdout)
    return answer


def _refuse(reason: str, why: str, span: Span) -> NoReturn:
    if reason == "unpacked":
        too_large(f"unpacked, the workbook is over the limit of {limits.WORKBOOK_BYTES // limits.MEGABYTE} MB", span)
    if reason == "rows":
        too_large(f"a sheet has more than the limit of {limits.TABLE_ROWS:,} rows", span)
    if reason == "cells":
        too_large(f"the workbook has more than the limit of {limits.TABLE_CELLS:,} cells", span)
    if reason == "password":
        fail("E301", "the workbook is locked with a password", span, "Save a copy without the password.")
    if reason == "slow":
        too_large(f"reading the workbook took over {_PATIENCE_SECONDS} seconds", span)
    if reason == "reader":
        cure = "Install fractaldsl again, and report this if it stays. Until then, save the sheet as CSV."
        fail("E301", f"the reader of workbooks failed: {why}", span, cure)
    cure = "Open it in a spreadsheet program, delete any stray cell far from the table, and save it as xlsx or CSV."
    fail("E301", "the workbook is damaged, or spreads over more cells than fit in memory", span, cure)


def _sheet(found: dict[str, Any], path: str, marks_percentages: bool) -> Sheet:
    rows = found["rows"]
    for row in rows:
        row[:] = [cell if isinstance(cell, str) else _CELLS[cell[0]](cell[1]) for cell in row]
    merged = set()
    for (top, column), (bottom, _) in found["merged"]:
        for below in range(top + 1, min(bottom + 1, len(rows))):
            if column < len(rows[below]):
                rows[below][column] = rows[top][column]
                merged.add((below, column))
    name, hidden = found["name"], frozenset(found["hidden"])
    return Sheet(path, rows, f"sheet {shown(name)}", None, name, frozenset(merged), marks_percentages, hidden=hidden)
