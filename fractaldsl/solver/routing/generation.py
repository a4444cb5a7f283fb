"""Column generation: solve the master, price paths with its duals, add those that pay, and again."""

import threading
from dataclasses import dataclass

import numpy as np

from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.routing.master import HARD, TARGETS, Master
from fractaldsl.solver.routing.pricing import Pricing

TOLERANCE = 1e-7
"""Slack below this share of a machine or of a demand is rounding."""
_PRODUCT_COST = 100.0
"""The objective is scaled so that a product's travel is about this much."""
_PENALTY = 30.0
"""For overloading by a whole machine, as a multiple of all travel."""


@dataclass
class Generation:
    """One solve of one master, for one layout."""

    master: Master
    distances: Floats
    stop: threading.Event
    paths_added: int = 0
    gap: float = 0.0
    """How far the score may lie above the optimum."""

    def __post_init__(self) -> None:
        program = self.master.program
        self._live = program.live_streams
        self._products = np.count_nonzero(program.share)
        first_layer = program.streams.first_layer
        trips = np.add.reduceat(program.streams.trips, first_layer[:-1])[self._live]
        usual = float(trips.mean()) * usual_distance(self.distances)
        self.scale = _PRODUCT_COST / usual if usual > 0 else 1.0

    def seed(self, prices: Floats) -> None:
        """Give each stream its best path at these prices."""
        pricing = Pricing(self.master.program.streams, self._live, self.distances, prices)
        which = self._live[np.isfinite(pricing.costs)]
        if self.master.add(pricing.paths(which), self.distances, self.scale):
            self.paths_added += len(which)

    def run(self) -> None:
        """Find the least overload, then the least missed targets, then the least travel.

        A penalty on slack nearly always gives a feasible routing at once, and that is then optimal.
        """
        master, slacks = self.master, self.master.slacks
        for rank in (HARD, TARGETS):
            master.limit(rank, np.inf)
        self._minimise(np.full(len(slacks.rank), _PENALTY * _PRODUCT_COST * self._products), self.scale)
        if master.slack_values.max(initial=0.0) <= TOLERANCE:
            return
        for rank in (HARD, TARGETS):
            weights = np.where(slacks.rank == rank, slacks.weight, 0.0)
            if master.slack_values @ weights > 0:
                self._minimise(weights, 0.0)
            master.limit(rank, float(master.slack_values @ weights))
        self._minimise(np.zeros(len(slacks.rank)), self.scale)

    def _minimise(self, slack_costs: Floats, travel: float) -> None:
        master, live = self.master, self._live
        streams = master.program.streams
        master.set_costs(slack_costs, self.distances, travel)
        while True:
            master.solve()
            self.gap = 0.0
            if not travel and master.objective <= 0:
                return
            pricing = Pricing(streams, live, self.distances, master.prices(), travel)
            worth = master.worth(live)
            gain = worth - pricing.costs
            better = gain > 1e-7 + 1e-11 * np.abs(worth)
            if travel and self.stop.is_set():
                best = np.zeros(len(master.program.share))
                np.maximum.at(best, streams.product[live], gain)
                self.gap = float(best @ master.program.share) / travel
                return
            if not master.add(pricing.paths(live[better]), self.distances, travel):
                return
            self.paths_added += int(better.sum())


def usual_distance(distances: Floats) -> float:
    """The median way from a stop to the nearest other: a slot, on a grid."""
    nearest = np.min(distances, axis=1, where=distances > 0, initial=np.inf)
    nearest = np.sort(nearest[np.isfinite(nearest)])
    return float(nearest[len(nearest) // 2]) if len(nearest) else 1.0
