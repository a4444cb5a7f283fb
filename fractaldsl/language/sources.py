"""Finds a user's files and turns their bytes into text."""

import os
import re
import stat
from pathlib import Path

from fractaldsl.importers.text import WESTERN, encoding_of, place_of
from fractaldsl.language.report import Report
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.spelling import closest
from fractaldsl.model.syntax import Name

_SIGNATURES = {
    b"PK\x03\x04": "a workbook or another zipped document",
    b"\xd0\xcf\x11\xe0": "a workbook or another office document",
    b"%PDF-": "a PDF",
    b"{\\rtf": "rich text",
    b"\x1f\x8b": "compressed",
}
_RESIDUE = re.compile(r"\x1b\[[\d;]*m|(?<=[ -~])\0(?=[\r\n]|\Z)")
"""A terminal's colour codes, and the single zero that ends a string. A run of zeros is a damaged file."""
_SAVE_AS_TEXT = "A .shop file is plain text: save it as UTF-8. A table comes in through `import`."


def path_beside(name: Name) -> Path:
    """The file that a statement names: relative to the file that holds the statement, with either kind of slash."""
    folder = Path(name.span.path).parent
    path = folder / name.text
    if "\\" in name.text and not os.path.lexists(path):
        path = folder / name.text.replace("\\", "/")
    tidy = Path(os.path.normpath(path))
    return tidy if identity(tidy) == identity(path) else path


def identity(path: str | Path) -> str:
    """What all the ways of naming one file share."""
    return os.path.normcase(os.path.realpath(path))


def require_file(path: Path, span: Span) -> None:
    """Refuse what is not a regular file before it is opened: a pipe would block and a device may never end."""
    try:
        mode = path.stat().st_mode
    except (FileNotFoundError, NotADirectoryError):
        raise _unreadable(path, span, "there is no such file", _nearby(path)) from None
    except OSError as error:
        raise _refused(path, span, error) from None
    if stat.S_ISDIR(mode):
        raise _unreadable(path, span, "it is a folder", "Name a file inside it.")
    if not stat.S_ISREG(mode):
        raise _unreadable(path, span, "it is a device, pipe or socket", "Save the text in a file, and name that.")


def read_source(path: Path, span: Span, report: Report) -> str:
    """The text of a `.shop` file. `span` is where it was asked for."""
    require_file(path, span)
    try:
        with path.open("rb") as file:
            content = file.read(limits.SOURCE_BYTES + 1)
    except OSError as error:
        raise _refused(path, span, error) from None
    if len(content) > limits.SOURCE_BYTES:
        raise too_large(span)
    return _decoded(content, path, span, report)


def too_large(span: Span) -> ShopError:
    cure = "Keep long lists in tables, and `import` them."
    return Report().limit("the shop's text has too many bytes", limits.SOURCE_BYTES, span, cure)


def _decoded(content: bytes, path: Path, span: Span, report: Report) -> str:
    for signature, kind in _SIGNATURES.items():
        if content.startswith(signature):
            raise _not_text(f"`{path}` is {kind}, not plain text", span)
    encoding = encoding_of(content)
    try:
        text = _RESIDUE.sub("", content.decode(encoding))
    except UnicodeDecodeError:
        raise _not_text(f"`{path}` is binary, or text in neither UTF-8, UTF-16 nor {WESTERN}", span) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise _not_text(f"`{path}` is a binary file: line {line} holds a zero byte", span)
    if encoding == WESTERN and (place := place_of(r"[^\0-\x7f]", text, str(path))):
        cure = "Check that this character is the one you meant, and save the file as UTF-8 (`fractaldsl fmt` does)."
        report.add("W003", f"this file is not UTF-8, so it was read as {WESTERN}", place, cure)
    return text


def _nearby(path: Path) -> str:
    try:
        guess = closest(path.name, sorted(entry.name for entry in path.parent.iterdir())[:2000])
    except OSError:
        return f"There is no folder `{path.parent}` either. Check the path."
    if guess is None:
        return "Check the name. A path in a file is relative to that file's folder."
    return f"Did you mean `{path.with_name(guess)}`?"


def _refused(path: Path, span: Span, error: OSError) -> ShopError:
    reason = (error.strerror or "the system refused").lower()
    return _unreadable(path, span, reason, "Check the path, and that you may read the file.")


def _unreadable(path: Path, span: Span, reason: str, cure: str) -> ShopError:
    return ShopError([Diagnostic("E001", f"cannot read `{path}`: {reason}", span, cure)])


def _not_text(message: str, span: Span) -> ShopError:
    return ShopError([Diagnostic("E002", message, span, _SAVE_AS_TEXT)])
