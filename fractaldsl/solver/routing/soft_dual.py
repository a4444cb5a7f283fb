"""Prices for the machines' hours, found before any master program: the maximum of a smoothed dual."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.routing.master import Program
from fractaldsl.solver.routing.pricing import Pricing
from fractaldsl.solver.routing.soft_paths import SoftPaths
from fractaldsl.solver.routing.splitting import Splitter
from fractaldsl.solver.routing.streams import OPEN, sums

_MARGIN = 0.002
"""The share of its hours that each machine keeps in hand, so that sampled paths are likely to fit."""


class SoftDual:
    """After `climb`, `paths` and `shares` describe flows that nearly fit the machines at `prices`."""

    def __init__(self, program: Program, distances: Floats, slot: float, prices: Floats) -> None:
        work, streams = program.work, program.streams
        self._program, self._distances, self._slot, self._live = program, distances, slot, program.live_streams
        self._limited = np.isfinite(program.room)
        self.prices = np.where(self._limited, prices, 0.0)
        trips = np.add.reduceat(work.weight, work.first_step[:-1]).max()
        self._penalty = 4 * (trips or 1.0) * max(distances.max(), slot)
        self.splitter = Splitter(program, self._penalty)
        self._aim = _loads_to_aim_at(program)
        self._stride = _price_strides(program)
        loaded = streams.load > 0
        hours = work.hours[streams.choice[loaded]].mean() if loaded.any() else 1.0
        self._ceiling = np.where(self._limited, 10 * self._penalty / hours, 0.0)

    def climb(self, softness: float, evaluations: int) -> None:
        """Improve the prices at a softness, in slots."""
        streams, softness = self._program.streams, softness * self._slot
        self.paths = SoftPaths(streams, self._live, self._distances, softness)

        def descent(prices: Floats) -> tuple[float, Floats]:
            self.prices = np.where(self._limited, prices, 0.0)
            self.paths.spread(prices)
            cost, self.shares = self.splitter.split(self.paths.costs, softness)
            flow = self.paths.flow * self.shares[streams.stream]
            loads = np.where(self._limited, sums(streams.stop, streams.load * flow, len(prices)), 0.0)
            return float((prices * self._aim).sum() - cost), self._aim - loads

        descend(descent, self.prices, self._ceiling, self._stride * np.sqrt(softness), evaluations)

    def bound(self) -> float:
        """No routing that fits the machines and meets the targets scores less."""
        costs = np.full(len(self._program.streams.product), np.inf)
        costs[self._live] = Pricing(self._program.streams, self._live, self._distances, self.prices).costs
        refund = (self.prices * np.where(self._limited, self._program.room, 0.0)).sum()
        return self.splitter.split(costs, 1e-6 * self._slot)[0] - float(refund)

    def allowance(self, overload: float, missed: float) -> float:
        """How far below `bound` a routing with this much overload and these missed targets could score."""
        return float(self.prices.max()) * overload + self._penalty * missed


def descend(
    descent: Callable[[Floats], tuple[float, Floats]], start: Floats, ceiling: Floats, stride: Floats, evaluations: int
) -> None:
    """Minimise a function that gives its value and its slope, between 0 and the ceiling. Its last call is the best."""
    from scipy.optimize import Bounds, minimize  # slow to load, and small shops do without

    point, seen = np.minimum(start, ceiling) / stride, np.zeros(0)

    def in_strides(point: Floats) -> tuple[float, Floats]:
        nonlocal seen
        seen = point.copy()
        value, slope = descent(point * stride)
        return value, slope * stride

    if ceiling.any():
        options: Any = {"maxfun": evaluations, "maxiter": evaluations, "ftol": 1e-11, "gtol": 0.0}
        bounds = Bounds(0.0, ceiling / stride + 1e-300)
        point = minimize(in_strides, point, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    if not np.array_equal(point, seen):
        in_strides(point)


def _loads_to_aim_at(program: Program) -> Floats:
    """A little under each machine's hours; more where the work cannot fit in that, or prices would rise for ever."""
    streams, count = program.streams, len(program.room)
    leader = streams.stop[streams.first_node[:-1]]
    links = coo_array((np.ones(len(streams.stop)), (leader[streams.layer], streams.stop)), (count,) * 2)
    groups, labels = connected_components(links, directed=False)
    group = labels.astype(np.int64)
    stream = streams.stream[streams.first_node[:-1]]
    counted = (streams.cell[stream] == OPEN) & (program.share[streams.product[stream]] > 0)
    needed = sums(group[leader], np.minimum.reduceat(streams.load, streams.first_node[:-1]) * counted, groups)
    room = np.maximum(program.room, 0.0)
    offered = sums(group, room, groups)
    fullness = np.divide(needed, offered, out=np.zeros(groups), where=offered > 0)
    return np.where(np.isfinite(room), room * np.maximum(1 - _MARGIN, fullness[group]), 0.0)


def _price_strides(program: Program) -> Floats:
    """Units for the prices in which the dual curves about equally in each."""
    streams = program.streams
    trips = np.maximum.reduceat(streams.trips, streams.first_layer[:-1])
    trips = np.where(trips > 0, trips, trips.mean() or 1.0)[streams.stream]
    counted = (streams.cell == OPEN)[streams.stream] * program.share[streams.product][streams.stream]
    rivals = np.diff(streams.first_node)[streams.layer]
    curvature = sums(streams.stop, counted * streams.load**2 / (trips * rivals), len(program.room))
    return 1 / np.sqrt(np.where(curvature > 0, curvature, curvature.max() or 1.0))
