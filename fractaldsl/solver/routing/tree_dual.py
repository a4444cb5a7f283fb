"""Prices for a large shop that assembles, and the trees that its master program starts from."""

import numpy as np

from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.routing.head_start import SAMPLES_FOR_A_MACHINE, heaviness
from fractaldsl.solver.routing.master import Program
from fractaldsl.solver.routing.pieces import Shares
from fractaldsl.solver.routing.soft_dual import SoftDual, descend
from fractaldsl.solver.routing.streams import OPEN, cell_limits, sums
from fractaldsl.solver.routing.trees import Trees
from fractaldsl.solver.work import NONE, Bill


class TreeDual(SoftDual):
    """A component cannot split itself among the cells, since its assemblies pull at it. So its targets have prices too.

    Each product that has targets has three for each cell: on the least, on the most, and on the sum over the cells.
    """

    def __init__(self, program: Program, bill: Bill, distances: Floats, slot: float, prices: Floats) -> None:
        super().__init__(program, distances, slot, prices)
        work, streams, self._bill = program.work, program.streams, bill
        self._aimed, cells = np.flatnonzero(program.aimed), work.cell_count
        self._counted = np.flatnonzero(program.aimed[streams.product] & (streams.cell != OPEN))
        self._place = np.searchsorted(self._aimed, streams.product[self._counted]), streams.cell[self._counted]
        least, most = (np.repeat(limit[self._aimed, None], cells, axis=1) for limit in cell_limits(work))
        self._asked = np.column_stack([least, -most, work.coca[self._aimed] * (not work.band)])
        self._targets = np.zeros(self._asked.shape)
        self._highest = np.where(self._asked != 0, self._penalty / 2 * work.demand[self._aimed, None], 0.0)

    def _trees(self, softness: float) -> Trees:
        work, streams, share, *_ = self._program
        return Trees(work, self._bill, streams, share > 0, self._distances, softness)

    @property
    def worth(self) -> Floats:
        """For each stream, what the targets pay for its product's whole demand."""
        cells, worth = self._program.work.cell_count, np.zeros(len(self._program.streams.product))
        each = self._targets[:, :cells] - self._targets[:, cells:-1] + self._targets[:, -1:]
        worth[self._counted] = each[self._place]
        return worth

    def climb(self, softness: float, evaluations: int) -> None:
        streams, stops, softness = self._program.streams, len(self.prices), softness * self._slot
        self.trees = self._trees(softness)
        curvature = np.maximum(np.abs(self._asked), 0.01) / self.trees.trips[self._aimed, None]
        stride = np.append(self._stride, 1 / np.sqrt(curvature)) * np.sqrt(softness)

        def descent(point: Floats) -> tuple[float, Floats]:
            self.prices, self._targets = point[:stops] * self._limited, point[stops:].reshape(self._asked.shape)
            flow, shares = self.trees.price(self.prices, self.worth).flows()
            loads = np.where(self._limited, sums(streams.stop, streams.load * flow, stops), 0.0)
            inside = np.zeros((len(self._aimed), self._program.work.cell_count))
            inside[self._place] = shares[self._counted]
            made = np.column_stack([inside, -inside, inside.sum(axis=1)])
            value = self.trees.costs.sum() + (self._targets * self._asked).sum() - (self.prices * self._aim).sum()
            return -float(value), np.append(self._aim - loads, made - self._asked)

        start, ceiling = np.append(self.prices, self._targets), np.append(self._ceiling, self._highest)
        descend(descent, start, ceiling, stride, evaluations * (2 if len(self._aimed) else 1))

    def bound(self) -> float:
        refund = (self.prices * np.where(self._limited, self._program.room, 0.0)).sum()
        cost = self._trees(0.0).price(self.prices, self.worth).costs.sum()
        return float(cost + (self._targets * self._asked).sum() - refund)

    def first_trees(self) -> Shares:
        """More are drawn where more of a machine depends on the choice, be it by way of a component."""
        program, bill = self._program, self._bill
        draws = np.where(program.aimed, program.work.cell_count / 2, 0.0)
        np.maximum.at(draws, program.streams.product, SAMPLES_FOR_A_MACHINE * heaviness(program))
        for product in bill.order[bill.giver[bill.order] != NONE].tolist():
            draws[product] = draws[bill.giver[product]] * bill.part[product]
            if (parent := bill.parent[product]) != NONE:
                draws[parent] = max(draws[parent], draws[product])
        return self.trees.drawn(np.arange(len(self.trees.roots)), draws + bill.is_root)
