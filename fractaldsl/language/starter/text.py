"""The text of a new shop."""

import os
from collections.abc import Iterator, Sequence
from importlib import resources
from pathlib import Path
from typing import NamedTuple

from fractaldsl.importers.tables.files import read_sheets
from fractaldsl.importers.tables.sheet import Sheet, fail, printable
from fractaldsl.language.formatter import format_source
from fractaldsl.language.imports.request import TableKind
from fractaldsl.language.starter.guess import Guess, guess_columns
from fractaldsl.language.starter.hall import INVENTED_WORK, floor_text, is_drawing
from fractaldsl.language.starter.kinds import Recognised, other_imports
from fractaldsl.language.starter.routings import first_name, routings_text, untimed_stops
from fractaldsl.model.diagnostic import Span
from fractaldsl.model.spelling import in_quotes, listed

_SHOP = """\
language 1

# Started from {file}.
# Each line marked TODO needs something that {file_does} not say.
# `fractaldsl check` then tells what was read from it.

shop {title} {{
  period week  # TODO: the period that your demands are for
  hours 40 h  # TODO: the working time of one machine in that period
}}
"""
_DEMANDS = """\
# TODO: the table has no demands, and a product without one is left out. Import them:
#   import products "demand.csv" {{ name "Part"; demand "Quantity"{lot} }}
# or type them, a line for each product:
#   product {product} {{ demand 100{typed_lot} }}
"""
_MACHINES = """\
# The machine types are those that the table names, and their counts follow from the load.
# To fix a count, or to get real footprints along aisles (then every type needs a size):
#   machine {machine} {{ count 2; size 3 x 2 m }}
"""
_DOCKS = """\
# TODO: no step at {stops} has a time.
# Where work only arrives or leaves, put a dock in the `floor` block, with its place:
{docks}"""
_BOUGHT = """\
# A component without a route is bought in. `check` lists them, with the demands that follow.
# They travel nowhere until the `shop` block names their dock, as in `bought from receiving`.
"""
_ROUTES = """\
# TODO: {lack}. Import them:
#   import routings "routings.csv" {{ product "Part"; machine "Work Center"; time "Run" in min }}
# or declare the machines, and type a line for each product:
#   product {product} {{ {demand}route saw 2 min -> lathe 9 min }}
"""
_LACKS: dict[TableKind, str] = {
    "products": "the table has demands but no routes, and each of its products needs one",
    "components": "a bill of materials has no routes, and each part that is made here needs one",
    "machines": "the table seems to list types of machine, and the products need routes",
}
_REMARKS: dict[TableKind, str] = {
    "flows": "# The table gives trips between machines. It has no times, so each type gets one machine.\n",
    "components": _BOUGHT,
    "names": "# Where the other tables give one of these ids, the product gets its name.\n",
}


class _Source(NamedTuple):
    text: str
    """The path, and perhaps the sheet, as the import has them."""
    sheet: Sheet
    guess: Guess
    other: Recognised | None
    """None for routings."""

    @property
    def kind(self) -> TableKind:
        return self.other.kind if self.other else "routings"

    @property
    def only_gives_lots(self) -> bool:
        return bool(self.other and not self.other.has_demands)


def starter_shop(files: Path | Sequence[Path] | None, folder: Path) -> str:
    """A small shop that builds; or one that reads the tables and the drawing from where the file will stand."""
    paths = [files] if isinstance(files, Path) else list({path.resolve(): path for path in files or ()}.values())
    if not paths:
        return resources.files(__package__).joinpath("first.shop").read_text(encoding="utf-8")
    drawings = [path for path in paths if is_drawing(path)]
    if drawings[1:]:
        fail("E306", "a shop has one hall, but this is a second drawing", Span(str(drawings[1])), "Name only one.")
    sources = [source for path in paths if path not in drawings for source in _sources(path, folder, len(paths) > 1)]
    top = _SHOP.format(
        file=listed([printable(path.name) for path in paths], most=8),
        file_does="the files do" if paths[1:] else "the file does",
        title=in_quotes(printable(paths[0].stem) if not paths[1:] else "My works"),
    )
    floors = [floor_text(path, in_quotes(_relative(path, folder))) for path in drawings]
    work = [*_imports(sources), *_what_is_missing(sources)] if sources else [INVENTED_WORK]
    return format_source("\n".join([top, *floors, *work]), str(paths[0]))


def _sources(path: Path, folder: Path, beside_others: bool) -> list[_Source]:
    """The likeliest sheet; beside routings, also a workbook's bill, demands and machines."""
    span, text = Span(str(path)), in_quotes(_relative(path, folder))
    sheets = read_sheets(path, span)
    guesses = [(sheet, guess_columns(sheet)) for sheet in sheets if any(map(any, sheet.rows[:100]))]
    if not guesses:
        fail("E305", "the table is empty", span, "Export it again.")
    best: dict[tuple[TableKind, bool], list[_Source]] = {}
    for sheet, guess in sorted(guesses, key=lambda pair: -len(pair[1].columns)):
        named = f"{text} sheet {in_quotes(sheet.name or '')}" if sheets[1:] else text
        others: Sequence[Recognised | None] = other_imports(sheet, guess, beside_others) or [None]
        found = [_Source(named, sheet, guess, other) for other in others]
        source = found[0]
        is_sure = source.kind not in ("routings", "flows", "names") or {"product", "machine"} <= guess.columns.keys()
        if is_sure or not best:
            best.setdefault((source.kind, source.only_gives_lots), found)
    return [source for found in best.values() for source in found]


def _imports(sources: list[_Source]) -> Iterator[str]:
    kinds = {source.kind for source in sources if not source.only_gives_lots}
    # A table of demands gives no lots to components.
    with_lots = [source for source in sources if source.other and source.other.has_lots]
    has_lots = any(source.only_gives_lots or "components" not in kinds for source in with_lots)
    for text, sheet, guess, other in sources:
        if other is None:
            yield routings_text(sheet, guess, text, demands_elsewhere="products" in kinds, lots_elsewhere=has_lots)
        else:
            block = " {\n" + "".join(f"  {line}\n" for line in other.lines) + "}" if other.lines else ""
            yield f"{_REMARKS.get(other.kind, '')}import {other.kind} {text}{block}\n"


def _what_is_missing(sources: list[_Source]) -> Iterator[str]:
    of_kind = {source.kind: source for source in reversed(sources) if not source.only_gives_lots}
    if "routings" in of_kind:
        _, sheet, guess, _ = of_kind["routings"]
        if "products" not in of_kind and not any(s.kind == "routings" and "demand" in s.guess.columns for s in sources):
            lot = "setup" in guess.columns and not {"lot", "transfer"} & guess.columns.keys()
            product = first_name(sheet, guess, "product")
            yield _DEMANDS.format(product=product, lot='; lot "Lot size"' * lot, typed_lot="; lot 20" * lot)
        if stops := untimed_stops(sheet, guess):
            docks = "".join(f"#   dock {stop} at (0, 0)\n" for stop in stops[:4])
            yield _DOCKS.format(stops=listed(stops, "or", most=4), docks=docks)
        if "machines" not in of_kind:
            yield _MACHINES.format(machine=first_name(sheet, guess, "machine"))
    elif "flows" in of_kind:
        yield "cells { count none }\n"
    elif other := next((of_kind[kind].other for kind in _LACKS if kind in of_kind), None):
        demand = "" if other.kind == "products" else "demand 100; "
        yield _ROUTES.format(lack=_LACKS[other.kind], product=other.example, demand=demand)


def _relative(table: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(table.parent.resolve() / table.name, folder.resolve())).as_posix()
    except ValueError:  # another drive
        return table.resolve().as_posix()
