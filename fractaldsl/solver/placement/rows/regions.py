"""Cell regions drawn round machines that have their places.

The cells claim their bodies' plots layer by layer, so that borders run along centre lines, between backs, and midway
between neighbours.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import pairwise, product
from typing import Any

import shapely
from shapely.errors import GEOSException
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.hall import COLUMN
from fractaldsl.geometry.shapes import polygons_of, region
from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.placement.rows.aisles.laying import frames_for
from fractaldsl.solver.placement.rows.corridors import corridors
from fractaldsl.solver.placement.rows.ground import Ground
from fractaldsl.solver.placement.rows.plots import Plots, plots_of
from fractaldsl.solver.placement.rows.strips import grown

_BRIDGES = (1.0, 2.5, 5.0, 10.0, 25.0)
"""Metres: half the gaps that are closed, in turn, while a cell is in pieces."""
_CORRIDORS = (2.0, 1.3, 0.8, 0.55)
"""Widths that are tried in turn, as multiples of half the usual least width."""


class Regions:
    """`shapes` has a region for each zone. A given one changes only to take in a body that was placed beyond it."""

    def __init__(
        self, ground: Ground, placing: Ints, given: Mapping[int, BaseGeometry], repinned: Collection[int] = ()
    ) -> None:
        """`repinned` are bodies at home whose home is new."""
        self._frontage, self._given = ground.frontage, given
        self._metre, self._walls = ground.frontage.metre, region([ground.frontage.hall.outline])
        self._grid = 10.0 ** math.floor(math.log10(1.01e-6 * self._metre))
        self._neck = min([0.55 * self._metre, *(0.45 * min(size) for body in ground.bodies for size in body.sizes)])
        self._members: dict[int, list[Plots]] = {}
        self.shapes = dict(given)
        plots, away = plots_of(ground, placing), ground.away(placing)
        self._footprints, self._zones = [plot.footprint for plot in plots], ground.zones
        roomier = {zone: grown(shape, 1e-4 * self._metre) for zone, shape in given.items()}
        for index, (zone, plot) in sorted(
            enumerate(zip(ground.zones, plots, strict=True)), key=lambda each: each[1][0]
        ):
            placed = away[index] or index in repinned
            if zone >= 0 and (zone not in given or (placed and not roomier[zone].covers(plot.footprint))):
                self._members.setdefault(zone, []).append(plot)
        guests = [plot for zone, plot in zip(ground.zones, plots, strict=True) if zone < 0]
        self._draw(self._with_guests(guests))

    def in_pieces(self, *, thin: bool = False) -> list[int]:
        """The cells that are not connected, or (unless that may be `thin`) only by a neck."""
        widths = 0.25 if thin else 0.95, 0.003 * self._metre / self._neck
        return [zone for zone in self._members if any(len(self._cores(self.shapes[zone], by)) > 1 for by in widths)]

    def strays(self) -> set[int]:
        """The bodies that stand apart from the main piece of their cell."""
        found: set[int] = set()
        for zone in self.in_pieces():
            own = {index for index, each in enumerate(self._zones) if each == zone}
            cores = self._cores(self.shapes[zone], 0.95)
            found |= own - max(
                ({i for i in own if core.intersects(self._footprints[i])} for core in cores), key=len, default=own
            )
        return found

    def solidity(self) -> float:
        """The share of its convex hull, within the walls, that a region fills: midway between mean and least."""
        shapes = [self.shapes[zone] for zone in self._members]
        shares = [shape.area / (shape.convex_hull.intersection(self._walls).area or shape.area) for shape in shapes]
        return (min(shares) + sum(shares) / len(shares)) / 2 if shares else 1.0

    def join_by_aisles(self, zones: Iterable[int]) -> None:
        """For cells in pieces: a strip of aisle, taken from whichever cells have it."""
        network = self._frontage.network
        for zone in zones:
            feet = [plot.footprint for plot in self._members[zone]]
            held = [
                next((each for each in feet if core.intersects(each)), None)
                for core in self._cores(self.shapes[zone], 0.95)
            ]
            stops = [network.access((each.centroid.x, each.centroid.y)) for each in held if each is not None]
            ways = [shapely.LineString(network.way(one, other)) for one, other in pairwise(stops)]
            self._take(zone, self._union(grown(way, 1.1 * self._neck) for way in ways).intersection(self._walls))

    def join_by_corridors(self, *, thin: bool) -> None:
        """Where machines of several cells have to stand mixed. Nothing changes unless all drawn cells can be joined."""
        feet = {
            zone: [plot.footprint for plot in own] for zone, own in self._members.items() if zone not in self._given
        }
        floor = self._without(self._walls, self._union(self._given.values()))
        orders = [[*feet][first:] + [*feet][:first] for first in range(min(len(feet), 3))]
        for necks, order in product(_CORRIDORS[: None if thin else 1], orders):
            if found := corridors(floor, {zone: feet[zone] for zone in order}, self.shapes, necks * self._neck):
                for zone, shape in found.items():
                    self._take(zone, shape)
                for zone, shape in found.items():
                    # What another cell's corridor has cut off, or left as a sliver, goes.
                    wide = self._union(grown(core, 0.95 * self._neck) for core in self._cores(self.shapes[zone], 0.95))
                    kept = self._union([shape, self._overlay(shapely.intersection, wide, self.shapes[zone])])
                    main = max(polygons_of(kept), key=lambda part: part.intersection(found[zone]).area)
                    self.shapes[zone] = self._snapped(main)
                return

    def _with_guests(self, guests: Sequence[Plots]) -> dict[int, list[Plots]]:
        """A body that may stand in any cell joins that of its nearest neighbour."""
        hosts = [(zone, plot) for zone, members in self._members.items() if zone not in self._given for plot in members]
        claims = {zone: list(members) for zone, members in self._members.items()}
        taken = shapely.union_all(list(self._given.values()))
        for guest in guests if hosts else ():
            if not taken.intersects(guest.footprint.centroid):
                gaps = shapely.distance(guest.apron.centroid, [plot.apron for _, plot in hosts])
                claims[hosts[int(gaps.argmin())][0]].append(guest)
        return claims

    def _draw(self, claims: Mapping[int, list[Plots]]) -> None:
        for zone, members in self._members.items():
            others = self._union(shape for other, shape in self._given.items() if other != zone)
            # A body on another cell's floor takes its own out of it.
            intruders = [
                plot.apron for plot in members if others.intersects(grown(plot.footprint, -1e-4 * self._metre))
            ]
            self._take(zone, self._union(intruders).intersection(self._walls))
        for zone in claims:
            self.shapes[zone] = self._union([self.shapes[zone], self._feet(zone)])
        for layer in ("footprint", "apron", "share"):
            for zone, plots in claims.items():
                self._claim(zone, self._union(getattr(plot, layer) for plot in plots))
        for zone in claims:
            for bridge in _BRIDGES:
                if len(self._cores(self.shapes[zone])) > 1:
                    self._claim(zone, grown(grown(self.shapes[zone], bridge * self._metre), -bridge * self._metre))
        for zone, plots in claims.items():
            self._claim(zone, self._union(plot.spare for plot in plots))
        frame, drawn = frames_for(self._frontage.hall, ())[0], [zone for zone in claims if zone not in self._given]
        for zone in sorted(drawn, key=lambda zone: self.shapes[zone].area):
            self._tidy(zone)
            self._claim(zone, frame.box_round(self.shapes[zone]))
        for zone in claims:
            self._tidy(zone)
        for zone in drawn:
            self._go_round_keepouts(zone)
        for zone in claims:
            self.shapes[zone] = self._snapped(self.shapes[zone])

    def _snapped(self, shape: BaseGeometry) -> BaseGeometry:
        return shapely.set_precision(shapely.set_precision(shape, self._grid), 0)

    def _union(self, shapes: Iterable[BaseGeometry]) -> BaseGeometry:
        return self._overlay(shapely.union_all, [self._areas(shape) for shape in shapes])

    def _overlay(self, operation: Callable[..., Any], *operands: Any) -> BaseGeometry:
        """GEOS can fail on slanted edges that all but coincide, but hardly once they are snapped to a grid."""
        try:
            return self._areas(operation(*operands))
        except GEOSException:
            snapped = [shapely.set_precision(operand, self._grid) for operand in operands]
            return self._areas(shapely.set_precision(operation(*snapped, grid_size=self._grid), 0))

    @staticmethod
    def _areas(shape: BaseGeometry) -> BaseGeometry:
        """Valid, and without the lines and points that are left where shapes only touch."""
        # The default method can leave a hole outside its shell.
        shape = shape if shape.is_valid else shapely.make_valid(shape, method="structure", keep_collapsed=False)
        return shape if shape.geom_type.endswith("Polygon") else shapely.MultiPolygon(list(polygons_of(shape)))

    def _without(self, shape: BaseGeometry, taken: BaseGeometry) -> BaseGeometry:
        return self._overlay(shapely.difference, self._areas(shape), taken)

    def _feet(self, zone: int) -> BaseGeometry:
        return self._union(plot.footprint for plot in self._members[zone])

    def _free(self, zone: int, wanted: BaseGeometry) -> BaseGeometry:
        free = self._overlay(shapely.intersection, self._areas(wanted), self._walls)
        others = [shape for other, shape in self.shapes.items() if other != zone]
        for shape, near in zip(others, shapely.intersects(free.envelope, others), strict=True):
            if near:
                free = self._without(free, shape)
        return free

    def _claim(self, zone: int, wanted: BaseGeometry) -> None:
        self.shapes[zone] = self._union([self.shapes[zone], self._free(zone, wanted)]).simplify(self._grid / 100)

    def _take(self, zone: int, wanted: BaseGeometry) -> None:
        wanted = self._union([wanted])
        for other, shape in self.shapes.items():
            if other != zone and shape.intersects(wanted):
                self.shapes[other] = self._without(shape, wanted)
        self.shapes[zone] = self._union([self.shapes.get(zone, wanted), wanted])

    def _cores(self, shape: BaseGeometry, necks: float = 1.0) -> list[BaseGeometry]:
        """Its parts, shrunk so that no mere thread joins two."""
        return list(polygons_of(grown(grown(shape, 10 * self._grid), -necks * self._neck - 10 * self._grid)))

    def _tidy(self, zone: int) -> None:
        """Drop threads and empty islands, and fill holes."""
        held = self._feet(zone)
        if zone in self._given:
            held = self._union([held, self._given[zone].intersection(self.shapes[zone])])
        cores = [core for core in self._cores(self.shapes[zone]) if core.intersects(held)]
        filled = [shapely.Polygon(part.exterior) for core in cores for part in polygons_of(grown(core, self._neck))]
        shape = self._union([self._free(zone, self._union(filled)), held]).simplify(5 * self._grid)
        self.shapes[zone] = self._union(
            part for part in polygons_of(shape) if part.intersection(held).area > self._neck**2
        )

    def _go_round_keepouts(self, zone: int) -> None:
        """Where a large one lies on the border, as an office does."""
        for keepout in (region([each.outline]) for each in self._frontage.hall.keepouts if each.name != COLUMN):
            if keepout.area > 2 * self._metre**2 and keepout.intersects(self.shapes[zone]):
                rest = self._without(self.shapes[zone], keepout)
                parts = list(polygons_of(rest))
                whole = len(parts) == 1 and not parts[0].interiors and len(self._cores(rest)) == 1
                # Not if a thin strip would be left behind it.
                if whole and grown(self._cores(rest)[0], self._neck).area > rest.area - self._neck**2:
                    self.shapes[zone] = rest
