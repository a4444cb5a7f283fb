"""The tables that the rows kernels work on.

An item is a machine, a cluster, a dock, or the outlet of a machine with `feed`, which only follows that machine.
It stands on a row, with its centre so many ticks along it, or at HOME: where a pin or a start layout put it.
Ticks are whole numbers, so that machines that just fit do fit.

Where it matters what carries a leg, each further square of distances has a copy of all items, cuts and junctions.
A copy follows its item as an outlet does, and that square's trips link the copies.
"""

from typing import Annotated, NamedTuple

from fractaldsl.solver.arrays import Flags, Floats, Ints, Matrix, Singles
from fractaldsl.solver.jit.records import Record, Table
from fractaldsl.solver.placement.balance import Balance
from fractaldsl.solver.placement.gaps import Gaps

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
NO_BLOCK, ONE_AISLE, ANY_AISLES, FIXED, ALONG_X, ALONG_Y = range(6)
"""The kinds of rectangle: a cell that needs none; the block of a cell that may lie on both sides of one aisle in each
direction, or of any number; floor that a cell with a given shape has; and an aisle's centre line."""
NO_MACHINES, LIKE_MACHINES, ANY_MACHINES = range(3)
"""Which machines may exchange their cells."""


class Item(Record):
    row: int
    offset: int
    half: int
    clearance: int
    left: int  # the clearance or the space on that side, whichever is more
    right: int
    first_span: int  # plus a row, it indexes Board.first_span
    touched: int
    moving: int
    was_row: int
    was_offset: int
    degree: int
    home_row: int  # the nearest place on a row, and home itself if `in_line`
    home_offset: int
    in_line: int
    weight: int  # the moves that it costs to leave home
    pinned: int
    peer: int  # a list that is kept here: the movable items
    journal: int  # and another: the touched ones
    owner: int  # itself, unless it is an outlet or a copy
    outlet: int  # the next that follows the same owner, or 0
    first_cut: int  # of its copy of the cuts
    first_box: int  # its first machine that has gaps to keep, or -1
    spaced: int  # whether it has a halo
    depth: float
    side: float  # to the right of its centre, where distances are measured from
    back: float  # and so far from the aisle's edge
    pull: float  # how much nearer to a cell's aisle it stands, where no margin is kept
    halo_left: float  # how far its spaces reach beyond it
    halo_right: float
    halo_back: float
    cost: float  # of leaving home, in money
    charge: float  # and as travel
    nudge: float
    inner_copy: int  # the first item of a copy has these three, if the cells' vehicle takes its legs inside a cell
    inner_rate: float
    inner_extra: float  # by how much that one's pickup is dearer, as a length


class RowEdge(Record):
    """Rows 2k and 2k + 1 face each other and share their offsets. (x, y) is on the edge; u runs along it, n away."""

    count: int
    touched: int
    was_count: int
    journal: int
    first_cut: int
    last_cut: int
    first_rival: int
    last_rival: int
    x: float
    y: float
    ux: float
    uy: float
    nx: float
    ny: float
    stub: float
    pulls: float  # 1 at a cell's aisle, else 0


class Range(Record):
    """Offsets at which an item's centre may stand."""

    row: int
    low: int
    high: int


class Cut(Record):
    """A piece of aisle between two junctions."""

    low_junction: int
    high_junction: int
    way: int  # 1 or -1 where it is one-way
    low: float
    high: float
    rate: float  # what a length along it counts for


class Rival(Record):
    """Another row whose items may collide with those that reach into this stretch."""

    row: int
    low: int
    high: int


class HomeBox(Record):
    """Floor that an item takes up at HOME. Any may touch one with a negative clearance."""

    owner: int
    shared: int  # whether spaces may overlap it
    x: float
    y: float
    ux: float
    uy: float
    half_width: float
    half_depth: float
    clearance: float


class Spot(Record):
    """Where distances are measured from: `out_low` is the way from the front to the cut's low junction, and so on."""

    cut: int
    low_junction: int
    high_junction: int
    way: int
    along: float
    stub: float
    out_low: float
    out_high: float
    in_low: float
    in_high: float
    x: float
    y: float
    share: float  # a half while it moves, since a pair that moves at both ends is priced twice


class Link(Record):
    """To another item's spot, whose link back is number `twin`. With no one-way aisle, `out` has both ways' trips."""

    spot: Annotated[int, "i4"]
    twin: Annotated[int, "i4"]
    out: Annotated[float, "f4"]
    back: Annotated[float, "f4"]
    paid: float
    trial: float


class Tally(Record):
    items: int  # entries in the two journals
    rows: int
    movable: int
    moved: int
    budget: int
    metric: int
    originals: int  # items that are no copies
    one_way: int
    grain: int
    tick: float
    level: float
    spent: float
    money: float
    cheapest: float


class BlockTally(Record):
    """(x, y) is the origin of the rectangles' axes, and (cosine, sine) the direction of the first."""

    x: float
    y: float
    cosine: float
    sine: float
    slop: float
    step: float
    stride: float
    firmness: float
    in_use: int
    exchanges: int
    one: int  # the two bodies that exchange their cells in the move that is being tried, or -1
    other: int


class Blocks(NamedTuple):
    """`kernel/blocks.py` says how a rectangle is written."""

    sides: Matrix[Floats]
    kinds: Ints
    """A rectangle for each cell, and then those that never change."""
    cores: Matrix[Floats]
    """What each cell's rectangle always holds: the box round its own aisles."""
    before: Matrix[Floats]
    """Scratch."""
    boxes: Matrix[Floats]
    """The floor that each body takes up now, and one row of scratch."""
    homes: Matrix[Floats]
    """The same at HOME."""
    strain: Floats
    cells: Ints
    """For each body; -1 if it may stand in any."""
    members: Ints
    first: Ints
    """Cell c has the bodies members[first[c]:first[c + 1]]. Those that may stand in any come last."""
    alike: Ints
    """Equal for bodies that nothing in the work tells apart."""
    is_held: Flags
    """Whether a pin or a rule holds it to a part of the floor."""
    balance: Balance
    tally: Table[BlockTally]


class Board(NamedTuple):
    items: Table[Item]
    rows: Table[RowEdge]
    order: Matrix[Ints]
    """For each row its items by offset; below them, the same before the move that is being tried."""
    spans: Table[Range]
    first_span: Ints
    cuts: Table[Cut]
    rivals: Table[Rival]
    boxes: Table[HomeBox]
    between: Matrix[Floats]
    """From each junction to each."""
    spots: Table[Spot]
    """Item i has the spots 3 i + NOW, BEFORE and GIVEN."""
    links: Matrix[Table[Link]]
    """For each item, those that it trades with."""
    tally: Table[Tally]
    gaps: Gaps
    blocks: Blocks


class Traffic(NamedTuple):
    """What turns trips between stops into links between items."""

    leave: Ints
    arrive: Ints
    """For each stop, its item. The two differ for an outside step."""
    trips: Matrix[Singles]
    """Scratch."""
