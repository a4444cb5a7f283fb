"""A hall cut into plots. Its aisles are laid first and as a whole, so every district is joined to the others."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely import covers, disjoint
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.network import AisleNetwork
from fractaldsl.geometry.shapes import polygons_of, region
from fractaldsl.model import limits
from fractaldsl.model.floor import Aisle, Dock, Floor, Point, Staging
from fractaldsl.model.plan import Hall
from fractaldsl.model.shop import Shop
from fractaldsl.rules.registry import rule_tables
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.districts.parting import District
from fractaldsl.solver.placement.hardest import UnmetError
from fractaldsl.solver.placement.rows.aisles.combs import comb
from fractaldsl.solver.placement.rows.aisles.docks import ways_in
from fractaldsl.solver.placement.rows.aisles.laying import frames_for, surveys_of
from fractaldsl.solver.placement.rows.aisles.walkways import claimed_by, with_walkways
from fractaldsl.solver.placement.rows.bodies import Body, bodies_of
from fractaldsl.solver.placement.rows.frontage import Frontage, Row
from fractaldsl.solver.placement.rows.halls import Requirements, frontage_of
from fractaldsl.solver.placement.rows.homes import pinned
from fractaldsl.solver.placement.rows.needs import Needs, needs_of
from fractaldsl.solver.placement.rows.outline import sized_walls, walls_round
from fractaldsl.solver.placement.site import Site
from fractaldsl.solver.work import Work, work_of

_COMBS = 4
_ELBOW_ROOM = 1.12
"""Frontage for each length that is needed, below which a hall's cross aisles cost more than they save."""
_CUTS = 30
"""Straight ones that are tried along each axis, where the best leave a plot in pieces."""
_BEYOND = 20.0
"""Metres round a plot within which its search sees the aisles, at the least."""


class _Stand(NamedTuple):
    """A length of row that holds about one machine."""

    row: Row
    low: float
    high: float

    def corners(self, near: float, far: float) -> list[Point]:
        ends = (self.low, near), (self.high, near), (self.high, far), (self.low, far)
        return [self.row.point(*end) for end in ends]


class RowsEstate:
    def __init__(self, shop: Shop, allocation: Allocation, districts: Sequence[District]) -> None:
        self._shop = shop
        floor, tables = self._shop.floor, rule_tables(self._shop, allocation.machines)
        bodies = pinned(self._shop, tables, bodies_of(self._shop, allocation, tables), floor.outline, floor.aisles)
        pins, bodies = [body for body in bodies if body.pinned], [body for body in bodies if not body.pinned]
        if not bodies:
            raise UnmetError
        lengths = np.bincount([b.machines[0] for b in bodies], [b.frontage for b in bodies], len(allocation.machines))
        self._needs = np.array([lengths[district.machines].sum() for district in districts])
        # A small plot loses more at its borders.
        self._claims = self._needs + np.sqrt(self._needs * lengths.max()) + lengths.max()
        self._paths = [district.path for district in districts]
        usual = sorted(bodies, key=lambda body: body.depth)[len(bodies) // 2]
        frontage, stands = _best_frontage(self._shop, bodies, pins, usual, len(allocation.cells))
        self.hall, self._frame = frontage.hall, frames_for(frontage.hall, ())[0]
        deepest = max(body.depth + body.behind_it for body in bodies)
        self._stands = self._boxes([each.corners(-each.row.line.half_width, deepest) for each in stands], 4)
        self._lengths = np.array([each.high - each.low for each in stands])
        doors = [*frontage.docks, *(frontage.network.access(door.at) for door in self.hall.exits)]
        ends = [(door.origin, door.at) for door in doors]
        for number, body in enumerate(pins, start=1):
            rim = shapely.get_coordinates(body.claimed(body.home or ()).envelope).tolist()
            ends += [((x, y), port.at) for x, y in rim for port in frontage.ports[number]]
        margin = max(2 * shop.metre, *(body.clearance for body in (usual, *pins)))
        ways = self._boxes(ends, 2) + np.array([[-margin], [margin]])
        self._ways = shapely.box(*ways.reshape(-1, 4).T)
        """From the docks, exits and pinned machines to their aisles. No border may cross one."""
        self._cores = shapely.box(*(self._stands + np.array([[1e-3], [-1e-3]]) * shop.metre).reshape(-1, 4).T)

    def _boxes(self, shapes: Sequence[Sequence[Point]], corners: int) -> Floats:
        """In the frame, by shape, low or high, and axis."""
        points = np.array([self._frame.local(point) for shape in shapes for point in shape]).reshape(-1, corners, 2)
        return np.stack([points.min(axis=1), points.max(axis=1)], axis=1).round(6)

    def plots(self, order: Sequence[int], random: np.random.Generator) -> list[BaseGeometry] | None:
        floor = self._frame.turned(region([self.hall.outline]))
        found = self._divided(floor, np.arange(len(self._lengths)), list(order))
        if found is None:
            return None
        corners = (shapely.get_coordinates(found[district]).tolist() for district in range(len(order)))
        return [shapely.Polygon(list(map(self._frame.world, own))) for own in corners]

    def _divided(self, floor: BaseGeometry, stands: Ints, order: list[int]) -> dict[int, BaseGeometry] | None:
        """Between the two branches that the districts were halved into."""
        if len(order) == 1:
            return {order[0]: floor} if self._lengths[stands].sum() >= self._needs[order[0]] else None
        depth = [len(set(sides)) for sides in zip(*(self._paths[number] for number in order), strict=False)].index(2)
        count = sum(self._paths[number][depth] == self._paths[order[0]][depth] for number in order)
        ways = self._ways[shapely.intersects(floor, self._ways)]
        for side in self._sides(floor, stands, self._claims[order[:count]].sum() / self._claims[order].sum()):
            halves = [list(polygons_of(s.simplify(0))) for s in (floor.intersection(side), floor.difference(side))]
            if list(map(len, halves)) != [1, 1]:
                continue
            (first,), (second,) = halves
            if not (shapely.intersects(first, ways) & shapely.intersects(second, ways)).any():
                shapely.prepare(side)
                one = self._divided(first, stands[covers(side, self._cores[stands])], order[:count])
                other = one and self._divided(second, stands[disjoint(side, self._cores[stands])], order[count:])
                return one | other if one and other else None
        return None

    def _sides(self, floor: BaseGeometry, stands: Ints, share: float) -> Iterator[BaseGeometry]:
        """Shapes that cover about this share of the stands."""
        bounds, lengths = (
            np.reshape(floor.bounds, (2, 2)) + np.array([[-1], [1]]) * self._shop.metre,
            self._lengths[stands],
        )

        def up_to(ends: Mapping[int, float]) -> BaseGeometry:
            (west, south), (east, north) = bounds.tolist()
            return shapely.Polygon.from_bounds(west, south, ends.get(0, east), ends.get(1, north))

        for axis in np.argsort(bounds[0] - bounds[1]).tolist() if len(stands) else ():
            low, high = self._stands[stands, :, axis].T
            levels = np.unique(np.append(low, high))
            before = np.append(0, np.cumsum(lengths[high.argsort()]))[np.searchsorted(np.sort(high), levels, "right")]
            begun = np.append(0, np.cumsum(lengths[low.argsort()]))[np.searchsorted(np.sort(low), levels)]
            room = np.minimum(before / share, (lengths.sum() - begun) / (1 - share)) / lengths.sum()
            yield from (up_to({axis: level}) for level in levels[np.argsort(-room, kind="stable")[:_CUTS]])

    def _aisles_round(self, plot: BaseGeometry) -> tuple[Aisle, ...]:
        """As little of the network as still hangs together."""
        reach, walls = _BEYOND * self._shop.metre, region([self.hall.outline])
        while not (window := self._frame.box_round(plot.buffer(reach))).covers(walls):
            aisles = tuple(
                replace(aisle, path=tuple((x, y) for x, y in part.coords))
                for aisle in self.hall.aisles
                for part in shapely.get_parts(window.intersection(shapely.LineString(aisle.path)))
                if part.length > aisle.width / 10
            )
            if aisles and AisleNetwork(replace(self.hall, aisles=aisles), self._shop.metre).is_connected:
                return aisles
            reach *= 2
        return self.hall.aisles

    def floor_of(self, plot: BaseGeometry, gates: Mapping[str, Point]) -> Floor:
        """Its borders are walls, through which the aisles run on. A gate beyond them moves onto its nearest aisle."""
        hall, near = self.hall, 0.002 * self._shop.metre
        exits = tuple(door for door in hall.exits if plot.dwithin(shapely.Point(door.at), near))
        aisles = hall.aisles if exits else self._aisles_round(plot)
        lines = shapely.MultiLineString([aisle.path for aisle in aisles]).intersection(plot.buffer(near / 100))
        own = {dock.at for dock in hall.docks if plot.dwithin(shapely.Point(dock.at), near)}
        feet = {name: shapely.shortest_line(lines, shapely.Point(at)).coords[0] for name, at in gates.items()}
        docks = (Dock(name, at if at in own else (feet[name][0], feet[name][1])) for name, at in gates.items())
        # Staging may reach into a district that its dock is not in. A dock that no route names brings it along.
        x, y = shapely.get_coordinates(lines.representative_point())[0].tolist() if hall.staging else (0.0, 0.0)
        staged = (
            Dock(f"staging of {name}", (x, y), staging=Staging(outline=ring)) for name, ring in hall.staging.items()
        )
        return replace(
            self._shop.floor,
            outline=tuple((x, y) for x, y in shapely.get_coordinates(plot)[:-1].tolist()),
            keepouts=tuple(each for each in hall.keepouts if plot.intersects(shapely.Polygon(each.outline))),
            columns=(),
            aisles=aisles,
            walkways=hall.walkways,
            docks=(*docks, *staged),
            outside=(),
            exits=exits,
        )

    def has_room(self, shop: Shop, allocation: Allocation) -> bool:
        floor, wants = shop.floor, Requirements.of(shop, allocation, work_of(shop, allocation))
        ground = wants.ground_in(hall_of(floor, floor.outline or (), floor.aisles), self._frame)
        placing, left_out = ground.crammed(0)
        return not (left_out and ground.crammed(1, placing, patience=20)[1])

    def region_of(self, parts: Sequence[BaseGeometry]) -> BaseGeometry:
        return self._frame.box_round(shapely.union_all(parts)) & region([self.hall.outline]) if parts[1:] else parts[0]

    def sites_on(self, plot: BaseGeometry, shop: Shop, allocation: Allocation, work: Work, seed: int) -> list[Site]:
        return []


def _best_frontage(
    shop: Shop,
    bodies: Sequence[Body],
    pins: Sequence[Body],
    usual: Body,
    cells: int,
) -> tuple[Frontage, list[_Stand]]:
    """The first with room to spare, or else the roomiest. Lengths decide, since packing so many takes too long."""
    best, most, needed = None, 0.0, sum(body.frontage for body in bodies)
    team = needed / cells if len(bodies) <= cells * limits.LARGEST_TEAM else 0.0
    for hall in _halls(shop, needs_of(bodies), pins, team):
        frontage = frontage_of(shop, hall, [usual, *pins])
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
        [shapely.Polygon(each.corners(0.0, body.depth)) for each in stands],
        -0.1 * min(body.depth, body.width),
        quad_segs=1,
    )
    is_taken = [False] * len(stands)
    for one, other in sorted(shapely.STRtree(shapes).query(shapes, "intersects").T.tolist()) if stands else ():
        is_taken[other] |= one < other and not is_taken[one]
    return [each for each, taken in zip(stands, is_taken, strict=True) if not taken]


def _halls(shop: Shop, needs: Needs, pins: Sequence[Body], cell: float) -> Iterator[Hall]:
    floor, random = shop.floor, np.random.default_rng(0)
    if floor.aisles:
        yield hall_of(floor, floor.outline or walls_round(shop, floor.aisles, pins, needs), floor.aisles)
        return
    for growth in (1.0,) if floor.outline else (1.0, 1.15, 1.35):
        empty = hall_of(floor, floor.outline or sized_walls(shop, pins, needs, growth), ())
        for survey in surveys_of(empty, pins, floor.aisle_width, shop.metre)[:1] * (_COMBS if floor.outline else 1):
            survey.ways_in = ways_in(survey.draft, survey.docks)
            bounds = np.reshape(survey.draft.shape.bounds, (2, 2))
            lines, _ = comb(survey, survey.fixed_lines(), bounds, needs._replace(depths=needs.depths[:1]), cell, random)
            hall = replace(empty, aisles=survey.paved(survey.joined(lines, needs.reaches[0])))
            yield with_walkways(hall, claimed_by(pins), shop.metre)
