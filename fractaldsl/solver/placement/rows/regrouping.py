"""Dealing machines that have their places to the cells afresh, so that each cell's machines stand together.

Without targets for the cells this changes no travel, so the search can place the machines first and group them after.
"""

import numpy as np

from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.jit.compiled import kernel
from fractaldsl.solver.jit.random_numbers import Rng, accepts, below, rng_from
from fractaldsl.solver.placement.balance import Balance, balance_of, may_trade, trade
from fractaldsl.solver.placement.rows.ground import Ground

_SWEEPS = 600
_NEAR = 1.5
"""In frontages of a machine: the distance at which two count as neighbours."""


def regrouped(allocation: Allocation, ground: Ground, placing: Ints, cells: Ints, seed: int) -> Ints:
    """Each cell keeps its size, and the deal of each type stays as even. Clusters and bound machines stay."""
    balance, body_of = balance_of(allocation, cells), ground.body_of
    zoned = np.array(ground.zones)[body_of] >= 0
    balance.free[~zoned | (np.bincount(body_of)[body_of] > 1)] = False
    free = np.flatnonzero(balance.free)
    if len(free) < 2:
        return cells
    centres = np.array([poses[0][0] for poses in ground.poses(placing)])[body_of]
    straight = np.hypot(*(centres[:, None] - centres).T)
    by_aisle = ground.distances(placing)[: len(cells), : len(cells)]
    apart = 0.7 * straight + 0.15 * (by_aisle + by_aisle.T)
    nearness = np.exp(-apart / (_NEAR * ground.pitch)) * np.outer(zoned, zoned)
    np.fill_diagonal(nearness, 0.0)
    company = nearness @ (cells[:, None] == np.arange(len(allocation.cells)))
    by_type = free[np.argsort(balance.tallies[free, 0], kind="stable")]
    return _exchange(balance, cells.copy(), by_type, nearness, company, rng_from(seed))


@kernel
def _exchange(balance: Balance, cells: Ints, free: Ints, nearness: Floats, company: Floats, rng: Rng) -> Ints:
    """Anneals the nearness within cells. `company` is each machine's nearness to each cell."""
    best, gained, most = cells.copy(), 0.0, 1e-9
    heat = nearness.sum() / len(cells)
    for sweep in range(_SWEEPS):
        temperature = 0.35 * heat * 0.03 ** (sweep / _SWEEPS)
        for rank in range(len(free)):
            reach = len(free) if below(rng, 3) == 0 else company.shape[1] + 2
            one, other = free[rank], free[(rank + below(rng, reach)) % len(free)]
            here, there = cells[one], cells[other]
            if here == there or not may_trade(balance, cells, one, other, there):
                continue
            gain = company[one, there] - company[one, here] + company[other, here] - company[other, there]
            gain -= 2 * nearness[one, other]
            if accepts(rng, -gain, temperature):
                trade(balance, cells, one, other, there)
                gained += gain
                for machine in range(len(cells)):
                    change = nearness[other, machine] - nearness[one, machine]
                    company[machine, here] += change
                    company[machine, there] -= change
        if gained > most:
            best, most = cells.copy(), gained
    return best
