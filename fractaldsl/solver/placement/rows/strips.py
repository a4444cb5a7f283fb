"""Which stretches of a straight strip lie wholly on a given piece of floor. Rows and aisles are both such strips."""

from itertools import compress

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.shapes import polygons_of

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

    def stretches(
        self, origins: ArrayLike, along: ArrayLike, across: ArrayLike, strips: ArrayLike
    ) -> list[list[Stretch]]:
        """The clear stretches `along` each strip of each line, line by line.

        A strip is its near side and its far side, both measured `across` from the line's origin.
        """
        origins, along, across, strips = (np.reshape(each, (-1, 2)) for each in (origins, along, across, strips))
        found: list[list[Stretch]] = [[] for _ in range(len(origins) * len(strips))]
        local = self._edges - origins[:, None, None]
        run = np.einsum("leij,lj->lei", local, along)
        rise = np.einsum("leij,lj->lei", local, across)
        near = strips[:, :1] + self._touch
        far = strips[:, 1:] - self._touch
        line, strip, edge = np.nonzero((rise.max(axis=2)[:, None] > near) & (rise.min(axis=2)[:, None] < far))
        (t0, t1), (s0, s1) = run[line, edge].T, rise[line, edge].T
        climb = np.where(s0 == s1, 1.0, s1 - s0)
        enter = t0 + (t1 - t0) * (np.clip(s0, near[strip, 0], far[strip, 0]) - s0) / climb
        leave = t1 + (t1 - t0) * (np.clip(s1, near[strip, 0], far[strip, 0]) - s1) / climb
        cuts = sorted(
            zip((line * len(strips) + strip).tolist(), *np.sort([enter, leave], axis=0).tolist(), strict=True)
        )
        gaps, current, reached = [], -1, 0.0
        for number, start, end in cuts:
            if number == current and start > reached + self._touch:
                gaps.append((number, reached, start))
            reached = max(reached, end) if number == current else end
            current = number
        if gaps:
            # No edge enters a gap, so it lies on the floor if its middle does.
            table = np.array(gaps)
            line, strip = np.divmod(table[:, 0].astype(np.int64), len(strips))
            middles = origins[line] + table[:, 1:].mean(axis=1)[:, None] * along[line]
            middles += strips[strip].mean(axis=1)[:, None] * across[line]
            shapely.prepare(self.shape)
            for number, start, end in compress(gaps, shapely.contains_xy(self.shape, *middles.T).tolist()):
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
