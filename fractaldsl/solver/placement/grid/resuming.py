"""Take a start layout onto the grid: what stays, what must move, and where the newcomers find room."""

from collections.abc import Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.shapes import footprint, region, rings_of
from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.floor import Cell, Layout, Place, Ring
from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import Allocation, size_of
from fractaldsl.solver.arrays import Flags, Ints
from fractaldsl.solver.placement.balance import balance_of
from fractaldsl.solver.placement.grid.boards import DividedFloor
from fractaldsl.solver.placement.grid.growing import Growth
from fractaldsl.solver.placement.grid.slicing import UNOWNED
from fractaldsl.solver.placement.grid.tiles import Tiles, box_outline, fixed_box, tiles_of, tiles_within
from fractaldsl.solver.placement.start import has_moved
from fractaldsl.solver.routing.router import Router
from fractaldsl.solver.work import Work, dealt_cells, stop_cells


def resume(
    shop: Shop, allocation: Allocation, start: Layout, pins: dict[int, Place], leader: Ints, work: Work
) -> DividedFloor:
    leads = leader[: len(allocation.machines)] == np.arange(len(allocation.machines))
    first = tiles_of(shop, allocation, int(leads.sum()))
    homes, moves = _homes(shop, allocation, start, first, pins, leader)
    loose = leads & ~np.isin(np.arange(len(leads)), [*homes, *pins])
    fallback, room = None, 0
    for tiles in _floors(shop, allocation, start, first, int(loose.sum())):
        shapes = _shapes(shop, allocation, start)
        cells, standing = dealt_cells(allocation), homes | pins
        owner, held = _owners(tiles, shapes, cells, standing)
        vacant = tiles.usable.copy()
        for place in homes.values():
            vacant &= (np.abs(tiles.centres - place.at) >= np.array(tiles.slot) - tiles.tolerance).any(axis=-1)
        room = int(vacant.sum())
        if room < loose.sum():
            continue
        before, growth = (
            _shape_owner(tiles, shapes),
            Growth(owner, tiles.inside, vacant, held, np.random.default_rng(0)),
        )
        for cell, shape in enumerate(shapes):
            if not shape:
                growth.join(cell)
        _seat_newcomers(allocation, start, work, cells, loose, owner, vacant)
        needs = np.bincount(cells[loose & (cells >= 0)], minlength=len(shapes))
        connected = not growth.provide(needs).any()
        growth.detach(needs)
        if not any(shapes):
            growth.fill(max(owner.shape))
        regions = tuple(
            _region(tiles, name, shapes[c], before == c, owner == c) for c, name in enumerate(allocation.cells)
        )
        resumed = DividedFloor(tiles, owner, regions, cells, homes, moves)
        if connected:
            return resumed
        fallback = fallback or resumed
    if fallback is None:
        message = (
            f"layout {start.name} leaves no room: the machines need {int(loose.sum())} free slots, and it has {room}"
        )
        cure = "Enlarge the floor's `grid` or `outline`, or design afresh with --fresh."
        raise ShopError([Diagnostic("E676", message, shop.floor.span, cure)])
    return fallback


def _homes(
    shop: Shop, allocation: Allocation, start: Layout, tiles: Tiles, pins: dict[int, Place], leader: Ints
) -> tuple[dict[int, Place], int]:
    def body(machine: int, place: Place) -> BaseGeometry:
        whole = footprint(place.at, size_of(shop, allocation.machines[machine], place.facing), place.facing)
        return whole.buffer(-tiles.tolerance)

    places = {
        allocation.index_of[place.machine]: place for place in start.places if place.machine in allocation.index_of
    }
    walls = shapely.Polygon(tiles.hall.outline)
    keepouts = region(keepout.outline for keepout in tiles.hall.keepouts)
    newly_pinned = [m for m, pin in pins.items() if m not in places or has_moved(places[m], pin.at, pin.facing)]
    pinned = shapely.union_all([body(machine, pins[machine]) for machine in newly_pinned])
    homes: dict[int, Place] = {}
    forced: list[tuple[Place, str]] = []
    for machine, place in sorted(places.items(), key=lambda item: leader[item[0]] != item[0]):
        head = homes.get(int(leader[machine]))
        if machine in pins:
            reason = "is pinned elsewhere" if machine in newly_pinned else None
        elif leader[machine] != machine:
            reason = None if head and tiles.tile_at(head.at) == tiles.tile_at(place.at) else "must join its cluster"
        elif not walls.covers(body(machine, place)):
            reason = "is outside the walls"
        elif keepouts.intersects(body(machine, place)):
            reason = "stands on a keep-out"
        else:
            reason = "is in a pin's way" if pinned.intersects(body(machine, place)) else None
        if reason:
            forced.append((place, reason))
        elif machine not in pins:
            homes[machine] = place
    limit = shop.settings.moves
    if limit is not None and len(forced) > limit:
        named = ", ".join(f"{place.machine} {reason}" for place, reason in forced)
        message = f"layout {start.name} no longer holds without moves: {named}"
        cure = f"Allow them with --moves {len(forced)}, or design afresh with --fresh."
        raise ShopError([Diagnostic("E675", message, forced[0][0].span, cure)])
    return homes, len(allocation.machines) if limit is None else limit - len(forced)


def _floors(shop: Shop, allocation: Allocation, start: Layout, first: Tiles, newcomers: int) -> Iterator[Tiles]:
    """The layout's floor, then larger ones: the shop's own or, if the tool sizes it, one with more slots."""
    yield first
    floor = shop.floor
    if floor.outline or floor.grid:
        outline = floor.outline or box_outline(shop, allocation, (0, 0, *(floor.grid or (0, 0))))
        if shapely.Polygon(outline).covers(shapely.Polygon(first.hall.outline)):
            yield tiles_within(shop, allocation, outline, floor.grid)
        return
    west, south, east, north = fixed_box(shop, start)
    slots = np.argwhere(first.usable) + first.corner
    if len(slots):
        west, south = np.minimum((west, south), slots.min(axis=0)).tolist()
        east, north = np.maximum((east, north), slots.max(axis=0) + 1).tolist()
    for more in range(1, newcomers + 1):
        boxes = [(west, south, east + more, north), (west, south, east, north + more)]
        boxes += [(west - more, south, east, north), (west, south - more, east, north)]
        for box in [*boxes, (west - more, south - more, east + more, north + more)]:
            yield tiles_within(shop, allocation, box_outline(shop, allocation, box), None)


def _shapes(shop: Shop, allocation: Allocation, start: Layout) -> list[tuple[Ring, ...]]:
    known = {cell.name: (cell.area,) for cell in shop.cells.declared if cell.area} | {
        cell.name: cell.outlines for cell in start.cells
    }
    return [known.get(name, ()) for name in allocation.cells]


def _shape_owner(tiles: Tiles, shapes: list[tuple[Ring, ...]]) -> Ints:
    owner = np.full(tiles.inside.shape, UNOWNED, dtype=np.int64)
    for cell, shape in enumerate(shapes):
        owner[tiles.within(shape)] = cell
    return owner


def _owners(
    tiles: Tiles, shapes: list[tuple[Ring, ...]], cells: Ints, standing: dict[int, Place]
) -> tuple[Ints, Flags]:
    """The cell of each tile, and whether a machine stands on it."""
    owner, held = _shape_owner(tiles, shapes), np.zeros_like(tiles.inside)
    areas = [region(shape) for shape in shapes]
    for machine, place in standing.items():
        if tile := tiles.tile_at(place.at):
            held[tile] = True
            if cells[machine] >= 0 and not areas[cells[machine]].covers(shapely.Point(place.at)):
                owner[tile] = cells[machine]
    return owner, held


def _seat_newcomers(
    allocation: Allocation, start: Layout, work: Work, cells: Ints, loose: Flags, owner: Ints, vacant: Flags
) -> None:
    """Send a new machine from a full cell to one with a spare slot, if its type and the targets allow it."""
    known, count = {place.machine for place in start.places}, len(allocation.cells)
    for machine in np.flatnonzero(loose & (cells >= 0)):
        unit, own = allocation.machines[machine], cells[machine]
        spare = np.bincount(owner[vacant & (owner != UNOWNED)], minlength=count)
        spare -= np.bincount(cells[loose & (cells >= 0)], minlength=count)
        if unit.bound or unit.id in known or spare[own] >= 0 or allocation.cells[own] not in start.cell_names:
            continue
        balance = balance_of(allocation, cells)
        of_type = balance.counts[balance.tallies[machine, 0]]
        welcoming = np.flatnonzero((spare > 0) & (unit.common | (of_type < of_type[own])))
        for cell in (*welcoming, own):
            cells[machine] = cell
            if cell == own or _meets_targets(work, cells):
                break


def _meets_targets(work: Work, cells: Ints) -> bool:
    if not work.coca.any():
        return True
    routing = Router(work).route(np.zeros((len(work.available),) * 2), stop_cells(work, cells), rough=True)
    return not (routing.overload or routing.missed)


def _region(tiles: Tiles, name: str, shape: tuple[Ring, ...], before: Flags, after: Flags) -> Cell:
    if (before == after).all():
        return Cell(name, shape)
    area = region(shape).union(tiles.shape_of(after & ~before))
    return Cell(name, rings_of(area.difference(tiles.shape_of(before & ~after))))
