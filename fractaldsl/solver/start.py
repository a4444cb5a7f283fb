"""How a plan differs from the layout that it started from or is measured against."""

import math

from fractaldsl.model.floor import Layout, Place, Point
from fractaldsl.model.plan import Baseline, Move, Plan


def has_moved(place: Place, at: Point, facing: float) -> bool:
    """Turning is a move; changing cell is not."""
    return math.dist(place.at, at) > 1e-6 or abs((place.facing - facing + 180) % 360 - 180) > 1e-6


def baseline_of(plan: Plan, layout: Layout, scored: Plan) -> Baseline:
    """`scored` is the same work routed through the layout."""
    before = {place.machine: place for place in layout.places}
    after = {place.machine: place for place in plan.as_layout().places}
    moves = tuple(
        Move(name, before[name], place)
        for name, place in after.items()
        if name in before and has_moved(before[name], place.at, place.facing)
    )
    added = tuple(name for name in after if name not in before)
    removed = tuple(name for name in before if name not in after)
    return Baseline(layout.name, scored.score, scored.trips, moves, added, removed)
