"""What the vehicles carry, how many that takes, what it costs, and the traffic in the aisles."""

import math

import numpy as np
import shapely

from fractaldsl.audit.flows import EXACT, travelled, travelled_empty
from fractaldsl.audit.hand_overs import charts_of
from fractaldsl.audit.moves import price_of_moves
from fractaldsl.audit.subject import Faults, Subject
from fractaldsl.audit.wholes import parts_of, ports_of
from fractaldsl.model.plan import Carried
from fractaldsl.model.shop import Handling, Mover


def differ(one: float, other: float) -> bool:
    return not math.isclose(one, other, rel_tol=EXACT, abs_tol=1e-9)


def hours_for(carrier: Handling, distance: float, trips: float) -> float:
    return distance / carrier.speed + trips * carrier.pickup


def is_enough(mover: Mover, hours: float, needed: int | None) -> bool:
    """And not one too many."""
    share = hours / (mover.available * mover.max_load)
    return mover.available == math.inf or (needed is not None and share * (1 - EXACT) <= needed < share + 1)


def carried(subject: Subject) -> Faults:

    reported = {each.vehicle: (each.distance, each.trips) for each in subject.plan.carried}
    for name, chart in charts_of(subject).items() if subject.shop.vehicles else ():
        (distance, trips), (low, high) = reported.get(name, (0, 0)), travelled(subject, chart, name)
        if differ(trips, chart.amount.sum()) or not low <= distance <= high:
            yield f"the loaded trips of {name or 'the legs with no vehicle'} do not follow from the paths"


def used(subject: Subject) -> Faults:
    if [use.name for use in subject.plan.vehicles] != [vehicle.name for vehicle in subject.shop.vehicles]:
        yield "the plan's vehicles are not the shop's"
        return
    loaded = {each.vehicle: each.distance for each in subject.plan.carried}
    charts = charts_of(subject)
    for vehicle, use in zip(subject.shop.vehicles, subject.plan.vehicles, strict=True):
        chart = charts[vehicle.name]
        low, high = travelled_empty(subject, chart, vehicle.needs)
        if differ(use.trips, chart.amount.sum()) or differ(use.loaded, loaded.get(use.name, 0.0)):
            yield f"{use.name} reports other loaded trips than it carries"
        if not low <= use.empty <= high:
            yield f"{use.name} reports {use.empty:.9g} of empty travel, but its trips give {(low + high) / 2:.9g}"
        hours = hours_for(vehicle, use.loaded + use.empty, use.trips)
        if differ(use.hours, hours) or differ(use.cost or 0.0, hours * (vehicle.cost or 0.0)):
            yield f"the hours or the cost of {use.name} do not follow from its travel"
        if not is_enough(vehicle, hours, use.needed):
            yield f"{use.name} has {hours:.6g} h of work, but {use.needed} are said to be needed"


def objective(subject: Subject) -> Faults:
    plan, shop = subject.plan, subject.shop
    if plan.objective is None:
        return
    terms = dict(plan.objective.terms)
    periods = (shop.settings.horizon or 0.0) if "moves" in terms else 1.0
    if "moves" in terms and differ(terms["moves"], price_of_moves(subject)):
        yield "the objective's term `moves` is not what the moves cost"
    if not plan.objective.bound <= plan.objective.total * (1 + EXACT) + 1e-9:
        yield f"the objective's bound of {plan.objective.bound:.9g} is above its total"
    if not shop.vehicles and differ(terms.get("travel", plan.score), plan.score):
        yield "the objective's travel is not the score"
    named = {vehicle.name: vehicle for vehicle in shop.vehicles}
    for each in plan.carried or [Carried(None, plan.score, plan.trips)] * ("moves" in terms):
        carrier = named[each.vehicle] if each.vehicle else shop.handling or shop.vehicles[0]
        hours = periods * hours_for(carrier, each.distance, each.trips)
        term = f"by {each.vehicle}" if each.vehicle else "handling"
        if differ(terms.get(term, 0.0), hours if plan.objective.unit == "h" else hours * (carrier.cost or 0.0)):
            yield f"the objective's term `{term}` does not follow from the loaded trips"


def traffic(subject: Subject) -> Faults:
    """Every stretch lies on its aisle, and with the ways to and from the aisles they make up the score."""
    plan = subject.plan
    if not plan.traffic:
        return
    lines: dict[str, list[shapely.LineString]] = {}
    for aisle in plan.floor.aisles:
        lines.setdefault(aisle.name, []).append(shapely.LineString(aisle.path))
    aisles = {name: shapely.MultiLineString(parts) for name, parts in lines.items()}
    own = [[aisles.get(stretch.aisle)] for stretch in plan.traffic]
    ends = shapely.points(np.array([stretch.ends for stretch in plan.traffic]))
    if not shapely.dwithin(np.array(own, dtype=object), ends, subject.tolerance).all():
        yield "a stretch of traffic does not lie on its aisle"
    along = sum(stretch.trips * math.dist(*stretch.ends) for stretch in plan.traffic)
    total, trips = along + _to_and_from_aisles(subject), sum(chart.amount.sum() for chart in subject.legs.values())
    if abs(total - plan.score) > EXACT * plan.score + trips * subject.tolerance:
        yield f"the traffic in the aisles adds up to {total:.9g}, but the score is {plan.score:.9g}"


def _to_and_from_aisles(subject: Subject) -> float:
    floor, ports = (
        subject.shop.floor,
        {m.id: (part.name, ports_of(part)) for part in parts_of(subject) for m in part.members},
    )
    ports |= {dock.name: (dock.name, [(dock.at, dock.access)]) for dock in subject.plan.floor.docks}
    leaving = ports | {step.name: ports[step.back] for step in floor.outside}
    arriving = ports | {step.name: ports[step.leave] for step in floor.outside}
    starts, ends = ([side[stop][0] for stop in subject.stops] for side in (leaving, arriving))
    stubs = {name: [math.dist(origin, access or origin) for origin, access in own] for name, own in ports.values()}
    out, into = np.array([stubs[name][-1] for name in starts]), np.array([stubs[name][0] for name in ends])
    return sum(
        float(amount @ ((out[source] + into[target]) * (np.array(starts)[source] != np.array(ends)[target])))
        for source, target, amount in subject.legs.values()
    )
