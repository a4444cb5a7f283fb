"""The least and the greatest gaps between machines, as both kernels keep them.

A gap that is missed has a strain: the length that is lacking, and a fixed step. An anneal pays for strain, ever more
dearly as it cools, so machines can pass through a rule on their way. No state with any strain is ever returned.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.shapes import heading
from fractaldsl.model.floor import Pose, Size
from fractaldsl.model.plan import Hall
from fractaldsl.rules.tables import HAIR, Gap
from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.jit.compiled import inlined, inner
from fractaldsl.solver.jit.records import Record, Table, table

HOPELESS = 14.0
"""In temperatures, a change that `accepts` never takes. Its strain need not be worked out."""
INERTIA = 2.0
"""In temperatures, the price of a move that does nothing for the rules while they are being mended."""


class Box(Record):
    """A machine's footprint, or a piece of something that never moves. u runs to the right along the front."""

    x: float
    y: float
    ux: float
    uy: float
    half_width: float
    half_depth: float
    given_x: float  # as a pin or a start layout has it
    given_y: float
    given_ux: float
    given_uy: float
    side: float  # in rows, from its item's offset and from the aisle's edge to its centre
    back: float
    next: int  # in rows, the next machine of its item, or -1
    turns: int  # 0 for one that fills its slot, however it faces
    first_bond: int  # in Gaps.lists
    last_bond: int


class Bond(Record):
    box: int
    first_other: int  # in Gaps.lists
    last_other: int
    sign: float  # 1 for a least gap, -1 for a greatest
    length: float
    strain: float


class Ledger(Record):
    broken: int
    step: float


class Gaps(NamedTuple):
    boxes: Table[Box]
    """The machines come first."""
    bonds: Table[Bond]
    lists: Ints
    ledger: Table[Ledger]


def gaps_of(
    gaps: Sequence[Gap], hall: Hall, sizes: Sequence[Size], given: dict[int, Pose], metre: float, step: float
) -> Gaps:
    """With no machine stood anywhere yet, and so with no strain."""
    pieces: list[tuple[float, ...]] = []
    pieces_of: dict[object, range] = {None: range(0)}
    lists: list[int] = []
    bonds, bonds_of = [], defaultdict(list)
    for number, gap in enumerate(gaps):
        if gap.places and gap.places not in pieces_of:
            first = len(sizes) + len(pieces)
            pieces += [piece for shape in gap.places(hall) for piece in _pieces(shape)]
            pieces_of[gap.places] = range(first, len(sizes) + len(pieces))
        first, sign = len(lists), 1.0 if gap.is_least else -1.0
        lists += [*gap.others, *pieces_of[gap.places]]
        bonds.append((gap.machine, first, len(lists), sign, gap.length - sign * HAIR * metre / 2, 0.0))
        for machine in (gap.machine, *gap.others):
            bonds_of[machine].append(number)
    boxes = table(Box, len(sizes) + len(pieces) if gaps else 0)
    for machine, own in bonds_of.items():
        box, ((x, y), facing) = boxes[machine], given.get(machine, ((0.0, 0.0), 0.0))
        box["half_width"], box["half_depth"], box["turns"] = sizes[machine][0] / 2, sizes[machine][1] / 2, 1
        box["given_x"], box["given_y"], box["given_ux"], box["given_uy"] = x, y, -heading(facing)[1], heading(facing)[0]
        box["first_bond"], box["last_bond"], box["ux"] = len(lists), len(lists) + len(own), 1.0
        lists += own
    for column, field in enumerate(("x", "y", "ux", "uy", "half_width", "half_depth")):
        boxes[field][len(sizes) :] = [piece[column] for piece in pieces]
    return Gaps(boxes, table(Bond, bonds), np.array(lists, np.int64), table(Ledger, [(0, step)]))


def copy_of(gaps: Gaps) -> Gaps:
    return Gaps(gaps.boxes.copy(), gaps.bonds.copy(), gaps.lists, gaps.ledger.copy())


def _pieces(shape: BaseGeometry) -> Iterator[tuple[float, ...]]:
    """A point or an upright rectangle as one box, and anything else as its edges."""
    for part in shapely.get_parts(shape):
        if part.equals(part.envelope):
            west, south, east, north = part.bounds
            yield (west + east) / 2, (south + north) / 2, 1.0, 0.0, (east - west) / 2, (north - south) / 2
            continue
        for ring in shapely.get_rings(part) if part.area else [part]:
            for (x, y), (to_x, to_y) in pairwise(ring.coords):
                if length := math.hypot(to_x - x, to_y - y):
                    yield (x + to_x) / 2, (y + to_y) / 2, (to_x - x) / length, (to_y - y) / length, length / 2, 0.0


@inner
def stand(gaps: Gaps, machine: int, x: float, y: float, ux: float, uy: float) -> float:
    """Put a machine somewhere, and return what that adds to the strain. Putting it back undoes that."""
    boxes, lists, ledger, added = gaps.boxes, gaps.lists, gaps.ledger[0], 0.0
    box = boxes[machine]
    box.x, box.y = x, y
    if box.turns:
        box.ux, box.uy = ux, uy
    for entry in range(box.first_bond, box.last_bond):
        bond = gaps.bonds[lists[entry]]
        nearest = 1e6 * ledger.step
        for other in range(bond.first_other, bond.last_other):
            gap = _between(boxes[bond.box], boxes[lists[other]])
            nearest = gap if gap < nearest else nearest
        lacking = bond.sign * (bond.length - nearest)
        strain = lacking + ledger.step if lacking > 0.0 else 0.0
        ledger.broken += int(strain > 0.0) - int(bond.strain > 0.0)
        added += strain - bond.strain
        bond.strain = strain
    return added


@inlined
def _between(one: Box, other: Box) -> float:
    """From edge to edge, for two that do not cross. Unless they are square to each other, a corner decides."""
    cosine, sine = one.ux * other.ux + one.uy * other.uy, one.ux * other.uy - one.uy * other.ux
    square, least = abs(cosine * sine) < 1e-12, np.inf
    for corner in range(1 if square else 8):
        near, far = (one, other) if corner < 4 else (other, one)
        dx, dy, width, depth = far.x - near.x, far.y - near.y, near.half_width, near.half_depth
        if square:
            width += far.half_width * abs(cosine) + far.half_depth * abs(sine)
            depth += far.half_width * abs(sine) + far.half_depth * abs(cosine)
        else:
            along, across = far.half_width * (2 * (corner & 1) - 1), far.half_depth * ((corner & 2) - 1)
            dx, dy = dx + along * far.ux - across * far.uy, dy + along * far.uy + across * far.ux
        beside, behind = abs(dx * near.ux + dy * near.uy) - width, abs(dy * near.ux - dx * near.uy) - depth
        squared = (beside * beside if beside > 0.0 else 0.0) + (behind * behind if behind > 0.0 else 0.0)
        least = squared if squared < least else least
    return math.sqrt(least)
