"""What machines have round them: working spaces, places for pallets, and where work enters and leaves."""

import shapely

from fractaldsl.export import palette
from fractaldsl.export.drawing.pen import Pen, towards
from fractaldsl.geometry.outfit import space_rings
from fractaldsl.geometry.rings import corners_of
from fractaldsl.model.floor import Point, Ring
from fractaldsl.model.plan import Plan


def draw_workplaces(pen: Pen, plan: Plan) -> None:
    """The spaces' tint is among the floor's washes."""
    for machine in plan.machines:
        for ring in space_rings(machine).values():
            pen.on("SPACES").line(ring, closed=True)
    pallets = [ring for machine in plan.machines for ring in machine.pallet_places]
    for ring in pallets:
        draw_pallet(pen.on("PALLETS"), ring)
    pen.keep_off(map(shapely.Polygon, pallets))


def draw_pallet(pen: Pen, ring: Ring) -> None:
    pen.inked(palette.PALLET.tint).solid(ring)
    pen.line(ring, closed=True)
    pen.line(ring[::2])
    pen.line(ring[1::2])


def draw_feeds(pen: Pen, plan: Plan) -> None:
    for machine in plan.machines:
        if machine.feed is not None:
            left, right, *_ = corners_of(machine)
            size = min(2.6 * pen.mm, 0.3 * min(machine.size))
            draw_feed(pen, (left, right), size, from_left=machine.feed == "left")
            pen.rather_off([shapely.LineString([left, right]).buffer(size, cap_style="flat")])


def draw_feed(pen: Pen, front: tuple[Point, Point], size: float, *, from_left: bool) -> None:
    """A pointer into the machine at one end of its front, and one out of it at the other."""
    left, right = front
    for near, far, inward in ((left, right, -size), (right, left, size)):
        outside, inside = (towards(near, far, 0.6 * size, side * inward) for side in (-1, 1))
        start, end = (outside, inside) if (near is left) == from_left else (inside, outside)
        pen.pointer(start, end, size, size)
