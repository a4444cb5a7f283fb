"""Column generation: solve the master, price paths with its duals, add those that pay, and again."""

import threading
from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.routing.lengths import slot_length
from fractaldsl.solver.routing.master import Master
from fractaldsl.solver.routing.program import HARD, LARGEST_WEIGHT, TARGETS, TOLERANCE, Solution

_PRODUCT_COST = 100.0
"""The objective is scaled so that a product's travel is about this much."""
_PENALTY = 30.0
"""For a whole unit of the largest slack, such as a machine, as a multiple of all travel."""
_MOST_WHILE_PAYING = 150
"""While slack is in use, its penalty makes most paths look good. Only this many of the best are then added."""
_CLOSE = 0.008
"""The gap to the bound at which a routing is good enough to stop."""
_CLOSE_WITH_SLACK = 1e-4


class Patience(NamedTuple):
    """Limits on a phase's work, counted as rows of the master times simplex iterations."""

    when_close: float
    otherwise: float


ENDLESS, FINAL, ROUGH = Patience(np.inf, np.inf), Patience(1.2e7, 4e7), Patience(1.5e6, 1e7)


class Generation:
    """One solve of one master, for one layout. Travel here is only that of the master's own paths."""

    def __init__(self, master: Master, distances: Floats, stop: threading.Event) -> None:
        self.master = master
        self._distances = distances
        self._stop = stop
        self._paths_added = 0
        self.optimal = False
        self._bound = 0.0
        """The master's program, with all its paths, travels at least this much."""
        streams = master.program.streams
        trips = np.add.reduceat(streams.trips, streams.first_layer[:-1])[master.program.products[streams.product]]
        self._scale = _PRODUCT_COST / (float(trips.mean()) * slot_length(distances) or 1.0)

    def seed(self, prices: Floats) -> None:
        """Add the best paths at these prices for hours."""
        self.add(self.master.pricing.first_paths(self._distances, prices))

    def add(self, nodes: Ints) -> None:
        self._paths_added += self.master.add(nodes, self._distances, self._scale)

    def run(self, patience: Patience, goal: float = -np.inf) -> None:
        """Find the least overload, then the least missed targets, then the least travel. `goal` is close enough.

        A penalty on slack nearly always gives a feasible routing at once, and the best such routing is optimal.
        Where none is feasible, penalties in step with the weights leave the later phases little to change.
        """
        master = self.master
        slacks = master.slacks
        for rank in (HARD, TARGETS):
            master.limit(rank, np.inf)
        penalties = slacks.weight * (_PENALTY * _PRODUCT_COST * master.program.products.sum() / LARGEST_WEIGHT)
        self.optimal = self._minimise(penalties, self._scale, patience, goal)
        if master.slack_values.max(initial=0.0) <= TOLERANCE:
            return
        proven = True
        for rank in (HARD, TARGETS):
            weights = np.where(slacks.rank == rank, slacks.weight, 0.0)
            if (master.slack_values * weights).any():
                proven &= self._minimise(weights, 0.0, patience, -np.inf)
            master.limit(rank, float((master.slack_values * weights).sum()))
        self.optimal = self._minimise(np.zeros(len(slacks.rank)), self._scale, patience, goal) and proven

    def solution(self) -> Solution:
        master = self.master
        prices = master.constraints.prices(master.duals) / self._scale
        gap = 0.0 if self.optimal else max(master.objective / self._scale - self._bound, 0.0)
        unmet, missed = master.constraints.shortfalls(master.slack_values)
        return Solution(master.shares(), prices, unmet, missed, gap, self._paths_added)

    def _minimise(self, slack_costs: Floats, travel: float, patience: Patience, goal: float) -> bool:
        """Returns whether the minimum was reached."""
        master = self.master
        pricing = master.pricing
        master.set_costs(slack_costs, self._distances, travel)
        self._bound = spent = 0.0
        while True:
            spent += master.rows * (master.solve() + 50)
            if not travel and master.objective <= TOLERANCE**2:
                return True
            worth = master.constraints.worth(master.duals)
            gain = -pricing.price(self._distances, master.constraints.prices(master.duals), worth, travel)
            pays = gain > 1e-7 + 1e-11 * np.abs(worth[pricing.streams])
            better = pricing.streams[pays]
            if not len(better):
                return True
            self._bound = max(self._bound, (master.objective + pricing.least(np.minimum(-gain, 0.0))) / self._scale)

            paying = bool((slack_costs * (master.slack_values > TOLERANCE)).any())
            enough = self._bound * (1 + _CLOSE_WITH_SLACK) if paying else max(goal, close_enough(self._bound))
            close = master.objective / self._scale <= enough
            # What finishing would take: each new path costs a few pivots, in each of a few rounds.
            foreseen = 10 * master.rows * len(better) if close else 0
            if (travel and self._stop.is_set()) or spent + foreseen > patience[0 if close else 1]:
                return False
            added = 0
            if paying and len(better) > _MOST_WHILE_PAYING:
                best_few = better[np.argsort(-gain[pays], kind="stable")[:_MOST_WHILE_PAYING]]
                added = master.add(pricing.paths(best_few), self._distances, travel)
            added = added or master.add(pricing.paths(better), self._distances, travel)
            if not added:
                return True
            self._paths_added += added


def close_enough(bound: float) -> float:
    return bound * (1 + _CLOSE)
