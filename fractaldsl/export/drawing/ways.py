"""Ways for arrows between machines: straight where that is clear, else bowed round what stands between."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.export.drawing.machines import Body
from fractaldsl.export.drawing.pen import towards
from fractaldsl.model.floor import Point

_BOWS = (0.0, 0.06, -0.06, 0.11, -0.11, 0.17, -0.17, 0.25, -0.25)
"""How far the middle of a way lies to the right, in shares of its length."""


class Way(NamedTuple):
    line: shapely.LineString
    passes: bool
    """Whether another machine stands between its ends."""


class Ways:
    def __init__(self, bodies: Sequence[Body], floor: BaseGeometry, mm: float) -> None:
        self._machines, self._floor, self._mm = shapely.STRtree([body.shape for body in bodies]), floor, mm

    def machines_at(self, points: Sequence[Point]) -> BaseGeometry:
        found = self._machines.query(shapely.MultiPoint(points), "intersects")
        return shapely.union_all(self._machines.geometries[found])

    def clearest(self, start: Point, end: Point, width: float, ends: BaseGeometry) -> Way | None:
        """The way outside `ends` that runs least under machines and through walls; None if they touch."""
        length, mm, ranked = math.dist(start, end), self._mm, []
        aside = 0.75 * width + 0.7 * mm  # clear of the arrow that comes back
        for bow in _BOWS:
            shares = [step / 16 for step in range(17)] if bow else [0.0, 1.0]
            points = [towards(start, end, t * length, aside + 4 * bow * length * t * (1 - t)) for t in shares]
            outside = shapely.LineString(points).difference(ends.buffer(0.3 * mm, 1))
            line = max(shapely.get_parts(shapely.line_merge(outside, directed=True)), key=shapely.length, default=None)
            if line is None or line.length < 0.5 * mm:
                continue
            near = self._machines.geometries[self._machines.query(line)]
            hidden = shapely.length(shapely.intersection(line, near)).sum()
            hidden += 2 * line.difference(self._floor).length if bow else 0.0
            ranked.append((hidden + 0.5 * abs(bow) * length + (bow < 0) * mm, Way(line, bool(hidden or bow))))
            if not hidden:
                break
        return min(ranked, key=lambda entry: entry[0])[1] if ranked else None
