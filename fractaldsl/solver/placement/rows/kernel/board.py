"""The tables that the rows kernels work on.

An item is a machine, a cluster or a dock. It stands on a row, with its centre so many ticks along it, or at HOME:
where a pin or a start layout put it. Ticks are whole numbers, so that machines that just fit do fit.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fractaldsl.solver.arrays import Floats, Ints, Singles

Table = NDArray[Any]
Record = Any

HOME, OUT = -1, -2
"""In place of a row: standing where it was given; not placed yet."""
NOWHERE = -(2**62)
"""In place of an offset."""
TICKS_PER_METRE = 100_000_000
SLOP = 200
"""Ticks of overlap that are put down to rounding."""
AISLE, RECTILINEAR, EUCLIDEAN = range(3)
NOW, BEFORE, GIVEN = range(3)
"""The three spots of an item."""


def _table(whole: str, real: str = "") -> np.dtype[np.void]:
    return np.dtype([(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()], align=True)


ITEM = _table(
    "row offset half clearance first_span "  # first_span + row indexes Board.first_span
    "touched moving was_row was_offset degree tied "
    "home_row home_offset "  # the nearest place on a row; home itself if `in_line`
    "in_line weight "  # weight: the moves that it costs to leave home; 0 without one
    "zone first_peer last_peer "  # zone -1: free to stand in any cell
    "peer journal",  # two lists of items that are kept here: the movable ones by zone, and the touched ones
    "depth",
)
ROW = _table("count touched was_count journal first_cut last_cut first_rival last_rival", "x y ux uy nx ny stub")
"""Rows 2k and 2k + 1 face each other and share their offsets. (x, y) is on the edge; u runs along it, n away."""
SPAN = _table("row low high cell")
"""Offsets at which an item's centre may stand, and the cell whose floor that is."""
CUT = _table("low_junction high_junction way", "low high")
"""A piece of aisle between two junctions. `way` is 1 or -1 where it is one-way."""
RIVAL = _table("row low high")
"""Another row whose items may collide with those that reach into this stretch."""
BOX = _table("owner", "x y ux uy half_width half_depth clearance")
"""Floor that an item takes up while it is at HOME. A way to an aisle has a negative clearance: any may touch it."""
SPOT = _table("cut low_junction high_junction way", "along stub out_low out_high in_low in_high x y share")
"""Where distances are measured from: `out_low` is the way from the front to the cut's low junction, and so on.
`share` is a half while the item is moving, since a pair that moves at both ends is priced twice."""
LINK = np.dtype(
    [("spot", "i4"), ("twin", "i4"), ("out", "f4"), ("back", "f4"), ("tie", "f4"), ("paid", "f8"), ("trial", "f8")],
    align=True,
)
"""To another item's spot, whose link back is number `twin`. With no one-way aisle, `out` has both ways' trips."""
TALLY = _table(
    "items rows "  # entries in the two journals
    "movable bound "  # peers from `bound` on are free to stand in any cell
    "moved budget metric one_way grain",
    "tick level",
)


class Board(NamedTuple):
    items: Table
    rows: Table
    order: Ints
    """For each row its items by offset; below them, the same before the move that is being tried."""
    spans: Table
    first_span: Ints
    cuts: Table
    rivals: Table
    boxes: Table
    between: Floats
    """From each junction to each."""
    spots: Table
    """Item i has the spots 3 i + NOW, BEFORE and GIVEN."""
    links: Table
    """For each item, those that it trades with."""
    tally: Table


class Traffic(NamedTuple):
    """What turns trips between stops into links between items."""

    leave: Ints
    arrive: Ints
    """For each stop, its item. The two differ for an outside step."""
    ties: Singles
    """For each pair of items, the price of their distance squared, which draws a cell together."""
    trips: Singles
    """Scratch."""
