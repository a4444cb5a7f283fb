"""The shops that `fractaldsl init` writes."""

import os
import textwrap
from collections.abc import Sequence
from importlib import resources
from pathlib import Path

from fractaldsl.language.formatter import format_source
from fractaldsl.language.load import load_shop
from fractaldsl.language.sources import identity
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.spelling import listed
from fractaldsl.starter.hall import INVENTED_WORK, floor_text, is_drawing
from fractaldsl.tables.files.sheet import as_text, fail, printable
from fractaldsl.tables.guessing.imports import guess_imports, imports_text

_SHOP = """\
language 1

# Started from {files}.
# Each line marked TODO needs something that the {files_do} not say.
# `fractaldsl check` then tells what was read from it.

shop {title} {{
  period week  # TODO: the period that your demands are for
  hours 40 h  # TODO: the working time of one machine in that period
}}
"""


def starter_shop(files: Path | Sequence[Path] | None, folder: Path) -> str:
    """A small shop that builds; or one that reads the tables and the drawing from where the file will stand."""
    paths = [files] if isinstance(files, Path) else list({path.resolve(): path for path in files or ()}.values())
    if not paths:
        return resources.files(__package__).joinpath("first.shop").read_text(encoding="utf-8")
    drawings = list(filter(is_drawing, paths))
    if drawings[1:]:
        fail("E306", "a shop has one hall, but this is a second drawing", Span(str(drawings[1])), "Name only one.")
    found, unread = guess_imports({path: _source(path, folder) for path in paths if path not in drawings})
    top = _SHOP.format(
        files=listed([printable(path.name) for path in paths], most=8),
        files_do="files do" if paths[1:] else "file does",
        title=as_text("My works" if paths[1:] else paths[0].stem),
    )
    parts = [top, *(floor_text(path, _source(path, folder)) for path in drawings)]
    parts += [f"# TODO: {source} is not read. Does it belong to the shop?\n" for source in sorted(unread)]
    for group in [*([guess] for guess in found), found]:  # each import alone, and then the whole shop
        while True:
            text = "\n".join(
                [*(parts if group is found else [top]), *(imports_text(group) if group else [INVENTED_WORK])]
            )
            doubts = _doubts(text, folder)
            pairs = ((guess, doubt) for guess in group for doubt in doubts)
            if not any(
                it.settle(doubt) for it, doubt in pairs if identity(it.survey.sheet.path) == identity(doubt.span.path)
            ):
                break
    for doubt in doubts[:5]:
        said = printable(f"TODO: {Path(doubt.span.path).name}: {doubt.message}. {doubt.cure}")
        text += "\n" + textwrap.fill(said, 110, initial_indent="# ", subsequent_indent="# ") + "\n"
    return format_source(text, str(paths[0]))


def _doubts(text: str, folder: Path) -> list[Diagnostic]:
    """What `check` will say of the tables and the drawing. What the shop still lacks has a TODO of its own."""
    path = folder / "works.shop"
    try:
        said = load_shop(path, {str(path): text}).warnings
    except ShopError as error:
        said = error.diagnostics
    return [doubt for doubt in said if doubt.code[1] in "34" or doubt.code in ("E202", "W221", "W223")]


def _source(table: Path, folder: Path) -> str:
    try:
        return as_text(Path(os.path.relpath(table.parent.resolve() / table.name, folder.resolve())).as_posix())
    except ValueError:  # another drive
        return as_text(table.resolve().as_posix())
