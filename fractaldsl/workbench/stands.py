"""Where a machine can stand: on a slot of the grid, or with its front on the edge of an aisle."""

import heapq
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from fractaldsl.geometry.floor_use import paving
from fractaldsl.geometry.rings import bearing, bounds_of, corners, corners_of, front_middle, heading
from fractaldsl.model.floor import Point, Pose
from fractaldsl.model.plan import Hall, Machine, Plan
from fractaldsl.model.shop import Shop
from fractaldsl.rules.registry import violations_in
from fractaldsl.rules.scene import HallShapes, Scene

_NEIGHBOURS = 40
_MOST_STEPS = 4000
"""Along all edges together."""


class Edge(NamedTuple):
    """One side of a straight piece of aisle, with the facing of the machines on it."""

    start: Point
    end: Point
    facing: float
    margin: float


def step_of(shop: Shop) -> float:
    """The round length that places snap to."""
    return {"m": 0.1, "cm": 10.0, "mm": 100.0, "ft": 0.25, "in": 3.0}[shop.unit]


def tidy(at: Point, facing: float) -> Pose:
    """Without the last digits of the arithmetic, which would spoil the file."""
    return (round(at[0], 6) + 0.0, round(at[1], 6) + 0.0), round(facing, 6) % 360


def edges_of(hall: Hall) -> list[Edge]:
    edges = []
    for aisle in hall.aisles:
        for one, other in (leg for a, b in aisle.legs for leg in ((a, b), (b, a))):
            facing = (bearing(one, other) + 90) % 360
            east, north = heading(facing)
            start, end = ((x - east * aisle.width / 2, y - north * aisle.width / 2) for x, y in (one, other))
            edges.append(Edge(start, end, facing, 0.0 if aisle.cell else hall.margin))
    return edges


def setback(machine: Machine, margin: float = 0.0) -> float:
    """From the aisle's edge to its centre."""
    return machine.size[1] / 2 + max(machine.space.front, margin)


def margin_at(hall: Hall, machine: Machine) -> float:
    """That of the aisle which is nearest to its front."""
    front = shapely.Point(front_middle(machine.at, machine.size, machine.facing))
    edges = edges_of(hall) if hall.margin else ()
    return min(((front.distance(shapely.LineString(edge[:2])), edge.margin) for edge in edges), default=(0, 0.0))[1]


def free_poses(plan: Plan, machine: Machine, others: list[Machine], near: Pose | None = None) -> list[Pose]:
    """Inside the walls, and clear of keep-outs, aisles and the others. `near` keeps to a slide of its own width."""
    floor = HallShapes(plan.shop, plan.floor)
    poses = _slots(plan, machine) if plan.shop.floor.placement == "grid" else _along_edges(plan, machine, others)
    if near:
        poses = [near, *(p for p in poses if p[1] == near[1] and math.dist(p[0], near[0]) <= machine.size[0])]
    tolerance = floor.tolerance(*machine.size)
    core = machine.size[0] - tolerance, machine.size[1] - tolerance
    rings = np.array([corners(at, core, facing) for at, facing in poses]).reshape(-1, 4, 2)
    shapes = np.asarray(shapely.polygons(rings))
    free = np.asarray(shapely.covers(floor.walls, shapes))
    for obstacles in (floor.keepouts, floor.aisles):
        free[obstacles.query(shapes, "intersects")[0]] = False
    gaps = [max(machine.clearance, other.clearance) for other in others]
    free[shapely.STRtree(shapes).query(Scene(floor, others).shapes, "dwithin", gaps)[1] if others else []] = False
    return [tidy(*pose) for pose, is_free in zip(poses, free, strict=True) if is_free]


def rule_check(plan: Plan, machine: Machine, others: list[Machine]) -> Callable[[Pose], bool]:
    """Whether the machine keeps every placement rule at a pose. Much slower for each than `free_poses`."""
    floor = HallShapes(plan.shop, plan.floor)

    def keeps(pose: Pose) -> bool:
        near = heapq.nsmallest(_NEIGHBOURS, others, key=lambda other: math.dist(other.at, pose[0]))
        found = violations_in(Scene(floor, [*near, replace(machine, at=pose[0], facing=pose[1])]))
        return not any(machine.id in (each.name, each.other) for each in found)

    return keeps


def _slots(plan: Plan, machine: Machine) -> list[Pose]:
    (width, depth), (west, south, east, north) = plan.shop.floor.slot, bounds_of(plan.floor.outline)
    return [
        (((column + 0.5) * width, (row + 0.5) * depth), machine.facing)
        for column in range(math.floor(west / width), math.ceil(east / width))
        for row in range(math.floor(south / depth), math.ceil(north / depth))
    ]


def _along_edges(plan: Plan, machine: Machine, others: list[Machine]) -> list[Pose]:
    """At even steps, and close beside each neighbour, since a gap may be just wide enough. None passes an end."""
    edges, step = edges_of(plan.floor), 5 * step_of(plan.shop)
    step *= math.ceil(sum(math.dist(edge.start, edge.end) for edge in edges) / step / _MOST_STEPS) or 1
    rings = np.array([corners_of(other) for other in others]).reshape(-1, 4, 2)
    apart = np.array([max(_side_room(machine), _side_room(other)) for other in others])
    served = paving(plan.floor.aisles).buffer(0.001 * plan.shop.metre)
    half = machine.size[0] / 2
    poses: list[Pose] = []
    for start, end, facing, margin in edges:
        ahead, along = np.array(heading(facing)), np.array(heading(facing - 90))
        first, last, level = along @ start, along @ end, ahead @ start
        reach, depth = rings @ along, level - rings @ ahead
        beside = (depth.max(axis=1) > 0) & (depth.min(axis=1) < 2 * setback(machine, margin))
        spots = np.r_[np.arange(math.ceil(first / step), last / step) * step, first + half, last - half]
        spots = np.r_[spots, (reach.min(axis=1) - apart - half)[beside], (reach.max(axis=1) + apart + half)[beside]]
        middles = np.outer(spots[(first <= spots) & (spots <= last)], along) + ahead * level
        fronts = shapely.linestrings(np.stack([middles - along * half, middles + along * half], axis=1))
        centres = middles[shapely.covers(served, fronts)] - ahead * setback(machine, margin)
        poses += [((x, y), facing) for x, y in centres.tolist()]
    return poses


def _side_room(machine: Machine) -> float:
    return max(machine.clearance, machine.space.left, machine.space.right)
