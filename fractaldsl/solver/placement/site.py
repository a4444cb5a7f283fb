"""What the search needs from a way of placing machines. The grid and the rows each provide it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from fractaldsl.model.floor import Cell, Point
from fractaldsl.model.plan import Hall
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.portions.portions import Portions


class State(NamedTuple):
    """A feasible placing of every machine. Never changed in place."""

    places: Ints
    """In the site's own terms."""
    cells: Ints
    """The cell of each machine, or NO_CELL."""


class Schedule(NamedTuple):
    """One anneal. A sweep tries about one move for each machine, then reroutes some portions."""

    sweeps: int
    hot: float
    """The first temperature, as a multiple of the site's usual one for a start from scratch."""
    seed: int
    halt: Ints
    """One number that another thread may set to 1; the kernel then returns what it has."""


@dataclass(frozen=True)
class Arrangement:
    """A state in the planner's terms."""

    hall: Hall
    cells: tuple[Cell, ...]
    poses: tuple[tuple[Point, float], ...]
    """The centre and the facing of each machine."""


Arranged = tuple[Arrangement, list[int]]
"""With the cell of each machine."""


class Site(Protocol):
    """One floor with its cell regions, for one allocation. It pickles, and threads may share it."""

    @property
    def allocation(self) -> Allocation: ...

    @property
    def sweep_cost(self) -> float:
        """About how many microseconds the moves of one sweep take. A formula of sizes, so that results repeat."""

    def first_state(self, seed: int) -> State:
        """A random state; with a start layout, that layout with whatever it lacks placed at random."""

    def anneal(self, state: State, portions: Portions, schedule: Schedule) -> State:
        """Move machines and reroute portions together. The portions are changed in place and fit the state returned."""

    def interchange(self, state: State, flows: Floats) -> State:
        """Steepest descent by interchanges inside cells, for fixed trips between stops."""

    def neighbours(self, state: State) -> Iterator[State]:
        """The states that one move leads to, for the last descent with exact routing."""

    def distances(self, state: State) -> Floats:
        """From each stop to each stop, as the vehicles can drive.

        Where it matters what carries a leg, there is a square for each of `Carriers.squares`, side by side. Flows come
        in the same shape, so the sum of flows x distances is always the score.
        """

    def arrangement(self, state: State) -> Arrangement: ...
