"""A quick proof that a mix can be routed, by building a routing. Where it fails, a linear program must decide."""

import math
from collections import defaultdict
from collections.abc import Collection

from fractaldsl.solver.planning.capacity import TOLERANCE, covers
from fractaldsl.solver.planning.givens import Givens, Mix
from fractaldsl.solver.planning.tasks import Task

Hours = dict[str, list[float]]


def surely_routes(givens: Givens, tasks: list[Task], mix: Mix, unlimited: Collection[str] = ()) -> bool:
    """Try every step on its first alternative. The `unlimited` types are taken to have all the machines they want."""
    hours = givens.hours(mix) | {name: [math.inf] * len(givens.cells) + [0.0] for name in unlimited}
    loads: dict[str, float] = defaultdict(float)
    tied: dict[str, float] = defaultdict(float)
    for task in tasks:
        for way, *_ in task.steps:
            if way.type is not None:
                loads[way.type] += way.hours
                if way.pool != way.type:
                    tied[way.pool] += way.hours
                    if way.local and (task.own_cell is not None or (task.coca > 0 and len(givens.cells) > 1)):
                        return False
    totals = {name: math.inf if name in unlimited else sum(hours[name]) for name in loads}
    if not all(covers(totals[name], load) for name, load in loads.items()):
        return False
    if not all(covers(givens.unit_named[name].plannable, load) for name, load in tied.items()):
        return False
    aimed = [task for task in tasks if task.coca > 0 or task.own_cell is not None]
    if not aimed:
        return True
    hours = {name: [each * (1 + TOLERANCE) for each in row] for name, row in hours.items()}
    seats = givens.fixed | {unit.id: cell for kit, cell in zip(givens.kits, mix.seats, strict=True) for unit in kit}
    for name, load in tied.items():
        hours[givens.unit_named[name].type][seats[name]] -= load
    band = givens.shop.cells.targets == "band"
    return any(_cells_hold(aimed, hours, len(givens.cells), band, even) for even in (True, False))


def _cells_hold(tasks: list[Task], hours: Hours, cells: int, band: bool, even: bool) -> bool:
    """Split each task evenly over the cells, or give each cell its least and the remainder to those with room."""
    left = {name: list(row) for name, row in hours.items()}
    works = [_first_hours(task) for task in tasks]
    inside = [_inside(task, band, even) for task in tasks]
    for task, work, share in zip(tasks, works, inside, strict=True):
        if task.own_cell is not None:
            shares = [float(cell == task.own_cell) for cell in range(cells)]
        elif share > cells * task.shares(cells)[1] + TOLERANCE:
            return False
        else:
            shares = [share / cells if even else task.shares(cells)[0]] * cells
        if any(share > 0 and hours[name][cell] <= 0 for name in work for cell, share in enumerate(shares)):
            return False
        _take(left, work, shares)
    if any(each < 0 for row in left.values() for each in row):
        return False
    for task, work, share in sorted(zip(tasks, works, inside, strict=True), key=lambda item: -sum(item[1].values())):
        low, high = task.shares(cells)
        wanted = share - low * cells
        if not even and task.own_cell is None and wanted > TOLERANCE:
            rooms = [
                min([high - low, *(_room(left[name][cell], hours[name][cell], load) for name, load in work.items())])
                for cell in range(cells)
            ]
            if sum(rooms) < wanted - TOLERANCE:
                return False
            _take(left, work, [room * wanted / sum(rooms) for room in rooms])
    crossing = (task for task, share in zip(tasks, inside, strict=True) if band and share < 1)
    return all(_can_cross(task, left, cells) for task in crossing)


def _inside(task: Task, band: bool, even: bool) -> float:
    """The share of the demand to make inside cells."""
    if task.own_cell is not None:
        return 1.0
    if not band:
        return task.coca
    if len(task.local_steps) == 1:
        return 1.0
    return min(1.0, task.coca * (1 + task.cocv if even else 1 - task.cocv))


def _first_hours(task: Task) -> dict[str, float]:
    hours: dict[str, float] = defaultdict(float)
    for way, *_ in task.steps:
        if way.local and way.type is not None:
            hours[way.type] += way.hours if way.pool == way.type else 0.0
    return hours


def _take(left: Hours, work: dict[str, float], shares: list[float]) -> None:
    for name, load in work.items():
        row = left[name]
        for cell, share in enumerate(shares):
            row[cell] -= load * share


def _room(left: float, hours: float, load: float) -> float:
    if hours <= 0:
        return 0.0
    return max(0.0, left) / load if load else math.inf


def _can_cross(task: Task, left: Hours, cells: int) -> bool:
    """Whether the rest, spread as the free hours are, can avoid staying in one cell.

    It can if, for each cell, the shares that its steps send elsewhere add up to one or more.
    """
    elsewhere = [0.0] * cells
    for way, *_ in task.steps:
        if way.local and way.type is not None:
            free = left[way.type]
            if math.inf in free:
                free = [float(each == math.inf) for each in free]
            total = sum(free)
            for cell in range(cells):
                elsewhere[cell] += 1 - free[cell] / total if total > 0 else 0.0
    return min(elsewhere) >= 1 - TOLERANCE
