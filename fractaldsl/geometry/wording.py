"""How lengths and points read in messages about the floor."""

from fractaldsl.model.floor import Point


def number(value: float) -> str:
    return f"{round(value, 3) + 0.0:.3f}".rstrip("0").rstrip(".")


def point(at: Point) -> str:
    return f"({number(at[0])}, {number(at[1])})"
