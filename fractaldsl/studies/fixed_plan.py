"""A finished plan back in the solver's terms, for the studies that change the work and never the plan."""

from dataclasses import dataclass, replace

from fractaldsl import api
from fractaldsl.geometry.travel import Travel
from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.control import Progress
from fractaldsl.solver.evaluation.evaluator import Evaluator
from fractaldsl.solver.planning.allocations import allocation_of_layout
from fractaldsl.solver.routing.lengths import Distances
from fractaldsl.studies.outcomes import design_all, require_a_plan
from fractaldsl.studies.runner import Runner


@dataclass(frozen=True, eq=False)
class FixedPlan:
    allocation: Allocation
    travel: Travel
    distances: Distances
    """As routing takes them."""


def plan_to_study(runner: Runner, shop: Shop, layout: Layout | None) -> Plan:
    """The work routed through the layout or, without one, through the layout that a build would give."""
    if layout is None:
        outcomes = design_all(runner, "designing", [replace(shop, settings=replace(shop.settings, keep=1))])
        require_a_plan(outcomes)
        (layout,) = (outcome.plan.as_layout() for outcome in outcomes if outcome.plan)
    runner.control.progress(Progress("routing"))
    return api.scored(shop, layout)


def fixed_plan(plan: Plan) -> FixedPlan:
    layout = plan.scored or plan.as_layout()
    evaluator = Evaluator(plan.shop, allocation_of_layout(plan.shop, layout), plan.floor)
    travel = evaluator.travel(evaluator.machines_in(layout))
    return FixedPlan(evaluator.allocation, travel, evaluator.distances(travel))
