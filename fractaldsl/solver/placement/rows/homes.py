"""The places that bodies are given: by pins, and by a start layout."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.footpaths import exit_ways
from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.outfit import space_rings
from fractaldsl.geometry.shapes import paved, region, rings_of
from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.floor import Aisle, Layout, Place, Pose, Ring
from fractaldsl.model.plan import Machine
from fractaldsl.model.shop import Shop
from fractaldsl.rules.scene import HallShapes
from fractaldsl.rules.tables import RuleTables
from fractaldsl.solver.placement.rows.bodies import Body
from fractaldsl.solver.placement.start import evicted, must_mend


def pinned(
    shop: Shop, tables: RuleTables, bodies: Sequence[Body], outline: Ring | None, aisles: Sequence[Aisle]
) -> list[Body]:
    """A pin on one machine of a cluster fixes all of it."""
    start = shop.settings.start
    pins = {pin.machine: pin for pin in tables.fixed.values()}
    earlier = {place.machine: place for place in (start.places if start else ())}
    obstacles = _Surroundings(shop, outline, aisles, bodies, pins)
    result = list(bodies)
    for index, body in enumerate(bodies):
        anchors, before = _poses_in(body, pins), _poses_in(body, earlier)
        if anchors and all(before.get(member) == pose for member, pose in anchors.items()):
            anchors = before
        if anchors:
            poses = obstacles.completed(body, anchors)
            if poses is None:
                cluster = next(cluster for cluster in shop.clusters if body.units[0].id in cluster.machines)
                pin = pins[body.units[min(_poses_in(body, pins))].id]
                message = f"cluster {cluster.name} has no room to stand side by side with pinned {pin.machine}"
                cure = "Move or turn the pin, or take the machine out of the cluster."
                raise ShopError([Diagnostic("E635", message, pin.span, cure, ((cluster.span, "the cluster"),))])
            result[index] = body.fixed_at(poses)
    return result


def resumed(
    shop: Shop, start: Layout, tables: RuleTables, bodies: Sequence[Body]
) -> tuple[list[Body], list[tuple[Place, str]]]:
    """The bodies with their homes in the layout, and the machines that cannot stay, each with the reason."""
    outline, aisles = start.outline or shop.floor.outline, start.aisles or shop.floor.aisles
    places, bodies = {place.machine: place for place in start.places}, pinned(shop, tables, bodies, outline, aisles)
    around = _Surroundings(shop, outline, aisles, bodies, places | {pin.machine: pin for pin in tables.fixed.values()})
    for index, body in enumerate(bodies):
        if not body.pinned and (before := _poses_in(body, places)):
            bodies[index] = replace(body, home=around.completed(body, before))
    standing = dict(pair for b in bodies if b.home for pair in zip(b.machines, b.as_machines(b.home), strict=True))
    fixed = {machine for body in bodies if body.pinned for machine in body.machines}
    reasons = evicted(HallShapes(shop, around.hall), start, standing, fixed, tables)
    forced = []
    for index, body in enumerate(bodies):
        reason = next((reasons[unit.id] for unit in body.units if unit.id in reasons), None)
        if must_mend(shop.settings) and not body.pinned and not _in_line(body, shop.metre):
            reason = "must join its cluster"
        home = None if reason else body.home
        bodies[index] = replace(body, home=home)
        reason = reason or ("is pinned elsewhere" if body.pinned else "must make room for its cluster")
        own = [(places[body.units[member].id], member) for member in _poses_in(body, places)]
        forced += [(place, reason) for place, member in own if not home or not place.is_at(*home[member])]
    return bodies, forced


def _in_line(body: Body, metre: float) -> bool:
    home = body.home
    return not home or any(
        all(math.dist(a[0], b[0]) < 0.001 * metre for a, b in zip(body.beside(0, home[0], way), home, strict=True))
        for way in (1, -1)
    )


def _poses_in(body: Body, places: Mapping[str, Place]) -> dict[int, Pose]:
    return {k: (places[unit.id].at, places[unit.id].facing) for k, unit in enumerate(body.units) if unit.id in places}


def _spaces(machine: Machine) -> list[tuple[BaseGeometry, bool]]:
    """Each with whether it is the one in front."""
    return [(shapely.Polygon(ring), side == "front") for side, ring in space_rings(machine).items()]


class _Surroundings:
    """What the rest of a cluster must keep clear of, when some of it has a place."""

    def __init__(
        self,
        shop: Shop,
        outline: Ring | None,
        aisles: Sequence[Aisle],
        bodies: Sequence[Body],
        places: Mapping[str, Place],
    ) -> None:
        # Walls that are yet to be sized will take in every cluster, and the columns round it.
        reach = max((sum(body.sizes[0]) + 2 * body.frontage for body in bodies), default=0.0)
        near = shapely.MultiPoint([place.at for place in places.values()] or [(0, 0)]).buffer(reach + shop.metre)
        self.hall = hall_of(shop.floor, outline or rings_of(near.envelope)[0], aisles, shop.settings.start)
        self.keepouts = region(keepout.outline for keepout in self.hall.keepouts)
        self.walls = region([outline]) if outline else None
        self._paving, self._touch = (
            shapely.union_all([paved(each) for each in (*aisles, *self.hall.walkways)]),
            1e-6 * shop.metre,
        )
        self._ways_out = exit_ways(self.hall, shop.metre).union(region(self.hall.staging.values()))
        placed = [(body.units[k], pose) for body in bodies for k, pose in _poses_in(body, places).items()]
        self._spaces = [each for unit, pose in placed if unit.space for each in _spaces(unit.placed(*pose, (1.0, 1.0)))]
        self._machines: list[tuple[BaseGeometry, float]] = [
            (body.footprints([pose] * len(body.units))[member], body.gaps[member])
            for body in bodies
            for member, pose in _poses_in(body, places).items()
        ]

    def completed(self, body: Body, anchors: Mapping[int, Pose]) -> tuple[Pose, ...] | None:
        """Each machine without a place stands in line with the nearest that has one."""
        rest = [member for member in range(len(body.units)) if member not in anchors]
        for way in (1, -1):
            poses = dict(anchors)
            for member in rest:
                nearest = min(anchors, key=lambda anchor: abs(anchor - member))
                poses[member] = body.beside(nearest, anchors[nearest], way)[member]
            ordered = tuple(poses[member] for member in range(len(body.units)))
            new = [(body.footprints(ordered)[member], body.gaps[member]) for member in rest]
            spaces = [each for member in rest for each in _spaces(body.as_machines(ordered)[member])]
            if all(self._is_free(*each) for each in new) and all(self._has_room(*each) for each in spaces):
                self._machines += new
                self._spaces += spaces
                return ordered
        return None

    def _has_room(self, space: BaseGeometry, in_front: bool) -> bool:
        core = space.buffer(-self._touch)
        others = [shape for shape, _ in self._machines] + [shape for shape, front in self._spaces if front or in_front]
        inside = self.walls is None or self.walls.covers(core)
        return inside and not any(core.intersects(other) for other in (self.keepouts, self._paving, *others))

    def _is_free(self, shape: BaseGeometry, clearance: float) -> bool:
        def kept_clear(by: float) -> BaseGeometry:
            return shape.buffer(by - self._touch)

        return (
            (self.walls is None or self.walls.covers(kept_clear(clearance)))
            and not kept_clear(clearance).intersects(self.keepouts)
            and not kept_clear(0.0).intersects(self._paving)
            and not any(kept_clear(0.0).intersects(other) for other in (self._ways_out, *(s for s, _ in self._spaces)))
            and not any(kept_clear(max(clearance, theirs)).intersects(other) for other, theirs in self._machines)
        )
