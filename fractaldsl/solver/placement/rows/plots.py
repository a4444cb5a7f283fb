"""The floor that belongs with each body, in growing layers that are cut square to its row."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.shapes import region
from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.placement.rows.bodies import rounded_up
from fractaldsl.solver.placement.rows.frontage import Frontage, Line, Row
from fractaldsl.solver.placement.rows.ground import Ground
from fractaldsl.solver.placement.rows.strips import grown


class Plots(NamedTuple):
    footprint: BaseGeometry
    apron: BaseGeometry
    """Out to the aisle's centre line, with half the clearance round it."""
    share: BaseGeometry
    """Its part of the row."""
    spare: BaseGeometry
    """With the empty floor beside it and across the aisle."""


def plots_of(ground: Ground, placing: Ints) -> list[Plots]:
    frontage, poses = ground.frontage, ground.poses(placing)
    depth = max(body.depth + body.clearance for body in ground.bodies)
    backs = {number: _back_of(frontage, number, depth) for number in range(len(frontage.rows))}
    near, widest = rounded_up(ground.pitch / 2, frontage.metre), max(body.frontage for body in ground.bodies)
    reach = max(3 * near, widest)
    on_rows = np.where((placing[:, :1] < 0), ground.nearest_places, placing)
    edges = [(offset * ground.tick - body.width / 2, offset * ground.tick + body.width / 2)
             for body, offset in zip(ground.bodies, on_rows[:, 1].tolist(), strict=True)]  # fmt: skip
    plots = []
    for index, body in enumerate(ground.bodies):
        number, (low, high), shape = int(on_rows[index, 0]), edges[index], body.covered(poses[index])
        row, margin = frontage.rows[number], body.clearance / 2
        beside = [edges[other] for other in np.flatnonzero(on_rows[:, 0] == number).tolist() if other != index]
        before = min([(low - end) / 2 for start, end in beside if start < low], default=math.inf)
        after = min([(start - high) / 2 for start, _ in beside if start > low], default=math.inf)
        centre_line, far_side = -row.line.half_width, -2 * row.line.half_width - backs[number ^ 1]
        layers = (margin, centre_line, body.depth + margin), (near, centre_line, backs[number])
        boxes: list[BaseGeometry] = [
            row.box(low - min(max(before, 0), side), high + min(max(after, 0), side), front, back)
            for side, front, back in (*layers, (reach, far_side, backs[number]))
        ]
        if not boxes[0].intersects(shape.centroid):
            # It stands back from the aisles.
            boxes = [grown(shape, by) for by in (margin, margin + near / 2, margin + 2 * near)]
        plots.append(Plots(shape, *boxes))
    return plots


def _back_of(frontage: Frontage, number: int, depth: float) -> float:
    """How deep a row's floor is: half way to the next aisle, or to a wall that is not much further than a back."""
    row, usual = frontage.rows[number], depth + frontage.metre
    gaps = [gap / 2 for line in frontage.lines if (gap := _gap_behind(row, line)) > 0]
    if min(gaps, default=math.inf) <= 1.5 * usual:
        return min(gaps)
    middle = row.line.length / 2
    ray = shapely.LineString([row.point(middle), row.point(middle, 1.6 * usual)])
    return usual if region([frontage.hall.outline]).covers(ray) else 1.6 * usual


def _gap_behind(row: Row, line: Line) -> float:
    """From the row's edge to that of a parallel aisle behind it; 0 for any other."""
    ends = [row.line.offset_of(line.point(offset)) for offset in (0.0, line.length)]
    if abs(abs(ends[1] - ends[0]) - line.length) > 1e-4 * line.length or min(ends) >= row.line.length or max(ends) <= 0:
        return 0.0
    (x, y), (from_x, from_y) = line.origin, row.point(0.0)
    return (x - from_x) * row.away[0] + (y - from_y) * row.away[1] - line.half_width
