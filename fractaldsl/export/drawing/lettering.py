"""Finding room for text, so that no two texts touch and none lies on a machine that it does not name."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from fractaldsl.export.drawing.font import text_width
from fractaldsl.model.floor import Point

LINE = 1.6
"""The room that a line takes, in text heights: capitals, accents and descenders."""


class Spot(NamedTuple):
    """Where the middle of a text could be."""

    at: Point
    height: float
    angle: float = 0.0


def upright(angle: float) -> float:
    """The direction of a line in degrees, so that text along it is read from below or from the right."""
    angle = round(angle % 180.0, 6)
    return angle - 180.0 if angle > 90.0 else angle


def room_for(text: str) -> float:
    """The length that a text takes, in text heights, with some to spare for CAD programs' wider fonts."""
    return text_width(text) * 1.08 + 0.5


class _Shapes:
    """A growing set of shapes that can be asked quickly what they touch."""

    def __init__(self) -> None:
        self.shapes: list[BaseGeometry] = []
        self._tree = shapely.STRtree([])

    def touch(self, boxes: NDArray[np.object_]) -> NDArray[np.bool_]:
        touched = np.zeros(len(boxes), dtype=np.bool_)
        indexed = self._indexed(but=max(32, math.isqrt(len(self.shapes))))
        for tree in (indexed, shapely.STRtree(self.shapes[len(indexed.geometries) :])):
            box, near = tree.query(boxes)
            shapes = tree.geometries[near]
            shapely.prepare(shapes)  # one of them may be the edge of all aisles
            touched[box[shapely.intersects(shapes, boxes[box])]] = True
        return touched

    def nearest(self, shape: BaseGeometry) -> BaseGeometry:
        """The first of equals."""
        return self.shapes[int(self._indexed(but=0).query_nearest(shape).min())]

    def _indexed(self, but: int) -> shapely.STRtree:
        """All but so many of the latest. A tree's own length leaves out the empty shapes."""
        if len(self.shapes) - len(self._tree.geometries) > but:
            self._tree = shapely.STRtree(self.shapes)
        return self._tree


class Lettering:
    """What a sheet has on it so far. Texts lie on `lines` only where they have no other spot."""

    def __init__(self) -> None:
        self.texts, self.solids, self.lines = _Shapes(), _Shapes(), _Shapes()

    def is_clear(self, text: str, spot: Spot) -> bool:
        """Of other texts."""
        return not self.texts.touch(np.array([box_of(text, spot)]))[0]

    def find(self, text: str, spots: Sequence[Spot], within: BaseGeometry | None) -> Spot | None:
        if not spots:
            return None
        boxes = _boxes(text, spots)
        shapely.prepare(within)
        free = np.arange(len(spots)) if within is None else np.flatnonzero(shapely.covers(within, boxes))
        for taken in (self.solids, self.texts):
            free = free[~taken.touch(boxes[free])]
        return spots[int(free[self.lines.touch(boxes[free]).argmin()])] if len(free) else None


@lru_cache(maxsize=8)
def box_of(text: str, spot: Spot) -> BaseGeometry:
    box: BaseGeometry = _boxes(text, [spot])[0]
    return box


def spots_around(text: str, at: Point, reach: Point, height: float, gaps: Iterable[float]) -> list[Spot]:
    """Level and upright spots beside a box that reaches so far from its middle; for each gap, in text heights."""
    half_length, half_line = room_for(text) * height / 2, LINE * height / 2
    spots = []
    for gap in gaps:
        for angle, half in ((0.0, (half_length, half_line)), (90.0, (half_line, half_length))):
            east, north = (reach[axis] + half[axis] + gap * height for axis in (0, 1))
            sides = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))
            spots += [Spot((at[0] + x * east, at[1] + y * north), height, angle) for x, y in sides]
    return spots


def _boxes(text: str, spots: Sequence[Spot]) -> NDArray[np.object_]:
    length = room_for(text)
    x, y, height, angle = np.array([(*spot.at, spot.height, math.radians(spot.angle)) for spot in spots]).T[:, :, None]
    along, across = height * length / 2 * np.array([-1, 1, 1, -1]), height * LINE / 2 * np.array([-1, -1, 1, 1])
    cos, sin = np.cos(angle), np.sin(angle)
    return np.asarray(shapely.polygons(np.dstack([x + along * cos - across * sin, y + along * sin + across * cos])))
