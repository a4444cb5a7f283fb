"""The grids that a shop could be laid out on."""

from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.shapes import polygons_of, rings_of
from fractaldsl.model.diagnostic import raise_errors
from fractaldsl.model.floor import Cell, Layout, Place
from fractaldsl.model.plan import Hall
from fractaldsl.model.shop import Shop
from fractaldsl.rules.registry import rule_tables
from fractaldsl.rules.tables import RuleTables
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.arrays import Flags, Ints
from fractaldsl.solver.placement.grid.boards import DividedFloor, grid_site
from fractaldsl.solver.placement.grid.fit import too_few_slots, too_large
from fractaldsl.solver.placement.grid.regions import Divider
from fractaldsl.solver.placement.grid.resuming import resume
from fractaldsl.solver.placement.grid.tiles import Tiles, box_outline, fixed_box, tiles_of
from fractaldsl.solver.placement.site import Site
from fractaldsl.solver.work import Work, leaders_of


def grid_sites(shop: Shop, allocation: Allocation, work: Work, seed: int, count: int) -> list[Site]:
    """Up to `count` sites that differ in their cell regions."""
    raise_errors(too_large(shop, allocation))
    tables, machines = rule_tables(shop, allocation.machines), len(allocation.machines)
    leader, pins = leaders_of(tables.together, machines), _pins(tables)
    if (start := shop.settings.start) is not None:
        return [grid_site(shop, allocation, tables, resume(shop, allocation, start, pins, tables, work), pins)]
    leads = leader == np.arange(machines)
    loose = leads & ~np.isin(np.arange(machines), list(pins))
    tiles = tiles_of(shop, tables, int(leads.sum()))
    raise_errors(too_few_slots(shop, allocation, tiles))
    return [
        grid_site(
            shop, allocation, tables, DividedFloor(tiles, owner, _regions(shop, allocation, tiles, owner), cells), pins
        )
        for owner, cells in Divider(shop, allocation, work, tiles, pins, loose, seed).divisions(count)
    ]


def grid_hall(shop: Shop, allocation: Allocation, layout: Layout) -> Hall:
    floor, tables = shop.floor, rule_tables(shop, allocation.machines)
    box = (0, 0, *floor.grid) if floor.grid else fixed_box(shop, layout)
    outline = layout.outline or floor.outline or box_outline(shop, tables, box)
    return hall_of(floor, outline, layout.aisles or floor.aisles)


def _pins(tables: RuleTables) -> dict[int, Place]:
    """A cluster shares one slot, so a pin on any of its machines holds them all."""
    pins = dict(tables.fixed)
    for members in tables.together:
        for pin in [pin for machine, pin in tables.fixed.items() if machine in members][-1:]:
            pins = {
                m: replace(pin, machine=tables.machines[m].id, type=tables.machines[m].type) for m in members
            } | pins
    return dict(sorted(pins.items()))


def _regions(shop: Shop, allocation: Allocation, tiles: Tiles, owner: Ints) -> tuple[Cell, ...]:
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
