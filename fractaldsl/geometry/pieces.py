"""Cuts the aisles' centre lines into straight pieces between junctions."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import shapely

from fractaldsl.geometry.links import links_from, reached
from fractaldsl.geometry.shapes import points_of
from fractaldsl.model.floor import Aisle, Point


@dataclass(frozen=True)
class Piece:
    """A straight run of centre line with no junction on the way."""

    start: int
    end: int
    """Junctions. A one-way piece leads from `start` to `end`."""
    ends: tuple[Point, Point]
    """On the aisle's own line, which may miss the junction by the tolerance."""
    length: float
    one_way: bool
    aisle: Aisle
    """Where several overlap, a main aisle before a cell's, and then the widest."""


def pieces_of(aisles: Sequence[Aisle], tolerance: float) -> tuple[tuple[Point, ...], tuple[Piece, ...]]:
    """Junctions and pieces. Every end, bend, touch and crossing is a junction; overlapping lines give one piece."""
    legs = [(aisle, leg) for aisle in aisles for leg in aisle.legs]
    if not legs:
        return (), ()
    lines = shapely.STRtree([shapely.LineString(leg) for _, leg in legs])
    ends = [point for _, leg in legs for point in leg]
    points = list(dict.fromkeys(ends + _crossings(lines)))
    junctions, junction_of = _merged(points, tolerance)
    met: dict[int, set[int]] = defaultdict(set)
    for near, line in lines.query(shapely.points(points), "dwithin", tolerance).T.tolist():
        met[line].add(junction_of[points[near]])
    pieces: dict[frozenset[int], Piece] = {}
    for line, (aisle, leg) in enumerate(legs):
        first, last, length = junction_of[leg[0]], junction_of[leg[1]], math.dist(*leg)
        shares = sorted((_share(leg, junctions[junction]), junction) for junction in met[line] - {first, last})
        cuts = [(0.0, first), *(cut for cut in shares if 0 < cut[0] < 1), (1.0, last)]
        for (low, start), (high, end) in pairwise(cuts):
            if start != end and high > low:
                run = along(leg, low), along(leg, high)
                piece = Piece(start, end, run, (high - low) * length, aisle.one_way, aisle)
                key = frozenset((start, end))
                pieces[key] = _overlaid(pieces[key], piece) if key in pieces else piece
    return junctions, tuple(pieces.values())


def _crossings(lines: shapely.STRtree) -> list[Point]:
    first, second = lines.query(lines.geometries, "crosses")
    once = first < second
    found = shapely.intersection(lines.geometries[first[once]], lines.geometries[second[once]])
    return sorted(points_of(found))


def _merged(points: list[Point], tolerance: float) -> tuple[tuple[Point, ...], dict[Point, int]]:
    """Points within the tolerance of each other are one junction, which lies at the first of them."""
    spots = shapely.points(points)
    near = links_from(shapely.STRtree(spots).query(spots, "dwithin", tolerance).T.tolist())
    junctions: list[Point] = []
    junction_of: dict[Point, int] = {}
    for index, point in enumerate(points):
        if point not in junction_of:
            junction_of |= {points[member]: len(junctions) for member in reached(near, index)}
            junctions.append(point)
    return tuple(junctions), junction_of


def _overlaid(one: Piece, other: Piece) -> Piece:
    """Traffic may take any direction that either aisle allows."""
    widest = max(one, other, key=lambda piece: (piece.aisle.cell is None, piece.aisle.width))
    return replace(widest, one_way=one.one_way and other.one_way and one.start == other.start)


def _share(leg: tuple[Point, Point], point: Point) -> float:
    (ax, ay), (bx, by) = leg
    return ((point[0] - ax) * (bx - ax) + (point[1] - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2)


def along(leg: tuple[Point, Point], share: float) -> Point:
    (ax, ay), (bx, by) = leg
    return (bx, by) if share == 1 else (ax + (bx - ax) * share, ay + (by - ay) * share)
