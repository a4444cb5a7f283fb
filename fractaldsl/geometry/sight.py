"""The nearest point of some lines that no wall or keep-out hides."""

import numpy as np
import shapely
from numpy.typing import NDArray

from fractaldsl.geometry.shapes import blocked, region
from fractaldsl.model.floor import Point
from fractaldsl.model.plan import Hall

Floats = NDArray[np.float64]
_BATCH = 64


def nearest_points(lines: Floats, origin: Point) -> Floats:
    """For each line, given as two ends, its point nearest to the origin."""
    runs = lines[:, 1] - lines[:, 0]
    shares = np.clip(((origin - lines[:, 0]) * runs).sum(axis=1) / (runs * runs).sum(axis=1), 0.0, 1.0)
    nearest: Floats = lines[:, 0] + shares[:, None] * runs
    return nearest


class Sight:
    """Straight ways over a hall's free floor. A way may graze a corner or run along a wall."""

    def __init__(self, hall: Hall, lines: Floats, tolerance: float) -> None:
        free = region([hall.outline]).difference(blocked(hall))
        self._lines = lines
        self._tolerance = tolerance
        self._edges = free.boundary
        self._corners = shapely.get_coordinates(free)
        # Shrinking first closes the hairline seams that rounding leaves between keep-outs that abut.
        self._free = free.buffer(-tolerance / 100, join_style="mitre").buffer(tolerance, join_style="mitre")
        shapely.prepare(self._free)

    def nearest(self, origin: Point) -> tuple[int, Point] | None:
        """The index of a line and the point on it; the first line wins a tie."""
        if not shapely.intersects_xy(self._free, *origin):
            return None
        feet = nearest_points(self._lines, origin)
        gaps = np.hypot(*(feet - origin).T)
        best: tuple[int, Point] | None = None
        shortest = np.inf
        for line in np.argsort(np.round(gaps / self._tolerance, 3), kind="stable").tolist():
            if gaps[line] >= shortest:
                break
            point = self._first_seen(origin, feet[line : line + 1])
            if point is None:
                point = self._first_seen(origin, self._shadow_ends(origin, self._lines[line], shortest))
            if point is not None:
                best, shortest = (line, point), np.hypot(*np.subtract(point, origin)) - self._tolerance / 1000
        return best

    def _shadow_ends(self, origin: Point, line: Floats, within: float) -> Floats:
        """Where the line may come into view, nearest first: past a corner, or out of a keep-out or a wall."""
        rays, start, run = self._corners - origin, line[0] - origin, line[1] - line[0]
        turn = rays[:, 0] * run[1] - rays[:, 1] * run[0]
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = (start[0] * rays[:, 1] - start[1] * rays[:, 0]) / turn
            beyond = (start[0] * run[1] - start[1] * run[0]) / turn
        shares = shares[(shares > 0) & (shares < 1) & (beyond >= 1)]
        crossed = shapely.get_coordinates(shapely.intersection(shapely.LineString(line), self._edges))
        points = np.concatenate([line[0] + shares[:, None] * run, crossed, line])
        gaps = np.hypot(*(points - origin).T)
        order = np.argsort(np.round(gaps / self._tolerance, 3), kind="stable")
        nearer: Floats = points[order[gaps[order] < within]]
        return nearer

    def _first_seen(self, origin: Point, points: Floats) -> Point | None:
        for first in range(0, len(points), _BATCH):
            batch = points[first : first + _BATCH]
            ways = shapely.linestrings(np.stack([np.broadcast_to(origin, batch.shape), batch], axis=1))
            seen = shapely.covers(self._free, ways) | (batch == origin).all(axis=1)
            if seen.any():
                x, y = batch[seen.argmax()].tolist()
                return x, y
        return None
