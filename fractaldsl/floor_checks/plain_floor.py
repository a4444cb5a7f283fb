"""A quick proof that a floor of square corners and two-way aisles is sound, so that `check` need not load shapely.

Everything is taken as its bounding box. That errs only towards doubt, and a doubtful floor gets the full checks.
"""

from collections.abc import Sequence
from itertools import combinations, pairwise

from fractaldsl.geometry.hall import column_rings
from fractaldsl.geometry.links import links_from, reached
from fractaldsl.geometry.rings import Box, bounds_of, corners, covers, front_middle
from fractaldsl.model.floor import Aisle, Point, Ring
from fractaldsl.model.plan import Machine
from fractaldsl.model.shop import Shop

_MOST_THINGS = 60
"""Pins and legs of aisles. Beyond that, loading the library is quicker than comparing every pair."""


def is_plainly_sound(shop: Shop, walls: Ring | None, aisles: Sequence[Aisle], pinned: Sequence[Machine]) -> bool:
    floor = shop.floor
    if pinned and (floor.exits or floor.walkways or any(machine.space or machine.feed for machine in pinned)):
        return False
    legs = [(leg, aisle) for aisle in aisles for leg in pairwise(aisle.path)]
    columns = [ring for lattice in floor.columns if walls for ring in column_rings(lattice, walls)]
    if floor.distance != "aisle" and not legs and not pinned:
        return True
    if (floor.columns and not walls) or len(legs) + len(pinned) > _MOST_THINGS:
        return False
    if any(aisle.one_way or (a[0] == b[0]) == (a[1] == b[1]) for (a, b), aisle in legs):
        return False
    room = _Room(walls, [keepout.outline for keepout in floor.keepouts] + columns)
    paving = [_paving(leg, aisle) for leg, aisle in legs]
    if not all(map(room.holds, paving)) or not _stand_clear(pinned, room, paving):
        return False
    if floor.distance != "aisle":
        return True
    if not legs:
        return floor.placement == "rows" and all(room.holds(bounds_of([dock.at])) for dock in floor.docks)
    lines = [bounds_of(leg) for leg, _ in legs]
    origins = [dock.at for dock in floor.docks] + [front_middle(m.at, m.size, m.facing) for m in pinned]
    return _are_joined(lines) and all(any(room.holds(_way(at, line)) for line in lines) for at in origins)


class _Room:
    def __init__(self, walls: Ring | None, keepouts: Sequence[Ring]) -> None:
        self._walls = walls
        self._keepouts = [bounds_of(ring) for ring in keepouts]
        self._sides = [bounds_of(side) for side in pairwise((*walls, walls[0]))] if walls else []

    def holds(self, box: Box) -> bool:
        west, south, east, north = box
        if west == east or south == north:
            # A line could slip along the seam between two things, or out through a corner of the walls.
            nooks = [(x, y, x, y) for x, y in self._walls or ()]
            if any(_touch(box, other) for other in (*self._keepouts, *nooks)):
                return False
        inside = self._walls is None or covers(self._walls, ((west + east) / 2, (south + north) / 2))
        return inside and not any(_overlap(box, other) for other in (*self._keepouts, *self._sides))


def _overlap(one: Box, other: Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]


def _touch(one: Box, other: Box) -> bool:
    return one[0] <= other[2] and other[0] <= one[2] and one[1] <= other[3] and other[1] <= one[3]


def _grown(box: Box, margin: float) -> Box:
    return box[0] - margin, box[1] - margin, box[2] + margin, box[3] + margin


def _paving(leg: tuple[Point, Point], aisle: Aisle) -> Box:
    """With the whole square at each bend."""
    (start, end), half = leg, aisle.width / 2
    dx, dy = (0.0, half) if start[1] == end[1] else (half, 0.0)
    points = [(x + side * dx, y + side * dy) for x, y in leg for side in (-1, 1)]
    if end != aisle.path[-1] or aisle.path.count(end) > 1:
        points += [(end[0] - half, end[1] - half), (end[0] + half, end[1] + half)]
    return bounds_of(points)


def _stand_clear(pinned: Sequence[Machine], room: _Room, paving: Sequence[Box]) -> bool:
    boxes = [(bounds_of(corners(m.at, m.size, m.facing)), m.clearance) for m in pinned]
    return (
        all(room.holds(_grown(box, clearance)) for box, clearance in boxes)
        and not any(_overlap(box, paved) for box, _ in boxes for paved in paving)
        and not any(_overlap(_grown(a, max(near_a, near_b)), b) for (a, near_a), (b, near_b) in combinations(boxes, 2))
    )


def _are_joined(lines: Sequence[Box]) -> bool:
    links = links_from((i, j) for i, one in enumerate(lines) for j, other in enumerate(lines) if _touch(one, other))
    return len(reached(links, 0)) == len(lines)


def _way(origin: Point, line: Box) -> Box:
    return bounds_of([origin, (min(max(origin[0], line[0]), line[2]), min(max(origin[1], line[1]), line[3]))])
