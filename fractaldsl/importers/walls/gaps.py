"""Finds the gaps in a drawing's walls, and shuts the doors that are drawn open."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from fractaldsl.importers.walls.linework import Floats
from fractaldsl.model import limits

MOST_PAIRS = 20_000_000
"""Of a corner and a wall near it."""
_CHUNK = 256


class TooIntricateError(Exception):
    """So many lines lie near each other that the search for gaps would take minutes."""


def segments_of(lines: Sequence[Floats]) -> Floats:
    """Each straight piece, as its two ends."""
    pieces = np.stack([np.concatenate([line[:-1] for line in lines]), np.concatenate([line[1:] for line in lines])], 1)
    kept: Floats = pieces[(pieces[:, 0] != pieces[:, 1]).any(axis=1)]
    return kept


def check_crossings(segments: Floats) -> None:
    """Raises TooIntricateError for more pieces, or more crossings of them, than walls have."""
    if len(segments) > limits.WALL_PIECES:
        raise TooIntricateError
    lines = np.asarray(shapely.linestrings(segments))
    meetings = 0
    tree = shapely.STRtree(lines)
    for first in range(0, len(lines), _CHUNK // 8):
        meetings += tree.query(lines[first : first + _CHUNK // 8], "crosses").shape[1]
        if len(lines) + meetings > limits.WALL_PIECES:  # each crossing is found twice, and makes two more pieces
            raise TooIntricateError


def bridges(segments: Floats, gap: float, grain: float, most_pairs: int = MOST_PAIRS) -> Floats:
    """The narrows up to `gap` wide: from a corner to a wall, where the circle on that diameter touches nothing else."""
    walls = shapely.STRtree(np.asarray(shapely.linestrings(segments)))
    corners = np.unique(segments.reshape(-1, 2), axis=0)
    found = []
    pairs = 0
    for first in range(0, len(corners), _CHUNK):
        chunk = corners[first : first + _CHUNK]
        corner, wall = walls.query(shapely.box(*(chunk - gap).T, *(chunk + gap).T))
        if (pairs := pairs + len(wall)) > most_pairs:
            raise TooIntricateError
        starts = segments[wall, 0]
        runs = segments[wall, 1] - segments[wall, 0]
        shares = ((chunk[corner] - starts) * runs).sum(axis=1) / (runs * runs).sum(axis=1)
        beside = (shares > 0) & (shares < 1)
        found.append(np.stack([chunk[corner], starts + shares[:, None] * runs], axis=1)[beside])
        found[-1] = _clear(found[-1], walls, gap, grain)
    # Between two corners, such a circle makes an edge of the Delaunay triangulation.
    edges = shapely.delaunay_triangles(shapely.multipoints(corners), only_edges=True)
    found.append(_clear(shapely.get_coordinates(edges).reshape(-1, 2, 2), walls, gap, grain))
    return np.concatenate(found)


def _clear(spans: Floats, walls: shapely.STRtree, gap: float, grain: float) -> Floats:
    lengths = np.hypot(*(spans[:, 1] - spans[:, 0]).T)
    spans = spans[(lengths > 0) & (lengths <= gap)]
    lengths = lengths[(lengths > 0) & (lengths <= gap)]
    middles = np.asarray(shapely.points(spans.mean(axis=1)))
    _, room = walls.query_nearest(middles, return_distance=True, all_matches=False)
    clear: Floats = spans[room >= lengths / 2 * 0.999 - grain / 10]
    return clear


def doors_shut(lines: Sequence[Floats], metre: float) -> list[Floats]:
    """A quarter circle with a leaf along one radius is a door's symbol, not a wall. The other radius replaces both."""
    swings = [(index, hinge) for index, line in enumerate(lines) if (hinge := _hinge(line, metre)) is not None]
    if not swings:
        return list(lines)
    shapes = shapely.STRtree([shapely.LineString(line) for line in lines])
    dropped: set[int] = set()
    shut = []
    for swing, hinge in swings:
        for tip, latch in ((lines[swing][0], lines[swing][-1]), (lines[swing][-1], lines[swing][0])):
            leaf_room = shapely.LineString([hinge, tip]).buffer(0.06 * metre, cap_style="square")
            at_tip = set(shapes.query(shapely.Point(tip), "dwithin", 0.06 * metre).tolist()) - {swing}
            leaf = set(shapes.query(leaf_room, "covers").tolist())
            if at_tip and at_tip <= leaf:
                dropped |= {swing, *(i for i in leaf if not shapes.geometries[i].within(_near(hinge, metre)))}
                shut.append(np.array([hinge, latch]))
                break
    return [line for index, line in enumerate(lines) if index not in dropped] + shut


def _near(hinge: Floats, metre: float) -> shapely.Polygon:
    return shapely.Point(hinge).buffer(0.15 * metre)


def _hinge(line: Floats, metre: float) -> Floats | None:
    """The centre of a quarter circle of a door's size."""
    radius = math.dist(line[0], line[-1]) / math.sqrt(2)
    if len(line) < 5 or not 0.5 * metre <= radius <= 1.5 * metre:
        return None
    middle = (line[0] + line[-1]) / 2
    (east, north) = (line[-1] - line[0]) / 2
    for hinge in (middle + np.array([-north, east]), middle - np.array([-north, east])):
        if np.abs(np.hypot(*(line - hinge).T) - radius).max() <= 0.03 * radius:
            centre: Floats = hinge
            return centre
    return None
