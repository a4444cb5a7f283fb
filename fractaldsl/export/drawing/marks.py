"""Reading the DXF document as strokes, fills and words on paper: the common ground of the SVG and the PDF.

ezdxf's own renderer turns text into outlines of an installed font. Here text stays text, in the pinned font.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ezdxf.document import Drawing
from ezdxf.entities.boundary_paths import PolylinePath
from ezdxf.entities.dimension import Dimension
from ezdxf.entities.dxfgfx import DXFGraphic
from ezdxf.entities.hatch import Hatch
from ezdxf.entities.insert import Insert
from ezdxf.entities.line import Line
from ezdxf.entities.lwpolyline import LWPolyline
from ezdxf.entities.mtext import MText
from ezdxf.entities.solid import Solid
from ezdxf.entities.text import Text

from fractaldsl.export import palette
from fractaldsl.export.drawing.font import text_width
from fractaldsl.export.drawing.paper import Box
from fractaldsl.geometry.rings import bounds_of, corners, overlap
from fractaldsl.model.drawing import ID_TAG, from_dxf_text
from fractaldsl.model.floor import SOUTH, Point


class Stroke(NamedTuple):
    points: Sequence[Point]
    closed: bool
    colour: str
    width: float
    dashes: tuple[float, ...]


class Fill(NamedTuple):
    rings: Sequence[Sequence[Point]]
    """The first is the outside and the others are holes."""
    colour: str


class Words(NamedTuple):
    text: str
    at: Point
    """The left end of the base line."""
    height: float
    angle: float
    colour: str


Mark = Stroke | Fill | Words


class Item(NamedTuple):
    """What one entity leaves on paper, in millimetres from the lower left corner."""

    layer: str
    marks: list[Mark]
    machine: str | None


@dataclass(frozen=True)
class Placing:
    """Turn, scale, then shift."""

    shift: Point = (0.0, 0.0)
    scale: float = 1.0
    angle: float = 0.0

    @classmethod
    def centred(cls, point: Point, on: Point, scale: float) -> "Placing":
        return cls((on[0] - point[0] * scale, on[1] - point[1] * scale), scale)

    def box(self, box: Box) -> Box:
        return Box.around(self([box[:2], box[2:]]))

    def __call__(self, points: Iterable[Sequence[float]]) -> list[Point]:
        cos, sin = self.scale * math.cos(math.radians(self.angle)), self.scale * math.sin(math.radians(self.angle))
        east, north = self.shift
        return [(east + cos * p[0] - sin * p[1], north + sin * p[0] + cos * p[1]) for p in points]


class Picture(NamedTuple):
    """Some items, cut to a window."""

    window: Box
    placing: Placing
    items: list[Item]


def sheet_pictures(doc: Drawing) -> tuple[Picture, Picture]:
    """What the sheet's viewport shows, and the sheet itself."""
    space = doc.paperspace()
    viewport = space.viewports()[-1].dxf
    placing = Placing.centred(viewport.view_center_point, viewport.center, viewport.height / viewport.view_height)
    window = Box.around(corners(viewport.center, (viewport.width, viewport.height), SOUTH))
    return picture_of(doc, doc.modelspace(), window, placing), layout_picture(doc, space.name)


def layout_picture(doc: Drawing, name: str) -> Picture:
    """A sheet that has no viewport."""
    space = doc.paperspace(name)
    return picture_of(doc, space, Box(0.0, 0.0, space.dxf.paper_width, space.dxf.paper_height), Placing())


def picture_of(doc: Drawing, entities: Iterable[DXFGraphic], window: Box, placing: Placing) -> Picture:
    reader, items = _Reader(doc, placing.scale), []
    for entity in entities:
        if marks := [mark for mark in reader.marks(entity, "0", placing) if _may_show(mark, window)]:
            machine = from_dxf_text(entity.get_attrib_text(ID_TAG)) if isinstance(entity, Insert) else None
            items.append(Item(entity.dxf.layer, marks, machine or None))
    return Picture(window, placing, items)


def _may_show(mark: Mark, window: Box) -> bool:
    """An architect's background may be far larger than the sheet."""
    if isinstance(mark, Words):
        window, points = window.grown(text_width(mark.text) * mark.height), [mark.at]
    else:
        points = list(mark.points if isinstance(mark, Stroke) else mark.rings[0])
    return overlap(bounds_of(points), window)


class _Reader:
    def __init__(self, doc: Drawing, scale: float) -> None:
        self.doc = doc
        self.dash_scale = doc.header["$LTSCALE"] * scale  # an insert's scale does not change its dashes
        self.layers = {layer.dxf.name: layer.dxf for layer in doc.layers if layer.is_on() and layer.dxf.plot}
        self.dashes = {linetype.dxf.name: tuple(linetype.simplified_line_pattern()) for linetype in doc.linetypes}

    def marks(self, entity: DXFGraphic, layer: str, placing: Placing) -> Iterator[Mark]:
        """`layer` is that of the block's insert, which parts on layer 0 take for their own."""
        dxf = entity.dxf
        layer = layer if dxf.layer == "0" else dxf.layer
        if layer not in self.layers:
            return
        colour = self._colour(entity, layer)
        if isinstance(entity, Solid):
            yield Fill([placing(entity.vertices())], colour)
        elif isinstance(entity, LWPolyline):
            yield self._stroke(entity, layer, placing, placing(entity.lwpoints.values.tolist()), entity.closed)
        elif isinstance(entity, Line):
            yield self._stroke(entity, layer, placing, placing([dxf.start, dxf.end]), False)
        elif isinstance(entity, Hatch):
            yield Fill([placing(path.vertices) for path in entity.paths if isinstance(path, PolylinePath)], colour)
        elif isinstance(entity, Text) and entity.dxftype() != "ATTDEF" and not getattr(entity, "is_invisible", False):
            at = dxf.align_point if dxf.halign or dxf.valign else dxf.insert
            anchor = dxf.halign / 2, 0.5 if dxf.valign else 0.0
            yield words_at(from_dxf_text(dxf.text), at, anchor, dxf.height, dxf.rotation, colour, placing)
        elif isinstance(entity, MText):  # the figure of a dimension
            yield words_at(entity.text, dxf.insert, (0.5, 0.5), dxf.char_height, entity.get_rotation(), colour, placing)
        elif isinstance(entity, Dimension):
            for part in entity.get_geometry_block() or ():
                yield from self.marks(part, layer, placing)
        elif isinstance(entity, Insert):
            scale, angle = placing.scale * dxf.xscale, placing.angle + dxf.rotation
            inner = replace(placing, shift=placing([dxf.insert])[0], scale=scale, angle=angle)
            for part in self.doc.blocks[dxf.name]:
                yield from self.marks(part, layer, inner)
            for attribute in entity.attribs:
                yield from self.marks(attribute, layer, placing)

    def _colour(self, entity: DXFGraphic, layer: str) -> str:
        colour = entity.dxf.get("true_color")
        if colour is None and entity.dxf.get("color") != 7:
            colour = self.layers[layer].get("true_color")
        return palette.INK if colour is None else f"#{colour:06x}"

    def _stroke(self, entity: DXFGraphic, layer: str, placing: Placing, points: list[Point], closed: bool) -> Stroke:
        dxf, inherited = entity.dxf, self.layers[layer]
        weight = dxf.lineweight if dxf.lineweight >= 0 else inherited.lineweight
        width = dxf.get("const_width", 0.0) * placing.scale if isinstance(entity, LWPolyline) else 0.0
        pattern = self.dashes.get(dxf.get("linetype", inherited.linetype), ())
        dashes = tuple(dash * self.dash_scale * dxf.ltscale for dash in pattern)
        return Stroke(points, closed, self._colour(entity, layer), width or weight / 100, dashes)


def words_at(
    text: str, at: Sequence[float], anchor: Point, height: float, angle: float, colour: str, placing: Placing
) -> Words:
    """`anchor` says how far along and up the text `at` lies, in shares of its width and height."""
    height, angle = height * placing.scale, angle + placing.angle
    start = Placing(placing([at])[0], height, angle)([(-anchor[0] * text_width(text), -anchor[1])])[0]
    return Words(text, start, height, angle, colour)
