"""The shapes of machines and aisles, as shapely polygons."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.rings import corners as corners
from fractaldsl.geometry.rings import corners_of
from fractaldsl.geometry.rings import front_middle as front_middle
from fractaldsl.geometry.rings import heading as heading
from fractaldsl.model.floor import Aisle, Point, Ring, Size
from fractaldsl.model.plan import Hall, Machine

_LONGEST_MITRE = 5.0
"""In half widths. A hairpin sharper than about 23 degrees is bevelled, or its tip would cross the hall."""


def footprint(at: Point, size: Size, facing: float) -> Polygon:
    return Polygon(corners(at, size, facing))


def footprint_of(machine: Machine) -> Polygon:
    return Polygon(corners_of(machine))


def blocked(hall: Hall) -> BaseGeometry:
    return region(keepout.outline for keepout in hall.keepouts)


def points_of(shape: BaseGeometry) -> list[Point]:
    return [(x, y) for x, y in shapely.get_coordinates(shape).tolist()]


def enclosing(rectangles: Sequence[tuple[Point, Size, float]]) -> tuple[Point, Size, float]:
    """The smallest rectangle round these that faces as the first does. Each is a centre, a size and a facing."""
    first, _, facing = rectangles[0]
    east, north = heading(facing)
    axes = np.array([(-north, east), (east, north)])
    local = (np.array([corners(*each) for each in rectangles]).reshape(-1, 2) - first) @ axes.T
    low, high = local.min(axis=0), local.max(axis=0)
    (x, y), (width, depth) = (first + (low + high) / 2 @ axes).tolist(), (high - low).tolist()
    return (x, y), (width, depth), facing


def paved(aisle: Aisle) -> Polygon:
    """The centre line widened, with flat ends and mitred corners. A loop has a hole."""
    # Not shapely's buffer: it straightens slight bends first, which moves the edge that machines stand on.
    legs = aisle.legs
    if not legs:
        return Polygon()
    sides = [_left_of(a, b, aisle.width / 2) for a, b in legs]
    parts = [
        Polygon([_moved(a, side, 1), a, _moved(a, side, -1), _moved(b, side, -1), b, _moved(b, side, 1)])
        for (a, b), side in zip(legs, sides, strict=True)
    ]
    for leg in range(0 if legs[0][0] == legs[-1][1] else 1, len(legs)):
        parts.append(_mitre(legs[leg][0], sides[leg - 1], sides[leg]))
    return max(polygons_of(shapely.union_all(shapely.make_valid(parts))), key=lambda part: part.area, default=Polygon())


def _left_of(a: Point, b: Point, reach: float) -> Point:
    scale = reach / math.dist(a, b)
    return (a[1] - b[1]) * scale, (b[0] - a[0]) * scale


def _moved(point: Point, by: Point, times: float) -> Point:
    return point[0] + by[0] * times, point[1] + by[1] * times


def _mitre(corner: Point, before: Point, after: Point) -> Polygon:
    """The wedge on the outside of a bend, from the left-hand offsets of the legs that meet there."""
    outward = -1 if before[0] * after[1] - before[1] * after[0] > 0 else 1
    cosine = (before[0] * after[0] + before[1] * after[1]) / (before[0] ** 2 + before[1] ** 2)
    wedge = [corner, _moved(corner, before, outward), _moved(corner, after, outward)]
    if (1 + cosine) * _LONGEST_MITRE**2 >= 2:
        wedge.insert(2, _moved(corner, (before[0] + after[0], before[1] + after[1]), outward / (1 + cosine)))
    return Polygon(wedge)


def region(rings: Iterable[Ring]) -> BaseGeometry:
    """All that the rings cover."""
    shapes = [part for ring in rings for part in polygons_of(shapely.make_valid(Polygon(ring)))]
    return shapely.union_all(shapes) if shapes else Polygon()


def polygons_of(geometry: BaseGeometry) -> Iterator[Polygon]:
    """The parts that have an area."""
    if isinstance(geometry, Polygon):
        if geometry.area > 0:
            yield geometry
    else:
        for part in getattr(geometry, "geoms", ()):
            yield from polygons_of(part)


def rings_of(geometry: BaseGeometry) -> tuple[Ring, ...]:
    """Counter-clockwise rings without holes whose union is the geometry. A part with holes is cut through them."""
    rings: list[Ring] = []
    for polygon in polygons_of(geometry):
        west, south, east, north = polygon.bounds
        holes = [Polygon(hole) for hole in polygon.interiors]
        spans = sorted(hole.bounds[::2] for hole in holes if hole.area > 1e-12 * polygon.area)
        cuts = [(low + high) / 2 for low, high in spans if low < (low + high) / 2 < high]
        if cuts:
            cut, margin = cuts[len(cuts) // 2], north - south
            for low, high in ((west - margin, cut), (cut, east + margin)):
                rings += rings_of(polygon.intersection(shapely.box(low, south - margin, high, north + margin)))
        else:
            rings.append(_ring(polygon))
    return tuple(rings)


def _ring(polygon: Polygon) -> Ring:
    """Without corners that lie on a straight side, and from its south-west corner, so that equal shapes read alike."""
    points = [(x + 0.0, y + 0.0) for x, y, *_ in polygon.exterior.simplify(0).coords[:-1]]
    if not polygon.exterior.is_ccw:
        points.reverse()
    first = points.index(min(points))
    return (*points[first:], *points[:first])


def nearer_to(
    lines: list[tuple[Point, ...]], rivals: list[tuple[Point, ...]], step: float, outline: Ring
) -> BaseGeometry:
    """The floor that is nearer to these lines than to their rivals, to about a step."""
    own, other = (
        set(map(tuple, shapely.get_coordinates(shapely.MultiLineString(each).segmentize(step)).round(6).tolist()))
        for each in (lines, rivals)
    )
    points = [*sorted(own - other), *sorted(other)]
    nearest = shapely.voronoi_polygons(shapely.MultiPoint(points), extend_to=shapely.Polygon(outline), ordered=True)
    return shapely.union_all(shapely.make_valid(shapely.get_parts(nearest)[: len(own - other)]))
