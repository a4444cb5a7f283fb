"""Halls whose aisles hold every machine. Which ones are tried depends on neither the seed nor the cells' count."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from random import Random

import numpy as np
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.footpaths import footpaths_of
from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.shapes import region
from fractaldsl.geometry.travel import measure
from fractaldsl.model.diagnostic import Diagnostic, ShopError, raise_errors
from fractaldsl.model.floor import Ring
from fractaldsl.model.plan import Hall
from fractaldsl.model.shop import Shop
from fractaldsl.rules import exits, spaces
from fractaldsl.rules.keeping import keeping_to
from fractaldsl.rules.registry import rule_tables
from fractaldsl.rules.scene import HallShapes, Scene
from fractaldsl.rules.tables import RuleTables
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.placement.hardest import UnmetError
from fractaldsl.solver.placement.rows.aisles.combs import Needs, needs_of
from fractaldsl.solver.placement.rows.aisles.laying import Pattern, aisles_around, patterns_of
from fractaldsl.solver.placement.rows.aisles.skeleton import Skeleton
from fractaldsl.solver.placement.rows.aisles.walkways import claimed_by, with_walkways
from fractaldsl.solver.placement.rows.bodies import Body, bodies_of
from fractaldsl.solver.placement.rows.frontage import Frontage
from fractaldsl.solver.placement.rows.ground import Allowance, Ground
from fractaldsl.solver.placement.rows.homes import pinned
from fractaldsl.solver.placement.rows.outline import sized_walls, walls_round
from fractaldsl.solver.placement.rows.zoning import (
    cells_for,
    dealt_within_the_rules,
    given_outlines,
    rooms_of,
    zones_of,
)
from fractaldsl.solver.portions.portions import Portions, empty_portions
from fractaldsl.solver.work import work_of

_ROOMINESS = (2.5, 10.0, math.inf)
_GROWTH = (1.0, 1.15, 1.35, 1.6, 2.0, 3.0, 5.0, 10.0)
_MOST_PATTERNS = 24
_VARIANTS = 4
"""Of one pattern."""
_NEARLY = 0.06
"""A hall that leaves out less than this share of the machines is worth packing with more care."""
_HOPELESS = 0.3
_UNMET, _MOST_UNMET = 0.02, 12
"""The share that counts as left out where only a gap is missed; and how many such halls to try of a kind."""
_SQUEEZES = 400
"""Changes to the aisles of a hall that is too tight, for up to 30 machines. With more, each takes longer."""


def frontage_of(shop: Shop, hall: Hall, bodies: Sequence[Body]) -> Frontage:
    """Raises ShopError if a dock, an exit or a standing machine cannot be reached."""
    if paths := footpaths_of(hall, shop.metre):
        raise_errors(filter(None, paths.faults()))
    standing = [machine for body in bodies if body.home for machine in body.as_machines(body.home)]
    if standing or hall.docks:
        measure(shop, hall, standing)
    return Frontage(hall, bodies, shop)


def homes_keep_the_rules(shop: Shop, tables: RuleTables, hall: Hall, bodies: Sequence[Body]) -> bool:
    """Those rules that depend on no other machine."""
    placed = [
        pair
        for b in bodies
        if b.home and tables.restricts
        for pair in zip(b.machines, b.as_machines(b.home), strict=True)
    ]
    return not placed or all(holds.all() for _, holds in keeping_to(tables, HallShapes(shop, hall), placed))


@dataclass(frozen=True)
class Packing:
    """A hall with as many of the machines as went in."""

    skeleton: Skeleton | None
    """None where the aisles are not the search's to change."""
    ground: Ground
    placing: Ints
    left_out: float
    """The share of the floor that the machines need which they did not get."""


@dataclass(frozen=True)
class Tenants:
    """What has to go into a hall."""

    shop: Shop
    allocation: Allocation
    bodies: Sequence[Body]
    cells: Ints
    areas: Mapping[int, BaseGeometry]
    tables: RuleTables

    @classmethod
    def of(cls, shop: Shop, allocation: Allocation) -> "Tenants":
        tables = rule_tables(shop, allocation.machines)
        bodies = pinned(shop, tables, bodies_of(shop, allocation, tables), shop.floor.outline, shop.floor.aisles)
        areas = {cell: region(rings) for cell, rings in given_outlines(shop, allocation).items()}
        cells = dealt_within_the_rules(shop, allocation, bodies, cells_for(shop, allocation, bodies), areas)
        return cls(shop, allocation, bodies, cells, areas, tables)

    def ground_in(self, hall: Hall) -> Ground:
        """With no borders but those of the declared areas.

        Raises ShopError if a dock, an exit or a pin cannot be reached, and UnmetError if a pin breaks a rule here.
        """
        if not self.shop.floor.aisles:
            hall = with_walkways(hall, claimed_by(self.bodies), self.shop.metre)
        zones = zones_of(self.bodies, self.cells)
        anywhere = len(self.allocation.cells)
        open_zones = [zone if zone in self.areas or (zone < 0 and self.areas) else anywhere for zone in zones]
        rooms = rooms_of(hall.outline, open_zones, self.areas)
        frontage = frontage_of(self.shop, hall, self.bodies)
        raise_errors(_pins_without_room(self.shop, frontage))
        if not homes_keep_the_rules(self.shop, self.tables, hall, self.bodies):
            raise UnmetError
        return Ground(self.shop, frontage, open_zones, rooms, Allowance()).with_zones(zones)


def _pins_without_room(shop: Shop, frontage: Frontage) -> Iterator[Diagnostic]:
    """What `check` could not know before there were aisles."""
    pinned = [machine for body in frontage.bodies if body.home for machine in body.as_machines(body.home)]
    if pinned and (frontage.hall.exits or any(machine.space or machine.pallets for machine in pinned)):
        scene, spans = Scene(HallShapes(shop, frontage.hall), pinned), {pin.machine: pin.span for pin in shop.pins}
        for each in (*exits.violations(scene), *spaces.violations(scene), *spaces.pallet_violations(scene)):
            cure = each.kind.pin_cure or each.kind.cure
            yield Diagnostic("E610", f"pinned {each.name} {each.what}", spans.get(each.name, shop.floor.span), cure)


class HallSearch:
    def __init__(self, tenants: Tenants, hurried: Callable[[], bool] = lambda: False) -> None:
        self._tenants, self._shop, self._hurried = tenants, tenants.shop, hurried
        self._tried = 0
        self.failed: list[Packing] = []
        self.refusals: list[ShopError] = []
        self._unmet = 0
        """Halls that held the machines, but not within the rules."""
        self.outline: Ring = ()
        """The last that was tried."""

    def fitting(self, count: int, *, squeeze: bool = True) -> list[Packing]:
        """Up to `count` halls. If no usual pattern of aisles holds the machines, tighter ones are searched for."""
        floor, bodies = self._shop.floor, self._tenants.bodies
        loose = [body for body in bodies if not body.pinned]
        needs = needs_of(loose) if loose else None
        if floor.aisles or needs is None:
            self.outline = floor.outline or walls_round(self._shop, floor.aisles, bodies, needs)
            aisles = floor.aisles or aisles_around(self._shop, hall_of(floor, self.outline, ()), bodies)
            packing = self._packed(hall_of(floor, self.outline, aisles), None, attempts=20) if aisles else None
            return [packing] if packing else []
        for outline in self._outlines(needs):
            self.outline = outline
            if found := self._laid(hall_of(floor, self.outline, ()), needs, count):
                return found
        return self._squeezed(hall_of(floor, self.outline, ()), needs) if squeeze else []

    @cached_property
    def _idle(self) -> Portions:
        work = work_of(self._shop, self._tenants.allocation)
        return empty_portions(work, np.arange(len(work.limit)), np.ones((2, 2)), 1.0, 0)

    def _outlines(self, needs: Needs) -> Iterator[Ring]:
        if self._shop.floor.outline:
            yield self._shop.floor.outline
        else:
            yield from (sized_walls(self._shop, self._tenants.bodies, needs, growth) for growth in _GROWTH)

    def _patterns(self, hall: Hall, needs: Needs, roominess: float) -> list[Pattern]:
        areas = list(self._tenants.areas.values())
        for tether in (each for each in self._tenants.tables.tethers if each.rule.kind in ("in", "near")):
            areas += [shape.buffer(tether.rule.length) for shape in tether.shapes(hall) if not shape.is_empty]
        return patterns_of(self._shop, hall, self._tenants.bodies, needs, areas, roominess)

    def _laid(self, hall: Hall, needs: Needs, count: int) -> list[Packing]:
        earlier: list[tuple[object, ...]] = []
        found: list[Packing] = []
        for roominess in _ROOMINESS:
            patterns, self._unmet = self._patterns(hall, needs, roominess), 0
            if found or (earlier == (earlier := [pattern.lines for pattern in patterns]) and patterns):
                break
            for pattern in _varied(patterns)[: _MOST_PATTERNS if self._shop.floor.outline else 8]:
                if self._unmet >= _MOST_UNMET:
                    break
                if pattern.frontage < 0.6 * needs.frontage and len(self.failed) >= 4:
                    continue
                for packing in islice(self._variants(pattern, needs), _VARIANTS if count > 12 else 3):
                    found.append(packing)
                    if len(found) >= count or self._hurried():
                        return found
        return found

    def _variants(self, pattern: Pattern, needs: Needs) -> Iterator[Packing]:
        """The first has the most frontage, so the others are not tried if it is far too small."""
        for number, lines in enumerate(pattern.variants()):
            skeleton = Skeleton(pattern.survey, needs, lines)
            if packing := self._packed(skeleton.hall, skeleton):
                yield packing
            elif number == 0 and self.failed and self.failed[-1].left_out > _NEARLY:
                return

    def _squeezed(self, hall: Hall, needs: Needs) -> list[Packing]:
        """Rows too shallow for some of the machines, and then a climb from the halls that came nearest."""
        if min((each.left_out for each in self.failed), default=0.0) > 1.5 * _HOPELESS:
            return []
        for shallow in needs.shallower():
            patterns = sorted(self._patterns(hall, shallow, math.inf), key=lambda pattern: -pattern.frontage)
            for pattern in patterns[:6]:
                for lines in islice(pattern.variants(), 1):
                    skeleton = Skeleton(pattern.survey, needs, lines)
                    if packing := self._packed(skeleton.hall, skeleton):
                        return [packing]
        chance, steps = Random(0), round(_SQUEEZES * min(1.0, 30 / len(self._tenants.bodies)) ** 0.6)
        for step in range(steps):
            # Of equals the newest leads, so that the climb drifts across level ground.
            self.failed = self.failed[-1:] + self.failed[:-1]
            self.failed.sort(key=lambda each: round(each.left_out, 3))
            del self.failed[12:]
            left = 1 - step / steps
            if not self.failed or self.failed[0].left_out > _HOPELESS * left**2 + 0.03 or self._unmet > 4 * _MOST_UNMET:
                break
            parent = chance.choice(self.failed[: 1 + round(7 * left**2)])
            points = [end for aisle in parent.ground.frontage.hall.aisles for end in aisle.path]
            points += [at for poses in parent.ground.poses(parent.placing) for at, _ in poses]
            altered = parent.skeleton.altered(chance, points) if parent.skeleton else None
            if altered and (packing := self._packed(altered.hall, altered, parent if step % 4 else None)):
                return [packing]
        return []

    def _packed(
        self, hall: Hall, skeleton: Skeleton | None, like: Packing | None = None, attempts: int = 1
    ) -> Packing | None:
        try:
            ground = self._tenants.ground_in(hall)
        except ShopError as refusal:
            self.refusals.append(refusal)
            return None
        except UnmetError:
            return None
        self._tried += 1
        wanted = ground.places_like(like.ground, like.placing) if like else None
        placing, left_out = ground.crammed(0, wanted)
        nearest = min((each.left_out for each in self.failed), default=1.0)
        if 0 < left_out < nearest + _NEARLY:
            placing, left_out = ground.crammed(self._tried, placing, patience=20)
        if 0 < left_out < min(nearest + _NEARLY / 3, _NEARLY):
            placing, left_out = ground.crammed(self._tried, placing, patience=150)
        for attempt in range(attempts if 0 < left_out < (1.0 if attempts > 1 else min(nearest, _NEARLY)) else 0):
            if (whole := ground.packed(attempt)) is not None:
                placing, left_out = whole, 0.0
                break
        if not left_out and self._tenants.tables.gaps:
            lawful = ground.mended(placing, self._idle, self._tried, 1 if skeleton else 20)
            placing, left_out = (placing, _UNMET) if lawful is None else (lawful, 0.0)
            self._unmet += lawful is None
        if left_out:
            self.failed.append(Packing(skeleton, ground, placing, left_out))
        return None if left_out else Packing(skeleton, ground, placing, 0.0)


def _varied(patterns: Sequence[Pattern]) -> list[Pattern]:
    """In order of promise, but with the best of every direction near the front."""
    leaders = {(pattern.survey.frame, pattern.lines[0].axis): pattern for pattern in reversed(patterns)}
    front = [p for p in patterns if p in patterns[:1] or any(p is leader for leader in leaders.values())]
    return front + [pattern for pattern in patterns if not any(pattern is each for each in front)]
