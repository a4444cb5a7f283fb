"""Numbers and places as a planner reads them."""

from collections.abc import Sequence


def figure(value: float) -> str:
    """A figure to about four digits, or to the unit if it is larger: 0.0125, 61.25, 5,310.5, 128,400."""
    size = abs(value)
    if size < 1:
        return f"{round(value, 9) + 0.0:.3g}"
    text = f"{value:,.{2 if size < 100 else 1 if size < 10_000 else 0}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def change(before: float, after: float) -> str:
    """`120 -> 90 (-25.0%)`."""
    if abs(after - before) <= 1e-9 * abs(before):
        return f"{figure(after)} (no change)"
    share = f" ({after / before - 1:+.1%})" if before else ""
    return f"{figure(before)} -> {figure(after)}{share}"


def point(at: Sequence[float]) -> str:
    x, y = (f"{round(value, 3) + 0.0:.12g}" for value in at)
    return f"({x}, {y})"


def direction(facing: float) -> str:
    return {0.0: "east", 90.0: "north", 180.0: "west", 270.0: "south"}.get(facing, f"{facing:.4g} deg")
