"""Why the work cannot be routed with the machines and cells that are fixed, and what would cure it."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from fractaldsl.model.diagnostic import Diagnostic, Span
from fractaldsl.model.shop import Traits
from fractaldsl.model.spelling import listed, quoted
from fractaldsl.model.wording import counted
from fractaldsl.solver.planning.additions import in_brief, is_small, least_loads, routable_mix
from fractaldsl.solver.planning.capacity import covers, machines_short
from fractaldsl.solver.planning.cells import listed_counts
from fractaldsl.solver.planning.givens import Givens, Mix
from fractaldsl.solver.planning.mixes import even_mix
from fractaldsl.solver.planning.programs import highest_coca, overloads
from fractaldsl.solver.planning.tasks import Task


def overload_errors(givens: Givens, tasks: list[Task]) -> list[Diagnostic]:
    """Types with a fixed count, and single machines, that cannot carry the steps that have no alternative."""
    loads: dict[str, float] = defaultdict(float)
    heaviest: dict[str, tuple[float, Task]] = {}
    for task in tasks:
        for way, *others in task.steps:
            for pool in dict.fromkeys((way.pool, way.type)) if way.type and not others else ():
                loads[pool] += way.hours
                if pool not in heaviest or way.hours > heaviest[pool][0]:
                    heaviest[pool] = (way.hours, task)
    errors = []
    for pool, load in loads.items():
        product = heaviest[pool][1].product
        if pool in givens.tied and not covers(hours := givens.unit_named[pool].plannable, load):
            message = f"the steps that name `{quoted(pool)}` take {load:,.6g} h, but it has {hours:,.6g} h"
            message += _within_max_load([unit := givens.unit_named[pool]])
            cure = f"Give it {_more_hours([unit])}, or let a step use any `{quoted(unit.type)}`."
            errors.append(Diagnostic("E510", message, product.span, cure))
        elif pool in givens.counts and pool not in givens.planned:
            hours = sum(unit.plannable for unit in givens.machines[pool])
            if short := machines_short(load, hours, givens.type_named[pool].plannable):
                count = givens.counts[pool]
                message = (
                    f"`{quoted(pool)}` has {load:,.6g} h of work, but {hours:,.6g} h on "
                    f"{counted(count, 'machine')}{_within_max_load(givens.machines[pool])}: it needs {count + short}"
                )
                cure = f"{_how_to_add(givens, {pool: short})}, or give it {_more_hours(givens.machines[pool])}."
                related = ((product.span, "its heaviest step is here"),)
                errors.append(Diagnostic("E511", message, givens.type_named[pool].span, cure, related))
    return errors


def target_errors(givens: Givens, tasks: list[Task]) -> list[Diagnostic]:
    """Targets that no number of machines can meet. Each kind is reported once, for the first product."""
    cells, band = len(givens.cells), givens.policy.targets == "band"
    confined: list[Diagnostic] = []
    tied: dict[str, Diagnostic] = {}
    for task in (task for task in tasks if task.coca > 0):
        name, most = quoted(task.product.name), task.coca * (1 + task.cocv)
        if band and most < 1 - 1e-9 and (cells == 1 or len(task.local_steps) == 1):
            why = "there is only one cell" if cells == 1 else "its route has only one step in a cell"
            message = f"the band lets at most {most:.4g} of `{name}` be made inside cells, but all of it must be: {why}"
            cure = (
                f"No machines cure this. Use `targets minimum`, give the product `coca 0`, "
                f"or raise COCA to {math.ceil(1000 / (1 + task.cocv)) / 1000:g} or more."
            )
            confined.append(Diagnostic("E512", message, task.product.span, cure))
        for way, *others in task.local_steps:
            if not others and way.pool != way.type and cells > 1 and (task.cocv < 1 or (cells > 2 and not band)):
                message = (
                    f"`{name}` must be made inside several cells, but a step of it is tied to `{quoted(way.pool)}`, "
                    "which stands in one"
                )
                cure = (
                    f"Let the step use any `{quoted(way.type or '')}`, or mark that type `common`. "
                    "Otherwise the highest COCA that the product can meet is 0."
                )
                tied.setdefault(way.pool, Diagnostic("E513", message, task.product.span, cure))
    if len(confined) > 1:
        others_too = f"{confined[0].message} (the first of {len(confined):,} such products)"
        confined = [replace(confined[0], message=others_too)]
    return [*confined, *tied.values()]


def unroutable(givens: Givens, tasks: list[Task]) -> Diagnostic:
    """The product, type and cell that block, the machines that would cure it, and the highest COCA that can be met."""
    even, brief = even_mix(givens), in_brief(givens, tasks)
    untargeted = [replace(task, coca=0.0) for task in tasks]
    aimed = any(task.coca > 0 for task in tasks) and routable_mix(givens, untargeted, givens.planned) is not None
    if not aimed:
        tasks = brief = untargeted
    cured = routable_mix(givens, tasks, givens.counts)
    fixed = [name for name in givens.counts if name not in givens.planned]
    more = {name: cured.counts[name] - givens.counts[name] for name in fixed} if cured else {}
    more = {name: count for name, count in more.items() if count}
    cures = [_how_to_add(givens, more, even, cured)] if more else []
    if not aimed:
        return _too_few_hours(givens, tasks, more, cures)
    shareable = [f"`{quoted(name)}`" for name in more if not givens.type_named[name].common]
    if shareable:
        cures.append(f"mark {listed(shareable)} `common`")
    coca = math.floor(1000 * highest_coca(givens, brief, even, is_small(givens, tasks)) + 1e-3) / 1000
    if not cures:
        cures = ["No machines cure this. Let the steps that name one machine use their type, use `targets minimum`"]
    cure = f"{', or '.join([*cures, 'lower COCA'])}: the highest COCA that can be met is {coca:g}."
    message, span, related = _blockage(givens, tasks, even, list(more))
    return Diagnostic("E514", message, span, cure, related)


def _too_few_hours(givens: Givens, tasks: list[Task], more: dict[str, int], cures: list[str]) -> Diagnostic:
    choosing = [task for task in tasks if any(len(step) > 1 for step in task.steps)] or tasks
    task = next((t for t in choosing if any(way.type in more for step in t.steps for way in step)), choosing[0])
    message = f"the work does not fit the machines' hours, however `{quoted(task.product.name)}` uses its alternatives"
    hours = _more_hours(givens.unit_named.values())
    cure = f"{cures[0]}, or give {hours}." if cures else f"Give the machines that the routes name {hours}."
    return Diagnostic("E515", message, task.product.span, cure)


def _blockage(
    givens: Givens, tasks: list[Task], even: Mix, lacking: list[str]
) -> tuple[str, Span, tuple[tuple[Span, str], ...]]:
    aimed, hours = [task for task in tasks if task.coca > 0], _hours_in_cells(givens, even)
    if not lacking:
        task = next((t for t in aimed if any(w.pool != w.type for s in t.local_steps for w in s)), aimed[0])
        return f"{_targets_of(task)} cannot be met by any machines in these cells", task.product.span, ()
    least, short = least_loads(givens, tasks), overloads(givens, in_brief(givens, tasks), even) or {}
    name = min(lacking, key=lambda name: (min(hours[name]) > 0, name not in least))
    cell = min(
        givens.choices, key=lambda cell: (hours[name][cell] > 0, -short.get((name, cell), 0.0), hours[name][cell])
    )
    users = [task for task in aimed if any(way.type == name for step in task.steps for way in step)] or aimed
    task = least[name][1] if name in least else max(users, key=lambda task: task.sure_hours.get(name, 0.0))
    where, has = f"cell `{quoted(givens.cells[cell])}`", hours[name][cell]
    if has == 0:
        why = f"{where} has no `{quoted(name)}` ({givens.counts[name]} for {len(givens.cells)} cells)"
    elif name in least and not covers(has, least[name][0]):
        why = f"{where} must work {least[name][0]:,.5g} h on `{quoted(name)}`, and has {has:,.5g} h"
    else:
        why = f"the {has:,.5g} h of `{quoted(name)}` in {where} are too few for its share"
    why += _within_max_load(givens.machines[name]) if has else ""
    related = ((givens.type_named[name].span, "the type that blocks"),)
    return f"{_targets_of(task)} cannot be met: {why}", task.product.span, related


def _hours_in_cells(givens: Givens, mix: Mix) -> dict[str, list[float]]:
    seated = givens.seated(mix.seats)

    def hours(name: str, cell: int) -> float:
        units = seated.get((name, cell), [])
        plain = [givens.type_named[name]] * (mix.held[name][cell] - len(units))
        return sum(machine.plannable for machine in (*plain, *units))

    return {name: [hours(name, cell) for cell in givens.choices] for name in mix.held}


def _within_max_load(machines: Iterable[Traits]) -> str:
    shares = {machine.max_load for machine in machines}
    if shares <= {1.0}:
        return ""
    return f" within `max_load {100 * min(shares):.4g}%`" if len(shares) == 1 else " within `max_load`"


def _more_hours(machines: Iterable[Traits]) -> str:
    return "more `hours` or a higher `max_load`" if _within_max_load(machines) else "more `hours`"


def _targets_of(task: Task) -> str:
    return f"COCA {task.coca:g} and COCV {task.cocv:g} for `{quoted(task.product.name)}`"


def _how_to_add(givens: Givens, more: dict[str, int], before: Mix | None = None, after: Mix | None = None) -> str:
    in_cells = [name for name in more if name in listed_counts(givens.policy)]
    by_count = [
        f"{n} `{quoted(name)}` (`count {givens.counts[name] + n}`)" for name, n in more.items() if name not in in_cells
    ]
    parts = [listed(by_count, most=20)] if by_count else []
    if before is None or after is None:
        parts += [f"{more[name]} `{quoted(name)}` to the cells' `machines`" for name in in_cells]
    else:
        for cell, where in enumerate(givens.cells):
            gains = {name: after.held[name][cell] - before.held[name][cell] for name in in_cells}
            if machines := [f"{gain} `{quoted(name)}`" for name, gain in gains.items() if gain > 0]:
                parts.append(f"{listed(machines, most=20)} to cell `{quoted(where)}`")
    return f"Add {'; '.join(parts)}"
