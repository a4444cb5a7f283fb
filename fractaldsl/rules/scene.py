"""A hall with machines in their places, as the rules look at it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from fractaldsl.geometry.clusters import setbacks_of
from fractaldsl.geometry.footpaths import Footpaths, footpaths_of
from fractaldsl.geometry.network import AisleNetwork
from fractaldsl.geometry.pallets import pallet_places
from fractaldsl.geometry.rings import corners_of
from fractaldsl.geometry.shapes import paved, region
from fractaldsl.model.diagnostic import Span
from fractaldsl.model.floor import Aisle, Point, Ring
from fractaldsl.model.plan import Hall, Machine
from fractaldsl.model.shop import Shop
from fractaldsl.model.units import name_key
from fractaldsl.model.violation import Violation
from fractaldsl.model.wording import number


class HallShapes:
    """The walls, keep-outs and aisles of a hall, ready for many layouts."""

    def __init__(self, shop: Shop, hall: Hall) -> None:
        self.shop, self.hall, self.walls = shop, hall, region([hall.outline])
        self.keepouts = shapely.STRtree([region([keepout.outline]) for keepout in hall.keepouts])
        self.aisles = shapely.STRtree([paved(aisle) for aisle in hall.aisles])
        self.walkways = shapely.STRtree([paved(walkway) for walkway in hall.walkways])
        self.judged: dict[tuple[Aisle, Span], tuple[Violation, ...]] = {}
        """What is wrong with each aisle that has been looked at."""

    @cached_property
    def network(self) -> AisleNetwork | None:
        """None unless distances run along aisles."""
        if self.shop.floor.distance != "aisle" or not self.hall.aisles:
            return None
        return AisleNetwork(self.hall, self.shop.metre)

    def stations(self, cells: Sequence[str]) -> tuple[tuple[str, Point], ...]:
        """Each with its cell, spelt as here if it is one of these."""
        if not (spelt := {name_key(aisle.cell): aisle.cell for aisle in self.hall.aisles if aisle.cell}):
            return ()
        network = self.network or AisleNetwork(self.hall, self.shop.metre)
        spelt |= {name_key(name): name for name in cells}
        return tuple((spelt[cell], network.at_junction(junction).at) for cell, junction in network.stations)

    @property
    def footpaths(self) -> Footpaths | None:
        return footpaths_of(self.hall, self.shop.metre)

    def tolerance(self, *sizes: float) -> float:
        return min((0.0015 * self.shop.metre, *(size / 100 for size in sizes)))


class Scene:
    def __init__(self, floor: HallShapes, machines: Sequence[Machine]) -> None:
        self.floor, self.shop, self.hall, self.machines = floor, floor.shop, floor.hall, machines
        # A hair stricter than the audit, so that what passes here passes there.
        self.tolerance = 0.9 * floor.tolerance(*(min(machine.size) for machine in machines))
        rings = np.array([corners_of(machine) for machine in machines])
        self.shapes = np.asarray(shapely.polygons(rings.reshape(-1, 4, 2)))
        self.cores = shapely.buffer(self.shapes, -self.tolerance, join_style="mitre")
        """The footprints less the tolerance: what touches a core overlaps the machine."""

    @cached_property
    def setbacks(self) -> list[float]:
        """How far from its aisle's edge each machine is meant to stand."""
        if not any(machine.space.front for machine in self.machines):
            return [0.0] * len(self.machines)
        return setbacks_of(self.shop, self.machines)

    @cached_property
    def pallets(self) -> list[tuple[Ring, ...]]:
        """For each machine, the places that were found."""
        return pallet_places(self.hall, self.machines, self.setbacks, self.shop.floor.pallet, self.shop.metre)

    @cached_property
    def walks(self) -> list[float]:
        """From each machine to the nearest exit; empty where there is no way to one."""
        paths = self.floor.footpaths
        return paths.walks(paths.starts(self.machines, self.setbacks)).min(axis=1).tolist() if paths else []

    def length(self, value: float) -> str:
        return f"{number(value)} {self.shop.unit}"

    def under(self, things: shapely.STRtree) -> dict[int, int]:
        """For each machine that stands on any of the things, the first of them."""
        return dict(sorted(things.query(self.cores, "intersects").T.tolist(), reverse=True))
