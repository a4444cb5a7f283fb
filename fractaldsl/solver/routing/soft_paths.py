"""Shortest paths made smooth: each choice of the stop before is a soft minimum, so that near ties share the flow.

Softness is a length. A way that is longer by that much gets 1/e as much flow.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.jit.compiled import inner, kernel
from fractaldsl.solver.routing.pricing import follows
from fractaldsl.solver.routing.streams import Streams, starts

_END: Any = np.int64(-1)
"""In place of a next node. A plain -1 would be a type of its own to numba, and compile its callee twice."""
_FAINT = 200.0
"""Weights below exp(-_FAINT) count as 0, which keeps their products clear of the slow subnormal numbers."""
_TRUSTED = 1e-70
"""A sum of weights below this may have lost terms, and is done again in logarithms."""


class Softness(NamedTuple):
    distances: Floats
    nearness: Floats
    length: float
    end_heat: Floats


def softness_of(streams: Streams, distances: Floats, softness: float) -> Softness:
    nearness = np.exp(-distances / (softness or 1.0), where=distances < _FAINT * softness, out=np.zeros_like(distances))
    last_trips = streams.trips[streams.first_layer[1:] - 1]
    # A route of one step has no trips of its own to be soft by.
    end_heat = softness * np.where(last_trips > 0, last_trips, last_trips.mean() or 1.0)
    return Softness(distances, nearness, softness, end_heat)


class SoftPaths:
    """After `spread`, `costs` holds each stream's soft minimum and `flow` the share of its stream at each node."""

    def __init__(self, streams: Streams, which: Ints, distances: Floats, softness: float) -> None:
        self._streams, self._which = streams, which
        self._soft = softness_of(streams, distances, softness)
        self.costs = np.full(len(streams.product), np.inf)
        self._labels = np.zeros((4, len(streams.stop)))
        self._reach, self.flow = self._labels[0], self._labels[3]

    def spread(self, prices: Floats) -> None:
        _spread(self._streams, self._which, prices, self._soft, self._labels, self.costs)

    def sample(self, which: Ints, rng: np.random.Generator) -> Ints:
        """The nodes of a random path of each of these streams, end to end."""
        first = starts(self._streams.first_layer[which + 1] - self._streams.first_layer[which])
        nodes = np.empty(first[-1], dtype=np.int64)
        _sample(self._streams, which, self._soft, self._reach, rng.random(len(nodes)), first, nodes)
        return nodes


@inner
def odds_in(
    streams: Streams, layer: int, after: int, distances: Floats, heat: float, reach: Floats, odds: Floats
) -> float:
    """Fill `odds` with the chance of each node of a layer, given the next node. Returns the soft minimum."""
    low, high = streams.first_node[layer], streams.first_node[layer + 1]
    leaves = streams.leaves[streams.stream[low]]
    least, total = np.inf, 0.0
    for node in range(low, high):
        cost = reach[node]
        if after >= 0:
            cost += (
                streams.trips[layer + 1] * distances[streams.row[layer + 1] + streams.stop[node], streams.stop[after]]
            )
            if leaves and not follows(streams.history[node], streams.node_cell[after], streams.history[after]):
                cost = np.inf
        odds[node - low] = cost
        least = min(least, cost)
    for index in range(high - low):
        near = odds[index] < least + 30.0 * heat
        odds[index] = math.exp((least - odds[index]) / heat) if near else 1.0 if odds[index] == least else 0.0
        total += odds[index]
    for index in range(high - low):
        odds[index] /= total
    return least - heat * math.log(total)


@inner
def _add_tolls(streams: Streams, layer: int, tolls: Floats, reach: Floats) -> None:
    if len(tolls):
        for node in range(streams.first_node[layer], streams.first_node[layer + 1]):
            reach[node] += tolls[node]


@inner
def spread_on(
    streams: Streams, stream: int, prices: Floats, tolls: Floats, soft: Softness, labels: Floats, odds: Floats
) -> None:
    """Find the soft cost of reaching each node. `tolls` has a further cost for each node, or is empty."""
    distances, nearness, softness, _ = soft
    reach, weight, total = labels[0], labels[1], labels[2]
    first_node, stop, history, node_cell = streams.first_node, streams.stop, streams.history, streams.node_cell
    first, last, leaves = streams.first_layer[stream], streams.first_layer[stream + 1] - 1, streams.leaves[stream]
    for node in range(first_node[first], first_node[first + 1]):
        reach[node] = prices[stop[node]] * streams.load[node]
    _add_tolls(streams, first, tolls, reach)
    for layer in range(first + 1, last + 1):
        before, low, high = first_node[layer - 1], first_node[layer], first_node[layer + 1]
        trips, base = streams.trips[layer], streams.row[layer]
        if low - before == 1 and not leaves:
            for node in range(low, high):
                reach[node] = reach[before] + trips * distances[base + stop[before], stop[node]]
                reach[node] += prices[stop[node]] * streams.load[node]
            _add_tolls(streams, layer, tolls, reach)
            continue
        heat, least = softness * trips, np.inf
        for source in range(before, low):
            least = min(least, reach[source])
        for node in range(low, high):
            total[node] = 0.0
        for source in range(before, low):
            share = math.exp((least - reach[source]) / heat) if reach[source] < least + _FAINT * heat else 0.0
            weight[source] = share
            if share > 0.0 and streams.consecutive[layer] and not leaves:
                row, column, target = np.uint64(base + stop[source]), np.uint64(stop[low]), np.uint64(low)
                for step in range(np.uint64(high - low)):
                    total[target + step] += share * nearness[row, column + step]
            elif share > 0.0:
                for node in range(low, high):
                    if not leaves or follows(history[source], node_cell[node], history[node]):
                        total[node] += share * nearness[base + stop[source], stop[node]]
        for node in range(low, high):
            if total[node] > _TRUSTED:
                reach[node] = least - heat * math.log(total[node])
            else:
                reach[node] = odds_in(streams, layer - 1, node, distances, heat, reach, odds)
            reach[node] += prices[stop[node]] * streams.load[node]
        _add_tolls(streams, layer, tolls, reach)


@inner
def spread_back(streams: Streams, stream: int, whole: float, soft: Softness, labels: Floats, odds: Floats) -> None:
    """Find the flow at each node from those of the last layer, which add up to `whole`."""
    distances, nearness, softness, _ = soft
    reach, weight, total, flow = labels[0], labels[1], labels[2], labels[3]
    first_node, stop, history, node_cell = streams.first_node, streams.stop, streams.history, streams.node_cell
    first, last, leaves = streams.first_layer[stream], streams.first_layer[stream + 1] - 1, streams.leaves[stream]
    for layer in range(last, first, -1):
        before, low, high = first_node[layer - 1], first_node[layer], first_node[layer + 1]
        base = streams.row[layer]
        if low - before == 1:
            flow[before] = whole
            continue
        for node in range(low, high):
            odds[node - low] = flow[node] / total[node] if total[node] > _TRUSTED and flow[node] > 1e-20 else 0.0
        for source in range(before, low):
            drawn = 0.0
            if weight[source] > 0.0 and streams.consecutive[layer] and not leaves:
                row, column = np.uint64(base + stop[source]), np.uint64(stop[low])
                for step in range(np.uint64(high - low)):
                    drawn += odds[step] * nearness[row, column + step]
            elif weight[source] > 0.0:
                for node in range(low, high):
                    if not leaves or follows(history[source], node_cell[node], history[node]):
                        drawn += odds[node - low] * nearness[base + stop[source], stop[node]]
            flow[source] = weight[source] * drawn
        for node in range(low, high):
            if total[node] <= _TRUSTED and flow[node] > 1e-20:
                odds_in(streams, layer - 1, node, distances, softness * streams.trips[layer], reach, odds)
                for source in range(before, low):
                    flow[source] += flow[node] * odds[source - before]


@kernel
def _spread(streams: Streams, which: Ints, prices: Floats, soft: Softness, labels: Floats, costs: Floats) -> None:
    odds = np.empty(len(streams.stop))
    for stream in which:
        spread_on(streams, stream, prices, odds[:0], soft, labels, odds)
        last = streams.first_layer[stream + 1] - 1
        costs[stream] = odds_in(streams, last, _END, soft.distances, soft.end_heat[stream], labels[0], odds)
        for node in range(streams.first_node[last], streams.first_node[last + 1]):
            labels[3, node] = odds[node - streams.first_node[last]]
        spread_back(streams, stream, 1.0, soft, labels, odds)


@kernel
def _sample(
    streams: Streams, which: Ints, soft: Softness, reach: Floats, draws: Floats, first: Ints, nodes: Ints
) -> None:
    distances, _, softness, end_heat = soft
    odds = np.empty(len(reach))
    for index in range(len(which)):
        stream = which[index]
        after, heat = _END, end_heat[stream]
        for layer in range(streams.first_layer[stream + 1] - 1, streams.first_layer[stream] - 1, -1):
            odds_in(streams, layer, after, distances, heat, reach, odds)
            place, low = first[index] + layer - streams.first_layer[stream], streams.first_node[layer]
            left = draws[place]
            for node in range(low, streams.first_node[layer + 1]):
                if odds[node - low] > 0.0 and left >= 0.0:
                    after, left = node, left - odds[node - low]
            nodes[place], heat = after, softness * streams.trips[layer]
