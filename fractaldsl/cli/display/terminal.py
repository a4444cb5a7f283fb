"""All that reaches the terminal goes through here, so that users' text is never read as markup or control codes."""

import os
import re
import sys
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TextIO

MOST_ROWS = 40

# Control characters, line separators, marks that reorder text, and bytes of a file name that are no text.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def visible(text: str, stream: TextIO | None = None) -> str:
    """The text with an escape such as `\\x1b` for each character that is unsafe, or that the stream cannot show."""
    text = _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)
    encoding = getattr(stream or sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"


def styled(text: str, style: str, stream: TextIO) -> str:
    """The text made visible and, on a terminal, given a rich style."""
    text = visible(text, stream)
    if not style or not is_terminal(stream) or os.environ.get("NO_COLOR"):
        return text
    from rich.console import Console

    console = Console(file=stream)
    with console.capture() as captured:
        console.out(text, style=style, highlight=False, end="")
    return captured.get()


def emit(text: str, stream: TextIO | None) -> None:
    """Write text that is already safe, and a line end. A reader that has gone, such as `head`, stops nothing."""
    if stream is None:
        return
    try:
        stream.write(text + "\n")
        stream.flush()
    except OSError as error:
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        if not isinstance(error, BrokenPipeError) and stream is sys.stdout:
            raise OSError(error.errno, error.strerror, "<stdout>") from None


def say(line: str = "", style: str = "") -> None:
    """Print one line on standard output, unwrapped."""
    emit(styled(line, style, sys.stdout), sys.stdout)


def warn(line: str = "", style: str = "") -> None:
    """Print one line on standard error, unwrapped."""
    emit(styled(line, style, sys.stderr), sys.stderr)


def say_table(header: Sequence[str], rows: Sequence[Sequence[str]], align: str = "", most: int = MOST_ROWS) -> None:
    """Print a table. `align` has `l` or `r` for each column; the default is the first left and the rest right."""
    from rich.cells import cell_len

    align = align or "l" + "r" * (len(header) - 1)
    shown = rows if len(rows) <= most else rows[: most - 1]
    cells = [[visible(cell) for cell in row] for row in (header, *shown)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for number, row in enumerate(cells):
        padded = []
        for cell, width, side in zip(row, widths, align, strict=True):
            gap = " " * (width - cell_len(cell))
            padded.append(cell + gap if side == "l" else gap + cell)
        say(("  " + "  ".join(padded)).rstrip(), "" if number else "bold")
    if len(shown) < len(rows):
        say(f"  and {len(rows) - len(shown):,} more", "dim")


def say_written(folder: Path, files: Iterable[Path]) -> None:
    """Name the files that a command wrote. A folder inside is named once."""
    inside = [Path(os.path.relpath(file, folder)).parts for file in files]
    names = dict.fromkeys(parts[0] + (os.sep if len(parts) > 1 else "") for parts in inside)
    say(f"Wrote {folder}{os.sep}", "bold")
    for line in textwrap.wrap("  ".join(names), 76, break_long_words=False, break_on_hyphens=False):
        say(f"  {line}")
