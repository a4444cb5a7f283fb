"""What a plan's floor is used for."""

from collections.abc import Iterable
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.outfit import space_rings
from fractaldsl.geometry.shapes import corners, paved, region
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


def aisle_area(hall: Hall) -> float:
    """Within the walls, with each crossing counted once."""
    return paving(hall.aisles).intersection(region([hall.outline])).area


def floor_use(plan: Plan) -> FloorUse:
    hall, machines = plan.floor, plan.machines
    uses = (
        paving(hall.aisles),
        paving(hall.walkways),
        region(keepout.outline for keepout in hall.keepouts),
        region(corners(m.at, m.size, m.facing) for m in machines if m.holds is None),
        region(corners(m.at, m.size, m.facing) for m in machines if m.holds is not None),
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
