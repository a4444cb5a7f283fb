"""The cheapest path for a stretch of one portion's route, and the booking of its loads and trips."""

from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Ints, Matrix, Singles
from fractaldsl.solver.jit.compiled import inlined, inner
from fractaldsl.solver.portions.portions import STIFFNESS, Portions

BARRED = 1e30
UNCONFINED = -1
EVERYWHERE, NEARBY = -2, -1
"""Where a new path is looked for: among all choices, or near the present path; a stop's number says near that stop."""


class Standing(NamedTuple):
    """Where the stops stand now: the distance from a to b is reach[row[a], b], in the first square."""

    reach: Matrix[Singles]
    row: Ints
    cells: Ints
    """For each machine."""


@inner
def only_cell(portions: Portions, standing: Standing, steps: int) -> int:
    """The cell that the trial path stays in, or -1."""
    cell = -1
    for step in range(steps):
        stop = portions.routes.stop[portions.scratch.trial[step]]
        if not portions.routes.neutral[stop]:
            if standing.cells[stop] < 0 or (cell >= 0 and standing.cells[stop] != cell):
                return -1
            cell = standing.cells[stop]
    return cell


@inner
def _load_cost(portions: Portions, choice: int, quantity: float) -> float:
    stop = portions.routes.stop[choice]
    before = portions.loads.price[stop] + STIFFNESS * (portions.loads.utilisation[stop] - 1.0)
    after = max(before + STIFFNESS * quantity * portions.routes.share[choice], 0.0)
    before = max(before, 0.0)
    cost: float = portions.loads.weight[stop] * (after * after - before * before) * (0.5 / STIFFNESS)
    return cost


@inner
def _link_cost(portions: Portions, standing: Standing, place: int, choice: int) -> float:
    """Of the deliveries at a place of a path, were it to make this choice. The other ends stay where they are."""
    links, stop, cost = portions.links, portions.routes.stop[choice], 0.0
    for link in range(links.first[place], links.first[place + 1]):
        if portions.path[links.other[link]] >= 0:
            other = portions.routes.stop[portions.path[links.other[link]]]
            source, target = (stop, other) if links.leaves[link] else (other, stop)
            cost += links.trips[link] * standing.reach[standing.row[source], links.column[link] + target]
    return cost


@inner
def present_cost(portions: Portions, standing: Standing, index: int, begin: int, end: int) -> float:
    """What a stretch of the portion's present path costs, while it is not booked."""
    routes, start, quantity = portions.routes, portions.first[index], portions.quantity[index]
    first_step, cost = routes.first_step[portions.product[index]], 0.0
    for step in range(begin, end):
        cost += _load_cost(portions, portions.path[start + step], quantity)
    for step in range(max(begin, 1), min(end + 1, portions.first[index + 1] - start)):
        source, target = routes.stop[portions.path[start + step - 1]], routes.stop[portions.path[start + step]]
        target += routes.column[first_step + step]
        cost += quantity * routes.trips[first_step + step] * standing.reach[standing.row[source], target]
    for place in range(start + begin, start + end if len(portions.links.other) else 0):
        cost += _link_cost(portions, standing, place, portions.path[place])
    return cost


@inner
def cheapest(portions: Portions, standing: Standing, index: int, begin: int, end: int, cell: int, around: int) -> float:
    """Put the cheapest stretch inside `cell` into `trial`, and return its cost."""
    start, quantity = portions.first[index], portions.quantity[index]
    first_step = portions.routes.first_step[portions.product[index]]
    reach, row, stops = standing.reach, standing.row, portions.routes.stop
    option, best, came_from = portions.scratch.option, portions.scratch.best, portions.scratch.came_from
    low, high = 0, 0
    if begin > 0:
        option[0], best[0], high = portions.path[start + begin - 1], 0.0, 1
    for step in range(begin, min(end + 1, portions.first[index + 1] - start)):
        trips, previous, low = quantity * portions.routes.trips[first_step + step], low, high
        if step == end:
            option[low], high = portions.path[start + end], low + 1
        else:
            high = _list_options(portions, standing, first_step + step, portions.path[start + step], cell, around, low)
            if high == low:
                return BARRED
        column = portions.routes.column[first_step + step]
        for here in range(low, high):
            least, source, stop = 0.0 if step == 0 else BARRED, np.int64(-1), np.uint64(column + stops[option[here]])
            for there in range(np.uint64(previous), np.uint64(low)):
                cost = best[there] + trips * reach[np.uint64(row[np.uint64(stops[np.uint64(option[there])])]), stop]
                if cost < least:
                    least, source = cost, np.int64(there)
            best[here], came_from[here] = (
                least + (_load_cost(portions, option[here], quantity) if step < end else 0.0),
                source,
            )
        if step < end and portions.links.first[start + step] < portions.links.first[start + step + 1]:
            for here in range(low, high):
                best[here] += _link_cost(portions, standing, start + step, option[here])

    last = low
    for here in range(low, high):
        if best[here] < best[last]:
            last = here
    total: float = best[last]
    if start + end < portions.first[index + 1]:
        last = came_from[last]
    for step in range(end - 1, begin - 1, -1):
        portions.scratch.trial[step], last = option[last], came_from[last]
    return total


@inlined
def _list_options(
    portions: Portions, standing: Standing, step: int, present: int, cell: int, around: int, count: int
) -> int:
    """Append the choices that are worth a look to `portions.scratch.option`, which holds `count` already."""
    option, stops, reach = portions.scratch.option, portions.routes.stop, standing.reach
    radius = np.inf if around == EVERYWHERE else portions.routes.radius[step]
    centre = np.uint64(standing.row[max(around if around >= 0 else stops[present], 0)])
    must_leave = step == portions.scratch.leave_at[0]
    for choice in range(
        np.uint64(portions.routes.first_choice[step]), np.uint64(portions.routes.first_choice[step + 1])
    ):
        stop = np.uint64(stops[choice])
        wanted = (reach[centre, stop] <= radius) | (np.int64(choice) == present)
        if must_leave:
            wanted = not portions.routes.neutral[stop] and standing.cells[stop] != portions.scratch.leave_at[1]
        elif cell >= 0:
            wanted = portions.routes.neutral[stop] or standing.cells[stop] == cell if wanted else False
        option[count] = choice
        count += wanted
    return count


@inner
def adopt(portions: Portions, index: int, begin: int, end: int) -> None:
    for step in range(begin, end):
        portions.path[portions.first[index] + step] = portions.scratch.trial[step]


@inner
def book(portions: Portions, index: int, begin: int, end: int, sign: float) -> None:
    """Add or remove the loads of a stretch, the trips into, within and out of it, and its deliveries."""
    start, quantity = portions.first[index], sign * portions.quantity[index]
    first_step = portions.routes.first_step[portions.product[index]]
    for step in range(begin, end):
        choice = portions.path[start + step]
        portions.loads.utilisation[portions.routes.stop[choice]] += quantity * portions.routes.share[choice]
    for step in range(max(begin, 1), min(end + 1, portions.first[index + 1] - start)):
        trips = quantity * portions.routes.trips[first_step + step]
        column = portions.routes.column[first_step + step]
        _add_trips(portions, portions.path[start + step - 1], portions.path[start + step], column, trips)
    links = portions.links
    for place in range(start + begin, start + end if len(links.other) else 0):
        for link in range(links.first[place], links.first[place + 1]):
            own, other = portions.path[place], portions.path[links.other[link]]
            if other >= 0:
                source, target = (own, other) if links.leaves[link] else (other, own)
                _add_trips(portions, source, target, links.column[link], sign * links.trips[link])


@inlined
def _add_trips(portions: Portions, choice: int, next_choice: int, column: int, trips: float) -> None:
    source, target = portions.leader[portions.routes.stop[choice]], portions.leader[portions.routes.stop[next_choice]]
    if source != target:
        portions.flow[source, column + target] += trips
        portions.both[source, column + target] += trips
        portions.both[target, column + source] += trips
