"""The floor as the user declared it, and arrangements of machines on it."""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal

from fractaldsl.model.diagnostic import Span, span_field

Point = tuple[float, float]
Ring = tuple[Point, ...]
"""A simple polygon without its closing point."""
Size = tuple[float, float]
"""Width along the front, then depth."""
Pose = tuple[Point, float]
"""A centre and a facing."""
Metric = Literal["rectilinear", "euclidean", "aisle"]

SOUTH = 270.0


@dataclass(frozen=True)
class Keepout:
    """One polygon. A keep-out read from a drawing gives one of these for each of its pieces."""

    name: str
    outline: Ring
    span: Span = span_field()


@dataclass(frozen=True)
class ColumnLattice:
    """Building columns. Without a count they run to the walls, which may not be known yet."""

    size: Size
    origin: Point
    pitch: Size
    count: tuple[int, int] | None = None
    span: Span = span_field()


@dataclass(frozen=True)
class Aisle:
    name: str
    width: float
    path: tuple[Point, ...]
    one_way: bool = False
    cell: str | None = None
    """The cell whose own it is: a trip uses it only if it begins or ends there. None for a main aisle."""
    span: Span = span_field()

    @property
    def legs(self) -> list[tuple[Point, Point]]:
        """The straight parts of its path that have a length."""
        return [(start, end) for start, end in pairwise(self.path) if start != end]


@dataclass(frozen=True)
class Staging:
    """Floor inside a dock that stays free."""

    size: Size | None = None
    """Along the dock's wall, then into the hall."""
    outline: Ring | None = None
    """As drawn. With a `size`, it is set in a hall, whose walls are known."""
    span: Span = span_field()


@dataclass(frozen=True)
class Dock:
    name: str
    at: Point
    access: Point | None = None
    """Where it meets an aisle's centre line; set only in a plan with aisle distances."""
    staging: Staging | None = None
    span: Span = span_field()


@dataclass(frozen=True)
class Zone:
    """A named part of the floor, for rules to refer to: the union of its outlines."""

    name: str
    outlines: tuple[Ring, ...]
    span: Span = span_field()


@dataclass(frozen=True)
class Exit:
    """A door for people."""

    name: str
    at: Point
    width: float
    access: Point | None = None
    """Where its way meets the centre line of an aisle or a walkway; set only in a plan."""
    span: Span = span_field()


@dataclass(frozen=True)
class Escape:
    length: float
    """The longest walk from a machine's front to an exit."""
    span: Span = span_field()


@dataclass(frozen=True)
class Outside:
    """A step done elsewhere: work leaves by one dock and comes back by another."""

    name: str
    leave: str
    back: str
    span: Span = span_field()


@dataclass(frozen=True)
class Caption:
    text: str
    at: Point
    height: float
    rotation: float = 0.0


@dataclass(frozen=True)
class Background:
    """An architect's drawing, flattened, in the shop's unit and the drawing's own coordinates."""

    lines: tuple[tuple[Point, ...], ...] = ()
    captions: tuple[Caption, ...] = ()


@dataclass(frozen=True)
class Floor:
    placement: Literal["grid", "rows"] = "grid"
    distance: Metric = "rectilinear"
    grid: tuple[int, int] | None = None
    """Columns, then rows."""
    slot: Size = (1.0, 1.0)
    slack: float = 0.0
    outline: Ring | None = None
    keepouts: tuple[Keepout, ...] = ()
    columns: tuple[ColumnLattice, ...] = ()
    aisles: tuple[Aisle, ...] = ()
    aisle_width: float = 3.0
    """Of the aisles that the tool lays: `aisles`, or more if a vehicle in use needs that."""
    docks: tuple[Dock, ...] = ()
    outside: tuple[Outside, ...] = ()
    background: Background = field(default=Background(), repr=False)
    walkways: tuple[Aisle, ...] = ()
    """Aisles for people alone. They are not among `aisles`, so no work travels on them."""
    zones: tuple[Zone, ...] = ()
    exits: tuple[Exit, ...] = ()
    escape: Escape | None = None
    pallet: Size = (1.2, 0.8)
    cell_aisle_width: float | None = None
    """Of the aisles that the tool lays inside each cell. None: cells stand along the main aisles."""
    margin: float = 0.0
    """The least length between a footprint and the edge of a main aisle."""
    aisle_width_span: Span | None = field(default=None, compare=False, repr=False)
    """The `aisles` field, if there is one."""
    cell_aisle_span: Span | None = field(default=None, compare=False, repr=False)
    span: Span = span_field()
    """The `grid` or `outline` field if there is one, else the `floor` block, else the file's first line."""


@dataclass(frozen=True)
class Place:
    """Where one machine stands: a pin, or a line of a layout."""

    machine: str
    type: str
    at: Point
    facing: float = SOUTH
    """Degrees counter-clockwise from east, from 0 to below 360."""
    cell: str | None = None
    span: Span = span_field()

    def is_at(self, at: Point, facing: float) -> bool:
        """Turning is a move; changing cell is not."""
        return math.dist(self.at, at) <= 1e-6 and abs((self.facing - facing + 180) % 360 - 180) <= 1e-6


@dataclass(frozen=True)
class Cell:
    """A cell's region: the union of outlines without holes."""

    name: str
    outlines: tuple[Ring, ...]


@dataclass(frozen=True)
class Layout:
    """A whole arrangement, as found or as built. Its aisles and outline, if any, replace the floor's."""

    name: str
    places: tuple[Place, ...]
    cells: tuple[Cell, ...] = ()
    aisles: tuple[Aisle, ...] = ()
    outline: Ring | None = None
    walkways: tuple[Aisle, ...] = ()
    accepted: bool = False
    """Whether it is the shop's accepted layout, which has to be free of faults."""
    phases: tuple["Layout", ...] = ()
    """Those of a plan's later phases, each named after its phase."""
    span: Span = span_field()

    def by_machine(self) -> dict[str, Place]:
        return {place.machine: place for place in self.places}

    def without_cells(self) -> "Layout":
        return replace(self, cells=(), places=tuple(replace(place, cell=None) for place in self.places))

    def moved_from(self, before: "Layout") -> list[str]:
        """The machines that both have, and that stand otherwise here."""
        stood = before.by_machine()
        return [p.machine for p in self.places if not stood.get(p.machine, p).is_at(p.at, p.facing)]

    @property
    def cell_names(self) -> tuple[str, ...]:
        """Cells with a region first, then those that only machines name."""
        names = [cell.name for cell in self.cells] + [place.cell for place in self.places if place.cell is not None]
        return tuple(dict.fromkeys(names))
