"""Compiled rerouting of lots by shortest paths, which the annealers call between their sweeps."""

from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Floats, Ints, Singles
from fractaldsl.solver.compiled import inlined, inner, lean_kernel
from fractaldsl.solver.reference import by_reference
from fractaldsl.solver.search.chance import Chance, below, chance_from
from fractaldsl.solver.search.lots import BANDED, CONFINED, FREE, ROAMING, STIFFNESS, Lots, empty_lots
from fractaldsl.solver.work import Work

_WINDOW = 12
"""Steps rerouted at once. A longer stretch would revisit machines without seeing its own load on them."""
_PRICE_STEP = 0.3
"""How far prices follow the overloads in the time that it takes to reroute every lot."""
_HIGHEST_PRICE = 100.0
_BARRED = 1e30
_ANYWHERE = -1


class Standing(NamedTuple):
    """Where the stops stand now: the distance from a to b is reach[row[a], b]."""

    reach: Singles
    row: Ints
    cells: Ints
    """For each machine."""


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
        price = lots.price[stop] + lots.turn[2] * share * STIFFNESS * (lots.utilisation[stop] - 1.0)
        lots.price[stop] = min(max(price, 0.0), _HIGHEST_PRICE)


@lean_kernel
def mend(lots: Lots, standing: Standing) -> float:
    """After machines changed cell, bring back the lots that now leave theirs. Returns the change in cost."""
    lots, standing, change = by_reference(lots), by_reference(standing), 0.0
    for lot in range(len(lots.product)):
        start, steps = lots.first[lot], lots.first[lot + 1] - lots.first[lot]
        for step in range(steps):
            lots.saved[start + step] = lots.trial[step] = lots.path[start + step]
        if lots.cell[lot] < 0 or _only_cell(lots, standing, steps) == lots.cell[lot]:
            continue
        _book(lots, lot, 0, steps, -1.0)
        change -= _cost(lots, standing, lot, 0, steps)
        change += _cheapest(lots, standing, lot, 0, steps, lots.cell[lot], -1)
        if change < _BARRED / 2:
            _adopt(lots, lot, 0, steps)
        _book(lots, lot, 0, steps, 1.0)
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
            _book(lots, lot, 0, steps, -1.0)
            _adopt(lots, lot, 0, steps)
            _book(lots, lot, 0, steps, 1.0)


@inlined
def _first_path(lots: Lots, standing: Standing, lot: int, chance: Chance) -> int:
    product, steps = lots.product[lot], lots.first[lot + 1] - lots.first[lot]
    cells, found = lots.room.shape[1], False
    if lots.rule[lot] == CONFINED:
        found = _cheapest(lots, standing, lot, 0, steps, lots.cell[lot], -1) < _BARRED / 2
    elif lots.rule[lot] == ROAMING:
        offset = below(chance, cells)
        for tried in range(cells):
            cell = (offset + tried) % cells
            if lots.room[product, cell] < lots.quantity[lot]:
                continue
            found = _cheapest(lots, standing, lot, 0, steps, cell, -1) < _BARRED / 2
            if found:
                _count_towards(lots, lot, cell)
                break
    if not found:
        # Also where no cell can hold the lot; exact routing then reports the missed target.
        if lots.rule[lot] != BANDED:
            lots.rule[lot], lots.cell[lot] = FREE, -1
        _cheapest(lots, standing, lot, 0, steps, _ANYWHERE, -1)
    _adopt(lots, lot, 0, steps)
    _book(lots, lot, 0, steps, 1.0)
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
    _book(lots, lot, begin, end, -1.0)
    if rule == BANDED:
        _improve_banded(lots, standing, lot, begin, end, chance)
    else:
        cost = _cheapest(lots, standing, lot, begin, end, cell, -1)
        if cost < (_BARRED / 2 if cell == lots.cell[lot] else _cost(lots, standing, lot, begin, end)):
            _adopt(lots, lot, begin, end)
            if rule == ROAMING:
                _count_towards(lots, lot, cell)
    _book(lots, lot, begin, end, 1.0)
    return end - begin


@inlined
def _improve_banded(lots: Lots, standing: Standing, lot: int, begin: int, end: int, chance: Chance) -> None:
    product, steps = lots.product[lot], lots.first[lot + 1] - lots.first[lot]
    for step in range(steps):
        lots.trial[step] = lots.path[lots.first[lot] + step]
    over_the_band = _only_cell(lots, standing, steps) != lots.cell[lot]
    _cheapest(lots, standing, lot, begin, end, _ANYWHERE, -1)
    cell = _only_cell(lots, standing, steps)
    if cell >= 0 and cell != lots.cell[lot] and lots.room[product, cell] < lots.quantity[lot]:
        cost = _cheapest(lots, standing, lot, begin, end, cell, begin + below(chance, end - begin))
        if cost >= (_BARRED / 2 if over_the_band else _cost(lots, standing, lot, begin, end)):
            return
        if _only_cell(lots, standing, steps) >= 0:
            return
        cell = -1
    _adopt(lots, lot, begin, end)
    _count_towards(lots, lot, cell)


@inner
def _count_towards(lots: Lots, lot: int, cell: int) -> None:
    if lots.cell[lot] >= 0:
        lots.room[lots.product[lot], lots.cell[lot]] += lots.quantity[lot]
    if cell >= 0:
        lots.room[lots.product[lot], cell] -= lots.quantity[lot]
    lots.cell[lot] = cell


@inner
def _only_cell(lots: Lots, standing: Standing, steps: int) -> int:
    """The cell that the trial path stays in, or -1."""
    cell = -1
    for step in range(steps):
        stop = lots.stop[lots.trial[step]]
        if not lots.neutral[stop]:
            if standing.cells[stop] < 0 or (cell >= 0 and standing.cells[stop] != cell):
                return -1
            cell = standing.cells[stop]
    return cell


@inner
def _load_cost(lots: Lots, choice: int, quantity: float) -> float:
    stop = lots.stop[choice]
    before = lots.price[stop] + STIFFNESS * (lots.utilisation[stop] - 1.0)
    after = max(before + STIFFNESS * quantity * lots.share[choice], 0.0)
    before = max(before, 0.0)
    cost: float = lots.weight[stop] * (after * after - before * before) * (0.5 / STIFFNESS)
    return cost


@inner
def _cost(lots: Lots, standing: Standing, lot: int, begin: int, end: int) -> float:
    """What a stretch of the lot's present path costs, while it is not booked."""
    start, first_step, quantity = lots.first[lot], lots.first_step[lots.product[lot]], lots.quantity[lot]
    cost = 0.0
    for step in range(begin, end):
        cost += _load_cost(lots, lots.path[start + step], quantity)
    for step in range(max(begin, 1), min(end + 1, lots.first[lot + 1] - start)):
        source, target = lots.stop[lots.path[start + step - 1]], lots.stop[lots.path[start + step]]
        cost += quantity * lots.trips[first_step + step] * standing.reach[standing.row[source], target]
    return cost


@inner
def _cheapest(lots: Lots, standing: Standing, lot: int, begin: int, end: int, cell: int, leave_at: int) -> float:
    """Put the cheapest stretch into `trial`: inside `cell`, or, given a step to leave at, outside it there."""
    start, first_step, quantity = lots.first[lot], lots.first_step[lots.product[lot]], lots.quantity[lot]
    best, reach, row, stops = lots.best, standing.reach, standing.row, lots.stop
    base = lots.first_choice[first_step]
    for step in range(begin, end):
        low, high = lots.first_choice[first_step + step], lots.first_choice[first_step + step + 1]
        trips = np.float32(quantity * lots.trips[first_step + step])
        if step > begin:
            _relax(lots, standing, first_step + step, base, trips)
        else:
            for choice in range(low, high):
                best[choice - base] = (
                    trips * reach[row[stops[lots.path[start + step - 1]]], stops[choice]] if step else 0
                )
        for choice in range(low, high):
            stop = stops[choice]
            if leave_at >= 0:
                barred = step == leave_at and (lots.neutral[stop] or standing.cells[stop] == cell)
            else:
                barred = cell >= 0 and not lots.neutral[stop] and standing.cells[stop] != cell
            best[choice - base] = _BARRED if barred else best[choice - base] + _load_cost(lots, choice, quantity)

    total = 0.0
    onward = stops[lots.path[start + end]] if start + end < lots.first[lot + 1] else -1
    for step in range(end - 1, begin - 1, -1):
        low, high = lots.first_choice[first_step + step], lots.first_choice[first_step + step + 1]
        onward_trips = quantity * lots.trips[first_step + step + 1] if onward >= 0 else 0.0
        least, chosen = np.inf, low
        for choice in range(low, high):
            cost = best[choice - base] + onward_trips * reach[row[stops[choice]], max(onward, 0)]
            if cost < least:
                least, chosen = cost, choice
        lots.trial[step], onward = chosen, stops[chosen]
        if step == end - 1:
            total = least
    return total


@inlined
def _relax(lots: Lots, standing: Standing, step: int, base: int, trips: np.float32) -> None:
    """The cheapest way to each choice of a step from those of the step before."""
    best, reach, stops, consecutive = lots.best, standing.reach, lots.stop, lots.consecutive[step]
    low, high = lots.first_choice[step], lots.first_choice[step + 1]
    # Unsigned indices spare the test for negative ones, which would keep the loops from vectorising.
    into, count, first_stop = np.uint64(low - base), np.uint64(high - low), np.uint64(stops[low])
    for offset in range(count):
        best[into + offset] = _BARRED
    for previous in range(lots.first_choice[step - 1], low):
        so_far, row = best[previous - base], np.uint64(standing.row[stops[previous]])
        if so_far >= _BARRED / 2:
            continue
        if consecutive:
            for offset in range(count):
                by_this, known = so_far + trips * reach[row, first_stop + offset], best[into + offset]
                best[into + offset] = by_this if by_this < known else known
        else:
            for choice in range(low, high):
                best[choice - base] = min(best[choice - base], so_far + trips * reach[row, stops[choice]])


@inner
def _adopt(lots: Lots, lot: int, begin: int, end: int) -> None:
    for step in range(begin, end):
        lots.path[lots.first[lot] + step] = lots.trial[step]


@inner
def _book(lots: Lots, lot: int, begin: int, end: int, sign: float) -> None:
    """Add or remove the loads of a stretch, and the trips into, within and out of it."""
    start, first_step, quantity = lots.first[lot], lots.first_step[lots.product[lot]], sign * lots.quantity[lot]
    for step in range(begin, end):
        choice = lots.path[start + step]
        lots.utilisation[lots.stop[choice]] += quantity * lots.share[choice]
    for step in range(max(begin, 1), min(end + 1, lots.first[lot + 1] - start)):
        source = lots.leader[lots.stop[lots.path[start + step - 1]]]
        target = lots.leader[lots.stop[lots.path[start + step]]]
        if source != target:
            trips = quantity * lots.trips[first_step + step]
            lots.flow[source, target] += trips
            lots.both[source, target] += trips
            lots.both[target, source] += trips
