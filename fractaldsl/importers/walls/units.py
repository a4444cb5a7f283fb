"""Which unit a drawing is in: the user's word, else its header's, else a guess from its size."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fractaldsl.importers.walls.gaps import segments_of
from fractaldsl.importers.walls.linework import Floats
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.spelling import listed
from fractaldsl.model.units import METRES, LengthUnit

_METRES_IN = {str(unit): metres for unit, metres in METRES.items()} | {
    "miles": 1609.344,
    "km": 1000.0,
    "yards": 0.9144,
    "dm": 0.1,
    "US survey feet": 1200 / 3937,
}
_INSUNITS = {
    1: "in",
    2: "ft",
    3: "miles",
    4: "mm",
    5: "cm",
    6: "m",
    7: "km",
    10: "yards",
    14: "dm",
    21: "US survey feet",
}
_SMALLEST, _LARGEST_GUESSED, _LARGEST = 4.0, 1000.0, 2500.0
"""How many metres across a building can be."""


@dataclass(frozen=True)
class DrawingUnit:
    name: str
    source: str
    """Goes on from "in mm" in a note."""
    warnings: tuple[Diagnostic, ...] = ()

    @property
    def metres(self) -> float:
        return _METRES_IN[self.name]


def breadth(lines: Sequence[Floats]) -> float:
    """How far the lines reach, east or north, leaving out strays that hold little of their length."""
    starts, ends = segments_of(lines).swapaxes(0, 1)
    points = np.concatenate([starts, ends])
    weights = np.tile(np.hypot(*(ends - starts).T), 2)
    if not weights.any():
        return 0.0
    low, high = np.quantile(points, [0.03, 0.97], axis=0, weights=weights, method="inverted_cdf")
    return float((high - low).max())


def unit_of(
    file: str, stated: LengthUnit | None, insunits: int, sizes: Sequence[float], shop_unit: LengthUnit, span: Span
) -> DrawingUnit:
    """`sizes` are breadths in the drawing's numbers. The header is believed if any of them makes a building."""
    header = _INSUNITS.get(insunits)
    size = sizes[0]
    if stated is not None:
        return DrawingUnit(
            stated, "as stated" + (f"; its header says {header}" if header not in (None, stated) else "")
        )
    if header is not None and any(_SMALLEST <= each * _METRES_IN[header] <= _LARGEST for each in sizes):
        return DrawingUnit(header, "as its header says")
    order = ("ft", "in", "m", "mm", "cm") if shop_unit in ("ft", "in") else ("m", "mm", "cm", "ft", "in")
    likely = [unit for unit in order if _SMALLEST <= size * _METRES_IN[unit] <= _LARGEST_GUESSED]

    def across(unit: str) -> str:
        return f"{size * _METRES_IN[unit] / METRES[shop_unit]:,.1f} {shop_unit}"

    choices = listed([f"`in {unit}` makes it {across(unit)}" for unit in likely or order])
    cure = f"State the unit after the layer: {choices}."
    if header is not None:
        message = (
            f"the header of {file} gives the unit `{header}`, which would make the building {across(header)} across"
        )
        raise ShopError([Diagnostic("E411", message, span, cure)])
    if not likely:
        raise ShopError([Diagnostic("E411", f"{file} states no unit, and none gives it a building's size", span, cure)])
    message = f"{file} states no unit; it is read in {likely[0]}, which makes it {across(likely[0])} across"
    return DrawingUnit(likely[0], "guessed from its size", (Diagnostic("W412", message, span, cure),))
