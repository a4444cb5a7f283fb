"""Solves one routing program after another, each from the best start that the last one left."""

import threading
from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.routing.generation import ENDLESS, FINAL, ROUGH, Generation, Solution
from fractaldsl.solver.routing.large import solve_large
from fractaldsl.solver.routing.master import Master, Program
from fractaldsl.solver.routing.pieces import whole_paths
from fractaldsl.solver.routing.streams import OPEN, Streams, owners

_COLUMNS_FOR_A_ROW = 6
"""Past this many, the pool is cut back to the paths in use."""
_MOVED_STOPS = 4
"""A larger program keeps its master only if about this many stops, or fewer, have moved."""


class _Last(NamedTuple):
    master: Master
    distances: Floats
    solution: Solution
    reusable: bool
    """Whether the master was solved to the optimum of the whole program."""


class Pool:
    def __init__(self, stop: threading.Event) -> None:
        self._stop = stop
        self._last: _Last | None = None

    def solve(self, program: Program, distances: Floats, prices: Floats | None, rough: bool) -> Solution:
        if prices is None:
            prices = self._last.solution.prices if self._last else np.zeros(len(program.room))
        prices = np.maximum(prices, 0.0, dtype=np.float64)
        patience = ROUGH if rough else FINAL
        solution: Solution | None = None
        if program.is_small or self._is_near(program, distances):
            generation = Generation(self._master_for(program, distances), distances, self._stop)
            generation.seed(prices)
            generation.run(ENDLESS if program.is_small else patience)
            if program.is_small or generation.optimal:
                solution = generation.solution()
        if solution is None:
            generation, solution = solve_large(program, distances, prices, rough, self._stop)
        whole = np.array_equal(generation.master.program.aimed, program.aimed)
        reusable = whole and generation.optimal
        self._last = _Last(generation.master, distances.copy() if reusable else distances, solution, reusable)
        return solution

    def _is_near(self, program: Program, distances: Floats) -> bool:
        last = self._last
        if not last or not last.reusable or last.master.program.streams is not program.streams:
            return False
        return bool(np.count_nonzero(distances != last.distances) <= 2 * _MOVED_STOPS * len(distances))

    def _master_for(self, program: Program, distances: Floats) -> Master:
        if not self._last:
            return Master(program)
        old = self._last.master
        if old.program.streams is program.streams and old.columns <= _COLUMNS_FOR_A_ROW * old.rows:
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
