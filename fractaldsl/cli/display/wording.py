"""Changes and directions as a planner reads them."""

from fractaldsl.model.wording import figure


def change(before: float, after: float) -> str:
    """`120 -> 90 (-25.0%)`."""
    if abs(after - before) <= 1e-9 * abs(before):
        return f"{figure(after)} (no change)"
    share = f" ({after / before - 1:+.1%})" if before else ""
    return f"{figure(before)} -> {figure(after)}{share}"


def direction(facing: float) -> str:
    return {0.0: "east", 90.0: "north", 180.0: "west", 270.0: "south"}.get(facing, f"{facing:.4g} deg")
