"""The hours that routing may put on each machine, by `max_load` and `loads`."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import NO_CELL, Allocation, Unit
from fractaldsl.solver.planning.additions import in_brief
from fractaldsl.solver.planning.capacity import covers, loads_of
from fractaldsl.solver.planning.flow_program import FlowProgram
from fractaldsl.solver.planning.givens import Givens
from fractaldsl.solver.planning.tasks import Task, tasks_of

_ABOVE_THE_MEAN = {"free": 1.0, "balanced": 1 / 3, "even": 0.0}
"""How far a machine may go from its type's mean utilisation towards its `max_load`."""
_GRAIN = 1e-7
"""Fractions are rounded up to this, clear of the linear program's noise."""
_OVERLOAD_COST = 1e4


def limits_of(shop: Shop, allocation: Allocation, down: Collection[str] = ()) -> tuple[float, ...]:
    """For each machine, in the cell that the allocation gives it. Those that are `down` take no work.

    A limit passes `max_load` only where the work does not fit within it, which planning rules out for a build.
    """
    if shop.loads == "free" and all(unit.max_load == 1 for unit in allocation.machines):
        return tuple(unit.available for unit in allocation.machines)
    running = [unit for unit in allocation.machines if unit.id not in down]
    limits = dict(zip((unit.id for unit in running), _Levelling(shop, allocation, running).limits(), strict=True))
    return tuple(limits.get(unit.id, unit.plannable) for unit in allocation.machines)


def levelled_together(shop: Shop) -> dict[str, str]:
    """For each type, one name for all that `or` steps join it to."""
    group = {name: name for name in shop.type_named}
    steps = (step for product in shop.products if product.demand > 0 for step in product.route)
    for types in dict.fromkeys(tuple(o.type for o in step.options if o.type is not None) for step in steps):
        if len(joined := {group[name] for name in types}) > 1:
            group = {name: min(joined) if own in joined else own for name, own in group.items()}
    return group


def part_way(low: float, high: float, fraction: float) -> float:
    return high if fraction >= 1 or high <= low else low + fraction * (high - low)


class _Levelling:
    def __init__(self, shop: Shop, allocation: Allocation, units: list[Unit]) -> None:
        self._shop, self._units, self._group_of = shop, units, levelled_together(shop)
        self._groups = [self._group_of[unit.type] for unit in units]
        self._givens = Givens(
            shop, shop.cells, None, shop.products, (), (), allocation.needs, {}, frozenset(), allocation.cells
        )
        self._tasks = tasks_of(self._givens, allocation.families)
        self._untargeted = [replace(task, coca=0.0) for task in self._tasks]
        self._loads = loads_of(shop.products)

    def limits(self) -> list[float]:
        level, most = self._level(), [unit.plannable for unit in self._units]
        beyond = self._beyond_max_load(most)
        if self._shop.loads != "free":
            # Types that are past their `max_load` ask nothing of the others.
            low = [math.inf if group in beyond else each for each, group in zip(level, self._groups, strict=True)]
            rise = self._common_rise(in_brief(self._givens, self._tasks), low, most)
            if rise is None:  # targets that no limits could meet raise none
                rise = self._common_rise(self._untargeted, low, most) or {}
            level = [part_way(a, b, rise.get(g, 0.0)) for a, b, g in zip(level, most, self._groups, strict=True)]
        return [
            part_way(unit.plannable, unit.available, beyond[group]) if group in beyond else limit
            for unit, group, limit in zip(self._units, self._groups, level, strict=True)
        ]

    def _level(self) -> list[float]:
        load, hours = defaultdict[str, float](float), defaultdict[str, float](float)
        for name, work in self._loads.items():
            load[self._group_of[name]] += work
        for unit, group in zip(self._units, self._groups, strict=True):
            hours[group] += unit.available if unit.available < math.inf else 0.0
        return [
            part_way(load[group] / hours[group] * unit.available, unit.plannable, _ABOVE_THE_MEAN[self._shop.loads])
            if 0 < unit.available < math.inf
            else unit.available
            for unit, group in zip(self._units, self._groups, strict=True)
        ]

    def _beyond_max_load(self, most: list[float]) -> dict[str, float]:
        """The groups whose work does not fit, each with its fraction of the way on to the available hours."""
        if self._plainly_fits(self._untargeted, most):
            return {}
        program = FlowProgram(self._givens, self._untargeted)
        fraction = self._supply(program, most, [unit.available for unit in self._units], cost=1.0)
        overload = {group: program.column(cost=_OVERLOAD_COST) for group in dict.fromkeys(self._group_of.values())}
        for pool, name in program.pools.items():
            for cell in program.places:
                for nest in dict.fromkeys((pool, name)):
                    program.supply(
                        nest, name, cell, overload[self._group_of[name]], self._shop.type_named[name].plannable
                    )
        values = program.solve()
        if values is None:
            return dict.fromkeys(fraction, 1.0)
        overloaded = {group: 1.0 for group in fraction if values[overload[group]] > 1e-9}
        return {g: _rounded_up(values[column]) for g, column in fraction.items() if values[column] > 1e-8} | overloaded

    def _common_rise(self, tasks: list[Task], low: list[float], high: list[float]) -> dict[str, float] | None:
        """The groups that have to rise, all with the least fraction that gives a routing. None if none does."""
        if self._plainly_fits(tasks, low):
            return {}
        program = FlowProgram(self._givens, tasks)
        common = program.column(0.0, 1.0, cost=1.0)
        fraction = self._supply(program, low, high, cost=0.0)
        for column in fraction.values():
            program.require([(column, 1.0), (common, -1.0)], -math.inf, 0.0)
        if (values := program.solve()) is None:
            return None
        if values[common] <= 1e-8:
            return {}
        least = _rounded_up(values[common])
        program.upper[common], program.costs[common] = least, 0.0
        for column in fraction.values():
            program.costs[column] = 1.0
        values = program.solve() or values
        return {group: least for group, column in fraction.items() if values[column] > 1e-8}

    def _supply(self, program: FlowProgram, low: Sequence[float], high: Sequence[float], cost: float) -> dict[str, int]:
        """Returns the column of each group's fraction of the way from the low hours to the high."""
        fraction = {group: program.column(0.0, 1.0, cost) for group in dict.fromkeys(self._groups)}
        for unit, group, least, most in zip(self._units, self._groups, low, high, strict=True):
            cell = unit.cell if self._givens.cells else NO_CELL
            for pool in (unit.type, unit.id) if unit.id in self._givens.tied else (unit.type,):
                program.supply(pool, unit.type, cell, program.one, least)
                if least < most < math.inf:
                    program.widen(pool, unit.type, cell, fraction[group], most - least)
        return fraction

    def _plainly_fits(self, tasks: list[Task], limits: list[float]) -> bool:
        """Whether nothing ties the work down, and each type has the hours for its first alternatives."""
        if self._givens.tied or any(task.coca > 0 or task.own_cell is not None for task in tasks):
            return False
        hours: dict[str, float] = defaultdict(float)
        for unit, limit in zip(self._units, limits, strict=True):
            hours[unit.type] += limit
        return all(covers(hours[name], load) for name, load in self._loads.items())


def _rounded_up(fraction: float) -> float:
    return min(math.ceil(fraction / _GRAIN + 0.25) * _GRAIN, 1.0)
