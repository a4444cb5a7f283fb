"""The smallest outline that gives a plan, beside release 0.1.0; and whether cells are ever the reason for a refusal."""

import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.row_shops import HALLS, random_hall, shaped_hall
from benchmarks.support import RELEASE_NAME, ROOT, Figure, python

_ASK = f"import sys, fractaldsl; sys.path[0] = {str(ROOT)!r}; from benchmarks.tight_halls import answer; answer()"
"""The release has benchmarks of its own, so only its package may come from there."""


def run(quick: bool) -> Iterator[Figure]:
    halls = HALLS[: 1 if quick else None]
    ours, theirs = _asked(*[(release, "tightest", range(len(halls))) for release in (False, True)])
    for hall, one, other in zip(halls, ours, theirs, strict=True):
        yield Figure(f"{hall.name}, shortest sides", one, other, RELEASE_NAME, "%", "", True)
    mean = 100 * statistics.mean((one / other) ** 2 for one, other in zip(ours, theirs, strict=True))
    yield Figure("halls, area of the tightest outline", mean, 100.0, RELEASE_NAME, "%", "at most 90", mean <= 90)
    seeds = range(6 if quick else 200)
    outcomes = [each for half in _asked((False, "cells", seeds[::2]), (False, "cells", seeds[1::2])) for each in half]
    built, fitting = outcomes.count("built"), len(outcomes) - outcomes.count("too small")
    yield Figure("random halls that build with cells", built, fitting, "without", "", "all", built == fitting)


def _asked(*questions: tuple[bool, str, range]) -> list[list[Any]]:
    """Each in a process of its own, side by side: by the release or not, what is asked, and of which halls."""
    processes = [
        python("-c", _ASK, question, *map(str, numbers), release=release, stdout=subprocess.PIPE)
        for release, question, numbers in questions
    ]
    return [json.loads(process.communicate()[0]) for process in processes]


def answer() -> None:
    question, *numbers = sys.argv[1:]
    print(json.dumps([{"tightest": _tightest, "cells": _with_cells}[question](int(each)) for each in numbers]))


def _tightest(number: int) -> int:
    """The sides in percent of the usual ones, by bisection."""
    refused, fits = 70, 102
    while fits - refused > 1:
        middle = (refused + fits) // 2
        refused, fits = (refused, middle) if _builds(shaped_hall(*HALLS[number], middle / 100)) else (middle, fits)
    return fits


def _with_cells(seed: int) -> str:
    """Without cells, a hall builds as soon as some aisles hold its machines."""
    import fractaldsl
    from fractaldsl.solver.placement.rows.halls import HallSearch, Tenants
    from fractaldsl.solver.planning.allocations import plan_allocations

    shop = fractaldsl.make(random_hall(seed, "none"), {})
    if not HallSearch(Tenants.of(shop, plan_allocations(shop, 1)[0])).fitting(1):
        return "too small"
    if _builds(random_hall(seed, 2 + seed // 2 % 2)):
        return "built"
    print(f"random hall {seed} is refused with cells", file=sys.stderr)
    return "refused"


def _builds(text: str) -> bool:
    import fractaldsl

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "hall.shop"
        path.write_text(text, encoding="utf-8")
        try:
            fractaldsl.solve(fractaldsl.load(path), effort="quick", jobs=1)
        except fractaldsl.ShopError:
            return False
    return True
