"""Importing routings takes time and memory in proportion to the rows."""

import gc
import tempfile
import time
import tracemalloc
from pathlib import Path

from benchmarks.support import Figure
from fractaldsl.language.load import load_shop

STEPS = 10
SHOP = """
shop { hours 2000 h }
import routings "routings.csv" {
  product "Part No"; step "Op"; machine "Work Center"; time "Run" in min; setup "Setup" in h
}
import products "demand.csv" { name "Part No"; demand "Qty"; lot "Lot" }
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


def seconds_and_megabytes(rows: int, repeats: int) -> tuple[float, float]:
    """The least CPU time of some runs, and the peak of what a further one allocates."""
    with tempfile.TemporaryDirectory() as folder:
        path, seconds = write_shop(Path(folder), rows), []
        for _ in range(repeats):
            gc.collect()
            start = time.process_time()
            steps = sum(len(product.route) for product in load_shop(path).products)
            seconds.append(time.process_time() - start)
            assert steps == rows
        tracemalloc.start()
        load_shop(path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return min(seconds), peak / 1e6


def run(quick: bool) -> list[Figure]:
    rows = 2_000 if quick else 10_000
    few, many = seconds_and_megabytes(rows, 3), seconds_and_megabytes(10 * rows, 3)
    return [
        Figure(
            f"import of {10 * rows:,} rows, {what}",
            ours,
            peer,
            f"{rows:,} rows",
            unit,
            "at most 12 times",
            ours <= 12 * peer,
        )
        for what, unit, ours, peer in zip(("time", "memory"), ("s", "MB"), many, few, strict=True)
    ]
