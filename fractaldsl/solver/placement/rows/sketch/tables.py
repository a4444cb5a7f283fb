"""The tables of a sketch. Machines are only so much frontage here. All is square to the hall's main walls."""

from typing import NamedTuple

from fractaldsl.solver.arrays import Floats, Ints, Matrix
from fractaldsl.solver.jit.records import Record, Table

COST, FIRST_SAMPLE = 4, 5
"""The columns of a block after its four sides: its own cost, and the two stands that its trips to others start from."""
SAMPLES = 12
"""Stands of a block that its distances are averaged over.

A sample is a stand's number, plus 1/4 if its aisle has no way out below and 1/2 if it has none above; or -1 for none.
"""
AT_A_MAIN = 0.25
"""What frontage on a main aisle counts for in a cell that is to have aisles of its own, which take most of it."""


class Line(Record):
    """An aisle's centre line. A fixed one keeps its level, and the stretch from `first` to `last`."""

    axis: int
    is_fixed: int
    is_cells: int  # not a main aisle: each cell that it runs through gets its part, if that opens onto one
    level: float
    low: float
    high: float
    first: float
    last: float


class Stand(Record):
    """A short piece of row."""

    axis: int
    side: int  # of a rectangle, the one that its machines' backs point to
    line: int
    is_cells: int
    behind: int  # how many more stands its row has, with the same front
    classes: int  # a bit for each class of machine that the building lets stand here
    low_junction: int
    high_junction: int
    down: float  # the ways to those two
    up: float
    along: float
    length: float
    front: float  # as that side of a rectangle would be written
    gap: float  # to the next parallel aisle behind it
    room: float  # the depth that the other aisles leave
    shared: float  # and what is left of that with a row behind it


class Measures(Record):
    lines: int
    stands: int
    first_stand: int  # of the half of the stands that is in use; the other half has the last state
    first_junction: int  # the same for the rows of `between`
    west: float  # of the raster
    south: float
    grain: float
    width: float
    cell_width: float  # of the cells' own aisles, if they get any
    margin: float
    cells: int  # the first so many blocks then are cells
    has_its_mains: int  # only the cells' aisles may change
    pitch: float  # the mean frontage of a machine
    depth: float  # of a usual one
    clearance: float
    waste: float  # of frontage, in each stretch of row
    jog: float
    far: float  # more than any way in the hall
    lack: float  # the price of a length of frontage that is lacking
    aisle: float  # and of an aisle


class Sketch(NamedTuple):
    lines: Table[Line]
    stands: Table[Stand]
    junctions: Matrix[Floats]
    """x, y and the two lines of each. The docks come first."""
    between: Matrix[Floats]
    blocks: Matrix[Floats]
    """Four sides, as `kernel/blocks.py` writes them, and then the columns above."""
    limits: Floats
    """The sides of the floor."""
    kinds: Ints
    needs: Matrix[Floats]
    """By block and class, the frontage of the machines that can stand only where that class can."""
    trips: Matrix[Floats]
    """Among the blocks and then the docks, both ways together."""
    drift: Floats
    """For each dock. The ways to the docks, with these weights, say how far the work has come on its way out."""
    depths: Floats
    weights: Floats
    masks: Ints
    """For each class: its depth, how much a lack counts, and the first row of its raster. Last, the rows of one."""
    rasters: Matrix[Ints]
    """Summed-area tables of the squares that are taken, one below the other. The first is that of the aisles."""
    pins: Matrix[Floats]
    """The four sides of each pinned machine, its block, and whether it may change to another."""
    scratch: Matrix[Floats]
    measures: Table[Measures]
