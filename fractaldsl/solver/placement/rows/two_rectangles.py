"""For a hall that is too tight for a rectangle each: cells of two rectangles that share an edge."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.shapes import region
from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.placement.rows.aisles.draft import SIGNS
from fractaldsl.solver.placement.rows.ground import Ground
from fractaldsl.solver.placement.site import State

_MOST_TRIES = 2000


def parts_round(ground: Ground, state: State, cells: Ints) -> dict[int, list[BaseGeometry]]:
    """One or two rectangles for each cell, cut by the walls; or nothing. `cells` is for each body."""
    widths = np.array([max(width for width, _ in body.sizes) for body in ground.bodies])
    walls = region([ground.frontage.hall.outline])
    hair = 1e-6 * ground.pitch
    limits = np.array(ground.frame.turned(walls).bounds) * SIGNS + hair
    sides = in_two_rectangles(ground.boxes(state)[0], cells, widths, limits, hair) or {}
    parts = {cell: [ground.frame.rectangle(*each * SIGNS) & walls for each in own] for cell, own in sides.items()}
    return parts if all(each.geom_type == "Polygon" for own in parts.values() for each in own) else {}


def in_two_rectangles(
    boxes: Floats, cells: Ints, widths: Floats, limits: Floats, hair: float
) -> dict[int, Floats] | None:
    """For each cell the sides of one or two rectangles round its bodies, such that no two cells overlap.

    `boxes` are round the bodies, as `kernel/blocks.py` writes them. `limits` are the sides of the floor.
    """
    options = {}
    for cell in np.unique(cells[cells >= 0]).tolist():
        own, others = boxes[cells == cell], boxes[(cells != cell) & (cells >= 0)]
        shapes = _shapes(own, widths[cells == cell].max(), limits)
        options[cell] = [shape for shape in shapes if not _overlap(shape, others, hair)]
        options[cell] = options[cell][: 1 if options[cell] and len(options[cell][0]) == 1 else None]
    for _, chosen in zip(range(_MOST_TRIES), product(*options.values()), strict=False):
        if not any(_overlap(one, other, hair) for number, one in enumerate(chosen) for other in chosen[:number]):
            return dict(zip(options, chosen, strict=True))
    return None


def _shapes(boxes: Floats, edge: float, limits: Floats) -> Iterator[Floats]:
    """The box round all, and then each way to part them between two rectangles that share so long an edge."""
    yield boxes.max(axis=0, keepdims=True)
    for axis, count in product((0, 1), range(1, len(boxes))):
        ranked, across = boxes[np.argsort(boxes[:, 2 + axis] - boxes[:, axis], kind="stable")], 1 - axis
        first, second = ranked[:count].max(axis=0), ranked[count:].max(axis=0)
        for border, wider, side in product((first[2 + axis], -second[axis]), (0, 1), (across, across + 2)):
            pair = np.array([first, second])
            pair[0, 2 + axis], pair[1, axis] = border, -border
            pair[wider, side] += max(edge - pair[:, across::2].min(axis=0).sum(), 0.0)
            shared = pair[:, across::2].min(axis=0).sum()
            holds = all((box <= pair[0]).all() or (box <= pair[1]).all() for box in boxes)
            if holds and shared >= edge * (1 - 1e-9) and (pair <= limits).all():
                yield pair


def _overlap(one: Floats, other: Floats, hair: float) -> bool:
    return bool(((one[:, None] + np.roll(other, 2, axis=1)).min(axis=2) > hair).any())
