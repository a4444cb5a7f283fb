"""The floor turned square to a main wall, so that aisles run along x (axis 0) or y (axis 1)."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.shapes import polygons_of
from fractaldsl.model.floor import Point, Ring
from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.placement.rows.bodies import tidy
from fractaldsl.solver.placement.rows.strips import Clearing, Stretch

AXES: tuple[Point, Point] = ((1.0, 0.0), (0.0, 1.0))
SIGNS = np.array([-1.0, -1.0, 1.0, 1.0])
"""What turns a rectangle's sides, as `kernel/blocks.py` writes them, into its bounds, and back."""


class Segment(NamedTuple):
    """A centre line that runs along an axis, at a level on the other."""

    axis: int
    level: float
    low: float
    high: float

    @property
    def length(self) -> float:
        return self.high - self.low

    def point(self, position: float) -> Point:
        return (self.level, position) if self.axis else (position, self.level)

    def crowds(self, other: "Segment", room: float) -> bool:
        """Whether the two run side by side, or meet in a jog, with less than this between their centre lines."""
        is_near = self.axis == other.axis and 1e-9 * room < abs(self.level - other.level) < room * (1 - 1e-9)
        return is_near and min(self.high, other.high) >= max(self.low, other.low)

    def band(self, reach: float) -> shapely.Polygon:
        one, other = self._replace(level=self.level - reach), self._replace(level=self.level + reach)
        return shapely.box(*one.point(self.low), *other.point(self.high))


@dataclass(frozen=True)
class Frame:
    origin: Point
    east: Point

    def local(self, point: Point) -> Point:
        (cos, sin), x, y = self.east, point[0] - self.origin[0], point[1] - self.origin[1]
        return x * cos + y * sin, y * cos - x * sin

    def world(self, point: Point) -> Point:
        (cos, sin), (x, y) = self.east, point
        return tidy(self.origin[0] + x * cos - y * sin), tidy(self.origin[1] + x * sin + y * cos)

    def turned(self, shape: BaseGeometry) -> BaseGeometry:
        return shapely.make_valid(shapely.transform(shape, self.locals))

    def locals(self, points: ArrayLike) -> Floats:
        """As `local`, for an array whose last axis has x and y."""
        cos, sin = self.east
        return np.asarray(np.subtract(points, self.origin) @ [[cos, -sin], [sin, cos]])

    def box_round(self, shape: BaseGeometry) -> BaseGeometry:
        return self.rectangle(*self.turned(shape).bounds)

    def rectangle(self, west: float, south: float, east: float, north: float) -> BaseGeometry:
        """In the world."""
        return shapely.Polygon([self.world(p) for p in ((west, south), (east, south), (east, north), (west, north))])


def frames_of(outline: Ring, others: Iterable[tuple[Point, float]] = ()) -> list[Frame]:
    """Square to the main directions of the walls, the chief one first. Other (direction, length) count too."""
    walls = [((b[0] - a[0], b[1] - a[1]), math.dist(a, b)) for a, b in pairwise((*outline, outline[0])) if a != b]
    groups: dict[float, list[tuple[float, Point]]] = defaultdict(list)
    for (dx, dy), length in (*walls, *others):
        groups[round(math.degrees(math.atan2(dy, dx)) * 2) / 2 % 90].append((length, (dx, dy)))
    totals = sorted(((sum(length for length, _ in group), angle) for angle, group in groups.items()), reverse=True)
    origin = float(math.floor(min(x for x, _ in outline))), float(math.floor(min(y for _, y in outline)))
    frames = []
    for total, angle in totals[:2]:
        if total >= 0.4 * totals[0][0]:
            dx, dy = max(groups[angle])[1]
            while dx <= 0 or abs(dy) > dx:
                dx, dy = dy, -dx
            frames.append(Frame(origin, (dx / math.hypot(dx, dy), dy / math.hypot(dx, dy) + 0.0)))
    return frames


class Draft:
    """Floor that aisles of one width may be laid on, in a frame's coordinates."""

    def __init__(self, floor: BaseGeometry, width: float, metre: float, walkways: Sequence[BaseGeometry] = ()) -> None:
        """`walkways` has, for each axis, the floor that an aisle may cross but not run along."""
        self.walkways = walkways
        self._lanes = [Clearing(floor.difference(each), metre) for each in walkways]
        self.clearing, self.width, self.metre = Clearing(floor, metre), width, metre
        self.shape, self.touch = self.clearing.shape, 1e-6 * metre
        self.bounds = tuple(zip(self.shape.bounds[:2], self.shape.bounds[2:], strict=True))
        """The least and the greatest x, then y."""
        self.faces = (self._faces(0), self._faces(1))
        """For each axis, the walls along it as (level, side of the floor), the longest first."""
        self._runs: dict[tuple[int, float], list[Stretch]] = {}

    def _faces(self, axis: int) -> list[tuple[float, int]]:
        lengths: dict[tuple[float, int], float] = defaultdict(float)
        for part in polygons_of(shapely.orient_polygons(self.shape)):
            for ring in (part.exterior, *part.interiors):
                for a, b in pairwise(ring.coords):
                    run, rise = b[axis] - a[axis], abs(b[1 - axis] - a[1 - axis])
                    side = 1 if (run > 0) == (axis == 0) else -1
                    if abs(run) > self.touch:
                        level = side * max(side * a[1 - axis], side * b[1 - axis])
                        lengths[tidy(level), side] += abs(run) * (1.0 if rise < 0.05 * abs(run) else 0.1)
        return sorted(lengths, key=lambda face: (-round(lengths[face] / self.metre, 3), face))

    def strips(self, axis: int, strips: Sequence[Stretch]) -> list[list[Stretch]]:
        clearing = self._lanes[axis] if self._lanes else self.clearing
        found = clearing.stretches((0.0, 0.0), AXES[axis], AXES[1 - axis], strips)
        return [[(tidy(low), tidy(high)) for low, high in stretches] for stretches in found]

    def runs(self, axis: int, levels: Sequence[float]) -> list[list[Stretch]]:
        """For each level, the stretches that an aisle can take."""
        new = [level for level in levels if (axis, level) not in self._runs]
        found = self.strips(axis, [(level - self.width / 2, level + self.width / 2) for level in new])
        self._runs.update(zip(((axis, level) for level in new), found, strict=True))
        return [self._runs[axis, level] for level in levels]

    def run_at(self, axis: int, level: float, low: float, high: float) -> Stretch | None:
        """The run that covers a stretch."""
        runs = self.runs(axis, [level])[0]
        return next((run for run in runs if run[0] - self.touch <= low and high <= run[1] + self.touch), None)
