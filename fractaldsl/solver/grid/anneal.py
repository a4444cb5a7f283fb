"""The joint search on a grid: Metropolis moves, with some lots rerouted after each sweep."""

from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.compiled import inlined, inner, lean_kernel
from fractaldsl.solver.grid.moves import EMPTY, Board, Placing, Reach, change_of, follow, may_move, move
from fractaldsl.solver.reference import by_reference
from fractaldsl.solver.search.balance import Balance, may_trade, trade
from fractaldsl.solver.search.chance import Chance, accepts, below, fraction
from fractaldsl.solver.search.lots import FREE, REROUTED, Lots
from fractaldsl.solver.search.reroute import Standing, mend, reroute, unmend
from fractaldsl.solver.search.site import State

_QUENCH = 0.06
"""The share of the sweeps, at the end, in which machines with little traffic settle too."""
_QUENCH_DEPTH = 0.02
_LOCAL = 0.3
"""The share of the moves that go to a nearby slot, in any cell."""
_MENDING = 0.05
"""With targets, the share of changes of cell that are tried, since each reroutes lots."""


class Cooling(NamedTuple):
    sweeps: int
    first: float
    last: float


@lean_kernel
def anneal(
    board: Board,
    placing: Placing,
    reach: Reach,
    balance: Balance,
    lots: Lots,
    standing: Standing,
    cooling: Cooling,
    chance: Chance,
    halt: Ints,
    best: State,
) -> None:
    """Leaves in `best` the last state or, where flows are constant and states thus compare, the best one seen."""
    board, placing, reach = by_reference(board), by_reference(placing), by_reference(reach)
    balance = by_reference(balance)
    slow = max(int(cooling.sweeps * (1 - _QUENCH)), 1)
    slow_ratio = (cooling.last / cooling.first) ** (1 / slow)
    quench_ratio = _QUENCH_DEPTH ** (1 / max(cooling.sweeps - slow, 1))
    temperature, aimed = cooling.first, False
    for lot in range(len(lots.rule)):
        aimed |= lots.rule[lot] != FREE
    cost, least = 0.0, np.inf
    for sweep in range(cooling.sweeps):
        cost += _sweep(board, placing, reach, balance, lots, standing, aimed, chance, temperature)
        is_last = halt[0] != 0 or sweep == cooling.sweeps - 1
        if is_last if len(lots.product) else cost < least:
            least = cost
            _copy(placing.place, best.places)
            _copy(standing.cells, best.cells)
        if is_last:
            return
        reroute(lots, standing, chance, REROUTED)
        temperature *= slow_ratio if sweep < slow else quench_ratio


@inlined
def _sweep(
    board: Board,
    placing: Placing,
    reach: Reach,
    balance: Balance,
    lots: Lots,
    standing: Standing,
    aimed: bool,
    chance: Chance,
    temperature: float,
) -> float:
    """Returns what its moves added to the cost, if flows are constant."""
    added = 0.0
    # Slot by slot, so that one cell's rows stay in the cache.
    for source in range(len(placing.occupant)):
        machine = placing.occupant[source]
        if machine == EMPTY or not board.movable[machine]:
            continue
        home = board.home[machine]
        if home >= 0 and home != source and below(chance, 3) == 0:
            target = home
        elif fraction(chance) < _LOCAL:
            target = board.near[source, below(chance, board.near.shape[1])]
        else:
            target = board.region_first[source] + below(chance, board.region_end[source] - board.region_first[source])
        other, cell = placing.occupant[target], board.cell[target]
        crosses = cell != board.cell[source]
        if crosses and not may_trade(balance, standing.cells, machine, other, cell):
            continue
        if not may_move(board, placing, machine, target):
            continue
        only_common = lots.neutral[machine] and (other == EMPTY or lots.neutral[other])
        strands_lots = crosses and aimed and not only_common
        if strands_lots and fraction(chance) >= _MENDING:
            continue
        change = change_of(reach, lots.flow, lots.both, machine, other, source, target)
        if strands_lots:
            _make(board, placing, reach, balance, standing.cells, machine, target)
            if not accepts(chance, change + mend(lots, standing), temperature):
                _make(board, placing, reach, balance, standing.cells, machine, source)
                unmend(lots)
        elif accepts(chance, change, temperature):
            _make(board, placing, reach, balance, standing.cells, machine, target)
            added += change
    return added


@inner
def _copy(source: Ints, target: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inner
def _make(
    board: Board, placing: Placing, reach: Reach, balance: Balance, cells: Ints, machine: int, target: int
) -> None:
    source, other = placing.place[machine], placing.occupant[target]
    if board.cell[source] != board.cell[target]:
        trade(balance, cells, machine, other, board.cell[target])
    move(board, placing, machine, target)
    follow(reach, board, machine, target)
    follow(reach, board, other, source)
