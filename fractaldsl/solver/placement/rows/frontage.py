"""The rows of a hall: both edges of each straight run of aisle, and where along them a machine can stand."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.clusters import as_one, runs_in
from fractaldsl.geometry.network import Access, AisleNetwork
from fractaldsl.geometry.pallets import pallet_places
from fractaldsl.geometry.shapes import paved, region
from fractaldsl.model.carriers import Calling, carriers_of
from fractaldsl.model.floor import Aisle, Metric, Outside, Point, Pose, Size
from fractaldsl.model.plan import Hall, Machine
from fractaldsl.model.shop import Shop
from fractaldsl.rules.tables import Barred, barred_floor
from fractaldsl.solver.placement.rows.bodies import Body, tidy
from fractaldsl.solver.placement.rows.strips import TOUCH, Clearing, Stretch, common, grown

_WAY_WIDTH = 1.0
"""Metres kept clear from a dock, or from a machine off the aisles, to its access point."""


class Conventions(NamedTuple):
    """What rows need of a shop, besides its hall and its machines."""

    metre: float
    is_imperial: bool
    distance: Metric
    callings: tuple[Calling, ...]
    """What carries the legs, for each square of distances."""
    pallet: Size
    outside: tuple[Outside, ...]
    walkways: tuple[Aisle, ...]
    """Those that the user has drawn, or that the start layout has."""

    @classmethod
    def of(cls, shop: Shop) -> "Conventions":
        floor, start = shop.floor, shop.settings.start
        walkways = (start.walkways if start else ()) or floor.walkways
        callings = carriers_of(shop).callings()
        return cls(
            shop.metre, shop.unit in ("in", "ft"), floor.distance, callings, floor.pallet, floor.outside, walkways
        )


@dataclass
class Line:
    """A straight run of centre line of one width and one cell."""

    origin: Point
    along: Point
    length: float
    half_width: float
    usable: bool
    """Whether traffic can both reach it and leave it."""
    cell: str | None = None
    """As its aisle names it; None on a main aisle."""
    cuts: list[tuple[int, float, float, bool]] = field(default_factory=list)
    """Its pieces in order: the number, where it begins and ends, and whether it points the same way."""

    def point(self, offset: float) -> Point:
        return self.origin[0] + self.along[0] * offset, self.origin[1] + self.along[1] * offset

    def offset_of(self, point: Point) -> float:
        return (point[0] - self.origin[0]) * self.along[0] + (point[1] - self.origin[1]) * self.along[1]


@dataclass(frozen=True)
class Row:
    line: Line
    away: Point
    """From the aisle into the row."""

    @property
    def facing(self) -> float:
        return tidy(math.degrees(math.atan2(-self.away[1], -self.away[0]))) % 360.0

    def point(self, offset: float, back: float = 0.0) -> Point:
        """So far along the aisle's edge, and so far back from it."""
        (x, y), reach = self.line.point(offset), self.line.half_width + back
        return x + self.away[0] * reach, y + self.away[1] * reach

    def pull(self, body: Body) -> float:
        return body.pull if self.line.cell else 0.0

    def poses(self, body: Body, offset: float) -> tuple[Pose, ...]:
        return body.poses(self.point(offset, -self.pull(body)), self.facing)


class Frontage:
    """Rows 2k and 2k + 1 are the left and right edges of line k. Pinned bodies count as part of the floor."""

    def __init__(self, network: AisleNetwork, bodies: Sequence[Body], conventions: Conventions) -> None:
        hall, metre, pallet = network.hall, conventions.metre, conventions.pallet
        self.hall, self.bodies, self.conventions, self.metre = hall, bodies, conventions, metre
        self.network = network
        self.docks = [self.network.access(dock.at) for dock in hall.docks]
        standing = {index: body.as_machines(body.home) for index, body in enumerate(bodies) if body.home}
        self.homes = {i: self.network.ports(replace(as_one(own), feed=None))[0] for i, own in standing.items()}
        """From the middle of each front."""
        self.parts = {i: [as_one(run) for run in runs_in(own, pallet)] for i, own in standing.items()}
        """What distances are measured to, for each body at home. A cluster may stand parted there."""
        self.ports = {i: ports_of(self.network, parts) for i, parts in self.parts.items()}
        machines = [machine for own in standing.values() for machine in own]
        setbacks = [bodies[index].setback - bodies[index].pull for index, own in standing.items() for _ in own]
        places = iter(pallet_places(hall, machines, setbacks, pallet, metre))
        self.pallets = {index: [ring for _ in own for ring in next(places)] for index, own in standing.items()}
        fixed = self.docks + [self.homes[index] for index, body in enumerate(bodies) if body.pinned]
        self.lines = lines_of(self.network, _usable(self.network, [*fixed, *self.homes.values()]), metre)
        self.rows = [Row(ln, (-side * ln.along[1], side * ln.along[0])) for ln in self.lines for side in (1, -1)]
        self.line_of = {cut[0]: number for number, line in enumerate(self.lines) for cut in line.cuts}
        self.floor = open_floor(hall)
        served = self.docks + [port for index, body in enumerate(bodies) if body.pinned for port in self.ports[index]]
        self._ways = [way for access in served if (way := self.way_of(access)) is not None]
        pins = [(index, body, body.home) for index, body in enumerate(bodies) if body.pinned and body.home]
        self._outfits = [ring for index, body, home in pins for ring in (*body.aprons(home), *self.pallets[index])]
        self._spaces = [ring for _, body, home in pins for ring in body.shared_spaces(home)]
        self.edges = np.reshape([(row.point(0.0), row.line.along, row.away) for row in self.rows], (-1, 3, 2))
        """For each row: where it begins, and the directions along it and away from its aisle."""
        self._clear: dict[tuple[float, tuple[Barred, ...], float], list[list[Stretch]]] = {}
        self._taken: dict[tuple[Barred, ...], tuple[BaseGeometry, BaseGeometry]] = {}
        depths: dict[tuple[float, tuple[Barred, ...]], set[float]] = defaultdict(set)
        for body in (body for body in bodies if not body.pinned):
            depths[body.clearance, body.barred] |= {body.depth, body.depth - body.pull * any(network.owners)}
        for kind, (*listed,) in depths.items():
            found = self.rows_on(self._floor_for(*kind), listed)
            self._clear |= {(*kind, depth): found[depth] for depth in listed}

    def strips_on(self, floor: Clearing, strips: Sequence[Stretch]) -> list[list[Stretch]]:
        """Row by row, the stretches of its whole straight line on which each strip lies on the floor."""
        return floor.stretches(self.edges[:, 0], self.edges[:, 1], self.edges[:, 2], strips)

    def rows_on(self, shape: BaseGeometry, depths: Sequence[float]) -> dict[float, list[list[Stretch]]]:
        """For each depth and row, the stretches that lie so deep on a piece of floor."""
        found = self.strips_on(Clearing(shape, self.metre), [(0.0, depth) for depth in depths])
        whole = [[(0.0, row.line.length)] * row.line.usable for row in self.rows]
        return {depth: list(map(common, found[number :: len(depths)], whole)) for number, depth in enumerate(depths)}

    def stretches(self, body: Body) -> list[list[Stretch]]:
        """For each row, the stretches that are deep enough for the body, whatever its width."""
        kind = body.clearance, body.barred
        if not body.pull:
            return self._clear[*kind, body.depth]
        return [self._clear[*kind, body.depth - row.pull(body)][number] for number, row in enumerate(self.rows)]

    def way_of(self, access: Access) -> shapely.Polygon | None:
        """The floor between an aisle and something that stands back from it."""
        way, tolerance = shapely.LineString([access.origin, access.at]), self.network.tolerance
        if access.ahead or access.stub <= tolerance:
            return None
        if paved(self.network.pieces[access.piece].aisle).buffer(tolerance).covers(way):
            return None
        return way.buffer(_WAY_WIDTH * self.metre / 2, cap_style="flat")

    def blocked_ways(self) -> int:
        """How often the straight way from a dock or a pinned body to its aisle runs through another pinned body."""
        pins = {
            i: grown(b.covered(b.home), -TOUCH * self.metre) for i, b in enumerate(self.bodies) if b.pinned and b.home
        }
        ways = [(-1, access) for access in self.docks] + [(index, port) for index in pins for port in self.ports[index]]
        return sum(
            index != owner and shape.intersects(shapely.LineString([access.origin, access.at]))
            for owner, access in ways
            if pins and self.way_of(access) is not None
            for index, shape in pins.items()
        )

    def floor_for_spaces(self) -> BaseGeometry:
        pins = [body.covered(body.home) for body in self.bodies if body.pinned and body.home]
        paving = map(paved, (*self.hall.aisles, *self.hall.walkways))
        return self.floor.difference(
            shapely.union_all([*pins, *paving, region([*self._outfits, *self.hall.staging.values()])])
        )

    def _floor_for(self, clearance: float, barred: tuple[Barred, ...]) -> BaseGeometry:
        if barred not in self._taken:
            floor = region([self.hall.outline]).difference(barred_floor(barred, self.hall, with_gap=True))
            taken = [barred_floor(barred, self.hall, with_gap=False), *self._ways, region(self._outfits + self._spaces)]
            self._taken[barred] = floor, shapely.union_all(taken)
        floor, others = self._taken[barred]
        pins = [
            grown(shape, max(clearance, gap))
            for body in self.bodies
            if body.pinned and body.home
            for gap, shape in zip(body.gaps, body.footprints(body.home), strict=True)
        ]
        return grown(floor, -clearance).difference(shapely.union_all([others, *pins]) if pins else others)


def ports_of(network: AisleNetwork, parts: Sequence[Machine]) -> list[Access]:
    return list(dict.fromkeys(port for part in parts for port in network.ports(part)))


def open_floor(hall: Hall) -> BaseGeometry:
    return region([hall.outline]).difference(region(keepout.outline for keepout in hall.keepouts))


def _usable(network: AisleNetwork, stops: Sequence[Access]) -> list[bool]:
    """The pieces of the part that can be driven round: the one with most of the given stops, else the longest."""
    if network.is_connected:
        return [True] * len(network.pieces)
    import networkx as nx

    parts = sorted(nx.strongly_connected_components(network.graph), key=min)
    part_of = {junction: number for number, part in enumerate(parts) for junction in part}
    inside = [part_of[p.start] if part_of[p.start] == part_of[p.end] else -1 for p in network.pieces]
    worth = np.zeros((len(parts) + 1, 2))
    for access in stops:
        worth[inside[access.piece], 0] += 1
    for part, piece in zip(inside, network.pieces, strict=True):
        worth[part, 1] += piece.length
    main = max(range(len(parts)), key=lambda part: tuple(worth[part]))
    return [part == main for part in inside]


def lines_of(network: AisleNetwork, usable: Sequence[bool], metre: float) -> list[Line]:
    runs = []
    for number, piece in enumerate(network.pieces):
        (x, y), (to_x, to_y) = piece.ends
        dx, dy = (to_x - x) / piece.length, (to_y - y) / piece.length
        way = 1 if (dx if abs(dx) > 0.01 else dy) > 0 else -1
        runs.append((min(way * (dx * px + dy * py) for px, py in piece.ends), number, way))
    lines: list[Line] = []
    ending_at: dict[int, list[Line]] = defaultdict(list)
    for _, number, way in sorted(runs):
        piece = network.pieces[number]
        (low, high), (first, last) = piece.ends[::way], (piece.start, piece.end)[::way]
        kind = piece.aisle.width / 2, usable[number], piece.aisle.cell
        for line in ending_at[first]:
            straight = all(math.dist(line.point(line.offset_of(end)), end) < TOUCH * metre / 2 for end in (low, high))
            if straight and (line.half_width, line.usable, line.cell) == kind:
                break
        else:
            line = Line(low, (1.0, 0.0), 0.0, *kind)
            lines.append(line)
        line.length = math.dist(line.origin, high)
        line.along = (high[0] - line.origin[0]) / line.length, (high[1] - line.origin[1]) / line.length
        line.cuts.append((number, line.offset_of(low), line.length, way > 0))
        ending_at[last].append(line)
    return lines
