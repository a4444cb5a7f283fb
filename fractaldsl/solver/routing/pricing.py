"""Shortest paths through the layers of streams, where a leg costs its travel and a visit its priced load.

In a shop that assembles they join into trees, found from the leaves up: the cheapest way to make a component and bring
it to a machine is a toll on the step there. A shared part is priced once, so the work is linear in the bill.
"""

from typing import NamedTuple

import numpy as np

from fractaldsl.solver.allocation import ANY_CELL, NO_CELL
from fractaldsl.solver.arrays import Flags, Floats, Ints, Matrix
from fractaldsl.solver.jit.compiled import inner, lean_kernel
from fractaldsl.solver.routing.pieces import NO_PIECES, Shares, whole_paths
from fractaldsl.solver.routing.streams import OPEN, Streams, sums
from fractaldsl.solver.work import NONE, Work


class _Products(NamedTuple):
    """For each product. A step is given by its first choice."""

    order: Ints
    """Those to price, each after all that it takes."""
    first_stream: Ints
    opening: Ints
    """Its first step. The next product's follows its last choice."""
    closing: Ints
    """Its last step."""
    giver: Ints
    taker: Ints
    """The last step of the component that it carries, and the step that it carries to; or NONE."""
    part: Floats


class _Labels(NamedTuple):
    reach: Floats
    """For each node, the least cost of a path up to and including it."""
    cost: Floats
    last: Ints
    """For each stream, the least cost less its worth, and the last node of that path."""
    toll: Floats
    """For each choice, the cost of what it takes."""
    ending: Floats
    ending_node: Ints
    """For each choice of a last step, the same as `cost` and `last` among the paths that end there."""


class Pricing:
    """The cheapest path of each of `streams`, which are those of the products that are asked for from outside."""

    def __init__(self, work: Work, streams: Streams, products: Flags) -> None:
        self._all = streams
        count = len(products)
        opening = work.first_choice[work.first_step]
        closing = work.first_choice[work.first_step[1:] - 1]
        giver = taker = np.full(count, NONE)
        order, part, roots = np.arange(count), np.zeros(count), products
        if bill := work.bill:
            giver = np.where(bill.giver == NONE, NONE, closing[bill.giver])
            taker = np.where(bill.taker == NONE, NONE, work.first_choice[bill.taker])
            order, part, roots = bill.order, bill.part, products & bill.is_root
        first_stream = np.searchsorted(streams.product, np.arange(count + 1))
        self._products = _Products(order[products[order]], first_stream, opening, closing, giver, taker, part)
        self.streams = np.flatnonzero(roots[streams.product])
        self._firsts = np.unique(streams.product[self.streams], return_index=True)[1]
        # Under `minimum` no slack takes what is too much for a cell, so the components of a first tree count for none.
        self._first_worth = np.where((streams.cell == OPEN) | roots[streams.product] | work.band, 0.0, -np.inf)
        choices, count = len(work.stop), len(streams.product)
        self._labels = _Labels(
            reach=np.empty(len(streams.stop)),
            cost=np.empty(count),
            last=np.empty(count, dtype=np.int64),
            toll=np.zeros(choices),
            ending=np.empty(choices),
            ending_node=np.empty(choices, dtype=np.int64),
        )

    def price(
        self,
        distances: Floats,
        prices: Floats,
        worth: Floats | float = 0.0,
        travel: float = 1.0,
        tolls: Floats | float = 0.0,
    ) -> Floats:
        """For each of `streams`, the least cost of its product's whole demand, less the worth of the streams taken.

        It is infinite for a stream that has no path.
        """
        self._distances = distances
        self._travel = travel
        self._labels.cost[:] = -worth
        self._labels.toll[:] = tolls
        label(self._all, self._products, distances, prices, travel, self._labels)
        self.costs = self._labels.cost[self.streams]
        return self.costs

    @property
    def ending(self) -> Floats:
        """For each choice of a last step, the least cost of its product's whole demand, if that ends there."""
        return self._labels.ending

    def least(self, costs: Floats) -> float:
        """Of costs for `streams`, the sum of each product's lowest."""
        return float(np.minimum.reduceat(costs, self._firsts).sum())

    def paths(self, which: Ints, ends: Ints = NO_PIECES.nodes) -> Ints:
        """The nodes, end to end, of the cheapest paths of these streams, of those that end with these choices, and of
        those that supply them."""
        return self.shares(which, ends).paths.nodes

    def shares(self, which: Ints, ends: Ints = NO_PIECES.nodes) -> Shares:
        """The same, each with the share that it has if these streams make their whole demands."""
        streams, labels = self._all, self._labels
        chosen = sums(which, np.ones(len(which)), len(streams.product))
        size = missing = len(streams.trips) + 1
        while missing > 0:  # how many paths the trees have is known only afterwards
            size += missing
            nodes, shares, flows = np.empty(size, dtype=np.int64), np.empty(size), np.zeros((2, len(labels.toll)))
            flows[1, ends[np.isfinite(labels.ending[ends])]] = 1.0
            missing = -trace(
                streams, self._products, self._distances, self._travel, labels, chosen, flows, nodes, shares
            )
        paths = whole_paths(streams, nodes[-missing:])
        return Shares(paths, shares[-missing:][paths.first[:-1]])

    def first_paths(self, distances: Floats, prices: Floats) -> Ints:
        """Enough for a routing, if it may break constraints."""
        return self.paths(self.streams[np.isfinite(self.price(distances, prices, self._first_worth))])

    def best(self) -> Ints:
        """Of `streams`, the cheapest of each product."""
        return self.streams[np.lexsort((self.costs, self._all.product[self.streams]))[self._firsts]]


@inner
def _follows(history: int, cell: int, then: int) -> bool:
    """Whether a path with this history has the history `then` after a visit to a stop of this cell."""
    if cell in (ANY_CELL, history):
        return then == history
    return then == (cell if history == ANY_CELL else NO_CELL)


@lean_kernel
def label(
    streams: Streams, products: _Products, distances: Matrix[Floats], prices: Floats, travel: float, labels: _Labels
) -> None:
    first_node, stop, history, node_cell = streams.first_node, streams.stop, streams.history, streams.node_cell
    reach, cost, last, toll, ending, ending_node = labels
    for product in products.order:
        closing = products.closing[product]
        after = products.opening[product + 1]
        if products.giver[product] != NONE:
            for offset in range(closing - products.opening[product] or after - closing):
                supply = ending[products.giver[product] + offset]
                toll[products.opening[product] + offset] += products.part[product] * supply
        for choice in range(closing, after):
            ending[choice] = np.inf
        for stream in range(products.first_stream[product], products.first_stream[product + 1]):
            leaves = streams.leaves[stream]
            before = low = high = 0
            for layer in range(streams.first_layer[stream], streams.first_layer[stream + 1]):
                low, high = first_node[layer], first_node[layer + 1]
                trips = travel * streams.trips[layer]
                is_first = layer == streams.first_layer[stream]
                for node in range(low, high):
                    reach[node] = 0.0 if is_first else np.inf
                for source in range(low if is_first else before, low):
                    so_far, origin = reach[source], streams.row[layer] + stop[source]
                    if streams.consecutive[layer] and not leaves:
                        # Unsigned indices need no check for wrapping, so that this loop vectorises.
                        row, column, target = np.uint64(origin), np.uint64(stop[low]), np.uint64(low)
                        for step in range(np.uint64(high - low)):
                            way = so_far + trips * distances[row, column + step]
                            reach[target + step] = min(reach[target + step], way)
                        continue
                    for node in range(low, high):
                        if not leaves or _follows(history[source], node_cell[node], history[node]):
                            reach[node] = min(reach[node], so_far + trips * distances[origin, stop[node]])
                for node in range(low, high):
                    reach[node] += prices[stop[node]] * streams.load[node] + toll[streams.choice[node]]
                before = low
            last[stream] = low
            for node in range(low, high):
                if reach[node] < reach[last[stream]]:
                    last[stream] = node
                if reach[node] + cost[stream] < ending[streams.choice[node]]:
                    ending[streams.choice[node]] = reach[node] + cost[stream]
                    ending_node[streams.choice[node]] = node
            cost[stream] += reach[last[stream]]
        if products.taker[product] != NONE:
            for offset in range(after - closing):
                toll[products.taker[product] + offset] += ending[closing + offset]


@lean_kernel
def trace(
    streams: Streams,
    products: _Products,
    distances: Matrix[Floats],
    travel: float,
    labels: _Labels,
    chosen: Floats,
    flows: Matrix[Floats],
    nodes: Ints,
    shares: Floats,
) -> int:
    """Fill `nodes` from its end, from the roots down. Returns the first place filled, negative if they do not fit."""
    stop, history = streams.stop, streams.history
    visited, wanted = flows[0], flows[1]
    place = len(nodes)
    for position in range(len(products.order) - 1, -1, -1):
        product = products.order[position]
        closing, taker = products.closing[product], products.taker[product]
        first = products.first_stream[product]
        count = products.first_stream[product + 1] - first
        for index in range(count + products.opening[product + 1] - closing - 1, -1, -1):
            end = index - count
            if end < 0:
                share, node = chosen[first + index], labels.last[first + index]
            else:
                share = wanted[closing + end] if taker == NONE else visited[taker + end]
                node = labels.ending_node[closing + end]
            if not share:
                continue
            stream = streams.stream[node]
            for layer in range(streams.layer[node], streams.first_layer[stream] - 1, -1):
                place -= 1
                nodes[max(place, 0)] = after = node
                shares[max(place, 0)] = share
                visited[streams.choice[node]] += share
                if layer == streams.first_layer[stream]:
                    break
                least = np.inf
                for source in range(streams.first_node[layer - 1], streams.first_node[layer]):
                    length = distances[streams.row[layer] + stop[source], stop[after]]
                    way = labels.reach[source] + travel * streams.trips[layer] * length
                    if way < least and (
                        not streams.leaves[stream]
                        or _follows(history[source], streams.node_cell[after], history[after])
                    ):
                        node, least = source, way
            if products.giver[product] != NONE:
                end = products.giver[product] + streams.choice[node] - products.opening[product]
                wanted[end] += max(products.part[product] * share, 1e-300)
    return place
