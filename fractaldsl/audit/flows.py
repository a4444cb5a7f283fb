"""Routes, demand, trips, loads and the score."""

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from fractaldsl.audit.distances import Bounds, distance_bounds
from fractaldsl.audit.hand_overs import charts_of
from fractaldsl.audit.subject import Faults, Subject, Trips

EXACT = 1e-6
"""The relative error allowed in a sum that the plan reports."""
MET = 1e-5
"""The relative error allowed in a constraint, which a linear program meets only to its own tolerance."""
_SOURCES = 250
"""Stops that are measured from at once, which bounds the memory."""


def routes_followed(subject: Subject) -> Faults:
    plan, known = subject.plan, set(subject.stops)
    if [routed.name for routed in plan.products] != [product.name for product in plan.shop.products]:
        yield "the plan's products are not the shop's"
        return
    for product, routed in zip(plan.shop.products, plan.products, strict=True):
        for path in routed.paths:
            stops = len(product.route) + (path.into is not None)
            if len(path.stops) != stops or len(path.trips) != stops - 1 or not product.route:
                yield f"a path of {product.name} does not have one stop for each step and trips for each leg"
                return
            if not known.issuperset(path.stops):
                yield f"a path of {product.name} visits {min(set(path.stops) - known)}, which does not exist"
                return
    for paths in subject.paths:
        for row, step in np.argwhere(np.isinf(paths.hours))[:1]:
            stop = paths.routed.paths[row].stops[step]
            yield f"{paths.product.name} does step {step + 1} on {stop}, which its route does not allow"


def demand_met(subject: Subject) -> Faults:
    for paths in subject.paths:
        name, demand, made = paths.product.name, paths.product.demand, paths.quantity.sum()
        if not (paths.quantity >= 0).all():
            yield f"a path of {name} has a negative quantity"
        if (
            not math.isclose(made, demand if paths.product.route else 0.0, rel_tol=EXACT, abs_tol=1e-9)
            or paths.routed.demand != demand
        ):
            yield f"{name} has a demand of {demand:.9g}, but makes {made:.9g} and reports {paths.routed.demand:.9g}"


def trips(subject: Subject) -> Faults:
    for paths in subject.paths:
        expected = np.column_stack([paths.trips, paths.deliveries])
        reported = np.array([path.trips if path.into else (*path.trips, 0) for path in paths.routed.paths])
        if not (np.abs(reported.reshape(expected.shape) - expected) <= EXACT * np.abs(expected) + 1e-12).all():
            yield f"the trips of {paths.product.name} do not follow from its quantities, scrap and transfer"


def loads(subject: Subject) -> Faults:
    worked = np.zeros(len(subject.stops))
    for paths in subject.paths:
        np.add.at(worked, paths.stops, paths.hours * paths.quantity[:, None])
    for machine, load in zip(subject.plan.machines, worked, strict=False):
        if not math.isclose(machine.load, load, rel_tol=EXACT, abs_tol=1e-9):
            yield f"{machine.id} reports a load of {machine.load:.9g} h, but its paths bring {load:.9g} h"
        if load > machine.available * (1 + MET) + 1e-6 and not subject.may_fall_short:
            yield f"{machine.id} is overloaded: {load:.9g} h of {machine.available:.9g} h"


def travelled(subject: Subject, chart: Trips, vehicle: str | None) -> tuple[float, float]:
    """The least and the most that these trips may be reported to cover."""
    needs = next((each.needs for each in subject.shop.vehicles if each.name == vehicle), 0.0)
    cuts = np.searchsorted(chart.source, range(0, chart.source.max(initial=0) + 1 + _SOURCES, _SOURCES)).tolist()
    runs = (slice(low, high) for low, high in pairwise(cuts) if high > low)
    parts = (Trips(chart.source[run], chart.target[run], chart.amount[run]) for run in runs)
    return _covered(subject, parts, distance_bounds(subject, needs)) if len(chart.amount) else (-1e-9, 1e-9)


def travelled_empty(subject: Subject, chart: Trips, needs: float) -> tuple[float, float]:
    """The same for the runs from where each of these loads is set down to where the next is picked up."""
    arriving, leaving = np.bincount(chart.target, chart.amount), np.bincount(chart.source, chart.amount)
    ends, starts = np.flatnonzero(arriving), np.flatnonzero(leaving)
    parts = (
        Trips(some[:, None], starts, np.einsum("i,j->ij", arriving[some], leaving[starts]) / chart.amount.sum())
        for some in np.array_split(ends, 1 + len(ends) // _SOURCES)
    )
    return _covered(subject, parts, distance_bounds(subject, needs, empty=True)) if len(ends) else (-1e-9, 1e-9)


def _covered(subject: Subject, parts: Iterable[Trips], bounds: Bounds) -> tuple[float, float]:
    low = high = rounding = 0.0
    for source, target, amount in parts:
        least, most = (float((amount * bound).sum()) for bound in bounds(source, target))
        low, high, rounding = low + least, high + most, rounding + amount.sum() * subject.tolerance / 1000
    return low * (1 - EXACT) - rounding, high * (1 + EXACT) + rounding


def score(subject: Subject) -> Faults:
    plan = subject.plan
    parts = [travelled(subject, chart, name) for name, chart in charts_of(subject).items()]
    low, high = (sum(side) for side in zip(*parts, strict=True))
    if math.isinf(low):
        yield "a path runs between stops that the aisles do not connect"
    elif not low <= plan.score <= high:
        yield f"the score is given as {plan.score:.9g}, but the paths add up to {(low + high) / 2:.9g}"
    if not plan.routing_bound <= plan.score * (1 + EXACT) + 1e-9:
        yield f"the routing bound of {plan.routing_bound:.9g} is above the score of {plan.score:.9g}"
