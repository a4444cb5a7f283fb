"""Halls whose aisles hold every machine. Which ones are tried depends on neither the seed nor the cells' count."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, cycle
from random import Random

import numpy as np
import shapely

from fractaldsl.geometry.footpaths import footpaths_of
from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.network import AisleNetwork
from fractaldsl.geometry.shapes import rings_of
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
from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.placement.hardest import UnmetError
from fractaldsl.solver.placement.rows.aisles.docks import ways_in
from fractaldsl.solver.placement.rows.aisles.draft import Frame, frames_of
from fractaldsl.solver.placement.rows.aisles.laying import (
    Survey,
    aisles_around,
    frames_for,
    surveys_of,
)
from fractaldsl.solver.placement.rows.aisles.skeleton import Skeleton
from fractaldsl.solver.placement.rows.aisles.walkways import claimed_by, with_walkways
from fractaldsl.solver.placement.rows.bodies import Body, bodies_of
from fractaldsl.solver.placement.rows.frontage import Conventions, Frontage
from fractaldsl.solver.placement.rows.ground import Allowance, Ground, Placing
from fractaldsl.solver.placement.rows.homes import pinned
from fractaldsl.solver.placement.rows.needs import needs_of
from fractaldsl.solver.placement.rows.outline import sized_walls, walls_round
from fractaldsl.solver.placement.rows.sketch.groups import Groups
from fractaldsl.solver.placement.rows.sketch.in_rows import blocks_in, places_in
from fractaldsl.solver.placement.rows.sketch.with_aisles import Sketcher
from fractaldsl.solver.placement.rows.tuning import FIT
from fractaldsl.solver.placement.rows.two_rectangles import parts_round
from fractaldsl.solver.placement.rows.zoning import Zoning, dealt_within_the_rules, given_outlines, zoning_of
from fractaldsl.solver.placement.site import State
from fractaldsl.solver.portions.portions import Portions, empty_portions
from fractaldsl.solver.work import Work


def frontage_of(shop: Shop, hall: Hall, bodies: Sequence[Body]) -> Frontage:
    """Raises ShopError if a dock, an exit or a standing machine cannot be reached."""
    if paths := footpaths_of(hall, shop.metre):
        raise_errors(filter(None, paths.faults()))
    standing = [machine for body in bodies if body.home for machine in body.as_machines(body.home)]
    network = AisleNetwork(hall, shop.metre)
    if standing or hall.docks:
        measure(shop, hall, standing, network)
    return Frontage(network, bodies, Conventions.of(shop))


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
    placing: Placing
    left_out: float
    """The share of the floor that the machines need which they did not get."""

    @property
    def shortfall(self) -> float:
        flaws = FIT.price_of_a_flaw * (self.skeleton.flaws if self.skeleton else 0)
        return round(self.left_out + flaws + FIT.unmet * (1 if self.left_out else 1 - 1 / (1 + self.placing.faults)), 3)


@dataclass(frozen=True)
class Requirements:
    """What has to go into a hall."""

    shop: Shop
    bodies: Sequence[Body]
    tables: RuleTables
    zoning: Zoning
    work: Work
    outlines: Mapping[int, tuple[Ring, ...]]
    """Of the cells that have shapes."""

    @classmethod
    def of(cls, shop: Shop, allocation: Allocation, work: Work) -> "Requirements":
        tables, has_targets = rule_tables(shop, allocation.machines), bool(work.band or work.coca.any())
        bodies = pinned(shop, tables, bodies_of(shop, allocation, tables), shop.floor.outline, shop.floor.aisles)
        zoning = zoning_of(shop, allocation, bodies, has_targets)
        zoning = replace(zoning, cells=dealt_within_the_rules(shop, zoning, bodies, has_targets))
        return cls(shop, bodies, tables, zoning, work, given_outlines(shop, allocation))

    @cached_property
    def idle(self) -> Portions:
        """For moving machines with no work."""
        return empty_portions(self.work, np.arange(len(self.work.limit)), np.ones((2, 2)), 1.0, 0)

    @cached_property
    def groups(self) -> Groups:
        return Groups(self.bodies, self.zoning, self.work, len(self.shop.floor.docks))

    @property
    def has_open_blocks(self) -> bool:
        return bool(self.zoning.blocks) and len(self.zoning.allocation.cells) + bool(self.zoning.cell_aisles) > 1

    def ground_in(self, hall: Hall, frame: Frame) -> Ground:
        """Raises ShopError if a dock, an exit or a pin cannot be reached, and UnmetError if a pin breaks a rule."""
        if not self.shop.floor.aisles:
            hall = with_walkways(hall, claimed_by(self.bodies), self.shop.metre)
        frontage = frontage_of(self.shop, hall, self.bodies)
        raise_errors(_pins_without_room(self.shop, frontage))
        if not homes_keep_the_rules(self.shop, self.tables, hall, self.bodies):
            raise UnmetError
        return Ground(frontage, self.zoning.within(hall.outline), frame, Allowance())

    def in_blocks(
        self, ground: Ground, state: State, seed: int, sides: Floats | None = None, effort: float = 1
    ) -> Placing:
        """From a state with every machine in, one with these blocks or else with new ones."""
        if not self.has_open_blocks:
            return ground.mended(Placing(state), self.idle, seed, effort)
        count = len(self.zoning.allocation.cells)
        if not ground.waiting:
            return ground.mended(Placing(state, ground.seeds_of_blocks(state)), self.idle, seed, effort)
        sides = blocks_in(ground, self.groups, seed) if sides is None else sides
        groups = np.where(ground.zones < 0, self.groups.group_of, state.cells[[b.machines[0] for b in self.bodies]])
        places, left_out = ground.crammed(seed, places_in(ground, sides, groups, seed), patience=5)
        state = state if left_out else state._replace(places=places)
        return ground.mended(Placing(state, sides[:count]), self.idle, seed, effort)


def _pins_without_room(shop: Shop, frontage: Frontage) -> Iterator[Diagnostic]:
    """What `check` could not know before there were aisles."""
    pinned = [machine for body in frontage.bodies if body.home for machine in body.as_machines(body.home)]
    if pinned and (frontage.hall.exits or any(machine.space or machine.pallets for machine in pinned)):
        scene, spans = Scene(HallShapes(shop, frontage.hall), pinned), {pin.machine: pin.span for pin in shop.pins}
        for each in (*exits.violations(scene), *spaces.violations(scene), *spaces.pallet_violations(scene)):
            cure = each.kind.pin_cure or each.kind.cure
            yield Diagnostic("E610", f"pinned {each.name} {each.what}", spans.get(each.name, shop.floor.span), cure)


class HallSearch:
    """For the first block plan that holds every machine and keeps the rules."""

    def __init__(self, wants: Requirements) -> None:
        self.wants, self._shop = wants, wants.shop
        self._tried = 0
        self.sketchers: list[Sketcher] = []
        self.failed: list[Packing] = []
        self.refusals: list[ShopError] = []
        self.outline: Ring = ()
        """The last that was tried."""

    @property
    def _full(self) -> list[Packing]:
        """The halls that hold every machine, but with faults. The best first."""
        return sorted((each for each in self.failed if not each.left_out), key=lambda each: each.shortfall)

    @property
    def _least_left_out(self) -> float:
        return min((each.left_out for each in self.failed), default=1.0)

    @property
    def _nearly(self) -> float:
        """About one machine, in a small shop."""
        return max(FIT.nearly, 1.5 / len(self.wants.bodies))

    @property
    def _hopeless(self) -> float:
        """A larger hall gains less from luck, unless rules or the cells' aisles make much depend on the sketch."""
        is_bound = self.wants.tables.restricts or self.wants.zoning.cell_aisles or self._shop.pins
        return FIT.hopeless * (1.0 if is_bound else min(15 / len(self.wants.bodies), 1.0) ** 0.6)

    def fitting(self, *, squeeze: bool = True) -> Packing | None:
        """If no sketch will do, the aisles of those that came nearest are changed step by step."""
        found = self.sketched(FIT.sketches)
        if squeeze and not found:
            found = self._squeezed(FIT.changes, self.failed)
        if squeeze and not found and self._least_left_out <= self._nearly:
            starts = self._full or sorted(self.failed, key=lambda each: each.shortfall)
            found = self._squeezed(FIT.more_changes, starts[: FIT.sketches])
        full = self._full
        if not found and full and self.wants.has_open_blocks and not self.wants.zoning.cell_aisles:
            # A cell on both sides of two aisles is better than no plan, and so is one of two rectangles.
            self.wants = replace(self.wants, zoning=replace(self.wants.zoning, one_aisle=False))
            self.sketchers = []
            packings = (self.packed(each.ground.frontage.hall, each.skeleton, each, attempts=3) for each in full[:4])
            found = next(filter(None, packings), None) or (self._in_two_rectangles() if squeeze else None)
        return found

    def _in_two_rectangles(self) -> Packing | None:
        """The cells keep those shapes, and the hall its aisles."""
        for packing in self._full:
            ground, state, hall = packing.ground, packing.placing.state, packing.ground.frontage.hall
            parts = parts_round(ground, state, ground.zoning.zones(ground.bodies, state.cells))
            if parts and not ground.zoning.shapes:
                shapes = {cell: shapely.union_all(own) for cell, own in parts.items()}
                zoning = replace(
                    ground.zoning, cells=state.cells, shapes=shapes, blocks=frozenset(), may_exchange=False
                )
                ground = Ground(ground.frontage, zoning.within(hall.outline), ground.frame, Allowance())
                if not (placing := ground.mended(Placing(state), self.wants.idle, 0)).faults:
                    outlines = {cell: tuple(chain(*map(rings_of, own))) for cell, own in parts.items()}
                    self.wants = replace(self.wants, zoning=zoning, outlines=outlines)
                    return Packing(None, ground, placing, 0.0)
        return None

    def sketched(self, tries: int) -> Packing | None:
        """The first of so many sketches that holds the machines as it is."""
        floor, bodies, metre = self._shop.floor, self.wants.bodies, self._shop.metre
        loose, own = [body for body in bodies if not body.pinned], self.wants.zoning.cell_aisles
        needs = needs_of(loose) if loose else None
        if floor.aisles or needs is None:
            self.outline = floor.outline or walls_round(self._shop, floor.aisles, bodies, needs)
        if needs is None or (floor.aisles and not own):
            aisles = floor.aisles or aisles_around(hall_of(floor, self.outline, ()), bodies, floor.aisle_width, metre)
            return self.packed(hall_of(floor, self.outline, aisles), None, attempts=20) if aisles else None
        for growth in (1.0,) if floor.outline or floor.aisles else FIT.growth:
            if not floor.aisles:
                self.outline = floor.outline or sized_walls(self._shop, bodies, needs, growth)
            self.sketchers = [Sketcher(self.wants.groups, each, own) for each in self._surveys()]
            for seed, sketcher in zip(range(tries // (1 if floor.outline else 2)), cycle(self.sketchers)):
                sketcher.urgency = FIT.urgency**seed
                found = sketcher.sketched(seed, 1.0, np.zeros(1, np.int64))
                if found and (packing := self.packed(found[0].hall, found[0], sides=found[1])):
                    return packing
                if seed > 4 * bool(own) and self.failed and self._least_left_out > 1.5 * self._hopeless:
                    break
        return None

    def _surveys(self) -> list[Survey]:
        floor, trips = self._shop.floor, self.wants.groups.trips
        width = max((aisle.width for aisle in floor.aisles), default=floor.aisle_width)
        surveys = surveys_of(hall_of(floor, self.outline, floor.aisles), self.wants.bodies, width, self._shop.metre)
        busiest_first = np.argsort(-trips[len(trips) - len(floor.docks) :].sum(axis=1), kind="stable")
        for survey in () if floor.aisles else surveys:
            survey.ways_in = ways_in(survey.draft, [survey.docks[dock] for dock in busiest_first])
        return surveys

    def _squeezed(self, changes: int, starts: Sequence[Packing]) -> Packing | None:
        """Now and then a new sketch asks only that the machines go in."""
        wants, chance = self.wants, Random(changes)
        steps = round(changes * min(1.0, 30 / len(wants.bodies)) ** 0.8) * bool(self.sketchers)
        plain = [self.sketchers] * 2
        if steps and not wants.zoning.cell_aisles:
            groups = Groups(wants.bodies, wants.zoning.without_cells(), wants.work, len(self._shop.floor.docks))
            plain = [
                [Sketcher(groups, each.survey, is_tight=True, ways_in=keeps) for each in self.sketchers]
                for keeps in (False, True)
            ]
        families, newest = list(starts), 0
        for step in range(steps):
            left, packing = 1 - step / steps, None
            if self._least_left_out > self._hopeless * left + 0.03:
                break
            if step % FIT.new_sketch == 0 and left > 0.3:
                found, newest = (
                    chance.choice(plain[left > FIT.flawless]).sketched(changes + step, 0.5, np.zeros(1, np.int64)),
                    len(families),
                )
                packing, number = found and self.packed(found[0].hall, found[0], attempts=1), newest
            else:
                ranked = sorted(range(len(families)), key=lambda number: (families[number].shortfall, -number))
                is_new = step % FIT.new_sketch <= FIT.new_sketch // 2 and left > 0.3 and newest < len(families)
                parent = families[number := newest if is_new else chance.choice(ranked[: 1 + round(5 * left)])]
                points = [end for aisle in parent.ground.frontage.hall.aisles for end in aisle.path]
                points += [at for poses in parent.ground.poses(parent.placing.state.places) for at, _ in poses]
                altered = (
                    parent.skeleton.altered(chance, points, more_flaws=left <= FIT.flawless)
                    if parent.skeleton
                    else None
                )
                packing = self.packed(altered.hall, altered, parent if step % 4 else None) if altered else None
            if packing:
                return packing
            # Of equals the newest leads, so that the climb drifts across level ground.
            if number == len(families) or self.failed[-1].shortfall <= families[number].shortfall:
                families[number : number + 1] = self.failed[-1:]
        return None

    def packed(
        self,
        hall: Hall,
        skeleton: Skeleton | None,
        like: Packing | None = None,
        sides: Floats | None = None,
        attempts: int = 1,
    ) -> Packing | None:
        """One that has faults is added to those that failed."""
        if skeleton:
            frame = skeleton.survey.frame
        else:  # walls that are drawn round the aisles say nothing of the hall's direction
            frame = frames_of(hall.outline)[0] if self._shop.floor.outline else frames_for(hall, ())[0]
        try:
            ground = self.wants.ground_in(hall, frame)
        except ShopError as refusal:
            self.refusals.append(refusal)
            return None
        except UnmetError:
            return None
        self._tried += 1
        wanted = ground.places_like(like.ground, like.placing.state.places) if like else None
        placing, left_out = ground.crammed(0, wanted)
        nearest = self._least_left_out
        nearly = self._nearly
        close = 1.0 if attempts > 1 else min(nearest, nearly) + nearly / 2
        for patience, most in ((20, nearest + 2 * nearly), (200 * attempts, close)):
            if 0 < left_out < most:
                placing, left_out = ground.crammed(self._tried, placing, patience=patience)
        for attempt in range(attempts if 0 < left_out < (1.0 if attempts > 1 else nearly) else 0):
            if (whole := ground.packed(attempt + self._tried)) is not None:
                placing, left_out = whole, 0.0
                break
        found = Placing(State(placing, self.wants.zoning.cells))
        # A sketch's blocks come first, or those of the hall before. The next are made for the rows as they really are.
        later = [skeleton.of_cells[1] if skeleton else None] * attempts
        if like and like.placing.sides is not None and attempts == 1 and not left_out:
            start = Placing(State(placing, like.placing.state.cells), like.placing.sides)
            found, later = ground.mended(start, self.wants.idle, self._tried), []
            if not found.faults:
                return Packing(skeleton, ground, found, 0.0)
        for attempt, own in enumerate([sides] * (sides is not None) + later if not left_out else ()):
            found = self.wants.in_blocks(ground, found.state, self._tried + 1000 * attempt, own, 1 + attempt / 4)
            if not found.faults:
                return Packing(skeleton, ground, found, 0.0)
        self.failed.append(Packing(skeleton, ground, found, left_out))
        return None
