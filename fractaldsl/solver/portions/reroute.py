"""Compiled rerouting of portions by shortest paths, which the annealers call between their sweeps."""

import numpy as np

from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.jit.compiled import inlined, inner, lean_kernel
from fractaldsl.solver.jit.random_numbers import Rng, below, rng_from
from fractaldsl.solver.jit.reference import by_reference
from fractaldsl.solver.portions.portions import BANDED, CONFINED, FREE, ROAMING, STIFFNESS, Portions, empty_portions
from fractaldsl.solver.portions.stretch import (
    BARRED,
    EVERYWHERE,
    NEARBY,
    UNCONFINED,
    Standing,
    adopt,
    book,
    cheapest,
    only_cell,
    present_cost,
)
from fractaldsl.solver.work import Work

__all__ = ["Standing", "mend", "reroute", "settled_portions", "unmend"]

_WINDOW = 12
"""Steps rerouted at once. A longer stretch would revisit machines without seeing its own load on them."""
_HIGHEST_PRICE = 100.0


def settled_portions(work: Work, leader: Ints, distances: Floats, cells: Ints, grain: float, seed: int) -> Portions:
    """Portions that are routed through a layout, with prices that about hold the loads."""
    portions = empty_portions(work, leader, distances, grain, seed)
    standing = Standing(distances.astype(np.float32), np.arange(len(leader)), cells)
    rng = rng_from(seed)
    for share in (1.0, *[0.4] * 30):
        reroute(portions, standing, rng, share)
    return portions


@lean_kernel
def reroute(portions: Portions, standing: Standing, rng: Rng, share: float) -> None:
    """Give the next `share` of all portions their cheapest paths, then move the prices."""
    if len(portions.product) == 0:
        return
    portions, standing = by_reference(portions), by_reference(standing)
    index, owed = int(portions.scratch.turn[0]), portions.scratch.turn[1] + share * len(portions.path)
    while owed > 0:
        is_new = portions.path[portions.first[index]] < 0
        owed -= _first_path(portions, standing, index, rng) if is_new else _improve(portions, standing, index, rng)
        index = index + 1 if index + 1 < len(portions.product) else 0
    portions.scratch.turn[0], portions.scratch.turn[1] = index, owed
    for stop in range(len(portions.loads.price)):
        price = portions.loads.price[stop] + portions.loads.price_step * share * STIFFNESS * (
            portions.loads.utilisation[stop] - 1.0
        )
        portions.loads.price[stop] = min(max(price, 0.0), _HIGHEST_PRICE)


@lean_kernel
def mend(portions: Portions, standing: Standing) -> float:
    """After machines changed cell, bring back the portions that now leave theirs. Returns the change in cost."""
    portions, standing, change = by_reference(portions), by_reference(standing), 0.0
    for index in range(len(portions.product)):
        start, steps = portions.first[index], portions.first[index + 1] - portions.first[index]
        for step in range(steps):
            portions.scratch.saved[start + step] = portions.scratch.trial[step] = portions.path[start + step]
        if portions.cell[index] < 0 or only_cell(portions, standing, steps) == portions.cell[index]:
            continue
        book(portions, index, 0, steps, -1.0)
        change -= present_cost(portions, standing, index, 0, steps)
        change += cheapest(portions, standing, index, 0, steps, portions.cell[index], EVERYWHERE)
        if change < BARRED / 2:
            adopt(portions, index, 0, steps)
        book(portions, index, 0, steps, 1.0)
    return change


@lean_kernel
def unmend(portions: Portions) -> None:
    """Take back the last `mend`."""
    portions = by_reference(portions)
    for index in range(len(portions.product)):
        start, steps = portions.first[index], portions.first[index + 1] - portions.first[index]
        changed = False
        for step in range(steps):
            portions.scratch.trial[step] = portions.scratch.saved[start + step]
            changed |= portions.scratch.trial[step] != portions.path[start + step]
        if changed:
            book(portions, index, 0, steps, -1.0)
            adopt(portions, index, 0, steps)
            book(portions, index, 0, steps, 1.0)


@inlined
def _first_path(portions: Portions, standing: Standing, index: int, rng: Rng) -> int:
    product, steps = portions.product[index], portions.first[index + 1] - portions.first[index]
    cells, found = portions.room.shape[1], False
    if portions.rule[index] == CONFINED:
        found = cheapest(portions, standing, index, 0, steps, portions.cell[index], EVERYWHERE) < BARRED / 2
    elif portions.rule[index] == ROAMING:
        offset = below(rng, cells)
        for tried in range(cells):
            cell = (offset + tried) % cells
            if portions.room[product, cell] < portions.quantity[index]:
                continue
            found = cheapest(portions, standing, index, 0, steps, cell, EVERYWHERE) < BARRED / 2
            if found:
                _count_towards(portions, index, cell)
                break
    if not found:
        # Also where no cell can hold the portion; exact routing then reports the missed target.
        if portions.rule[index] != BANDED:
            portions.rule[index], portions.cell[index] = FREE, -1
        cheapest(portions, standing, index, 0, steps, UNCONFINED, EVERYWHERE)
    adopt(portions, index, 0, steps)
    book(portions, index, 0, steps, 1.0)
    return int(steps)


@inlined
def _improve(portions: Portions, standing: Standing, index: int, rng: Rng) -> int:
    """Reroute a portion, or a stretch of it. Returns the number of steps looked at."""
    steps: int = portions.first[index + 1] - portions.first[index]
    rule, cell, begin, end = portions.rule[index], portions.cell[index], 0, steps
    if rule == ROAMING and below(rng, 1 + steps // _WINDOW) == 0:
        other = below(rng, portions.room.shape[1])
        if portions.room[portions.product[index], other] >= portions.quantity[index]:
            cell = other
    if steps > _WINDOW and cell == portions.cell[index]:
        begin = below(rng, steps + _WINDOW - 1) - _WINDOW + 1
        begin, end = max(begin, 0), min(begin + _WINDOW, steps)
    book(portions, index, begin, end, -1.0)
    if rule == BANDED:
        _improve_banded(portions, standing, index, begin, end, rng)
    else:
        around = NEARBY if cell == portions.cell[index] else EVERYWHERE
        if rule == FREE and end - begin == steps and below(rng, 2) == 0:
            around = below(rng, len(standing.cells))
        cost = cheapest(portions, standing, index, begin, end, cell, around)
        if cost < (BARRED / 2 if cell == portions.cell[index] else present_cost(portions, standing, index, begin, end)):
            adopt(portions, index, begin, end)
            if rule == ROAMING:
                _count_towards(portions, index, cell)
    book(portions, index, begin, end, 1.0)
    return end - begin


@inlined
def _improve_banded(portions: Portions, standing: Standing, index: int, begin: int, end: int, rng: Rng) -> None:
    product, steps = portions.product[index], portions.first[index + 1] - portions.first[index]
    for step in range(steps):
        portions.scratch.trial[step] = portions.path[portions.first[index] + step]
    over_the_band = only_cell(portions, standing, steps) != portions.cell[index]
    cheapest(portions, standing, index, begin, end, UNCONFINED, NEARBY)
    cell = only_cell(portions, standing, steps)
    if cell >= 0 and cell != portions.cell[index] and portions.room[product, cell] < portions.quantity[index]:
        portions.scratch.leave_at[0], portions.scratch.leave_at[1] = (
            portions.routes.first_step[product] + begin + below(rng, end - begin),
            cell,
        )
        cost = cheapest(portions, standing, index, begin, end, UNCONFINED, NEARBY)
        portions.scratch.leave_at[0] = -1
        if cost >= (BARRED / 2 if over_the_band else present_cost(portions, standing, index, begin, end)):
            return
        if only_cell(portions, standing, steps) >= 0:
            return
        cell = -1
    adopt(portions, index, begin, end)
    _count_towards(portions, index, cell)


@inner
def _count_towards(portions: Portions, index: int, cell: int) -> None:
    if portions.cell[index] >= 0:
        portions.room[portions.product[index], portions.cell[index]] += portions.quantity[index]
    if cell >= 0:
        portions.room[portions.product[index], cell] -= portions.quantity[index]
    portions.cell[index] = cell
