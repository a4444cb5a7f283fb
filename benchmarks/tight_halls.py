"""The smallest outline that gives a plan, beside the release."""

import statistics
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import fractaldsl
from benchmarks.row_shops import HALLS, shaped_hall
from benchmarks.support import RELEASE_NAME, ROOT, Figure, python

_ASK = f"import sys, fractaldsl; sys.path[0] = {str(ROOT)!r}; from benchmarks.tight_halls import answer; answer()"
"""The release has benchmarks of its own, so only its package may come from there."""


def run(quick: bool) -> Iterator[Figure]:
    halls, areas = HALLS[: 1 if quick else None], []
    ours, theirs = (
        python("-c", _ASK, str(len(halls)), release=r, stdout=subprocess.PIPE).stdout for r in (False, True)
    )
    for hall, one, other in zip(halls, map(int, ours), map(int, theirs), strict=True):
        areas.append((one / other) ** 2)
        yield Figure(f"{hall.name}, shortest sides", one, other, RELEASE_NAME, "%", "", True)
    mean = 100 * statistics.mean(areas)
    yield Figure("halls, area of the tightest outline", mean, 100.0, RELEASE_NAME, "%", "at most 90", mean <= 90)


def answer() -> None:
    """For each hall its sides in percent of the usual ones, by bisection in steps of two."""
    with suppress(ImportError, AttributeError):  # a refusal need not name a larger hall, which takes long to find
        patch("fractaldsl.solver.placement.rows.sites.large_enough", return_value=None).start()
    for hall in HALLS[: int(sys.argv[1])]:
        refused, fits = 70, 102
        while fits - refused > 2:
            middle = (refused + fits) // 2
            refused, fits = (refused, middle) if _builds(shaped_hall(*hall, middle / 100)) else (middle, fits)
        print(fits, flush=True)


def _builds(text: str) -> bool:
    """The first plan will do, so the search is stopped before it begins."""
    stop = threading.Event()
    stop.set()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "hall.shop"
        path.write_text(text, encoding="utf-8")
        try:
            fractaldsl.solve(fractaldsl.load(path), effort="quick", jobs=1, stop=stop)
        except fractaldsl.ShopError:
            return False
    return True
