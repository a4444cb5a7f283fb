"""Where along each row a body's spaces are free, and its tethers and the longest escape let it stand."""

import math
import threading
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.footpaths import Footpaths, footpaths_of
from fractaldsl.geometry.outfit import Patch, spaces_of
from fractaldsl.model.plan import Hall
from fractaldsl.rules.tables import HAIR, Tether
from fractaldsl.solver.placement.rows.bodies import Body
from fractaldsl.solver.placement.rows.frontage import Frontage, Row
from fractaldsl.solver.placement.rows.strips import TOUCH, Clearing, Stretch, common, merged

_SIDES = 32
"""Of the polygon that stands for a circle."""


class Limits:
    """Stretches here are of the offset of a body's middle."""

    def __init__(self, frontage: Frontage) -> None:
        self._frontage, self._touch = frontage, TOUCH * frontage.metre / 1000
        self._building = replace(frontage.hall, aisles=(), walkways=())

    def on_each_row(self, body: Body, open_rows: list[int]) -> dict[int, list[Stretch]] | None:
        """None for a body with no such limits."""
        if not (body.halo or any(body.tethers) or body.escape < math.inf):
            return None
        metre, thread = self._frontage.metre, threading.get_ident()
        tethers = [
            (patch, tether.rule.kind == "near", _floors_of(tether, self._building, metre, thread))
            for patch, own in zip(body.patches, body.tethers, strict=True)
            for tether in own
        ]
        found = {}
        for number in open_rows:
            row, way, left = self._frontage.rows[number], 1 - 2 * (number % 2), [(-math.inf, math.inf)]
            for patch, reaches_out, floors in tethers:
                on = (
                    merged([each for floor in floors for each in self._on(floor, row, way, patch)], 0.0) if left else []
                )
                left = common(left, _all_but(on) if reaches_out else on)
            for patch in _spaces_beyond(body):
                left = left and common(left, self._on(self._for_spaces, row, way, patch))
            for patch in body.patches if body.escape < math.inf else ():
                side = way * (patch.left + patch.right) / 2
                left = left and common(left, [(a - side, b - side) for a, b in self._near_an_exit(row, body)])
            found[number] = left
        return found

    @cached_property
    def _for_spaces(self) -> "_Floor":
        return _Floor(self._frontage.floor_for_spaces(), self._frontage.metre)

    def _on(self, floor: "_Floor", row: Row, way: int, patch: Patch) -> list[Stretch]:
        """Where the patch lies wholly on the floor."""
        low, high = sorted((way * patch.left, way * patch.right))
        found = ((start - low, end - high) for start, end in floor.stretches(row, patch.near, patch.far))
        # One that only just fits leaves a hair, which later intersections keep.
        return [
            (a, b) if a + self._touch < b else (a - self._touch, a + self._touch)
            for a, b in found
            if a < b + self._touch
        ]

    def _near_an_exit(self, row: Row, body: Body) -> list[Stretch]:
        line, metre = row.line, self._frontage.metre
        if self._paths is None:
            return []
        ends = self._paths.within(body.escape - body.setback - line.half_width + HAIR * metre / 2) - line.origin
        on_the_line = (np.abs(ends @ row.away) < self._frontage.network.tolerance).all(axis=1)
        return merged([(min(pair), max(pair)) for pair in (ends[on_the_line] @ line.along).tolist()], HAIR * metre)

    @cached_property
    def _paths(self) -> Footpaths | None:
        return footpaths_of(self._frontage.hall, self._frontage.metre)


class _Floor:
    """Remembers its answers, since most rows outlast a change to the aisles."""

    def __init__(self, shape: BaseGeometry, metre: float) -> None:
        self._clearing = Clearing(shape, metre)
        self._known: dict[object, list[Stretch]] = {}

    def stretches(self, row: Row, near: float, far: float) -> list[Stretch]:
        """Of the whole straight line through the row."""
        along, begins = row.line.along, row.line.offset_of((0.0, 0.0))
        key = row.point(begins), along, row.away, near, far
        if key not in self._known:
            self._known[key] = self._clearing.stretches(key[0], along, row.away, np.array([(near, far)]))[0]
        return [(low + begins, high + begins) for low, high in self._known[key]]


@lru_cache(256)
def _floors_of(tether: Tether, building: Hall, metre: float, thread: int) -> list[_Floor]:
    """Those that a footprint must lie on one of; for `near`, the one that it must reach out of.

    Each thread has its own, since two may not ask one shape that GEOS has prepared.
    """
    shapes, rule = tether.shapes(building), tether.rule
    if rule.kind == "in":
        return [_Floor(shape, metre) for shape in shapes]
    length = rule.length + HAIR * metre / 2 * (rule.kind == "near")
    within = shapely.union_all(
        [*shapes, *(part for shape in shapes for part in _round(shape, length, rule.kind == "apart"))]
    )
    everywhere = shapely.Polygon(building.outline).envelope.buffer(metre, join_style="mitre")
    return [_Floor(everywhere.difference(within), metre)]


def _round(shape: BaseGeometry, length: float, at_least: bool) -> Iterator[BaseGeometry]:
    """The floor within a length of a shape's edges: at least all of it, or at most. Square to an axis it is exact."""
    turns = (np.arange(_SIDES) + at_least / 2) * math.tau / _SIDES
    circle = np.column_stack([np.cos(turns), np.sin(turns)]) * length / math.cos(at_least * math.pi / _SIDES)
    for part in shapely.get_parts(shape) if length else ():
        for points in map(shapely.get_coordinates, shapely.get_rings(part) if part.area else [part]):
            yield from (shapely.Polygon(circle + point) for point in points)
            yield from (shapely.LineString(edge).buffer(length, cap_style="flat") for edge in pairwise(points))


def _all_but(stretches: list[Stretch]) -> list[Stretch]:
    ends = [-math.inf, *(end for stretch in stretches for end in stretch), math.inf]
    return list(zip(ends[::2], ends[1::2], strict=True))


def _spaces_beyond(body: Body) -> Iterator[Patch]:
    for patch, unit, size in zip(body.patches, body.units, body.sizes, strict=True):
        side = (patch.left + patch.right) / 2
        for name, space in spaces_of(size, unit.space).items():
            if name != "front":
                yield Patch(side + space.left, side + space.right, patch.near + space.near, patch.near + space.far)
