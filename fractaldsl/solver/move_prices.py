"""What it costs to take each machine from its place in the start layout: in money, and as the search counts."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fractaldsl.model.diagnostic import Diagnostic, StartError
from fractaldsl.model.floor import Place
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import number
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.work import Work

ROUNDING = 1e-10
"""The share of a budget by which a sum of prices may pass it."""


class TooSmallBudgetError(StartError):
    """The moves that cannot be avoided cost more than the budget."""


class TooLittleForCellsError(StartError):
    """No conversion to cells was found within the limits on moves."""

    cost: float
    """Of the cheapest that was found."""


class MovePrices(NamedTuple):
    """For each machine."""

    cost: Floats
    """Money; 0 where none is stated."""
    charge: Floats
    """The score of one period that is worth as much over the horizon. 0 without a horizon."""
    nudge: Floats
    """Its cost against the mean, which decides between plans of equal score."""


def money_per_score(shop: Shop, work: Work) -> float:
    """What one unit of the score that the search minimises costs in a period."""
    if shop.vehicles:
        return work.rate
    return (shop.handling.cost or 0.0) / shop.handling.speed if shop.handling else 0.0


def move_prices(shop: Shop, allocation: Allocation, work: Work) -> MovePrices:
    cost = np.array([unit.move_cost or 0.0 for unit in allocation.machines], dtype=np.float64)
    horizon = shop.settings.horizon
    # Where handling is free, no saving is worth any price.
    charge = np.zeros_like(cost) if horizon is None else cost / max(horizon * money_per_score(shop, work), 1e-15)
    is_uneven = len(set(cost.tolist())) > 1
    return MovePrices(cost, charge, np.maximum(cost / cost.mean(), 0.01) if is_uneven else np.ones_like(cost))


def money_left(shop: Shop, allocation: Allocation, forced: Sequence[tuple[Place, str]]) -> float:
    """Of the budget, once the moves that cannot be avoided, each with its reason, are paid for."""
    budget = shop.settings.budget
    if budget is None:
        return math.inf
    spent = sum(allocation.machines[allocation.index_of[place.machine]].move_cost or 0.0 for place, _ in forced)
    if spent > budget * (1 + ROUNDING):
        named = listed([f"{place.machine} {reason}" for place, reason in forced], most=20)
        message = f"a budget of {number(budget)} is too small for the moves that cannot be avoided: {named}"
        cure = f"They cost {number(spent)}. Allow that with --budget {number(spent)}, or relax what forces them."
        raise TooSmallBudgetError([Diagnostic("E753", message, forced[0][0].span, cure)])
    return budget * (1 + ROUNDING) - spent
