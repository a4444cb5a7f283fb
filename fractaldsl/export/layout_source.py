"""layout.shop: a layout as source text that reads back exactly and compares well line by line."""

import re
from decimal import Decimal

from fractaldsl.model.floor import Aisle, Layout, Place, Point, Ring
from fractaldsl.model.spelling import quoted
from fractaldsl.model.units import LengthUnit, name_key

COMPASS = {0.0: "east", 90.0: "north", 180.0: "west", 270.0: "south"}


def layout_source(layout: Layout, unit: LengthUnit) -> str:
    """Lengths carry their unit, so the text means the same in a shop whose `units` have changed since."""
    floor = [] if layout.outline is None else [f"outline {_points(layout.outline, unit)}"]
    floor += [_aisle(aisle, unit, ["one_way"] * aisle.one_way) for aisle in layout.aisles]
    floor += [_aisle(walkway, unit, ["walkway"]) for walkway in layout.walkways]
    cells = [f"cell {quoted(cell.name)} {_points(ring, unit)}" for cell in layout.cells for ring in cell.outlines]
    places = [_place(place, unit) for place in sorted(layout.places, key=lambda place: natural_order(place.machine))]
    body = "\n".join("".join(f"  {line}\n" for line in group) for group in (floor, cells, places) if group)
    return f"language 1\n\nlayout {quoted(layout.name)} {{\n{body}}}\n"


def natural_order(name: str) -> tuple[list[tuple[int, str]], str]:
    """A sort key that puts lathe-2 before lathe-10."""
    parts = re.split(r"([0-9]+)", name_key(name))
    return [(len(part.lstrip("0")), part.lstrip("0")) if i % 2 else (0, part) for i, part in enumerate(parts)], name


def _number(value: float) -> str:
    """The shortest decimal that reads back as the same float, without an exponent."""
    return format(Decimal(repr(float(value) + 0.0)), "f").removesuffix(".0")


def _point(point: Point, unit: LengthUnit) -> str:
    return f"({_number(point[0])} {unit}, {_number(point[1])} {unit})"


def _points(points: Ring, unit: LengthUnit) -> str:
    return " ".join(_point(point, unit) for point in points)


def _aisle(aisle: Aisle, unit: LengthUnit, marks: list[str]) -> str:
    fields = [f"width {_number(aisle.width)} {unit}", f"path {_points(aisle.path, unit)}"]
    fields += [f"cell {quoted(aisle.cell)}"] if aisle.cell else []
    return f"aisle {quoted(aisle.name)} {{ {'; '.join([*fields, *marks])} }}"


def _place(place: Place, unit: LengthUnit) -> str:
    facing = COMPASS.get(place.facing) or f"{_number(place.facing)} deg"
    cell = "" if place.cell is None else f" cell {quoted(place.cell)}"
    return f"{quoted(place.machine)} at {_point(place.at, unit)} facing {facing}{cell}"
