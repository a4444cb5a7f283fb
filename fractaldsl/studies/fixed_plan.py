"""A finished plan back in the solver's terms, for the studies that change the work and never the plan."""

from dataclasses import dataclass

from fractaldsl.geometry.travel import measure
from fractaldsl.model.plan import Plan
from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.fleet import Fleet
from fractaldsl.solver.planning.fleets import fleet_of_layout


@dataclass(frozen=True, eq=False)
class FixedPlan:
    fleet: Fleet
    distances: Floats


def fixed_plan(plan: Plan) -> FixedPlan:
    fleet = fleet_of_layout(plan.shop, plan.scored or plan.as_layout())
    machines = {machine.id: machine for machine in plan.machines}
    return FixedPlan(fleet, measure(plan.shop, plan.floor, [machines[unit.id] for unit in fleet.machines]).matrix)
