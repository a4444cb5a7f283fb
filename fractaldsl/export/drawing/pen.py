"""Lines, fills, arrows and text on a DXF layout, in the few entities that every CAD program shows alike."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Literal

import ezdxf.colors
from ezdxf.enums import TextEntityAlignment
from ezdxf.layouts.base import BaseLayout
from shapely.geometry.base import BaseGeometry

from fractaldsl.export.drawing.font import NARROWING
from fractaldsl.export.drawing.lettering import Lettering, Spot, box_of, spots_around
from fractaldsl.export.drawing.paper import LEGIBLE
from fractaldsl.geometry.rings import covers
from fractaldsl.geometry.shapes import points_of, polygons_of
from fractaldsl.model.drawing import as_dxf_text
from fractaldsl.model.floor import Point, Ring

TEXT_STYLE = "unicode"
"""LibreCAD chooses its font by the style's name, and this is the one that has every script."""

Anchor = Literal["left", "centre", "right"]
ALIGNMENTS: dict[Anchor, TextEntityAlignment] = {
    "left": TextEntityAlignment.MIDDLE_LEFT,
    "centre": TextEntityAlignment.MIDDLE_CENTER,
    "right": TextEntityAlignment.MIDDLE_RIGHT,
}
CONTRAST = "contrast"
"""The colour that is black on paper and white on a dark screen."""


def true_colour(colour: str) -> int:
    return ezdxf.colors.rgb2int(ezdxf.colors.RGB.from_hex(colour))


def towards(start: Point, end: Point, ahead: float, right: float = 0.0) -> Point:
    """The point so far from `start` in the direction of `end`, and so far to the right."""
    length = math.dist(start, end)
    east, north = (end[0] - start[0]) / length, (end[1] - start[1]) / length
    return start[0] + east * ahead + north * right, start[1] + north * ahead - east * right


@dataclass(frozen=True)
class Pen:
    space: BaseLayout
    mm: float
    """A millimetre on paper, in the units of the space."""
    layer: str = "0"
    colour: str | None = None
    """None: the layer's."""
    emphasis: float = 1.0
    """That of the sheet."""
    lettering: Lettering = field(default_factory=Lettering)
    """Shared with the pens that are made from this one."""

    @property
    def step(self) -> float:
        """A millimetre of the notes and symbols, which are larger on a large sheet."""
        return self.emphasis * self.mm

    def on(self, layer: str) -> "Pen":
        return replace(self, layer=layer, colour=None)

    def inked(self, colour: str | None) -> "Pen":
        return replace(self, colour=colour)

    def attributes(self, **more: Any) -> dict[str, Any]:
        if self.colour is not None:
            more |= {"color": 7} if self.colour == CONTRAST else {"true_color": true_colour(self.colour)}
        return {"layer": self.layer, **more}

    def line(self, points: Sequence[Point], *, closed: bool = False, **style: Any) -> None:
        self.space.add_lwpolyline(points, format="xy", close=closed, dxfattribs=self.attributes(**style))

    def border(self, area: BaseGeometry, **style: Any) -> None:
        for ring in outlines_of(area):
            self.line(ring, closed=True, **style)

    def wash(self, area: BaseGeometry) -> None:
        """A fill beneath all else. Washes must not overlap: LibreCAD stacks them in reverse."""
        for polygon in polygons_of(area):
            hatch = self.space.add_hatch(color=256, dxfattribs=self.attributes())
            for number, ring in enumerate(outlines_of(polygon)):
                hatch.paths.add_polyline_path(ring, flags=16 if number else 1)

    def solid(self, corners: Sequence[Point]) -> None:
        """A triangle or a convex quadrangle."""
        self.space.add_solid([*corners[:2], *corners[:1:-1]], dxfattribs=self.attributes())

    def text(self, text: str, at: Point, height: float, *, anchor: Anchor = "centre", angle: float = 0.0) -> None:
        attributes = self.attributes(style=TEXT_STYLE, width=NARROWING)
        entity = self.space.add_text(as_dxf_text(text), height=height, rotation=angle, dxfattribs=attributes)
        entity.set_placement(at, align=ALIGNMENTS[anchor])

    def keep_off(self, shapes: Iterable[BaseGeometry]) -> None:
        """No text that looks for room will lie on these."""
        self.lettering.solids.shapes += shapes

    def rather_off(self, shapes: Iterable[BaseGeometry]) -> None:
        self.lettering.lines.shapes += shapes

    def write(self, text: str, spots: Sequence[Spot], within: BaseGeometry | None = None) -> Spot | None:
        """In the first of the spots that is free. None if none is, and then nothing is written."""
        if spot := self.lettering.find(text, spots, within):
            self.write_regardless(text, spot)
        return spot

    def write_on(self, text: str, spot: Spot) -> bool:
        """Write on a machine, unless another text is there."""
        if clear := self.lettering.is_clear(text, spot):
            self.write_regardless(text, spot)
        return clear

    def write_regardless(self, text: str, spot: Spot) -> None:
        self.text(text, spot.at, spot.height, angle=spot.angle)
        self.lettering.texts.shapes.append(box_of(text, spot))

    def write_beside(self, text: str, at: Point, reach: float, height: float, rather_outside: Ring = ()) -> None:
        """As near to a mark as can be, and smaller if need be."""
        for size in (height, LEGIBLE * self.mm):
            spots = spots_around(text, at, (reach, reach), size, (0.1, 1.5, 3))
            if self.write(text, sorted(spots, key=lambda s: (covers(rather_outside, s.at), math.dist(s.at, at)))):
                break

    def band(self, points: Sequence[Point], width: float) -> None:
        """A wide line. LibreCAD ignores a polyline's width, so solids lie under it."""
        for start, end in pairwise(points):
            left, right = towards(start, end, 0, -width / 2), towards(start, end, 0, width / 2)
            self.solid([left, right, towards(end, start, 0, -width / 2), towards(end, start, 0, width / 2)])
        self.line(points, const_width=width)

    def arrow(self, points: Sequence[Point], width: float, barb: float | None = None) -> None:
        """A band whose head ends at the last point. `barb` is how far the head stands out on each side."""
        barb = 0.6 * self.mm + 0.25 * width if barb is None else barb
        tip, half = points[-1], width / 2 + barb
        length = min(max(1.5 * half, 3 * barb), 0.7 * math.dist(points[0], tip))
        shaft = [point for point in points if math.dist(point, tip) > length * 1.05]
        self.band([*shaft, towards(tip, shaft[-1], length * 0.95)], width)
        self.solid([tip, towards(tip, shaft[-1], length, half), towards(tip, shaft[-1], length, -half)])

    def pointer(self, start: Point, end: Point, ahead: float, size: float, right: float = 0.0) -> None:
        """A triangle that points from `start` to `end`, centred so far along that line and to its right."""
        corners = ((size * 0.6, 0.0), (-size * 0.6, size / 2), (-size * 0.6, -size / 2))
        self.solid([towards(start, end, ahead + along, right + aside) for along, aside in corners])


def outlines_of(area: BaseGeometry) -> list[list[Point]]:
    return [points_of(ring)[:-1] for polygon in polygons_of(area) for ring in (polygon.exterior, *polygon.interiors)]
