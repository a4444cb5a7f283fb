"""Workbooks: xlsx, xls and ods.

A damaged file can make the library abort or ask for all memory, which no `except` would catch. So it runs in a process
of its own.
"""

import pickle
import subprocess
import sys

from fractaldsl.model import limits
from fractaldsl.model.diagnostic import ShopError, Span
from fractaldsl.tables.files.sheet import Sheet, fail, too_large

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

_PATIENCE_SECONDS = 300
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; import fractaldsl.tables.files.workbook_process as it; it.main()"


def read_workbook(data: bytes, path: str, span: Span, sheet: str) -> list[Sheet]:
    """The named sheet, or else every visible one."""
    request = pickle.dumps((data, path, span, sheet, limits.WORKBOOK_BYTES))
    command = [sys.executable, "-c", _PROGRAM, *sys.path]
    try:
        done = subprocess.run(command, input=request, capture_output=True, timeout=_PATIENCE_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        too_large("the time to read the workbook", f"{_PATIENCE_SECONDS} seconds", span)
    if done.returncode == 1:  # an exception that the file does not explain
        why = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        cure = "Install fractaldsl again, and report this if it stays. Until then, save the sheet as CSV."
        fail("E301", f"the reader of workbooks failed: {why}", span, cure)
    if done.returncode:
        cure = "Open it in a spreadsheet program, delete any stray cell far from the table, and save it as xlsx or CSV."
        fail("E301", "the workbook is damaged, or spreads over more cells than fit in memory", span, cure)
    answer: list[Sheet] | ShopError = pickle.loads(done.stdout)
    if isinstance(answer, ShopError):
        raise answer
    return answer
