"""A plan under audit, with what several checks derive from it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from fractaldsl.audit.lines import CentreLines
from fractaldsl.audit.paths import Paths, paths_of
from fractaldsl.geometry.shapes import footprint, region
from fractaldsl.model.floor import Place, Point
from fractaldsl.model.plan import Machine, Plan
from fractaldsl.model.shop import Asset, MachineType
from fractaldsl.model.units import name_key

Faults = Iterator[str]


@dataclass(frozen=True)
class Whole:
    """A lone machine, or a cluster as a whole."""

    members: Sequence[Machine]
    centre: Point
    front: Point
    width: float

    @property
    def name(self) -> str:
        return self.members[0].id

    @property
    def ahead(self) -> Point:
        angle = math.radians(self.members[0].facing)
        return math.cos(angle), math.sin(angle)


class Trips(NamedTuple):
    """In order of source."""

    source: NDArray[np.int64]
    target: NDArray[np.int64]
    amount: NDArray[np.float64]


class Subject:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.shop = plan.shop
        self.named = {machine.id: machine for machine in plan.machines}
        self.layout = plan.scored or plan.shop.settings.start
        """The given layout, if any."""
        self.assets = {asset.name: asset for asset in plan.shop.assets}
        self.in_rows = plan.shop.floor.placement == "rows"

        self.pinned = {pin.machine for pin in plan.shop.pins}
        smallest = min((side for machine in plan.machines for side in machine.size), default=math.inf)
        self.tolerance = min(0.0015 * plan.shop.metre, smallest / 100)
        """Shapes may overlap by this much, or miss a clearance by it."""

    def core(self, shape: BaseGeometry) -> BaseGeometry:
        """Less the tolerance: what touches a core overlaps the shape."""
        return shape.buffer(-self.tolerance, join_style="mitre")

    def declared(self, machine: Machine) -> MachineType | Asset:
        return self.assets.get(machine.id) or self.shop.type_named[machine.type]

    def is_common(self, machine: Machine) -> bool:
        return self.shop.type_named[machine.type].common

    def stands_at(self, machine: Machine, place: Place) -> bool:
        """Exactly so, but for rounding."""
        turn = (machine.facing - place.facing + 180) % 360 - 180
        return math.dist(machine.at, place.at) <= self.tolerance / 1000 and abs(turn) <= 1e-6

    @cached_property
    def unmoved(self) -> set[str]:
        """The machines that stand as the given layout has them."""
        places = self.layout.places if self.layout else ()
        return {p.machine for p in places if p.machine in self.named and self.stands_at(self.named[p.machine], p)}

    def placed_by_user(self, *machines: Machine) -> bool:
        """Whether any of them is."""
        return any(machine.id in self.unmoved or machine.id in self.pinned for machine in machines)

    def as_given(self, one: Machine, other: Machine) -> bool:
        """Whether it is the given layout's doing how the two stand to each other."""
        return self.placed_by_user(one) and self.placed_by_user(other) and bool({one.id, other.id} & self.unmoved)

    @property
    def may_fall_short(self) -> bool:
        """Whether overloads and missed targets are the given layout's doing. A start must then have warned."""
        warned = any(violation.kind.falls_short for violation in self.plan.violations)
        return self.plan.scored is not None or (self.layout is not None and warned)

    @cached_property
    def cell_names(self) -> tuple[str, ...]:
        names = [cell.name for cell in self.plan.cells] + [m.cell for m in self.plan.machines if m.cell is not None]
        return tuple(dict.fromkeys(names))

    @cached_property
    def cell_floors(self) -> dict[str, BaseGeometry]:
        return {cell.name: region(cell.outlines) for cell in self.plan.cells}

    @cached_property
    def cell_areas(self) -> dict[str, BaseGeometry]:
        """Those that are declared."""
        return {cell.name: region([cell.area]) for cell in self.shop.cells.declared if cell.area}

    @cached_property
    def members(self) -> dict[str | None, list[Machine]]:
        """By cell, common machines aside: those may stand anywhere."""
        members = defaultdict(list)
        for machine in self.plan.machines:
            if not self.is_common(machine):
                members[machine.cell].append(machine)
        return members

    @cached_property
    def shape_of(self) -> dict[str, BaseGeometry]:
        return dict(zip(self.named, self.footprints, strict=True))

    @cached_property
    def footprints(self) -> NDArray[np.object_]:
        return np.array([footprint(m.at, m.size, m.facing) for m in self.plan.machines], dtype=object)

    @cached_property
    def cores(self) -> NDArray[np.object_]:
        """The footprints less the tolerance: what touches a core overlaps the machine."""
        return shapely.buffer(self.footprints, -self.tolerance, join_style="mitre")

    @cached_property
    def lines(self) -> CentreLines:
        return CentreLines(self.plan)

    @cached_property
    def walls(self) -> BaseGeometry:
        return region([self.plan.floor.outline])

    @cached_property
    def free_floor(self) -> BaseGeometry:
        return self.walls.difference(region(keepout.outline for keepout in self.plan.floor.keepouts))

    @cached_property
    def bodies(self) -> list[Whole]:
        groups = [[self.named[name] for name in c.machines if name in self.named] for c in self.shop.clusters]
        clustered = {member.id for group in groups for member in group}
        groups += [[machine] for machine in self.plan.machines if machine.id not in clustered]
        return [whole_of(group) for group in groups if group]

    @cached_property
    def stops(self) -> list[str]:
        floor = self.shop.floor
        return [*self.named, *(dock.name for dock in floor.docks), *(step.name for step in floor.outside)]

    @cached_property
    def paths(self) -> list[Paths]:
        return paths_of(self.plan, self.stops)

    @cached_property
    def legs(self) -> dict[tuple[str | None, bool], Trips]:
        """The loads between different stops: for each vehicle or none, and for whether the step itself names it."""
        calls = list(product([None, *(vehicle.name for vehicle in self.shop.vehicles)], (False, True)))
        count, keys, amounts = len(self.stops), [np.zeros(0, np.int64)], [np.zeros(0)]
        for paths in self.paths:
            own = zip(paths.vehicles, (bool(step.vehicle) for step in paths.product.route), strict=True)
            call = np.array(list(map(calls.index, own)), dtype=np.int64)
            targets = np.column_stack([paths.stops[:, 1:], paths.taken_at])
            keys.append(((call * count + paths.stops) * count + targets).ravel())
            amounts.append(np.column_stack([paths.trips, paths.deliveries]).ravel() if len(call) else np.zeros(0))
        legs, leg = np.unique(np.concatenate(keys), return_inverse=True)
        amount = np.bincount(leg, np.concatenate(amounts)).astype(np.float64)
        call, source, target = legs // count**2, legs // count % count, legs % count
        return {
            key: Trips(source[own], target[own], amount[own])
            for number, key in enumerate(calls)
            for own in [(call == number) & (source != target) & (amount > 0)]
        }

    def cell_of(self, machine: Machine) -> str:
        """As a key; empty for none. A `common` machine is in no cell."""
        return name_key(machine.cell) if machine.cell and not self.is_common(machine) else ""


def whole_of(members: Sequence[Machine]) -> Whole:
    first = members[0]
    west, south, east, north = -first.size[1] / 2, -first.size[0] / 2, first.size[1] / 2, first.size[0] / 2
    if len(members) > 1:
        shapes = [footprint((m.at[0] - first.at[0], m.at[1] - first.at[1]), m.size, m.facing) for m in members]
        west, south, east, north = affinity.rotate(shapely.GeometryCollection(shapes), -first.facing, (0, 0)).bounds
    turn, middle = np.exp(1j * math.radians(first.facing)), (south + north) / 2
    centre, front = (complex(*first.at) + complex(complex(x, middle) * turn) for x in ((west + east) / 2, east))
    return Whole(members, (centre.real, centre.imag), (front.real, front.imag), north - south)
