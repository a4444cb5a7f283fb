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
_HIGHEST_PRICE = 100.0
_BARRED = 1e30
_ANY_CELL = -1
_EVERYWHERE, _NEARBY = -2, -1
"""Where a new path is looked for: among all choices, or near the present path; a stop's number says near that stop."""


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
        if lots.cell[lot] < 0 or _only_cell(lots, standing, steps) == lots.cell[lot]:
            continue
        _book(lots, lot, 0, steps, -1.0)
        change -= _cost(lots, standing, lot, 0, steps)
        change += _cheapest(lots, standing, lot, 0, steps, lots.cell[lot], _EVERYWHERE)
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
        found = _cheapest(lots, standing, lot, 0, steps, lots.cell[lot], _EVERYWHERE) < _BARRED / 2
    elif lots.rule[lot] == ROAMING:
        offset = below(chance, cells)
        for tried in range(cells):
            cell = (offset + tried) % cells
            if lots.room[product, cell] < lots.quantity[lot]:
                continue
            found = _cheapest(lots, standing, lot, 0, steps, cell, _EVERYWHERE) < _BARRED / 2
            if found:
                _count_towards(lots, lot, cell)
                break
    if not found:
        # Also where no cell can hold the lot; exact routing then reports the missed target.
        if lots.rule[lot] != BANDED:
            lots.rule[lot], lots.cell[lot] = FREE, -1
        _cheapest(lots, standing, lot, 0, steps, _ANY_CELL, _EVERYWHERE)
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
        around = _NEARBY if cell == lots.cell[lot] else _EVERYWHERE
        if rule == FREE and end - begin == steps and below(chance, 2) == 0:
            around = below(chance, len(standing.cells))
        cost = _cheapest(lots, standing, lot, begin, end, cell, around)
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
    _cheapest(lots, standing, lot, begin, end, _ANY_CELL, _NEARBY)
    cell = _only_cell(lots, standing, steps)
    if cell >= 0 and cell != lots.cell[lot] and lots.room[product, cell] < lots.quantity[lot]:
        lots.leave_at[0], lots.leave_at[1] = lots.first_step[product] + begin + below(chance, end - begin), cell
        cost = _cheapest(lots, standing, lot, begin, end, _ANY_CELL, _NEARBY)
        lots.leave_at[0] = -1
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
def _cheapest(lots: Lots, standing: Standing, lot: int, begin: int, end: int, cell: int, around: int) -> float:
    """Put the cheapest stretch inside `cell` into `trial`, and return its cost."""
    start, first_step, quantity = lots.first[lot], lots.first_step[lots.product[lot]], lots.quantity[lot]
    reach, row, stops = standing.reach, standing.row, lots.stop
    option, best, came_from = lots.option, lots.best, lots.came_from
    low, high = 0, 0
    if begin > 0:
        option[0], best[0], high = lots.path[start + begin - 1], 0.0, 1
    for step in range(begin, min(end + 1, lots.first[lot + 1] - start)):
        trips, previous, low = quantity * lots.trips[first_step + step], low, high
        if step == end:
            option[low], high = lots.path[start + end], low + 1
        else:
            high = _list_options(lots, standing, first_step + step, lots.path[start + step], cell, around, low)
            if high == low:
                return _BARRED
        for here in range(low, high):
            least, source, stop = 0.0 if step == 0 else _BARRED, np.int64(-1), np.uint64(stops[option[here]])
            for there in range(np.uint64(previous), np.uint64(low)):
                cost = best[there] + trips * reach[np.uint64(row[np.uint64(stops[np.uint64(option[there])])]), stop]
                if cost < least:
                    least, source = cost, np.int64(there)
            best[here], came_from[here] = (
                least + (_load_cost(lots, option[here], quantity) if step < end else 0.0),
                source,
            )

    last = low
    for here in range(low, high):
        if best[here] < best[last]:
            last = here
    total: float = best[last]
    if start + end < lots.first[lot + 1]:
        last = came_from[last]
    for step in range(end - 1, begin - 1, -1):
        lots.trial[step], last = option[last], came_from[last]
    return total


@inlined
def _list_options(lots: Lots, standing: Standing, step: int, present: int, cell: int, around: int, count: int) -> int:
    """Append the choices that are worth a look to `lots.option`, which holds `count` already."""
    option, stops, reach = lots.option, lots.stop, standing.reach
    radius = np.inf if around == _EVERYWHERE else lots.radius[step]
    centre = np.uint64(standing.row[max(around if around >= 0 else stops[present], 0)])
    must_leave = step == lots.leave_at[0]
    for choice in range(np.uint64(lots.first_choice[step]), np.uint64(lots.first_choice[step + 1])):
        stop = np.uint64(stops[choice])
        wanted = (reach[centre, stop] <= radius) | (np.int64(choice) == present)
        if must_leave:
            wanted = not lots.neutral[stop] and standing.cells[stop] != lots.leave_at[1]
        elif cell >= 0:
            wanted = lots.neutral[stop] or standing.cells[stop] == cell if wanted else False
        option[count] = choice
        count += wanted
    return count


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
