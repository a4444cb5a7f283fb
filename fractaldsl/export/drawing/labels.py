"""Each machine's id and load: on the machine where they can be read there, else beside it."""

import math
import statistics
from collections import defaultdict
from collections.abc import Collection

import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.export import palette
from fractaldsl.export.drawing.lettering import LINE, Spot, box_of, room_for, spots_around, upright
from fractaldsl.export.drawing.machines import Body
from fractaldsl.export.drawing.paper import LEGIBLE, Box
from fractaldsl.export.drawing.pen import CONTRAST, Pen
from fractaldsl.geometry.shapes import corners, heading, points_of
from fractaldsl.model.floor import Point


def wanted_heights(bodies: list[Body]) -> list[float]:
    """The text heights that the sheet should make legible, the better first.

    A fifth of the machines may be too small for their names. Between slots, the flows need the room.
    """
    heights = sorted(body.label_room(body.machine.id)[0] for body in bodies) or [math.inf]
    typical = heights[len(heights) // 5]
    return [heights[0], typical] if all(body.fills_slot for body in bodies) else [typical]


def label_machines(
    pen: Pen, bodies: list[Body], emphasis: float, floor: BaseGeometry, done: Collection[str] = ()
) -> None:
    """All but those that are `done`."""
    rooms = [body.label_room(body.machine.id) for body in bodies]
    ranked = sorted(height for height, _ in rooms) or [0.0]
    # Below the legible size only where even the largest sheet is too small for the plan.
    least = min(LEGIBLE * pen.mm, ranked[len(ranked) // 5])
    if bodies and not any(body.fills_slot for body in bodies):  # long names can stand beside their machines
        least = max(least, min(LEGIBLE * pen.mm, statistics.median(min(body.size) for body in bodies) / 6))
    # One size for most looks calmer than the largest that each machine could take.
    most = max(least, min(3.5 * emphasis * pen.mm, 1.15 * ranked[len(ranked) // 2]))
    sharing: dict[Point, list[Body]] = defaultdict(list)
    for body in (body for body in bodies if body.machine.id not in done):
        sharing[body.machine.at].append(body)
    stacked = {at for at, group in sharing.items() if len(group) > 1 and _label_stack(pen, group, least, most)}
    cramped = []
    for body, (height, angle) in zip(bodies, rooms, strict=True):
        if body.machine.at in stacked or body.machine.id in done:
            continue
        enough = least if body.fills_slot else max(least, 0.5 * most)
        if height < enough or not _label_on(pen, body, min(height, most), angle, least):
            cramped.append(body)
    for body in cramped:
        height, angle = body.label_room(body.machine.id)
        # Leaving the machine must be worth it.
        heights = [
            size
            for size in (0.65 * most, 0.55 * most, least)
            if size >= least and (height < least or size > 1.3 * height)
        ]
        if _label_behind(pen, body, heights, floor):
            continue
        if height < least or not _label_on(pen, body, height, angle, least):
            _label_with_leader(pen, body, least, floor)


def _label_stack(pen: Pen, group: list[Body], least: float, most: float) -> bool:
    """The machines of a cluster share a slot, so their ids are listed on the one that is drawn last."""
    top, pitch = group[-1], 1.02 * LINE
    width, depth, angle = top.size[0], top.size[1] - top.bar, upright(top.machine.facing + 90)
    height = min(most, depth / (pitch * len(group)), *(width / room_for(body.machine.id) for body in group))
    rises = [pitch * height * ((len(group) - 1) / 2 - line) for line in range(len(group))]
    lines = list(zip((body.machine.id for body in group), top.lines(rises, height, angle), strict=True))
    if height < least or not all(pen.lettering.is_clear(*line) for line in lines):
        return False
    for line in lines:
        pen.write_regardless(*line)
    return True


def _label_on(pen: Pen, body: Body, height: float, angle: float, least: float) -> bool:
    machine = body.machine
    depth = body.size[1] - body.bar if angle == upright(machine.facing + 90) else body.size[0]
    two_lines = depth / (1.05 * LINE)
    loaded = math.isfinite(machine.available) and two_lines >= 2 * least
    height = min(height, two_lines / 1.8, two_lines - least) if loaded else height
    small = max(least, 0.8 * height)
    name, load = body.lines([0.51 * LINE * small * loaded, -0.51 * LINE * height], height, angle)
    if not pen.write_on(machine.id, name):
        return False
    if loaded:
        _write_load(pen, body, load._replace(height=small))
    return True


def _write_load(pen: Pen, body: Body, spot: Spot) -> None:
    share = body.machine.utilisation
    ink = pen.on("LOADS").inked(palette.OVERLOAD if share > 1.005 else None)
    ink.write_on("<1%" if 0 < share < 0.005 else f"{share:.0%}", spot)


def _label_behind(pen: Pen, body: Body, heights: list[float], floor: BaseGeometry) -> bool:
    """Along its back, where nobody can take it for another machine's."""
    machine = body.machine
    (x, y), (east, north) = machine.at, heading(machine.facing)
    spots = [
        Spot((x - east * back - north * aside, y - north * back + east * aside), height, upright(machine.facing + 90))
        for height in heights
        for back in [body.size[1] / 2 + 0.6 * LINE * height]
        for overhang in [max(room_for(machine.id) * height - body.size[0], 0.0) / 2]
        for aside in (0.0, overhang / 2, -overhang / 2, overhang, -overhang)
    ]
    spots = [spot for spot in spots if pen.lettering.solids.nearest(box_of(machine.id, spot)).equals(body.shape)]
    if (spot := pen.write(machine.id, spots, within=floor)) is None:
        return False
    room, angle = body.label_room("100%")
    if math.isfinite(machine.available) and room >= heights[-1]:
        _write_load(pen, body, Spot(body.middle, min(room, spot.height), angle))
    return True


def _label_with_leader(pen: Pen, body: Body, height: float, floor: BaseGeometry) -> None:
    machine, bounds = body.machine, Box(*body.shape.bounds)
    near = spots_around(machine.id, machine.at, (bounds.width / 2, bounds.height / 2), height, (0.2, 1.8, 3.4, 5, 8))
    small = Spot(body.middle, *body.label_room(machine.id))
    spot = pen.write(machine.id, near, within=floor) or pen.inked(CONTRAST).write(machine.id, near)
    if spot is None and not pen.write_on(machine.id, small):  # hemmed in, and piled on another machine
        spot = pen.write(machine.id, spots_around(machine.id, machine.at, (0, 0), height, range(8, 120, 2)))
        if spot is None:
            pen.write_regardless(machine.id, small)
    if spot is not None:
        leader = shapely.shortest_line(box_of(machine.id, spot), shapely.Point(machine.at))
        pen.inked(palette.MUTED).line(points_of(leader))
        pen.inked(palette.MUTED).solid(corners(machine.at, (height / 3, height / 3), 45.0))
        pen.rather_off([leader])
