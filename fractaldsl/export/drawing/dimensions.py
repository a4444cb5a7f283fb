"""Dimension lines: the hall overall, the corners of its walls, and where the aisles lie."""

import math
from collections.abc import Iterator
from itertools import pairwise

import shapely
from ezdxf.document import Drawing
from ezdxf.entities.dimstyle import EXPORT_MAP_R2007
from shapely.geometry.base import BaseGeometry

from fractaldsl.export.drawing.lettering import room_for
from fractaldsl.export.drawing.paper import Box
from fractaldsl.export.drawing.pen import TEXT_STYLE, Pen
from fractaldsl.geometry.rings import bounds_of, heading, sides_of
from fractaldsl.model.floor import Background, Point, Ring
from fractaldsl.model.plan import Plan
from fractaldsl.model.units import LengthUnit

_STYLE = "PLAN"
_DECIMALS: dict[LengthUnit, int] = {"mm": 0, "cm": 1, "m": 2, "in": 1, "ft": 2}
_TEXT = 2.4
_MOST_SLANTED = 8

# ezdxf leaves the suffix out of a style from R2007 on. CAD would drop the unit when it draws a dimension again.
if "dimpost" not in EXPORT_MAP_R2007:
    EXPORT_MAP_R2007.insert(EXPORT_MAP_R2007.index("flags") + 1, "dimpost")


def clear_of(background: Background, bounds: Box, step: float) -> Box:
    """`bounds`, widened until the chains round it miss the architect's texts and grid bubbles."""
    size = max(bounds.width, bounds.height)
    marks = [box for box in _marks(background) if max(box.width, box.height) < size / 4]
    edges = list(bounds)
    for side in range(4):
        axis, sign = side % 2, 1 if side > 1 else -1
        beside = [box for box in marks if box[3 - axis] > bounds[1 - axis] and box[1 - axis] < bounds[3 - axis]]
        out = 0.0
        for near, far in sorted(sorted(sign * (at - bounds[side]) for at in box[axis::2]) for box in beside):
            if near < out + 21 * step and far > out + 8 * step:
                out = far - 8 * step
        if out < 0.4 * size:  # or else the hall is amid other drawings, and no place is clear
            edges[side] += sign * out
    return Box(*edges)


def _marks(background: Background) -> Iterator[Box]:
    for line in background.lines:
        if len(line) > 4 and line[0] == line[-1]:
            yield Box.around(line)
    yield from caption_boxes(background)


def caption_boxes(background: Background) -> Iterator[Box]:
    for caption in background.captions:
        (east, north), (x, y) = heading(caption.rotation), caption.at
        spans = [(a * caption.height, b * caption.height) for a in (0, room_for(caption.text)) for b in (0, 1)]
        yield Box.around((x + east * a - north * b, y + north * a + east * b) for a, b in spans)


def draw_dimensions(doc: Drawing, pen: Pen, plan: Plan, bounds: Box) -> None:
    """Overall sizes below and to the left, and chains above and to the right of `bounds`."""
    step = pen.step
    _define_style(doc, plan.shop.unit, step)
    outline = plan.floor.outline
    legs = [leg for aisle in plan.floor.aisles for leg in aisle.legs]
    for axis in (0, 1):
        low, high = bounds_of(outline)[axis::2]
        walls = [a[axis] for a, b in sides_of(outline) if _square_to(axis, a, b, 10 * step)]
        aisles = [a[axis] for a, b in legs if _square_to(axis, a, b, 20 * step)]
        chain = [low, high]
        shortest = room_for(f"{high - low:.{_DECIMALS[plan.shop.unit]}f} {plan.shop.unit}") * _TEXT * step * 1.2
        for mark in walls + aisles:
            if low < mark < high and all(abs(mark - other) > shortest for other in chain):
                chain.append(mark)
        _draw_chain(pen, axis, [low, high], bounds[1 - axis], -15 * step)
        if len(chain) > 2:
            _draw_chain(pen, axis, sorted(chain), bounds[3 - axis], 13 * step)
    _draw_slanted(pen, outline, step)


def _draw_slanted(pen: Pen, outline: Ring, step: float) -> None:
    """The longest walls that neither axis measures, each along its outside."""
    hall = shapely.orient_polygons(shapely.Polygon(outline))
    walls = [(a, b) for a, b in pairwise(hall.exterior.coords) if min(abs(a[0] - b[0]), abs(a[1] - b[1])) > 3 * step]
    taken: BaseGeometry = hall
    for start, end in sorted(walls, key=lambda wall: -math.dist(*wall))[:_MOST_SLANTED]:
        line = shapely.LineString([start, end]).offset_curve(-8 * step)
        band = line.buffer(5 * step, cap_style="flat")
        if line.length > 40 * step and not band.intersects(taken):
            ends = (start, end, -8 * step) if start[0] < end[0] else (end, start, 8 * step)  # text reads upright
            pen.space.add_aligned_dim(*ends, dimstyle=_STYLE, dxfattribs=pen.attributes()).render()
            pen.keep_off([line.buffer(step), line.centroid.buffer(7 * step)])
            taken = taken.union(band)


def _square_to(axis: int, start: Point, end: Point, least: float) -> bool:
    length = abs(start[1 - axis] - end[1 - axis])
    return length > least and abs(start[axis] - end[axis]) < 1e-6 * length


def _draw_chain(pen: Pen, axis: int, marks: list[float], edge: float, offset: float) -> None:
    def point(along: float, across: float) -> Point:
        return (across, along) if axis else (along, across)

    for start, end in pairwise(marks):
        base, ends = point(start, edge + offset), (point(start, edge), point(end, edge))
        pen.space.add_linear_dim(base, *ends, angle=90 * axis, dimstyle=_STYLE, dxfattribs=pen.attributes()).render()
    line = shapely.LineString([point(marks[0], edge + offset), point(marks[-1], edge + offset)])
    pen.keep_off([line.buffer(abs(offset) * 0.28, cap_style="flat")])


def _define_style(doc: Drawing, unit: LengthUnit, step: float) -> None:
    sizes = {"dimtxt": _TEXT, "dimtsz": 1.1, "dimasz": 2.0, "dimexo": 3.0, "dimexe": 1.5, "dimgap": 0.8, "dimfxl": 3.0}
    style = doc.dimstyles.new(_STYLE, dxfattribs={name: size * step for name, size in sizes.items()})
    style.update_dxf_attribs({"dimscale": 1, "dimlfac": 1, "dimtad": 1, "dimtih": 0, "dimtoh": 0, "dimlunit": 2})
    style.update_dxf_attribs({"dimdec": _DECIMALS[unit], "dimzin": 8, "dimdsep": ord("."), "dimpost": f"<> {unit}"})
    style.update_dxf_attribs({"dimtxsty": TEXT_STYLE, "dimfxlon": 1})  # short extension lines spare the docks' names
    style.copy_to_header(doc)  # LibreCAD knows no styles and reads the header
