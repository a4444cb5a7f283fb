"""What the operators do in a routed layout: hours at the machines, walking, and how many it takes."""

import math
from collections.abc import Iterator

import numpy as np

from fractaldsl.geometry.carriage import Carriage
from fractaldsl.geometry.travel import Chart
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.plan import Plan, Team
from fractaldsl.model.spelling import quoted
from fractaldsl.model.wording import counted, figure
from fractaldsl.solver.evaluation.vehicles import empty_travel
from fractaldsl.solver.routing.simulated import TimedShop


def teams_of(plan: Plan, timed: TimedShop, carriage: Carriage) -> tuple[Team, ...]:
    if not plan.shop.operators:
        return ()
    plant, travel = timed.plant_of(plan, carriage), carriage.stops
    visits, attention = np.zeros((2, len(plan.machines)))
    for path in timed.paths(plan):
        lots = path.lots_per_hour * plant.period
        for visit, stop in zip(plant.items[path.item].route, path.stops, strict=False):
            if stop in plant.tended:
                hours = plant.attention(stop, visit.hours.get(stop, 0.0), visit.setups.get(stop, 0.0))
                visits[stop] += lots * (hours > 0)
                attention[stop] += lots * hours
    teams = []
    for (operator, cell), machines in timed.teams(plan.machines).items():
        stops = np.array(machines)[visits[machines] > 0]
        attended, walking = float(attention[stops].sum()), empty_travel(travel, Chart(stops, stops, visits[stops]))
        hours = attended + walking / operator.speed
        needed = operator.needed_for(hours)
        is_priced = operator.cost is not None and operator.paid < math.inf
        cost = (operator.count or needed or 0) * operator.paid * (operator.cost or 0.0) if is_priced else None
        teams.append(Team(operator.name, cell, attended, walking, hours, needed, cost))
    return tuple(teams)


def too_few_operators(plan: Plan) -> Iterator[Diagnostic]:
    """One warning for each kind, about its busiest team."""
    for operator in plan.shop.operators:
        own = (team for team in plan.operators if team.name == operator.name)
        team = max(own, key=lambda team: team.hours, default=None)
        if team and operator.count and (team.needed or 0) > operator.count:
            where = f" in {team.cell}" if team.cell else ""
            hours = figure(operator.count * operator.available * operator.max_load)
            message = (
                f"`{quoted(operator.name)}`{where} has {figure(team.hours)} h of tending and walking, but {hours} h "
                f"with {counted(operator.count, 'operator')}: it needs {team.needed}"
            )
            cure = f"Give it `count {team.needed}` or more `hours`, or check `attended` of the machines that it tends."
            yield Diagnostic("W683", message, operator.span, cure)
