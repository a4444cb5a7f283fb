"""Where a shop's outputs are kept."""

import contextlib
import os
import re
from pathlib import Path

from fractaldsl.cli.display.diagnostics import report
from fractaldsl.export.files import identity
from fractaldsl.model.diagnostic import Diagnostic, Span

_OWNER = ".fractaldsl-shop"
"""In a default folder: the path, from there, of the shop that was last built into it."""


def output_folder(file: Path, given: Path | None = None, inside: str = "") -> Path:
    """The folder of `-o`, or else `build/<the file's stem>/<inside>`."""
    if given is not None:
        return given
    stem = file.stem if file.stem.strip(".") else file.name
    return Path("build", stem, re.sub(r"[^\w.-]+", "-", inside)[:60].rstrip("."))


def folder_to_write(file: Path, given: Path | None, inside: str = "") -> Path:
    """As `output_folder`, with a warning if that is another shop's."""
    if given is None and (other := other_owner(file, output_folder(file))):
        message = (
            f"{output_folder(file)} holds the outputs of {other}, which has the same name; this run writes there too"
        )
        report([Diagnostic("W836", message, Span(str(file)), "To keep both, give one of them another folder with -o.")])
    return output_folder(file, given, inside)


def other_owner(file: Path, folder: Path) -> str | None:
    """The shop that the folder was last built for, if that is another one and still exists."""
    with contextlib.suppress(OSError, ValueError):
        owner = (folder / (folder / _OWNER).read_text(encoding="utf-8").strip()).resolve()
        if owner.exists() and identity(owner) != identity(file):
            return os.path.relpath(owner)
    return None


def mark_owner(file: Path, folder: Path) -> None:
    with contextlib.suppress(OSError, ValueError):  # on another drive there is no relative path
        path = Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
        (folder / _OWNER).write_text(f"{path}\n", encoding="utf-8")
