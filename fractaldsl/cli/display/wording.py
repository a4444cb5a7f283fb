"""Changes and directions as a planner reads them."""

from fractaldsl.model.floor import Point
from fractaldsl.model.wording import figure, point


def change(before: float, after: float) -> str:
    """`120 -> 90 (-25.0%)`."""
    if abs(after - before) <= 1e-9 * abs(before):
        return f"{figure(after)} (no change)"
    share = f" ({after / before - 1:+.1%})" if before else ""
    return f"{figure(before)} -> {figure(after)}{share}"


def pose(at: Point, facing: float) -> str:
    way = {0.0: "east", 90.0: "north", 180.0: "west", 270.0: "south"}.get(facing, f"{facing:.4g} deg")
    return f"{point(at)} {way}"
