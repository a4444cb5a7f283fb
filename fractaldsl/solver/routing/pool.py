"""Solves one routing program after another, each from the best start that the last one left."""

import math
import threading
from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.routing import generation as phases
from fractaldsl.solver.routing.generation import TOLERANCE, Generation, close_enough, slot_length
from fractaldsl.solver.routing.head_start import find_prices, head_start
from fractaldsl.solver.routing.master import HARD, TARGETS, Master, Program
from fractaldsl.solver.routing.pieces import Shares, whole_paths
from fractaldsl.solver.routing.soft_dual import SoftDual
from fractaldsl.solver.routing.streams import OPEN, Streams, owners

_COLUMNS_FOR_A_ROW = 6
"""Past this many, the pool is cut back to the paths in use."""
_MOVED_STOPS = 4
"""A larger program keeps its master only if about this many stops, or fewer, have moved."""


class Solution(NamedTuple):
    shares: Shares
    prices: Floats
    unmet: Floats
    missed: Floats
    """As `unmet`, a share of each product's demand."""
    gap: float
    """How far its travel may lie above the optimum."""
    columns: int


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
        if not distances.any() and not program.is_small and len(distances) > 1:
            # With nothing to choose between paths, the solver wanders. Any floor gives as feasible an answer.
            found = self.solve(program, _made_up_distances(len(distances)), None, rough)
            return found._replace(prices=np.zeros(len(distances)), gap=0.0)
        if prices is None:
            prices = self._last.solution.prices if self._last else np.zeros(len(distances))
        prices = np.maximum(prices, 0.0, dtype=np.float64)
        slot, patience = slot_length(distances), phases.ROUGH if rough else phases.FINAL
        solution: Solution | None = None
        if program.is_small or self._is_near(program, distances):
            generation = Generation(self._master_for(program, distances), distances, slot, self._stop)
            generation.seed(prices)
            generation.run(phases.ENDLESS if program.is_small else patience)
            if program.is_small or generation.optimal:
                solution = _solution_of(generation)
        if solution is None:
            generation, solution = self._solve_large(program, distances, slot, prices, rough)
        whole = np.array_equal(generation.master.program.aimed, program.aimed)
        self._last = _Last(generation.master, distances.copy(), solution, whole and generation.optimal)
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

    def _solve_large(
        self, program: Program, distances: Floats, slot: float, prices: Floats, rough: bool
    ) -> tuple[Generation, Solution]:
        dual = SoftDual(program, distances, slot, prices)
        find_prices(dual, program, rough, self._stop)
        bound, start = dual.bound(), head_start(dual, program)
        generation = Generation(Master(start.program), distances, slot, self._stop)
        generation.paths_added += len(start.settled.share) + generation.master.add(start.nodes, distances, 0.0)
        generation.seed(dual.prices)
        goal = close_enough(bound) - start.settled.travel(program.streams, distances)
        generation.run(phases.ROUGH if rough else phases.FINAL, goal)

        own = _solution_of(generation)
        shares, missed = own.shares.plus(start.settled), own.missed + start.missed * (start.missed > TOLERANCE)
        overload = np.maximum(shares.loads(program.streams, len(distances)) - program.room, 0.0).sum()
        bound -= dual.allowance(float(overload), float((missed * program.work.demand).sum()))
        travel = shares.travel(program.streams, distances)
        gap = travel if own.unmet.any() else max(travel - bound, 0.0)
        if start.program is program:  # else the master's bound holds only for the paths that were settled
            gap = min(gap, own.gap)
        prices = own.prices if gap == 0 else dual.prices
        return generation, Solution(shares, prices, own.unmet, missed, gap, own.columns)


def _solution_of(generation: Generation) -> Solution:
    master = generation.master
    return Solution(
        shares=master.shares(),
        prices=master.prices() / generation.scale,
        unmet=master.slack_by_product(HARD, TOLERANCE),
        missed=master.slack_by_product(TARGETS, TOLERANCE),
        gap=0.0 if generation.optimal else max(master.objective / generation.scale - generation.bound, 0.0),
        columns=generation.paths_added,
    )


def _made_up_distances(count: int) -> Floats:
    north, east = np.divmod(np.random.default_rng(0).permutation(count), math.isqrt(count))
    return np.asarray(np.abs(north[:, None] - north) + np.abs(east[:, None] - east), dtype=np.float64)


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
