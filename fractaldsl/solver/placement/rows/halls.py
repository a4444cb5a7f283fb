"""Choosing among halls: each candidate is packed with the machines and searched briefly."""

import math
import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, takewhile

from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.travel import measure
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.floor import Ring
from fractaldsl.model.plan import Hall
from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.placement.rows.aisles.combs import Needs, needs_of
from fractaldsl.solver.placement.rows.aisles.laying import Pattern, aisles_around, patterns_of
from fractaldsl.solver.placement.rows.bodies import Body
from fractaldsl.solver.placement.rows.frontage import Frontage, Line
from fractaldsl.solver.placement.rows.gathering import Trial, tried
from fractaldsl.solver.placement.rows.ground import Ground
from fractaldsl.solver.placement.rows.outline import sized_walls, walls_round
from fractaldsl.solver.placement.rows.shortfall import does_not_fit, no_aisle_fits
from fractaldsl.solver.placement.rows.zoning import rooms_of, zones_of
from fractaldsl.solver.placement.site import Schedule
from fractaldsl.solver.placement.start import UNLIMITED
from fractaldsl.solver.work import Work

_ROOMINESS = (2.5, 10.0, math.inf)
_GROWTH = (1.0, 1.15, 1.35, 1.6, 2.0, 3.0, 5.0, 10.0)
_MOST_PATTERNS = 40
_PRICE_OF_AN_AISLE = 0.05
"""A hall's score is multiplied by its number of straight aisles to this power: twice as many must save 3.5%."""
_PRICE_OF_AN_OVERLAP = 0.15
_NEAR_THE_BEST = 1.04


def frontage_of(shop: Shop, hall: Hall, bodies: Sequence[Body]) -> Frontage:
    """Raises ShopError if a dock or a standing machine cannot be reached."""
    standing = [machine for body in bodies if body.home for machine in body.as_machines(body.home)]
    if standing or hall.docks:
        measure(shop, hall, standing)
    return Frontage(hall, bodies, shop.metre)


class HallSearch:
    def __init__(
        self,
        shop: Shop,
        allocation: Allocation,
        work: Work,
        bodies: Sequence[Body],
        cells: Ints,
        areas: Mapping[int, BaseGeometry],
        schedule: Schedule,
    ) -> None:
        self._shop, self._allocation, self._work, self._bodies = shop, allocation, work, bodies
        self._cells, self._areas, self._schedule = cells, areas, schedule
        self._zones = zones_of(bodies, cells)
        self._pull = 0.2 if len(allocation.cells) > max(len(areas), 1) else 0.0
        self._failed: list[Ground] = []
        self._refusals: list[ShopError] = []

    def best(self, breadth: int, stop: threading.Event) -> list[Trial]:
        """The better halls of those that hold every machine, the best first. About twice `breadth` are tried."""
        floor, loose = self._shop.floor, [body for body in self._bodies if not body.pinned]
        needs = needs_of(loose) if loose else None
        if floor.aisles or needs is None:
            outline = floor.outline or walls_round(self._shop, floor.aisles, self._bodies, needs)
            aisles = floor.aisles or aisles_around(self._shop, hall_of(floor, outline, ()), self._bodies)
            if aisles and (trial := self._packed(hall_of(floor, outline, aisles))):
                return [trial]
        else:
            for outline in self._outlines(needs):
                if trials := self._laid(hall_of(floor, outline, ()), needs, breadth, stop):
                    trials.sort(key=_merit)
                    return [trial for trial in trials if _merit(trial)[0] <= _NEAR_THE_BEST * _merit(trials[0])[0]]
        if self._failed:
            raise ShopError([does_not_fit(self._shop, self._allocation, self._failed)])
        raise self._refusals[0] if self._refusals else ShopError([no_aisle_fits(self._shop, outline, loose)])

    def _outlines(self, needs: Needs) -> Iterator[Ring]:
        if self._shop.floor.outline:
            yield self._shop.floor.outline
        else:
            yield from (sized_walls(self._shop, self._bodies, needs, growth) for growth in _GROWTH)

    def _laid(self, hall: Hall, needs: Needs, breadth: int, stop: threading.Event) -> list[Trial]:
        """One variant of each promising pattern, then the other variants of the best two."""
        earlier: list[tuple[object, ...]] = []
        for roominess in _ROOMINESS:
            patterns = patterns_of(self._shop, hall, self._bodies, needs, list(self._areas.values()), roominess)
            if earlier == (earlier := [pattern.lines for pattern in patterns]) and patterns:
                break
            found = []
            for pattern in _varied(patterns)[: _MOST_PATTERNS if self._shop.floor.outline else 8]:
                hopeless = pattern.frontage < 0.6 * needs.frontage and len(self._failed) >= 4
                variants = self._trials(hall, pattern)
                if not hopeless and (first := next(variants, None)):
                    found.append((first, variants))
                if len(found) >= breadth or (found and stop.is_set()):
                    break
            if found:
                found.sort(key=lambda each: _merit(each[0]))
                favourites = found[: 1 + (breadth > 3)]
                others = (trial for _, rest in favourites if not stop.is_set() for trial in rest)
                return [first for first, _ in found] + list(takewhile(lambda _: not stop.is_set(), others))
        return []

    def _trials(self, hall: Hall, pattern: Pattern) -> Iterator[Trial]:
        fitted = False
        for number, aisles in enumerate(pattern.variants()):
            if trial := self._packed(replace(hall, aisles=aisles)):
                fitted = True
                yield tried(trial.ground, trial.placing, self._work, self._cells, self._schedule, self._pull)
            elif number > 0 and not fitted:
                return

    def _packed(self, hall: Hall) -> Trial | None:
        try:
            frontage = frontage_of(self._shop, hall, self._bodies)
        except ShopError as refusal:
            self._refusals.append(refusal)
            return None
        rooms = rooms_of(hall.outline, self._zones, self._areas)
        ground = Ground(self._shop, frontage, self._zones, rooms, UNLIMITED)
        for attempt in range(20 if self._shop.floor.aisles else 1):
            if (placing := ground.packed(attempt)) is not None:
                return Trial(ground, placing, 0.0)
        self._failed.append(ground)
        return None


def _merit(trial: Trial) -> tuple[float, int]:
    """The score, raised for each straight aisle, each dead end beyond the two of a single aisle, and each overlap."""
    frontage = trial.ground.frontage
    network, docked = frontage.network, {access.piece for access in frontage.docks}
    dead_ends = sum(
        network.graph.degree(junction) <= 2 and piece.length > piece.aisle.width and number not in docked
        for number, piece in enumerate(network.pieces)
        for junction in (piece.start, piece.end)
    )
    overlaps = sum(_overlap(one, other) for one, other in combinations(frontage.lines, 2))
    aisles = len(frontage.lines) + max(dead_ends - max(2 - len(docked), 0), 0)
    return trial.cost * aisles**_PRICE_OF_AN_AISLE * (1 + _PRICE_OF_AN_OVERLAP * overlaps), aisles


def _overlap(one: Line, other: Line) -> bool:
    """Whether two aisles run side by side with next to nothing between them."""
    ends = [other.point(offset) for offset in (0.0, other.length)]
    low, high = sorted(one.offset_of(end) for end in ends)
    aside = max(math.dist(one.point(one.offset_of(end)), end) for end in ends)
    return aside < 3 * one.half_width and min(high, one.length) - max(low, 0.0) > one.half_width


def _varied(patterns: Sequence[Pattern]) -> list[Pattern]:
    """In order of promise, but with the best of every direction near the front."""
    leaders = {(pattern.survey.frame, pattern.lines[0].axis): pattern for pattern in reversed(patterns)}
    front = [p for p in patterns if p in patterns[:2] or any(p is leader for leader in leaders.values())]
    return front + [pattern for pattern in patterns if not any(pattern is each for each in front)]
