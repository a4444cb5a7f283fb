"""The teams of operators, and the account."""

import math
from collections import defaultdict

import numpy as np

from fractaldsl.audit.flows import travelled_empty
from fractaldsl.audit.subject import Faults, Subject, Trips
from fractaldsl.audit.vehicles import differ, hours_for, is_enough
from fractaldsl.model.pricing import account_of


def teams(subject: Subject) -> Faults:
    plan, shop = subject.plan, subject.shop
    kinds = {kind: operator for operator in shop.operators for kind in operator.tends}
    members: dict[tuple[str, str | None], list[int]] = defaultdict(list)
    for stop, machine in enumerate(plan.machines):
        if machine.type in kinds:
            cell = None if subject.is_common(machine) else machine.cell
            members[kinds[machine.type].name, cell].append(stop)
    if len(plan.operators) != len(members) or {(team.name, team.cell) for team in plan.operators} != set(members):
        yield "the plan's teams are not those of the shop's operators and cells"
        return
    share = np.zeros(len(subject.stops))
    share[: len(plan.machines)] = [machine.attended * (machine.available > 0) for machine in plan.machines]
    attended, visits = np.zeros((2, len(subject.stops)))
    for paths in subject.paths if members else ():
        hours = (paths.setups + (paths.hours - paths.setups) * share[paths.stops]) * paths.quantity[:, None]
        np.add.at(attended, paths.stops, hours)
        np.add.at(visits, paths.stops, (hours > 0) * paths.quantity[:, None] / paths.product.lot)
    for team in plan.operators:
        operator = next(each for each in shop.operators if each.name == team.name)
        own = np.array(members[team.name, team.cell])
        low, high = travelled_empty(subject, Trips(own, own, visits[own]), 0.0)
        if differ(team.attended, attended[own].sum()) or not low <= team.walking <= high:
            yield f"the attended hours or the walking of {team.label} do not follow from the paths"
        is_staffed = is_enough(operator, team.hours, team.needed)
        if differ(team.hours, team.attended + team.walking / operator.speed) or not is_staffed:
            yield f"the hours or the number of {team.label} do not follow from its work"
        rate = operator.paid * (operator.cost or 0.0) if operator.paid < math.inf else 0.0
        if differ(team.cost or 0.0, (operator.count or team.needed or 0) * rate):
            yield f"{team.label} is not paid as whole people"


def outlooks(subject: Subject) -> Faults:
    """They are estimates, but keep Little's law, and what the carriers do adds up to the travel."""
    plan, shared = subject.plan, subject.plan.shared_outlook
    if shared and shared.carried and differ(shared.score, sum(each.distance for each in shared.carried)):
        yield "the travel with shared queues is not that of the carriers"
    lots = {product.name: product.demand / product.lot for product in subject.shop.products}
    for outlook in filter(None, (plan.outlook, shared.outlook if shared else None)):
        clocks = [lots[p.name] * p.flow_time / p.work_in_progress for p in outlook.products if p.work_in_progress]
        if clocks and not math.isclose(min(clocks), max(clocks), rel_tol=1e-4):
            yield "the work in progress does not follow from the flow times"
        if differ(outlook.work_in_progress, sum(each.work_in_progress for each in outlook.products)):
            yield "the work in progress is not that of the products"


def account(subject: Subject) -> Faults:
    plan, shop, given = subject.plan, subject.shop, account_of(subject.plan)
    shared = plan.shared_outlook if given.run == "shared" else None
    way, outlook = shared or plan, shared.outlook if shared else plan.outlook
    terms = {"handling": 0.0, "labour": sum(team.cost or 0.0 for team in plan.operators), "holding": 0.0}
    for vehicle, use in zip(shop.vehicles, way.vehicles, strict=False):
        terms["handling"] += hours_for(vehicle, use.loaded + use.empty, use.trips) * (vehicle.cost or 0.0)
    if rest := next(filter(None, (shop.handling, *shop.vehicles)), None):
        distance = way.score - sum(use.loaded for use in way.vehicles)
        trips = sum(each.trips for each in way.carried if each.vehicle is None) if way.vehicles else way.trips
        terms["handling"] += hours_for(rest, distance, trips) * (rest.cost or 0.0)
    products = {product.name: product for product in shop.products}
    for each in outlook.products if outlook else ():
        own = products[each.name]
        terms["holding"] += (
            each.work_in_progress * own.lot * (shop.holding or 0 if own.holding is None else own.holding)
        )
    for name, cost in given.priced.items():
        if differ(cost, terms[name]):
            yield f"the account gives {cost:.9g} for {name}, but the plan's figures give {terms[name]:.9g}"
