"""A site for a search that starts from a layout: its walls, aisles and cells stay, and what it lacks is fitted in."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import cycle, islice, product
from typing import Literal, get_args

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.footpaths import footpaths_of
from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.shapes import region, rings_of
from fractaldsl.model.diagnostic import Diagnostic, ShopError, StartError
from fractaldsl.model.floor import Layout, Pose, Ring
from fractaldsl.model.plan import Hall
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import number
from fractaldsl.rules.registry import rule_tables
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.move_prices import money_left, move_prices
from fractaldsl.solver.placement.hardest import UnmetError, rules_of
from fractaldsl.solver.placement.rows.aisles.laying import aisles_around, frames_for, surveys_of
from fractaldsl.solver.placement.rows.aisles.walkways import claimed_by, with_walkways
from fractaldsl.solver.placement.rows.bodies import Body, Toll, bodies_of, tidy
from fractaldsl.solver.placement.rows.frontage import Frontage
from fractaldsl.solver.placement.rows.ground import Allowance, Ground, Placing
from fractaldsl.solver.placement.rows.halls import frontage_of, homes_keep_the_rules
from fractaldsl.solver.placement.rows.homes import resumed
from fractaldsl.solver.placement.rows.needs import needs_of
from fractaldsl.solver.placement.rows.outline import walls_round
from fractaldsl.solver.placement.rows.regions import taking_in
from fractaldsl.solver.placement.rows.shortfall import no_aisle_fits
from fractaldsl.solver.placement.rows.site import RowsSite
from fractaldsl.solver.placement.rows.sketch.groups import Groups
from fractaldsl.solver.placement.rows.sketch.with_aisles import Sketcher
from fractaldsl.solver.placement.rows.strips import grown
from fractaldsl.solver.placement.rows.zoning import Zoning, given_outlines, zoning_of
from fractaldsl.solver.placement.site import Schedule, State
from fractaldsl.solver.placement.start import moves_left, must_mend
from fractaldsl.solver.planning.start import converts
from fractaldsl.solver.portions.portions import empty_portions
from fractaldsl.solver.portions.reroute import settled_portions
from fractaldsl.solver.work import Work

_MOST_EXTENSIONS = 4
_NO_MOVES = Allowance(0)

Shapes = Mapping[int, BaseGeometry]
Room = Literal["own floor", "rectangle", "free floor", "any floor"]
"""What a cell may take for its new machines: no more, what leaves it a rectangle, any free floor, or any floor."""
_ROOMS: tuple[Room, ...] = get_args(Room)


def hall_round(shop: Shop, layout: Layout, bodies: Sequence[Body], *, with_aisles: bool) -> Hall:
    """The layout's walls and aisles, else the floor's, else ones made for the bodies where they stand."""
    aisles = layout.aisles or shop.floor.aisles
    outline = layout.outline or shop.floor.outline or walls_round(shop, aisles, bodies, None)
    hall = hall_of(shop.floor, outline, aisles, layout)
    if with_aisles and not aisles:
        hall = replace(hall, aisles=aisles_around(hall, bodies, shop.floor.aisle_width, shop.metre))
        if not hall.aisles:
            raise ShopError([no_aisle_fits(shop, outline, ())])
        return with_walkways(hall, claimed_by(bodies), shop.metre, is_final=True)
    if hall.exits and not shop.floor.aisles and (paths := footpaths_of(hall, shop.metre)) and any(paths.faults()):
        # An exit that is newer than the layout gets its walkway now.
        return with_walkways(hall, claimed_by(bodies), shop.metre, is_final=True)
    return hall


class Resumption:
    def __init__(self, shop: Shop, start: Layout, allocation: Allocation, work: Work) -> None:
        self._shop, self._start, self._allocation, self._work = shop, start, allocation, work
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
        self._new = [body for body in self._bodies if not body.home]
        self._frame = frames_for(self._hall, ())[0]
        zoning = zoning_of(shop, allocation, self._bodies, has_targets=True)
        self._zones = zoning.zones(self._bodies, zoning.cells)
        self._areas = {
            allocation.cells.index(c.name): c.area for c in shop.cells.declared if c.area and c.name in allocation.cells
        }
        shapes = self._with_areas(zoning.shapes) if must_mend(shop.settings) else zoning.shapes
        shapes = shapes if converts(start, shop.cells, allocation.cells) else self._with_all_that_stands(shapes)
        self._zoning = replace(zoning, shapes=shapes, blocks=zoning.blocks - shapes.keys())
        self._idle = empty_portions(work, np.arange(len(work.limit)), np.ones((2, 2)), 1.0, 0)

    def _with_areas(self, shapes: Shapes) -> Shapes:
        """A cell's `area` that has changed since the layout was accepted replaces its shape there."""
        for zone, area in ((zone, region([ring])) for zone, ring in self._areas.items()):
            shapes = {cell: shape - area if (shape & area).area else shape for cell, shape in shapes.items()} | {
                zone: area
            }
        return shapes

    def _with_all_that_stands(self, shapes: Shapes) -> Shapes:
        """A cell that has machines but no shape gets one, and a cell takes in a machine that is pinned anew."""
        if len(self._allocation.cells) == 1 and not shapes:
            return {0: region([self._hall.outline])}
        places = {place.machine: (place.at, place.facing) for place in self._start.places}
        poses = [
            body.home if zone not in shapes or body.home != tuple(places.get(unit.id) for unit in body.units) else None
            for body, zone in zip(self._bodies, self._zones.tolist(), strict=True)
        ]
        return self._taking_in(self._hall, shapes, poses)

    def _taking_in(self, hall: Hall, shapes: Shapes, poses: Sequence[tuple[Pose, ...] | None]) -> Shapes:
        claims, metre = defaultdict[int, list[BaseGeometry]](list), self._shop.metre
        roomier = {zone: grown(shape, 1e-4 * metre) for zone, shape in shapes.items()}
        for body, zone, own in zip(self._bodies, self._zones.tolist(), poses, strict=True):
            if own and zone >= 0 and not (zone in shapes and roomier[zone].covers(body.covered(own))):
                claims[zone].append(body.claimed(own))
        return taking_in(
            shapes, {zone: shapely.union_all(own) for zone, own in claims.items()}, hall, self._frame, metre
        )

    def site(self, schedule: Schedule) -> RowsSite:
        ground, state = next(self._fittings(), (None, None))
        if ground is None or state is None:
            raise UnmetError if rules_of(self._shop) else StartError([self._no_room()])
        frontage, zoning = ground.frontage, ground.zoning
        if any(zoning.rooms.get(zone) is not zoning.shapes.get(zone) for zone in zoning.shapes.keys() - zoning.blocks):
            # The cells that had no room are drawn round the places that their new machines like best.
            portions = settled_portions(
                self._work, ground.leaders, ground.distances(state.places), state.cells, 0.15, 0
            )
            state = ground.annealed(Placing(state), portions, schedule).state
            poses = [
                own if away else None
                for own, away in zip(ground.poses(state.places), ground.away(state.places), strict=True)
            ]
            zoning = replace(zoning, shapes=self._taking_in(frontage.hall, zoning.shapes, poses), blocks=frozenset())
        if self._budget.moves:
            frontage = Frontage(frontage.network, self._bodies, frontage.conventions)
        final = Ground(frontage, zoning.within(frontage.hall.outline), self._frame, self._budget)
        # Machines at home join their rows, where they can be pushed.
        places = np.where(ground.away(state.places)[:, None], state.places, final.homes)
        given = given_outlines(self._shop, self._allocation)
        outlines = {
            cell: given[cell] if cell in given and region(given[cell]).equals(shape) else rings_of(shape)
            for cell, shape in zoning.shapes.items()
        }
        earlier = {place.machine: (place.at, place.facing) for place in self._start.places if self._start.cell_names}
        settled = tuple(i for i, b in enumerate(self._bodies) if b.home and earlier.get(b.units[0].id) == b.home[0])
        return RowsSite(
            self._allocation, final, State(places, state.cells), self._hall.aisles, self._idle, outlines, settled
        )

    def _fittings(self) -> Iterator[tuple[Ground, State]]:
        """Ways to fit in the new machines, the least intrusive first."""
        shop = self._shop
        halls = [frontage_of(shop, self._hall, self._frozen)]
        yield from self._fitted(halls[0], _NO_MOVES, ("own floor", "rectangle"))
        for frontage in islice(self._extended(self._hall.outline, self._frozen), _MOST_EXTENSIONS if self._new else 0):
            halls.append(frontage)
            yield from self._fitted(frontage, _NO_MOVES, ("own floor", "rectangle"))
        for room, frontage in product(_ROOMS[2:], halls):
            yield from self._fitted(frontage, _NO_MOVES, (room,))
        if self._budget.moves:
            yield from self._fitted(frontage_of(shop, self._hall, self._bodies), self._budget, _ROOMS)
        for outline in self._larger_outlines() if self._new else ():
            halls = [
                frontage_of(shop, self._within(outline), self._frozen),
                *islice(self._extended(outline, self._frozen), 2),
            ]
            for room, frontage in product(_ROOMS[1:3], halls):
                yield from self._fitted(frontage, _NO_MOVES, (room,))

    def _fitted(self, frontage: Frontage, budget: Allowance, rooms: Sequence[Room]) -> Iterator[tuple[Ground, State]]:
        """Only the cells that are full get more room at first, and then all that have new machines."""
        if not homes_keep_the_rules(self._shop, self._tables, frontage.hall, frontage.bodies):
            return
        own = Ground(frontage, self._zoning.within(frontage.hall.outline), self._frame, budget)
        zones = set(self._zones[own.waiting].tolist()) - {-1, *self._areas}
        full = {
            zone for zone in zones if own.packed(0, only=[i for i in own.waiting if self._zones[i] == zone]) is None
        }
        for room in rooms:
            for growing in [set()] if room == "own floor" else [full, zones] if full and full != zones else [zones]:
                ground = (
                    Ground(frontage, self._with_more(room, growing, frontage.hall), self._frame, budget)
                    if growing
                    else own
                )
                if (placing := ground.packed(0)) is not None:
                    state = State(placing, self._zoning.cells)
                    found = Placing(state, ground.seeds_of_blocks(state) if ground.zoning.blocks else None)
                    found = ground.mended(found, self._idle, 0, 4 if budget.moves else 1)
                    if not found.faults:
                        yield ground, found.state

    def _with_more(self, room: Room, growing: set[int], hall: Hall) -> Zoning:
        zoning = self._zoning
        if room == "rectangle":
            return replace(zoning, blocks=zoning.blocks | growing).within(hall.outline)
        rooms = dict(replace(zoning, blocks=frozenset()).within(hall.outline).rooms)
        for zone in growing:
            others = [
                s for cell, s in zoning.shapes.items() if cell != zone and (room == "free floor" or cell in self._areas)
            ]
            rooms[zone] = region([hall.outline]).difference(shapely.union_all(others))
        shapes = dict.fromkeys(zoning.blocks, shapely.Polygon()) | dict(zoning.shapes)
        return replace(zoning, shapes=shapes, rooms=rooms, blocks=frozenset())

    def _extended(self, outline: Ring, frozen: Sequence[Body]) -> Iterator[Frontage]:
        """With longer or more aisles, unless the shop has its own. Only bodies without a place need frontage."""
        shop, hall = self._shop, self._within(outline)
        surveys = [] if shop.floor.aisles else surveys_of(hall, frozen, shop.floor.aisle_width, shop.metre)
        zoning, docks = self._zoning.without_cells(), len(hall.docks)
        sketchers = [Sketcher(Groups(frozen, zoning, self._work, docks), survey) for survey in surveys]
        for seed, sketcher in zip(range(2 * _MOST_EXTENSIONS), cycle(sketchers)):
            found = sketcher.sketched(seed, 0.5, np.zeros(1, np.int64))
            aisles = found[0].hall.aisles if found else hall.aisles
            if aisles != hall.aisles:
                with contextlib.suppress(ShopError):  # new aisles that do not join the old are no fault of the shop's
                    yield frontage_of(shop, replace(hall, aisles=aisles), frozen)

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
        ground = Ground(frontage_of(shop, self._hall, self._frozen), self._zoning, self._frame, _NO_MOVES)
        there, needed = ground.frontage_for(ground.waiting), sum(body.width for body in self._new)
        message = (
            f"layout {self._start.name} has no room for {listed([body.name for body in self._new])}: "
            f"{number(round(needed, 2))} {unit} of frontage is needed, "
            f"and the gaps that are wide and deep enough come to {number(round(there, 2))} {unit}"
        )
        cure = "Let other machines give way with --moves N, enlarge the floor, or design afresh with --fresh."
        return Diagnostic("E636", message, self._start.span, cure)
