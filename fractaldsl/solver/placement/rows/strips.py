"""Which stretches of a straight strip lie wholly on a given piece of floor. Rows and aisles are both such strips."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.shapes import polygons_of
from fractaldsl.model.floor import Point
from fractaldsl.solver.arrays import Floats

Stretch = tuple[float, float]

TOUCH = 2e-6
"""Metres by which two shapes may overlap and still only touch."""


class Clearing:
    """A piece of floor, ready for many questions."""

    def __init__(self, shape: BaseGeometry, metre: float) -> None:
        parts = list(polygons_of(shape))
        self.shape = shapely.MultiPolygon(parts)
        self._touch = TOUCH * metre
        rings = [np.array(ring.coords) for part in parts for ring in (part.exterior, *part.interiors)]
        self._edges = np.concatenate(
            [np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings] or [np.zeros((0, 2, 2))]
        )

    def stretches(self, origin: Point, along: Point, across: Point, strips: Floats) -> list[list[Stretch]]:
        """For each strip (near side, far side, both measured `across` from the origin), its clear stretches `along`."""
        found: list[list[Stretch]] = [[] for _ in strips]
        if not found:
            return found
        local = self._edges - origin
        run, rise = local @ along, local @ across
        near, far = strips[:, :1] + self._touch, strips[:, 1:] - self._touch
        strip, edge = np.nonzero((rise.max(axis=1) > near) & (rise.min(axis=1) < far))
        if not len(strip):
            return found
        (t0, t1), (s0, s1) = run[edge].T, rise[edge].T
        climb = np.where(s0 == s1, 1.0, s1 - s0)
        enter = t0 + (t1 - t0) * (np.clip(s0, near[strip, 0], far[strip, 0]) - s0) / climb
        leave = t1 + (t1 - t0) * (np.clip(s1, near[strip, 0], far[strip, 0]) - s1) / climb
        low, high = np.minimum(enter, leave), np.maximum(enter, leave)
        order = np.lexsort((low, strip))
        gaps, current, reached = [], -1, 0.0
        for number, start, end in zip(strip[order].tolist(), low[order].tolist(), high[order].tolist(), strict=True):
            if number == current and start > reached + self._touch:
                gaps.append((number, reached, start))
            current, reached = number, max(reached, end) if number == current else end
        if gaps:
            # No edge enters a gap, so it lies on the floor if its middle does.
            table = np.array(gaps)
            sides = strips[table[:, 0].astype(np.int64)].mean(axis=1)
            middles = origin + np.outer(table[:, 1:].mean(axis=1), along) + np.outer(sides, across)
            shapely.prepare(self.shape)
            on_the_floor = np.asarray(shapely.contains_xy(self.shape, middles[:, 0], middles[:, 1]))
            for (number, start, end), inside in zip(gaps, on_the_floor, strict=True):
                if inside:
                    found[number].append((start, end))
        return found


def common(one: list[Stretch], other: list[Stretch]) -> list[Stretch]:
    return [(max(a, c), min(b, d)) for a, b in one for c, d in other if max(a, c) < min(b, d)]


def merged(stretches: list[Stretch], gap: float) -> list[Stretch]:
    """In order, with those joined that come within `gap` of each other."""
    result: list[Stretch] = []
    for low, high in sorted(stretches):
        if result and low <= result[-1][1] + gap:
            result[-1] = (result[-1][0], max(high, result[-1][1]))
        else:
            result.append((low, high))
    return result


def grown(shape: BaseGeometry, by: float) -> BaseGeometry:
    """Grown, or shrunk, with square corners."""
    with np.errstate(divide="ignore", invalid="ignore"):  # GEOS meets, and copes with, sides that fold back
        return shape.buffer(by, join_style="mitre", mitre_limit=2.0) if by else shape
