"""All that reaches the terminal goes through here, so that users' text is never read as markup or control codes."""

import os
import re
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TextIO

from fractaldsl.model.wording import figure

Cell = str | float | None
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


def say_table(
    header: Iterable[str],
    rows: Sequence[Sequence[Cell]],
    align: str = "",
    most: int = MOST_ROWS,
    *,
    sparse: bool = False,
) -> None:
    """`align` has `l` or `r` for each column; the default is the first left and the rest right.

    A `sparse` table leaves out the columns that have no value.
    """
    from rich.cells import cell_len

    shown = rows if len(rows) <= most else rows[: most - 1]
    columns = []
    for number, heading in enumerate(header):
        if not sparse or any(row[number] not in ("", None) for row in rows):
            texts = [_text(cell) for cell in (heading, *(row[number] for row in shown))]
            width = max(map(cell_len, texts))
            is_left = align[number] == "l" if align else number == 0
            gaps = (" " * (width - cell_len(text)) for text in texts)
            columns.append([text + gap if is_left else gap + text for text, gap in zip(texts, gaps, strict=True)])
    for number, padded in enumerate(zip(*columns, strict=True)):
        say(("  " + "  ".join(padded)).rstrip(), "" if number else "bold")
    if len(shown) < len(rows):
        say(f"  and {len(rows) - len(shown):,} more", "dim")


def say_columns(columns: Mapping[str, Sequence[Cell]]) -> None:
    say_table(columns, list(zip(*columns.values(), strict=True)))


def _text(cell: Cell) -> str:
    return "-" if cell is None else visible(cell) if isinstance(cell, str) else figure(cell)


def say_written(folder: Path, files: Iterable[Path]) -> None:
    """Name the files that a command wrote. A folder inside is named once."""
    inside = [Path(os.path.relpath(file, folder)).parts for file in files]
    names = dict.fromkeys(parts[0] + (os.sep if len(parts) > 1 else "") for parts in inside)
    say(f"Wrote {folder}{os.sep}", "bold")
    for line in textwrap.wrap("  ".join(names), 76, break_long_words=False, break_on_hyphens=False):
        say(f"  {line}")
