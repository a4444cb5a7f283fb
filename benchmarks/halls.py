"""Halls whose aisles the tool lays, at normal effort beside the release: cells, travel, time and seeds."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations
from os import cpu_count
from statistics import mean

import shapely

from benchmarks.row_shops import HALLS, Hall
from benchmarks.support import RELEASE_NAME, SHARED, Build, Figure, build, build_text
from fractaldsl.geometry.shapes import footprint

_TEN_CELLS_BY_HAND = 298_712


def run(quick: bool) -> Iterator[Figure]:
    halls = HALLS[: 1 if quick else None]
    for release in (False, True):  # compiling is not what is measured
        build_text(halls[0].text(), "--effort", "quick", release=release)
    with ThreadPoolExecutor(cpu_count()) as pool:  # these are not timed
        flags = [("--seed", str(seed), "--jobs", "1", "--only", "json") for seed in range(2, 3 if quick else 6)]
        others = {hall: [pool.submit(build_text, hall.text(), *each) for each in flags] for hall in halls[::-1]}
    small, large, times = [], [], []
    for hall in halls:
        ours, theirs = (build_text(hall.text(), release=release) for release in (False, True))
        seeds = [ours, *(each.result() for each in others[hall])]
        scores, peer = [each.plan["score"] for each in seeds], theirs.plan["score"]
        score, worst, best, fixed = mean(scores), max(scores), min(scores), _dock_to_dock(hall, ours)
        if hall.machines < 100:
            small.append(score / peer)
        else:
            large.append((score - fixed) / (peer - fixed))
        times.append(ours.seconds / theirs.seconds)
        whole = sum(map(_has_rectangles, seeds))
        yield Figure(f"{hall.name}, one rectangle each", whole, len(seeds), "seeds", "", "all", whole == len(seeds))
        yield Figure(hall.name, score, peer, RELEASE_NAME, "score", "at most 1.05", score <= 1.05 * peer)
        if fixed:
            yield Figure(
                f"{hall.name}, less dock to dock", score - fixed, peer - fixed, RELEASE_NAME, "score", "", True
            )
        yield Figure(f"{hall.name}, worst seed", worst, best, "best seed", "score", "within 3%", worst <= 1.03 * best)
        yield Figure(f"{hall.name}, build", ours.seconds, theirs.seconds, RELEASE_NAME, "s", "", True)
        if hall.machines == 80:
            hurried = build_text(hall.text(), "--time-limit", "10").plan["score"]
            yield Figure(
                f"{hall.name}, in 10 s", hurried, score, "normal", "score", "within 3%", hurried <= 1.03 * score
            )
    means = (
        ("travel below 100 machines", small, 100),
        ("travel from 100, less dock to dock", large, 90),
        ("time", times, 50),
    )
    for name, ratios, most in means:
        if ratios:
            share = 100 * mean(ratios)
            yield Figure(f"halls, mean {name}", share, 100.0, RELEASE_NAME, "%", f"at most {most}", share <= most)
    if not quick:
        score = build(SHARED / "halls" / "ten-cells.shop").plan["score"]
        yield Figure(
            "ten-cells", score, _TEN_CELLS_BY_HAND, "by hand", "score", "at most 1", score <= _TEN_CELLS_BY_HAND
        )


def _dock_to_dock(hall: Hall, built: Build) -> float:
    """Every product goes from one dock to the other, and no way between them is shorter than this."""
    if not hall.docks:
        return 0.0
    (x, y), (to_x, to_y) = (dock["at"] for dock in built.plan["floor"]["docks"])
    trips = sum(path["trips"][0] for product in built.plan["products"] for path in product["paths"])
    return float(trips * (abs(to_x - x) + abs(to_y - y)))


def _has_rectangles(built: Build) -> bool:
    """By the machines: the boxes round two cells' footprints do not overlap."""
    cells, machines = built.plan["cells"], built.plan["machines"]
    held = ([footprint(m["at"], m["size"], m["facing"]) for m in machines if m["cell"] == c["name"]] for c in cells)
    boxes = [shapely.GeometryCollection(own).envelope.buffer(-1e-3) for own in held]
    is_apart = not any(one.intersects(other) for one, other in combinations(boxes, 2))
    return is_apart and all(len(cell["outlines"]) == 1 for cell in cells)
