"""The cheapest machines that let the work be routed, and why each is there."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from fractaldsl.solver.planning.capacity import machines_short
from fractaldsl.solver.planning.deals import even_deal
from fractaldsl.solver.planning.programs import cheapest_deal, overloads, routes
from fractaldsl.solver.planning.rules import Deal, Rules
from fractaldsl.solver.planning.tasks import Task, bundled
from fractaldsl.solver.planning.trial import surely_routes

_MOST_INTEGER_SIZE = 2_500
"""Tasks and kits, times cells, up to which the cheapest machines are sought by an integer program."""
_MOST_LINEAR_SIZE = 5_000
_MOST_ROUNDS = 60


def least_loads(rules: Rules, tasks: list[Task]) -> dict[str, tuple[float, Task]]:
    """For each type that every cell needs: the hours that each cell must work on it, and the task that asks most."""
    hours: dict[str, float] = defaultdict(float)
    heaviest: dict[str, tuple[float, Task]] = {}
    for task in tasks:
        low = task.shares(len(rules.cells))[0] if task.coca > 0 else 0.0
        for name, load in task.sure_hours.items() if low > 0 else ():
            hours[name] += low * load
            if name not in heaviest or low * load > heaviest[name][0]:
                heaviest[name] = (low * load, task)
    return {name: (hours[name], heaviest[name][1]) for name in rules.counts if name in hours}


def with_least_machines(rules: Rules, tasks: list[Task]) -> Rules:
    """Add what no deal can do without: in each cell, the machines for the least that it must make."""
    least, counts, reasons, held = dict(rules.least), {}, {}, rules.count_seated()
    for name, (load, task) in least_loads(rules, tasks).items():
        if name not in rules.planned:
            continue
        free_hours = (unit.available for unit in rules.machines[name] if unit.id not in rules.fixed)
        longest = max(rules.shop.type_named[name].available, max(free_hours, default=0.0))
        for cell in rules.homes:
            hours = sum(unit.available for unit in rules.placed.get((name, cell), ()))
            count = max(1, held[name][cell] + machines_short(load, hours, longest))
            least[name, cell] = max(count, least.get((name, cell), 0))
        counts[name] = held[name][-1] + sum(least[name, cell] for cell in rules.homes)
        work = f"{load:,.1f} h of work on it" if load > longest else f"one, to make its share of {task.product.name}"
        reasons[name] = (
            f"for COCA {task.coca:g} and COCV {task.cocv:g}, each of the {len(rules.cells)} cells has {work}"
        )
    return replace(rules, least=least).raised(counts, reasons).with_policy()


def is_small(rules: Rules, tasks: list[Task]) -> bool:
    return (sum(task.coca > 0 for task in tasks) + len(rules.kits)) * len(rules.cells) <= _MOST_INTEGER_SIZE


def in_brief(rules: Rules, tasks: list[Task]) -> list[Task]:
    return bundled(tasks, max(20, _MOST_LINEAR_SIZE // len(rules.homes)))


def routable_deal(rules: Rules, tasks: list[Task], growing: Collection[str]) -> Deal | None:
    """A deal that routes, with the cheapest machines added to the types that may grow."""
    even = even_deal(rules)
    if surely_routes(rules, tasks, even):
        return even
    if is_small(rules, tasks):
        if routes(rules, tasks, even):
            return even
        if deal := cheapest_deal(rules, tasks, even, _prices(rules, growing)):
            return deal
    elif all(name in rules.fixed for name in rules.unit_named) and routes(rules, tasks, even):
        return even  # bundles ask a little more than the tasks do, which must not add to a layout that holds
    return _grown_deal(rules, in_brief(rules, tasks), growing)


def _prices(rules: Rules, growing: Collection[str]) -> dict[str, float]:
    """Costs in percent of the highest. No machine is quite free, and a fixed count is changed last."""
    highest = max(kind.cost for kind in rules.shop.types) or 1.0
    return {
        kind.name: (100 * kind.cost / highest + 0.001) + (0 if kind.name in rules.planned else 1e4)
        for kind in rules.shop.types
        if kind.name in growing
    }


def _grown_deal(rules: Rules, tasks: list[Task], growing: Collection[str]) -> Deal | None:
    """For large shops: add to the overloaded types, round by round, until none is."""
    pressure: dict[tuple[str, int], float] = defaultdict(float)
    for _ in range(_MOST_ROUNDS):
        deal = even_deal(rules, pressure if rules.fixed else None)
        short = overloads(rules, tasks, deal)
        if short is None:
            return None
        if not short:
            return deal
        excess: dict[str, list[float]] = defaultdict(list)
        for (name, cell), machines in short.items():
            pressure[name, cell] += machines
            if name in growing:
                excess[name].append(machines)
        if not excess:
            return None
        more = {name: max(math.ceil(sum(parts)), len(parts) // 3) for name, parts in excess.items()}
        rules = rules.raised({name: deal.counts[name] + count for name, count in more.items()}, None).with_policy()
    return None


def reasons_for(rules: Rules, tasks: list[Task]) -> dict[str, str]:
    """Why a type that a program has added to is there."""
    aimed = {way.type for task in tasks if task.coca > 0 for step in task.local_steps for way in step}
    return {
        name: "the cells cannot meet COCA and COCV within their hours otherwise; these are the cheapest that do"
        if name in aimed
        else "to take the work that another alternative of a step has no hours for"
        for name in rules.counts
    }
