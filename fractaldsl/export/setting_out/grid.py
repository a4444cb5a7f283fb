"""The lines that a tape is held to: those through the building's columns, or else two through a corner."""

import math
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, pairwise, product
from typing import NamedTuple

import shapely

from fractaldsl.geometry.rings import bearing, bounds_of, heading
from fractaldsl.geometry.shapes import points_of
from fractaldsl.model.floor import Caption, Point, Ring
from fractaldsl.model.plan import Plan

# In metres.
_WIDEST_COLUMN = 1.5
_IN_LINE = 0.005
_NARROWEST_BAY = 1.0

_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"
"""Drawings leave out I and O, which look like numbers."""
_BUBBLE = re.compile(r"([A-Z]{1,2}|[A-Z]?[0-9]{1,3})(\.[0-9]|[a-z'′])?")


class GridLine(NamedTuple):
    name: str
    at: float
    """In the grid's own coordinates."""


class Offset(NamedTuple):
    line: str
    length: float
    """East or north of the line; negative for west or south."""


@dataclass(frozen=True)
class Grid:
    origin: Point
    angle: float
    """Of its east against the plan's, from -45 to 45 degrees."""
    lines: tuple[tuple[GridLine, ...], tuple[GridLine, ...]] = ((), ())
    """Those from west to east, then those from south to north."""
    has_columns: bool = True
    """If not, the origin is the datum."""

    def local(self, point: Point) -> Point:
        (cos, sin), x, y = heading(self.angle), point[0] - self.origin[0], point[1] - self.origin[1]
        return x * cos + y * sin, y * cos - x * sin

    def on_floor(self, local: Point) -> Point:
        (cos, sin), (x, y) = heading(self.angle), local
        return self.origin[0] + x * cos - y * sin, self.origin[1] + x * sin + y * cos

    def offsets(self, point: Point) -> tuple[Offset, Offset]:
        """From the nearest line of each direction."""
        x, y = self.local(point)
        return _from_nearest(self.lines[0], x), _from_nearest(self.lines[1], y)


def _from_nearest(lines: Sequence[GridLine], at: float) -> Offset:
    after = bisect_left(lines, at, key=lambda line: line.at)
    line = min(lines[max(after - 1, 0) : after + 1], key=lambda line: abs(at - line.at))
    return Offset(line.name, round(float(at - line.at), 6) + 0.0)


def grid_of(plan: Plan) -> Grid:
    return _column_grid(plan) or _datum(plan.floor.outline)


def _datum(outline: Ring) -> Grid:
    """A corner of the walls that is square if any is, between the longest walls, and to the south-west."""
    ring = points_of(shapely.Polygon(outline).simplify(0))[:-1] or list(outline)
    ranked = []
    for before, corner, after in zip([ring[-1], *ring], ring, [*ring[1:], ring[0]], strict=False):
        short, long = sorted((before, after), key=lambda end: math.dist(corner, end))
        is_square = abs(math.remainder(_angle(corner, short) - _angle(corner, long), 90)) < 0.01
        walls = float(f"{math.dist(corner, short) + math.dist(corner, long):.6g}")
        ranked.append((not is_square, -walls, sum(corner), corner, _angle(corner, long)))
    *_, corner, angle = min(ranked)
    return Grid(corner, angle, ((GridLine("datum", 0.0),),) * 2, has_columns=False)


def _angle(start: Point, end: Point) -> float:
    """Of a grid that has these two on one line."""
    return round(math.remainder(bearing(start, end), 90), 9) + 0.0


def _column_grid(plan: Plan) -> Grid | None:
    """A declared column always counts. Any other small keep-out does if it stands in line with another."""
    metre, typed = plan.shop.metre, {keepout.outline for keepout in plan.shop.floor.keepouts}
    walls, centres, declared = shapely.Polygon(plan.floor.outline), [], set()
    for keepout in plan.floor.keepouts:
        shape, is_declared = shapely.Polygon(keepout.outline), keepout.outline not in typed
        is_small = 2 * shapely.minimum_bounding_radius(shape) <= _WIDEST_COLUMN * metre * math.sqrt(2)
        if (is_small or (is_declared and plan.shop.floor.columns)) and walls.dwithin(shape, _IN_LINE * metre):
            centres.append(centre := (shape.centroid.x, shape.centroid.y))
            declared |= {centre} if is_declared else set()
    if not centres:
        return None
    angles = [0.0] if declared else [0.0, _datum(plan.floor.outline).angle, *_angles_of_rows(centres)]

    def lines_needed(grid: Grid) -> int:
        return sum(len(_rows([grid.local(centre)[axis] for centre in centres], metre)) for axis in (0, 1))

    grid = min((Grid(centres[0], angle) for angle in angles), key=lines_needed)
    columns = [grid.local(centre) for centre in centres]
    in_line = [
        {at for row in _rows([column[axis] for column in columns], metre) if len(row) > 1 for at in row}
        for axis in (0, 1)
    ]
    columns = [
        (x, y)
        for (x, y), at in zip(columns, centres, strict=True)
        if at in declared or x in in_line[0] or y in in_line[1]
    ]
    if not columns:
        return None
    marks = [_spaced(_rows([column[axis] for column in columns], metre), metre) for axis in (0, 1)]
    return replace(grid, lines=_named(grid, marks, plan))


def _angles_of_rows(centres: Sequence[Point]) -> list[float]:
    """The commonest direction from a column to its nearest neighbour. It takes three to make a slanted row."""
    points = shapely.points(centres)
    pairs = shapely.STRtree(points).query_nearest(points, exclusive=True, all_matches=False).T.tolist()
    angles = [_angle(centres[a], centres[b]) for a, b in sorted({(min(pair), max(pair)) for pair in pairs})]
    common = [angle for angle, times in Counter(round(angle, 1) for angle in angles).most_common(1) if times > 1]
    alike = [angle for angle in angles if round(angle, 1) in common]
    return [math.fsum(alike) / len(alike)] if alike else []


def _rows(values: Sequence[float], metre: float) -> list[list[float]]:
    rows: list[list[float]] = []
    for value in sorted(values):
        if not rows or value - rows[-1][0] > _IN_LINE * metre:
            rows.append([])
        rows[-1].append(value)
    return rows


def _spaced(rows: list[list[float]], metre: float) -> list[float]:
    """Of rows that nearly coincide, as where thick and thin columns share a face, the one with most columns."""
    marks: list[float] = []
    for row in sorted(rows, key=len, reverse=True):
        middle = row[len(row) // 2]
        after = bisect_left(marks, middle)
        if all(abs(middle - mark) >= _NARROWEST_BAY * metre for mark in marks[max(after - 1, 0) : after + 1]):
            marks.insert(after, middle)
    return marks


def _named(grid: Grid, marks: list[list[float]], plan: Plan) -> tuple[tuple[GridLine, ...], tuple[GridLine, ...]]:
    """As the architect has them, if the background says. Else numbers run east and letters north."""
    captions = [caption for caption in plan.shop.floor.background.captions if _BUBBLE.fullmatch(caption.text)]
    outline = [grid.local(corner) for corner in plan.floor.outline]
    east, north = (_architects(grid, axis, marks[axis], captions, outline) for axis in (0, 1))
    taken = {line.name for line in (*east, *north)}
    numbers: Iterator[str] = map(str, count(1))
    letters = _letters()
    if any(line.name.isalpha() for line in east) or any(line.name.isdigit() for line in north):
        numbers, letters = letters, numbers
    return (
        east or tuple(map(GridLine, (name for name in numbers if name not in taken), marks[0])),
        north or tuple(map(GridLine, (name for name in letters if name not in taken), marks[1])),
    )


def _letters() -> Iterator[str]:
    return ("".join(letters) for length in count(1) for letters in product(_LETTERS, repeat=length))


def _architects(
    grid: Grid, axis: int, marks: Sequence[float], captions: Sequence[Caption], outline: Sequence[Point]
) -> tuple[GridLine, ...]:
    """The lines that have a short text at an end, beyond the walls; none unless at least half have."""
    low, high = bounds_of(outline)[1 - axis :: 2]
    bay = min((b - a for a, b in pairwise(marks)), default=math.inf)
    found: dict[float, tuple[float, str]] = {}
    for caption in captions:
        (east, north), along, up = heading(caption.rotation), 0.375 * len(caption.text), 0.5
        shift = (east * along - north * up) * caption.height, (north * along + east * up) * caption.height
        middle = grid.local((caption.at[0] + shift[0], caption.at[1] + shift[1]))
        mark = min(marks, key=lambda mark: abs(mark - middle[axis]))
        beyond = max(low - middle[1 - axis], middle[1 - axis] - high)
        if beyond > 0 and abs(mark - middle[axis]) <= min(1.2 * caption.height, bay / 4):
            found[mark] = min(found.get(mark, (math.inf, "")), (beyond, caption.text))
    lines = tuple(GridLine(name, mark) for mark, (_, name) in sorted(found.items()))
    return lines if len({line.name for line in lines}) == len(lines) >= len(marks) / 2 else ()
