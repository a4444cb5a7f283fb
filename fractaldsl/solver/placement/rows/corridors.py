"""Corridors that join each cell's machines and cross no other cell's, found on a raster of the floor."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from shapely.geometry.base import BaseGeometry

from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.placement.rows.strips import grown

_MOST_POINTS = 250_000
_TRESPASS = 8.0
"""What a step outside the cell's own region costs, against one inside."""


def corridors(
    floor: BaseGeometry, feet: Mapping[int, Sequence[BaseGeometry]], regions: Mapping[int, BaseGeometry], width: float
) -> dict[int, BaseGeometry] | None:
    """For each cell, in the order of `feet`, its footprints with what joins them. None if one finds no way."""
    west, south, east, north = floor.bounds
    step = max(width / 3, math.sqrt((east - west) * (north - south) / _MOST_POINTS))
    x, y = np.meshgrid(np.arange(west, east, step), np.arange(south, north, step))
    number, points = np.arange(x.size).reshape(x.shape), np.column_stack([x.ravel(), y.ravel()])
    one = np.concatenate([number[:, :-1].ravel(), number[:-1].ravel()])
    other = np.concatenate([number[:, 1:].ravel(), number[1:].ravel()])
    taken = {cell: shapely.union_all(own) for cell, own in feet.items()}
    for cell, own in feet.items():
        free = floor.difference(shapely.union_all([shape for each, shape in taken.items() if each != cell]))
        is_open = np.asarray(shapely.contains_xy(grown(free, -0.505 * width), x, y)).ravel()
        is_own = np.asarray(shapely.contains_xy(grown(regions[cell], -0.5 * width), x, y)).ravel()
        usable = is_open[one] & is_open[other]
        cost = np.where(is_own[one] & is_own[other], 1.0, _TRESPASS)[usable]
        graph = csr_array((cost, (one[usable], other[usable])), shape=(x.size, x.size))
        stops = [int(np.hypot(*(points - foot.centroid.coords[0]).T).argmin()) for foot in own]
        if (ways := _tree(graph, stops, points)) is None:
            return None
        paved = (shapely.buffer(way, width / 2, cap_style="square", join_style="mitre") for way in ways)
        taken[cell] = shapely.union_all([taken[cell], *paved]).intersection(free)
    return taken


def _tree(graph: csr_array, stops: list[int], points: Floats) -> list[BaseGeometry] | None:
    """Ways that join the stops, each from the nearest one that is still apart."""
    reached, ways = {stops[0]}, []
    while waiting := [stop for stop in stops if stop not in reached]:
        cost, previous, _ = dijkstra(graph, False, sorted(reached), return_predecessors=True, min_only=True)
        path = [waiting[int(cost[waiting].argmin())]]
        if math.isinf(cost[path[0]]):
            return None
        while previous[path[-1]] >= 0:
            path.append(int(previous[path[-1]]))
        reached.update(path)
        ways.append(shapely.LineString(points[path]).simplify(0))
    return ways
