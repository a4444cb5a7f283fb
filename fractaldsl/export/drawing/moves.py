"""What changes against the baseline: old places, new places and an arrow between."""

from shapely.geometry.base import BaseGeometry

from fractaldsl.export.drawing.lettering import Spot
from fractaldsl.export.drawing.machines import Body
from fractaldsl.export.drawing.paper import LEGIBLE
from fractaldsl.export.drawing.pen import Pen
from fractaldsl.export.drawing.ways import Ways
from fractaldsl.geometry.shapes import points_of
from fractaldsl.model.plan import Baseline, Move

_MOST_ARROWS = 6


def shows_old_places(baseline: Baseline) -> bool:
    """Many would hide the plan. They then lie on a layer that is switched off, and the steps' drawings show them."""
    return len(baseline.moves) <= _MOST_ARROWS


def draw_old_places(pen: Pen, baseline: Baseline, bodies: list[Body], floor: BaseGeometry) -> None:
    """With their arrows. They lie beneath the machines, so that no label is crossed."""
    pen = pen.on("MOVES" if shows_old_places(baseline) else "OLD_PLACES")
    ways = Ways(bodies, floor, pen.mm)
    for move, body in _moved(baseline, bodies):
        before, after = move.before.at, move.after.at
        old = body.moved(move.before).grown(2 * pen.mm).shape
        pen.border(old, linetype="DASHED")
        if move.distance > pen.mm and (way := ways.clearest(before, after, 0.5 * pen.mm, old | body.shape)):
            pen.arrow(points_of(way.line), 0.5 * pen.mm, barb=0.9 * pen.mm)


def draw_new_places(pen: Pen, baseline: Baseline, bodies: list[Body]) -> None:
    """Also names each old place that now stands empty."""
    changed = baseline.changed
    for body in bodies:
        if body.machine.id in changed:
            pen.line(body.ring, closed=True, lineweight=70)
    for move, body in _moved(baseline, bodies) if shows_old_places(baseline) else ():
        height, angle = body.moved(move.before).label_room(move.machine)
        if height >= LEGIBLE * pen.mm:
            pen.write(move.machine, [Spot(move.before.at, min(height, 3 * pen.mm), angle)])


def _moved(baseline: Baseline, bodies: list[Body]) -> list[tuple[Move, Body]]:
    named = {body.machine.id: body for body in bodies}
    return [(move, named[move.machine]) for move in baseline.moves]
