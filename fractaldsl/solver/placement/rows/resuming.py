"""A site for a search that starts from a layout: its walls, aisles and cells stay, and what it lacks is fitted in."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.shapes import region
from fractaldsl.model.diagnostic import Diagnostic, ShopError, StartError
from fractaldsl.model.floor import Layout, Ring
from fractaldsl.model.plan import Hall
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import number
from fractaldsl.rules.registry import rule_tables
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.move_prices import money_left, move_prices
from fractaldsl.solver.placement.hardest import UnmetError, rules_of
from fractaldsl.solver.placement.rows.aisles.combs import needs_of
from fractaldsl.solver.placement.rows.aisles.laying import aisles_around, patterns_of
from fractaldsl.solver.placement.rows.aisles.walkways import claimed_by, with_walkways
from fractaldsl.solver.placement.rows.bodies import Body, Toll, bodies_of, tidy
from fractaldsl.solver.placement.rows.frontage import Frontage
from fractaldsl.solver.placement.rows.gathering import Trial, gathered
from fractaldsl.solver.placement.rows.ground import Allowance, Ground
from fractaldsl.solver.placement.rows.halls import frontage_of, homes_keep_the_rules
from fractaldsl.solver.placement.rows.homes import resumed
from fractaldsl.solver.placement.rows.outline import walls_round
from fractaldsl.solver.placement.rows.regions import Regions
from fractaldsl.solver.placement.rows.shortfall import no_aisle_fits
from fractaldsl.solver.placement.rows.site import RowsSite, site_of
from fractaldsl.solver.placement.rows.tables import Rooms
from fractaldsl.solver.placement.rows.zoning import cells_for, given_outlines, rooms_of, zones_of
from fractaldsl.solver.placement.site import Schedule, State
from fractaldsl.solver.placement.start import moves_left, must_mend
from fractaldsl.solver.portions.portions import empty_portions
from fractaldsl.solver.work import Work

_MOST_EXTENSIONS = 4
_NO_MOVES = Allowance(0)


def hall_round(shop: Shop, layout: Layout, bodies: Sequence[Body], *, with_aisles: bool) -> Hall:
    """The layout's walls and aisles, else the floor's, else ones made for the bodies where they stand."""
    aisles = layout.aisles or shop.floor.aisles
    outline = layout.outline or shop.floor.outline or walls_round(shop, aisles, bodies, None)
    hall = hall_of(shop.floor, outline, aisles, layout)
    if with_aisles and not aisles:
        hall = replace(hall, aisles=aisles_around(shop, hall, bodies))
        if not hall.aisles:
            raise ShopError([no_aisle_fits(shop, outline, ())])
        return with_walkways(hall, claimed_by(bodies), shop.metre, is_final=True)
    return hall


class Resumption:
    def __init__(self, shop: Shop, start: Layout, allocation: Allocation, work: Work, schedule: Schedule) -> None:
        self._shop, self._start, self._allocation, self._work, self._schedule = shop, start, allocation, work, schedule
        self._tables = tables = rule_tables(shop, allocation.machines)
        homeless, prices = bodies_of(shop, allocation, tables), move_prices(shop, allocation, work)
        tolls = np.column_stack([prices.cost, prices.charge, prices.nudge])
        homeless = [replace(body, toll=Toll(*tolls[list(body.machines)].sum(axis=0).tolist())) for body in homeless]
        self._bodies, forced = resumed(shop, start, tables, homeless)
        self._hall = hall_round(shop, start, self._bodies, with_aisles=True)
        if tables.escape and not (start.aisles or shop.floor.aisles):  # only now can the walks be measured
            laid = replace(start, aisles=self._hall.aisles, walkways=self._hall.walkways, outline=self._hall.outline)
            self._bodies, forced = resumed(
                replace(shop, settings=replace(shop.settings, start=laid)), laid, tables, homeless
            )
        moves = moves_left(start, shop.settings.moves, forced, "E634")
        self._budget = Allowance(moves, money_left(shop, allocation, forced))
        self._frozen = [body.fixed_at(body.home) if body.home else body for body in self._bodies]
        self._cells = cells_for(shop, allocation, self._bodies)
        self._zones = zones_of(self._bodies, self._cells)
        self._given = {cell: region(rings) for cell, rings in given_outlines(shop, allocation).items()}
        if must_mend(shop.settings):
            self._adopt_areas()
        self._new = [body for body in self._bodies if not body.home]
        old = {name.casefold() for name in start.cell_names}
        self._new_cells = {cell for cell, name in enumerate(allocation.cells) if name.casefold() not in old}

    def _adopt_areas(self) -> None:
        """A cell's `area` that has changed since the layout was accepted replaces its shape there."""
        for cell in self._shop.cells.declared:
            if cell.area and cell.name in self._allocation.cells:
                zone, area = self._allocation.cells.index(cell.name), region([cell.area])
                for other, shape in self._given.items():
                    if other == zone or shape.intersection(area).area > 0:
                        self._given[other] = area if other == zone else shape.difference(area)

    def site(self) -> RowsSite:
        if len(self._allocation.cells) == 1 and not self._given:
            self._given = {0: region([self._hall.outline])}
        places, scattered = {place.machine: (place.at, place.facing) for place in self._start.places}, []
        repinned = [
            i for i, b in enumerate(self._bodies) if b.home and b.home != tuple(places.get(u.id) for u in b.units)
        ]
        for ground, placing in self._fittings():
            if self._new and self._allocation.cells:
                start = Trial(ground, placing, self._cells)
                trial, regions = gathered(start, self._work, self._given, self._schedule, repinned=repinned)
                placing = trial.placing
            else:
                regions = Regions(ground, placing, self._given, repinned)
            pieces = sorted(self._new_cells & set(regions.in_pieces()))
            regions.join_by_aisles(pieces)
            if not pieces or not (self._new and self._start.cell_names):
                return self._site(ground, placing, regions.shapes)
            scattered.append((ground, placing, regions.shapes))
            if len(scattered) == _MOST_EXTENSIONS:
                break
        if not scattered and rules_of(self._shop):
            raise UnmetError
        if not scattered:
            raise StartError([self._no_room()])
        return self._site(*scattered[0])

    def _site(self, ground: Ground, placing: Ints, shapes: Mapping[int, BaseGeometry]) -> RowsSite:
        shop, frontage = self._shop, ground.frontage
        if self._budget.moves and ground.bodies is not self._bodies:
            frontage = Frontage(frontage.hall, self._bodies, shop)
        site = site_of(
            shop,
            self._allocation,
            self._work,
            frontage,
            self._zones,
            shapes,
            State(placing, self._cells),
            self._budget,
            self._hall.aisles,
        )
        # Machines at home join their rows, where they can be pushed.
        places = site.ground.homes
        places[ground.away(placing)] = placing[ground.away(placing)]
        return replace(site, known=site.known._replace(places=places))

    def _fittings(self) -> Iterator[tuple[Ground, Ints]]:
        """Ways to fit in the new machines, the least intrusive first."""
        shop = self._shop
        first = frontage_of(shop, self._hall, self._frozen)
        yield from self._fitted(first, _NO_MOVES, (0, 1))
        extended = []
        for frontage in islice(self._extended(self._hall.outline), _MOST_EXTENSIONS if self._new else 0):
            extended.append(frontage)
            yield from self._fitted(frontage, _NO_MOVES, (1,))
        for frontage in (first, *extended):
            yield from self._fitted(frontage, _NO_MOVES, (2,))
        if self._budget.moves:
            yield from self._fitted(frontage_of(shop, self._hall, self._bodies), self._budget, (0, 1, 2))
        for outline in self._larger_outlines() if self._new else ():
            as_it_is = frontage_of(shop, self._within(outline), self._frozen)
            for frontage in (as_it_is, *islice(self._extended(outline), 2)):
                yield from self._fitted(frontage, _NO_MOVES, (1,))

    def _fitted(self, frontage: Frontage, budget: Allowance, freedoms: Sequence[int]) -> Iterator[tuple[Ground, Ints]]:
        """A cell keeps to its shape (freedom 0), or if that is full takes free floor too (1), or any floor (2)."""
        if not homes_keep_the_rules(self._shop, self._tables, frontage.hall, frontage.bodies):
            return
        own = Ground(self._shop, frontage, self._zones, self._rooms(frontage.hall.outline, set(), 0), budget)
        waiting = own.waiting
        zones = {self._zones[index] for index in waiting}
        full = {zone for zone in zones if own.packed(0, only=[i for i in waiting if self._zones[i] == zone]) is None}
        for freedom in freedoms:
            for growing in [set()] if freedom == 0 else [full, zones] if full and full != zones else [zones]:
                rooms = self._rooms(frontage.hall.outline, growing, freedom)
                ground = Ground(self._shop, frontage, self._zones, rooms, budget) if growing else own
                if (placing := ground.packed(0)) is not None and self._tables.gaps:
                    idle = empty_portions(self._work, ground.leaders, np.ones((2, 2)), 1.0, 0)
                    placing = ground.mended(placing, idle, 0, 4 if budget.moves else 1)
                if placing is not None:
                    yield ground, placing

    def _rooms(self, outline: Ring, growing: set[int], freedom: int) -> Rooms:
        rooms = dict(rooms_of(outline, self._zones, self._given))
        for zone in growing & rooms.keys():
            if freedom == 2:
                del rooms[zone]
            elif zone >= 0:
                others = shapely.union_all([shape for cell, shape in self._given.items() if cell != zone])
                rooms[zone] = [(zone, region([outline]).difference(others))]
        return rooms

    def _extended(self, outline: Ring) -> Iterator[Frontage]:
        """With longer or more aisles, unless the shop has its own."""
        shop, hall = self._shop, self._within(outline)
        patterns = [] if shop.floor.aisles else patterns_of(shop, hall, self._frozen, needs_of(self._new), (), 6.0)
        for pattern in patterns:
            aisles = pattern.survey.paved(next(pattern.variants(), ()))
            if aisles != hall.aisles:
                with contextlib.suppress(ShopError):  # new aisles that do not join the old are no fault of the shop's
                    yield frontage_of(shop, replace(hall, aisles=aisles), self._frozen)

    def _within(self, outline: Ring) -> Hall:
        return replace(hall_of(self._shop.floor, outline, self._hall.aisles), walkways=self._hall.walkways)

    def _larger_outlines(self) -> Iterator[Ring]:
        """The floor's own, if it has grown. A hall that the tool sized grows on a side without docks."""
        shop, walls = self._shop, region([self._hall.outline])
        if shop.floor.outline:
            if (
                region([shop.floor.outline]).contains_properly(walls.centroid)
                and region([shop.floor.outline]).area > walls.area
            ):
                yield shop.floor.outline
            return
        needs, bounds = needs_of(self._new), walls.bounds
        pitch = needs.pitch(shop.floor.aisle_width, needs.depths[0]) + needs.clearance
        docked = [
            any(abs(dock.at[side % 2] - bounds[side]) < shop.metre for dock in shop.floor.docks) for side in range(4)
        ]
        for times in (0.5, 1, 1.5, 2, 3, 5, 8, 13, 21, 55):
            for side in [side for side in (2, 3, 0, 1) if not docked[side]][:2] or [2, 3]:
                added = times * max(pitch, needs.widest) * (bounds[3 - side % 2] - bounds[1 - side % 2])
                if added < 0.25 * needs.frontage * pitch:
                    continue
                west, south, east, north = (
                    tidy(value + (side == k) * (1 if k > 1 else -1) * times * max(pitch, needs.widest))
                    for k, value in enumerate(bounds)
                )
                yield (west, south), (east, south), (east, north), (west, north)

    def _no_room(self) -> Diagnostic:
        shop, unit = self._shop, self._shop.unit
        ground = Ground(shop, Frontage(self._hall, self._frozen, shop), self._zones, {}, _NO_MOVES)
        there, needed = ground.frontage_for(ground.waiting), sum(body.width for body in self._new)
        message = (
            f"layout {self._start.name} has no room for {listed([body.name for body in self._new])}: "
            f"{number(round(needed, 2))} {unit} of frontage is needed, "
            f"and the gaps that are wide and deep enough come to {number(round(there, 2))} {unit}"
        )
        cure = "Let other machines give way with --moves N, enlarge the floor, or design afresh with --fresh."
        return Diagnostic("E636", message, self._start.span, cure)
