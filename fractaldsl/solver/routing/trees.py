"""Shortest trees: the cheapest way to make a unit with all of its components, found from the leaves up.

Making and bringing a component to a machine is a toll on the step that takes it there. A shared part is priced once,
so the work is linear in the bill. As in `soft_paths`, a softness lets near ties share the flow; 0 gives the least.
"""

import math
from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Flags, Floats, Ints
from fractaldsl.solver.jit.compiled import helper, kernel
from fractaldsl.solver.jit.random_numbers import Rng, fraction, rng_from
from fractaldsl.solver.routing.pieces import Shares, whole_paths
from fractaldsl.solver.routing.soft_paths import Softness, odds_in, softness_of, spread_back, spread_on
from fractaldsl.solver.routing.streams import Streams, sums
from fractaldsl.solver.work import NONE, Bill, Work

_TRACE = 1e-6
"""The share given to a path that is drawn only so that its stream has one."""


class _Joins(NamedTuple):
    """For each product. A step is given by its first choice."""

    order: Ints
    first_stream: Ints
    opening: Ints
    closing: Ints
    """Its first and its last step."""
    after: Ints
    """The choice after those of its last step."""
    giver: Ints
    taker: Ints
    """The last step of the component that it carries, and the step that it carries to; or NONE."""
    part: Floats
    is_root: Flags
    heat: Floats
    """The softness of its choice of stream and last stop, as a cost."""


class _Labels(NamedTuple):
    worth: Floats
    """For each stream, what its paths earn."""
    toll: Floats
    ending: Floats
    """For each choice: the cost of what it takes, and for a last step that of a product which ends there."""
    nodes: Floats
    costs: Floats


class _Drawing(NamedTuple):
    through: Floats
    """For each choice, the share of the paths drawn so far that make it."""
    is_drawn: Flags
    """For each stream."""
    odds: Floats
    rng: Rng


class Trees:
    """After `price`, `costs` holds for each of `roots` the cost of its whole demand, less what its streams earn."""

    def __init__(self, work: Work, bill: Bill, streams: Streams, live: Flags, lengths: Floats, softness: float) -> None:
        self._streams, self._soft = streams, softness_of(streams, lengths, softness)
        self.roots = np.flatnonzero(live & bill.is_root)
        self.trips = _trips_at_stake(work, bill)
        closing = work.first_choice[work.first_step[1:] - 1]
        self._joins = _Joins(
            order=bill.order[live[bill.order]],
            first_stream=np.searchsorted(streams.product, np.arange(len(live) + 1)),
            opening=work.first_choice[work.first_step[:-1]],
            closing=closing,
            after=work.first_choice[work.first_step[1:]],
            giver=np.where(bill.giver == NONE, NONE, closing[bill.giver]),
            taker=np.where(bill.taker == NONE, NONE, work.first_choice[bill.taker]),
            part=bill.part,
            is_root=bill.is_root,
            heat=softness * self.trips,
        )
        toll, ending = np.zeros((2, len(work.stop)))
        nodes = np.zeros((4, len(streams.stop)))
        self._labels = _Labels(np.zeros(len(streams.product)), toll, ending, nodes, np.zeros(len(live)))

    @property
    def costs(self) -> Floats:
        return self._labels.costs[self.roots]

    def price(self, prices: Floats, worth: Floats | float = 0.0) -> "Trees":
        self._labels.worth[:] = worth
        _price(self._streams, self._joins, prices, self._soft, self._labels)
        return self

    def flows(self) -> tuple[Floats, Floats]:
        """The share of its product's demand at each node, and in each stream."""
        shares = np.zeros(len(self._streams.product))
        _flow(self._streams, self._joins, self._soft, self._labels, shares)
        return self._labels.nodes[3], shares

    def paths(self, which: Ints) -> Ints:
        """The nodes, end to end, of one tree for each of these of `roots`."""
        return self.drawn(which, np.zeros(len(self._labels.costs))).paths.nodes

    def drawn(self, which: Ints, draws: Floats) -> Shares:
        """Random trees for these of `roots`.

        Each stop that a tree comes to is supplied by at least one path, and a product by about its `draws` in all.
        With `draws`, every stream gets a path, so that a target in any cell can be met.
        """
        amount = np.zeros(len(self._labels.costs))
        amount[self.roots[which]] = 1.0
        is_drawn = np.zeros(len(self._streams.product), dtype=np.bool_)
        drawing = _Drawing(np.zeros(len(self._labels.toll)), is_drawn, np.empty(len(self._streams.stop)), rng_from(0))
        nodes, shares = _draw(self._streams, self._joins, self._soft, self._labels, amount, draws, drawing)
        paths = whole_paths(self._streams, nodes)
        return Shares(paths, shares[paths.first[:-1]])


def _trips_at_stake(work: Work, bill: Bill) -> Floats:
    """For each product, the most of its own trips, of those that bring its components, and of those that take it on."""
    count = len(work.demand)
    own = np.add.reduceat(work.weight, work.first_step[:-1]) * work.demand
    deliveries = np.flatnonzero(bill.taker != NONE)
    coming, going = (sums(end[deliveries], own[deliveries], count) for end in (bill.parent, bill.giver))
    most = np.max([own / np.maximum(np.diff(work.first_step) - 1, 1), coming, going], axis=0)
    return np.where(most > 0, most, most.mean() or 1.0)


@helper
def _soft_least(one: float, other: float, heat: float) -> float:
    low, high = min(one, other), max(one, other)
    return low - heat * math.log1p(math.exp((low - high) / heat)) if high < low + 30.0 * heat else low


@helper
def _chance(cost: float, least: float, heat: float) -> float:
    if cost <= least:
        return 1.0 if cost < np.inf else 0.0
    return math.exp((least - cost) / heat) if cost < least + 30.0 * heat else 0.0


@helper
def _last_nodes(streams: Streams, stream: int) -> tuple[int, int]:
    layer = streams.first_layer[stream + 1] - 1
    return streams.first_node[layer], streams.first_node[layer + 1]


@kernel
def _price(streams: Streams, joins: _Joins, prices: Floats, soft: Softness, labels: _Labels) -> None:
    toll, ending, reach = labels.toll, labels.ending, labels.nodes[0]
    odds, visit = np.empty(len(streams.stop)), np.empty(len(streams.stop))
    for choice in range(len(toll)):
        toll[choice], ending[choice] = 0.0, np.inf
    for product in joins.order:
        closing, width, heat = (
            joins.closing[product],
            joins.after[product] - joins.closing[product],
            joins.heat[product],
        )
        for stream in range(joins.first_stream[product], joins.first_stream[product + 1]):
            first, (low, high) = streams.first_node[streams.first_layer[stream]], _last_nodes(streams, stream)
            for node in range(first, high):
                visit[node] = toll[streams.choice[node]]
            if joins.giver[product] != NONE:
                for node in range(first, streams.first_node[streams.first_layer[stream] + 1]):
                    visit[node] = joins.part[product] * ending[joins.giver[product] + node - first]
            spread_on(streams, stream, prices, visit, soft, labels.nodes, odds)
            for node in range(low, high):
                choice = streams.choice[node]
                ending[choice] = _soft_least(ending[choice], reach[node] - labels.worth[stream], heat)
        labels.costs[product] = np.inf
        for offset in range(width):
            if joins.taker[product] != NONE:
                toll[joins.taker[product] + offset] += ending[closing + offset]
            elif joins.is_root[product]:
                labels.costs[product] = _soft_least(labels.costs[product], ending[closing + offset], heat)


@kernel
def _flow(streams: Streams, joins: _Joins, soft: Softness, labels: _Labels, shares: Floats) -> None:
    ending, reach, flow = labels.ending, labels.nodes[0], labels.nodes[3]
    odds, wanted, through = np.empty(len(streams.stop)), np.zeros(len(ending)), np.zeros(len(ending))
    for product in joins.order[::-1]:
        closing, heat = joins.closing[product], joins.heat[product]
        for choice in range(closing, joins.after[product]):
            if joins.taker[product] != NONE:
                wanted[choice] = through[joins.taker[product] + choice - closing]
            elif joins.is_root[product]:
                wanted[choice] = _chance(ending[choice], labels.costs[product], heat)
        for stream in range(joins.first_stream[product], joins.first_stream[product + 1]):
            first, (low, high) = streams.first_node[streams.first_layer[stream]], _last_nodes(streams, stream)
            for node in range(low, high):
                choice = streams.choice[node]
                flow[node] = wanted[choice] * _chance(reach[node] - labels.worth[stream], ending[choice], heat)
                shares[stream] += flow[node]
            spread_back(streams, stream, shares[stream], soft, labels.nodes, odds)
            for node in range(first, high):
                through[streams.choice[node]] += flow[node]
            if joins.giver[product] != NONE:
                for node in range(first, streams.first_node[streams.first_layer[stream] + 1]):
                    wanted[joins.giver[product] + node - first] += joins.part[product] * flow[node]


@helper
def _last_node(streams: Streams, joins: _Joins, labels: _Labels, product: int, choice: int, left: float) -> int:
    """Of those that make this choice, or for NONE of all, the one at which their chances add up to `left`."""
    found, least = NONE, labels.costs[product] if choice == NONE else labels.ending[choice]
    for stream in range(joins.first_stream[product], joins.first_stream[product + 1]):
        low, high = _last_nodes(streams, stream)
        for node in range(low, high):
            if left >= 0.0 and choice in (NONE, streams.choice[node]):
                chance = _chance(labels.nodes[0, node] - labels.worth[stream], least, joins.heat[product])
                found, left = node if chance > 0.0 else found, left - chance
    return found


@helper
def _walk(
    streams: Streams,
    soft: Softness,
    reach: Floats,
    node: int,
    share: float,
    first: float,
    drawing: _Drawing,
    backwards: list[int],
) -> int:
    """Draw a path back from its last node, and return its first. `first` decides the first choice, unless negative."""
    while True:
        backwards.append(node)
        drawing.through[streams.choice[node]] += share
        layer = streams.layer[node]
        if layer == streams.first_layer[streams.stream[node]]:
            drawing.is_drawn[streams.stream[node]] = True
            return node
        low, left = streams.first_node[layer - 1], first if first >= 0.0 else fraction(drawing.rng)
        odds_in(streams, layer - 1, node, soft.distances, soft.length * streams.trips[layer], reach, drawing.odds)
        for source in range(low, streams.first_node[layer]):
            if drawing.odds[source - low] > 0.0 and left >= 0.0:
                node, left = source, left - drawing.odds[source - low]


@helper
def _way_out(
    streams: Streams,
    joins: _Joins,
    soft: Softness,
    reach: Floats,
    position: int,
    stream: int,
    through: Floats,
    backwards: list[int],
) -> int:
    """The best last node of a stream, or NONE. Deliveries are added from it to the nearest and the busiest taker."""
    product, (low, high) = joins.order[position], _last_nodes(streams, stream)
    best, least, most = NONE, np.inf, 0.0
    nearest = busiest = (NONE, NONE)
    for node in range(low, high):
        if reach[node] < least and (best == NONE or joins.is_root[product]):
            best, least = node, reach[node] if joins.is_root[product] else np.inf
    for taker in joins.order[position + 1 :]:
        if joins.giver[taker] != joins.closing[product]:
            break
        if joins.taker[taker] == NONE or joins.first_stream[taker] == joins.first_stream[taker + 1]:
            continue
        layer = streams.first_layer[joins.first_stream[taker]] + 1
        for target in range(streams.first_node[layer], streams.first_node[layer + 1]):
            taken = joins.part[taker] * through[joins.taker[taker] + target - streams.first_node[layer]]
            if taken > most:
                most, busiest = taken, (layer, target)
            for node in range(low, high if taken > 0.0 else low):
                length = soft.distances[streams.row[layer] + streams.stop[node], streams.stop[target]]
                cost = reach[node] + streams.trips[layer] / joins.part[taker] * length
                if cost < least:
                    best, least, nearest = node, cost, (layer, target)
    for layer, target in (nearest, busiest):
        if best != NONE and target != NONE:
            backwards.append(target)
            backwards.append(streams.first_node[layer - 1] + streams.choice[best] - joins.closing[product])
    return best


@helper
def _fill_up(shares: list[float], count: int, share: float) -> None:
    while len(shares) < count:
        shares.append(share)


@kernel
def _draw(
    streams: Streams, joins: _Joins, soft: Softness, labels: _Labels, amount: Floats, draws: Floats, drawing: _Drawing
) -> tuple[Ints, Floats]:
    """From the roots down. The draws for one stop are spread evenly over their chances."""
    wanted, through, reach = np.zeros(len(labels.toll)), drawing.through, labels.nodes[0]
    backwards, shares = [0 for _ in range(0)], [0.0 for _ in range(0)]
    for position in range(len(joins.order) - 1, -1, -1):
        product = joins.order[position]
        closing, is_root, taker = joins.closing[product], joins.is_root[product], joins.taker[product]
        for choice in range(closing, closing + 1 if is_root else joins.after[product]):
            share = (
                amount[product] if is_root else wanted[choice] if taker == NONE else through[taker + choice - closing]
            )
            count, offset = max(math.ceil(share * draws[product]), 1) if share > 0.0 else 0, fraction(drawing.rng)
            for draw in range(count):
                evenly = (draw + offset) / count
                node = _last_node(streams, joins, labels, product, NONE if is_root else choice, evenly)
                if node != NONE:
                    node = _walk(
                        streams, soft, reach, node, share / count, -1.0 if taker == NONE else evenly, drawing, backwards
                    )
                _fill_up(shares, len(backwards), share / count)
                if node != NONE and joins.giver[product] != NONE:
                    end = joins.giver[product] + streams.choice[node] - joins.opening[product]
                    wanted[end] += max(joins.part[product] * share / count, 1e-300)
        first, after = joins.first_stream[product], joins.first_stream[product + 1]
        for stream in range(first, after if after > first + 1 and draws[product] > 0.0 else first):
            node = (
                NONE
                if drawing.is_drawn[stream]
                else _way_out(streams, joins, soft, reach, position, stream, through, backwards)
            )
            if node != NONE:
                _walk(streams, soft, reach, node, _TRACE, -1.0, drawing, backwards)
                _fill_up(shares, len(backwards), _TRACE)
    return np.array(backwards[::-1], dtype=np.int64), np.array(shares[::-1])
