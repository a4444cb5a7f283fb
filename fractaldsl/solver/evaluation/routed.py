"""Routing for a plan: within the limits that its cells allow, with each vehicle on the aisles that it can use."""

from typing import NamedTuple

import numpy as np

from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.control import Control, Progress
from fractaldsl.solver.planning.levelling import limits_of, part_way
from fractaldsl.solver.routing.lengths import Distances
from fractaldsl.solver.routing.parts import RouterInParts
from fractaldsl.solver.routing.result import Routing
from fractaldsl.solver.work import Work, stop_cells

_EASINGS = (0.01, 0.1, 0.5, 1.0)
"""A large program may stop short of a routing that just fits, and a vehicle may not reach all machines of a type.
The limits then rise by so much of the way left."""


class Routed(NamedTuple):
    work: Work
    """With the limits that were kept."""
    routing: Routing
    score: float
    bound: float
    """On the score. With vehicles, the routing's own is on their weighed lengths."""


class PlanRouter:
    """Stays warm for as long as the limits stay the same."""

    def __init__(self, shop: Shop, allocation: Allocation, work: Work, control: Control) -> None:
        self._progress = lambda done: control.progress(Progress("routing", done))
        self._shop, self._allocation, self._work = shop, allocation, work
        self._limits: dict[bytes, tuple[float, ...]] = {}
        self._routers: dict[tuple[float, bool], tuple[Work, RouterInParts]] = {}

    def route(self, costs: Distances, distances: Distances, machine_cells: Ints) -> Routed:
        """The two differ only where loads change hands."""
        cells, limits = stop_cells(self._work, machine_cells), self._limits_in(machine_cells)
        most = [max(limit, unit.plannable) for limit, unit in zip(limits, self._allocation.machines, strict=True)]

        def eased(easing: float) -> tuple[float, Work, Routing]:
            work = self._work.within([part_way(*ends, easing) for ends in zip(limits, most, strict=True)])
            return easing, work, self._router(work, easing, False).route(costs, cells, progress=self._progress)

        def holds(routing: Routing) -> bool:
            is_stuck = self._shop.vehicles and np.isinf(routing.travel_by_product(self._work, distances)).any()
            return not (routing.falls_short or is_stuck)

        easing, work, routing = first = eased(0.0)
        if list(limits) != most and not holds(routing):
            easing, work, routing = next((each for each in map(eased, _EASINGS) if holds(each[2])), first)
        if not self._shop.vehicles:
            return Routed(work, routing, routing.score, routing.bound)
        score = float(routing.travel_by_product(work, distances).sum())
        is_alike = costs is distances and work.hauls == work.by_distance.hauls
        if is_alike and np.allclose(work.weight, work.trips, rtol=1e-12, atol=0.0):
            return Routed(work, routing, score, score - (routing.score - routing.bound))
        shortest = self._router(work.by_distance, easing, True).route(distances, cells, rough=True)
        return Routed(work, routing, score, min(shortest.bound, score))

    def _limits_in(self, cells: Ints) -> tuple[float, ...]:
        """Cells bear on the limits only through the targets."""
        allocation, key = self._allocation, cells.tobytes() if self._work.coca.any() else b""
        if key not in self._limits:
            self._limits[key] = limits_of(self._shop, allocation.with_cells(cells.tolist()) if key else allocation)
        return self._limits[key]

    def _router(self, work: Work, easing: float, by_distance: bool) -> RouterInParts:
        known = self._routers.get((easing, by_distance))
        if known is None or not np.array_equal(known[0].limit, work.limit):
            known = self._routers[easing, by_distance] = work, RouterInParts(work)
        return known[1]
