"""The trips on each stretch of aisle, in figures."""

import math

from shapely.geometry.base import BaseGeometry

from fractaldsl.export.drawing.lettering import LINE, Lettering, Spot, room_for, upright
from fractaldsl.export.drawing.paper import LEGIBLE
from fractaldsl.export.drawing.pen import Pen, towards
from fractaldsl.model.plan import Plan
from fractaldsl.model.wording import rounded


def write_traffic(pen: Pen, plan: Plan, paving: BaseGeometry, lettering: Lettering, emphasis: float) -> None:
    """The busiest first, and only on a stretch that is long enough for its figure."""
    widths = {aisle.name: aisle.width for aisle in plan.floor.aisles}
    for stretch in sorted(plan.traffic, key=lambda stretch: -stretch.trips):
        (start, end), text, width = stretch.ends, rounded(stretch.trips), widths[stretch.aisle]
        height, length = max(LEGIBLE * pen.mm, min(2.0 * emphasis * pen.mm, width / 10)), math.dist(start, end)
        if stretch.trips > 0 and length >= room_for(text) * height:
            angle = upright(math.degrees(math.atan2(end[1] - start[1], end[0] - start[0])))
            edge = width / 2 - 0.55 * LINE * height
            asides = [side * min(share * width, edge) for share in (0.15, 0.25, 0.5) for side in (-1, 1)]
            spots = [Spot(towards(start, end, length / 2, aside), height, angle) for aside in asides]
            lettering.write(pen, text, spots, within=paving)
