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
from fractaldsl.solver.routing.soft_paths import Softness, odds_in, softness_of, spread_back, spread_on
from fractaldsl.solver.routing.streams import Streams, sums
from fractaldsl.solver.work import NONE, Bill, Work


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

    def paths(self, which: Ints, draws: Floats | None = None) -> Ints:
        """The nodes, end to end, of trees for these of `roots`.

        Each stop that a tree comes to is supplied by at least one path, and a product by about its `draws` in all.
        """
        amount = np.zeros(len(self._labels.costs))
        amount[self.roots[which]] = 1.0
        draws = np.zeros(len(amount)) if draws is None else draws
        return _draw(self._streams, self._joins, self._soft, self._labels, amount, draws, rng_from(0))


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


@kernel
def _draw(
    streams: Streams, joins: _Joins, soft: Softness, labels: _Labels, amount: Floats, draws: Floats, rng: Rng
) -> Ints:
    """From the roots down. The draws for one stop are spread evenly over their chances."""
    odds, wanted, through = np.empty(len(streams.stop)), np.zeros(len(labels.toll)), np.zeros(len(labels.toll))
    backwards = [np.int64(0) for _ in range(0)]
    for product in joins.order[::-1]:
        closing, is_root, taker = joins.closing[product], joins.is_root[product], joins.taker[product]
        for choice in range(closing, closing + 1 if is_root else joins.after[product]):
            share = (
                amount[product] if is_root else wanted[choice] if taker == NONE else through[taker + choice - closing]
            )
            count, offset = max(math.ceil(share * draws[product]), 1) if share > 0.0 else 0, fraction(rng)
            for draw in range(count):
                evenly = (draw + offset) / count
                node = _last_node(streams, joins, labels, product, NONE if is_root else choice, evenly)
                while node != NONE:
                    backwards.append(node)
                    through[streams.choice[node]] += share / count
                    layer = streams.layer[node]
                    if layer == streams.first_layer[streams.stream[node]]:
                        if joins.giver[product] != NONE:
                            end = joins.giver[product] + streams.choice[node] - joins.opening[product]
                            wanted[end] += max(joins.part[product] * share / count, 1e-300)
                        break
                    heat, low = soft.length * streams.trips[layer], streams.first_node[layer - 1]
                    odds_in(streams, layer - 1, node, soft.distances, heat, labels.nodes[0], odds)
                    left = fraction(rng) if taker == NONE else evenly
                    for source in range(low, streams.first_node[layer]):
                        if odds[source - low] > 0.0 and left >= 0.0:
                            node, left = source, left - odds[source - low]
    return np.array(backwards[::-1], dtype=np.int64)
