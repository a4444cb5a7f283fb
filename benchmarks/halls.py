"""Halls whose aisles the tool lays, beside release 0.1.0: travel, time, seeds, the tightest outline, and cells."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.row_shops import HALLS, random_hall, shaped_hall
from benchmarks.support import Build, Figure, build

_PEER = "release 0.1.0"


def run(quick: bool) -> list[Figure]:
    for release in (False, True):  # compiling is not what is measured
        _built(shaped_hall("L", 10, True, 1, 1.5), "--effort", "quick", release=release)
    return [*_travel(quick), _tightest(quick), _cells(quick)]


def _built(text: str, *flags: str, release: bool = False) -> Build | None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "hall.shop"
        path.write_text(text, encoding="utf-8")
        try:
            return build(path, "--only", "json", *flags, release=release)
        except RuntimeError:
            return None


def _travel(quick: bool) -> Iterator[Figure]:
    travel, times = [], []
    for hall in HALLS[: 2 if quick else None]:
        text, name = shaped_hall(*hall), f"{hall[0]} of {hall[1]}{' with docks' * hall[2]}"
        seeds = [str(seed) for seed in range(1, 3 if quick else 6)]
        ours, theirs = (
            [each for seed in seeds if (each := _built(text, "--seed", seed, release=release))]
            for release in (False, True)
        )
        if len(ours) + len(theirs) < 2 * len(seeds):
            raise RuntimeError(f"the {name} did not build")
        scores = [each.plan["score"] for each in ours]
        mean, peer = statistics.mean(scores), statistics.mean(each.plan["score"] for each in theirs)
        travel.append(mean / peer)
        times.append(sum(each.cpu_seconds for each in ours) / sum(each.cpu_seconds for each in theirs))
        yield Figure(name, mean, peer, _PEER, "score", "at most 1% above", mean <= 1.01 * peer)
        worst, best = max(scores), min(scores)
        yield Figure(f"{name}, worst seed", worst, best, "best seed", "score", "within 3%", worst <= 1.03 * best)
    for name, ratios, most in (("travel", travel, 95), ("time", times, 125)):
        mean = 100 * statistics.mean(ratios)
        yield Figure(f"halls, mean {name}", mean, 100.0, _PEER, "%", f"at most {most}", mean <= most)


def _tightest(quick: bool) -> Figure:
    def scale(hall: tuple[str, int, bool, int], release: bool) -> int:
        """In percent, by bisection."""
        refused, fits = 60, 100
        while fits - refused > 1:
            middle = (refused + fits) // 2
            built = _built(shaped_hall(*hall, middle / 100), "--effort", "quick", release=release)
            refused, fits = (refused, middle) if built else (middle, fits)
        return fits

    areas = [(scale(hall, False) / scale(hall, True)) ** 2 for hall in HALLS[: 1 if quick else None]]
    mean = 100 * statistics.mean(areas)
    return Figure("halls, area of the tightest outline", mean, 100.0, _PEER, "%", "at most 90", mean <= 90)


def _cells(quick: bool) -> Figure:
    fitting = [seed for seed in range(5 if quick else 200) if _built(random_hall(seed, "none"), "--effort", "quick")]
    built = sum(_built(random_hall(seed, 2 + seed % 2), "--effort", "quick") is not None for seed in fitting)
    return Figure(
        "random halls that build with cells", built, len(fitting), "without", "", "all", built == len(fitting)
    )
