"""A hall cut into plots. Its aisles are laid first and as a whole, so every district is joined to the others."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.shapes import region
from fractaldsl.model.floor import Dock, Floor, Point
from fractaldsl.model.plan import Hall
from fractaldsl.model.shop import Shop
from fractaldsl.rules.registry import rule_tables
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.districts.parting import District
from fractaldsl.solver.placement.hardest import UnmetError
from fractaldsl.solver.placement.rows.aisles.combs import needs_of
from fractaldsl.solver.placement.rows.aisles.laying import frames_for, patterns_of
from fractaldsl.solver.placement.rows.aisles.walkways import claimed_by, with_walkways
from fractaldsl.solver.placement.rows.bodies import Body, bodies_of
from fractaldsl.solver.placement.rows.frontage import Frontage, Row
from fractaldsl.solver.placement.rows.halls import frontage_of
from fractaldsl.solver.placement.rows.outline import sized_walls, walls_round
from fractaldsl.solver.placement.rows.widths import with_aisles_for_vehicles
from fractaldsl.solver.placement.site import Site
from fractaldsl.solver.work import Work

_PATTERNS = 4
_ROOMINESS = 1.4
_ELBOW_ROOM = 1.12
"""Frontage for each length that is needed, below which a hall's cross aisles cost more than they save."""
_CUTS = 30
"""That are tried along each axis, where the best leave a plot in pieces."""


class _Stand(NamedTuple):
    """A length of row that holds about one machine."""

    row: Row
    low: float
    high: float

    def corners(self, depth: float) -> list[Point]:
        ends = (self.low, 0.0), (self.high, 0.0), (self.high, depth), (self.low, depth)
        return [self.row.point(*end) for end in ends]


class RowsEstate:
    def __init__(self, shop: Shop, allocation: Allocation, districts: Sequence[District]) -> None:
        self._shop = with_aisles_for_vehicles(shop)
        bodies = bodies_of(self._shop, allocation, rule_tables(self._shop, allocation.machines))
        lengths = np.array([body.frontage for body in sorted(bodies, key=lambda body: body.machines)])
        self._needs = np.array([lengths[district.machines].sum() for district in districts])
        usual = sorted(bodies, key=lambda body: body.depth)[len(bodies) // 2]
        frontage, stands = _best_frontage(self._shop, bodies, usual)
        self.hall, self._frame = frontage.hall, frames_for(frontage.hall, ())[0]
        deepest = max(body.depth + body.behind_it for body in bodies)
        self._stands = self._boxes([each.corners(deepest) for each in stands], 4)
        self._lengths = np.array([each.high - each.low for each in stands])
        doors = [*frontage.docks, *(frontage.network.access(door.at) for door in self.hall.exits)]
        self._ways = self._boxes([(door.origin, door.at) for door in doors], 2) + np.array([[-2], [2]]) * shop.metre

    def _boxes(self, shapes: Sequence[Sequence[Point]], corners: int) -> Floats:
        """In the frame, by shape, low or high, and axis."""
        points = np.array([self._frame.local(point) for shape in shapes for point in shape]).reshape(-1, corners, 2)
        return np.stack([points.min(axis=1), points.max(axis=1)], axis=1)

    def plots(self, order: Sequence[int], random: np.random.Generator) -> list[BaseGeometry] | None:
        floor = self._frame.turned(region([self.hall.outline]))
        found = self._divided(floor, np.arange(len(self._lengths)), list(order), random)
        if found is None:
            return None
        corners = (shapely.get_coordinates(found[district]).tolist() for district in range(len(order)))
        return [shapely.Polygon(list(map(self._frame.world, own))) for own in corners]

    def _divided(
        self, floor: BaseGeometry, stands: Ints, order: list[int], random: np.random.Generator
    ) -> dict[int, BaseGeometry] | None:
        if len(order) == 1:
            return {order[0]: floor} if self._lengths[stands].sum() >= self._needs[order[0]] else None
        needed = np.cumsum(self._needs[order])
        count = 1 + int(np.abs(needed[:-1] / needed[-1] - 0.5 + 0.08 * random.standard_normal()).argmin())
        bounds = np.reshape(floor.bounds, (2, 2))
        for axis in np.argsort(bounds[0] - bounds[1]).tolist():
            low, high = self._stands[stands, :, axis].T
            for level in self._levels(floor, stands, axis, needed[count - 1] / needed[-1]):
                halves = [bounds + np.array([[-1], [1]]) for _ in range(2)]
                halves[0][1, axis] = halves[1][0, axis] = level
                first, second = (floor.intersection(shapely.box(*half.ravel().tolist())) for half in halves)
                if first.geom_type == second.geom_type == "Polygon":
                    one = self._divided(first, stands[high <= level], order[:count], random)
                    other = one and self._divided(second, stands[low >= level], order[count:], random)
                    return one | other if one and other else None
        return None

    def _levels(self, floor: BaseGeometry, stands: Ints, axis: int, share: float) -> list[float]:
        """Cuts along an axis, first those that leave the tighter side most room. None parts a door from its aisle."""
        (low, high), lengths = self._stands[stands, :, axis].T, self._lengths[stands]
        levels = np.unique(np.append(low, high).round(6))
        for way in self._ways[shapely.intersects(floor, shapely.box(*self._ways.reshape(-1, 4).T))]:
            levels = levels[(levels <= way[0, axis]) | (levels >= way[1, axis])]
        before = np.append(0, np.cumsum(lengths[high.argsort()]))[np.searchsorted(np.sort(high), levels, "right")]
        begun = np.append(0, np.cumsum(lengths[low.argsort()]))[np.searchsorted(np.sort(low), levels)]
        room = np.minimum(before / share, (lengths.sum() - begun) / (1 - share))
        return list(levels[np.argsort(-room, kind="stable")[:_CUTS]].tolist())

    def floor_of(self, plot: BaseGeometry, gates: Mapping[str, Point]) -> Floor:
        """Its borders are walls, through which the aisles run on. A gate beyond them moves onto its nearest aisle."""
        hall, near = self.hall, 0.002 * self._shop.metre
        lines = shapely.MultiLineString([aisle.path for aisle in hall.aisles])
        lines = lines.intersection(plot.buffer(-self._shop.metre))
        own = {dock.at for dock in hall.docks if plot.dwithin(shapely.Point(dock.at), near)}
        docks = (
            Dock(name, at if at in own else shapely.shortest_line(lines, shapely.Point(at)).coords[0])
            for name, at in gates.items()
        )
        return replace(
            self._shop.floor,
            outline=tuple((x, y) for x, y in shapely.get_coordinates(plot)[:-1].tolist()),
            keepouts=tuple(each for each in hall.keepouts if plot.intersects(shapely.Polygon(each.outline))),
            columns=(),
            aisles=hall.aisles,
            walkways=hall.walkways,
            docks=tuple(docks),
            outside=(),
            exits=tuple(door for door in hall.exits if plot.dwithin(shapely.Point(door.at), near)),
        )

    def sites_on(self, plot: BaseGeometry, shop: Shop, allocation: Allocation, work: Work, seed: int) -> list[Site]:
        return []


def _best_frontage(shop: Shop, bodies: Sequence[Body], usual: Body) -> tuple[Frontage, list[_Stand]]:
    """The first with room to spare, or else the roomiest. Lengths decide, since packing so many takes too long."""
    best, most, needed = None, 0.0, sum(body.frontage for body in bodies)
    for hall in _halls(shop, bodies):
        frontage = frontage_of(shop, hall, [usual])
        stands = _stands_of(frontage, usual)
        if (room := sum(each.high - each.low for each in stands) / needed) > most:
            best, most = (frontage, stands), room
        if room >= _ELBOW_ROOM:
            break
    if best is None:
        raise UnmetError
    return best


def _stands_of(frontage: Frontage, body: Body) -> list[_Stand]:
    """Where the rows of two aisles want the same floor, that of the longer has it."""
    stands = [
        _Stand(row, *ends)
        for row, stretches in zip(frontage.rows, frontage.stretches(body), strict=True)
        for low, high in stretches
        for ends in pairwise(np.linspace(low, high, 2 + int((high - low) / body.frontage)).tolist())
    ]
    stands.sort(key=lambda each: -each.row.line.length)
    shapes = shapely.buffer(
        [shapely.Polygon(each.corners(body.depth)) for each in stands], -0.1 * min(body.depth, body.width), quad_segs=1
    )
    is_taken = [False] * len(stands)
    for one, other in sorted(shapely.STRtree(shapes).query(shapes, "intersects").T.tolist()) if stands else ():
        is_taken[other] |= one < other and not is_taken[one]
    return [each for each, taken in zip(stands, is_taken, strict=True) if not taken]


def _halls(shop: Shop, bodies: Sequence[Body]) -> Iterator[Hall]:
    """Of each pattern, that with cross aisles comes first."""
    floor, needs = shop.floor, needs_of(bodies)
    if floor.aisles:
        yield hall_of(floor, floor.outline or walls_round(shop, floor.aisles, (), needs), floor.aisles)
        return
    for growth in (1.0,) if floor.outline else (1.0, 1.15, 1.35):
        empty = hall_of(floor, floor.outline or sized_walls(shop, (), needs, growth), ())
        for pattern in patterns_of(shop, empty, (), needs, (), _ROOMINESS)[: _PATTERNS if floor.outline else 1]:
            for lines in [*islice(pattern.variants(), 2)][::-1][: 2 if floor.outline else 1]:
                hall = replace(empty, aisles=pattern.survey.paved(lines))
                yield with_walkways(hall, claimed_by(bodies), shop.metre)
