"""Column generation: solve the master, price paths with its duals, add those that pay, and again."""

import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.routing.master import HARD, TARGETS, Master
from fractaldsl.solver.routing.pieces import Shares
from fractaldsl.solver.routing.pricing import Pricing
from fractaldsl.solver.routing.streams import OPEN
from fractaldsl.solver.routing.trees import Trees

TOLERANCE = 1e-7
"""Slack below this share of a machine or of a demand is rounding."""
_PRODUCT_COST = 100.0
"""The objective is scaled so that a product's travel is about this much."""
_PENALTY = 30.0
"""For overloading by a whole machine, as a multiple of all travel."""
_RESCUERS = 150
"""While slack is in use, its penalty makes most paths look good. Only this many of the best are then added."""
_CLOSE = 0.008
"""The gap to the bound at which a routing is good enough to stop."""
_CLOSE_WITH_SLACK = 1e-4


class Patience(NamedTuple):
    """Limits on a phase's work, counted as rows of the master times simplex iterations."""

    when_close: float
    otherwise: float


ENDLESS, FINAL, ROUGH = Patience(np.inf, np.inf), Patience(1.2e7, 4e7), Patience(1.5e6, 1e7)


class Solution(NamedTuple):
    shares: Shares
    prices: Floats
    unmet: Floats
    missed: Floats
    """As `unmet`, a share of each product's demand."""
    gap: float
    """How far its travel may lie above the optimum."""
    columns: int
    loads: Floats | None = None
    """Where the shares are only a sample: the loads of a routing that shows how well the work can fit."""


class _Offers(NamedTuple):
    """The best path of each stream, or where the shop assembles, the best tree of each root."""

    product: Ints
    gain: Floats
    """What it is worth to the master, less its cost."""
    worth: Floats
    paths: Callable[[Ints], Ints]
    """The nodes of some of them."""


class Generation:
    """One solve of one master, for one layout. Travel here is only that of the master's own paths."""

    def __init__(self, master: Master, distances: Floats, stop: threading.Event) -> None:
        self.master, self._distances, self._stop = master, distances, stop
        self.paths_added = 0
        self.optimal = False
        self.bound = 0.0
        """The master's program, with all its paths, travels at least this much."""
        streams = master.program.streams
        self._live = master.program.live_streams
        self._products = int(np.count_nonzero(master.program.share))
        trips = np.add.reduceat(streams.trips, streams.first_layer[:-1])[self._live]
        self.scale = _PRODUCT_COST / (float(trips.mean()) * slot_length(distances) or 1.0)

    def seed(self, prices: Floats, worth: Floats | None = None) -> None:
        """Add the best paths at these prices for hours and, for each stream, this worth."""
        work, streams, *_ = self.master.program
        if worth is None:  # under `minimum` no slack takes what is too much for a cell, so a tree must count for none
            worth = np.where((streams.cell == OPEN) | (work.bill is None or work.band), 0.0, -np.inf)
        offers = self._offers(prices, worth, 1.0)
        self.add(offers.paths(np.flatnonzero(np.isfinite(offers.gain))))

    def add(self, nodes: Ints) -> None:
        self.paths_added += self.master.add(nodes, self._distances, self.scale)

    def _offers(self, prices: Floats, worth: Floats, travel: float) -> _Offers:
        (work, streams, share, *_), live = self.master.program, self._live
        if work.bill is None:
            pricing = Pricing(streams, live, self._distances, prices, travel)
            return _Offers(
                streams.product[live], worth[live] - pricing.costs, worth[live], lambda some: pricing.paths(live[some])
            )
        # The duals of the ties cancel within a whole tree, so pricing does without them.
        trees = Trees(work, work.bill, streams, share > 0, self._distances * travel, 0.0).price(prices, worth)
        return _Offers(trees.roots, -trees.costs, worth[np.searchsorted(streams.product, trees.roots)], trees.paths)

    def run(self, patience: Patience, goal: float = -np.inf) -> None:
        """Find the least overload, then the least missed targets, then the least travel. `goal` is close enough.

        A penalty on slack nearly always gives a feasible routing at once, and the best such routing is optimal.
        """
        if self.fits_by_penalty(patience, goal):
            return
        master, slacks, proven = self.master, self.master.slacks, True
        for rank in (HARD, TARGETS):
            weights = np.where(slacks.rank == rank, slacks.weight, 0.0)
            if (master.slack_values * weights).any():
                proven &= self._minimise(weights, 0.0, patience, -np.inf)
            master.limit(rank, float((master.slack_values * weights).sum()))
        self.optimal = self._minimise(np.zeros(len(slacks.rank)), self.scale, patience, goal) and proven

    def fits_by_penalty(self, patience: Patience, goal: float) -> bool:
        master = self.master
        for rank in (HARD, TARGETS):
            master.limit(rank, np.inf)
        penalties = np.full(len(master.slacks.rank), _PENALTY * _PRODUCT_COST * self._products)
        self.optimal = self._minimise(penalties, self.scale, patience, goal)
        return bool(master.slack_values.max(initial=0.0) <= TOLERANCE)

    def solution(self) -> Solution:
        master = self.master
        return Solution(
            shares=master.shares(),
            prices=master.prices() / self.scale,
            unmet=master.slack_by_product(HARD, TOLERANCE),
            missed=master.slack_by_product(TARGETS, TOLERANCE),
            gap=0.0 if self.optimal else max(master.objective / self.scale - self.bound, 0.0),
            columns=self.paths_added,
        )

    def _minimise(self, slack_costs: Floats, travel: float, patience: Patience, goal: float) -> bool:
        """Returns whether the minimum was reached."""
        master = self.master
        program = master.program
        master.set_costs(slack_costs, self._distances, travel)
        self.bound = spent = 0.0
        while True:
            spent += master.rows * (master.solve() + 50)
            if not travel and master.objective <= TOLERANCE**2:
                return True
            product, gain, worth, paths = self._offers(master.prices(), master.worth(), travel)
            better = np.flatnonzero(gain > 1e-7 + 1e-11 * np.abs(worth))
            if not len(better):
                self.bound = master.objective / self.scale
                return True
            best = np.zeros(len(program.share))
            np.maximum.at(best, product, gain)
            self.bound = max(self.bound, (master.objective - float((best * program.share).sum())) / self.scale)

            paying = bool((slack_costs * (master.slack_values > TOLERANCE)).any())
            enough = self.bound * (1 + _CLOSE_WITH_SLACK) if paying else max(goal, close_enough(self.bound))
            close = master.objective / self.scale <= enough
            # What finishing would take: each new path costs a few pivots, in each of a few rounds.
            foreseen = 10 * master.rows * len(better) if close else 0
            if (travel and self._stop.is_set()) or spent + foreseen > patience[0 if close else 1]:
                return False
            added = 0
            if paying and len(better) > _RESCUERS:
                best_few = better[np.argsort(-gain[better], kind="stable")[:_RESCUERS]]
                added = master.add(paths(best_few), self._distances, travel)
            added = added or master.add(paths(better), self._distances, travel)
            if not added:
                return True
            self.paths_added += added


def close_enough(bound: float) -> float:
    return bound * (1 + _CLOSE)


def slot_length(distances: Floats) -> float:
    """The median way from a stop to the nearest other: a slot, on a grid."""
    nearest = np.min(distances, axis=1, where=distances > 0, initial=np.inf)
    nearest = np.sort(nearest[np.isfinite(nearest)])
    return float(nearest[len(nearest) // 2]) if len(nearest) else 1.0
