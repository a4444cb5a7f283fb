"""The lattice of squares on a floor, and which of them can take a machine."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.shapes import footprint, paved, region
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.floor import Layout, Point, Ring, Size
from fractaldsl.model.plan import Hall
from fractaldsl.model.shop import Shop
from fractaldsl.rules.staging import margin_floor
from fractaldsl.rules.tables import RuleTables, barred_floor
from fractaldsl.solver.arrays import Flags, Floats

_MOST_OBLONG = 1.7
"""How much longer than wide a floor may be and still count as near-square."""

Box = tuple[int, int, int, int]
"""The first column and row, and the column and row after the last."""


@dataclass(frozen=True, eq=False)
class Tiles:
    """Arrays are indexed by column and row, counted from `corner`."""

    hall: Hall
    slot: Size
    corner: tuple[int, int]
    inside: Flags
    """Whether any of the tile is within the walls. Cell regions are made of these."""
    usable: Flags
    """Whether it is a slot."""

    @property
    def tolerance(self) -> float:
        return 1e-6 * min(self.slot)

    @cached_property
    def centres(self) -> Floats:
        return _centres(self.corner, self.inside.shape, self.slot)

    def tile_at(self, point: Point) -> tuple[int, int] | None:
        column, row = (math.floor(point[axis] / self.slot[axis]) - self.corner[axis] for axis in (0, 1))
        return (column, row) if 0 <= column < self.inside.shape[0] and 0 <= row < self.inside.shape[1] else None

    def within(self, outlines: tuple[Ring, ...]) -> Flags:
        """The tiles whose centres lie in a shape."""
        shape = region(outlines)
        return np.asarray(shapely.contains_xy(shape, self.centres[..., 0], self.centres[..., 1]) & self.inside)

    def shape_of(self, chosen: Flags) -> BaseGeometry:
        """The chosen tiles as one shape, cut off at the walls."""
        # Runs of tiles, since a union takes time for each piece.
        columns, rows = (np.argwhere(np.diff(chosen, axis=1, prepend=False, append=False)) + self.corner).T
        squares = shapely.union_all(shapely.box(columns[::2], rows[::2], columns[::2] + 1, rows[1::2])).simplify(0)
        scaled = shapely.transform(squares, lambda points: np.round(points * self.slot, 9))
        walls = shapely.Polygon(self.hall.outline)
        return scaled if walls.covers(scaled) else scaled.intersection(walls)


def tiles_of(shop: Shop, tables: RuleTables, places: int) -> Tiles:
    """The user's floor or the start layout's, or else the tightest near-square one with this many places."""
    floor, start = shop.floor, shop.settings.start
    outline = floor.outline if start is None or start.outline is None else start.outline
    if outline is not None:
        return tiles_within(shop, tables, outline, floor.grid if outline is floor.outline else None)
    if floor.grid is not None:
        return tiles_within(shop, tables, box_outline(shop, tables, (0, 0, *floor.grid)), None)
    wanted = math.ceil(places * (1 + floor.slack) - 1e-9) - len(shop.pins)
    for box in _boxes(max(wanted + len(shop.pins), 1), floor.slot, fixed_box(shop, start)):
        tiles = tiles_within(shop, tables, box_outline(shop, tables, box), None)
        if tiles.usable.sum() >= wanted:
            return tiles
    raise AssertionError("the boxes never end")


def tiles_within(shop: Shop, tables: RuleTables, outline: Ring, grid: tuple[int, int] | None) -> Tiles:
    floor, start = shop.floor, shop.settings.start
    low = np.floor(np.min(outline, axis=0) / floor.slot + 1e-9)
    columns, rows = np.ceil(np.max(outline, axis=0) / floor.slot - 1e-9) - low
    if columns * rows > 2 * limits.SLOTS:  # the box around an L-shaped floor, or its margin, is larger than its slots
        message = f"the floor spans {columns:,.0f} x {rows:,.0f} slots, and the limit is {limits.SLOTS:,}"
        raise ShopError([Diagnostic("E670", message, floor.span, "Give a larger `slot W x D`, or a smaller floor.")])
    hall = hall_of(floor, outline, start.aisles if start is not None and start.aisles else floor.aisles, start)
    corner = (int(low[0]), int(low[1]))
    centres = _centres(corner, (int(columns), int(rows)), floor.slot)
    half = np.array(floor.slot) / 2 - 1e-6 * min(floor.slot)
    squares, padded = _squares(centres, half), _squares(centres, half + wall_margin(shop, tables))
    walls = shapely.Polygon(outline)
    for_all = [each for each in tables.barred if each.machines is None]
    blocked, aisles = (barred_floor(for_all, hall, with_gap=with_gap) for with_gap in (True, False))
    shapely.prepare([walls, blocked, aisles])
    usable = shapely.covers(walls, padded) & ~shapely.intersects(blocked, padded) & ~shapely.intersects(aisles, squares)
    gap = max(tables.gap, default=0.0)
    largest_size = np.max([(0.0, 0.0), *(unit.size or floor.slot for unit in tables.machines)], axis=0)
    largest = _squares(centres, np.minimum(half, largest_size / 2 * (1 - 1e-6)))
    if floor.margin:  # on square slots a machine may be turned to face its aisle
        reach = np.minimum(
            half, (largest_size.max() if floor.slot[0] == floor.slot[1] else largest_size) / 2 * (1 - 1e-6)
        )
        usable &= ~shapely.intersects(margin_floor(hall), _squares(centres, reach))
    for index, pin in tables.fixed.items():
        body = footprint(pin.at, tables.machines[index].placed(pin.at, pin.facing, floor.slot).size, pin.facing)
        usable &= ~shapely.dwithin(body, largest, gap) & ~shapely.intersects(shapely.Point(pin.at), squares)
    if grid is not None:
        usable &= ((centres > 0) & (centres < np.multiply(grid, floor.slot))).all(axis=-1)
    return Tiles(hall, floor.slot, corner, shapely.intersects(walls, squares), usable)


def wall_margin(shop: Shop, tables: RuleTables) -> Floats:
    """How far a slot must stand from a wall, east-west and north-south, for any machine to keep its clearance."""
    slot = np.array(shop.floor.slot)
    short = [gap - (slot - (unit.size or slot)) / 2 for unit, gap in zip(tables.machines, tables.gap, strict=True)]
    return np.asarray(np.max([np.zeros(2), *short], axis=0))


def box_outline(shop: Shop, tables: RuleTables, box: Box) -> Ring:
    margin = wall_margin(shop, tables)
    west, south = (np.multiply(box[:2], shop.floor.slot) - margin).round(9).tolist()
    east, north = (np.multiply(box[2:], shop.floor.slot) + margin).round(9).tolist()
    return ((west, south), (east, south), (east, north), (west, north))


def fixed_box(shop: Shop, layout: Layout | None) -> Box:
    """The tiles that a floor sized by the tool must cover: the origin, and all that the user has placed."""
    floor, half = shop.floor, np.array(shop.floor.slot) / 2
    points = [(0.0, 0.0), *(point for cell in shop.cells.declared for point in cell.area or ())]
    points += [point for zone in floor.zones for ring in zone.outlines for point in ring]
    points += [door.at for door in floor.exits]
    for place in (*shop.pins, *(layout.places if layout else ())):
        points += [tuple(place.at - half), tuple(place.at + half)]
    for cell in layout.cells if layout else ():
        points += [point for ring in cell.outlines for point in ring]
    for aisle in (*((layout.aisles if layout else ()) or floor.aisles), *floor.walkways):
        west, south, east, north = paved(aisle).bounds
        points += [(west, south), (east, north)]
    low = np.floor(np.min(points, axis=0) / floor.slot + 1e-9)
    high = np.ceil(np.max(points, axis=0) / floor.slot - 1e-9)
    return int(low[0]), int(low[1]), int(high[0]), int(high[1])


def _boxes(wanted: int, slot: Size, fixed: Box) -> Iterator[Box]:
    """Near-square boxes that cover `fixed`, the smallest first."""
    area = wanted
    for attempt in itertools.count():
        side = math.sqrt(area * slot[0] * slot[1])
        square = max(round(side / slot[1]), 1)
        shapes = []
        for rows in range(max(square // 2, 1), 2 * square + 1):
            rows = max(rows, fixed[3] - fixed[1])
            columns = max(-(-area // rows), fixed[2] - fixed[0], 1)
            width, depth = columns * slot[0], rows * slot[1]
            oblong = max(width / depth, depth / width)
            near_square = oblong <= _MOST_OBLONG or abs(width - depth) <= max(slot)
            shapes.append((not near_square, columns * rows if near_square else oblong, oblong, -columns, rows))
        *_, negative_columns, rows = min(shapes)
        yield fixed[0], fixed[1], fixed[0] - negative_columns, fixed[1] + rows
        area = -negative_columns * rows + 1 + (area // 20 if attempt > 10 else 0)


def _centres(corner: tuple[int, int], shape: tuple[int, ...], slot: Size) -> Floats:
    return np.round((np.moveaxis(np.indices(shape), 0, -1) + corner + 0.5) * slot, 9)


def _squares(centres: Floats, half: Floats) -> NDArray[np.object_]:
    low, high = centres - half, centres + half
    return np.asarray(shapely.box(low[..., 0], low[..., 1], high[..., 0], high[..., 1]))
