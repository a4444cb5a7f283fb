"""The shops that `fractaldsl init` writes."""

import os
import re
import textwrap
from collections.abc import Sequence
from importlib import resources
from itertools import product
from pathlib import Path

from fractaldsl.language.formatter import format_source
from fractaldsl.language.load import load_shop
from fractaldsl.language.sources import identity
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.spelling import listed
from fractaldsl.starter.hall import INVENTED_WORK, floor_text, is_drawing
from fractaldsl.tables.files.sheet import as_text, fail, printable
from fractaldsl.tables.guessing.guess import Guess
from fractaldsl.tables.guessing.imports import guess_imports, imports_text

_SHOP = """\
language 1

# Started from {files}.
# Each line marked TODO is a guess, or needs something that no file says.
# `fractaldsl check` then tells what was read.

shop {title} {{
  period {period}  # TODO: the period that your demands are for
  hours {hours} h  # TODO: the working time of one machine in that period
}}
"""
_PERIODS = {
    ("month", 160): r"month|monat|mois|mensuel",
    ("year", 1800): r"year|annu|jahr|jähr|\bp\.? ?a\b|(?:par |/ ?)an\b",
    ("day", 8): r"\bday|daily|\btag|täglich|jour",
}
"""With the hours of one shift, by the words in the header of the demands. The usual one is a week."""


def starter_shop(files: Sequence[Path], folder: Path) -> str:
    """A small shop that builds; or one that reads the tables and the drawing from where the file will stand."""
    paths = list({path.resolve(): path for path in files}.values())
    if not paths:
        return resources.files(__package__).joinpath("first.shop").read_text(encoding="utf-8")
    drawings = list(filter(is_drawing, paths))
    if drawings[1:]:
        fail("E306", "a shop has one hall, but this is a second drawing", Span(str(drawings[1])), "Name only one.")
    found, unread = guess_imports({path: _source(path, folder) for path in paths if path not in drawings})
    headers = " ".join(
        it.survey.headers[it.columns["demand"]] for it in found if "demand" in it.columns.keys() - it.lines
    )
    period, hours = next((it for it, words in _PERIODS.items() if re.search(words, headers.lower())), ("week", 40))
    top = _SHOP.format(
        period=period,
        hours=hours,
        files=listed([printable(path.name) for path in paths], most=8),
        title=as_text("My works" if paths[1:] else paths[0].stem),
    )
    parts = [top, *(floor_text(path, _source(path, folder)) for path in drawings)]
    parts += [f"# TODO: {source} is not read. Does it belong to the shop?\n" for source in sorted(unread)]
    for guess in found:
        _settled([top], [guess], folder)
    text, doubts = _settled(parts, found, folder)
    for doubt in doubts[:5]:
        said = printable(f"TODO: {Path(doubt.span.path).name}: {doubt.message}. {doubt.cure}")
        text += "\n" + textwrap.fill(said, 110, initial_indent="# ", subsequent_indent="# ") + "\n"
    return format_source(text, str(paths[0]))


def _settled(parts: list[str], found: list[Guess], folder: Path) -> tuple[str, list[Diagnostic]]:
    """The text, once it has the lines that `check` would offer; and what `check` still says of tables and drawing."""
    text = "\n".join([*parts, *(imports_text(found) if found else [INVENTED_WORK])])
    path = str(folder / "works.shop")
    try:
        said = load_shop(path, {path: text}).warnings
    except ShopError as error:
        said = error.diagnostics
    doubts = [doubt for doubt in said if re.fullmatch(r".[34]..|E202|W22[13]", doubt.code)]
    for guess, doubt in product(found, doubts):
        if identity(guess.survey.sheet.path) == identity(doubt.span.path) and guess.settle(doubt):
            return _settled(parts, found, folder)
    return text, doubts


def _source(table: Path, folder: Path) -> str:
    try:
        return as_text(Path(os.path.relpath(table.parent.resolve() / table.name, folder.resolve())).as_posix())
    except ValueError:  # another drive
        return as_text(table.resolve().as_posix())
