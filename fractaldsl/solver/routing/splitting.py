"""How a product that pays for its hours divides its demand among its streams, within its targets."""

import numpy as np

from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.jit.compiled import kernel
from fractaldsl.solver.routing.master import Program
from fractaldsl.solver.routing.streams import OPEN, cell_limits, sums


class Splitter:
    """`penalty` is the cost of missing a target by one good unit."""

    def __init__(self, program: Program, penalty: float) -> None:
        work, streams = program.work, program.streams
        self._program, self._live = program, program.live_streams
        self._products = np.flatnonzero(program.aimed)
        self._aimed = np.flatnonzero(program.aimed[streams.product])
        self._place = np.searchsorted(self._products, streams.product[self._aimed]), streams.cell[self._aimed]
        self._least, self._most = (limit[self._products, None] for limit in cell_limits(work))
        self._fine = penalty * work.demand[self._products, None]
        self._trips = np.add.reduceat(streams.trips, streams.first_layer[:-1])[self._aimed]

    def split(self, costs: Floats, softness: float) -> tuple[float, Floats]:
        """The least cost of all products, never overstated, and the share of each stream in its product."""
        work, streams = self._program.work, self._program.streams
        shares = np.zeros(len(costs))
        plain = self._live[~self._program.aimed[streams.product[self._live]]]
        shares[plain] = 1.0
        if not len(self._products):
            return float(costs[plain].sum()), shares
        table = np.full((len(self._products), work.cell_count + 1), np.inf)  # OPEN indexes the last column
        table[self._place] = costs[self._aimed]
        heat = np.zeros(len(self._products))
        heat[self._place[0]] = 2 * softness * np.where(self._trips > 0, self._trips, self._trips.mean() or 1.0)
        cost, mixed = (self._band if work.band else self._minimum)(table[:, :OPEN], table[:, OPEN:], heat)
        shares[self._aimed] = mixed[self._place]
        return float(costs[plain].sum()) + cost, shares

    def missed(self, shares: Floats) -> Floats:
        """For each product with targets, the share by which these shares of its cells' streams miss them."""
        work = self._program.work
        table = np.zeros((len(self._products), work.cell_count + 1))
        table[self._place] = shares[self._aimed]
        inside = table[:, :OPEN]
        short = np.maximum(self._least - inside, 0.0).sum(axis=1)
        if work.band:
            short += np.maximum(inside - self._most, 0.0).sum(axis=1)
        else:
            short = np.maximum(short, work.coca[self._products] - inside.sum(axis=1))
        return sums(self._products, short, len(work.demand))

    def _minimum(self, inside: Floats, anywhere: Floats, heat: Floats) -> tuple[float, Floats]:
        coca = self._program.work.coca[self._products, None]
        paid = np.minimum(inside, anywhere + self._fine)
        spare = (coca - paid.shape[1] * self._least).ravel()
        cost, extra = _cheapest(paid, np.broadcast_to(self._most - self._least, paid.shape), spare, heat)
        made = np.where(paid == inside, self._least + extra, 0.0)
        cost += float((paid * self._least).sum() + ((1 - coca) * anywhere).sum())
        return cost, np.column_stack([made, 1 - made.sum(axis=1)])

    def _band(self, inside: Floats, across: Floats, heat: Floats) -> tuple[float, Floats]:
        count, ones = inside.shape[1], np.ones_like(inside)
        costs = np.hstack([inside - self._fine, inside, inside + self._fine, across])
        widths = np.hstack([ones * self._least, ones * (self._most - self._least), ones, ones[:, :1]])
        cost, taken = _cheapest(costs, widths, np.ones(len(heat)), heat)
        made = taken[:, :OPEN].reshape(len(heat), 3, count).sum(axis=1)
        return cost + count * float((self._fine * self._least).sum()), np.column_stack([made, taken[:, OPEN]])


def _cheapest(costs: Floats, widths: Floats, wanted: Floats, heat: Floats) -> tuple[float, Floats]:
    taken = np.zeros(costs.shape)
    return _fill(np.ascontiguousarray(costs), np.array(widths, order="C"), wanted, heat, taken), taken


@kernel
def _fill(costs: Floats, widths: Floats, wanted: Floats, heat: Floats, taken: Floats) -> float:
    """In each row, take the wanted amount from the cheapest offers. Offers within `heat` of the margin are shared.

    Returns the dual value at the margin found, which is a lower bound however well the bisection ends.
    """
    value = 0.0
    for row in range(len(wanted)):
        low, high = np.inf, -np.inf
        for offer in range(costs.shape[1]):
            if costs[row, offer] < np.inf:
                low, high = min(low, costs[row, offer] - heat[row]), max(high, costs[row, offer] + heat[row])
        for _ in range(56):
            margin, amount = (low + high) / 2, 0.0
            for offer in range(costs.shape[1]):
                amount += widths[row, offer] * min(max((margin - costs[row, offer]) / heat[row] + 0.5, 0.0), 1.0)
            low, high = (margin, high) if amount < wanted[row] else (low, margin)
        value += high * wanted[row]
        for offer in range(costs.shape[1]):
            part = min(max((high - costs[row, offer]) / heat[row] + 0.5, 0.0), 1.0)
            if part > 0.0:
                taken[row, offer] = widths[row, offer] * part
                value += taken[row, offer] * (costs[row, offer] - high + heat[row] * (part - 1) / 2)
    return value
