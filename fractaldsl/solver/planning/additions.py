"""The cheapest machines that let the work be routed, and why each is there."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from fractaldsl.solver.planning.capacity import machines_short
from fractaldsl.solver.planning.givens import Givens, Mix
from fractaldsl.solver.planning.mixes import even_mix
from fractaldsl.solver.planning.programs import cheapest_mix, overloads, routes
from fractaldsl.solver.planning.tasks import Task, bundled, may_not_fit

_MOST_INTEGER_SIZE = 2_500
"""Tasks and kits, times cells, up to which the cheapest machines are sought by an integer program."""
_MOST_LINEAR_SIZE = 5_000
_MOST_ROUNDS = 60


def least_loads(givens: Givens, tasks: list[Task]) -> dict[str, tuple[float, Task]]:
    """For each type that every cell needs: the hours that each cell must work on it, and the task that asks most."""
    hours: dict[str, float] = defaultdict(float)
    heaviest: dict[str, tuple[float, Task]] = {}
    for task in tasks:
        low = task.shares(len(givens.cells))[0] if task.coca > 0 else 0.0
        for name, load in task.sure_hours.items() if low > 0 else ():
            hours[name] += low * load
            if name not in heaviest or low * load > heaviest[name][0]:
                heaviest[name] = (low * load, task)
    return {name: (hours[name], heaviest[name][1]) for name in givens.counts if name in hours}


def with_least_machines(givens: Givens, tasks: list[Task]) -> Givens:
    """Add what no mix can do without: in each cell, the machines for the least that it must make."""
    least, counts, reasons, held = dict(givens.least), {}, {}, givens.count_seated()
    for name, (load, task) in least_loads(givens, tasks).items():
        if name not in givens.planned:
            continue
        free_hours = (unit.plannable for unit in givens.machines[name] if unit.id not in givens.fixed)
        longest = max(givens.type_named[name].plannable, max(free_hours, default=0.0))
        for cell in givens.choices:
            hours = sum(unit.plannable for unit in givens.placed.get((name, cell), ()))
            count = max(1, held[name][cell] + machines_short(load, hours, longest))
            least[name, cell] = max(count, least.get((name, cell), 0))
        counts[name] = held[name][-1] + sum(least[name, cell] for cell in givens.choices)
        work = f"{load:,.1f} h of work on it" if load > longest else f"one, to make its share of {task.product.name}"
        reasons[name] = (
            f"for COCA {task.coca:g} and COCV {task.cocv:g}, each of the {len(givens.cells)} cells has {work}"
        )
    return replace(givens, least=least).raised(counts, reasons).with_policy()


def is_small(givens: Givens, tasks: list[Task]) -> bool:
    return (sum(task.coca > 0 for task in tasks) + len(givens.kits)) * len(givens.cells) <= _MOST_INTEGER_SIZE


def in_brief(givens: Givens, tasks: list[Task]) -> list[Task]:
    return bundled(tasks, max(20, _MOST_LINEAR_SIZE // len(givens.choices)))


def routable_mix(givens: Givens, tasks: list[Task], growing: Collection[str]) -> Mix | None:
    """A mix that routes, with the cheapest machines added to the types that may grow."""
    even = even_mix(givens)
    if not may_not_fit(givens, tasks):
        return even
    if is_small(givens, tasks):
        if routes(givens, tasks, even):
            return even
        if mix := cheapest_mix(givens, tasks, even, _prices(givens, growing)):
            return mix
    elif all(name in givens.fixed for name in givens.unit_named) and routes(givens, tasks, even):
        return even  # bundles ask a little more than the tasks do, which must not add to a layout that holds
    return _grown_mix(givens, in_brief(givens, tasks), growing)


def _prices(givens: Givens, growing: Collection[str]) -> dict[str, float]:
    """Costs in percent of the highest. No machine is quite free, and a fixed count is changed last."""
    highest = max(kind.cost for kind in givens.shop.types) or 1.0
    return {
        kind.name: (100 * kind.cost / highest + 0.001) + (0 if kind.name in givens.planned else 1e4)
        for kind in givens.shop.types
        if kind.name in growing
    }


def _grown_mix(givens: Givens, tasks: list[Task], growing: Collection[str]) -> Mix | None:
    """For large shops: add to the overloaded types, round by round, until none is."""
    pressure: dict[tuple[str, int], float] = defaultdict(float)
    for _ in range(_MOST_ROUNDS):
        mix = even_mix(givens, pressure if givens.fixed else None)
        short = overloads(givens, tasks, mix)
        if short is None:
            return None
        if not short:
            return mix
        excess: dict[str, list[float]] = defaultdict(list)
        for (name, cell), machines in short.items():
            pressure[name, cell] += machines
            if name in growing:
                excess[name].append(machines)
        if not excess:
            return None
        more = {name: max(math.ceil(sum(parts)), len(parts) // 3) for name, parts in excess.items()}
        givens = givens.raised({name: mix.counts[name] + count for name, count in more.items()}, None).with_policy()
    return None


def reasons_for(givens: Givens, tasks: list[Task]) -> dict[str, str]:
    """Why a type that a program has added to is there."""
    aimed = {way.type for task in tasks if task.coca > 0 for step in task.local_steps for way in step}
    return {
        name: "the cells cannot meet COCA and COCV within their hours otherwise; these are the cheapest that do"
        if name in aimed
        else "to take the work that another alternative of a step has no hours for"
        for name in givens.counts
    }
