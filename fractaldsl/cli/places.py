"""Where a shop's outputs and its accepted layout are kept."""

import re
from pathlib import Path


def output_folder(file: Path, given: Path | None = None, inside: str = "") -> Path:
    """The folder of `-o`, or else `build/<the file's stem>/<inside>`."""
    if given is not None:
        return given
    stem = file.stem if file.stem.strip(".") else file.name
    return Path("build", stem, re.sub(r"[^\w.-]+", "-", inside)[:60].rstrip("."))


def accepted_file(file: Path) -> Path:
    return file.parent / f"{file.stem}.layout.shop"
