"""Lower bounds on the score of a layout, from any prices on the machines' hours."""

import numpy as np

from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.routing.lengths import lengths_of
from fractaldsl.solver.routing.pricing import Pricing
from fractaldsl.solver.routing.streams import streams_of
from fractaldsl.solver.work import Work


class LowerBound:
    """For many layouts of one shop, in one thread. It ignores the targets, which can only raise the score."""

    def __init__(self, work: Work) -> None:
        self._work = work
        streams = streams_of(work._replace(cell_count=0), np.zeros(len(work.limit), dtype=np.int64))
        self._pricing = Pricing(work, streams, work.demand > 0)
        self._limited = np.isfinite(work.limit)

    def __call__(self, distances: Floats, prices: Floats) -> float:
        """No routing without overload scores less: each product pays for its hours, and all hours are refunded."""
        prices = np.maximum(prices, 0.0) * self._limited
        costs = self._pricing.price(lengths_of(self._work, distances), prices)
        return float(costs.sum() - (prices[self._limited] * self._work.limit[self._limited]).sum())
