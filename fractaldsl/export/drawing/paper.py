"""Choosing the paper and a round scale: the smallest sheet on which the machines' labels can be read."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count, pairwise
from typing import NamedTuple

from fractaldsl.geometry.rings import bounds_of
from fractaldsl.model.floor import Point
from fractaldsl.model.units import METRES, LengthUnit

LEGIBLE = 1.8
"""The height of the smallest lettering in ISO 3098, in millimetres."""
FRAME = 10.0
PANEL_WIDTH, PANEL_HEIGHT = 92.0, 54.0
_AREAS = 54.0
"""The width or the height of the table of areas."""

_ISO = (
    ("A3", 420.0, 297.0),
    ("A2", 594.0, 420.0),
    ("A1", 841.0, 594.0),
    ("A0", 1189.0, 841.0),
    ("2A0", 1682.0, 1189.0),
)
_ANSI = (
    ("ANSI B", 431.8, 279.4),
    ("ANSI C", 558.8, 431.8),
    ("ANSI D", 863.6, 558.8),
    ("ANSI E", 1117.6, 863.6),
    ("68 x 44 in", 1727.2, 1117.6),
)
_ARCHITECTS = (1, 4, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192)


class Paper(NamedTuple):
    name: str
    long: float
    short: float


class Box(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    @property
    def width(self) -> float:
        return self.east - self.west

    @property
    def height(self) -> float:
        return self.north - self.south

    @property
    def centre(self) -> tuple[float, float]:
        return (self.west + self.east) / 2, (self.south + self.north) / 2

    @classmethod
    def around(cls, points: Iterable[Point]) -> "Box":
        return cls(*bounds_of(points))

    def grown(self, by: float) -> "Box":
        return Box(self.west - by, self.south - by, self.east + by, self.north + by)


@dataclass(frozen=True)
class Sheet:
    """Boxes and sizes are in millimetres on paper."""

    paper: str
    width: float
    height: float
    window: Box
    panels: tuple[Box, ...]
    """Beside or below the window; the first takes what the others leave, and the last is in the corner."""
    emphasis: float
    """How much larger than on A3 the notes and symbols are: a large sheet is read from further away."""
    scale: int
    scale_text: str
    mm: float
    """A millimetre on paper, in the shop's unit."""

    @property
    def margin(self) -> float:
        """Round the plan, for dimensions and the names of docks."""
        return _margin(self.emphasis)


def frame_of(width: float, height: float) -> Box:
    return Box(FRAME, FRAME, width - FRAME, height - FRAME)


def papers(unit: LengthUnit) -> list[Paper]:
    return [Paper(*paper) for paper in (_ANSI if unit in ("ft", "in") else _ISO)]


def choose_sheet(bounds: Box, unit: LengthUnit, lettering: Sequence[float], *, with_areas: bool) -> Sheet:
    def fill(sheet: Sheet) -> float:
        room = sheet.window.grown(-sheet.margin)
        return max(bounds.width / room.width, bounds.height / room.height) / sheet.mm

    def shared(sheet: Sheet) -> float:
        """How alike the shapes of plan and window are, with a preference for landscape."""
        ratio = (bounds.width / bounds.height) / (sheet.window.width / sheet.window.height)
        return min(ratio, 1 / ratio) * (1.0 if sheet.width > sheet.height else 0.8)

    sheets = [
        min(_arrangements(paper, bounds, unit, with_areas), key=lambda sheet: (sheet.scale, -shared(sheet)))
        for paper in papers(unit)
    ]
    candidates = legible(sheets, lettering)[:2]
    return next((sheet for sheet in candidates if fill(sheet) >= 0.7), max(candidates, key=fill))


def legible(sheets: Sequence[Sheet], lettering: Sequence[float]) -> list[Sheet]:
    """`lettering` holds text heights in the shop's unit. The first that any sheet can make legible decides."""
    found = ([sheet for sheet in sheets if height / sheet.mm >= LEGIBLE] for height in lettering)
    return next(filter(None, found), [min(sheets, key=lambda sheet: sheet.scale)])


def _margin(emphasis: float) -> float:
    return 22.0 * emphasis


def emphasis_on(paper: Paper) -> float:
    return round(max(1.0, float((paper.long / 420.0) ** 0.6)), 1)


def _arrangements(paper: Paper, bounds: Box, unit: LengthUnit, with_areas: bool) -> Iterator[Sheet]:
    (_, long, short), emphasis = paper, emphasis_on(paper)
    for width, height, below in ((long, short, False), (long, short, True), (short, long, False)):
        frame = frame_of(width, height)
        side = PANEL_WIDTH if below else PANEL_HEIGHT
        reaches = [reach * emphasis for reach in (*[3 * side + _AREAS] * with_areas, 3 * side, 2 * side, side, 0)]
        if below:
            window = frame._replace(south=frame.south + PANEL_HEIGHT * emphasis)
            edges = [frame.west, *(frame.east - reach for reach in reaches)]
            panels = [Box(west, frame.south, east, window.south) for west, east in pairwise(edges)]
        else:
            window = frame._replace(east=frame.east - PANEL_WIDTH * emphasis)
            edges = [frame.north, *(frame.south + reach for reach in reaches)]
            panels = [Box(window.east, south, frame.east, north) for north, south in pairwise(edges)]
        yield fitted(paper, (width, height), window, panels, bounds, unit)


def fitted(
    paper: Paper, size: tuple[float, float], window: Box, panels: Sequence[Box], bounds: Box, unit: LengthUnit
) -> Sheet:
    """At the largest round scale that shows `bounds` in the window."""
    emphasis, millimetre = emphasis_on(paper), 0.001 / METRES[unit]
    room = window.grown(-_margin(emphasis))
    least = max(bounds.width / room.width, bounds.height / room.height) / millimetre
    scale, text = next(entry for entry in _round_scales(unit) if entry[0] >= least)
    return Sheet(paper.name, *size, window, tuple(panels), emphasis, scale, text, scale * millimetre)


def _round_scales(unit: LengthUnit) -> Iterator[tuple[int, str]]:
    """In rising order, without end."""
    if unit in ("ft", "in"):
        for scale in _ARCHITECTS:
            inches = Fraction(12, scale)
            yield scale, f"""{"1 1/2" if scale == 8 else inches}" = 1'-0" (1:{scale})"""
        for power in count(1):
            for feet in (step * 10**power for step in (2, 3, 4, 5, 6, 10)):
                yield 12 * feet, f"""1" = {feet}' (1:{12 * feet})"""
    yield from ((scale, f"1:{scale}") for scale in (1, 2, 5))
    for power in count():
        yield from ((step * 10**power, f"1:{step * 10**power}") for step in (10, 20, 25, 50))
