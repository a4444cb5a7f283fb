"""What a search works on, and the routed states that it finds."""

import threading
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Round, comparable
from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.move_prices import MovePrices
from fractaldsl.solver.placement.site import Site, State
from fractaldsl.solver.routing.parts import RouterInParts
from fractaldsl.solver.routing.result import Routing
from fractaldsl.solver.work import Work, stop_cells


class Moved(NamedTuple):
    """The moves that lead from the start layout to a state. Of two states that tie, the lower is cheaper to reach."""

    cost: float = 0.0
    machines: int = 0
    charge: float = 0.0
    """Their cost as a score."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Sites for deals of the same machines, so that one `Work` serves them all."""

    work: Work
    leader: Ints
    sites: tuple[Site, ...]
    start: Layout | None = None
    moves: int | None = None
    leads: tuple[State, ...] = ()
    """For each site, a good state to go on from, if floor plans have raced."""
    share: float = 1.0
    """Of an effort's budget: what a race has left, or what one of many searches gets."""
    move_prices: MovePrices | None = None
    """With a start."""

    @property
    def machines(self) -> int:
        return len(self.sites[0].allocation.machines)

    def moved(self, site: int, state: State) -> Moved:
        if self.start is None:
            return Moved()
        index_of = self.sites[site].allocation.index_of
        poses = self.sites[site].arrangement(state).poses
        known = (place for place in self.start.places if place.machine in index_of)
        away = [index_of[place.machine] for place in known if not place.is_at(*poses[index_of[place.machine]])]
        prices = self.move_prices
        cost, charge = (prices.cost[away].sum(), prices.charge[away].sum()) if prices else (0.0, 0.0)
        return Moved(comparable(cost), len(away), float(charge))


@dataclass(frozen=True, eq=False)
class Found:
    site: int
    state: State
    score: float
    shortfall: tuple[float, float]
    """Hours of overload, and units by which the targets are missed."""
    moved: Moved
    prices: Floats
    history: tuple[Round, ...] = ()

    @property
    def total(self) -> float:
        return self.score + self.moved.charge

    @property
    def rank(self) -> tuple[float, ...]:
        """Lower is better. Rounding lets the moves decide between totals that differ only by noise."""
        return (*(comparable(value) for value in (*self.shortfall, self.total)), *self.moved)


class Scorer:
    """Routes states for one task, keeping its columns from each to the next."""

    def __init__(self, problem: Problem, stop: threading.Event | None = None) -> None:
        self._problem = problem
        self._stop = stop or threading.Event()
        self._router = RouterInParts(problem.work, self._stop)

    def route(
        self, site: int, state: State, prices: Floats | None = None, fresh: bool = False
    ) -> tuple[Found, Routing]:
        distances = self._problem.sites[site].distances(state)
        cells = stop_cells(self._problem.work, state.cells)
        routing = self._router.route(distances, cells, fresh=fresh, prices=prices, rough=True)
        moved = self._problem.moved(site, state)
        return Found(site, state, routing.score, (routing.overload, routing.missed), moved, routing.prices), routing

    def alternate(
        self, site: int, state: State, prices: Floats | None = None, fresh: bool = False, most_rounds: int = 1000
    ) -> list[Found]:
        """Route, interchange and route again until no interchange helps. Returns each round's state."""
        place = self._problem.sites[site]
        rounds: list[Found] = []
        history: tuple[Round, ...] = ()
        while True:
            found, routing = self.route(site, state, prices, fresh)
            if rounds and found.rank >= rounds[-1].rank:  # only a routing that stopped short can do this
                return rounds
            flows = routing.flows(self._problem.work)
            prices = routing.prices
            last = len(history) + 1 >= most_rounds or self._stop.is_set()
            following = state if last else place.interchange(state, flows)
            settled = np.array_equal(following.places, state.places)
            after_layout = found.score if settled else float((flows * place.distances(following)).sum())
            history += (Round(len(history) + 1, routing.columns, found.score, after_layout),)
            rounds.append(replace(found, history=history))
            if settled:
                return rounds
            state = following


def best_distinct(candidates: list[Found], count: int) -> list[Found]:
    """The best, each score once: states that tie are nearly always mirror images or renumberings."""
    distinct: dict[tuple[float, ...], Found] = {}
    for found in sorted(candidates, key=lambda found: found.rank):
        distinct.setdefault(found.rank[:3], found)
    return list(distinct.values())[:count]
