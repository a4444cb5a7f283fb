"""Compiled rerouting of lots by shortest paths, which the annealers call between their sweeps."""

import numpy as np

from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.compiled import inlined, inner, lean_kernel
from fractaldsl.solver.reference import by_reference
from fractaldsl.solver.search.chance import Chance, below, chance_from
from fractaldsl.solver.search.lots import BANDED, CONFINED, FREE, ROAMING, STIFFNESS, Lots, empty_lots
from fractaldsl.solver.search.stretch import (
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

__all__ = ["Standing", "mend", "reroute", "settled_lots", "unmend"]

_WINDOW = 12
"""Steps rerouted at once. A longer stretch would revisit machines without seeing its own load on them."""
_HIGHEST_PRICE = 100.0


def settled_lots(work: Work, leader: Ints, distances: Floats, cells: Ints, grain: float, seed: int) -> Lots:
    """Lots that are routed through a layout, with prices that about hold the loads."""
    lots = empty_lots(work, leader, distances, grain, seed)
    standing = Standing(distances.astype(np.float32), np.arange(len(leader)), cells)
    chance = chance_from(seed)
    for share in (1.0, *[0.4] * 30):
        reroute(lots, standing, chance, share)
    return lots


@lean_kernel
def reroute(lots: Lots, standing: Standing, chance: Chance, share: float) -> None:
    """Give the next `share` of all lots their cheapest paths, then move the prices."""
    if len(lots.product) == 0:
        return
    lots, standing = by_reference(lots), by_reference(standing)
    lot, owed = int(lots.turn[0]), lots.turn[1] + share * len(lots.path)
    while owed > 0:
        is_new = lots.path[lots.first[lot]] < 0
        owed -= _first_path(lots, standing, lot, chance) if is_new else _improve(lots, standing, lot, chance)
        lot = lot + 1 if lot + 1 < len(lots.product) else 0
    lots.turn[0], lots.turn[1] = lot, owed
    for stop in range(len(lots.price)):
        price = lots.price[stop] + lots.price_step * share * STIFFNESS * (lots.utilisation[stop] - 1.0)
        lots.price[stop] = min(max(price, 0.0), _HIGHEST_PRICE)


@lean_kernel
def mend(lots: Lots, standing: Standing) -> float:
    """After machines changed cell, bring back the lots that now leave theirs. Returns the change in cost."""
    lots, standing, change = by_reference(lots), by_reference(standing), 0.0
    for lot in range(len(lots.product)):
        start, steps = lots.first[lot], lots.first[lot + 1] - lots.first[lot]
        for step in range(steps):
            lots.saved[start + step] = lots.trial[step] = lots.path[start + step]
        if lots.cell[lot] < 0 or only_cell(lots, standing, steps) == lots.cell[lot]:
            continue
        book(lots, lot, 0, steps, -1.0)
        change -= present_cost(lots, standing, lot, 0, steps)
        change += cheapest(lots, standing, lot, 0, steps, lots.cell[lot], EVERYWHERE)
        if change < BARRED / 2:
            adopt(lots, lot, 0, steps)
        book(lots, lot, 0, steps, 1.0)
    return change


@lean_kernel
def unmend(lots: Lots) -> None:
    """Take back the last `mend`."""
    lots = by_reference(lots)
    for lot in range(len(lots.product)):
        start, steps = lots.first[lot], lots.first[lot + 1] - lots.first[lot]
        changed = False
        for step in range(steps):
            lots.trial[step] = lots.saved[start + step]
            changed |= lots.trial[step] != lots.path[start + step]
        if changed:
            book(lots, lot, 0, steps, -1.0)
            adopt(lots, lot, 0, steps)
            book(lots, lot, 0, steps, 1.0)


@inlined
def _first_path(lots: Lots, standing: Standing, lot: int, chance: Chance) -> int:
    product, steps = lots.product[lot], lots.first[lot + 1] - lots.first[lot]
    cells, found = lots.room.shape[1], False
    if lots.rule[lot] == CONFINED:
        found = cheapest(lots, standing, lot, 0, steps, lots.cell[lot], EVERYWHERE) < BARRED / 2
    elif lots.rule[lot] == ROAMING:
        offset = below(chance, cells)
        for tried in range(cells):
            cell = (offset + tried) % cells
            if lots.room[product, cell] < lots.quantity[lot]:
                continue
            found = cheapest(lots, standing, lot, 0, steps, cell, EVERYWHERE) < BARRED / 2
            if found:
                _count_towards(lots, lot, cell)
                break
    if not found:
        # Also where no cell can hold the lot; exact routing then reports the missed target.
        if lots.rule[lot] != BANDED:
            lots.rule[lot], lots.cell[lot] = FREE, -1
        cheapest(lots, standing, lot, 0, steps, UNCONFINED, EVERYWHERE)
    adopt(lots, lot, 0, steps)
    book(lots, lot, 0, steps, 1.0)
    return int(steps)


@inlined
def _improve(lots: Lots, standing: Standing, lot: int, chance: Chance) -> int:
    """Reroute a lot, or a stretch of it. Returns the number of steps looked at."""
    steps: int = lots.first[lot + 1] - lots.first[lot]
    rule, cell, begin, end = lots.rule[lot], lots.cell[lot], 0, steps
    if rule == ROAMING and below(chance, 1 + steps // _WINDOW) == 0:
        other = below(chance, lots.room.shape[1])
        if lots.room[lots.product[lot], other] >= lots.quantity[lot]:
            cell = other
    if steps > _WINDOW and cell == lots.cell[lot]:
        begin = below(chance, steps + _WINDOW - 1) - _WINDOW + 1
        begin, end = max(begin, 0), min(begin + _WINDOW, steps)
    book(lots, lot, begin, end, -1.0)
    if rule == BANDED:
        _improve_banded(lots, standing, lot, begin, end, chance)
    else:
        around = NEARBY if cell == lots.cell[lot] else EVERYWHERE
        if rule == FREE and end - begin == steps and below(chance, 2) == 0:
            around = below(chance, len(standing.cells))
        cost = cheapest(lots, standing, lot, begin, end, cell, around)
        if cost < (BARRED / 2 if cell == lots.cell[lot] else present_cost(lots, standing, lot, begin, end)):
            adopt(lots, lot, begin, end)
            if rule == ROAMING:
                _count_towards(lots, lot, cell)
    book(lots, lot, begin, end, 1.0)
    return end - begin


@inlined
def _improve_banded(lots: Lots, standing: Standing, lot: int, begin: int, end: int, chance: Chance) -> None:
    product, steps = lots.product[lot], lots.first[lot + 1] - lots.first[lot]
    for step in range(steps):
        lots.trial[step] = lots.path[lots.first[lot] + step]
    over_the_band = only_cell(lots, standing, steps) != lots.cell[lot]
    cheapest(lots, standing, lot, begin, end, UNCONFINED, NEARBY)
    cell = only_cell(lots, standing, steps)
    if cell >= 0 and cell != lots.cell[lot] and lots.room[product, cell] < lots.quantity[lot]:
        lots.leave_at[0], lots.leave_at[1] = lots.first_step[product] + begin + below(chance, end - begin), cell
        cost = cheapest(lots, standing, lot, begin, end, UNCONFINED, NEARBY)
        lots.leave_at[0] = -1
        if cost >= (BARRED / 2 if over_the_band else present_cost(lots, standing, lot, begin, end)):
            return
        if only_cell(lots, standing, steps) >= 0:
            return
        cell = -1
    adopt(lots, lot, begin, end)
    _count_towards(lots, lot, cell)


@inner
def _count_towards(lots: Lots, lot: int, cell: int) -> None:
    if lots.cell[lot] >= 0:
        lots.room[lots.product[lot], lots.cell[lot]] += lots.quantity[lot]
    if cell >= 0:
        lots.room[lots.product[lot], cell] -= lots.quantity[lot]
    lots.cell[lot] = cell
