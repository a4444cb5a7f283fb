"""The walkways that lead from the exits to aisles that the tool has laid."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, count, pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.footpaths import exit_ways, footpaths_of, step_inside
from fractaldsl.geometry.shapes import paved
from fractaldsl.geometry.sight import Floats, nearest_points
from fractaldsl.model.floor import Aisle, Exit, Point, Pose
from fractaldsl.model.plan import Hall, Machine
from fractaldsl.rules.tables import HAIR
from fractaldsl.solver.placement.rows.bodies import Body, tidy
from fractaldsl.solver.placement.rows.frontage import Frontage, open_floor
from fractaldsl.solver.placement.rows.strips import grown

_SIDESTEPS = (0, 0.5, -0.5, 1, -1, 1.5, -1.5, 2, -2, 3, -3, 4, -4, 6, -6)
"""In widths of the walkway."""
_MOST_CORNERS = 80


def with_walkways(hall: Hall, taken: Sequence[BaseGeometry], metre: float, *, is_final: bool = False) -> Hall:
    """One for each exit that has none of the user's, if there is room beside the floor that is `taken`.

    An exit that opens onto an aisle needs none, once it is final that the aisle stays.
    """
    paths = footpaths_of(hall, metre)
    if paths is None or not hall.aisles:
        return hall
    floor, routes = open_floor(hall).difference(shapely.union_all(taken)), []
    for door, access, fault in zip(hall.exits, paths.doors, paths.faults(), strict=True):
        by_a_walkway = paths.network.pieces[access.piece].aisle.name in {walkway.name for walkway in hall.walkways}
        on_an_aisle = is_final and _paving(hall, metre).covers(shapely.LineString([door.at, access.at]))
        if fault or not (by_a_walkway or on_an_aisle):
            routes += [(door.width, route)] if (route := _route(hall, floor, door, metre)) else []
    return _with(hall, routes)


def claimed_by(bodies: Sequence[Body]) -> list[BaseGeometry]:
    return [body.claimed(body.home) for body in bodies if body.home]


def rejoined(hall: Hall, frontage: Frontage, poses: Sequence[tuple[Pose, ...]]) -> Hall:
    """The hall, whose aisles have been cut back from the frontage's, with ways out for bodies that stand so.

    The walkways are laid anew if that can be done within the escape length. Otherwise they stay, and are led on.
    """
    placed = [body.fixed_at(own) for body, own in zip(frontage.bodies, poses, strict=True)]
    machines = [machine for body, own in zip(placed, poses, strict=True) for machine in body.as_machines(own)]
    setbacks, metre = [body.setback for body in placed for _ in body.units], frontage.metre
    taken = claimed_by(placed) + [shapely.Polygon(ring) for rings in frontage.pallets.values() for ring in rings]
    anew = with_walkways(replace(hall, walkways=frontage.conventions.walkways), taken, metre, is_final=True)
    paths, longest = footpaths_of(anew, metre), placed[0].escape
    in_the_way = shapely.intersects(grown(exit_ways(anew, metre), -1e-4 * metre), taken).any()
    if paths and not (in_the_way or any(paths.faults())):
        walks = paths.walks(paths.starts(machines, setbacks)).min(axis=1)
        if walks.max() <= longest + HAIR * metre:
            return anew
    return _led_on(hall, frontage.hall, machines, setbacks, metre, all_walks=longest < math.inf)


def _led_on(
    hall: Hall, before: Hall, machines: Sequence[Machine], setbacks: Sequence[float], metre: float, *, all_walks: bool
) -> Hall:
    """Where a walk ran along an aisle that has been cut back, a walkway takes its place.

    The walks are each exit's to its nearest machine, and with `all_walks` each machine's to its nearest exit.
    """
    paths = footpaths_of(before, metre)
    if paths is None or hall.aisles == before.aisles:
        return hall
    starts, touch = paths.starts(machines, setbacks), 1e-7 * metre
    nearest = paths.walks(starts).argmin(axis=0).tolist()
    walks = [paths.network.way(starts[index], door) for index, door in zip(nearest, paths.doors, strict=True)]
    walks += [paths.way(start) for start in starts if all_walks]
    stubs = {(door.at, door.origin) for door in paths.doors if door.stub > paths.network.level}
    legs = list(dict.fromkeys(leg for walk in walks for leg in pairwise(walk[1:]) if leg not in stubs))
    there = shapely.MultiLineString([each.path for each in (*hall.aisles, *hall.walkways)]).buffer(touch, quad_segs=1)
    lacking = shapely.set_precision(shapely.MultiLineString(legs).difference(there), 10 * touch)
    lines = shapely.get_parts(shapely.line_merge(shapely.union_all([lacking])))
    width = min(max(door.width for door in hall.exits), *(aisle.width for aisle in before.aisles))
    routes = [
        [(tidy(x), tidy(y)) for x, y in line.simplify(10 * touch).coords] for line in lines if line.length > 100 * touch
    ]
    return _with(hall, [(width, route) for route in sorted(routes)])


def _paving(hall: Hall, metre: float) -> BaseGeometry:
    return shapely.union_all([paved(aisle) for aisle in hall.aisles]).buffer(0.001 * metre)


def _with(hall: Hall, routes: Sequence[tuple[float, Sequence[Point]]]) -> Hall:
    taken = {each.name.casefold() for each in (*hall.aisles, *hall.walkways)}
    names = (f"W{number}" for number in count(1) if f"w{number}" not in taken)
    laid = (Aisle(name, width, tuple(route)) for (width, route), name in zip(routes, names, strict=False))
    return replace(hall, walkways=(*hall.walkways, *laid))


def _route(hall: Hall, floor: BaseGeometry, door: Exit, metre: float) -> list[Point] | None:
    """Square to the aisles, with two turns at most; failing that, the shortest."""
    clear, start = grown(floor, 1e-4 * metre - door.width / 2), step_inside(hall, door.at, door.width / 2)
    legs = np.array([leg for aisle in hall.aisles for leg in pairwise(aisle.path) if leg[0] != leg[1]])
    routes = list(_square_routes(start, legs, door.width))
    lines = np.array([shapely.LineString([start, *route]) for route in routes])
    shapely.prepare(clear)
    costs = shapely.length(lines) + 2 * door.width * np.array([len(set(route) - {start}) for route in routes])
    costs[~shapely.covers(clear, lines)] = np.inf
    route = routes[int(costs.argmin())] if costs.min() < np.inf else _shortest(clear, start, legs)
    if route is None:
        return None
    line = shapely.LineString([door.at, start, *route]).simplify(1e-7 * metre)
    return list(dict.fromkeys((tidy(x), tidy(y)) for x, y in line.coords)) if line.length else None


def _square_routes(start: Point, legs: Floats, width: float) -> Iterator[list[Point]]:
    for one, other in ((complex(*one), complex(*other)) for one, other in legs.tolist()):
        length = abs(other - one)
        along = (other - one) / length
        here = (complex(*start) - one) / along
        for step in _SIDESTEPS:
            end = min(max(here.real + step * width, 0.0), length)
            for corners in ([complex(end, here.imag), end], [here.real, end])[: 2 - bool(step)]:
                yield [(tidy((one + along * z).real), tidy((one + along * z).imag)) for z in corners]


def _shortest(clear: BaseGeometry, start: Point, legs: Floats) -> list[Point] | None:
    inner = shapely.get_coordinates(grown(clear, -1e-4 * math.sqrt(clear.area) / 100)).tolist()
    corners = [start, *sorted({(x, y) for x, y in inner}, key=lambda at: (math.dist(at, start), at))[:_MOST_CORNERS]]
    feet = [(corner, (x, y)) for corner in corners for x, y in nearest_points(legs, corner).tolist()]
    steps = [*combinations(corners, 2), *feet]
    import networkx as nx  # slow to load, and most halls do without

    graph: nx.Graph[Point] = nx.Graph()
    seen = shapely.covers(clear, shapely.linestrings(steps))
    graph.add_weighted_edges_from((*step, math.dist(*step)) for step, free in zip(steps, seen, strict=True) if free)
    lengths = nx.single_source_dijkstra_path_length(graph, start) if start in graph else {}
    ends = [foot for _, foot in feet if foot in lengths]
    return nx.dijkstra_path(graph, start, min(ends, key=lambda end: lengths[end]))[1:] if ends else None
