"""Zones, staging, exits and the longest way out."""

import math
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.export import palette
from fractaldsl.export.drawing.floor import Ground, along, room_in
from fractaldsl.export.drawing.paper import LEGIBLE
from fractaldsl.export.drawing.pen import Pen, towards
from fractaldsl.geometry.rings import bearing, sides_of
from fractaldsl.geometry.shapes import corners, paved, region
from fractaldsl.model.floor import Aisle, Exit, Ring
from fractaldsl.model.plan import Plan
from fractaldsl.model.wording import rounded


def draw_zones(pen: Pen, plan: Plan, **style: float | str) -> None:
    """And the staging, which is hatched since it stays free."""
    for zone in plan.floor.zones:
        pen.border(area := region(zone.outlines), **style)
        pen.rather_off([area.boundary])
    for ring in plan.floor.staging.values():
        draw_staging(pen.on("STAGING"), region([ring]), 4 * pen.mm)
        pen.rather_off([shapely.LinearRing(ring)])


def draw_staging(pen: Pen, area: BaseGeometry, pitch: float) -> None:
    west, south, east, north = area.bounds
    pen.border(area, lineweight=35)
    for x in np.arange(west - (north - south), east, pitch).tolist():
        for stripe in shapely.get_parts(area & shapely.LineString([(x, south), (x + north - south, north)])):
            if stripe.length:
                pen.inked(palette.STRIPE).line(list(stripe.coords), lineweight=9)


def name_zones(pen: Pen, plan: Plan, ground: Ground) -> None:
    """Inside where there is room, or else beside the zone."""
    heights = [3.0 * pen.step, 2.3 * pen.step, LEGIBLE * pen.mm]
    areas = [(pen, region(zone.outlines), f"zone {zone.name}") for zone in plan.floor.zones]
    areas += [(pen.on("STAGING"), region([ring]), "staging") for ring in plan.floor.staging.values()]
    for ink, area, text in areas:
        for room in (area.difference(ground.paving), area, area.buffer(12 * pen.mm, 2)):
            if spot := room_in(pen, room, text, heights):
                ink.write_regardless(text, spot)
                break


def draw_exits(pen: Pen, plan: Plan) -> None:
    """Each is a bar in its wall, as wide as the door, with the way that stays free."""
    thickness = 2.0 * pen.step
    for door in plan.floor.exits:
        if door.access is not None and math.dist(door.at, door.access) > pen.mm:
            way = paved(Aisle(door.name, door.width, (door.at, door.access)))
            pen.border(way.intersection(region([plan.floor.outline])), lineweight=13)  # it may run along the wall
        pen.solid(bar := corners(door.at, (door.width, thickness), _wall_angle(door, plan.floor.outline) + 90))
        pen.keep_off([shapely.Polygon(bar)])
    for door in plan.floor.exits:
        pen.write_beside(f"exit {door.name}", door.at, thickness, 2.6 * pen.step, plan.floor.outline)


def _wall_angle(door: Exit, outline: Ring) -> float:
    walls = [wall for wall in sides_of(outline) if wall[0] != wall[1]]
    start, end = walls[int(shapely.distance(shapely.linestrings(walls), shapely.Point(door.at)).argmin())]
    return bearing(start, end)


def draw_escape(pen: Pen, plan: Plan) -> None:
    legs = [leg for leg in pairwise(plan.longest_escape) if math.dist(*leg) > 0.01 * pen.mm]
    if not legs:
        return
    size, (before, door) = 2.4 * pen.step, legs[-1]
    pen.line(plan.longest_escape)
    pen.solid(corners(legs[0][0], (0.6 * size, 0.6 * size), 45.0))
    pen.solid([door, *(towards(door, before, 1.4 * size, side * size / 2) for side in (1, -1))])
    pen.rather_off([shapely.LineString(plan.longest_escape).buffer(0.4 * pen.mm)])
    text = f"longest escape {rounded(sum(math.dist(*leg) for leg in legs))} {plan.shop.unit}"
    height = 2.2 * pen.step
    spots = [spot for wide in (5, 8) for spot in along(Aisle(text, wide * height, plan.longest_escape), height)]
    pen.inked(palette.EXIT).write(text, spots)
