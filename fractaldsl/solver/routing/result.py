"""How the work goes through one layout."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Floats, Ints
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
        """Weighed trips from each stop to each other stop."""
        return self._chart(work, work.weight)

    def trips_by(self, work: Work, vehicle: int) -> Floats:
        """One vehicle's trips from each stop to each other stop."""
        return self._chart(work, np.where(work.vehicle == vehicle, work.trips, 0.0))

    def travel_by_product(self, work: Work, distances: Floats) -> Floats:
        """Trips x distance, from one matrix or from one for each haul. A delivery counts for its component."""
        origins, destinations, steps, quantity = self._legs(work)
        each = np.broadcast_to(distances, (len(work.hauls), *distances.shape[-2:]))
        lengths = np.where(work.trips[steps] > 0, each[work.haul[steps], origins, destinations], 0.0)
        product = self.table.product[owners(self.table.first)]
        if work.bill is not None:
            product = np.where(product < work.bill.products, product, work.bill.giver[product])
        return sums(product, work.trips[steps] * quantity * lengths, len(work.own_demand))

    def own_unmet(self, work: Work) -> Floats:
        """For each product of the shop, the part of `Work.own_demand` that has no path."""
        return work.own(self.unmet)

    def _chart(self, work: Work, per_unit: Floats) -> Floats:
        count = len(work.limit)
        origins, destinations, steps, quantity = self._legs(work)
        chart = sums(origins * count + destinations, per_unit[steps] * quantity, count * count).reshape(count, count)
        np.fill_diagonal(chart, 0.0)
        return chart

    def _legs(self, work: Work) -> tuple[Ints, Ints, Ints, Floats]:
        """The ends, step and good units of the leg that arrives at each step of each path. A first has no trips."""
        table = self.table
        stops = work.stop[table.choices]
        steps = np.searchsorted(work.first_choice, table.choices, side="right") - 1
        return np.roll(stops, 1), stops, steps, table.quantity[owners(table.first)]
