"""From a divided floor to the arrays that the search runs on."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.carriage import Carriage
from fractaldsl.geometry.lengths import bridged, matrix_of
from fractaldsl.geometry.shapes import footprint_of, heading
from fractaldsl.geometry.travel import measure
from fractaldsl.model.floor import SOUTH, Cell, Place, Point
from fractaldsl.model.plan import Unplaced
from fractaldsl.model.shop import Shop
from fractaldsl.rules.keeping import keeping_to
from fractaldsl.rules.scene import HallShapes
from fractaldsl.rules.tables import RuleTables
from fractaldsl.solver.allocation import NO_CELL, Allocation
from fractaldsl.solver.arrays import Flags, Floats, Ints
from fractaldsl.solver.move_prices import MovePrices
from fractaldsl.solver.placement.gaps import Gaps, gaps_of
from fractaldsl.solver.placement.grid.moves import Slots
from fractaldsl.solver.placement.grid.site import GridSite, Mender
from fractaldsl.solver.placement.grid.tiles import Tiles
from fractaldsl.solver.placement.site import State
from fractaldsl.solver.portions.portions import empty_portions
from fractaldsl.solver.routing.streams import has_targets
from fractaldsl.solver.work import Work, leaders_of

_NEAR = 32
_MOST_SLOTS = 1500
"""Beyond this, remote slots of a loose floor are left out: memory grows with the square of their number."""


@dataclass(frozen=True, eq=False)
class DividedFloor:
    tiles: Tiles
    owner: Ints
    """The cell of each tile."""
    regions: tuple[Cell, ...]
    cells: Ints
    """The cell of each machine."""
    homes: dict[int, Place] = field(default_factory=dict)
    """The machines that may stay where a start layout has them."""
    moves: int = 0
    """What is left of the limit after the moves that cannot be avoided."""
    money: float = math.inf
    """And of the budget."""
    prices: MovePrices | None = None


@dataclass(frozen=True)
class _Slot:
    cell: int
    at: Point
    facing: float
    reserved: bool = False


def grid_site(
    shop: Shop, allocation: Allocation, tables: RuleTables, floor: DividedFloor, pins: dict[int, Place]
) -> GridSite:
    tiles, owner, cells, homes = floor.tiles, floor.owner, floor.cells, floor.homes
    machines = len(allocation.machines)
    leader = leaders_of(tables.together, machines + len(shop.floor.docks) + len(shop.floor.outside))
    standing, cells = pins | homes, cells[leader[:machines]]  # a cluster of two types joins one department
    slots = _lattice_slots(shop, allocation, tables, tiles, owner, cells, standing)
    vacant = {(slot.cell, slot.at): index for index, slot in enumerate(slots)}
    slot_of: dict[int, int] = {}
    for machine, place in standing.items():
        if leader[machine] == machine:
            slot_of[machine] = vacant.pop((int(cells[machine]), place.at), len(slots))
            if slot_of[machine] == len(slots):
                # Off the lattice. Only machines that fill a slot are sure to fit where another stood.
                reserved = machine in pins or any(unit.size for unit in allocation.machines)
                slots.append(_Slot(int(cells[machine]), place.at, place.facing, reserved))
    order = np.argsort([slot.cell for slot in slots], kind="stable")
    slots, renumbered = [slots[index] for index in order], np.argsort(order)

    places = np.concatenate([np.full(machines, -1), len(slots) + np.arange(len(leader) - machines)]).astype(np.int64)
    places[list(slot_of)] = renumbered[list(slot_of.values())]
    places = places[leader]
    size = np.bincount(leader[:machines], minlength=machines)
    distance = _distances(shop, allocation, tiles, slots)
    slot_cells = np.array([slot.cell for slot in slots], dtype=np.int64)
    overlap_first, overlapping = _overlaps(tiles, slots, pins)
    cost, charge, nudge = (
        np.bincount(leader[:machines], each, machines).astype(np.float64)
        for each in floor.prices or np.zeros((3, machines))
    )
    board = Slots(
        cell=slot_cells,
        region_first=np.searchsorted(slot_cells, slot_cells, side="left"),
        region_end=np.searchsorted(slot_cells, slot_cells, side="right"),
        near=_nearest(distance[: len(slots), : len(slots)]),
        overlap_first=overlap_first,
        overlapping=overlapping,
        allowed=_allowed(shop, tables, tiles, slots, leader),
        movable=(size > 0) & ~np.isin(np.arange(machines), list(pins)),
        next_member=_next_members(tables),
        home=np.where((size > 0) & np.isin(np.arange(machines), list(homes)), places[:machines], -1),
        size=size,
        moves=floor.moves,
        cost=cost,
        charge=charge,
        money=floor.money,
        poses=np.array([(*slot.at, -heading(slot.facing)[1], heading(slot.facing)[0]) for slot in slots]).reshape(
            -1, 4
        ),
        own=np.where(np.isin(np.arange(machines), list(standing)), places[:machines], -1),
        gaps=_gaps(shop, tables, tiles, standing),
        astray=np.zeros((0, 0), np.float32),
    )
    own_poses = {machine: (int(places[machine]), place.at, place.facing) for machine, place in standing.items()}
    poses = tuple((slot.at, slot.facing) for slot in slots)
    site = GridSite(
        allocation, tiles.hall, floor.regions, poses, own_poses, distance, board, leader, State(places, cells)
    )
    return replace(site, nudge=nudge) if floor.prices and np.ptp(floor.prices.cost) else site


def _lattice_slots(
    shop: Shop,
    allocation: Allocation,
    tables: RuleTables,
    tiles: Tiles,
    owner: Ints,
    cells: Ints,
    standing: dict[int, Place],
) -> list[_Slot]:
    slots = []
    most = max(_MOST_SLOTS, 1.5 * len(cells))
    in_use = (tiles.usable & (owner != NO_CELL)).sum() if allocation.cells else tiles.usable.sum()
    anchors = [dock.at for dock in tiles.hall.docks] + [place.at for place in standing.values()]
    # Common machines stand outside identical cells.
    for cell in range(NO_CELL * shop.cells.identical, len(allocation.cells)) or [NO_CELL]:
        centres = tiles.centres[tiles.usable & (owner == cell)]
        if in_use > most:
            focus = np.mean(anchors, axis=0) if anchors else tiles.centres[tiles.usable].mean(axis=0)
            kept = np.argsort(np.abs(centres - focus).sum(axis=1), kind="stable")
            count = int(most * (cells == cell).mean()) + 1
            # Rules may send machines anywhere, so they get a sample of the rest.
            remote = kept[count :: max(len(kept) // count, 1)] if tables.restricts else kept[:0]
            centres = centres[np.sort(np.concatenate([kept[:count], remote]))]
        slots += [_Slot(cell, (x, y), SOUTH) for x, y in centres.tolist()]
    faced = tiles.hall.aisles if shop.floor.distance == "aisle" else ()
    if faced := faced or ((*tiles.hall.aisles, *tiles.hall.walkways) if tiles.hall.exits else ()):
        lines = shapely.MultiLineString([aisle.path for aisle in faced])
        may_turn = all(unit.size is None for unit in allocation.machines) or (
            tiles.slot[0] == tiles.slot[1] and not any(unit.clearance for unit in allocation.machines)
        )
        slots = [replace(slot, facing=_towards(lines, slot.at, may_turn)) for slot in slots]
    return slots


def _towards(lines: BaseGeometry, at: Point, may_turn: bool) -> float:
    """The point of the compass that faces the nearest aisle; only north or south unless machines may turn."""
    east, north = shapely.get_coordinates(shapely.shortest_line(shapely.Point(at), lines))[1] - at
    if may_turn and abs(east) > abs(north):
        return 0.0 if east > 0 else 180.0
    return 90.0 if north > 0 else SOUTH


def _distances(shop: Shop, allocation: Allocation, tiles: Tiles, slots: list[_Slot]) -> Floats:
    names = dict(enumerate(allocation.cells))
    like = Unplaced("", "", size=allocation.machines[0].size)
    stand_ins = [
        replace(like, id=f"slot {index + 1} at {slot.at}").placed(
            slot.at, slot.facing, tiles.slot, names.get(slot.cell)
        )
        for index, slot in enumerate(slots)
    ]
    travel = measure(replace(shop, clusters=()), tiles.hall, stand_ins)
    squares = [bridged(matrix_of(each), travel.matrix) for each in Carriage(shop, stand_ins, travel).costs]
    for square in squares:
        np.fill_diagonal(square, 0.0)
    return np.ascontiguousarray(np.hstack(squares))


def _nearest(distance: Floats) -> Ints:
    ranked = np.argsort(distance + distance.T, axis=1, kind="stable")
    return np.ascontiguousarray(ranked[:, 1 : _NEAR + 1] if len(distance) > 1 else ranked)


def _overlaps(tiles: Tiles, slots: list[_Slot], pins: dict[int, Place]) -> tuple[Ints, Ints]:
    """Pins are left out: the slots that they cover are already gone."""
    x, y = np.array([slot.at for slot in slots]).reshape(-1, 2).T
    width, depth = np.array(tiles.slot) - tiles.tolerance
    pinned = {pin.at for pin in pins.values()}
    unpinned = np.array([slot.at not in pinned for slot in slots], dtype=np.bool_)
    overlap = (np.abs(x[:, None] - x) < width) & (np.abs(y[:, None] - y) < depth) & unpinned & unpinned[:, None]
    np.fill_diagonal(overlap, False)
    return np.concatenate([[0], np.cumsum(overlap.sum(axis=1))]), np.ascontiguousarray(np.nonzero(overlap)[1])


def _allowed(shop: Shop, tables: RuleTables, tiles: Tiles, slots: list[_Slot], leader: Ints) -> Flags:
    """Floor that is barred to all machines has no slots to begin with."""
    allowed = np.tile(np.array([not slot.reserved for slot in slots], dtype=np.bool_), (len(tables.machines), 1))
    for barred in tables.barred:
        shape = barred.shape(tiles.hall) if barred.machines else None
        for machine in barred.machines or ():
            placed = (tables.machines[machine].placed(slot.at, slot.facing, tiles.slot) for slot in slots)
            cores = [footprint_of(m).buffer(-tiles.tolerance, join_style="mitre") for m in placed]
            allowed[leader[machine]] &= ~shapely.dwithin(shape, cores, barred.with_gap * tables.gap[machine])
    alike: dict[object, list[int]] = defaultdict(list)
    for index, unit in enumerate(tables.machines):
        if any(tethered := tuple(index in each.machines for each in tables.tethers)) or tables.escape:
            alike[unit.size, tethered].append(index)
    for first, *others in alike.values():
        everywhere = [(first, tables.machines[first].placed(slot.at, slot.facing, tiles.slot)) for slot in slots]
        for _, holds in keeping_to(tables, HallShapes(shop, tiles.hall), everywhere):
            allowed[leader[[first, *others]]] &= holds
    return allowed


def _gaps(shop: Shop, tables: RuleTables, tiles: Tiles, standing: dict[int, Place]) -> Gaps:
    given = {machine: (place.at, place.facing) for machine, place in standing.items()}
    sizes = [unit.size or tiles.slot for unit in tables.machines]
    gaps = gaps_of(tables.gaps, tiles.hall, sizes, given, shop.metre, sum(tiles.slot) / 2)
    for machine, unit in enumerate(tables.machines if tables.gaps else ()):
        gaps.boxes["turns"][machine] = bool(unit.size or (machine in standing and standing[machine].facing % 90))
    return gaps


def mender_of(site: GridSite, work: Work, seats: Mapping[int, Point]) -> Mender:
    """`seats` are where some machines are known to keep the rules."""
    from scipy.spatial import KDTree  # slow to load, and most shops do without

    board, centres = site.board, site.board.poses[:, :2]
    at_home = board.home[:, None] == np.arange(len(board.cell))
    astray = np.zeros(board.allowed.shape, np.float32)
    for machine in np.flatnonzero(board.movable & ~board.allowed.all(axis=1)).tolist():
        good = centres[board.allowed[machine] | at_home[machine]]
        astray[machine] = KDTree(good).query(centres)[0] if len(good) else 1.0
    astray[astray > 0] += board.gaps.ledger["step"][0]
    slot_at = {at: slot for slot, (at, _) in enumerate(site.poses)}
    wanted = np.array([slot_at.get(seats[m], -1) if m in seats else -1 for m in range(len(board.size))])
    idle = empty_portions(work, site.leader, np.ones((2, 2 * site.squares)), 1.0, 0)
    idle = idle._replace(
        flow=np.zeros_like(idle.flow), both=np.zeros_like(idle.both), product=idle.product[:0], rule=idle.rule[:0]
    )
    return Mender(
        np.ones_like(board.allowed), astray, idle, not has_targets(work).any(), State(wanted, site.given.cells)
    )


def _next_members(tables: RuleTables) -> Ints:
    following = np.full(len(tables.machines), -1, dtype=np.int64)
    for members in tables.together:
        following[list(members[:-1])] = members[1:]
    return following
