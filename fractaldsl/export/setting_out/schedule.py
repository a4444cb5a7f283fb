"""The schedule: for each thing on the floor, one line to chalk between two measured points."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Literal, NamedTuple

from fractaldsl.export.layout_source import natural_order
from fractaldsl.export.setting_out.grid import Offset
from fractaldsl.geometry.rings import corners
from fractaldsl.model.floor import Aisle, Point
from fractaldsl.model.plan import Plan
from fractaldsl.model.units import LengthUnit

_DECIMALS = {"m": 3, "cm": 1, "mm": 0}


class ChalkLine(NamedTuple):
    """A machine's front from its left corner to its right one, or a straight leg of a centre line."""

    name: str
    kind: Literal["machine", "aisle", "walkway"]
    ends: tuple[Point, Point]
    width: float
    depth: float | None = None


def chalk_lines(plan: Plan) -> list[ChalkLine]:
    fronts = [
        ChalkLine(machine.id, "machine", (left, right), *machine.size)
        for machine in sorted(plan.machines, key=lambda machine: natural_order(machine.id))
        for left, right, *_ in [corners(machine.at, machine.size, machine.facing)]
    ]
    return [*fronts, *_legs(plan.floor.aisles, "aisle"), *_legs(plan.floor.walkways, "walkway")]


def _legs(aisles: tuple[Aisle, ...], kind: Literal["aisle", "walkway"]) -> Iterator[ChalkLine]:
    for aisle in aisles:
        yield from (ChalkLine(aisle.name, kind, leg, aisle.width) for leg in pairwise(aisle.path) if leg[0] != leg[1])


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
