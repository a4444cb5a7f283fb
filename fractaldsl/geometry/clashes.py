"""What is in the way of machines and aisles whose places the user chose."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import shapely
from shapely.geometry.base import BaseGeometry
from shapely.ops import substring

from fractaldsl.geometry.shapes import footprint, paved, region
from fractaldsl.model.diagnostic import Span
from fractaldsl.model.floor import Aisle, Keepout
from fractaldsl.model.plan import Hall, Machine
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import number, point

Kind = Literal["overlap", "clearance", "walls", "keepout", "aisle"]


@dataclass(frozen=True)
class Clash:
    kind: Kind
    name: str
    """The machine or aisle."""
    what: str
    """Goes on from that name to make a sentence."""
    related: tuple[tuple[Span, str], ...] = ()
    other: str | None = None
    """The machine that it clashes with."""


class Obstacles:
    """The walls, keep-outs and aisles of a hall."""

    def __init__(self, shop: Shop, hall: Hall) -> None:
        self._shop = shop
        self._hall = hall
        self._walls = region([hall.outline])
        self._keepouts = shapely.STRtree([region([keepout.outline]) for keepout in hall.keepouts])
        self._aisles = shapely.STRtree([paved(aisle) for aisle in hall.aisles])

    def _tolerance(self, *sizes: float) -> float:
        return min(0.0015 * self._shop.metre, min(sizes) / 100)

    def _length(self, value: float) -> str:
        return f"{number(value)} {self._shop.unit}"

    def machine_clashes(self, machines: Sequence[Machine]) -> Iterator[Clash]:
        """At most one of each kind for a machine, and a pair of machines once."""
        # A hair stricter than the audit, so that what passes here passes there.
        tolerance = 0.9 * self._tolerance(*(side for machine in machines for side in machine.size))
        shapes = [footprint(machine.at, machine.size, machine.facing) for machine in machines]
        neighbours = shapely.STRtree(shapes)
        widest = max(machine.clearance for machine in machines)
        sharing = self._shop.clusters if self._shop.floor.placement == "grid" else ()
        slot_of = {name: cluster.machines[0] for cluster in sharing for name in cluster.machines}
        for index, (machine, shape) in enumerate(zip(machines, shapes, strict=True)):
            slot = slot_of.get(machine.id, machine.id)
            near = sorted(neighbours.query(shape, "dwithin", widest).tolist())
            earlier = [(machines[i], shapes[i]) for i in near if i < index and slot_of.get(machines[i].id) != slot]
            yield from self._with_machines(machine, shape, earlier, tolerance)
            yield from self._with_floor(machine, shape, tolerance)

    def _with_machines(
        self, machine: Machine, shape: BaseGeometry, others: Sequence[tuple[Machine, shapely.Polygon]], tolerance: float
    ) -> Iterator[Clash]:
        hit = shapely.intersects(shape.buffer(-tolerance, join_style="mitre"), [outline for _, outline in others])
        if overlapped := [other.id for (other, _), overlaps in zip(others, hit, strict=True) if overlaps]:
            yield Clash("overlap", machine.id, f"overlaps {listed(overlapped)}", other=overlapped[0])
        gaps = [
            (shape.distance(outline), max(machine.clearance, other.clearance), other.id)
            for (other, outline), overlaps in zip(others, hit, strict=True)
            if not overlaps
        ]
        if short := sorted(gap for gap in gaps if gap[0] < gap[1] - tolerance):
            gap, needed, name = short[0]
            also = f"; {listed([name for _, _, name in short[1:]])} too near as well" if short[1:] else ""
            what = f"is {self._length(gap)} from {name}, and the clearance is {self._length(needed)}{also}"
            yield Clash("clearance", machine.id, what, other=name)

    def _with_floor(self, machine: Machine, shape: BaseGeometry, tolerance: float) -> Iterator[Clash]:
        core, reach = shape.buffer(-tolerance, join_style="mitre"), machine.clearance - tolerance
        needed = f"and its clearance is {self._length(machine.clearance)}"
        if not self._walls.covers(core):
            how = "reaches through" if self._walls.intersects(core) else "stands outside"
            yield Clash("walls", machine.id, f"at {point(machine.at)} {how} the walls")
        elif (gap := self._walls.boundary.distance(shape)) < reach:
            yield Clash("clearance", machine.id, f"is {self._length(gap)} from the walls, {needed}")
        if len(under := self._keepouts.query(core, "intersects")):
            keepout = self._hall.keepouts[under.min()]
            yield Clash("keepout", machine.id, f"stands on keep-out {keepout.name}", _declared(keepout))
        elif reach > 0:
            near, gaps = self._keepouts.query_nearest(shape, reach, return_distance=True)
            if len(near):
                keepout = self._hall.keepouts[near.min()]
                what = f"is {self._length(gaps[0])} from keep-out {keepout.name}, {needed}"
                yield Clash("clearance", machine.id, what, _declared(keepout))
        if len(under := self._aisles.query(core, "intersects")):
            aisle = self._hall.aisles[under.min()]
            yield Clash("aisle", machine.id, f"stands on aisle {aisle.name}", ((aisle.span, "the aisle"),))

    def aisle_clashes(self, aisle: Aisle) -> Iterator[Clash]:
        """Of the kind `walls` where the centre line leaves them, and `clearance` where only an edge does."""
        tolerance, line = self._tolerance(aisle.width), shapely.LineString(aisle.path)
        core = paved(aisle).buffer(-tolerance, join_style="mitre")
        if not (outside := line.difference(self._walls.buffer(tolerance))).is_empty:
            yield Clash("walls", aisle.name, f"runs outside the walls at {_somewhere(outside)}")
        elif not (outside := core.difference(self._walls).difference(_ends(aisle, line))).is_empty:
            yield Clash("clearance", aisle.name, f"is wider than the room beside the wall at {_somewhere(outside)}")
        if len(under := self._keepouts.query(core, "intersects")):
            keepout = self._hall.keepouts[under.min()]
            where = _somewhere(core.intersection(self._keepouts.geometries[under.min()]))
            more = f" and {len(under) - 1} more" if len(under) > 1 else ""
            yield Clash("keepout", aisle.name, f"crosses keep-out {keepout.name} at {where}{more}", _declared(keepout))


def _ends(aisle: Aisle, line: shapely.LineString) -> BaseGeometry:
    """A flat end that meets a slanted wall must cut it with one corner, and nobody minds."""
    legs = [shapely.LineString(leg) for leg in pairwise(aisle.path) if leg[0] != leg[1]]
    if line.is_closed or line.length < 4 * aisle.width:
        return shapely.Polygon()
    stubs = substring(legs[0], 0, aisle.width), substring(legs[-1].reverse(), 0, aisle.width)
    return shapely.union_all([stub.buffer(aisle.width / 2, cap_style="flat") for stub in stubs])


def _declared(keepout: Keepout) -> tuple[tuple[Span, str], ...]:
    return ((keepout.span, "the keep-out"),)


def _somewhere(shape: BaseGeometry) -> str:
    part = shapely.get_parts(shape)[0]
    spot = part.centroid if part.dwithin(part.centroid, 1e-9) else part.representative_point()
    return point((round(spot.x, 2), round(spot.y, 2)))
