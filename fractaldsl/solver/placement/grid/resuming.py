"""Take a start layout onto the grid: what stays, what must move, and where the newcomers find room."""

from collections.abc import Iterator

import numpy as np
import shapely

from fractaldsl.geometry.shapes import region, rings_of
from fractaldsl.model.diagnostic import Diagnostic, StartError
from fractaldsl.model.floor import Cell, Layout, Place, Ring
from fractaldsl.model.shop import Shop
from fractaldsl.model.units import name_key
from fractaldsl.rules.scene import HallShapes
from fractaldsl.rules.tables import RuleTables
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.arrays import Flags, Ints
from fractaldsl.solver.move_prices import money_left, move_prices
from fractaldsl.solver.placement.balance import balance_of
from fractaldsl.solver.placement.grid.boards import DividedFloor
from fractaldsl.solver.placement.grid.growing import Growth
from fractaldsl.solver.placement.grid.slicing import UNOWNED
from fractaldsl.solver.placement.grid.tiles import Tiles, box_outline, fixed_box, tiles_of, tiles_within
from fractaldsl.solver.placement.redealing import meets_targets
from fractaldsl.solver.placement.start import evicted, moves_left
from fractaldsl.solver.planning.areas import cell_shapes
from fractaldsl.solver.work import Work, dealt_cells, leaders_of


def resume(
    shop: Shop,
    allocation: Allocation,
    start: Layout,
    pins: dict[int, Place],
    tables: RuleTables,
    work: Work,
    seats: dict[int, Place],
) -> DividedFloor:
    """`seats` are slots that a machine's cell has to reach out to."""
    leader = leaders_of(tables.together, len(allocation.machines))
    leads = leader == np.arange(len(leader))
    first = tiles_of(shop, tables, int(leads.sum()))
    homes, forced = homes_of(shop, tables, start, first, pins, leader)
    limits = moves_left(start, shop.settings.moves, forced, "E675"), money_left(shop, allocation, forced)
    loose = leads & ~np.isin(np.arange(len(leads)), [*homes, *pins])
    fallback, known = None, cell_shapes(shop.cells, start)
    shapes = [known.get(name_key(name), ()) for name in allocation.cells]
    for tiles, vacant in floors_with_room(shop, tables, start, first, homes, int(loose.sum())):
        cells, standing = dealt_cells(allocation), seats | homes | pins
        owner, held = _owners(tiles, shapes, cells, standing)
        before, growth = (
            _shape_owner(tiles, shapes),
            Growth(owner, tiles.inside, vacant, held, np.random.default_rng(0)),
        )
        for cell, shape in enumerate(shapes):
            if not shape or cell in cells[list(seats)]:
                growth.join(cell)
        if not seats:
            _seat_newcomers(allocation, start, work, cells, loose, owner, vacant)
        needs = np.bincount(cells[loose & (cells >= 0)], minlength=len(shapes))
        connected = not growth.provide(needs).any()
        growth.detach(needs)
        if not any(shapes):
            growth.fill(max(owner.shape))
        regions = tuple(
            _region(tiles, name, shapes[c], before == c, owner == c) for c, name in enumerate(allocation.cells)
        )
        resumed = DividedFloor(tiles, owner, regions, cells, homes, *limits, move_prices(shop, allocation, work))
        if connected:
            return resumed
        fallback = fallback or resumed
    assert fallback is not None
    return fallback


def floors_with_room(
    shop: Shop, tables: RuleTables, start: Layout, first: Tiles, homes: dict[int, Place], needed: int
) -> Iterator[tuple[Tiles, Flags]]:
    """Each with its vacant slots. Raises StartError if there is none."""
    room = 0
    for tiles in _floors(shop, tables, start, first, needed):
        vacant = tiles.usable.copy()
        for place in homes.values():
            vacant &= (np.abs(tiles.centres - place.at) >= np.array(tiles.slot) - tiles.tolerance).any(axis=-1)
        room = max(room, int(vacant.sum()))
        if vacant.sum() >= needed:
            yield tiles, vacant
    if room < needed:
        message = f"layout {start.name} leaves no room: the machines need {needed} free slots, and it has {room}"
        cure = "Enlarge the floor's `grid` or `outline`, or design afresh with --fresh."
        raise StartError([Diagnostic("E676", message, shop.floor.span, cure)])


def homes_of(
    shop: Shop, tables: RuleTables, start: Layout, tiles: Tiles, pins: dict[int, Place], leader: Ints
) -> tuple[dict[int, Place], list[tuple[Place, str]]]:
    """The machines that may stay, and those that must move, each with its reason."""
    index_of = tables.index_of
    places = {index_of[place.machine]: place for place in start.places if place.machine in index_of}
    standing = {m: tables.machines[m].placed(p.at, p.facing, tiles.slot) for m, p in (pins | places | pins).items()}
    reasons = evicted(HallShapes(shop, tiles.hall), start, standing, pins, tables)
    homes: dict[int, Place] = {}
    forced: list[tuple[Place, str]] = []
    for machine, place in sorted(places.items(), key=lambda item: leader[item[0]] != item[0]):
        head, reason = homes.get(int(leader[machine])), reasons.get(place.machine)
        if machine in pins:
            reason = "is pinned elsewhere" if not place.is_at(pins[machine].at, pins[machine].facing) else None
        elif leader[machine] != machine:
            reason = None if head and tiles.tile_at(head.at) == tiles.tile_at(place.at) else "must join its cluster"
        if reason:
            forced.append((place, reason))
        elif machine not in pins:
            homes[machine] = place
    return homes, forced


def _floors(shop: Shop, tables: RuleTables, start: Layout, first: Tiles, newcomers: int) -> Iterator[Tiles]:
    """The layout's floor, then larger ones: the shop's own or, if the tool sizes it, one with more slots."""
    yield first
    floor = shop.floor
    if floor.outline or floor.grid:
        outline = floor.outline or box_outline(shop, tables, (0, 0, *(floor.grid or (0, 0))))
        if shapely.Polygon(outline).covers(shapely.Polygon(first.hall.outline)):
            yield tiles_within(shop, tables, outline, floor.grid)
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
            yield tiles_within(shop, tables, box_outline(shop, tables, box), None)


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
            if cell == own or meets_targets(work, cells):
                break


def _region(tiles: Tiles, name: str, shape: tuple[Ring, ...], before: Flags, after: Flags) -> Cell:
    if (before == after).all():
        return Cell(name, shape)
    area = region(shape).union(tiles.shape_of(after & ~before))
    return Cell(name, rings_of(area.difference(tiles.shape_of(before & ~after))))
