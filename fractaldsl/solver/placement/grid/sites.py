"""The grids that a shop could be laid out on."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.shapes import polygons_of, rings_of
from fractaldsl.model.diagnostic import ShopError, raise_errors
from fractaldsl.model.floor import Cell, Layout, Place
from fractaldsl.model.plan import Hall
from fractaldsl.model.shop import Shop
from fractaldsl.rules.keeping import keeping_to
from fractaldsl.rules.registry import rule_tables
from fractaldsl.rules.scene import HallShapes
from fractaldsl.rules.tables import RuleTables
from fractaldsl.solver.allocation import NO_CELL, Allocation
from fractaldsl.solver.arrays import Flags, Ints
from fractaldsl.solver.placement.grid.boards import DividedFloor, grid_site, mender_of
from fractaldsl.solver.placement.grid.fit import too_few_slots, too_large
from fractaldsl.solver.placement.grid.regions import Divider
from fractaldsl.solver.placement.grid.resuming import resume
from fractaldsl.solver.placement.grid.site import GridSite
from fractaldsl.solver.placement.grid.tiles import Tiles, box_outline, fixed_box, tiles_of
from fractaldsl.solver.placement.hardest import UnmetError, within_the_rules
from fractaldsl.solver.placement.site import Site
from fractaldsl.solver.work import Work, dealt_cells, leaders_of

_ROOMIER = (0.0, 0.3, 0.8, 2.0, 5.0, 15.0, 50.0)
"""Slack that is added in turn to a floor that the tool sizes, until the rules can be kept."""
_TRIES, _SEATINGS = 7, 12


def grid_sites(shop: Shop, allocation: Allocation, work: Work, seed: int, count: int) -> list[Site]:
    """Up to `count` sites that differ in their cell regions."""
    raise_errors(too_large(shop, allocation))
    attempt = partial(_roomy_enough, allocation, work, seed)
    return [*within_the_rules(shop, allocation.machines, partial(attempt, count), partial(attempt, 1))]


def _roomy_enough(allocation: Allocation, work: Work, seed: int, count: int, shop: Shop) -> list[GridSite]:
    floor = shop.floor
    for more in _ROOMIER[: 1 if floor.grid or floor.outline or shop.settings.start else None]:
        if sites := sites_within(
            replace(shop, floor=replace(floor, slack=floor.slack + more)), allocation, work, seed, count
        ):
            return sites
    raise UnmetError


def sites_within(
    shop: Shop, allocation: Allocation, work: Work, seed: int, count: int, plot: Tiles | None = None
) -> list[GridSite]:
    """On the shop's floor, or on a plot of it. None if the rules cannot be kept."""
    tables, machines = rule_tables(shop, allocation.machines), len(allocation.machines)
    leader, pins = leaders_of(tables.together, machines), pins_of(tables)

    def site_on(
        floor: DividedFloor, tries: int, seats: dict[int, Place], deal: Allocation = allocation
    ) -> list[GridSite]:
        site = grid_site(shop, deal, tables, floor, pins)
        if not tables.restricts:
            return [site]
        if not keeps_its_pins(shop, tables, floor.tiles, pins):
            return []
        mender = mender_of(site, work, {machine: place.at for machine, place in seats.items()})
        return [*filter(None, [site.with_a_first_state(mender, seed, tries)])]

    def divided(seats: dict[int, Place], seed: int, count: int) -> Iterator[GridSite]:
        for owner, cells in Divider(shop, allocation, work, tiles, pins | seats, loose, seed).divisions(count):
            floor = DividedFloor(tiles, owner, regions_of(shop, allocation, tiles, owner), cells)
            yield from site_on(floor, 3 if len(allocation.cells) > 1 else _TRIES, seats)

    def without_borders(floor: DividedFloor) -> list[GridSite]:
        owner, cells = np.full_like(floor.owner, NO_CELL), np.full(machines, NO_CELL)
        return site_on(replace(floor, owner=owner, regions=(), cells=cells), _TRIES, {}, replace(allocation, cells=()))

    if (start := shop.settings.start) is not None:
        resumed = partial(resume, shop, allocation, start, pins, tables, work)
        sites = site_on(floor := resumed({}), _TRIES, {})
        # Cells grow into the nearest free slots. Where the rules bar those, they grow towards slots that will do.
        for whole in without_borders(floor) if allocation.cells and not sites else ():
            seatings = [_seats_near_their_cells(whole, dealt_cells(allocation), seed + n) for n in range(_SEATINGS)]
            floors = sorted(((resumed(seats), seats) for seats in seatings), key=lambda each: _pieces(each[0]))
            return next(filter(None, (site_on(floor, 3, seats) for floor, seats in floors)), [])
        return sites
    leads = leader == np.arange(machines)
    loose = leads & ~np.isin(np.arange(machines), list(pins))
    tiles = plot or tiles_of(shop, tables, int(leads.sum()))
    raise_errors(too_few_slots(shop, allocation, tiles))
    if not (tables.restricts and allocation.cells):
        return list(divided({}, seed, count))
    sites = list(islice(divided({}, seed, 3 * count), count))
    # Otherwise the ruled machines are seated first, with no borders, and the cells are drawn round them.
    undivided = DividedFloor(tiles, np.full(tiles.inside.shape, NO_CELL), (), np.full(machines, NO_CELL))
    for whole in [] if len(sites) == count else without_borders(undivided):
        for number in range(_SEATINGS):
            with suppress(ShopError):  # these seats leave no way to draw the cells
                if len(sites) < (count if number < count else 1):
                    sites += divided(_seats(whole, tables, seed + number, loose), seed + number, 1)
    return sites


def keeps_its_pins(shop: Shop, tables: RuleTables, tiles: Tiles, pins: dict[int, Place]) -> bool:
    pinned = [
        (machine, tables.machines[machine].placed(pin.at, pin.facing, tiles.slot)) for machine, pin in pins.items()
    ]
    return all(holds.all() for _, holds in keeping_to(tables, HallShapes(shop, tiles.hall), pinned))


def _seats(site: GridSite, tables: RuleTables, seed: int, loose: Flags) -> dict[int, Place]:
    """Of the machines that have few slots to choose from, and every other time of all that have a gap to keep."""
    poses, slots = site.arrangement(site.first_state(seed)).poses, site.board.allowed.sum(axis=1)
    ruled = set(np.flatnonzero(slots < slots.max()).tolist())
    ruled |= {int(site.leader[machine]) for gap in tables.gaps for machine in (gap.machine, *gap.others) if seed % 2}
    return {m: Place(tables.machines[m].id, tables.machines[m].type, *poses[m]) for m in sorted(ruled) if loose[m]}


def _seats_near_their_cells(site: GridSite, cells: Ints, seed: int) -> dict[int, Place]:
    """For the machines that have no place yet."""
    waiting, stops = site.board.movable & (site.board.home < 0), len(site.leader)
    mates = np.zeros((stops, stops * site.squares))
    mates[: len(cells), : len(cells)] = cells[:, None] == cells
    state = replace(site, board=site.board._replace(movable=waiting)).interchange(site.first_state(seed), mates)
    poses, units = site.arrangement(state).poses, site.allocation.machines
    return {m: Place(units[m].id, units[m].type, *poses[m]) for m in np.flatnonzero(waiting).tolist()}


def _pieces(floor: DividedFloor) -> int:
    return sum(len(cell.outlines) for cell in floor.regions)


def grid_hall(shop: Shop, allocation: Allocation, layout: Layout) -> Hall:
    floor, tables = shop.floor, rule_tables(shop, allocation.machines)
    box = (0, 0, *floor.grid) if floor.grid else fixed_box(shop, layout)
    outline = layout.outline or floor.outline or box_outline(shop, tables, box)
    return hall_of(floor, outline, layout.aisles or floor.aisles, layout)


def pins_of(tables: RuleTables) -> dict[int, Place]:
    """A cluster shares one slot, so a pin on any of its machines holds them all."""
    pins = dict(tables.fixed)
    for members in tables.together:
        for pin in [pin for machine, pin in tables.fixed.items() if machine in members][-1:]:
            pins = {
                m: replace(pin, machine=tables.machines[m].id, type=tables.machines[m].type) for m in members
            } | pins
    return dict(sorted(pins.items()))


def regions_of(shop: Shop, allocation: Allocation, tiles: Tiles, owner: Ints) -> tuple[Cell, ...]:
    areas = {cell.name: cell.area for cell in shop.cells.declared if cell.area and cell.name in allocation.cells}
    taken = shapely.union_all([shapely.Polygon(area) for area in areas.values()])

    def shape(chosen: Flags) -> BaseGeometry:
        # A wall that cuts through tiles can leave slivers that hold nothing.
        parts = list(polygons_of(tiles.shape_of(chosen).difference(taken) if areas else tiles.shape_of(chosen)))
        standing = shapely.MultiPoint([*tiles.centres[chosen & tiles.usable].tolist(), *(pin.at for pin in shop.pins)])
        return shapely.union_all([part for part in parts if len(parts) == 1 or part.intersects(standing)])

    return tuple(
        Cell(name, (areas[name],) if name in areas else rings_of(shape(owner == cell)))
        for cell, name in enumerate(allocation.cells)
    )
