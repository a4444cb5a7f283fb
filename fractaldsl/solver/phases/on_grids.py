"""Improves a course through the phases of a grid: all of them in one anneal, for the flows that they have now."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fractaldsl.model.floor import Layout, Place
from fractaldsl.rules.registry import rule_tables
from fractaldsl.solver.allocation import NO_CELL
from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.jit.random_numbers import rng_from
from fractaldsl.solver.move_prices import money_per_score
from fractaldsl.solver.phases.every_course import cheapest_course
from fractaldsl.solver.phases.kernel import EMPTY, Cooling, Courses, Terms, anneal
from fractaldsl.solver.phases.purchases import Purchases
from fractaldsl.solver.placement.grid.site import GridSite
from fractaldsl.solver.placement.site import State
from fractaldsl.solver.placement.sites import sites_for
from fractaldsl.solver.routing.result import Routing
from fractaldsl.solver.routing.router import Router
from fractaldsl.solver.search.small_grids import every_layout, lower_bounds
from fractaldsl.solver.search.workers import Halt
from fractaldsl.solver.work import stop_cells, work_of

_MOST_COURSES = 12
_COLDEST = 0.04
"""Of the first temperature of an anneal from scratch."""


@dataclass(frozen=True, eq=False)
class Attempt:
    terms: Terms
    places: Ints
    left: tuple[float, float]
    cooling: Cooling
    seed: int


class PhasedGrid:
    def __init__(self, purchases: Purchases, anchor: Layout) -> None:
        """`anchor` has the hall and the cells, and the places of the start layout if there is one."""
        self._purchases, phases = purchases, range(len(purchases.shops))
        shop, allocation = purchases.for_run(phases, set(), anchor)
        shop = shop.with_settings(start=anchor, moves=None, budget=None)
        site = sites_for(shop, allocation, work_of(shop, allocation), 0, 1)[0]
        assert isinstance(site, GridSite)
        self._site, self._works = site, [work_of(purchases.shops[n], purchases.allocation_in(n)) for n in phases]
        self._routers = [Router(work) for work in self._works]
        others = range(len(allocation.machines), len(site.leader))
        self._stops = [
            [*(allocation.index_of[unit.id] for unit in purchases.allocation_in(n).machines), *others] for n in phases
        ]
        # The kernel knows no rule between two machines, so it leaves those where they are.
        tied = [m for gap in rule_tables(shop, allocation.machines).gaps for m in (gap.machine, *gap.others)]
        self._movable = site.board.movable.copy()
        self._movable[site.leader[tied]] = False
        self.is_exact = all((np.diff(work.first_choice) <= 1).all() for work in self._works) and not tied
        """Whether the flows are the same in every layout, and every machine may move: it needs no other search."""
        self.is_exact &= len(allocation.cells) < 2 and site.squares == 1
        self.sweep_cost = (
            len(phases) * max(self._movable.sum(), 1) * (0.1 + 0.004 * len(phases) + len(site.leader) / 2000)
        )
        """In microseconds."""

    def places_of(self, layouts: Sequence[Layout]) -> Ints | None:
        """By phase, after the start's. None if a layout has a machine where this grid has no slot."""
        site = self._site
        slot_at = {at: slot for slot, (at, _) in enumerate(site.poses)}
        places = np.tile(site.given.places, (len(layouts) + 1, 1))
        for row, layout in zip(places[1:], layouts, strict=True):
            for place in layout.places:
                machine = site.allocation.index_of[place.machine]
                own = site.own_poses.get(machine)
                row[machine] = own[0] if own and place.is_at(*own[1:]) else slot_at.get(place.at, -1)
        return places if self._movable.any() and (places[1:] >= 0).all() else None

    def layouts_of(self, places: Ints, like: Sequence[Layout]) -> list[Layout]:
        site, layouts = self._site, []
        for row, old in zip(places[1:], like, strict=True):
            row, cells = row[site.leader], {place.machine: place.cell for place in old.places}
            poses = site.arrangement(State(row, site.given.cells)).poses
            new = []
            for unit, pose, slot in zip(site.allocation.machines, poses, row.tolist(), strict=False):
                cell = site.board.cell[slot]
                new.append(
                    Place(unit.id, unit.type, *pose, cells[unit.id] if cell == NO_CELL else site.allocation.cells[cell])
                )
            layouts.append(replace(old, places=tuple(new), cells=site.regions))
        return layouts

    def terms_for(self, places: Ints) -> Terms:
        site, board, purchases = self._site, self._site.board, self._purchases
        flows = np.stack([np.zeros((len(site.leader),) * 2), *map(self._flows, places[1:], range(len(self._works)))])
        price, count = np.zeros((len(places), len(board.size))), np.zeros((len(places), len(board.size)), np.int64)
        for phase in range(len(self._works)):
            for machine, unit in enumerate(purchases.units):
                if unit.id in purchases.there_before(phase):
                    price[phase + 1, site.leader[machine]] += unit.move_cost or 0.0
                    count[phase + 1, site.leader[machine]] += 1
        allowed = (board.allowed | (board.home[:, None] == np.arange(len(board.cell)))) & self._movable[:, None]
        distance, back = site.distance, flows.transpose(0, 2, 1)
        skew = flows[:0] if np.array_equal(distance, distance.T) else flows - back
        singles = (flows + back, skew, (distance + distance.T) / 2, (distance - distance.T) / 2)
        both, skew, mean, half_difference = (np.ascontiguousarray(each, np.float32) for each in singles)
        nudge = 1e-6 * float(both.sum(axis=2).max()) * _pitch(distance)
        rules = allowed, board.cell, board.overlap_first, board.overlapping
        return Terms(both, skew, mean, half_difference, price, count, np.flatnonzero(self._movable), *rules, nudge)

    def exact_courses(self, like: Ints, most_cells: int) -> Iterator[Ints]:
        """On a small grid, the cheapest of all by bounds on their scores, which each course's routings raise."""
        site, machines, purchases = self._site, np.flatnonzero(self._site.board.movable), self._purchases
        if len(site.board.cell) ** len(machines) > most_cells:
            return
        if (layouts := every_layout(site, like[1], self._works[-1])) is None:
            return
        price, phases = self.terms_for(like).price[1:, machines], range(len(self._works))
        rates = [purchases.periods[n] * money_per_score(purchases.shops[n], self._works[n]) for n in phases]
        scores, routed = np.zeros((len(phases), len(layouts))), set[tuple[int, int]]()
        prices = {phase: np.zeros(len(stops)) for phase, stops in enumerate(self._stops)}
        for _ in range(_MOST_COURSES):
            for phase, own in prices.items():
                bounds = lower_bounds(self._works[phase], site.distance, layouts[:, self._stops[phase]], own)
                scores[phase] = np.maximum(scores[phase], bounds)
            course = cheapest_course(layouts[:, machines], like[0, machines], scores * np.c_[rates], price)
            yield np.vstack([like[:1], layouts[course]])
            prices = {}
            for phase, number in set(enumerate(course)) - routed:
                routing = self._routing(layouts[number], phase)
                if routing.score > scores[phase, number] * (1 + 1e-9):
                    scores[phase, number], prices[phase] = routing.score, routing.prices
            if not prices:
                return
            routed |= set(enumerate(course))

    def cooling(self, terms: Terms, sweeps: int, hot: float) -> Cooling:
        """An anneal from scratch begins where one phase's layout melts, or its moves do if they cost more."""
        busy = terms.both[1:, terms.movable].sum(axis=2).mean() * _pitch(self._site.distance)
        moving = terms.price[1:, terms.movable].mean()
        first = float(max(0.06 * busy, min(1.2 * moving, 0.06 * busy * len(self._works)))) or 1.0
        return Cooling(sweeps, first * hot, first * _COLDEST)

    def _routing(self, places: Ints, phase: int) -> Routing:
        site, machines = self._site, len(self._purchases.allocations[phase].machines)
        own = places[site.leader][self._stops[phase]]
        cells = stop_cells(self._works[phase], site.board.cell[own[:machines]])
        return self._routers[phase].route(site.distance[np.ix_(own, own)], cells, rough=True)

    def _flows(self, places: Ints, phase: int) -> Floats:
        """Money for a length, over the whole phase. A cluster's are booked on its first machine."""
        site, work, stops = self._site, self._works[phase], self._stops[phase]
        flows = np.zeros((len(site.leader),) * 2)
        np.add.at(flows, np.ix_(site.leader[stops], site.leader[stops]), self._routing(places, phase).flows(work))
        np.fill_diagonal(flows, 0.0)
        return flows * self._purchases.periods[phase] * money_per_score(self._purchases.shops[phase], work)


def annealed(attempt: Attempt, halt: Halt) -> tuple[float, Ints]:
    """What the best course found adds to the cost, and its places."""
    terms, places = attempt.terms, attempt.places.copy()
    occupant = np.full((len(places), len(terms.cell)), EMPTY, np.int64)
    for phase in range(1, len(places)):
        # A cluster shares a slot, which its first machine holds.
        for machine in [*range(len(terms.allowed)), *terms.movable.tolist()]:
            occupant[phase, places[phase, machine]] = machine
    reach = np.ascontiguousarray(terms.mean[:, places].transpose(1, 0, 2))
    pair, borders = np.zeros((len(places), 3), np.int64), (len(places) + 1, 3)
    scratch = pair, np.zeros(len(places)), np.zeros(borders), np.zeros(borders, np.int64)
    courses = Courses(places, occupant, reach, *scratch, np.array(attempt.left), places.copy())
    return anneal(terms, courses, attempt.cooling, rng_from(attempt.seed), halt.flag), courses.best


def _pitch(distance: Floats) -> float:
    nearest = float(np.median(np.where(distance > 0, distance, np.inf).min(axis=1)))
    return nearest if math.isfinite(nearest) else 1.0
