"""The trips on each stretch of aisle, in figures."""

import math

from shapely.geometry.base import BaseGeometry

from fractaldsl.export.drawing.lettering import LINE, Spot, room_for, upright
from fractaldsl.export.drawing.paper import LEGIBLE
from fractaldsl.export.drawing.pen import Pen, towards
from fractaldsl.geometry.rings import bearing
from fractaldsl.model.plan import Plan, Traffic
from fractaldsl.model.wording import rounded


def write_traffic(pen: Pen, plan: Plan, paving: BaseGeometry) -> None:
    """The busiest first. Stretches in a row with the same figure share one, which goes on the longest with room."""
    widths = {aisle.name: aisle.width for aisle in plan.floor.aisles}
    runs: list[list[Traffic]] = []
    for stretch in plan.traffic:
        if not runs or not _goes_on(runs[-1][-1], stretch, pen.mm):
            runs.append([])
        runs[-1].append(stretch)
    for run in sorted((run for run in runs if run[0].trips > 0), key=lambda run: -run[0].trips):
        text, width = _figure(run[0]), widths[run[0].aisle]
        height = max(LEGIBLE * pen.mm, min(2.0 * pen.step, width / 10))
        edge = width / 2 - 0.55 * LINE * height
        asides = [side * min(share * width, edge) for share in (0.15, 0.25, 0.5) for side in (-1, 1)]
        spots = [
            Spot(towards(start, end, length / 2, aside), height, angle)
            for start, end in sorted((stretch.ends for stretch in run), key=lambda ends: -math.dist(*ends))
            if (length := math.dist(start, end)) >= room_for(text) * height
            for angle in [upright(bearing(start, end))]
            for aside in asides
        ]
        pen.write(text, spots, within=paving)


def _goes_on(before: Traffic, stretch: Traffic, tolerance: float) -> bool:
    alike = (before.aisle, _figure(before)) == (stretch.aisle, _figure(stretch))
    return alike and math.dist(before.ends[1], stretch.ends[0]) < tolerance


def _figure(stretch: Traffic) -> str:
    return rounded(round(stretch.trips) if stretch.trips >= 10 else float(f"{stretch.trips:.2g}"))
