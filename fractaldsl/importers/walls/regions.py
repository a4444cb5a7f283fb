"""The regions that loose lines enclose.

The lines and the bridges over their gaps cut the plane into faces. Faces are then joined again, widest bridge first,
unless the bridge is a true neck between two wider spaces or leads outdoors. What remains joined is a room.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from networkx.utils import UnionFind
from numpy.typing import NDArray
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.shapes import polygons_of
from fractaldsl.importers.walls.gaps import MOST_PAIRS, bridges, check_crossings, segments_of
from fractaldsl.importers.walls.linework import Floats

_OUTDOORS = -1
_NECK = 1.25
"""A space is wider than an opening when it is this many times as wide."""
# In metres:
_SLIP = 0.05
"""Lines that miss each other by this much were meant to meet."""
THICKEST_WALL = 1.0
_THIN_WALL = 0.05
"""The thickness given to a wall that is drawn as one line."""
_PILLAR = 1.5


class Opening(NamedTuple):
    width: float
    ends: tuple[tuple[float, float], ...]
    sides: tuple[int, int]
    at_pillar: bool


@dataclass(frozen=True)
class Room:
    floor: Polygon
    """With a hole for each island."""
    openings: tuple[Opening, ...]
    """Those that were closed to make it."""


class Walls:
    """One layer's lines, near the origin. `metre` is one metre in their unit."""

    def __init__(self, lines: Sequence[Floats], metre: float) -> None:
        self._metre = metre
        self._grain = 10.0 ** round(np.log10(metre) - 5)
        segments = segments_of(lines)
        check_crossings(segments)
        drawn = self._noded(segments)
        slips = bridges(_segments(drawn), _SLIP * metre, self._grain) if not drawn.is_empty else ()
        self.lines = self._noded(np.concatenate([_segments(drawn), slips])) if len(slips) else drawn
        self.faces = _faces(self.lines)

    def _noded(self, segments: Floats) -> BaseGeometry:
        return shapely.union_all(shapely.linestrings(segments), grid_size=self._grain)

    def width(self, faces: Sequence[Polygon]) -> Floats:
        """The diameter of the largest circle that fits in each."""
        shapes = np.array(faces, dtype=object)
        precision = np.maximum(shapely.length(shapes) / 1000, self._grain)
        return np.asarray(2 * shapely.length(shapely.maximum_inscribed_circle(shapes, precision)), dtype=np.float64)

    def largest_room(self, gap: float, most_pairs: int = MOST_PAIRS) -> Room | None:
        """To the inner face of its walls, once openings up to `gap` wide are closed."""
        if self.lines.is_empty:
            return None
        # A column near a door must not take part in closing it; a pier between two doors has to.
        pillars, walls = self._things
        room = self._room(shapely.GeometryCollection(walls), gap, most_pairs) if pillars and walls else None
        if room is not None and room.floor.area > self.lines.convex_hull.area / 2:
            return room
        with_piers = self._room(self.lines, gap, most_pairs)
        return with_piers if room is None or (with_piers and with_piers.floor.area > 1.2 * room.floor.area) else room

    def _room(self, jambs: BaseGeometry, gap: float, most_pairs: int) -> Room | None:
        spans = bridges(_segments(jambs), gap + 100 * self._grain, self._grain, most_pairs)
        faces = _faces(self._noded(np.concatenate([_segments(self.lines), spans])))
        if not faces:
            return None
        openings = self._openings(spans, faces)
        widths = self.width(faces)
        around: dict[int, list[tuple[Opening, int]]] = defaultdict(list)
        for opening in openings:
            for side, beyond in (opening.sides, opening.sides[::-1]):
                around[side].append((opening, beyond))
        thin = widths <= THICKEST_WALL * self._metre
        rooms = [_trimmed(room, faces, around, thin) for room in _rooms(openings, widths)]
        room = max(rooms, key=lambda room: sum(faces[face].area for face in room))
        floor = max(polygons_of(shapely.union_all([faces[face] for face in sorted(room)])), key=lambda part: part.area)
        return Room(floor, tuple(o for o in openings if (o.sides[0] in room) != (o.sides[1] in room)))

    def _openings(self, spans: Floats, faces: Sequence[Polygon]) -> list[Opening]:
        """Widest first. Each is probed at two points, since the diagonals of a doorway cross in its middle."""
        spans = np.concatenate([spans, spans[:, ::-1]])
        runs = spans[:, 1] - spans[:, 0]
        lengths = np.hypot(*runs.T)
        aside = runs[:, ::-1] * [-1, 1] / lengths[:, None] * 3 * self._grain
        tree = shapely.STRtree(faces)
        sides = np.full((len(spans), 2), _OUTDOORS)
        for side, sign in enumerate((1, -1)):
            probe, face = tree.query(shapely.points(spans[:, 0] + runs / 4 + sign * aside), "intersects")
            sides[probe, side] = face
        at_pillar = np.zeros(len(spans), dtype=np.bool_)
        at_pillar[shapely.STRtree(self._things[0]).query(shapely.linestrings(spans), "dwithin", 2 * self._grain)[0]] = (
            True
        )
        openings = (
            Opening(width, tuple(sorted(map(tuple, ends))), (left, right), pillar)
            for width, ends, (left, right), pillar in zip(
                lengths.tolist(), spans.tolist(), sides.tolist(), at_pillar.tolist(), strict=True
            )
            if left != right
        )
        return sorted(openings, reverse=True)

    @cached_property
    def _things(self) -> tuple[list[BaseGeometry], list[BaseGeometry]]:
        """Pillars, which are small and stand free, and the other lines. A row of pillars parts no rooms."""
        pieces = shapely.get_parts(self.lines)
        bounds = shapely.bounds(pieces)
        joined: UnionFind[int] = UnionFind(range(len(pieces)))
        for one, other in shapely.STRtree(pieces).query(pieces, "intersects").T.tolist():
            joined.union(one, other)
        pillars: list[BaseGeometry] = []
        walls: list[BaseGeometry] = []
        for members in joined.to_sets():
            thing = sorted(members)
            reach = (bounds[thing, 2:].max(axis=0) - bounds[thing, :2].min(axis=0)).max()
            (pillars if reach <= _PILLAR * self._metre else walls).extend(pieces[thing])
        return pillars, walls

    def loose_walls(self, floor: BaseGeometry) -> BaseGeometry:
        """The lines that cross this floor, made thick enough to keep things off."""
        inside = self.lines.intersection(floor.buffer(-100 * self._grain, join_style="mitre"))
        lines = [part for part in shapely.get_parts(inside) if part.length > 0]
        merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines)))
        thick = shapely.buffer(merged, _THIN_WALL * self._metre / 2, cap_style="square", join_style="mitre")
        return shapely.union_all(thick).intersection(floor)

    def floor_within(self, hull: Polygon) -> BaseGeometry:
        """The hull, less the insides of walls and of closed rooms. The largest room is floor if it outdoes the rest."""
        rest = shapely.MultiPolygon(self._wide(list(polygons_of(hull.difference(shapely.union_all(self.faces))))))
        room = max(self._wide(self.faces), key=lambda face: face.area, default=Polygon())
        return room if room.area > rest.area else rest

    def _wide(self, faces: Sequence[Polygon]) -> list[Polygon]:
        return [
            face for face, width in zip(faces, self.width(faces), strict=True) if width > THICKEST_WALL * self._metre
        ]


def _segments(lines: BaseGeometry) -> Floats:
    points, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    segments: Floats = np.stack([points[:-1], points[1:]], axis=1)[line[:-1] == line[1:]]
    return segments


def _faces(lines: BaseGeometry) -> list[Polygon]:
    return list(polygons_of(shapely.polygonize(list(shapely.get_parts(lines)))))


def _rooms(openings: Sequence[Opening], widths: Floats) -> list[set[int]]:
    joined: UnionFind[int] = UnionFind(range(len(widths)))
    widest = dict(enumerate(widths.tolist()))
    for opening in openings:
        if _OUTDOORS not in opening.sides:
            one, other = (joined[side] for side in opening.sides)
            if opening.at_pillar or min(widest[one], widest[other]) <= _NECK * opening.width:
                joined.union(one, other)
                widest[joined[one]] = max(widest[one], widest[other], opening.width)
    return sorted(joined.to_sets(), key=min)


def _trimmed(
    room: set[int], faces: Sequence[Polygon], around: dict[int, list[tuple[Opening, int]]], thin: NDArray[np.bool_]
) -> set[int]:
    """Without its doorways, the wall cavities behind them and its recesses: these lie beyond the inner face."""
    if len(room) == 1:
        return room
    spare = {face for face in room if thin[face]} - {max(sorted(room), key=lambda face: faces[face].area)}
    dropped = {face for face in spare if len({opening.ends for opening, _ in around[face]}) == 1}
    entered = [(face, o.width) for face in sorted(spare) for o, beyond in around[face] if beyond not in room]
    while entered:
        face, door = entered.pop()
        if face in spare and all(opening.width <= _NECK * door for opening, _ in around[face]):
            spare.remove(face)
            dropped.add(face)
            entered += [(beyond, door) for _, beyond in around[face]]
    return room - dropped
