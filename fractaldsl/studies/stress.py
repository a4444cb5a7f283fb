"""Reroutes changed work through a fixed plan: how much of the demand is still met, and with how much travel."""

from dataclasses import dataclass, replace

import numpy as np

from fractaldsl.model.bill import with_demands
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Shop
from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.control import Control
from fractaldsl.solver.planning.levelling import limits_of
from fractaldsl.solver.routing.result import Routing
from fractaldsl.solver.routing.router import Router
from fractaldsl.solver.routing.streams import starts
from fractaldsl.solver.work import Work, dealt_cells, stop_cells, work_of
from fractaldsl.studies.fixed_plan import FixedPlan, fixed_plan
from fractaldsl.studies.runner import Runner
from fractaldsl.studies.stress_cases import Case, StressSettings, cases_of

_MACHINES_FOR_A_TASK = 400
"""A task has as many cases as this many machines allow, so that small shops are not all overhead."""


@dataclass(frozen=True)
class Shortfall:
    product: str
    demand: float
    made: float


@dataclass(frozen=True)
class Rerouted:
    case: Case
    demand: float
    """Good units of all products."""
    made: float
    score: float
    routing_bound: float | None
    """None with vehicles, where routing minimises their cost and not the score."""
    usual_score: float
    """What the same output travels at the plan's travel for a unit of each product."""
    targets_missed: float
    shortfalls: tuple[Shortfall, ...]
    blocked_by: tuple[str, ...]
    """The types that a product which falls short needs, and that are full or down."""

    @property
    def demand_met(self) -> float:
        return self.made / self.demand if self.shortfalls else 1.0

    @property
    def detour(self) -> float | None:
        return relative_change(self.usual_score, self.score)


@dataclass(frozen=True)
class Stress:
    plan: Plan
    settings: StressSettings
    base: Rerouted
    """The work as it is."""
    outcomes: tuple[Rerouted, ...]

    @property
    def machines_left_out(self) -> int:
        """Those that have no case of their own, though others have."""
        tried = sum(outcome.case.kind == "machine" for outcome in self.outcomes)
        return len(self.plan.machines) - tried if tried else 0

    def travel_change(self, outcome: Rerouted) -> float | None:
        return relative_change(self.base.score, outcome.score)

    def worst_first(self) -> list[Rerouted]:
        return sorted(self.outcomes, key=lambda outcome: (round(outcome.demand_met, 9), -(outcome.detour or 0.0)))


def relative_change(before: float, after: float) -> float | None:
    """None from nothing. Two routings of the same work differ in their last digits, which is no change."""
    return round(after / before - 1, 9) + 0.0 if before else None


def stress(plan: Plan, settings: StressSettings, runner: Runner) -> Stress:
    cases = cases_of(plan, settings)
    bare = replace(plan, products=(), alternatives=())  # every task carries it
    base, usual = runner.run("routing the plan", _reroute_base, [bare])[0]
    size = max(1, _MACHINES_FOR_A_TASK // max(len(plan.machines), 20))
    tasks = [(bare, usual, cases[start : start + size]) for start in range(0, len(cases), size)]
    outcomes = [outcome for found in runner.run("rerouting", _reroute_cases, tasks) for outcome in found]
    return Stress(plan, settings, base, tuple(outcomes))


def _reroute_base(plan: Plan, control: Control) -> tuple[Rerouted, list[float | None]]:
    """The outcome, and each product's travel for a good unit; None if none is made."""
    fixed, case = fixed_plan(plan), Case("plan", "as planned")
    work, routing = _reroute(plan.shop, fixed, case, control)
    travel, made = routing.travel_by_product(work, fixed.distances), work.demand - routing.unmet
    usual = [float(length / units) if units > 0 else None for length, units in zip(travel, made, strict=True)]
    return _outcome(plan.shop, fixed, case, work, routing, usual), usual


def _reroute_cases(task: tuple[Plan, list[float | None], list[Case]], control: Control) -> list[Rerouted]:
    plan, usual, cases = task
    fixed = fixed_plan(plan)
    return [
        _outcome(plan.shop, fixed, case, *_reroute(plan.shop, fixed, case, control), usual)
        for case in cases
        if not control.stop.is_set()
    ]


def _reroute(shop: Shop, fixed: FixedPlan, case: Case, control: Control) -> tuple[Work, Routing]:
    """Within the limits of `loads` if that costs neither output nor targets, and else up to `max_load`."""
    if case.demands is not None:
        own = {product.name: demand for product, demand in zip(shop.products, case.demands, strict=True)}
        shop = replace(shop, products=with_demands(shop.products, own))
    allocation = fixed.allocation
    work = work_of(shop, allocation, case.down)
    cells = stop_cells(work, dealt_cells(allocation))
    if shop.loads != "free":
        level = work.within(
            np.minimum(limits_of(shop, allocation, case.down), work.limit[: len(allocation.machines)]).tolist()
        )
        routing = Router(level, control.stop, partial=True).route(fixed.distances, cells)
        if not (routing.unmet.any() or routing.missed) or np.array_equal(level.limit, work.limit):
            return level, routing
    return work, Router(work, control.stop, partial=True).route(fixed.distances, cells)


def _outcome(
    shop: Shop, fixed: FixedPlan, case: Case, work: Work, routing: Routing, usual: list[float | None]
) -> Rerouted:
    made, travel = work.demand - routing.unmet, routing.travel_by_product(work, fixed.distances)
    short = np.flatnonzero(routing.unmet).tolist()
    return Rerouted(
        case=replace(case, demands=None),
        demand=float(work.demand.sum()),
        made=float(made.sum()),
        score=float(travel.sum()) if shop.vehicles else routing.score,
        routing_bound=None if shop.vehicles else routing.bound,
        usual_score=float(sum(travel[p] if each is None else each * made[p] for p, each in enumerate(usual))),
        targets_missed=routing.missed,
        shortfalls=tuple(Shortfall(shop.products[p].name, float(work.demand[p]), float(made[p])) for p in short),
        blocked_by=_blocking_types(shop, work, routing.loads, short),
    )


def _blocking_types(shop: Shop, work: Work, loads: Floats, short: list[int]) -> tuple[str, ...]:
    """Those of the steps that have no machine left, or else of the steps whose machines are all full."""
    has_room = (loads < work.limit * (1 - 1e-6))[work.stop] | (work.hours == 0)
    rooms, choices = np.diff(starts(has_room.astype(np.int64))[work.first_choice]), np.diff(work.first_choice)
    blocking: set[str | None] = set()
    for product in short:
        own = slice(*work.first_step[product : product + 2])
        stuck = rooms[own] == 0 if choices[own].all() else choices[own] == 0
        blocking |= {option.type for n in np.flatnonzero(stuck) for option in shop.products[product].route[n].options}
    return tuple(machine_type.name for machine_type in shop.types if machine_type.name in blocking)
