"""The shapes that cells are drawn with."""

import math
from collections.abc import Mapping

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.hall import COLUMN
from fractaldsl.geometry.shapes import polygons_of, region
from fractaldsl.model.plan import Hall
from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.placement.rows.aisles.draft import SIGNS, Frame
from fractaldsl.solver.placement.rows.strips import grown
from fractaldsl.solver.placement.rows.tuning import BLOCKS


def rectangles(
    hall: Hall,
    frame: Frame,
    boxes: Mapping[int, Floats],
    fixed: Floats,
    earlier: Mapping[int, BaseGeometry],
    metre: float,
) -> dict[int, BaseGeometry]:
    """Each box with a rim and with its `earlier` shape, as far as the others leave room, and cut by the building."""
    sides, walls = np.vstack([*boxes.values(), fixed]), region([hall.outline])
    rim = min([BLOCKS.rim * metre, *(aisle.width / 4 for aisle in hall.aisles)])
    step = 10.0 ** round(math.log10(0.01 * metre))
    keepouts = region(keepout.outline for keepout in hall.keepouts if keepout.name != COLUMN)
    found = {}
    for number, (cell, own) in enumerate(boxes.items()):
        # A neighbour is kept off along the side where it is farthest away.
        facing = np.roll(np.delete(sides, number, axis=0), 2, axis=1)
        gaps = -(own + facing)
        room = gaps.min(axis=0, where=gaps == gaps.max(axis=1, keepdims=True), initial=np.inf)
        wider = np.maximum(np.floor((own + np.minimum(room / 2, rim)) / step + 1e-6) * step, own)
        widest = np.maximum(wider, frame.turned(earlier[cell]).bounds * SIGNS) if cell in earlier else wider
        sides[number] = widest if ((widest + facing).min(axis=1) < 1e-5 * metre).all() else wider
        shape = _in_one_piece(frame.rectangle(*sides[number] * SIGNS) & walls) or frame.rectangle(*own * SIGNS) & walls
        found[cell] = _in_one_piece(shape - keepouts) or shape
    return found


def _in_one_piece(shape: BaseGeometry) -> BaseGeometry | None:
    parts = list(polygons_of(shape))
    return parts[0] if len(parts) == 1 and not parts[0].interiors else None


def taking_in(
    shapes: Mapping[int, BaseGeometry], claims: Mapping[int, BaseGeometry], hall: Hall, frame: Frame, metre: float
) -> dict[int, BaseGeometry]:
    """For machines that stand where no rectangle of their cell can hold them: each cell with the floor that it claims.

    It takes that floor even from another cell, and then any free floor between its parts.
    """
    found, walls, nothing = dict(shapes), region([hall.outline]), shapely.Polygon()
    beyond = dict(claims)
    for cell, claim in claims.items():
        box = frame.box_round(claim | found.get(cell, nothing)) & walls
        others = [shape for each in (found, beyond) for other, shape in each.items() if other != cell]
        beyond[cell] = claim if shapely.intersects(grown(box, -1e-4 * metre), others).any() else box
    for cell, claim in beyond.items():
        found = {other: shape - claim if shape.intersects(claim) else shape for other, shape in found.items()}
        found[cell] = found.get(cell, nothing) | claim
    for cell, claim in beyond.items():
        free = walls - shapely.union_all([shape for other, shape in found.items() if other != cell])
        reach = BLOCKS.bridge * metre
        wanted = grown(grown(found[cell] | grown(claim, BLOCKS.rim * metre), reach), -reach) & free
        parts = (part for part in polygons_of(wanted | found[cell]) if (part & found[cell]).area > 0)
        found[cell] = shapely.set_precision(shapely.MultiPolygon(list(parts)).simplify(0), 1e-7 * metre)
    return found
