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
    portion, owed = int(portions.turn[0]), portions.turn[1] + share * len(portions.path)
    while owed > 0:
        is_new = portions.path[portions.first[portion]] < 0
        owed -= _first_path(portions, standing, portion, rng) if is_new else _improve(portions, standing, portion, rng)
        portion = portion + 1 if portion + 1 < len(portions.product) else 0
    portions.turn[0], portions.turn[1] = portion, owed
    for stop in range(len(portions.price)):
        price = portions.price[stop] + portions.price_step * share * STIFFNESS * (portions.utilisation[stop] - 1.0)
        portions.price[stop] = min(max(price, 0.0), _HIGHEST_PRICE)


@lean_kernel
def mend(portions: Portions, standing: Standing) -> float:
    """After machines changed cell, bring back the portions that now leave theirs. Returns the change in cost."""
    portions, standing, change = by_reference(portions), by_reference(standing), 0.0
    for portion in range(len(portions.product)):
        start, steps = portions.first[portion], portions.first[portion + 1] - portions.first[portion]
        for step in range(steps):
            portions.saved[start + step] = portions.trial[step] = portions.path[start + step]
        if portions.cell[portion] < 0 or only_cell(portions, standing, steps) == portions.cell[portion]:
            continue
        book(portions, portion, 0, steps, -1.0)
        change -= present_cost(portions, standing, portion, 0, steps)
        change += cheapest(portions, standing, portion, 0, steps, portions.cell[portion], EVERYWHERE)
        if change < BARRED / 2:
            adopt(portions, portion, 0, steps)
        book(portions, portion, 0, steps, 1.0)
    return change


@lean_kernel
def unmend(portions: Portions) -> None:
    """Take back the last `mend`."""
    portions = by_reference(portions)
    for portion in range(len(portions.product)):
        start, steps = portions.first[portion], portions.first[portion + 1] - portions.first[portion]
        changed = False
        for step in range(steps):
            portions.trial[step] = portions.saved[start + step]
            changed |= portions.trial[step] != portions.path[start + step]
        if changed:
            book(portions, portion, 0, steps, -1.0)
            adopt(portions, portion, 0, steps)
            book(portions, portion, 0, steps, 1.0)


@inlined
def _first_path(portions: Portions, standing: Standing, portion: int, rng: Rng) -> int:
    product, steps = portions.product[portion], portions.first[portion + 1] - portions.first[portion]
    cells, found = portions.room.shape[1], False
    if portions.rule[portion] == CONFINED:
        found = cheapest(portions, standing, portion, 0, steps, portions.cell[portion], EVERYWHERE) < BARRED / 2
    elif portions.rule[portion] == ROAMING:
        offset = below(rng, cells)
        for tried in range(cells):
            cell = (offset + tried) % cells
            if portions.room[product, cell] < portions.quantity[portion]:
                continue
            found = cheapest(portions, standing, portion, 0, steps, cell, EVERYWHERE) < BARRED / 2
            if found:
                _count_towards(portions, portion, cell)
                break
    if not found:
        # Also where no cell can hold the portion; exact routing then reports the missed target.
        if portions.rule[portion] != BANDED:
            portions.rule[portion], portions.cell[portion] = FREE, -1
        cheapest(portions, standing, portion, 0, steps, UNCONFINED, EVERYWHERE)
    adopt(portions, portion, 0, steps)
    book(portions, portion, 0, steps, 1.0)
    return int(steps)


@inlined
def _improve(portions: Portions, standing: Standing, portion: int, rng: Rng) -> int:
    """Reroute a portion, or a stretch of it. Returns the number of steps looked at."""
    steps: int = portions.first[portion + 1] - portions.first[portion]
    rule, cell, begin, end = portions.rule[portion], portions.cell[portion], 0, steps
    if rule == ROAMING and below(rng, 1 + steps // _WINDOW) == 0:
        other = below(rng, portions.room.shape[1])
        if portions.room[portions.product[portion], other] >= portions.quantity[portion]:
            cell = other
    if steps > _WINDOW and cell == portions.cell[portion]:
        begin = below(rng, steps + _WINDOW - 1) - _WINDOW + 1
        begin, end = max(begin, 0), min(begin + _WINDOW, steps)
    book(portions, portion, begin, end, -1.0)
    if rule == BANDED:
        _improve_banded(portions, standing, portion, begin, end, rng)
    else:
        around = NEARBY if cell == portions.cell[portion] else EVERYWHERE
        if rule == FREE and end - begin == steps and below(rng, 2) == 0:
            around = below(rng, len(standing.cells))
        cost = cheapest(portions, standing, portion, begin, end, cell, around)
        if cost < (
            BARRED / 2 if cell == portions.cell[portion] else present_cost(portions, standing, portion, begin, end)
        ):
            adopt(portions, portion, begin, end)
            if rule == ROAMING:
                _count_towards(portions, portion, cell)
    book(portions, portion, begin, end, 1.0)
    return end - begin


@inlined
def _improve_banded(portions: Portions, standing: Standing, portion: int, begin: int, end: int, rng: Rng) -> None:
    product, steps = portions.product[portion], portions.first[portion + 1] - portions.first[portion]
    for step in range(steps):
        portions.trial[step] = portions.path[portions.first[portion] + step]
    over_the_band = only_cell(portions, standing, steps) != portions.cell[portion]
    cheapest(portions, standing, portion, begin, end, UNCONFINED, NEARBY)
    cell = only_cell(portions, standing, steps)
    if cell >= 0 and cell != portions.cell[portion] and portions.room[product, cell] < portions.quantity[portion]:
        portions.leave_at[0], portions.leave_at[1] = (
            portions.first_step[product] + begin + below(rng, end - begin),
            cell,
        )
        cost = cheapest(portions, standing, portion, begin, end, UNCONFINED, NEARBY)
        portions.leave_at[0] = -1
        if cost >= (BARRED / 2 if over_the_band else present_cost(portions, standing, portion, begin, end)):
            return
        if only_cell(portions, standing, steps) >= 0:
            return
        cell = -1
    adopt(portions, portion, begin, end)
    _count_towards(portions, portion, cell)


@inner
def _count_towards(portions: Portions, portion: int, cell: int) -> None:
    if portions.cell[portion] >= 0:
        portions.room[portions.product[portion], portions.cell[portion]] += portions.quantity[portion]
    if cell >= 0:
        portions.room[portions.product[portion], cell] -= portions.quantity[portion]
    portions.cell[portion] = cell
