"""How much searching an effort buys. Work is counted in estimated microseconds, so that it repeats exactly."""

from dataclasses import dataclass

import numpy as np

from fractaldsl.model.shop import Effort
from fractaldsl.solver.portions.portions import FREE, REROUTED, Portions
from fractaldsl.solver.search.problem import Problem

_EFFORTS: dict[Effort, float] = {"quick": 0.1, "normal": 1.0, "thorough": 6.0}
_ENOUGH_ANNEALS = 24
_AGREEING: dict[Effort, int] = {"quick": 3, "normal": 3, "thorough": 12}
"""A search ends once so many anneals from scratch have found its best state."""
_FORGETFUL = 11
"""In a shop of so many machines, a reheat keeps nothing of the state that it began with."""


@dataclass(frozen=True)
class Shape:
    """A search as generations of equal anneals."""

    generations: int
    anneals: int
    """In each generation."""
    sweeps: int
    cost: float
    """Of one anneal with its routing."""


def budget_of(problem: Problem, effort: Effort) -> float:
    only_newcomers = 0.1 if problem.moves == 0 else 1.0
    return budget_for(problem.machines, effort) * only_newcomers


def budget_for(machines: int, effort: Effort) -> float:
    """Up to 30 machines it buys about the best layout. From there to 100, three times as much would gain under 1%."""
    seconds = min(0.01 * machines**2 + 0.4, 0.09 * max(machines, 100), 28 * (machines / 100) ** 0.55)
    return float(1e6 * seconds * _EFFORTS[effort])


def sweep_cost(problem: Problem, portions: Portions) -> float:
    choices = np.diff(portions.routes.first_choice).astype(np.float64)
    per_step = 0.06 + 0.008 * choices + 0.0025 * np.minimum(choices, 14) ** 2
    per_product = np.add.reduceat(per_step, portions.routes.first_step[:-1]) if len(per_step) else per_step
    # Uneven traffic keeps the quiet machines moving for longer, and a move made costs more than one refused.
    moving = problem.sites[0].sweep_cost * (1 + 0.6 * float(np.log(portions.peak)) * min(problem.machines / 500, 1))
    return 0.1 + moving + REROUTED * float(per_product[portions.product].sum())


def routing_cost(problem: Problem, portions: Portions) -> float:
    """Of routing and descending after an anneal."""
    rows = (
        problem.machines
        + len(np.unique(portions.product[portions.rule == FREE]))
        + 0.7 * np.count_nonzero(portions.rule)
    )
    return float(1500 + 0.5 * problem.machines**2 + (min(9 * rows**1.7, 8e6) if len(portions.product) else 0))


def shapes_of(problem: Problem, budget: float, sweep: float, routing: float) -> list[Shape]:
    """A small shop begins with a pilot of short anneals, which often agree."""
    sweeps = _enough_sweeps(problem)
    whole = shape_of(problem, budget, sweep, routing)
    pilot = Shape(4, max(2 * len(problem.sites), 10), sweeps, sweeps * sweep + routing)
    spent = pilot.generations * pilot.anneals * pilot.cost
    if 4 * sweeps > whole.sweeps or 3 * spent > budget:
        return [whole]
    return [pilot, shape_of(problem, budget - spent, sweep, routing)]


def vote_of(problem: Problem, effort: Effort, *, is_reheat: bool) -> float:
    """What an anneal counts for the state that it ends in. A search ends when the best state has 1 in all.

    A reheat tends to return to where it began, and the more so in a larger shop.
    """
    return (min(_FORGETFUL / problem.machines, 1.0) ** 4 if is_reheat else 1.0) / _AGREEING[effort]


def _enough_sweeps(problem: Problem) -> int:
    return int(100 * problem.machines**1.5)


def shape_of(problem: Problem, budget: float, sweep: float, routing: float, together: int = 2) -> Shape:
    """Anneals long enough for the shop and to dwarf their routing, and as many as the budget pays for."""
    whole = budget / max(_enough_sweeps(problem) * sweep + routing, 13 * routing)
    # A small budget is shared between the length of the anneals and their number.
    count = min(max(whole, np.sqrt(whole * _ENOUGH_ANNEALS)), budget / (5 * routing))
    generations = int(np.clip(round(np.sqrt(count / 3)), 1, 12))
    anneals = together * max(round(count / generations / together), 1)
    each = budget / (generations * anneals)
    return Shape(generations, anneals, max(int(max(each - routing, each / 2) / sweep), 20), max(each, 1.0))
