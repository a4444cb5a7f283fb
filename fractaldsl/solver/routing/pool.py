"""Solves one routing program after another, each from the best start that the last one left."""

import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.routing.generation import ENDLESS, FINAL, ROUGH, Generation, close_enough
from fractaldsl.solver.routing.lagrangian import GENTLE, USUAL, AugmentedLagrangian
from fractaldsl.solver.routing.master import Master
from fractaldsl.solver.routing.pieces import whole_paths
from fractaldsl.solver.routing.program import HEAVY, Program, Solution
from fractaldsl.solver.routing.streams import OPEN, Streams, owners

_COLUMNS_FOR_A_ROW = 6
"""Past this many, the pool is cut back to the paths in use."""
_MOVED_STOPS = 4
"""A larger program keeps its master only if about this many stops, or fewer, have moved."""
QUICK_SIMPLEX_ROWS = 600
"""Below so many rows that products share, the simplex method finishes a routing. Eight targets count as one row."""
MOST_SIMPLEX_ROWS = 3_000
"""Below so many, it still does so for heavy products, and to find the least slack."""
_GAP = 0.004
_ROUGH_GAP = 0.007


class _Last(NamedTuple):
    master: Master | None
    """Only one that was solved to the optimum."""
    distances: Floats
    solution: Solution


class Pool:
    def __init__(self, stop: threading.Event) -> None:
        self._stop = stop
        self._last: _Last | None = None

    def solve(
        self, program: Program, distances: Floats, prices: Floats | None, rough: bool, progress: Callable[[float], None]
    ) -> Solution:
        if prices is None:
            prices = self._last.solution.prices if self._last else np.zeros(len(program.room))
        prices = np.maximum(prices, 0.0, dtype=np.float64)
        patience = ROUGH if rough else FINAL
        is_small = program.is_small
        if is_small or self._is_near(program, distances):
            generation = Generation(self._master_for(program, distances), distances, self._stop)
            generation.seed(prices)
            generation.run(ENDLESS if is_small else patience)
            if is_small or generation.optimal:
                return self._keep(generation, distances, generation.solution())
        return self._solve_large(program, distances, prices, rough, progress)

    def _solve_large(
        self, program: Program, distances: Floats, prices: Floats, rough: bool, progress: Callable[[float], None]
    ) -> Solution:
        """The augmented Lagrangian finds prices and paths. The simplex method goes on from them where it is quick."""
        work = program.work
        rows = np.isfinite(program.room).sum() + program.targeted.sum() * work.cell_count / 8
        # Whole paths of a heavy product are too few, but the master combines their pieces.
        is_heavy = rows < MOST_SIMPLEX_ROWS and program.machines_filled.max() >= HEAVY
        is_quick = rows < QUICK_SIMPLEX_ROWS and not (rough and work.bill and program.products.sum() > 1_000)
        # Ties slow the simplex method down, unless it starts with paths that fit.
        needs_no_fit = work.bill is None and (is_heavy or is_quick)
        lagrangian = AugmentedLagrangian(program, distances, prices, GENTLE if is_heavy and needs_no_fit else USUAL)
        # Work that does not fit uses up all rounds, and the simplex method soon finishes a program with few rows.
        rounds = (60 if is_heavy else 4 + int(rows / 16)) if needs_no_fit else 250
        lagrangian.optimise(_ROUGH_GAP if rough else _GAP, rounds, self._stop, progress)
        fitted = None if needs_no_fit else lagrangian.fit()
        if fitted and not (is_heavy or is_quick or (lagrangian.falls_short and rows < MOST_SIMPLEX_ROWS)):
            self._last = _Last(None, distances, fitted)
            return fitted
        generation = Generation(Master(program), distances, self._stop)
        generation.add(lagrangian.paths)
        generation.seed(lagrangian.prices)
        generation.run(ROUGH if rough else FINAL, close_enough(lagrangian.bound(0.0)))
        solution = generation.solution()
        if not generation.optimal:
            gap = solution.shares.travel(program.streams, distances) - lagrangian.bound(generation.master.slack_values)
            solution = solution._replace(prices=lagrangian.prices, gap=min(max(gap, 0.0), solution.gap))
        return self._keep(generation, distances, solution)

    def _keep(self, generation: Generation, distances: Floats, solution: Solution) -> Solution:
        self._last = _Last(generation.master if generation.optimal else None, distances.copy(), solution)
        return solution

    def _is_near(self, program: Program, distances: Floats) -> bool:
        last = self._last
        if not last or not last.master or last.master.program.streams is not program.streams:
            return False
        return bool(np.count_nonzero(distances != last.distances) <= 2 * _MOVED_STOPS * len(distances))

    def _master_for(self, program: Program, distances: Floats) -> Master:
        if not self._last or not self._last.master:
            return Master(program)
        old = self._last.master
        if old.program.streams is program.streams and len(old.pieces.first) <= _COLUMNS_FOR_A_ROW * old.rows:
            return old
        master, in_use = Master(program), self._last.solution.shares.paths.nodes
        master.add(_carry_over(old.program.streams, in_use, program.streams), distances, 0.0)
        return master


def _carry_over(old: Streams, nodes: Ints, new: Streams) -> Ints:
    """The paths that still belong to their streams after machines have changed cells, as nodes of the new streams."""
    if old is new:
        return nodes
    width = int(max(old.cell.max(), new.cell.max())) - OPEN + 1
    keys = np.where(new.leaves[new.stream], -1, new.choice * width + new.cell[new.stream] - OPEN)
    wanted = old.choice[nodes] * width + old.cell[old.stream[nodes]] - OPEN
    order = np.argsort(keys)
    found = order[np.minimum(np.searchsorted(keys, wanted, sorter=order), len(keys) - 1)]
    path = owners(whole_paths(old, nodes).first)
    return found[~np.isin(path, path[keys[found] != wanted])]
