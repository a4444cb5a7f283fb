"""A little geometry in plain Python, so that `check` need not load shapely for a simple floor."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from fractaldsl.model.floor import Point, Ring, Size
from fractaldsl.model.plan import Machine

Box = tuple[float, float, float, float]
"""West, south, east and north."""
_COMPASS = {0.0: (1.0, 0.0), 90.0: (0.0, 1.0), 180.0: (-1.0, 0.0), 270.0: (0.0, -1.0)}


def heading(facing: float) -> Point:
    """The unit vector in which a front looks; exact for the four compass points."""
    return _COMPASS.get(facing % 360.0) or (math.cos(math.radians(facing)), math.sin(math.radians(facing)))


def bearing(start: Point, end: Point) -> float:
    """Degrees from east, counter-clockwise, between -180 and 180."""
    return math.degrees(math.atan2(end[1] - start[1], end[0] - start[0]))


def corners(at: Point, size: Size, facing: float) -> Ring:
    """Counter-clockwise, the two ends of the front first."""
    east, north = heading(facing)
    side, ahead = size[0] / 2, size[1] / 2
    return tuple(
        (at[0] + (forward * east - left * north), at[1] + (forward * north + left * east))
        for forward, left in ((ahead, -side), (ahead, side), (-ahead, side), (-ahead, -side))
    )


def corners_of(machine: Machine) -> Ring:
    return corners(machine.at, machine.size, machine.facing)


def rectangle(west: float, south: float, east: float, north: float) -> Ring:
    return (west, south), (east, south), (east, north), (west, north)


def sides_of(ring: Sequence[Point]) -> Iterator[tuple[Point, Point]]:
    return pairwise([*ring, *ring[:1]])


def front_middle(at: Point, size: Size, facing: float) -> Point:
    east, north = heading(facing)
    return at[0] + east * size[1] / 2, at[1] + north * size[1] / 2


def covers(ring: Ring, point: Point) -> bool:
    """Whether the point is inside the ring or exactly on it."""
    local, inside = [(x - point[0], y - point[1]) for x, y in ring], False
    for (ax, ay), (bx, by) in sides_of(local):
        turn = ax * by - ay * bx
        if turn == 0 and ax * bx + ay * by <= 0:
            return True
        inside ^= (ay > 0) != (by > 0) and (turn > 0) == (by > ay)
    return inside


def bounds_of(points: Iterable[Point]) -> Box:
    xs, ys = zip(*points, strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def overlap(one: Box, other: Box) -> bool:
    """Or touch."""
    return one[0] <= other[2] and other[0] <= one[2] and one[1] <= other[3] and other[1] <= one[3]


def area_of(ring: Ring) -> float:
    local = [(x - ring[0][0], y - ring[0][1]) for x, y in ring]
    return abs(sum(a[0] * b[1] - a[1] * b[0] for a, b in sides_of(local))) / 2
