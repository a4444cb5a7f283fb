"""Where along each row a body's spaces are free, and the margin, its tethers and the longest escape let it stand."""

import math
import threading
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, lru_cache, reduce
from itertools import chain, cycle, pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.footpaths import footpaths_of
from fractaldsl.geometry.outfit import Patch, spaces_of
from fractaldsl.model.plan import Hall
from fractaldsl.rules.staging import margin_floor
from fractaldsl.rules.tables import HAIR, Tether
from fractaldsl.solver.placement.rows.bodies import Body
from fractaldsl.solver.placement.rows.frontage import Frontage
from fractaldsl.solver.placement.rows.strips import TOUCH, Clearing, Stretch, common, merged

_SIDES = 32
"""Of the polygon that stands for a circle."""


class Limits:
    """Stretches here are of the offset of a body's middle."""

    def __init__(self, frontage: Frontage) -> None:
        self._frontage, self._touch = frontage, TOUCH * frontage.metre / 1000
        self._building = replace(frontage.hall, aisles=(), walkways=())
        self._walks: dict[float, list[list[Stretch]]] = {}

    def on_each_row(self, body: Body) -> list[list[Stretch]] | None:
        """None for a body with no such limits."""
        metre, limits = self._frontage.metre, []
        for patch, own in zip(body.patches, body.tethers, strict=True):
            for tether in own:
                floors = _floors_of(tether, self._building, metre, threading.get_ident())
                on = [
                    merged([*chain(*each)], 0.0)
                    for each in zip(*(self._on(f, patch, body) for f in floors), strict=True)
                ]
                limits.append(list(map(_all_but, on)) if tether.rule.kind == "near" else on)
        limits += [self._on(self._for_spaces, patch, body) for patch in _spaces_beyond(body)]
        limits += [self._on(self._beyond_margins, patch, body) for patch in body.patches if body.margin]
        for patch in body.patches if body.escape < math.inf else ():
            rows = zip(self._near_an_exit(body.escape - body.setback), cycle((1, -1)))
            side = (patch.left + patch.right) / 2
            limits.append([[(a - way * side, b - way * side) for a, b in stretches] for stretches, way in rows])
        return [reduce(common, each) for each in zip(*limits, strict=True)] if limits else None

    @cached_property
    def _for_spaces(self) -> Clearing:
        return Clearing(self._frontage.floor_for_spaces(), self._frontage.metre)

    @cached_property
    def _beyond_margins(self) -> Clearing:
        hall, metre = self._frontage.hall, self._frontage.metre
        return Clearing(shapely.Polygon(hall.outline).envelope.buffer(metre).difference(margin_floor(hall)), metre)

    def _on(self, floor: Clearing, patch: Patch, body: Body) -> list[list[Stretch]]:
        """For each row, where the patch lies wholly on the floor."""
        ends = cycle([(patch.left, patch.right), (-patch.right, -patch.left)])
        pulls = sorted({0.0, body.pull})
        strips = self._frontage.strips_on(floor, [(patch.near - pull, patch.far - pull) for pull in pulls])
        own_strips = (strips[len(pulls) * n + bool(row.pull(body))] for n, row in enumerate(self._frontage.rows))
        rows = zip(own_strips, ends, strict=False)
        found = ([(start - low, end - high) for start, end in stretches] for stretches, (low, high) in rows)
        # One that only just fits leaves a hair, which later intersections keep.
        hair = self._touch
        return [[(a, b) if a + hair < b else (a - hair, a + hair) for a, b in own if a < b + hair] for own in found]

    def _near_an_exit(self, walk: float) -> list[list[Stretch]]:
        """For each row, where its edge is within a walk of an exit."""
        frontage, hair = self._frontage, HAIR * self._frontage.metre
        if walk not in self._walks:
            paths, self._walks[walk] = footpaths_of(frontage.hall, frontage.metre), []
            for row in frontage.rows[::2]:
                line = row.line
                ends = paths.within(walk - line.half_width + hair / 2) - line.origin if paths else np.zeros((0, 2, 2))
                on_the_line = (np.abs(ends @ row.away) < frontage.network.tolerance).all(axis=1)
                stretches = merged([(min(pair), max(pair)) for pair in (ends[on_the_line] @ line.along).tolist()], hair)
                self._walks[walk] += [stretches] * 2
        return self._walks[walk]


@lru_cache(256)
def _floors_of(tether: Tether, building: Hall, metre: float, thread: int) -> list[Clearing]:
    """Those that a footprint must lie on one of; for `near`, the one that it must reach out of.

    Each thread has its own, since two may not ask one shape that GEOS has prepared.
    """
    shapes, rule = tether.shapes(building), tether.rule
    if rule.kind == "in":
        return [Clearing(shape, metre) for shape in shapes]
    length = rule.length + HAIR * metre / 2 * (rule.kind == "near")
    within = shapely.union_all(
        [*shapes, *(part for shape in shapes for part in _round(shape, length, rule.kind == "apart"))]
    )
    everywhere = shapely.Polygon(building.outline).envelope.buffer(metre, join_style="mitre")
    return [Clearing(everywhere.difference(within), metre)]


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
