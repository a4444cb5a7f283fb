"""Shortest paths through the layers of streams, where a leg costs its travel and a visit its priced load."""

import numpy as np

from fractaldsl.solver.allocation import ANY_CELL, NO_CELL
from fractaldsl.solver.arrays import Floats, Ints, Matrix
from fractaldsl.solver.jit.compiled import inner, lean_kernel
from fractaldsl.solver.routing.streams import Streams, starts


class Pricing:
    """The cheapest path of each of some streams. `costs` is infinite for a stream that has no path."""

    def __init__(self, streams: Streams, which: Ints, distances: Floats, prices: Floats, travel: float = 1.0) -> None:
        self._streams, self._distances, self._travel = streams, distances, travel
        self._reach = np.empty(len(streams.stop))
        self.costs = np.empty(len(which))
        label(streams, which, distances, prices, travel, self._reach, self.costs)

    def paths(self, which: Ints) -> Ints:
        """The nodes of the cheapest paths of these streams, end to end."""
        first = starts(self._streams.first_layer[which + 1] - self._streams.first_layer[which])
        nodes = np.empty(first[-1], dtype=np.int64)
        trace(self._streams, which, self._distances, self._travel, self._reach, first, nodes)
        return nodes


@inner
def follows(history: int, cell: int, then: int) -> bool:
    """Whether a path with this history has the history `then` after a visit to a stop of this cell."""
    if cell in (ANY_CELL, history):
        return then == history
    return then == (cell if history == ANY_CELL else NO_CELL)


@lean_kernel
def label(
    streams: Streams,
    which: Ints,
    distances: Matrix[Floats],
    prices: Floats,
    travel: float,
    reach: Floats,
    costs: Floats,
) -> None:
    """Fill `reach` with the least cost of a path up to and including each node."""
    first_node, stop, history, node_cell = streams.first_node, streams.stop, streams.history, streams.node_cell
    for index in range(len(which)):
        stream = which[index]
        leaves = streams.leaves[stream]
        before = low = high = 0
        for layer in range(streams.first_layer[stream], streams.first_layer[stream + 1]):
            low, high = first_node[layer], first_node[layer + 1]
            trips = travel * streams.trips[layer]
            is_first = layer == streams.first_layer[stream]
            for node in range(low, high):
                reach[node] = 0.0 if is_first else np.inf
            for source in range(low if is_first else before, low):
                cost, origin = reach[source], streams.row[layer] + stop[source]
                if streams.consecutive[layer] and not leaves:
                    # Unsigned indices need no check for wrapping, so that this loop vectorises.
                    row, column, target = np.uint64(origin), np.uint64(stop[low]), np.uint64(low)
                    for step in range(np.uint64(high - low)):
                        reach[target + step] = min(reach[target + step], cost + trips * distances[row, column + step])
                    continue
                for node in range(low, high):
                    if not leaves or follows(history[source], node_cell[node], history[node]):
                        reach[node] = min(reach[node], cost + trips * distances[origin, stop[node]])
            for node in range(low, high):
                reach[node] += prices[stop[node]] * streams.load[node]
            before = low
        costs[index] = np.inf
        for node in range(low, high):
            costs[index] = min(costs[index], reach[node])


@lean_kernel
def trace(
    streams: Streams, which: Ints, distances: Matrix[Floats], travel: float, reach: Floats, first: Ints, nodes: Ints
) -> None:
    first_node, stop, history, node_cell = streams.first_node, streams.stop, streams.history, streams.node_cell
    for index in range(len(which)):
        stream = which[index]
        after = -1
        for layer in range(streams.first_layer[stream + 1] - 1, streams.first_layer[stream] - 1, -1):
            best, least = first_node[layer], np.inf
            for node in range(first_node[layer], first_node[layer + 1]):
                cost = reach[node]
                if after >= 0:
                    if streams.leaves[stream] and not follows(history[node], node_cell[after], history[after]):
                        continue
                    cost += (
                        travel * streams.trips[layer + 1] * distances[streams.row[layer + 1] + stop[node], stop[after]]
                    )
                if cost < least:
                    best, least = node, cost
            nodes[first[index] + layer - streams.first_layer[stream]] = after = best
