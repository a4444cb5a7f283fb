"""How the work goes through one layout."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fractaldsl.geometry.travel import Chart
from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.routing.lengths import Distances, by_haul
from fractaldsl.solver.routing.streams import owners, sums
from fractaldsl.solver.work import Work


class RoutedPath(NamedTuple):
    product: int
    quantity: float
    """Good units."""
    choices: Ints
    """A choice of `Work` for each step."""


class PathTable(NamedTuple):
    """Paths as flat arrays, in no order. A path comes twice if only a part of it counts for a cell's target."""

    product: Ints
    quantity: Floats
    first: Ints
    """Path n has the choices first[n] to first[n + 1]."""
    choices: Ints


@dataclass(frozen=True, eq=False)
class Routing:
    score: float
    """Weight x length, which without vehicles is trips x distance."""
    bound: float
    """No routing of this layout scores less. It equals `score` when this one is optimal."""
    columns: int
    """The paths generated for this routing."""
    loads: Floats
    prices: Floats
    """For each stop, the travel that one more hour there would save."""
    overload: float
    """Hours beyond the limits, over all machines. Infinite if a step has no machine at all."""
    missed_by_product: Floats
    """Good units by which each product misses its targets."""
    unmet: Floats
    """Good units of each product that have no path."""
    table: PathTable
    squares: int
    """Of the distances that it was found for."""

    @property
    def missed(self) -> float:
        return float(self.missed_by_product.sum())

    @property
    def falls_short(self) -> bool:
        return bool(self.overload or self.missed)

    @cached_property
    def paths(self) -> tuple[RoutedPath, ...]:
        """Each path once, in order of product, the largest first."""
        table = self.table
        found: dict[bytes, RoutedPath] = {}
        for product, quantity, (low, high) in zip(
            table.product.tolist(), table.quantity.tolist(), pairwise(table.first.tolist()), strict=True
        ):
            choices = table.choices[low:high]
            twin = found.get(choices.tobytes())
            found[choices.tobytes()] = RoutedPath(product, quantity + (twin.quantity if twin else 0.0), choices)
        return tuple(sorted(found.values(), key=lambda path: (path.product, -path.quantity)))

    def flows(self, work: Work) -> Floats:
        """Weighed trips from each stop to each other stop, in the shape of those distances."""
        count, columns = len(work.limit), len(work.limit) * self.squares
        origins, destinations, steps, quantity = self._legs(work)
        pairs = origins * columns + work.first_columns(columns)[steps] + destinations
        trips = work.weight[steps] * quantity * (origins != destinations)
        return sums(pairs, trips, count * columns).reshape(count, columns)

    def trips_by(self, work: Work, call: int) -> Chart:
        """The loads of one call's legs between different stops."""
        origins, destinations, steps, quantity = self._legs(work)
        trips = work.trips[steps] * quantity
        made = (work.call[steps] == call) & (origins != destinations) & (trips > 0)
        pairs, pair = np.unique((origins * len(work.limit) + destinations)[made], return_inverse=True)
        return Chart(pairs // len(work.limit), pairs % len(work.limit), sums(pair, trips[made], len(pairs)))

    def travel_by_product(self, work: Work, distances: Distances) -> Floats:
        """Trips x distance. A delivery counts for its component."""
        origins, destinations, steps, quantity = self._legs(work)
        lengths = np.zeros(len(steps))
        for haul, own in enumerate(by_haul(work, distances)):
            legs = (work.haul[steps] == haul) & (work.trips[steps] > 0)
            lengths[legs] = own[origins[legs], destinations[legs]]
        product = self.table.product[owners(self.table.first)]
        if work.bill is not None:
            product = np.where(product < work.bill.products, product, work.bill.giver[product])
        return sums(product, work.trips[steps] * quantity * lengths, len(work.own_demand))

    def own_unmet(self, work: Work) -> Floats:
        """For each product of the shop, the part of `Work.own_demand` that has no path."""
        return work.own(self.unmet)

    def _legs(self, work: Work) -> tuple[Ints, Ints, Ints, Floats]:
        """The ends, step and good units of the leg that arrives at each step of each path. A first has no trips."""
        table = self.table
        stops = work.stop[table.choices]
        steps = np.searchsorted(work.first_choice, table.choices, side="right") - 1
        return np.roll(stops, 1), stops, steps, table.quantity[owners(table.first)]
