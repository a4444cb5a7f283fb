"""A grid cut into plots."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.model.diagnostic import raise_errors
from fractaldsl.model.floor import Dock, Floor, Point
from fractaldsl.model.shop import Shop
from fractaldsl.rules.registry import rule_tables
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.districts.parting import District
from fractaldsl.solver.placement.grid.fit import too_few_slots, too_large
from fractaldsl.solver.placement.grid.sites import sites_within
from fractaldsl.solver.placement.grid.slicing import Slicer
from fractaldsl.solver.placement.grid.tiles import tiles_of
from fractaldsl.solver.placement.hardest import UnmetError
from fractaldsl.solver.placement.site import Site
from fractaldsl.solver.work import Work, leaders_of


class GridEstate:
    def __init__(self, shop: Shop, allocation: Allocation, districts: Sequence[District]) -> None:
        raise_errors(too_large(shop, allocation))
        self._floor = shop.floor
        tables, machines = rule_tables(shop, allocation.machines), np.arange(len(allocation.machines))
        leader = leaders_of(tables.together, len(machines))
        self._tiles = tiles_of(shop, tables, int((leader == machines).sum()))
        raise_errors(too_few_slots(shop, allocation, self._tiles))
        self.hall = self._tiles.hall
        loose = (leader == machines) & ~np.isin(machines, leader[list(tables.fixed)])
        self._needs = np.array([loose[district.machines].sum() for district in districts])

    def plots(self, order: Sequence[int], random: np.random.Generator) -> list[BaseGeometry] | None:
        tiles = self._tiles
        for most_oblong in (2.6, None):
            owner = Slicer(tiles.usable, self._needs, most_oblong, random).regions(tiles.inside, list(order))
            if owner is not None:
                return [tiles.shape_of(owner == district) for district in range(len(order))]
        return None

    def floor_of(self, plot: BaseGeometry, gates: Mapping[str, Point]) -> Floor:
        """A gate that is no real dock moves to the nearest slot, from where an aisle is in sight."""
        real, slots = {dock.at for dock in self._floor.docks}, self._tiles.centres[self._tiles.usable]
        docks = (
            Dock(name, at if at in real else tuple(slots[np.abs(slots - at).sum(axis=1).argmin()].tolist()))
            for name, at in gates.items()
        )
        return replace(self._floor, docks=tuple(docks), outside=())

    def has_room(self, shop: Shop, allocation: Allocation) -> bool:
        return True  # its slots were counted

    def region_of(self, parts: Sequence[BaseGeometry]) -> BaseGeometry:
        return shapely.union_all(parts).simplify(0)

    def sites_on(self, plot: BaseGeometry, shop: Shop, allocation: Allocation, work: Work, seed: int) -> list[Site]:
        tiles, reach = self._tiles, np.array(self._tiles.slot) * (0.5 - 1e-6)
        (west, south), (east, north) = (np.moveaxis(tiles.centres + side * reach, -1, 0) for side in (-1, 1))
        own = shapely.intersects(plot, shapely.box(west, south, east, north))
        hall = replace(tiles.hall, docks=shop.floor.docks)
        tiles = replace(tiles, hall=hall, inside=tiles.inside & own, usable=tiles.usable & own)
        if sites := sites_within(shop, allocation, work, seed, 2, tiles):
            return [*sites]
        raise UnmetError
