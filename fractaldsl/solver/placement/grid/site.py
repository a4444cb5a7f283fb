"""A grid with its cell regions, as the search sees it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fractaldsl.model.floor import Cell, Point
from fractaldsl.model.plan import Hall
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.arrays import Flags, Floats, Ints, Singles, transposed
from fractaldsl.solver.jit.random_numbers import rng_from
from fractaldsl.solver.placement.balance import balance_of, may_trade, trade
from fractaldsl.solver.placement.grid.anneal import Grid, Temperatures, anneal
from fractaldsl.solver.placement.grid.interchange import interchange
from fractaldsl.solver.placement.grid.moves import Reach, Slots, may_move, move, occupancy_of
from fractaldsl.solver.placement.site import Arrangement, Schedule, State
from fractaldsl.solver.portions.portions import Portions
from fractaldsl.solver.portions.reroute import Standing

_HOT, _COLD, _COLD_WITH_PORTIONS = 0.6, 0.04, 0.12
"""Temperatures in `Portions.heat`. Flows that follow the layout hold it fast sooner than constant ones."""
_FIRMNESS = 0.1
_NUDGE = 1e-4
"""In `Portions.heat`."""
_BRIEF = 150
"""Sweeps in which to mend a random state."""


@dataclass(frozen=True, eq=False)
class Mender:
    """What it takes to bring a state within the rules."""

    open: Flags
    astray: Singles
    """They stand in for the board's `allowed` and `astray`."""
    idle: Portions
    may_trade: bool
    """Whether machines may change cell, with no regard to the work."""
    known: State
    """One that keeps the rules. Until one is found, the slots to try first, or -1."""


@dataclass(frozen=True, eq=False)
class GridSite:
    allocation: Allocation
    hall: Hall
    regions: tuple[Cell, ...]
    poses: tuple[tuple[Point, float], ...]
    """The centre and facing of a machine in each slot."""
    own_poses: dict[int, tuple[int, Point, float]]
    """Pinned machines and those of the start layout: their slot, and exactly how they stand in it."""
    lengths: Floats
    """From each place to each place, in squares side by side as `Site.distances` says."""
    board: Slots
    leader: Ints
    given: State
    """Places that are settled before the search, -1 for the others, and the cells as dealt."""
    mender: Mender | None = None
    """None where no rule can be broken."""
    nudge: Floats | float = 0.0
    """For each machine, its price against the mean, where prices differ. It decides between states of equal score."""

    @property
    def squares(self) -> int:
        return len(self.lengths.T) // len(self.lengths)

    @property
    def distance(self) -> Floats:
        """For the narrowest vehicle, so no other has a shorter way."""
        return self.lengths[:, : len(self.lengths)]

    @property
    def sweep_cost(self) -> float:
        machines = len(self.allocation.machines)
        return machines * (0.04 + 0.00035 * machines * self.squares)

    def first_state(self, seed: int) -> State:
        state = self._scattered(seed)
        if self.mender is None:
            return state
        return self.mended(state, seed, _BRIEF) or self.mender.known

    def with_a_first_state(self, mender: Mender, seed: int, tries: int) -> "GridSite | None":
        """None if no state is found that keeps the rules. The mender's own state is tried first, if it has one."""
        site = replace(self, mender=mender)
        for number in range(tries):
            state = self._scattered(seed + number, None if number else mender.known.places)
            if known := site.mended(state, seed + number, _BRIEF << number):
                return replace(self, mender=replace(mender, known=known))
        return None

    def mended(self, state: State, seed: int, sweeps: int) -> State | None:
        """After an anneal with no work, in which the rules alone count."""
        mender = self.mender
        assert mender is not None
        board = self.board._replace(allowed=mender.open, astray=mender.astray, charge=0 * self.board.charge)
        placing, cells, reach = occupancy_of(board, state.places), state.cells.copy(), self.reach(state)
        if not placing.gaps.ledger["broken"][0]:
            return state
        balance, step = balance_of(self.allocation, cells), float(board.gaps.ledger["step"][0])
        balance.free[:] &= mender.may_trade
        grid = Grid(board, placing, reach, balance, Standing(reach.out, placing.place, cells))
        best = State(np.full_like(state.places, -1), cells.copy())
        anneal(
            grid,
            mender.idle,
            Temperatures(sweeps, 1.0, 0.3, 0.7 / step, True),
            rng_from(seed),
            np.zeros(1, np.int64),
            best,
        )
        return best if best.places[0] >= 0 else None

    def _scattered(self, seed: int, wanted: Ints | None = None) -> State:
        """Each machine in a slot that is open to it if one is left, and in the one `wanted` if that is free."""
        board, places = self.board, self.given.places.copy()
        random = np.random.default_rng(seed)
        taken = np.zeros(len(board.cell), dtype=np.bool_)

        def take(slot: int) -> None:
            taken[slot] = True
            taken[board.overlapping[board.overlap_first[slot] : board.overlap_first[slot + 1]]] = True

        for slot in places[: len(board.size)]:
            if slot >= 0:
                take(slot)
        waiting = np.flatnonzero((places[: len(board.size)] < 0) & (board.size > 0))
        choices = board.allowed[waiting].sum(axis=1) * (1 if wanted is None else wanted[waiting] < 0)
        for machine in waiting[np.argsort(choices, kind="stable")]:
            cell, free = self.given.cells[machine], ~taken & board.allowed[machine]
            own = ~taken & ((board.cell == cell) | (cell < 0))
            slots = np.flatnonzero(own & free if (own & free).any() else own & board.allowed.any(axis=0))
            slots = slots if len(slots) else np.flatnonzero(own)
            places[machine] = (
                wanted[machine] if wanted is not None and wanted[machine] in slots else random.choice(slots)
            )
            take(places[machine])
        return State(places[self.leader], self.given.cells)

    def anneal(self, state: State, portions: Portions, schedule: Schedule) -> State:
        placing, cells = occupancy_of(self.board, state.places), state.cells.copy()
        reach = self.reach(state)
        last = max(_COLD_WITH_PORTIONS / portions.peak, _COLD) if len(portions.product) else _COLD
        first = max(_HOT * schedule.hot * portions.peak**schedule.hot, last)
        firmness = _FIRMNESS * portions.peak * portions.heat**2 / float(self.board.gaps.ledger["step"][0])
        cooling = Temperatures(schedule.sweeps, first * portions.heat, last * portions.heat, firmness)
        standing = Standing(reach.out, placing.place, cells)
        balance, rng = balance_of(self.allocation, cells), rng_from(schedule.seed)
        best = State(state.places.copy(), state.cells.copy())
        board = self.board._replace(charge=self.board.charge + _NUDGE * portions.heat * self.nudge)
        anneal(Grid(board, placing, reach, balance, standing), portions, cooling, rng, schedule.halt, best)
        return best

    def interchange(self, state: State, flows: Floats) -> State:
        stops = len(self.leader)
        if (self.leader != np.arange(stops)).any():
            flows, by_machine = np.zeros_like(flows), flows
            np.add.at(flows, np.ix_(self.leader, self._columns(self.leader, stops)), by_machine)
        flows = np.where(np.tile(np.eye(stops, dtype=np.bool_), self.squares), 0.0, flows)
        placing = occupancy_of(self.board, state.places)
        scratch = np.zeros((len(self.board.size), len(self.board.cell)))
        least_gain = 1e-11 * float(flows.sum() * self.lengths.max(initial=0.0))
        interchange(self.board, placing, self.lengths, flows, scratch, least_gain)
        return State(placing.place, state.cells)

    def neighbours(self, state: State) -> Iterator[State]:
        board, placing = self.board, occupancy_of(self.board, state.places)
        balance = balance_of(self.allocation, state.cells)
        for machine in np.flatnonzero(board.movable).tolist():
            source = int(state.places[machine])
            region = range(board.region_first[source], board.region_end[source])
            for target in dict.fromkeys([*board.near[source].tolist(), *region]):
                other, cell = int(placing.occupant[target]), int(board.cell[target])
                crosses = cell != board.cell[source]
                if 0 <= other < machine or not may_move(board, placing, machine, target):
                    continue
                if crosses and not may_trade(balance, state.cells, machine, other, cell):
                    continue
                moved, cells = occupancy_of(board, state.places), state.cells.copy()
                move(board, moved, machine, target)
                if moved.gaps.ledger["broken"][0]:
                    continue
                if crosses:
                    trade(balance._replace(counts=balance.counts.copy()), cells, machine, other, cell)
                yield State(moved.place, cells)

    def distances(self, state: State) -> Floats:
        return self.lengths[np.ix_(state.places, self._columns(state.places, len(self.lengths)))]

    def _columns(self, within: Ints, side: int) -> Ints:
        """The same columns of each square."""
        return np.concatenate([within + square * side for square in range(self.squares)])

    def arrangement(self, state: State) -> Arrangement:
        poses = []
        for machine, slot in enumerate(state.places[: len(self.allocation.machines)].tolist()):
            own = self.own_poses.get(machine)
            poses.append(own[1:] if own is not None and own[0] == slot else self.poses[slot])
        return Arrangement(self.hall, self.regions, tuple(poses))

    def reach(self, state: State) -> Reach:
        out = transposed(self._toward[state.places], self.squares)
        if self._symmetric:
            return Reach(self._toward, out, np.zeros((0, 0), dtype=np.float32))
        back = self._toward[:, self._columns(state.places, len(self.lengths))]
        return Reach(self._toward, out, np.ascontiguousarray(back - out))

    @cached_property
    def _toward(self) -> Singles:
        return transposed(self.lengths).astype(np.float32)

    @cached_property
    def _symmetric(self) -> bool:
        return bool(np.array_equal(self._toward, transposed(self._toward)))
