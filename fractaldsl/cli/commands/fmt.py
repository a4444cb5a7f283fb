"""`fractaldsl fmt`."""

import glob
import os
import re
import stat
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Annotated

import typer

from fractaldsl.cli import options, status
from fractaldsl.cli.display.diagnostics import report
from fractaldsl.cli.display.terminal import say
from fractaldsl.export.files import write_files
from fractaldsl.language.formatter import format_source
from fractaldsl.language.report import Report
from fractaldsl.language.sources import read_source
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.wording import counted

_GARBLED = re.compile(r"[^\W\x00-\x7f]{3,}")
"""Western words seldom have three accents in a row; Cyrillic or Greek read as Western always do."""


def fmt(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", readable=False, help="Files, or folders to search for them.")
    ],
    check: Annotated[bool, typer.Option("--check", help="Change nothing; fail if a file would change.")] = False,
    quiet: options.Quiet = False,
) -> int:
    """Put .shop files in the canonical form."""
    files = list(dict.fromkeys(file for given in paths for path in _expanded(given) for file in _shop_files(path)))
    changed = failed = 0
    for file in files:
        try:
            if _format(file, check):
                changed += 1
                if not quiet:
                    say(f"Formatted {file}")
        except ShopError as error:
            report(error.diagnostics)
            failed += 1
    if not quiet and (len(files) > changed + failed or not files):
        say(f"{counted(len(files) - changed - failed, 'file')} already formatted")
    return status.WRONG_INPUT if failed else status.DONE


def _expanded(path: Path) -> list[Path]:
    """The shells of Windows leave wildcards to the program. A name that exists is no pattern."""
    matches = [] if os.path.lexists(path) else glob.glob(str(path).replace("[", "[[]"), recursive=True)  # noqa: PTH207
    return sorted(map(Path, matches)) or [path]


def _shop_files(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    for folder, folders, names in os.walk(path):
        folders[:] = sorted(name for name in folders if name != "build" and not name.startswith("."))
        yield from (Path(folder, name) for name in sorted(names) if name.endswith(".shop") and not name.startswith("."))


def _format(file: Path, check: bool) -> bool:
    """Whether the file was changed."""
    reading = Report()
    text = read_source(file, Span(str(file)), reading)
    report(reading.diagnostics)
    if reading.diagnostics and (garbled := _GARBLED.search(text)):
        message = f"the file was left as it is, since {garbled[0][:20]!r} looks like text in another encoding"
        raise ShopError([Diagnostic("E835", message, Span(str(file)), "Save it as UTF-8 in the editor that wrote it.")])
    formatted = format_source(text, str(file))
    content = file.read_bytes()
    if 0 < content.count(b"\r\n") == content.count(b"\n"):  # as git checks a file out on Windows
        formatted = formatted.replace("\n", "\r\n")
    if formatted.encode() == content:
        return False
    if check:
        raise ShopError([_unformatted(file, text, formatted)])
    real = file.resolve()
    mode = stat.S_IMODE(real.stat().st_mode)
    write_files(real.parent, {real.name: formatted.encode()}, force=True, manifest=False)
    real.chmod(mode)
    return True


def _unformatted(file: Path, text: str, formatted: str) -> Diagnostic:
    span = Span(str(file))
    reason = "it should be plain UTF-8, with one kind of line end, and one at the end"
    for number, (line, wanted) in enumerate(zip(text.splitlines(), formatted.splitlines(), strict=False), start=1):
        if line != wanted:
            column = next(n for n, (one, other) in enumerate(zip_longest(line, wanted), start=1) if one != other)
            span = Span(str(file), number, column, 1, line)
            reason = "this is the first difference"
            break
    return Diagnostic("E835", f"the file is not in the canonical form: {reason}", span, f"Run `fractaldsl fmt {file}`.")
