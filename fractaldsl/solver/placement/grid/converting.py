"""A start layout on a grid, as a conversion to cells needs it. Rectangles are measured in tiles."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from fractaldsl.model.floor import Layout
from fractaldsl.model.shop import Shop
from fractaldsl.rules.registry import rule_tables
from fractaldsl.solver.allocation import NO_CELL, Allocation
from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.move_prices import move_prices
from fractaldsl.solver.placement.conversion import Converted
from fractaldsl.solver.placement.dividing import Division, Plant
from fractaldsl.solver.placement.grid.boards import DividedFloor, grid_site, mender_of
from fractaldsl.solver.placement.grid.moves import occupancy_of
from fractaldsl.solver.placement.grid.regions import declared_owner
from fractaldsl.solver.placement.grid.resuming import floors_with_room, homes_of
from fractaldsl.solver.placement.grid.site import GridSite
from fractaldsl.solver.placement.grid.sites import keeps_its_pins, pins_of, regions_of
from fractaldsl.solver.placement.grid.tiles import tiles_of
from fractaldsl.solver.placement.site import State
from fractaldsl.solver.placement.start import UNLIMITED
from fractaldsl.solver.work import Work, leaders_of

_SMALL = 10
"""Up to so many machines, every layout of many divisions can be looked at."""
_MOST_TRIED = 300


class GridToConvert:
    def __init__(self, shop: Shop, start: Layout, allocation: Allocation, work: Work) -> None:
        self._shop, self._allocation, self._work = shop, allocation, work
        self._tables = tables = rule_tables(shop, allocation.machines)
        self._pins = pins_of(tables)
        self._leader = leader = leaders_of(tables.together, len(allocation.machines))
        self._leads = leads = np.unique(leader).tolist()
        first = tiles_of(shop, tables, len(leads))
        self._homes = homes_of(shop, tables, start, first, self._pins, leader)[0]
        standing = self._homes | self._pins
        loose = sum(machine not in standing for machine in leads)
        self._tiles = tiles = next(floors_with_room(shop, tables, start, first, self._homes, loose))[0]
        self._tile_of = {machine: tile for machine, place in standing.items() if (tile := tiles.tile_at(place.at))}
        self._declared = declared = declared_owner(shop, allocation, tiles)
        slots = tiles.usable.copy()
        for tile in self._tile_of.values():
            slots[tile] = True
        own = [self._tile_of.get(machine) for machine in leads]
        areas = {cell: np.argwhere(declared == cell) for cell in np.unique(declared[declared >= 0]).tolist()}
        centres = np.multiply([tile or (0, 0) for tile in own], tiles.slot)
        self.wanted = 48 if len(leads) <= _SMALL else 6
        self.plant = Plant(
            bodies=[np.flatnonzero(leader == machine).tolist() for machine in leads],
            boxes=np.array([_sides(np.array(tile)) if tile else [np.inf] * 4 for tile in own], np.float64),
            pinned=np.isin(leads, list(self._pins)),
            needs=np.ones(len(leads)),
            pieces=_sides(np.argwhere(slots)).astype(np.float64),
            sizes=np.ones(slots.sum()),
            open=np.ones((len(leads), slots.sum()), np.bool_),
            areas={cell: tuple(_sides(found).max(axis=0).tolist()) for cell, found in areas.items()},
            in_area=np.array([*(declared[tile] if tile else NO_CELL for tile in own), *declared[slots]]),
            distances=np.abs(centres[:, None] - centres).sum(axis=-1),
        )

    def converted(self, divisions: Iterator[Division]) -> Iterator[Converted]:
        if keeps_its_pins(self._shop, self._tables, self._tiles, self._pins):
            for site in filter(None, map(self._site, islice(divisions, _MOST_TRIED))):
                first = site.mender.known if site.mender else site.first_state(0)
                yield Converted(site, first, partial(_within, site, first))

    def _site(self, division: Division) -> GridSite | None:
        """Machines that have to leave keep their homes, so that one can stay in the place of its like."""
        shop, tiles, owner = self._shop, self._tiles, self._declared.copy()
        everywhere = _sides(np.moveaxis(np.indices(owner.shape), 0, -1))
        for cell, sides in enumerate(division.sides):
            if cell not in self.plant.areas:
                owner[(everywhere <= sides).all(axis=-1) & tiles.inside & (owner < 0)] = cell
        hosts = division.cells.copy()
        hosts[list(self._tile_of)] = [owner[tile] for tile in self._tile_of.values()]
        allocation = self._allocation.with_cells(division.cells.tolist())
        regions, prices = regions_of(shop, allocation, tiles, owner), move_prices(shop, allocation, self._work)
        floor = DividedFloor(tiles, owner, regions, hosts, self._homes, UNLIMITED, np.inf, prices)
        site = grid_site(shop, allocation, self._tables, floor, self._pins)
        places = site.given.places.copy()
        places[np.flatnonzero(np.isin(self._leader, [self._leads[body] for body in division.leaving]))] = -1
        site = replace(site, given=State(places, division.cells))
        if not _has_room(site):
            return None
        return site.with_a_first_state(mender_of(site, self._work, {}), 0, 3) if self._tables.restricts else site


def _sides(tiles: Ints) -> Ints:
    return np.concatenate([-tiles, tiles + 1], axis=-1)


def _has_room(site: GridSite) -> bool:
    board, (places, cells) = site.board, site.given
    places, vacant = places[: len(cells)], np.ones(len(board.cell), np.bool_)
    for slot in places[places >= 0].tolist():
        vacant[[slot, *board.overlapping[board.overlap_first[slot] : board.overlap_first[slot + 1]]]] = False
    # Where slots overlap, only those of the lattice are counted on.
    vacant[
        [slot for slot in board.home[board.home >= 0] if board.overlap_first[slot] < board.overlap_first[slot + 1]]
    ] = 0
    waiting = cells[(places < 0) & (board.size > 0)]
    return all((waiting == cell).sum() <= (board.cell[vacant] == cell).sum() for cell in set(waiting.tolist()))


def _within(site: GridSite, first: State, moves: int, money: float) -> GridSite:
    paid = occupancy_of(site.board, first.places)
    board = site.board._replace(moves=moves + int(paid.away[0]), money=money + float(paid.spent[0]))
    return replace(site, board=board)
