"""The tables of the cells' blocks. `kernel/blocks.py` says how a rectangle is written."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.shapes import polygons_of, region
from fractaldsl.model import limits
from fractaldsl.model.floor import Ring
from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.jit.records import table
from fractaldsl.solver.placement.balance import Balance, balance_of, counted
from fractaldsl.solver.placement.rows.aisles.draft import SIGNS, Frame
from fractaldsl.solver.placement.rows.bodies import Body
from fractaldsl.solver.placement.rows.frontage import Frontage
from fractaldsl.solver.placement.rows.kernel.board import (
    ALONG_X,
    ALONG_Y,
    ANY_AISLES,
    FIXED,
    ONE_AISLE,
    SLOP,
    TICKS_PER_METRE,
    Blocks,
    BlockTally,
)
from fractaldsl.solver.placement.rows.strips import grown
from fractaldsl.solver.placement.rows.tuning import BLOCKS
from fractaldsl.solver.placement.rows.zoning import Zoning


def blocks_of(frontage: Frontage, zoning: Zoning, zones: Ints, frame: Frame, pitch: float) -> Blocks:
    """With endless blocks, and no members yet."""
    bodies, count = frontage.bodies, len(zoning.allocation.cells)
    kinds = kinds_of(zoning, bodies, zones)
    settled = [shape for cell, shape in zoning.shapes.items() if cell not in zoning.blocks and kinds.any()]
    fixed = [(FIXED, bounds) for shape in settled for bounds in _slabs(frame.turned(shape))]
    own = zoning.cell_aisles if any(line.cell for line in frontage.lines) else None
    for line in frontage.lines if own or ONE_AISLE in kinds else ():
        ends = np.array([frame.local(line.point(offset)) for offset in (0.0, line.length)])
        if (extent := np.ptp(ends, axis=0)).min() < 0.01 * extent.max() and not line.cell:
            half = bool(own) * line.half_width * (extent < extent.max())
            kind = FIXED if own else ALONG_X if extent.argmax() == 0 else ALONG_Y
            fixed.append((kind, (*ends.min(axis=0) - half, *ends.max(axis=0) + half)))
    cores = own.cores(frontage.hall.aisles, frame) if own else np.full((count, 4), -np.inf)
    homes = np.zeros((len(bodies), 4))
    for index, body in enumerate(bodies):
        if body.home:
            homes[index] = frame.turned(body.claimed(body.home).union(region(frontage.pallets[index]))).bounds * SIGNS
    slop = 2 * SLOP * frontage.metre / TICKS_PER_METRE
    in_use = int(np.count_nonzero(kinds)) + len(settled) + bool(own) > 1
    tuning = BLOCKS.step * pitch, BLOCKS.stride * pitch, 1.0
    tally = table(BlockTally, [(*frame.origin, *frame.east, slop, *tuning, in_use, 0, -1, -1)])
    sides = np.array([*[[np.inf] * 4] * count, *(bounds * SIGNS for _, bounds in fixed)]).reshape(-1, 4)
    is_held = np.array([body.pinned or any(body.tethers) for body in bodies], np.bool_)
    firsts = [body.machines[0] for body in bodies]
    free, tallies, counts = balance_of(zoning.allocation, zoning.cells)
    balance = Balance(free[firsts] & [len(body.units) == 1 for body in bodies], tallies[firsts], counts)
    kinds = np.array([*(kinds * in_use).tolist(), *(kind for kind, _ in fixed)], np.int64)
    return Blocks(
        sides,
        kinds,
        cores - slop / 4,
        sides[:count],
        homes,
        homes,
        homes[:, 0],
        zones,
        zones,
        zones,
        zoning.alike[firsts],
        is_held,
        balance,
        tally,
    )


def kinds_of(zoning: Zoning, bodies: Sequence[Body], zones: Ints) -> Ints:
    """Of each cell's block. The only cell of a shop is the whole shop, and may have any aisles."""
    count = len(zoning.allocation.cells)
    sizes = np.bincount(zones + 1, [len(body.machines) for body in bodies], count + 1)[1 : count + 1]
    is_team = zoning.one_aisle & (sizes <= limits.LARGEST_TEAM) & (count > 1)
    return np.where(is_team, ONE_AISLE, ANY_AISLES) * (np.isin(np.arange(count), list(zoning.blocks)) & (sizes > 0))


def with_members(blocks: Blocks, zones: Ints, sides: Floats | None) -> Blocks:
    """Fresh tables for one task."""
    count = len(blocks.before)
    ranks = np.where(zones < 0, count, zones)
    members = np.argsort(ranks, kind="stable")
    return blocks._replace(
        sides=blocks.sides.copy() if sides is None else np.concatenate([sides, blocks.sides[count:]]),
        before=blocks.before.copy(),
        boxes=np.zeros((len(zones) + 1, 4)),
        strain=np.zeros(len(zones)),
        cells=zones.copy(),
        members=members,
        first=np.searchsorted(ranks[members], np.arange(count + 2)),
        balance=counted(blocks.balance, blocks.cells, zones),
        tally=blocks.tally.copy(),
    )


def _slabs(shape: BaseGeometry) -> Iterator[tuple[float, ...]]:
    """The bounds of rectangles that cover it: one for each piece between two of its corners, from west to east."""
    _, south, _, north = shape.bounds
    for west, east in pairwise(np.unique(shapely.get_coordinates(shape)[:, 0].round(6)).tolist()):
        yield from (part.bounds for part in polygons_of(shape.intersection(shapely.box(west, south, east, north))))


def in_pieces(outline: Ring, frame: Frame, blocks: Iterable[Floats]) -> int:
    """How many of the rectangles the walls cut in two, or so nearly that only a passage is left."""
    walls = _walls_if_not_convex(outline, frame)
    boxes = [shapely.box(*sides * SIGNS) for sides in blocks if walls is not None and np.isfinite(sides).all()]
    cores = (grown(box.intersection(walls), -0.25 * box.area / box.length) for box in boxes)
    return sum(len(list(polygons_of(core))) != 1 for core in cores)


@lru_cache(4)
def _walls_if_not_convex(outline: Ring, frame: Frame) -> BaseGeometry | None:
    walls = frame.turned(region([outline]))
    return walls if walls.area < walls.convex_hull.area * (1 - 1e-9) else None
