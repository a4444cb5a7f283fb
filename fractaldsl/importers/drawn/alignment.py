"""Undoing what was done to a drawing as a whole: another unit, another origin."""

import math
from statistics import median
from typing import NamedTuple

from fractaldsl.importers.drawn.contents import Contents, block_key
from fractaldsl.importers.drawn.lines import outline_in
from fractaldsl.model.drawing import Index
from fractaldsl.model.floor import Point, Ring
from fractaldsl.model.units import METRES, LengthUnit


class Alignment(NamedTuple):
    unit: LengthUnit
    """That of the drawing's coordinates."""
    shift: Point
    """How far everything was moved, in the unit of the index."""


def alignment_of(contents: Contents, index: Index) -> Alignment:
    """From the geometry, since changing a drawing's unit setting and scaling it are two acts in most programs."""
    outline, recorded = outline_in(contents), index.layout.outline or ()
    widths = {block_key(symbol.block): symbol.size[0] for symbol in index.symbols}
    ratios = [_extent(recorded) / _extent(outline)] if outline else []
    sized = [(widths.get(block_key(stand.block), 0.0), stand.size[0]) for stand in contents.stands if stand.size]
    if by_blocks := [width / drawn for width, drawn in sized if width and drawn]:
        ratios.append(median(by_blocks))
    scales = {unit: metres / METRES[index.unit] for unit, metres in METRES.items()}
    fitting = (unit for ratio in ratios for unit, scale in scales.items() if math.isclose(ratio, scale, rel_tol=1e-4))
    unit = next(fitting, index.unit)
    return Alignment(unit, _shift(contents, index, outline, scales[unit]) if outline else (0.0, 0.0))


def _corner(ring: Ring) -> Point:
    return min(x for x, _ in ring), min(y for _, y in ring)


def _extent(ring: Ring) -> float:
    return math.dist(_corner(ring), (max(x for x, _ in ring), max(y for _, y in ring)))


def _shift(contents: Contents, index: Index, outline: Ring, scale: float) -> Point:
    """Zero unless the walls were moved, and more machines went with them than stayed."""
    (x, y), (east, north) = _corner(outline), _corner(index.layout.outline or ())
    shift = x * scale - east, y * scale - north
    grain = 0.001 / METRES[index.unit]

    def spot(at: Point, less: Point = (0.0, 0.0)) -> tuple[int, int]:
        return round((at[0] - less[0]) / grain + 0.123), round((at[1] - less[1]) / grain + 0.123)  # off round numbers

    recorded = {spot(place.at) for place in index.layout.places}
    drawn = [(stand.at[0] * scale, stand.at[1] * scale) for stand in contents.stands]
    went, stayed = (sum(spot(at, less) in recorded for at in drawn) for less in (shift, (0.0, 0.0)))
    whole = math.isclose(_extent(outline) * scale, _extent(index.layout.outline or ()), rel_tol=1e-6)
    return shift if whole and went > stayed else (0.0, 0.0)
