"""Which machines may change cell during the search: only so that the deal stays as even as it was."""

from typing import NamedTuple

import numpy as np

from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.arrays import Flags, Ints, Matrix
from fractaldsl.solver.jit.compiled import inner, lean_kernel


class Balance(NamedTuple):
    free: Flags
    """For each machine, whether it may change cell at all."""
    tallies: Matrix[Ints]
    """For each machine, its rows of `counts`, or -1: its type, the machines that are not common, all machines."""
    counts: Matrix[Ints]
    """By tally and cell."""


def balance_of(allocation: Allocation, cells: Ints) -> Balance:
    type_row = {name: row for row, name in enumerate(dict.fromkeys(unit.type for unit in allocation.machines), start=2)}
    rows = [(-1, -1, 0) if unit.common else (type_row[unit.type], 1, 0) for unit in allocation.machines]
    tallies = np.array(rows, dtype=np.int64).reshape(-1, 3)
    counts = np.zeros((len(type_row) + 2, max(len(allocation.cells), 1)), dtype=np.int64)
    for column in tallies.T:
        counted = (column >= 0) & (cells >= 0)
        np.add.at(counts, (column[counted], cells[counted]), 1)
    return Balance(
        np.array([not unit.bound for unit in allocation.machines], dtype=np.bool_) & (cells >= 0), tallies, counts
    )


def counted(balance: Balance, before: Ints, cells: Ints) -> Balance:
    """A copy, once the machines have gone from the cells that they were in before to these."""
    counts = balance.counts.copy()
    for machine in np.flatnonzero(before != cells).tolist():
        rows = balance.tallies[machine][balance.tallies[machine] >= 0]
        counts[rows, before[machine]] -= 1
        counts[rows, cells[machine]] += 1
    return balance._replace(counts=counts)


@lean_kernel
def may_trade(balance: Balance, cells: Ints, machine: int, other: int, to_cell: int) -> bool:
    """Whether `machine` may go to another cell, in exchange for `other` or, if that is -1, for nothing."""
    if to_cell < 0 or not balance.free[machine] or (other >= 0 and not balance.free[other]):
        return False
    from_cell = cells[machine]
    for column in range(3):
        leaving, coming = balance.tallies[machine, column], balance.tallies[other, column] if other >= 0 else -1
        if leaving == coming:
            continue
        if leaving >= 0 and balance.counts[leaving, from_cell] <= balance.counts[leaving, to_cell]:
            return False
        if coming >= 0 and balance.counts[coming, to_cell] <= balance.counts[coming, from_cell]:
            return False
    return True


@lean_kernel
def trade(balance: Balance, cells: Ints, machine: int, other: int, to_cell: int) -> None:
    from_cell = cells[machine]
    _transfer(balance, cells, machine, to_cell)
    if other >= 0:
        _transfer(balance, cells, other, from_cell)


@inner
def _transfer(balance: Balance, cells: Ints, machine: int, to_cell: int) -> None:
    for column in range(3):
        tally = balance.tallies[machine, column]
        if tally >= 0:
            balance.counts[tally, cells[machine]] -= 1
            balance.counts[tally, to_cell] += 1
    cells[machine] = to_cell
