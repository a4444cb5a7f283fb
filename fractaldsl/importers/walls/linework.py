"""Flattens a drawing's model space to plain lines and captions, seen from above."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from ezdxf import path as curves
from ezdxf.document import Drawing
from ezdxf.math import Matrix44, Vec3
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from fractaldsl.importers.dxf_file import open_dxf, quiet_library, too_large
from fractaldsl.importers.dxf_shown import LayerStates, window_of
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Span
from fractaldsl.model.units import name_key

Floats = NDArray[np.float64]

LETTER_WIDTH = 0.75
"""Roughly, as a share of the height."""
_CURVES = {"LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "SOLID", "TRACE", "3DFACE"}
_ANNOTATIONS = {"DIMENSION", "ARC_DIMENSION", "LEADER", "MULTILEADER", "MLEADER", "POINT", "ATTDEF", "XLINE", "RAY"}
_MIDDLE = 4
_ACROSS = {0: 0, 1: 1, 2: 2, _MIDDLE: 1}
"""By a TEXT's horizontal alignment, the halves of its width that lie before its point."""
_FLATNESS = 3e-4
"""A chord may leave its curve by this share of the curve's size."""


class Stroke(NamedTuple):
    layer: str
    points: Floats


class Lettering(NamedTuple):
    layer: str
    text: str
    frame: Floats
    """Three points: the start of the baseline, and one letter's height along it and above it."""


@dataclass
class Linework:
    """In the drawing's own unit."""

    strokes: list[Stroke] = field(default_factory=list)
    lettering: list[Lettering] = field(default_factory=list)
    unread: Counter[tuple[str, str]] = field(default_factory=Counter)
    """By layer and kind, what may be walls but gave no lines."""
    unshown: Counter[str] = field(default_factory=Counter)
    """By layer, the lines that a frozen or clipped insert hides or cuts."""


@dataclass(frozen=True)
class Flattened:
    linework: Linework
    insunits: int
    hidden: frozenset[str]
    """The keys of layers that are off or frozen."""
    layers: tuple[str, ...]
    """Those in the layer table, used or not."""
    left_out: Counter[str]
    """Of a large drawing, the entities that were not loaded, by layer."""


_recent: dict[tuple[object, ...], Flattened] = {}
"""The last drawing read. A shop names one several times, and an editor loads the shop at each keystroke."""


def flattened(path: Path, span: Span, needed: Collection[str] = ()) -> Flattened:
    try:
        status = path.stat()
        key: tuple[object, ...] = (path.resolve(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except OSError:
        key = ()  # opening it will say why
    found = _recent.get(key)
    if found is None or set(map(name_key, needed)).intersection(map(name_key, found.left_out)):
        drawing, left_out = open_dxf(path, span, needed)
        states = LayerStates.of(drawing)
        with quiet_library(), np.errstate(all="ignore"):
            linework = _Flattener(drawing, states.frozen, path, span).flatten(drawing.modelspace())
        units = drawing.header.get("$INSUNITS", 0)
        layers = tuple(layer.dxf.name for layer in drawing.layers)
        found = Flattened(linework, units if isinstance(units, int) else 0, states.hidden, layers, left_out)
        _recent.clear()
        _recent[key] = found
    return found


class _Flattener:
    def __init__(self, drawing: Drawing, frozen: frozenset[str], path: Path, span: Span) -> None:
        self._drawing = drawing
        self._frozen = frozen
        self._blocks: dict[str, Linework] = {}
        self._points = 0
        self._refusal = too_large(
            f"{path.name} has more than the limit of {limits.DXF_POINTS:,} points on its lines", span
        )

    def flatten(self, entities: Iterable[Any]) -> Linework:
        linework = Linework()
        for entity in entities:
            if entity.dxftype() in _ANNOTATIONS:
                continue
            layer = "0"
            try:
                layer = entity.dxf.get("layer", "0")
                if not entity.dxf.get("invisible", 0):
                    self._add(entity, layer, linework)
            except Exception as error:  # a broken entity costs only itself, and is reported if it matters
                if error is self._refusal:
                    raise
                linework.unread[layer, entity.dxftype()] += 1
        return linework

    def _add(self, entity: Any, layer: str, linework: Linework) -> None:
        if entity.dxftype() == "INSERT":
            self._insert(entity, layer, linework)
        elif entity.dxftype() in ("TEXT", "MTEXT", "ATTRIB"):
            linework.lettering += (Lettering(layer, text, frame) for text, frame in _lettering(entity))
        else:
            linework.strokes += [Stroke(layer, self._counted(points)) for points in _lines(entity) if len(points) > 1]

    def _counted(self, points: Floats) -> Floats:
        self._points += len(points)
        if self._points > limits.DXF_POINTS:
            raise self._refusal
        return _finite(points)

    def _insert(self, insert: Any, layer: str, linework: Linework) -> None:
        block = self._drawing.blocks[insert.dxf.name]
        if block.block_record.is_xref and not len(block):
            linework.unread[layer, f"external reference {block.name}"] += 1
            return
        if block.name not in self._blocks:
            self._blocks[block.name] = self.flatten(block)
        inner = self._blocks[block.name]
        base = Vec3(block.base_point).vec2
        # Within a block, layer 0 stands for the layer of the outer insert.
        is_frozen = name_key(layer) in self._frozen and (layer != "0" or insert.get_layout().is_any_layout)
        if is_frozen:
            inner = _only_on(inner, layer)
        if (window := window_of(insert)) is not None:
            inner = _clipped(inner, window)

        def layer_of(own: str) -> str:
            return layer if own == "0" else own

        for axes, shift in _placings(insert):
            for own, points in inner.strokes:
                linework.strokes.append(Stroke(layer_of(own), self._counted((points - base) @ axes + shift)))
            for own, text, frame in inner.lettering:
                linework.lettering.append(Lettering(layer_of(own), text, self._counted((frame - base) @ axes + shift)))
        for (own, kind), count in inner.unread.items():
            linework.unread[layer_of(own), kind] += count
        for own, count in inner.unshown.items():
            linework.unshown[layer_of(own)] += count
        if not is_frozen:
            linework.lettering += self.flatten(a for a in insert.attribs if not a.is_invisible).lettering


def _only_on(block: Linework, frozen: str) -> Linework:
    """What is left of a block on a frozen layer: the lines of that very layer, which a shop may still name."""
    kept = ("0", name_key(frozen))
    return Linework(
        [stroke for stroke in block.strokes if name_key(stroke.layer) in kept],
        unread=Counter({key: count for key, count in block.unread.items() if name_key(key[0]) in kept}),
        unshown=block.unshown + Counter(layer for layer, _ in block.strokes if name_key(layer) not in kept),
    )


def _clipped(block: Linework, window: BaseGeometry) -> Linework:
    lettering = [text for text in block.lettering if shapely.intersects_xy(window, *text.frame[0])]
    shown = Linework([], lettering, block.unread, block.unshown.copy())
    for stroke in block.strokes:
        line = shapely.LineString(stroke.points)
        if window.covers(line):
            shown.strokes.append(stroke)
            continue
        shown.unshown[stroke.layer] += 1
        if window.intersects(line):
            pieces = shapely.get_parts(shapely.line_merge(window.intersection(line)))
            shown.strokes += [Stroke(stroke.layer, shapely.get_coordinates(piece)) for piece in pieces]
    return shown


def _finite(points: Floats) -> Floats:
    if not (np.abs(points) <= limits.LARGEST_NUMBER).all():
        raise ValueError("a coordinate is out of range")
    return points


def _flat(points: Iterable[Vec3]) -> Floats:
    return np.array([(point.x, point.y) for point in points], dtype=np.float64).reshape(-1, 2)


def _placings(insert: Any) -> Iterator[tuple[Floats, Floats]]:
    """The axes and origin of each copy. Worked out in the plane, since a z scale of 0 defeats the library's way."""
    dxf = insert.dxf
    frame = insert.ocs()
    x_axis, y_axis = (Vec3.from_deg_angle(dxf.rotation + turn) for turn in (0, 90))
    axes = np.round(_flat([frame.to_wcs(x_axis), frame.to_wcs(y_axis)]), 15) * [[dxf.xscale], [dxf.yscale]]
    for row in range(max(1, dxf.row_count) if dxf.row_spacing else 1):
        for column in range(max(1, dxf.column_count) if dxf.column_spacing else 1):
            origin = dxf.insert + x_axis * (column * dxf.column_spacing) + y_axis * (row * dxf.row_spacing)
            yield axes, _flat([frame.to_wcs(origin)])[0]


def _lines(entity: Any) -> Iterator[Floats]:
    kind = entity.dxftype()
    if kind == "LINE":
        yield _flat([entity.dxf.start, entity.dxf.end])
    elif kind in ("HATCH", "MPOLYGON"):
        yield from map(_chords, curves.from_hatch(entity))
    elif kind == "MLINE" or (kind == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh)):
        for part in entity.virtual_entities():
            yield from _lines(part)
    elif kind in _CURVES:
        points = _chords(curves.make_path(entity))
        width = _pen_width(entity)
        if width > 0 and len(points) > 1:  # a wall drawn as one thick line
            wall = shapely.LineString(points).buffer(width / 2, cap_style="flat", join_style="mitre")
            yield from (shapely.get_coordinates(ring) for ring in shapely.get_parts(wall.boundary))
        else:
            yield points
    else:
        raise TypeError(f"{kind} has no lines")


def _chords(curve: curves.Path) -> Floats:
    if curve.has_curves:  # or a wild height would be followed to the last chord
        curve = curve.transform(Matrix44.scale(1, 1, 0))
    corners = _finite(_flat(curve.control_vertices()))
    if not curve.has_curves:
        return corners
    size = max(float(np.ptp(corners, axis=0).max()), 1e-9 * float(np.abs(corners).max()))
    return _flat(curve.flattening(size * _FLATNESS, segments=2)) if size > 0 else corners[:1]


def _pen_width(entity: Any) -> float:
    if entity.dxftype() == "LWPOLYLINE":
        width = entity.dxf.const_width or min((min(pair) for pair in entity.get_points("se")[:-1]), default=0)
    else:
        width = entity.dxf.default_start_width if entity.dxftype() == "POLYLINE" else 0
    return float(width) if width <= limits.LARGEST_NUMBER else 0.0


def _lettering(entity: Any) -> Iterator[tuple[str, Floats]]:
    """Each line of a text. Widths are guessed, which is near enough for a background."""
    if entity.dxftype() == "MTEXT":
        lines = entity.plain_text(split=True)
        height = entity.dxf.char_height
        origin = entity.dxf.insert
        along = entity.get_text_direction().normalize(height)
        up = Vec3(entity.dxf.extrusion).cross(along).normalize(height)
        down, across = divmod(entity.dxf.attachment_point - 1, 3)
        origin += up * (down / 2 * (1 + (len(lines) - 1) * 5 / 3) - 1)
    else:
        lines = [entity.plain_text()]
        height = entity.dxf.height
        frame = entity.ocs()
        along, up = (frame.to_wcs(Vec3.from_deg_angle(entity.dxf.rotation + turn, height)) for turn in (0, 90))
        origin = frame.to_wcs(entity.dxf.insert)
        across = 0
        # AutoCAD works out where an aligned text starts. Other programs store only the point that it is aligned on.
        halign = entity.dxf.halign
        valign = entity.dxf.valign
        if halign in _ACROSS and entity.dxf.insert.isclose(entity.dxf.get("align_point", entity.dxf.insert)):
            origin = origin - up * (0.5 if halign == _MIDDLE else max(valign - 1, 0) / 2)
            across = _ACROSS[halign]
    for number, line in enumerate(lines):
        text = "".join(character if character.isprintable() else " " for character in line).strip()
        if text and math.isfinite(height) and height > 0:
            start = origin - up * (number * 5 / 3) - along * (LETTER_WIDTH * len(text) * across / 2)
            yield text, _finite(_flat([start, start + along, start + up]))
