"""The places that bodies are given: by pins, and by a start layout."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.clashes import Obstacles
from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.shapes import paved, region, rings_of
from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.floor import Aisle, Layout, Place, Ring
from fractaldsl.model.plan import Hall, Machine
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import listed
from fractaldsl.solver.placement.rows.bodies import Body, Pose
from fractaldsl.solver.placement.rows.ground import UNLIMITED
from fractaldsl.solver.placement.rows.strips import grown
from fractaldsl.solver.placement.start import has_moved

_GRAZE = 0.05
"""Metres by which a machine of a start layout may lap over a keep-out. Surveys of a running plant are no finer."""


def pinned(shop: Shop, bodies: Sequence[Body], outline: Ring | None, aisles: Sequence[Aisle]) -> list[Body]:
    """A pin on one machine of a cluster fixes all of it."""
    start = shop.settings.start
    pins, earlier = (
        {place.machine: place for place in places} for places in (shop.pins, start.places if start else ())
    )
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
    shop: Shop, start: Layout, bodies: Sequence[Body], outline: Ring | None, aisles: Sequence[Aisle]
) -> tuple[list[Body], int]:
    """The bodies with their homes in the layout, and the moves left once those that cannot stay have been counted."""
    places = {place.machine: place for place in start.places}
    obstacles = _Surroundings(shop, outline, aisles, bodies, places | {pin.machine: pin for pin in shop.pins})
    newly_pinned = shapely.union_all([
        shape
        for body in bodies if body.home
        for unit, pose, shape in zip(body.units, body.home, body.footprints(body.home), strict=True)
        if unit.id not in places or has_moved(places[unit.id], *pose)
    ])  # fmt: skip
    faults = _faults(shop, start, bodies, hall_of(shop.floor, outline, aisles)) if outline and must_mend(shop) else {}
    result, forced = [], []
    for body in bodies:
        before, reason = _poses_in(body, places), "is pinned elsewhere"
        if before and not body.pinned:
            home, reason = obstacles.completed(body, before), "must make room for its cluster"
            if home and grown(body.covered(home), -_GRAZE * shop.metre).intersects(obstacles.keepouts):
                home, reason = None, "stands on a keep-out"
            elif home and grown(body.covered(home), -0.001 * shop.metre).intersects(newly_pinned):
                home, reason = None, "is in a pin's way"
            elif home and obstacles.walls is not None and not obstacles.walls.intersects(body.covered(home).centroid):
                home, reason = None, "is outside the walls"
            elif fault := next((faults[unit.id] for unit in body.units if unit.id in faults), None):
                home, reason = None, fault
            body = replace(body, home=home)
        own = [(places[body.units[member].id], member) for member in before]
        forced += [(place, reason) for place, member in own if not body.home or has_moved(place, *body.home[member])]
        result.append(body)
    limit = shop.settings.moves
    if limit is not None and len(forced) > limit:
        named = listed([f"{place.machine} {reason}" for place, reason in forced], most=20)
        message = f"layout {start.name} no longer holds with {limit} move{'s' * (limit != 1)}: {named}"
        cure = f"Allow them with --moves {len(forced)}, or design afresh with --fresh."
        raise ShopError([Diagnostic("E634", message, forced[0][0].span, cure)])
    return result, UNLIMITED if limit is None else limit - len(forced)


def must_mend(shop: Shop) -> bool:
    """An accepted layout has to be free of faults, so the moves that are allowed go to those first."""
    return shop.settings.start is not None and shop.settings.start.name == "accepted" and shop.settings.moves != 0


def _faults(shop: Shop, start: Layout, bodies: Sequence[Body], hall: Hall) -> dict[str, str]:
    """Machines whose leaving cures every fault, each with its own. The plant as found may stay crowded."""
    places, pins = {place.machine: place for place in start.places}, {pin.machine for pin in shop.pins}
    found = {(place.machine, place.at, place.facing) for each in shop.layouts if each != start for place in each.places}
    areas = {cell.name: region([cell.area]) for cell in shop.cells.declared if cell.area}
    faults: dict[str, str] = {}
    standing: list[Machine] = []
    for body in bodies:
        poses = body.home or tuple(_poses_in(body, places).values())
        if len(poses) == len(body.units):
            standing += body.as_machines(poses)
            lines = [body.beside(0, poses[0], way) for way in (1, -1)]
            if not any(
                all(math.dist(a[0], b[0]) < 0.001 * shop.metre for a, b in zip(line, poses, strict=True))
                for line in lines
            ):
                faults[body.units[0].id] = "must join its cluster"
    for place in start.places:
        if place.cell in areas and not areas[place.cell].intersects(shapely.Point(place.at)):
            faults[place.machine] = f"is outside the area of cell {place.cell}"
    inherited = {machine.id for machine in standing if (machine.id, machine.at, machine.facing) in found}
    obstacles, count = Obstacles(shop, hall), -1
    while count < len(faults) and (standing := [machine for machine in standing if machine.id not in faults]):
        count = len(faults)
        for clash in obstacles.machine_clashes(standing):
            pair = [name for name in (clash.name, clash.other) if name is not None]
            excused = clash.kind in ("overlap", "clearance") and clash.name in inherited
            if not excused and not faults.keys() & pair and (loose := [name for name in pair if name not in pins]):
                faults[loose[0]] = clash.what if loose[0] == clash.name else f"is too near {clash.name}"
    return faults


def _poses_in(body: Body, places: Mapping[str, Place]) -> dict[int, Pose]:
    return {k: (places[unit.id].at, places[unit.id].facing) for k, unit in enumerate(body.units) if unit.id in places}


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
        keepouts = hall_of(shop.floor, outline or rings_of(near.envelope)[0], ()).keepouts
        self.keepouts = region(keepout.outline for keepout in keepouts)
        self.walls = region([outline]) if outline else None
        self._paving, self._touch = shapely.union_all([paved(aisle) for aisle in aisles]), 1e-6 * shop.metre
        self._machines: list[tuple[BaseGeometry, float]] = [
            (body.footprints([pose] * len(body.units))[member], body.units[member].clearance)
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
            new = [(body.footprints(ordered)[member], body.units[member].clearance) for member in rest]
            if all(self._is_free(*each) for each in new):
                self._machines += new
                return ordered
        return None

    def _is_free(self, shape: BaseGeometry, clearance: float) -> bool:
        def kept_clear(by: float) -> BaseGeometry:
            return shape.buffer(by - self._touch)

        return (
            (self.walls is None or self.walls.covers(kept_clear(clearance)))
            and not kept_clear(clearance).intersects(self.keepouts)
            and not kept_clear(0.0).intersects(self._paving)
            and not any(kept_clear(max(clearance, theirs)).intersects(other) for other, theirs in self._machines)
        )
