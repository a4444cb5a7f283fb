"""A plan's handling and its moves on one scale."""

import math
from dataclasses import replace

from fractaldsl.model.plan import Objective, Plan
from fractaldsl.model.pricing import account_of


def price_of_moves(plan: Plan) -> float:
    """From the start layout."""
    return math.fsum(machine.move_cost or 0.0 for machine in plan.moved_from(plan.shop.settings.start))


def minimised(plan: Plan) -> float:
    """What routing minimised, for one period: the score, or with vehicles the cost or hours of the loaded trips."""
    shop = plan.shop
    if shop.vehicles and plan.objective:
        return plan.objective.total
    return plan.score


def running_cost(plan: Plan) -> float:
    """For one period, in money if the shop has prices."""
    handling = plan.shop.handling
    if plan.shop.vehicles or handling is None or handling.cost is None:
        return minimised(plan)
    return handling.hours(plan.score, plan.trips) * handling.cost


def total_of(plan: Plan) -> float:
    """What a build ranks plans by. It is for plans as the Evaluator gives them."""
    settings = plan.shop.settings
    if settings.horizon is None or settings.start is None:
        return minimised(plan)
    return settings.horizon * running_cost(plan) + price_of_moves(plan)


def is_dearer(plan: Plan, other: Plan) -> bool:
    """By what a build ranks plans by, or by the account over the horizon."""
    settings, saving = plan.shop.settings, account_of(plan).saving_on(account_of(other))
    spent = price_of_moves(plan) - price_of_moves(other)
    if settings.horizon is not None and saving is not None and settings.horizon * saving < spent:
        return True
    return total_of(plan) > total_of(other)


def with_horizon(plan: Plan) -> Plan:
    """With that total as its objective."""
    shop, objective, horizon = plan.shop, plan.objective, plan.shop.settings.horizon
    if horizon is None or shop.settings.start is None or objective is None:
        return plan
    terms, gap = objective.terms, objective.total - objective.bound
    if not shop.vehicles and shop.handling:
        terms, gap = (("handling", running_cost(plan)),), shop.handling.hours(gap, 0.0) * (shop.handling.cost or 0.0)
    terms = (*((name, value * horizon) for name, value in terms), ("moves", price_of_moves(plan)))
    return replace(plan, objective=Objective(terms, shop.currency or "cost", total_of(plan) - gap * horizon))
