"""What a plan's floor is used for."""

from collections.abc import Iterable
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.outfit import space_rings
from fractaldsl.geometry.rings import Box, bounds_of, corners_of
from fractaldsl.geometry.shapes import blocked, paved, region
from fractaldsl.model.floor import Aisle
from fractaldsl.model.plan import Hall, Plan


class FloorUse(NamedTuple):
    """Areas that add up to the floor within the walls. What has two uses counts for the first."""

    aisles: float
    walkways: float
    keepouts: float
    machines: float
    stores: float
    working_space: float
    """With the places of pallets."""
    free: float

    @property
    def in_use(self) -> float:
        return sum(self) - self.keepouts - self.free


def paving(aisles: Iterable[Aisle]) -> BaseGeometry:
    return shapely.union_all([shapely.Polygon(), *map(paved, aisles)])


def extent_of(plan: Plan) -> Box:
    """A given layout may stand outside the walls, and so may the old place of a machine."""
    hall = plan.floor
    points = [*hall.outline, *(dock.at for dock in hall.docks), *(door.at for door in hall.exits)]
    points += [corner for machine in plan.machines for corner in corners_of(machine)]
    points += [point for aisle in (*hall.aisles, *hall.walkways) for point in aisle.path]
    points += [move.before.at for move in plan.baseline.moves] if plan.baseline else []
    return bounds_of(points)


def aisle_area(hall: Hall) -> float:
    """Within the walls, with each crossing counted once."""
    return paving(hall.aisles).intersection(region([hall.outline])).area


def floor_use(plan: Plan) -> FloorUse:
    hall, machines = plan.floor, plan.machines
    uses = (
        paving(hall.aisles),
        paving(hall.walkways),
        blocked(hall),
        region(corners_of(m) for m in machines if m.holds is None),
        region(corners_of(m) for m in machines if m.holds is not None),
        region(ring for m in machines for ring in (*space_rings(m).values(), *m.pallet_places)),
    )
    free, areas = region([hall.outline]), []
    for use in uses:
        before, free = free.area, free if use.is_empty else free.difference(use)
        areas.append(max(before - free.area, 0.0))
    return FloorUse._make([*areas, free.area])


def is_to_scale(plan: Plan) -> bool:
    """Whether the plan shows a real floor. A grid of unit slots with machines of no size is only a diagram."""
    shop = plan.shop
    sized = any(each.size for kind in (shop.types, shop.assets) for each in kind)
    return sized or shop.floor.placement == "rows" or shop.floor.slot != (1.0, 1.0)
