"""Walls for a shop that has none: a rectangle round all that is given, and large enough for the rest."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.clusters import setbacks_of
from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.outfit import space_rings
from fractaldsl.geometry.pallets import pallet_places
from fractaldsl.geometry.shapes import footprint, front_middle, paved, region, rings_of
from fractaldsl.model.floor import Aisle, Cell, Ring, Size
from fractaldsl.model.plan import Hall, Machine
from fractaldsl.model.shop import Shop
from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.placement.rows.bodies import Body, tidy
from fractaldsl.solver.placement.rows.needs import Needs
from fractaldsl.solver.placement.rows.strips import grown
from fractaldsl.solver.placement.rows.tuning import FIT


def walls_round(shop: Shop, aisles: Sequence[Aisle], standing: Sequence[Body], needs: Needs | None) -> Ring:
    """Round aisles and their rows, or round machines that all have their places and aisles yet to be laid."""
    shapes = _given(shop, standing, 0.0 if aisles else shop.floor.aisle_width)
    for aisle in aisles:
        shapes.append(paved(aisle))
        if needs:
            rows = paved(Aisle(aisle.name, aisle.width + 2 * needs.depths[0], aisle.path))
            shapes.append(grown(rows, needs.reaches[0] - needs.depths[0] if not shop.floor.docks else 0.0))
            shapes.append(paved(Aisle(aisle.name, aisle.width + 2 * needs.reaches[0], aisle.path)))
    west, south, east, north = shapely.total_bounds(shapes or [shapely.Point(0, 0).buffer(shop.metre)]).tolist()
    return _with_staging(shop, _rectangle(west, south, east, north))


def sized_walls(shop: Shop, standing: Sequence[Body], needs: Needs, growth: float) -> Ring:
    """For aisles that the tool lays. The hall grows east and north, unless a dock or an exit lies in that wall."""
    floor, shapes = shop.floor, _given(shop, standing, 0.0)
    blocked = [region([each.outline]) for each in floor.keepouts] + [b.covered(b.home) for b in standing if b.home]
    lost = sum(shape.area for shape in blocked) * 2 / needs.pitch(floor.aisle_width, needs.depths[0])
    frontage = (needs.frontage * FIT.elbow_room + lost) * (1 + floor.slack) * growth
    options = [_hall_with(count, frontage, needs, shop) for count in range(1, 200)]
    length, depth = min(options, key=lambda size: abs(math.log(size[0] / size[1] / FIT.proportion)))
    apart = max((keep.length + 2 * needs.widest for keep in shop.keeps if keep.kind == "apart"), default=0.0)
    given = np.reshape(shapely.total_bounds(shapes) if shapes else np.zeros(4), (2, 2))
    # Coordinates near the origin were surely measured from the hall's corner.
    low = np.where((given[0] > 0) & (given[0] < (length, depth)), 0.0, given[0])
    far_doors = [axis for at, axis, _ in _doors(shop, np.array([low, given[1]])) if at[axis] > low[axis]]
    is_closed = np.isin((0, 1), far_doors) & (given[1] - low > np.array([length, depth]) / 2) & (growth < 2)
    room = np.where(is_closed, given[1] - low, np.inf)
    if room[0] < np.inf:
        length, depth = next((size for size in options if size[0] <= room[0]), (length, depth))
    elif room[1] < np.inf:
        depth, length = next((size for size in options if size[0] <= room[1]), (depth, length))
    size = np.array([max(length, apart * math.sqrt(growth)), depth + (growth - 1) * max(needs.reaches[0], apart)])
    high = np.maximum(given[1], low + [_whole_steps(each, shop) for each in size])
    high = np.where(np.maximum(size, given[1] - low) <= 1.2 * room, np.minimum(high, low + room), high)
    # No door lies at a corner.
    beside = _beside_doors(shop, np.array([low, high]))
    return _with_staging(shop, _rectangle(*np.minimum(low, beside[0]), *np.maximum(high, beside[1])))


def _with_staging(shop: Shop, walls: Ring) -> Ring:
    """Staging lies along the nearest wall, which may be another once the walls have moved."""
    for _ in range(4 * any(dock.staging for dock in shop.floor.docks)):
        walls = _rectangle(*region([walls, *hall_of(shop.floor, walls, ()).staging.values()]).bounds)
    return walls


def _doors(shop: Shop, walls: Floats) -> Iterator[tuple[Floats, int, float]]:
    """The docks and exits that lie in these walls, each with the axis that leads through it, and its width.

    One at a corner faces the other doors, or else lies in the west or the south wall.
    """
    floor = shop.floor
    doors = [(dock.at, floor.aisle_width) for dock in floor.docks] + [(door.at, door.width) for door in floor.exits]
    for at, width in doors:
        in_walls = np.isclose(at, walls, rtol=0.0, atol=1e-6 * shop.metre)
        worth = in_walls.any(axis=0) * (np.ptp([at for at, _ in doors], axis=0) + 1e-6 * (1 + in_walls[0]))
        yield from [(np.array(at), int(worth.argmax()), width)] * bool(worth.any())


def _beside_doors(shop: Shop, walls: Floats) -> Floats:
    """The corners of the box round the stretches of wall that the doors need."""
    ends = [walls[0]]
    for at, axis, width in _doors(shop, walls):
        reach = _whole_steps(width / 2 + 0.25 * shop.metre, shop) * (np.arange(2) != axis)
        ends += [at - reach, at + reach]
    return np.array([np.min(ends, axis=0), np.max(ends, axis=0)])


def _hall_with(count: int, frontage: float, needs: Needs, shop: Shop) -> Size:
    """With so many aisles side by side, and cross aisles between them."""
    width, depth = shop.floor.aisle_width, needs.depths[0 if count < 3 else 1]
    pitch = needs.pitch(width, depth if depth < 0.8 * needs.depths[0] else needs.depths[0])
    length = frontage / (2 * count)
    crossings = max(1, round(length / (3 * pitch)) - 1) if count > 1 else 0
    length = max(length + 2 * needs.clearance, needs.widest) + crossings * width
    return length, (count - 1) * pitch + width + 2 * needs.reaches[0]


def _given(shop: Shop, standing: Sequence[Body], margin: float) -> list[BaseGeometry]:
    shapes: list[BaseGeometry] = [shapely.Point(dock.at) for dock in shop.floor.docks]
    shapes += [shapely.Point(door.at) for door in shop.floor.exits]
    shapes += [*map(paved, shop.floor.walkways), *(region(zone.outlines) for zone in shop.floor.zones)]
    shapes += [region([keepout.outline]) for keepout in shop.floor.keepouts]
    shapes += [region([cell.area]) for cell in shop.cells.declared if cell.area]
    for body in standing:
        if body.home:
            at, (_, depth), facing = body.served(body.home)
            shapes.append(grown(body.covered(body.home), max(body.clearance, margin)))
            shapes.append(body.claimed(body.home))
            shapes.append(shapely.Point(front_middle(at, (0.0, depth + 2 * shop.floor.aisle_width), facing)))
    return shapes


def _rectangle(*bounds: float) -> Ring:
    west, south, east, north = map(tidy, bounds)
    return (west, south), (east, south), (east, north), (west, north)


def drawn_in(
    shop: Shop, hall: Hall, standing: Sequence[Machine], cells: Sequence[Cell]
) -> tuple[Hall, tuple[Cell, ...]]:
    """A sized hall without the floor to the east and north that the search had no use for."""
    if any(other.kind in ("wall", "keepout") for keep in shop.keeps for other in keep.others):
        return hall, tuple(cells)  # the rules were kept with these walls and these columns
    used = [*_given(shop, (), 0.0), *map(paved, (*hall.aisles, *hall.walkways)), region(hall.staging.values())]
    used += [region(space_rings(each).values()) for each in standing if each.space]
    used += map(region, pallet_places(hall, standing, setbacks_of(shop, standing), shop.floor.pallet, shop.metre))
    used += [grown(footprint(each.at, each.size, each.facing), each.clearance) for each in standing]
    west, south, *sides = region([hall.outline]).bounds
    used.append(shapely.MultiPoint(_beside_doors(shop, np.array([(west, south), sides]))[1:]))
    east, north = (
        edge if side - (edge := low + _whole_steps(high - low, shop)) > shop.floor.aisle_width else side
        for low, high, side in zip((west, south), shapely.total_bounds(used)[2:].tolist(), sides, strict=True)
    )
    walls = _rectangle(west, south, east, north)
    shapes = [region(cell.outlines).intersection(region([walls])) for cell in cells]
    if [east, north] == sides or any(shape.geom_type != "Polygon" or shape.is_empty for shape in shapes):
        return hall, tuple(cells)
    if hall_of(shop.floor, walls, ()).staging != hall.staging:
        return hall, tuple(cells)
    clipped = (replace(cell, outlines=rings_of(shape)) for cell, shape in zip(cells, shapes, strict=True))
    return replace(hall_of(shop.floor, walls, hall.aisles), walkways=hall.walkways), tuple(clipped)


def _whole_steps(length: float, shop: Shop) -> float:
    """Rounded up to half metres, or to feet."""
    step = shop.metre / 2 if shop.unit not in ("in", "ft") else 0.3048 * shop.metre
    return math.ceil(length / step - 1e-9) * step
