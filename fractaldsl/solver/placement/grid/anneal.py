"""The joint search on a grid: Metropolis moves, with some portions rerouted after each sweep."""

from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.jit.addresses import address_of, call_at
from fractaldsl.solver.jit.compiled import inlined, inner, lean_kernel
from fractaldsl.solver.jit.random_numbers import Rng, accepts, below, fraction
from fractaldsl.solver.jit.reference import by_reference
from fractaldsl.solver.placement.balance import Balance, may_trade, trade
from fractaldsl.solver.placement.gaps import HOPELESS, INERTIA
from fractaldsl.solver.placement.grid.moves import (
    EMPTY,
    Occupancy,
    Reach,
    Slots,
    change_of,
    follow,
    may_move,
    move,
    price_of,
    strain_of,
)
from fractaldsl.solver.placement.site import State
from fractaldsl.solver.portions.portions import FREE, REROUTED, Portions
from fractaldsl.solver.portions.reroute import Standing, mend, reroute, unmend

_QUENCH = 0.06
"""The share of the sweeps, at the end, in which machines with little traffic settle too."""
_QUENCH_DEPTH = 0.02
_LOCAL = 0.3
"""The share of the moves that go to a nearby slot, in any cell."""
_MENDING = 0.05
"""With targets, the share of changes of cell that are tried, since each reroutes portions."""


class Temperatures(NamedTuple):
    sweeps: int
    first: float
    last: float
    firmness: float = 0.0
    """Divided by the temperature, the price of strain."""
    mending: bool = False
    """Whether to stop at the first state that keeps the rules."""


class Grid(NamedTuple):
    """All that a move reads and changes."""

    board: Slots
    placing: Occupancy
    reach: Reach
    balance: Balance
    standing: Standing


class _Addresses(NamedTuple):
    """Of the kernels that reroute portions, or 0 where this anneal has no need of them."""

    reroute: int
    mend: int
    unmend: int


def anneal(grid: Grid, portions: Portions, cooling: Temperatures, rng: Rng, halt: Ints, best: State) -> None:
    """Leaves in `best` the last state or, where flows are constant and states thus compare, the best one seen.

    A state that breaks a rule never counts. If all did, `best` is left as it was.
    """
    mending = (address_of(mend), address_of(unmend)) if (portions.rule != FREE).any() else (0, 0)
    addresses = _Addresses(address_of(reroute) if len(portions.product) else 0, *mending)
    run_sweeps(grid, portions, cooling, rng, halt, best, addresses)


@lean_kernel
def run_sweeps(
    grid: Grid, portions: Portions, cooling: Temperatures, rng: Rng, halt: Ints, best: State, at: _Addresses
) -> None:
    placing, standing, held = grid.placing, grid.standing, by_reference(grid)
    slow = max(int(cooling.sweeps * (1 - _QUENCH)), 1)
    slow_ratio = (cooling.last / cooling.first) ** (1 / slow)
    quench_ratio = _QUENCH_DEPTH ** (1 / max(cooling.sweeps - slow, 1))
    temperature, cost, least = cooling.first, 0.0, np.inf
    for sweep in range(cooling.sweeps):
        cost += _sweep(held, portions, standing, at, rng, temperature, cooling)
        kept = placing.gaps.ledger[0].broken == 0
        is_last = halt[0] != 0 or sweep == cooling.sweeps - 1 or (kept and cooling.mending)
        if kept and (is_last or len(placing.gaps.bonds) > 0 if len(portions.product) else cost < least):
            least = cost
            _copy(placing.place, best.places)
            _copy(standing.cells, best.cells)
        if is_last:
            return
        if at.reroute:
            call_at(reroute, at.reroute, portions, standing, rng, REROUTED)
        temperature *= slow_ratio if sweep < slow else quench_ratio


@inlined
def _sweep(
    grid: Grid,
    portions: Portions,
    standing: Standing,
    at: _Addresses,
    rng: Rng,
    temperature: float,
    cooling: Temperatures,
) -> float:
    """Returns what its moves added to the cost, if flows are constant."""
    board, placing, reach, balance = grid.board, grid.placing, grid.reach, grid.balance
    added, ruled = 0.0, len(board.gaps.bonds) > 0 or len(board.astray) > 0
    # Slot by slot, so that one cell's rows stay in the cache.
    for source in range(len(placing.occupant)):
        machine = placing.occupant[source]
        if machine == EMPTY or not board.movable[machine]:
            continue
        home = board.home[machine]
        if home >= 0 and home != source and below(rng, 3) == 0:
            target = home
        elif fraction(rng) < _LOCAL:
            target = board.near[source, below(rng, board.near.shape[1])]
        else:
            target = board.region_first[source] + below(rng, board.region_end[source] - board.region_first[source])
        other, cell = placing.occupant[target], board.cell[target]
        crosses = cell != board.cell[source]
        if crosses and not may_trade(balance, standing.cells, machine, other, cell):
            continue
        if not may_move(board, placing, machine, target):
            continue
        only_common = portions.routes.neutral[machine] and (other == EMPTY or portions.routes.neutral[other])
        strands_portions = crosses and at.mend != 0 and not only_common
        if strands_portions and fraction(rng) >= _MENDING:
            continue
        change = change_of(reach, portions.flow, portions.both, machine, other, source, target)
        change += price_of(board.charge, board.home, machine, other, source, target)
        toll = 0.0
        if ruled and (strands_portions or change < HOPELESS * temperature or placing.gaps.ledger[0].broken):
            toll = cooling.firmness / temperature * strain_of(board, placing, machine, target)
            if cooling.mending and toll == 0.0 and target != home:
                toll = INERTIA * temperature
        if strands_portions:
            _make(grid, machine, target)
            if not accepts(rng, change + toll + call_at(mend, at.mend, portions, standing), temperature):
                _make(grid, machine, source)
                call_at(unmend, at.unmend, portions)
        elif accepts(rng, change + toll, temperature):
            _make(grid, machine, target)
            added += change
    return added


@inner
def _copy(source: Ints, target: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inner
def _make(grid: Grid, machine: int, target: int) -> None:
    board, placing, reach = grid.board, grid.placing, grid.reach
    source, other = placing.place[machine], placing.occupant[target]
    if board.cell[source] != board.cell[target]:
        trade(grid.balance, grid.standing.cells, machine, other, board.cell[target])
    move(board, placing, machine, target)
    follow(reach, board, machine, target)
    follow(reach, board, other, source)
