"""Halls whose aisles the tool lays, at normal effort beside the release: travel, time, and how far seeds differ."""

import statistics
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count
from pathlib import Path

from benchmarks.row_shops import HALLS, shaped_hall
from benchmarks.support import RELEASE_NAME, Build, Figure, build
from fractaldsl.geometry.floor_use import paving
from fractaldsl.model.floor import Aisle


def run(quick: bool) -> Iterator[Figure]:
    halls = HALLS[: 2 if quick else None]
    for release in (False, True):  # compiling is not what is measured
        _built(shaped_hall("L", 10, True, 1, 1.5), "--effort", "quick", release=release)
    with ThreadPoolExecutor(cpu_count()) as pool:  # these are not timed
        flags = [("--seed", str(seed), "--jobs", "1", "--only", "json") for seed in range(2, 3 if quick else 6)]
        others = {hall: [pool.submit(_built, shaped_hall(*hall), *each) for each in flags] for hall in halls[::-1]}
    travel, times = [], []
    for hall in halls:
        ours, theirs = (_built(shaped_hall(*hall), release=release) for release in (False, True))
        scores = [ours.plan["score"], *(each.result().plan["score"] for each in others[hall])]
        mean, worst, best, peer = statistics.mean(scores), max(scores), min(scores), theirs.plan["score"]
        travel.append(mean / peer)
        times.append(ours.seconds / theirs.seconds)
        yield Figure(hall.name, mean, peer, RELEASE_NAME, "score", "at most 1% above", mean <= 1.01 * peer)
        yield Figure(f"{hall.name}, worst seed", worst, best, "best seed", "score", "within 3%", worst <= 1.03 * best)
        yield Figure(f"{hall.name}, build", ours.seconds, theirs.seconds, RELEASE_NAME, "s", "", True)
        yield Figure(f"{hall.name}, aisles", _paved(ours), _paved(theirs), RELEASE_NAME, "m²", "", True)
    for name, ratios, most in (("travel", travel, 95), ("time", times, 125)):
        mean = 100 * statistics.mean(ratios)
        yield Figure(f"halls, mean {name}", mean, 100.0, RELEASE_NAME, "%", f"at most {most}", mean <= most)


def _built(text: str, *flags: str, release: bool = False) -> Build:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "hall.shop"
        path.write_text(text, encoding="utf-8")
        return build(path, *flags, release=release)


def _paved(built: Build) -> float:
    """The release's plan.json does not give this area."""
    aisles = built.plan["floor"]["aisles"]
    return paving(Aisle(each["name"], each["width"], tuple(map(tuple, each["path"]))) for each in aisles).area
