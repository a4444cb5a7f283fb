"""Flows as arrows whose width is in proportion to their trips, in the form that stays readable for the plan."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.export import palette
from fractaldsl.export.drawing.machines import Body
from fractaldsl.export.drawing.pen import Pen, towards
from fractaldsl.export.drawing.ways import Ways
from fractaldsl.geometry.carriage import Carriage
from fractaldsl.geometry.rings import bearing
from fractaldsl.geometry.shapes import points_of, region
from fractaldsl.geometry.travel import Travel
from fractaldsl.model.floor import Point
from fractaldsl.model.plan import Plan
from fractaldsl.model.wording import rounded

Stretches = dict[tuple[Point, Point], float]
"""Trips from one point straight to another."""

_MOST_FOR_ARROWS = 64
"""On a grid with more machines than this, arrows from machine to machine are a tangle."""
_MOST_STRETCHES = 500
"""More arrows between slots are an even texture, in which the busy ways no longer stand out."""
_THINNEST = 0.18
"""In millimetres: a flow is not drawn thinner than a plotter's finest line."""
_WIDEST = 7.0
"""In millimetres: the legend has no room for a wider sample."""


@dataclass(frozen=True)
class FlowKey:
    """What the legend needs to explain the flows."""

    heaviest: float
    """In trips."""
    widest: float
    """In millimetres."""
    notes: tuple[str, ...]


def draw_flows(pen: Pen, plan: Plan, bodies: list[Body]) -> FlowKey | None:
    carriage = Carriage.of(plan)
    ways = [(way.corners(), way.all_loads) for way in carriage.ways(plan).values() if way.all_loads]
    ways = [(way, trips) for way, trips in ways if math.dist(way[0], way[-1]) > 0.01 * pen.mm]
    if not ways or not bodies:
        return None
    if plan.shop.floor.distance == "aisle":
        return _along_aisles(pen, plan, carriage.stops, ways)
    direct: Stretches = defaultdict(float)
    for way, trips in ways:
        direct[way[0], way[-1]] += trips
    if plan.shop.floor.placement == "grid" and len(bodies) > _MOST_FOR_ARROWS:
        return _between_slots(pen, plan, bodies, direct)
    return _from_machine_to_machine(pen, region([plan.floor.outline]), bodies, direct)


def summed(legs: Stretches, tolerance: float, cuts: list[Point]) -> Stretches:
    """The legs, cut wherever one ends on another or passes one of `cuts`, with the trips of equal parts added."""
    points = np.array([*(end for leg in legs for end in leg), *cuts])
    _, first = np.unique(np.round((points - points[0]) / tolerance), axis=0, return_index=True)
    points = points[first]
    ends, trips = np.array(list(legs)), np.array(list(legs.values()))
    tree = shapely.STRtree(np.asarray(shapely.points(points)))
    leg, point = tree.query(shapely.linestrings(ends), "dwithin", 2 * tolerance)
    order = np.lexsort((((points[point] - ends[leg, 0]) * (ends[leg, 1] - ends[leg, 0])).sum(axis=1), leg))
    leg, point = leg[order], point[order]
    joined = leg[1:] == leg[:-1]
    parts, part = np.unique(point[:-1][joined] * len(points) + point[1:][joined], return_inverse=True)
    totals = np.bincount(part, weights=trips[leg[1:][joined]], minlength=len(parts))
    spots = [(x, y) for x, y in points.tolist()]
    return {
        (spots[p // len(spots)], spots[p % len(spots)]): t for p, t in zip(parts.tolist(), totals.tolist(), strict=True)
    }


def _along_aisles(pen: Pen, plan: Plan, travel: Travel, ways: list[tuple[list[Point], float]]) -> FlowKey | None:
    """Traffic keeps right of the centre line, and an arrow leads to and from each front."""
    legs: Stretches = defaultdict(float)
    stubs: Stretches = defaultdict(float)
    fronts = {access.origin for access in travel.accesses if access.stub > 0.01 * pen.mm}
    for way, trips in ways:
        for start, end in pairwise(way):
            if math.dist(start, end) > 0.01 * pen.mm:
                (stubs if start in fronts or end in fronts else legs)[start, end] += trips
    stretches = summed(legs, 0.02 * pen.mm, []) if legs else {}
    heaviest = max([*stretches.values(), *stubs.values()], default=0.0)
    if not heaviest:
        return None
    widest = min(max(0.27 * min(aisle.width for aisle in plan.floor.aisles), 1.2 * pen.mm), _WIDEST * pen.mm)
    gap, drawn, floor = 0.25 * pen.mm, [], region([plan.floor.outline]).buffer(0.5 * pen.mm)

    def lane(start: Point, end: Point, trips: float) -> tuple[list[Point], float]:
        width = max(widest * trips / heaviest, _THINNEST * pen.mm)
        points = [towards(start, end, 0, gap + width / 2), towards(end, start, 0, -gap - width / 2)]
        drawn.append(shapely.LineString(points).buffer(width / 2, cap_style="flat"))
        return points, width

    for (start, end), trips in stubs.items():
        points, width = lane(start, end, trips)
        if not floor.covers(drawn[-1]):  # a dock's way can run along its wall
            points = lane(end, start, trips)[0][::-1]
        barb = min(0.5 * pen.mm + 0.15 * width, 0.15 * math.dist(start, end))
        if end in fronts:
            pen.arrow(points, width, barb)
        else:
            pen.band(points, width)
    lanes = [lane(start, end, trips) for (start, end), trips in stretches.items()]
    for points, width in lanes:
        pen.band(points, width)
    _fill_corners(pen, {stretch: gap + width for stretch, (_, width) in zip(stretches, lanes, strict=True)})
    for (start, end), width in lanes:
        size = min(max(0.6 * width, 1.1 * pen.mm), 3.5 * pen.mm)
        if (length := math.dist(start, end)) > 4 * size:
            ink = palette.BODY if width > 1.8 * pen.mm else palette.FLOW_MARK
            pen.inked(ink).pointer(start, end, length / 2 + size, size)  # clear of the other direction's
    pen.rather_off(drawn)
    return FlowKey(
        heaviest, widest / pen.mm, ("All trips, summed along the aisles.", "Each direction keeps to the right.")
    )


def _fill_corners(pen: Pen, reaches: dict[tuple[Point, Point], float]) -> None:
    """Where traffic turns left, its bands part on the outside of the bend. `reaches` is how far right each lies."""
    onward = defaultdict(list)
    for start, end in reaches:
        onward[start].append(end)
    for (start, corner), before in reaches.items():
        for end in onward[corner]:
            turn = math.radians(math.remainder(bearing(corner, end) - bearing(start, corner), 360))
            if 0.05 < turn < 2.2:
                reach = min(before, reaches[corner, end])
                tip = towards(corner, end, -reach * math.tan(turn / 2), reach)
                pen.solid([corner, towards(corner, start, 0, -reach), tip, towards(corner, end, 0, reach)])


def _from_machine_to_machine(pen: Pen, floor: BaseGeometry, bodies: list[Body], direct: Stretches) -> FlowKey:
    """The heaviest flows. Those that pass other machines are paler, bow, and run beneath them."""
    flows = sorted(direct.items(), key=lambda flow: (-flow[1], flow[0]))[: max(30, min(2 * len(bodies), 150))]
    heaviest = flows[0][1]
    widest = min(0.3 * float(np.median([min(body.size) for body in bodies])), _WIDEST * pen.mm)
    ways, arrows = Ways(bodies, floor, pen.mm), []
    for (start, end), trips in reversed(flows):
        width = max(widest * trips / heaviest, _THINNEST * pen.mm)
        if found := ways.clearest(start, end, width, ways.machines_at([start, end])):
            arrows.append((found.line, width, found.passes))
    for way, width, passes in sorted(arrows, key=lambda arrow: not arrow[2]):
        pen.inked(palette.LIGHT_FLOW if passes else None).arrow(points_of(way), width)
    pen.rather_off(way.buffer(width / 2, cap_style="flat") for way, width, _ in arrows)
    share = sum(trips for _, trips in flows) / sum(direct.values())
    note = f"The {len(flows)} heaviest of {len(direct):,} flows: {math.floor(share * 100)}% of all trips."
    notes = [note if len(flows) < len(direct) else "Every flow, from stop to stop."]
    notes += ["Pale arrows pass other machines."] * any(passes for *_, passes in arrows)
    return FlowKey(heaviest, widest / pen.mm, tuple(notes))


def _between_slots(pen: Pen, plan: Plan, bodies: list[Body], direct: Stretches) -> FlowKey:
    """Traffic across each border between slots. Half of a flow turns at each corner of its rectangle."""
    slot = plan.shop.floor.slot
    legs: Stretches = defaultdict(float)
    for (start, end), trips in direct.items():
        for corner in ((end[0], start[1]), (start[0], end[1])):
            for leg in ((start, corner), (corner, end)):
                if math.dist(*leg) > 0.01 * pen.mm:
                    legs[leg] += trips / 2
    stretches = summed(legs, 0.02 * pen.mm, [body.machine.at for body in bodies])
    heaviest, widest = max(stretches.values()), min(0.17 * min(slot), _WIDEST * pen.mm)
    size_at = {body.machine.at: body.shape.bounds for body in bodies}
    floor = max(0.04 * heaviest, sorted(stretches.values())[-_MOST_STRETCHES:][0])
    drawn = []
    for (start, end), trips in stretches.items():
        if trips >= floor:
            width, axis = max(widest * trips / heaviest, _THINNEST * pen.mm), int(start[0] == end[0])
            near, far = ((b[axis + 2] - b[axis]) / 2 if (b := size_at.get(at)) else 0.0 for at in (start, end))
            length, aside = math.dist(start, end), 0.75 * widest
            # Between machines that nearly touch, the arrow overlaps both a little.
            near, far = min(near, 0.4 * length), min(far, 0.4 * length)
            points = [towards(start, end, near, aside), towards(start, end, length - far, aside)]
            pen.arrow(points, width, barb=0.2 * widest)
            drawn.append(shapely.LineString(points))
    pen.rather_off(drawn)
    return FlowKey(
        heaviest,
        widest / pen.mm,
        ("Trips from slot to slot, through traffic included.", f"Not drawn: fewer than {rounded(floor)}."),
    )
