"""The schedule: for each thing on the floor, one line to chalk between two measured points."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Literal, NamedTuple

from fractaldsl.export.layout_source import natural_order
from fractaldsl.export.setting_out.grid import Offset
from fractaldsl.geometry.rings import corners_of, heading, sides_of
from fractaldsl.model.floor import Aisle, Point
from fractaldsl.model.plan import Machine, Plan
from fractaldsl.model.units import LengthUnit

_DECIMALS = {"m": 3, "cm": 1, "mm": 0}


class ChalkLine(NamedTuple):
    """The front of a machine or of its pallets, left to right; a leg of a centre line; or a side of staging."""

    name: str
    kind: Literal["machine", "aisle", "walkway", "pallets", "staging"]
    ends: tuple[Point, Point]
    width: float
    depth: float | None = None


def chalk_lines(plan: Plan) -> list[ChalkLine]:
    machines = sorted(plan.machines, key=lambda machine: natural_order(machine.id))
    fronts = [
        ChalkLine(machine.id, "machine", (left, right), *machine.size)
        for machine in machines
        for left, right, *_ in [corners_of(machine)]
    ]
    pallets = [line for machine in machines for line in _pallets(machine)]
    staging = [
        ChalkLine(f"{dock} staging", "staging", side, round(math.dist(*side), 6))
        for dock, ring in plan.floor.staging.items()
        for side in sides_of(ring)
    ]
    return [*fronts, *_legs(plan.floor.aisles, "aisle"), *_legs(plan.floor.walkways, "walkway"), *pallets, *staging]


def _pallets(machine: Machine) -> Iterator[ChalkLine]:
    """Places that fill one rectangle are marked as one. Its front looks the way that the machine's does."""
    places = [[complex(*at) for at in ring] for ring in machine.pallet_places]
    ahead = complex(*heading(machine.facing))
    fronts = [_front([place], ahead) for place in places]
    if fronts[1:] and math.isclose(_area(whole := _front(places, ahead)), sum(map(_area, fronts)), rel_tol=1e-5):
        fronts = [whole]
    for left, right, depth in fronts:
        ends = (left.real, left.imag), (right.real, right.imag)
        yield ChalkLine(f"{machine.id} pallets", "pallets", ends, round(abs(right - left), 6), round(depth, 6))


def _front(places: list[list[complex]], ahead: complex) -> tuple[complex, complex, float]:
    """The left and right corner and the depth of the rectangle round these, square to the first."""
    origin, second = places[0][:2]
    side = (second - origin) / abs(second - origin)
    along = max((side * turn for turn in (1, 1j, -1, -1j)), key=lambda way: round((way / ahead).imag, 6))
    local = [(corner - origin) / along for place in places for corner in place]
    (left, *_, right), (front, *_, back) = sorted(z.real for z in local), sorted(z.imag for z in local)
    return origin + along * complex(left, front), origin + along * complex(right, front), back - front


def _area(front: tuple[complex, complex, float]) -> float:
    left, right, depth = front
    return abs(right - left) * depth


def _legs(aisles: tuple[Aisle, ...], kind: Literal["aisle", "walkway"]) -> Iterator[ChalkLine]:
    for aisle in aisles:
        yield from (ChalkLine(aisle.name, kind, leg, aisle.width) for leg in aisle.legs)


def on_tape(length: float, unit: LengthUnit) -> str:
    """As a tape shows it: to the millimetre, or to the eighth of an inch."""
    if unit in _DECIMALS:
        return f"{length:.{_DECIMALS[unit]}f}"
    eighths = round(length * (96 if unit == "ft" else 8))
    feet, eighths = divmod(eighths, 96) if unit == "ft" else (0, eighths)
    inches = f'{eighths // 8} {Fraction(eighths % 8, 8)}"' if eighths % 8 else f'{eighths // 8}"'
    return f"{feet}'-{inches}" if unit == "ft" else inches


def in_words(offsets: tuple[Offset, Offset], unit: LengthUnit, *, name_lines: bool) -> list[str]:
    """Such as "2.350 E of 3" and "1.200 S of B"."""
    return [
        f"{on_tape(abs(length), unit)} {ways[length < 0]}" + f" of {line}" * name_lines
        for (line, length), ways in zip(offsets, ("EW", "NS"), strict=True)
    ]
