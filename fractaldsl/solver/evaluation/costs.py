"""The named terms of what a plan is judged by. A new term is a function here, listed in TERMS."""

from collections.abc import Callable

from fractaldsl.model.plan import Objective, Plan


def travel(plan: Plan) -> float | None:
    return plan.score


TERMS: dict[str, Callable[[Plan], float | None]] = {"travel": travel}
"""Each gives None where it does not apply to the plan."""


def objective_of(plan: Plan) -> Objective:
    terms = tuple((name, value) for name, term in TERMS.items() if (value := term(plan)) is not None)
    gap = plan.score - plan.routing_bound
    return Objective(terms, plan.shop.unit, sum(value for _, value in terms) - gap)
