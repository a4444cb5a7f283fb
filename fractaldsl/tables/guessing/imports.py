"""The imports of a new shop, and what they leave missing."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from fractaldsl.model.diagnostic import Span
from fractaldsl.tables.files.opening import read_sheets
from fractaldsl.tables.files.sheet import as_text, fail
from fractaldsl.tables.grid.extent import side_by_side
from fractaldsl.tables.guessing.guess import Guess
from fractaldsl.tables.guessing.kinds import guesses
from fractaldsl.tables.guessing.survey import Survey

_DEMANDS = """\
# TODO: the table has no demands, and a product without one is left out. A set-up also needs a `lot`. Import them:
#   import products "demand.csv" { name "Part"; demand "Quantity"; lot "Lot size" }
# or type them, a line for each product:
#   product "NAME" { demand 100; lot 20 }
"""
_MACHINES = """\
# The machine types are those that the table names, and their counts follow from the load.
# To fix a count, or to get real footprints along aisles (then every type needs a size):
#   machine "NAME" { count 2; size 3 x 2 m }
# Where work only arrives or leaves, put a dock of that name in the `floor` block:
#   dock "NAME" at (0, 0)
# With sizes, `cell_aisles 1.6 m` in that block gives each cell a narrow aisle of its own.
"""
_ROUTES = """\
# TODO: no table seems to hold routes, and each product that is made here needs one. Import them:
#   import routings "routings.csv" { product "Part"; machine "Work Center"; time "Run" in min }
# or declare the machines, and type a line for each product:
#   product "NAME" { demand 100; route saw 2 min -> lathe 9 min }
"""


def guess_imports(sources: Mapping[Path, str]) -> tuple[list[Guess], set[str]]:
    """Each file gives its fullest table of each kind. Also returns the sheets that give nothing."""
    surveys = [survey for path, source in sources.items() for survey in _surveys(path, source)]
    found = []
    for survey in surveys:
        products, machines = (
            set().union(*(other.names(*roles) for other in surveys if other is not survey))
            for roles in (("product", "parent", "component"), ("machine", "from", "to"))
        )
        found += guesses(survey, products, machines)
    best: dict[tuple[str, str, bool], Guess] = {}
    for guess in sorted(found, key=lambda guess: (not guess.is_sure, -len(guess.columns))):
        path = guess.survey.sheet.path
        if guess.is_sure or all(other != path for other, _, _ in best):
            kind = guess.kind.replace("flows", "routings")  # trips beside routes would count the same work twice
            best.setdefault((path, kind, kind == "products" and "demand" in guess.columns), guess)
    chosen = [guess for guess in found if guess in best.values()]
    return chosen, {survey.source for survey in surveys} - {guess.survey.source for guess in chosen}


def _surveys(path: Path, source: str) -> list[Survey]:
    span = Span(str(path))
    sheets = read_sheets(path, span)
    return [
        Survey(part, source + f" sheet {as_text(sheet.name)}" * (len(sheets) > 1))
        for sheet in sheets
        for part in side_by_side(sheet) or [sheet]
        if part.top_rows
    ] or fail("E305", "the table is empty", span, "Export it again.")


def imports_text(found: list[Guess]) -> Iterator[str]:
    """A paragraph for each import, and then for each thing that no table gives."""
    kinds = {guess.kind for guess in found}
    demands = {guess.kind for guess in found if "demand" in guess.columns}
    has_lots = any(
        field in guess.columns and not guess.lines.get(field, "").startswith(f"{field} none")
        for guess in found
        if not (guess.kind == "products" and "demand" in guess.columns and "components" in kinds)  # not for components
        for field in ("lot", "transfer")
    )
    for guess in found:
        lines = dict(guess.lines)
        if guess.kind == "routings" and "demand" in guess.columns and "products" in demands:
            lines["demand"] = "demand none  # they come from the table of products, and would add up"
        if demands and not has_lots and "setup" in guess.columns:
            source = guess.survey.sheet.as_source(guess.survey.header, guess.columns["setup"])
            lines["setup"] = f"setup none  # TODO: give each product a `lot`, then write: setup {source}"
        yield replace(guess, lines=lines).text()
    if "routings" in kinds:
        yield _DEMANDS * (not demands)
        yield _MACHINES * ("machines" not in kinds)
    else:
        yield "cells { count none }\n" if "flows" in kinds else _ROUTES
