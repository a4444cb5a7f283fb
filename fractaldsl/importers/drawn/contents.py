"""What a plan.dxf holds after CAD has saved it, as plain values."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import ezdxf.bbox
import ezdxf.path
import shapely
from ezdxf.document import Drawing
from ezdxf.entities.dxfgfx import DXFGraphic
from ezdxf.entities.insert import Insert
from ezdxf.entities.lwpolyline import LWPolyline
from ezdxf.entities.mtext import MText
from ezdxf.entities.text import Text
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.math import Matrix44
from shapely.geometry.base import BaseGeometry

from fractaldsl.importers.dxf_shown import LayerStates, window_of
from fractaldsl.model import limits
from fractaldsl.model.drawing import ID_TAG, INDEX_BLOCK, OWN_BLOCKS, Fixture, Index, from_dxf_text
from fractaldsl.model.floor import Point, Size
from fractaldsl.model.units import name_key

_LINE_LAYERS = ("FLOOR", "AISLES", "WALKWAYS", "CELLS")
_FIXTURES = {"DOCKS": ("SOLID",), "KEEPOUTS": ("LWPOLYLINE", "POLYLINE", "CIRCLE")}
_TEXT_LAYERS = ("LABELS", "AISLES", "WALKWAYS", "CELLS")
OWN_LAYERS = ("MACHINES", *_LINE_LAYERS, *_FIXTURES, *_TEXT_LAYERS)


class Stand(NamedTuple):
    """One insert of a machine's block."""

    block: str
    at: Point
    facing: float
    size: Size | None
    """As drawn."""
    attribute: str
    """Its ID, if the CAD program kept that."""
    number: int
    """Its number in the index, or 0."""


class Trace(NamedTuple):
    layer: str
    points: tuple[Point, ...]
    """The first is repeated at the end if the line is closed."""


class Note(NamedTuple):
    layer: str
    text: str
    at: Point


@dataclass(frozen=True)
class Contents:
    stands: tuple[Stand, ...]
    traces: tuple[Trace, ...]
    notes: tuple[Note, ...]
    fixtures: tuple[Fixture, ...]
    unshown: int = 0
    """The machines that CAD does not show, which are not among the stands."""

    def mapped(self, move: Callable[[Point], Point], scale: float) -> "Contents":
        """With every point moved, and every size scaled."""
        return replace(
            self,
            stands=tuple(
                stand._replace(at=move(stand.at), size=stand.size and (stand.size[0] * scale, stand.size[1] * scale))
                for stand in self.stands
            ),
            traces=tuple(trace._replace(points=tuple(map(move, trace.points))) for trace in self.traces),
            notes=tuple(note._replace(at=move(note.at)) for note in self.notes),
            fixtures=tuple(fixture._replace(at=move(fixture.at)) for fixture in self.fixtures),
        )

    def notes_on(self, layer: str) -> list[Note]:
        return [note for note in self.notes if note.layer == layer]

    def lines_on(self, layer: str) -> list[tuple[Point, ...]]:
        return [trace.points for trace in self.traces if trace.layer == layer]


def index_of(drawing: Drawing) -> Index | None:
    block = drawing.blocks.get(INDEX_BLOCK)
    return None if block is None else Index.from_lines(text.dxf.text for text in block if isinstance(text, Text))


def block_key(name: str) -> str:
    return name_key(decode_dxf_unicode(name))


def contents_of(drawing: Drawing, machine_blocks: Mapping[str, str]) -> Contents:
    """Raises ValueError for a coordinate that is no number or is out of all proportion."""
    stands: list[Stand] = []
    traces: list[Trace] = []
    notes: list[Note] = []
    fixtures: list[Fixture] = []
    states, unshown = LayerStates.of(drawing), 0
    # Our own layers are read even when they are switched off, as people do to see the others.
    states = LayerStates(*(keys - {name_key(layer) for layer in OWN_LAYERS} for keys in states))
    for entity, matrix, is_shown in _entities(drawing.modelspace(), Matrix44(), machine_blocks, states):
        layer = entity.dxf.layer.upper()
        if not is_shown:
            unshown += isinstance(entity, Insert)
        elif isinstance(entity, Insert):
            stands.append(_stand(entity, matrix))
            if len(stands) > limits.MACHINES:
                break
        elif isinstance(entity, Text | MText) and layer in _TEXT_LAYERS:
            notes.append(_note(entity, layer, matrix))
        elif entity.dxftype() in ("LWPOLYLINE", "POLYLINE", "LINE", "ARC", "CIRCLE") and layer in _LINE_LAYERS:
            points = _points(entity, matrix)
            traces += [Trace(layer, points)] if len(points) > 1 else []
        elif entity.dxftype() in _FIXTURES.get(layer, ()) and (points := _points(entity, matrix)):
            fixtures.append(Fixture.around(layer, points))
    return Contents(tuple(stands), tuple(traces), tuple(notes), tuple(fixtures), unshown)


def _entities(
    entities: Iterable[DXFGraphic],
    matrix: Matrix44,
    machine_blocks: Mapping[str, str],
    states: LayerStates,
    outer_layer: str = "0",
) -> Iterator[tuple[DXFGraphic, Matrix44, bool]]:
    """Each with whether CAD shows it. Arrays and the user's own blocks are opened; other inserts are machines."""
    for entity in entities:
        if not isinstance(entity, DXFGraphic):
            continue
        layer = outer_layer if entity.dxf.layer == "0" else name_key(entity.dxf.layer)
        is_visible = not entity.dxf.invisible
        if not isinstance(entity, Insert):
            yield entity, matrix, is_visible
        elif not entity.dxf.name.upper().startswith(OWN_BLOCKS):
            block = entity.block()
            known = block_key(entity.dxf.name) in machine_blocks
            is_group = not known and block is not None and any(isinstance(part, Insert) for part in block)
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                if known or (entity.dxf.layer.upper() == "MACHINES" and not is_group):
                    yield copy, matrix, is_visible and layer not in states.hidden
                elif block is not None and is_group:
                    window, is_thawed = window_of(entity), is_visible and layer not in states.frozen
                    for part, inner, is_shown in _entities(block, Matrix44(), machine_blocks, states, layer):
                        is_shown = is_shown and is_thawed and _is_within(part, inner, window)
                        yield part, inner * copy.matrix44() * matrix, is_shown


def _is_within(entity: DXFGraphic, matrix: Matrix44, window: BaseGeometry | None) -> bool:
    """A machine counts by its centre, and anything else by any part of its box."""
    if window is None:
        return True
    if isinstance(entity, Insert):
        points = [entity.matrix44().transform((0, 0, 0))]
    else:
        box = ezdxf.bbox.extents([entity], fast=True)
        points = list(box.cube_vertices()) if box.has_data else []
    return window.intersects(shapely.MultiPoint([_point(matrix.transform(at)) for at in points]).convex_hull)


def _point(vector: Iterable[float]) -> Point:
    x, y, *_ = vector
    if not abs(x) + abs(y) < limits.LARGEST_NUMBER:
        raise ValueError(f"a point lies at ({x:g}, {y:g})")
    return x, y


def _stand(insert: Insert, outer: Matrix44) -> Stand:
    # Through the whole matrix, so that it comes out right however a program chooses to write a mirrored block.
    matrix = insert.matrix44() * outer
    side, front = (_point(matrix.transform_direction(axis)) for axis in ((1, 0, 0), (0, -1, 0)))
    facing = round(math.degrees(math.atan2(front[1], front[0])), 6) % 360.0
    corners = [p for part in insert.block() or () if isinstance(part, LWPolyline) for p in map(_point, part.vertices())]
    size = None
    if corners:
        xs, ys = zip(*corners, strict=True)
        size = (max(xs) - min(xs)) * math.hypot(*side), (max(ys) - min(ys)) * math.hypot(*front)
    ids = [_plain(attribute.dxf.text) for attribute in insert.attribs if attribute.dxf.tag.upper() == ID_TAG]
    spacings = abs(insert.dxf.column_spacing / insert.dxf.row_spacing) if insert.dxf.row_spacing else 0.0
    number = round(spacings) if spacings <= limits.MACHINES and abs(spacings - round(spacings)) < 1e-4 else 0
    at = _point(matrix.transform((0, 0, 0)))
    return Stand(decode_dxf_unicode(insert.dxf.name), at, facing, size, ids[0] if ids else "", number)


def _plain(text: str) -> str:
    return from_dxf_text(decode_dxf_unicode(text)).strip()


def _note(entity: Text | MText, layer: str, matrix: Matrix44) -> Note:
    if isinstance(entity, MText):
        text, at = " ".join(entity.plain_text(split=True)), entity.dxf.insert
    else:
        text, at = entity.dxf.text, entity.ocs().to_wcs(entity.get_placement()[1])
    return Note(layer, _plain(text), _point(matrix.transform(at)))


def _points(entity: DXFGraphic, matrix: Matrix44) -> tuple[Point, ...]:
    try:
        path = ezdxf.path.make_path(entity).transform(matrix)
    except TypeError:  # a mesh, which DXF also calls a polyline
        return ()
    xs, ys = zip(*map(_point, [path.start, *path.control_vertices()]), strict=True)
    reach = max(max(xs) - min(xs), max(ys) - min(ys))
    return tuple(map(_point, path.flattening(reach / 1000))) if reach > limits.SMALLEST_NUMBER else ()
