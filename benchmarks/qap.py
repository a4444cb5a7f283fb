"""QAPLIB's grid instances as shops with one machine of each type, against the best known and against SciPy."""

import statistics
import time

import numpy as np

import fractaldsl
from benchmarks.support import SHARED, Figure, qap_matrices, scipy_cost, table


def run(quick: bool) -> list[Figure]:
    seconds, figures, ratios = 1 if quick else 10, [], []
    for name, row in table(SHARED / "data" / "qaplib" / "index.csv", "name").items():
        matrices = qap_matrices(name)
        ours = fractaldsl.solve(fractaldsl.make(shop_text(name, row)), jobs=1, time_limit=seconds).score
        theirs, random, end = np.inf, np.random.default_rng(1), time.perf_counter() + seconds
        while time.perf_counter() < end:
            theirs = min(theirs, scipy_cost(matrices, random))
        ratios.append(ours / float(row["best_known"]))
        figures.append(Figure(name, ours, theirs, "SciPy, restarted", "cost", "no higher", ours <= theirs + 1e-6))
    mean = 100 * statistics.mean(ratios)
    return [*figures, Figure("QAPLIB, mean", mean, 100.0, "best known", "%", "at most 1.001", mean <= 100.1)]


def shop_text(name: str, row: dict[str, str]) -> str:
    flows = qap_matrices(name)[1]
    lines = [f"floor {{ grid {row['grid_cols']} x {row['grid_rows']} }}", "cells { count 1 }"]
    lines += [f"machine m{number} {{ count 1 }}" for number in range(len(flows))]
    # QAPLIB counts each pair twice.
    lines += [
        f"product p{a}_{b} {{ demand {2 * flows[a, b]:.0f}; route m{a} -> m{b} }}"
        for a, b in np.argwhere(np.triu(flows))
    ]
    return "\n".join(lines)
