"""Where CAD shows less than a drawing holds: layers that are off or frozen, clipped blocks, spline frames."""

from typing import NamedTuple

import shapely
from ezdxf.document import Drawing
from ezdxf.entities.insert import Insert
from ezdxf.entities.polyline import Polyline
from ezdxf.lldxf.const import VTX_SPLINE_FRAME_CONTROL_POINT
from ezdxf.xclip import XClip
from shapely.geometry.base import BaseGeometry

from fractaldsl.model import limits
from fractaldsl.model.units import name_key

_EVERYWHERE = shapely.box(-limits.LARGEST_NUMBER, -limits.LARGEST_NUMBER, limits.LARGEST_NUMBER, limits.LARGEST_NUMBER)


class LayerStates(NamedTuple):
    """By the layers' keys. An insert on a frozen layer hides its whole block; one that is off, only its layer 0."""

    hidden: frozenset[str]
    """Off or frozen."""
    frozen: frozenset[str]

    @classmethod
    def of(cls, drawing: Drawing) -> "LayerStates":
        frozen = frozenset(name_key(layer.dxf.name) for layer in drawing.layers if layer.is_frozen())
        return cls(frozen | {name_key(layer.dxf.name) for layer in drawing.layers if layer.is_off()}, frozen)


def window_of(insert: Insert) -> BaseGeometry | None:
    """The part of its block that a clipped insert shows, in the block's coordinates. None if it shows all."""
    clip = XClip(insert)
    if not clip.is_clipping_enabled:
        return None
    path = clip.get_block_clipping_path()
    corners = path.inner_polygon()
    shape = shapely.make_valid(shapely.Polygon([(corner.x, corner.y) for corner in corners]))
    # People snap the boundary to the walls, and those lines must not be lost to rounding.
    slack = shape.length * (-1e-7 if path.is_inverted_clip else 1e-7)
    shape = shape.buffer(slack, join_style="mitre")
    window = _EVERYWHERE.difference(shape) if path.is_inverted_clip else shape
    shapely.prepare(window)
    return window


def drop_spline_frames(drawing: Drawing) -> None:
    """A spline-fit polyline holds the corners of its frame beside the vertices that are drawn."""
    for entity in drawing.entitydb.values():
        if isinstance(entity, Polyline) and (entity.is_2d_polyline or entity.is_3d_polyline):
            drawn = [vertex for vertex in entity.vertices if not vertex.dxf.flags & VTX_SPLINE_FRAME_CONTROL_POINT]
            entity.vertices[:] = drawn or entity.vertices
