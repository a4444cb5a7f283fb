"""The aisles as a network: where a machine or dock joins it, and the shortest permitted ways through it."""

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, pairwise, product
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from fractaldsl.geometry.lengths import Ints, Measured
from fractaldsl.geometry.links import links_from, reached
from fractaldsl.geometry.outfit import feed_sides
from fractaldsl.geometry.pieces import Piece, pieces_of
from fractaldsl.geometry.shapes import front_middle, heading
from fractaldsl.geometry.sight import Floats, Sight, nearest_points
from fractaldsl.model.floor import Point, Size
from fractaldsl.model.plan import Hall, Machine
from fractaldsl.model.units import name_key

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class Access:
    """The straight way from a machine's front or a dock to a centre line."""

    origin: Point
    at: Point
    piece: int
    offset: float
    """From the piece's start."""
    hidden: bool = False
    """Whether the way crosses a wall or a keep-out because no other exists."""
    ahead: bool = False
    """Whether the machine stands on the aisle's edge, or back from it by just its space in front or the margin."""

    @property
    def stub(self) -> float:
        return math.dist(self.origin, self.at)


class AisleNetwork:
    """The centre lines of a hall that has aisles. `metre` is one metre in the hall's length unit."""

    def __init__(self, hall: Hall, metre: float) -> None:
        self.hall = hall
        self._known: dict[tuple[Point, Size, float, float, float], Access] = {}
        self.tolerance = min(0.0015 * metre, *(aisle.width / 100 for aisle in hall.aisles))
        """Lines this near each other touch, and a front this near an aisle's edge is on it."""
        self.level = self.tolerance / 150
        """So short a step against a one-way aisle is allowed: the two points are level but for rounding."""
        self.junctions, self.pieces = pieces_of(hall.aisles, self.tolerance)
        self.needs = 0.0
        """Aisles narrower than this are closed."""
        self.closed: frozenset[str] = frozenset()
        """And so are those of these cells."""
        self._starts: Ints | None = None
        self.owners = [name_key(piece.aisle.cell) if piece.aisle.cell else None for piece in self.pieces]
        """The cell of each piece. Here a cell is known by the key of its name."""
        self._meeting: list[set[str | None]] = [set() for _ in self.junctions]
        for piece, owner in zip(self.pieces, self.owners, strict=True):
            self._meeting[piece.start].add(owner)
            self._meeting[piece.end].add(owner)
        self._narrowed: dict[float, AisleNetwork] = {}
        self._lines = np.array([piece.ends for piece in self.pieces], dtype=np.float64).reshape(-1, 2, 2)
        legs = [(leg, aisle.width) for aisle in hall.aisles for leg in aisle.legs]
        self._legs = np.array([leg for leg, _ in legs], dtype=np.float64).reshape(-1, 2, 2)
        self._half_widths = np.array([width / 2 for _, width in legs])

    def admits(self, piece: Piece, needs: float) -> bool:
        return piece.aisle.width >= needs * (1 - 1e-9)

    @cached_property
    def _is_open(self) -> NDArray[np.bool_]:
        return np.array([self.admits(p, self.needs) and cell not in self.closed for p, cell in self._owned], np.bool_)

    @property
    def _owned(self) -> Iterator[tuple[Piece, str | None]]:
        return zip(self.pieces, self.owners, strict=True)

    @cached_property
    def stations(self) -> list[tuple[str, int]]:
        """Each cell with each junction at which its aisles meet a main aisle."""
        meetings = ((junction, cells) for junction, cells in enumerate(self._meeting) if None in cells)
        return sorted((cell, junction) for junction, cells in meetings for cell in cells if cell)

    @cached_property
    def through(self) -> frozenset[str]:
        """The cells that others could pass through. A dead end leads nobody astray, and need not be closed."""
        wide = [((cell, p.start), (cell, p.end)) for p, cell in self._owned if cell and self.admits(p, self.needs)]
        number = {end: index for index, end in enumerate({end for ends in wide for end in ends})}
        links = links_from((number[a], number[b]) for ends in wide for a, b in (ends, ends[::-1]))
        mouths = {index: cell for (cell, junction), index in number.items() if len(self._meeting[junction]) > 1}
        return frozenset(cell for index, cell in mouths.items() if len(mouths.keys() & reached(links, index)) > 1)

    def owner_at(self, access: Access) -> str | None:
        """The cell on whose aisle it lies. A station is on the main aisle."""
        piece = self.pieces[access.piece]
        runs = (piece.start, access.offset), (piece.end, piece.length - access.offset)
        is_station = any(run <= self.level and None in self._meeting[junction] for junction, run in runs)
        return None if is_station else self.owners[access.piece]

    def at_junction(self, junction: int) -> Access:
        """On a main aisle that meets it."""
        ends = ((n, p) for n, (p, cell) in enumerate(self._owned) if cell is None and junction in (p.start, p.end))
        number, piece = next(ends)
        at = piece.ends[junction == piece.end]
        return Access(at, at, number, piece.length * (junction == piece.end))

    def _with(self, **changes: object) -> "AisleNetwork":
        changed = copy.copy(self)
        for cached in ("graph", "_all_pairs", "_is_open", "through"):
            vars(changed).pop(cached, None)
        vars(changed).update(changes)
        return changed

    def for_trips(self, cells: frozenset[str], sources: Sequence[Access]) -> "AisleNetwork":
        """For trips that begin or end in these cells. It may know only the ways from these sources."""
        if not (closed := self.through - cells):
            return self
        pieces = [self.pieces[access.piece] for access in sources]
        return self._with(closed=closed, _starts=np.unique([(piece.start, piece.end) for piece in pieces]))

    def for_width(self, needs: float) -> "AisleNetwork":
        """With the same pieces and accesses, for a vehicle that needs aisles so wide. Itself if all of them are."""
        if all(self.admits(piece, needs) for piece in self.pieces):
            return self
        if needs not in self._narrowed:
            self._narrowed[needs] = self._with(needs=needs)
        return self._narrowed[needs]

    @property
    def _runs_allowed(self) -> list[tuple[int, int, float]]:
        pieces = list(compress(self.pieces, self._is_open))
        back = [(piece.end, piece.start, piece.length) for piece in pieces if not piece.one_way]
        return [(piece.start, piece.end, piece.length) for piece in pieces] + back

    @cached_property
    def graph(self) -> "nx.DiGraph[int]":
        import networkx as nx

        graph: nx.DiGraph[int] = nx.DiGraph()
        graph.add_nodes_from(range(len(self.junctions)))
        graph.add_weighted_edges_from(self._runs_allowed)
        return graph

    @property
    def is_connected(self) -> bool:
        """Whether a permitted way leads from each junction to each."""
        forward = links_from((start, end) for start, end, _ in self._runs_allowed)
        backward = links_from((end, start) for start, end, _ in self._runs_allowed)
        return len(reached(forward, 0)) == len(reached(backward, 0)) == len(self.junctions)

    @cached_property
    def serves_all(self) -> bool:
        """Whether there is sure to be a way for every trip. If not, that depends on where the stops are."""
        if not self.is_connected or any(len(cells - {None}) > 1 and None not in cells for cells in self._meeting):
            return False
        main = [junction for junction, cells in enumerate(self._meeting) if None in cells]
        return not self.through or bool(np.isfinite(self._with(closed=self.through).between[np.ix_(main, main)]).all())

    @property
    def between(self) -> Floats:
        """From each junction to each; infinite where no permitted way leads."""
        return self._all_pairs[0]

    @property
    def came_from(self) -> NDArray[np.int32]:
        """On the way from each junction to each, the last junction before its end."""
        return self._all_pairs[1]

    @cached_property
    def _all_pairs(self) -> tuple[Floats, NDArray[np.int32]]:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        starts, ends, lengths = np.reshape(self._runs_allowed, (-1, 3)).T
        graph = csr_array((lengths, (starts.astype(np.int32), ends.astype(np.int32))), (len(self.junctions),) * 2)
        if self._starts is None:
            return dijkstra(graph, return_predecessors=True)
        lengths, came_from = np.empty(graph.shape), np.empty(graph.shape, np.int32)
        lengths[self._starts], came_from[self._starts] = dijkstra(graph, indices=self._starts, return_predecessors=True)
        return lengths, came_from

    @cached_property
    def _sight(self) -> Sight:
        return Sight(self.hall, self._lines, self.tolerance)

    @cached_property
    def _main_sight(self) -> Sight:
        return Sight(self.hall, self._lines[[owner is None for owner in self.owners]], self.tolerance)

    def access(self, origin: Point) -> Access:
        """To the nearest point of a centre line that nothing hides; failing that, `hidden`, to the nearest of all.

        A dock is in no cell, and so looks for a main aisle.
        """
        main = [number for number, owner in enumerate(self.owners) if owner is None]
        if 0 < len(main) < len(self.pieces) and any(dock.at == origin for dock in self.hall.docks):
            seen = self._main_sight.nearest(origin)
            return self._access(origin, main[seen[0]], seen[1]) if seen else self._nearest(origin, origin, hidden=True)
        seen = self._sight.nearest(origin)
        return self._nearest(origin, origin, hidden=True) if seen is None else self._access(origin, *seen)

    def ports(self, machine: Machine) -> tuple[Access, Access]:
        """Where work enters it, and where work leaves it."""
        pose = machine.at, machine.size, machine.facing
        enter, leave = (self.machine_access(*pose, machine.space.front, side) for side in feed_sides(machine))
        return enter, leave

    def machine_access(self, at: Point, size: Size, facing: float, setback: float = 0.0, side: float = 0.0) -> Access:
        """Straight ahead for a front on an aisle's edge or `setback` from it, else as for any point.

        The way starts so far to the `side` of the front's middle: to the right, for someone who looks at it.
        """
        key = at, size, facing, setback, side
        if key not in self._known:
            self._known[key] = self._machine_access(*key)
        return self._known[key]

    def _machine_access(self, at: Point, size: Size, facing: float, setback: float, side: float) -> Access:
        front, (east, north) = front_middle(at, size, facing), heading(facing)
        origin = front[0] - side * north, front[1] + side * east
        runs = self._legs[:, 1] - self._legs[:, 0]
        lengths = np.hypot(*runs.T)
        (dx, dy), (x, y) = (runs / lengths[:, None]).T, (front - self._legs[:, 0]).T
        along, aside = x * dx + y * dy, y * dx - x * dy
        skew = np.abs(east * dx + north * dy) * size[0] / 2
        back = np.abs(aside) - self._half_widths
        on_edge = (
            (
                np.abs(back[:, None] - [0.0, setback, max(setback, self.hall.margin)]).min(axis=1) + skew
                <= self.tolerance
            )
            & (aside * (north * dx - east * dy) < 0)
            & (np.abs(along - lengths / 2) <= lengths / 2 + self.tolerance)
        )
        if not on_edge.any():
            return self.access(origin)
        leg = int(np.where(on_edge, np.maximum(np.abs(along - lengths / 2) - lengths / 2, 0), np.inf).argmin())
        x, y = nearest_points(self._legs[leg : leg + 1], front)[0].tolist()
        return replace(self._nearest(origin, (x - side * north, y + side * east)), ahead=True)

    def _nearest(self, origin: Point, aim: Point, *, hidden: bool = False) -> Access:
        feet = nearest_points(self._lines, aim)
        piece = int(np.round(np.hypot(*(feet - aim).T) / self.level).argmin())
        return self._access(origin, piece, (float(feet[piece, 0]), float(feet[piece, 1])), hidden=hidden)

    def _access(self, origin: Point, piece: int, at: Point, *, hidden: bool = False) -> Access:
        offset = min(math.dist(self.pieces[piece].ends[0], at), self.pieces[piece].length)
        return Access(origin, at, piece, offset, hidden)

    def distances(self, accesses: Sequence[Access]) -> Floats:
        """From each origin to each: two stubs and the way between them. Infinite where there is none; 0 to itself."""
        ends, leaving, arriving = self.runs(accesses)
        to_junction = (leaving[:, :, None] + self.between[ends]).min(axis=1)
        matrix: Floats = np.minimum(*(to_junction[:, ends[:, end]] + arriving[:, end] for end in (0, 1)))
        pieces = np.array([access.piece for access in accesses], dtype=np.int64)
        offsets = np.array([access.offset for access in accesses])
        for piece in np.unique(pieces).tolist():
            here = np.flatnonzero(pieces == piece)
            ahead = offsets[here] - offsets[here, None]
            direct = np.where(self.pieces[piece].one_way & (ahead < -self.level), np.inf, np.abs(ahead))
            if not self._is_open[piece]:
                direct[direct > self.level] = np.inf
            matrix[np.ix_(here, here)] = np.minimum(matrix[np.ix_(here, here)], direct)
        stubs = np.array([access.stub for access in accesses])
        matrix += stubs[:, None] + stubs
        np.fill_diagonal(matrix, 0.0)
        return matrix

    def measured(self, accesses: Sequence[Access]) -> Measured:
        """The same distances pair by pair, which is slower for each."""
        ends, leaving, arriving = self.runs(accesses)
        piece, offset, stub = (np.array([getattr(a, name) for a in accesses]) for name in ("piece", "offset", "stub"))
        one_way, is_open = np.array([self.pieces[each].one_way for each in piece]), self._is_open[piece]

        def measure(one: Ints, other: Ints) -> Floats:
            ahead = offset[other] - offset[one]
            direct = (piece[one] == piece[other]) & ~(one_way[one] & (ahead < -self.level))
            along = np.where(direct & (is_open[one] | (np.abs(ahead) <= self.level)), np.abs(ahead), np.inf)
            for out, into in product((0, 1), repeat=2):
                through = leaving[one, out] + self.between[ends[one, out], ends[other, into]] + arriving[other, into]
                along = np.minimum(along, through)
            return np.where(one == other, 0.0, along + (stub[one] + stub[other]))

        return Measured(measure, len(accesses))

    def runs(self, accesses: Sequence[Access]) -> tuple[NDArray[np.int64], Floats, Floats]:
        """For each access: its piece's two junctions, the run to each of them, and the run from each of them."""
        pieces = [self.pieces[access.piece] for access in accesses]
        ends = np.array([(piece.start, piece.end) for piece in pieces], dtype=np.int64).reshape(-1, 2)
        runs = np.array([(a.offset, p.length - a.offset) for a, p in zip(accesses, pieces, strict=True)]).reshape(-1, 2)
        closed = ~self._is_open[[access.piece for access in accesses]]
        runs[closed[:, None] & (runs > self.level)] = np.inf
        barred = np.array([piece.one_way for piece in pieces], dtype=np.bool_)[:, None] & (runs > self.level)
        return ends, np.where(barred & [True, False], np.inf, runs), np.where(barred & [False, True], np.inf, runs)

    def way(self, source: Access, target: Access) -> list[Point]:
        """The corners of the shortest permitted way, from origin to origin. One must exist."""
        ends, leaving, arriving = self.runs([source, target])
        lengths = leaving[0][:, None] + self.between[np.ix_(ends[0], ends[1])] + arriving[1]
        ahead = target.offset - source.offset
        direct = source.piece == target.piece and (ahead >= -self.level or not self.pieces[source.piece].one_way)
        passed: list[int] = []
        if not direct:
            leave, arrive = divmod(int(lengths.argmin()), 2)
            first, passed = ends[0, leave], [int(ends[1, arrive])]
            while passed[-1] != first:
                passed.append(int(self.came_from[first, passed[-1]]))
        points = [source.origin, source.at, *(self.junctions[j] for j in reversed(passed)), target.at, target.origin]
        return [points[0], *(after for before, after in pairwise(points) if math.dist(before, after) > self.level)]
