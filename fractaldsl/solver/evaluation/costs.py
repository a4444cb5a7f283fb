"""The named terms of what a plan is judged by. A new term is a function here, listed in TERMS."""

from collections.abc import Callable, Iterator

from fractaldsl.model.carriers import Carriers, carriers_of
from fractaldsl.model.plan import Objective, Plan


def travel(plan: Plan, carriers: Carriers) -> Iterator[tuple[str, float]]:
    if not plan.shop.vehicles:
        yield "travel", plan.score


def loaded_trips(plan: Plan, carriers: Carriers) -> Iterator[tuple[str, float]]:
    for carried in plan.carried:
        tariff = carriers.tariffs[carriers.number_of(carried.vehicle)]
        name = f"by {carried.vehicle}" if carried.vehicle else "handling"
        yield name, carried.distance * tariff.per_length + carried.trips * tariff.per_trip


TERMS: tuple[Callable[[Plan, Carriers], Iterator[tuple[str, float]]], ...] = (travel, loaded_trips)
"""Each gives the terms that apply to the plan, in the unit of the carriers."""


def objective_of(plan: Plan, gap: float) -> Objective:
    """`gap` is how much less the best routing could come to."""
    carriers = carriers_of(plan.shop)
    terms = tuple(each for term in TERMS for each in term(plan, carriers))
    return Objective(terms, carriers.unit, max(sum(value for _, value in terms) - gap, 0.0))
