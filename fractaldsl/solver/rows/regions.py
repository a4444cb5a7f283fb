"""Cell regions drawn round machines that have their places.

Each body has plots of growing size, cut square to its row. The cells claim these layer by layer, so that borders run
along centre lines, between backs, and midway between neighbours.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.shapes import polygons_of, region
from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.rows.aisles.laying import frames_for
from fractaldsl.solver.rows.frontage import Frontage, Line, Row
from fractaldsl.solver.rows.ground import Ground
from fractaldsl.solver.rows.strips import grown

_BRIDGES = (1.0, 2.5, 5.0, 10.0, 25.0)
"""Metres: half the gaps that are closed, in turn, while a cell is in pieces."""


class Plots(NamedTuple):
    footprint: BaseGeometry
    apron: BaseGeometry
    """Out to the aisle's centre line, with half the clearance round it."""
    share: BaseGeometry
    """Its part of the row."""
    spare: BaseGeometry
    """With the empty floor beside it and across the aisle."""


def plots_of(ground: Ground, placing: Ints) -> list[Plots]:
    frontage, poses = ground.frontage, ground.poses(placing)
    depth = max(body.depth + body.clearance for body in ground.bodies)
    backs = {number: _back_of(frontage, number, depth) for number in range(len(frontage.rows))}
    reach = max(2 * ground.pitch, *(body.frontage for body in ground.bodies))
    on_rows = np.where((placing[:, :1] < 0), ground.nearest_places, placing)
    edges = [(offset * ground.tick - body.width / 2, offset * ground.tick + body.width / 2)
             for body, offset in zip(ground.bodies, on_rows[:, 1].tolist(), strict=True)]  # fmt: skip
    plots = []
    for index, body in enumerate(ground.bodies):
        number, (low, high), shape = int(on_rows[index, 0]), edges[index], body.covered(poses[index])
        row, margin = frontage.rows[number], body.clearance / 2
        beside = [edges[other] for other in np.flatnonzero(on_rows[:, 0] == number).tolist() if other != index]
        before = min([(low - end) / 2 for start, end in beside if start < low], default=math.inf)
        after = min([(start - high) / 2 for start, _ in beside if start > low], default=math.inf)
        centre_line, far_side = -row.line.half_width, -2 * row.line.half_width - backs[number ^ 1]
        layers = (margin, centre_line, body.depth + margin), (ground.pitch / 2, centre_line, backs[number])
        boxes = [
            row.box(low - min(max(before, 0), side), high + min(max(after, 0), side), near, far)
            for side, near, far in (*layers, (reach, far_side, backs[number]))
        ]
        if not boxes[0].intersects(shape.centroid):
            # It stands back from the aisles.
            boxes = [grown(shape, by) for by in (margin, margin + ground.pitch / 3, margin + ground.pitch)]
        plots.append(Plots(shape, *boxes))
    return plots


def _back_of(frontage: Frontage, number: int, depth: float) -> float:
    """How deep a row's floor is: half way to the next aisle, or to a wall that is not much further than a back."""
    row, usual = frontage.rows[number], depth + frontage.metre
    gaps = [gap / 2 for line in frontage.lines if (gap := _gap_behind(row, line)) > 0]
    if min(gaps, default=math.inf) <= 1.5 * usual:
        return min(gaps)
    middle = row.line.length / 2
    ray = shapely.LineString([row.point(middle), row.point(middle, 1.6 * usual)])
    return usual if region([frontage.hall.outline]).covers(ray) else 1.6 * usual


def _gap_behind(row: Row, line: Line) -> float:
    """From the row's edge to that of a parallel aisle behind it; 0 for any other."""
    ends = [row.line.offset_of(line.point(offset)) for offset in (0.0, line.length)]
    if abs(abs(ends[1] - ends[0]) - line.length) > 1e-4 * line.length or min(ends) >= row.line.length or max(ends) <= 0:
        return 0.0
    (x, y), (from_x, from_y) = line.origin, row.point(0.0)
    return (x - from_x) * row.away[0] + (y - from_y) * row.away[1] - line.half_width


class Regions:
    """`shapes` has a region for each zone. A given one changes only to take in a body that was placed beyond it."""

    def __init__(self, ground: Ground, placing: Ints, given: Mapping[int, BaseGeometry]) -> None:
        frontage, zones = ground.frontage, ground.zones
        self._metre, self._walls = frontage.metre, region([frontage.hall.outline])
        self._grid = 10.0 ** math.floor(math.log10(1.01e-6 * frontage.metre))
        self._neck = min(0.3 * frontage.metre, *(min(size) / 4 for body in ground.bodies for size in body.sizes))
        plots, away = plots_of(ground, placing), ground.away(placing)
        self._members: dict[int, list[Plots]] = {zone: [] for zone in sorted(set(zones) - {-1})}
        for zone, plot, placed in zip(zones, plots, away, strict=True):
            beyond = placed and zone in given and not grown(given[zone], 1e-4 * self._metre).covers(plot.footprint)
            if zone >= 0 and (zone not in given or beyond):
                self._members[zone].append(plot)
        self._members = {zone: members for zone, members in self._members.items() if members}
        self.drawn = list(self._members)
        self.shapes = dict(given)
        if self.drawn:
            guests = [plot for zone, plot in zip(zones, plots, strict=True) if zone < 0]
            self._draw(given, self._with_guests(guests, given), ground)

    def _with_guests(self, guests: Sequence[Plots], given: Mapping[int, BaseGeometry]) -> dict[int, list[Plots]]:
        """A body that may stand in any cell joins that of its nearest neighbour."""
        hosts = [(zone, plot) for zone, members in self._members.items() if zone not in given for plot in members]
        claims = {zone: list(members) for zone, members in self._members.items()}
        taken = shapely.union_all(list(given.values()))
        for guest in guests if hosts else ():
            if not taken.intersects(guest.footprint.centroid):
                gaps = shapely.distance(guest.apron.centroid, [plot.apron for _, plot in hosts])
                claims[hosts[int(gaps.argmin())][0]].append(guest)
        return claims

    def _draw(self, given: Mapping[int, BaseGeometry], claims: Mapping[int, list[Plots]], ground: Ground) -> None:
        for zone in claims:
            # A body on another cell's floor takes its own out of it.
            feet = self._union(plot.footprint for plot in self._members[zone])
            for other, shape in self.shapes.items():
                if other != zone and shape.intersection(feet).area > self._neck**2 / 100:
                    aprons = self._union(plot.apron for plot in self._members[zone])
                    self.shapes[other] = shape.difference(aprons, grid_size=self._grid)
            self.shapes[zone] = self._union([given.get(zone, feet), feet])
        for layer in ("footprint", "apron", "share"):
            for zone, plots in claims.items():
                self._claim(zone, self._union(getattr(plot, layer) for plot in plots))
        for zone in claims:
            for bridge in _BRIDGES:
                if len(self._parts(zone)) > 1:
                    self._claim(zone, grown(grown(self.shapes[zone], bridge * self._metre), -bridge * self._metre))
        for zone, plots in claims.items():
            self._claim(zone, self._union(plot.spare for plot in plots))
        frame = frames_for(ground.frontage.hall, ())[0]
        for zone in sorted(set(claims) - set(given), key=lambda zone: (self.shapes[zone].area, zone)):
            self._tidy(zone)
            self._claim(zone, frame.box_round(self.shapes[zone]))
        keepouts = [region([keepout.outline]) for keepout in ground.frontage.hall.keepouts]
        for zone in claims:
            self._tidy(zone, given.get(zone), keepouts)

    def _union(self, shapes: Iterable[BaseGeometry]) -> BaseGeometry:
        parts = [part for shape in shapes for part in polygons_of(shape)]
        return shapely.MultiPolygon(list(polygons_of(shapely.union_all(parts, grid_size=self._grid))))

    def _claim(self, zone: int, wanted: BaseGeometry) -> None:
        others = self._union(
            shape for other, shape in self.shapes.items() if other != zone and shape.intersects(wanted)
        )
        free = self._union([wanted.intersection(self._walls)]).difference(others, grid_size=self._grid)
        self.shapes[zone] = self._union([self.shapes[zone], free])

    def _parts(self, zone: int) -> list[BaseGeometry]:
        """Shrunk, so that no mere thread joins two."""
        core = grown(grown(self.shapes[zone], 10 * self._grid), -self._neck)
        return list(polygons_of(core))

    def _tidy(self, zone: int, given: BaseGeometry | None = None, keepouts: Sequence[BaseGeometry] = ()) -> None:
        """Drop threads and empty islands, fill holes, and go round a keep-out that lies on the border."""
        feet = self._union(plot.footprint for plot in self._members[zone])
        held = feet if given is None else self._union([feet, given])
        parts = [grown(part, self._neck - 10 * self._grid) for part in self._parts(zone) if part.intersects(held)]
        others = self._union(
            shape for other, shape in self.shapes.items() if other != zone and shape.intersects(self.shapes[zone])
        )
        filled = self._union(shapely.Polygon(part.exterior) for each in parts for part in polygons_of(each))
        shape = self._union([filled.intersection(self._walls).difference(others), held])
        for keepout in keepouts if given is None else ():
            if keepout.area > 2 * self._metre**2 and keepout.intersects(shape):
                rest = self._union([shape.difference(keepout)])
                if len(list(polygons_of(grown(rest, -self._neck)))) == 1 and not any(
                    p.interiors for p in polygons_of(rest)
                ):
                    shape = rest
        self.shapes[zone] = self._union([shape.simplify(5 * self._grid)])

    def in_pieces(self) -> list[int]:
        return [zone for zone in self.drawn if len(list(polygons_of(grown(self.shapes[zone], -self._neck / 2)))) > 1]

    def solidity(self) -> float:
        """The least share of its convex hull, within the walls, that a region fills."""
        shapes = [self.shapes[zone] for zone in self.drawn]
        return min((s.area / (s.convex_hull.intersection(self._walls).area or s.area) for s in shapes), default=1.0)
