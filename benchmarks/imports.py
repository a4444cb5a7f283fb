"""Importing takes time and memory in proportion to the rows, and routings at most half the time of release 0.2.0."""

import gc
import subprocess
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

from benchmarks.support import Figure, python
from fractaldsl.language.load import load_shop

STEPS = 10
SHOP = """
shop { hours 2000 h }
import routings "routings.csv" {
  product "Part No"; step "Op"; machine "Work Center"; time "Run" in min; setup "Setup" in h
}
import products "demand.csv" { name "Part No"; demand "Qty"; lot "Lot" }
"""
TIMED = """
import sys, time
from fractaldsl import load
start = time.process_time()
shop = load(sys.argv[1])
print(time.process_time() - start, sum(len(product.route) for product in shop.products))
"""


def write_shop(folder: Path, rows: int) -> Path:
    steps = [
        f"P{row // STEPS:06};{(row % STEPS + 1) * 10:04};WC {row * 7 % 60};{row % 97},{row % 89:02};0,5;step {row}\n"
        for row in range(rows)
    ]
    demands = [f"P{product:06};{product % 50 + 1};10\n" for product in range(rows // STEPS)]
    (folder / "routings.csv").write_text("Part No;Op;Work Center;Run;Setup;Text\n" + "".join(steps))
    (folder / "demand.csv").write_text("Part No;Qty;Lot\n" + "".join(demands))
    (folder / "works.shop").write_text(SHOP)
    return folder / "works.shop"


def write_bill(folder: Path, rows: int) -> Path:
    """An indented list of one end item, in which every other row is a shared part."""
    lines = [
        f"{1 + row // 2 % 4 + row % 2};{f'S{row % 499}' if row % 2 else f'P{row}'};{row % 3 + 1}\n"
        for row in range(rows)
    ]
    (folder / "bill.csv").write_text("Level;Part;Qty\n" + "".join(lines))
    shop = 'machine bench\nproduct top { demand 1; route bench }\nimport components "bill.csv" { top top }'
    (folder / "works.shop").write_text(shop)
    return folder / "works.shop"


def seconds_and_megabytes(write: Callable[[Path, int], Path], rows: int, repeats: int) -> tuple[float, float]:
    """The least CPU time of some runs, and the peak of what a further one allocates."""
    with tempfile.TemporaryDirectory() as folder:
        path, seconds = write(Path(folder), rows), []
        for _ in range(repeats):
            gc.collect()
            start = time.process_time()
            read = sum(len(product.components or product.route) for product in load_shop(path).products)
            seconds.append(time.process_time() - start)
            assert read == rows
        tracemalloc.start()
        load_shop(path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return min(seconds), peak / 1e6


def run(quick: bool) -> list[Figure]:
    rows = 2_000 if quick else 10_000
    return [
        _against_release(10 * rows),
        *_growth("import", write_shop, rows),
        *_growth("import of a bill", write_bill, rows),
    ]


def _against_release(rows: int) -> Figure:
    """The least CPU time of three runs of each, in turns."""
    with tempfile.TemporaryDirectory() as folder:
        path = write_shop(Path(folder), rows)
        runs = [[_seconds(path, rows, release) for release in (False, "0.2.0")] for _ in range(3)]
    ours, peer = map(min, zip(*runs, strict=True))
    return Figure(
        f"import of {rows:,} rows of routings", ours, peer, "release 0.2.0", "s", "at most half", ours <= peer / 2
    )


def _seconds(path: Path, rows: int, release: bool | str) -> float:
    with python("-c", TIMED, path, release=release, stdout=subprocess.PIPE) as process:
        seconds, steps = process.communicate()[0].split()
    assert int(steps) == rows
    return float(seconds)


def _growth(title: str, write: Callable[[Path, int], Path], rows: int) -> list[Figure]:
    few, many = seconds_and_megabytes(write, rows, 3), seconds_and_megabytes(write, 10 * rows, 3)
    return [
        Figure(
            f"{title} of {10 * rows:,} rows, {what}",
            ours,
            peer,
            f"{rows:,} rows",
            unit,
            "at most 12 times",
            ours <= 12 * peer,
        )
        for what, unit, ours, peer in zip(("time", "memory"), ("s", "MB"), many, few, strict=True)
    ]
