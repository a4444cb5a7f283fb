"""Lower bounds on the score of a layout, from any prices on the machines' hours."""

import numpy as np

from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.routing.lengths import lengths_of
from fractaldsl.solver.routing.pricing import Pricing
from fractaldsl.solver.routing.streams import streams_of
from fractaldsl.solver.routing.trees import Trees
from fractaldsl.solver.work import Work


class LowerBound:
    """For many layouts of one shop. It ignores the targets, which can only raise the score."""

    def __init__(self, work: Work) -> None:
        self._work = work
        self._streams = streams_of(work._replace(cell_count=0), np.zeros(len(work.limit), dtype=np.int64))
        self._every = np.arange(len(self._streams.product))

    def __call__(self, distances: Floats, prices: Floats) -> float:
        """No routing without overload scores less: each product pays for its hours, and all hours are refunded."""
        limited = np.isfinite(self._work.limit)
        prices = np.where(limited, np.maximum(prices, 0.0), 0.0)
        work, lengths = self._work, lengths_of(self._work, distances)
        if work.bill is None:
            costs = Pricing(self._streams, self._every, lengths, prices).costs
        else:
            costs = Trees(work, work.bill, self._streams, work.demand > 0, lengths, 0.0).price(prices).costs
        return float(costs.sum() - (prices[limited] * self._work.limit[limited]).sum())
