"""From legs to trips: who carries a load, and at which stations it changes hands."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fractaldsl.geometry.lengths import Floats, Ints, Lengths, lengths_by
from fractaldsl.geometry.travel import Travel, cell_of, measure
from fractaldsl.model.carriers import NO_VEHICLE, carriers_of
from fractaldsl.model.floor import Point
from fractaldsl.model.plan import Machine, Plan
from fractaldsl.model.shop import Shop

_RATHER_NOT_INSIDE = 1 + 1e-9
"""Of two stations that are as cheap, the one nearer to the machine is taken."""


class Trips(NamedTuple):
    """What carries one load along each of some legs, in order. Stations are numbered after the stops."""

    leg: Ints
    fleet: Ints
    """The index of a vehicle, or NO_VEHICLE."""
    origin: Ints
    target: Ints
    length: Floats
    made: Floats
    """1, or 0 for a trip that goes nowhere."""


class Carriage:
    """`model/carriers.py` says what a call is."""

    def __init__(self, shop: Shop, machines: Sequence[Machine], travel: Travel) -> None:
        self.stops = travel
        self.travel = travel.with_stations() if max(shop.widths) else travel
        self.carriers, self._shop = carriers_of(shop), shop
        cells = [cell_of(shop, machine) for machine in machines]
        self._cells = np.array([each or "" for each in cells] + [""] * (len(travel.spots_of) - len(cells)))
        self._cells = np.unique(np.append(self._cells, ""), return_inverse=True)[1][:-1]
        """For each stop; 0 for one that is in no cell."""
        self._gates: dict[int, tuple[tuple[Ints, Ints], ...]] = {}

    @classmethod
    def of(cls, plan: Plan) -> "Carriage":
        return cls(plan.shop, plan.machines, measure(plan.shop, plan.floor, plan.machines))

    def by(self, fleet: int) -> Travel:
        """Among the stops and the stations."""
        return self.travel.for_width(self.carriers.needs_of(fleet))

    @property
    def hands_over(self) -> bool:
        """Whether any leg may go by another carrier than it calls for."""
        return bool(self._shop.cells.by) or self.travel is not self.stops

    def _gates_for(self, fleet: int) -> tuple[tuple[Ints, Ints], ...]:
        """For work that arrives at each stop, and for work that leaves it: where the vehicle can meet it.

        That is the stop itself, with -1; or the stations of a cell, with the number of its first.
        """
        if fleet not in self._gates:
            count, network, travel = len(self._cells), self.travel.network, self.by(fleet)
            stations: dict[str | None, list[int]] = defaultdict(list)
            for number, (cell, _) in enumerate(network.stations if network and travel is not self.travel else ()):
                stations[cell] += [count + number] * (self.travel is not self.stops)
            sides = []
            for is_leaving in (False, True):
                gates = np.arange(count)[:, None].repeat(max([1, *map(len, stations.values())]), axis=1)
                for stop, spots in enumerate(self.stops.spots_of.values() if stations else ()):
                    if network and (own := stations.get(network.owner_at(travel.accesses[spots[is_leaving]]))):
                        ways = travel.lengths[stop, own] if is_leaving else travel.lengths[own, stop]
                        gates[stop] = np.resize(own, gates.shape[1]) if np.isinf(ways).all() else stop
                sides.append((gates, np.where(gates[:, 0] < count, -1, gates[:, 0])))
            self._gates[fleet] = tuple(sides)
        return self._gates[fleet]

    def hand_overs(self, call: int, source: Ints, target: Ints) -> tuple[Ints, Ints, Ints]:
        """For each leg: who has the middle of it, from where and to where. The cells' carrier does any rest."""
        carriers = self.carriers
        own, inner = carriers.vehicle_of(call), carriers.inner
        (into, cell_into), (out, cell_out) = self._gates_for(own)
        is_inside = (cell_out[source] >= 0) & (cell_out[source] == cell_into[target])
        if self._shop.cells.by and not carriers.is_named(call):
            is_inside |= (self._cells[source] > 0) & (self._cells[source] == self._cells[target])
        first, last = source.copy(), target.copy()
        legs = np.flatnonzero(~is_inside & (source != target) & ((cell_out[source] >= 0) | (cell_into[target] >= 0)))
        if len(legs):
            firsts, lasts, near = out[source[legs]], into[target[legs]], self.by(inner).lengths
            inside = near[source[legs, None], firsts][:, :, None] + near[lasts, target[legs, None]][:, None, :]
            cost = inside * (carriers.rate_of(inner) * _RATHER_NOT_INSIDE)
            cost += self.by(own).lengths[firsts[:, :, None], lasts[:, None, :]] * carriers.rate_of(own)
            one, other = np.divmod(cost.reshape(len(legs), -1).argmin(axis=1), lasts.shape[1])
            first[legs], last[legs] = firsts[np.arange(len(legs)), one], lasts[np.arange(len(legs)), other]
        return np.where(is_inside, inner, own), first, last

    def trips(self, calls: Ints, source: Ints, target: Ints) -> Trips:
        fleet, first, last = calls.copy(), source.copy(), target.copy()
        for call in np.unique(calls).tolist():
            own = calls == call
            fleet[own], first[own], last[own] = self.hand_overs(call, source[own], target[own])
        inner = np.full(len(calls), self.carriers.inner)
        leg, part = np.nonzero(np.column_stack([source != first, np.ones(len(calls)), last != target]))
        points = np.column_stack([source, first, last, target])
        fleet, origin, end = np.column_stack([inner, fleet, inner])[leg, part], points[leg, part], points[leg, part + 1]
        length = np.zeros(len(leg))
        for number in np.unique(fleet).tolist():
            own = fleet == number
            length[own] = self.by(number).lengths[origin[own], end[own]]
        return Trips(leg, fleet, origin, end, length, (origin != end) * 1.0)

    def whole_lengths(self, calls: Ints, source: Ints, target: Ints) -> Floats:
        """Of legs, with their hand-overs."""
        trips = self.trips(calls, source, target)
        return np.bincount(trips.leg, trips.length, len(calls)).astype(np.float64)

    @cached_property
    def lengths(self) -> tuple[Lengths, ...]:
        """From each stop to each: the same for all, or for each of `Carriers.squares` where that makes a difference."""
        if self.hands_over:
            return tuple(self._square(call, priced=False) for call in self.carriers.squares())
        if self.stops.for_width(max(self._shop.widths)) is self.stops:
            return (self.stops.lengths,)
        return tuple(self.by(call).lengths for call in self.carriers.squares())

    @cached_property
    def costs(self) -> tuple[Lengths, ...]:
        """The same as routing takes them: the lengths that cost as much by the vehicle that is called.

        A leg that goes nowhere counts that vehicle's pickup, which routing adds to all others where it may choose.
        """
        if not self.hands_over:
            return self.lengths
        return tuple(self._square(call, priced=True) for call in self.carriers.squares())

    def _square(self, call: int, *, priced: bool) -> Lengths:
        carriers = self.carriers
        fleets = [*range(len(self._shop.vehicles)), NO_VEHICLE]
        rates = np.array([carriers.rate_of(fleet) / carriers.rate_of(call) if priced else 1.0 for fleet in fleets])
        pickups = rates * [carriers.pickup_of(fleet) * priced for fleet in fleets]

        def between(one: Ints, other: Ints) -> Floats:
            one, other = np.broadcast_arrays(one, other)
            trips = self.trips(np.full(one.size, call), one.ravel(), other.ravel())
            each = np.where(trips.made > 0, trips.length * rates[trips.fleet] + pickups[trips.fleet], 0.0)
            total = np.bincount(trips.leg, each, one.size).reshape(one.shape)
            return np.where(one == other, pickups[carriers.vehicle_of(call)], total)

        return lengths_by(between, len(self._cells))

    def ways(self, plan: Plan) -> dict[tuple[int, str, str], "Way"]:
        """For each call and each two stops that a path leads between."""
        declared = {product.name: product for product in self._shop.products}
        ways: dict[tuple[int, str, str], Way] = defaultdict(Way)
        for product in plan.products:
            own = declared.get(product.name) if self._shop.vehicles else None
            calls = [self.carriers.call_of(own, step) for step in range(len(own.route))] if own else []
            for path in product.paths:
                for step, (ends, loads) in enumerate(zip(pairwise(path.stops), path.trips, strict=True)):
                    ways[calls[step] if calls else NO_VEHICLE, *ends].loads[product.name] += loads
        number, names = {name: n for n, name in enumerate(self.travel.spots_of)}, list(self.travel.spots_of)
        legs = np.array([(call, number[one], number[other]) for call, one, other in ways], np.int64).reshape(-1, 3)
        trips, listed = self.trips(*legs.T), list(ways.values())
        travels = {fleet: self.by(fleet) for fleet in np.unique(trips.fleet).tolist()}
        for leg, fleet, origin, target, length, _ in zip(*(column.tolist() for column in trips), strict=True):
            listed[leg].length += length
            listed[leg].trips.append((travels[fleet], names[origin], names[target]))
        return dict(ways)


@dataclass
class Way:
    """One leg, with all that goes along it."""

    length: float = 0.0
    trips: list[tuple[Travel, str, str]] = field(default_factory=list)
    loads: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    """Of each product, in a period."""

    @property
    def all_loads(self) -> float:
        return sum(self.loads.values())

    def corners(self) -> list[Point]:
        first, *rest = (travel.way(source, target) for travel, source, target in self.trips)
        return first + [point for part in rest for point in part[1:]]
