"""The points of a sweep try each other's layouts, so that the search's luck does not show as a trend."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import TypeVar

from fractaldsl.audit.audit import audit
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Shop
from fractaldsl.solver.control import Control
from fractaldsl.solver.design import design, score_layout
from fractaldsl.solver.relayout.worth import with_horizon
from fractaldsl.studies.axes import LOADS, Point
from fractaldsl.studies.outcomes import Outcome, outcomes_of
from fractaldsl.studies.runner import Runner

Value = TypeVar("Value")

_ROUNDING = 1e-9


def shared_layouts(runner: Runner, shops: dict[Point, Shop], own: dict[Point, Outcome]) -> dict[Point, Outcome]:
    """Each point takes any layout of a neighbour in targets or load limits that serves it better, until none does.

    A layout that meets strict targets meets looser ones, so in the end no looser point scores worse.
    """
    best = dict(own)
    neighbours = _neighbours(list(shops))
    changed = set(best)
    while trials := list(_trials(shops, best, neighbours, changed)):
        jobs = [(shops[point], plan, _may_inherit(shops[point], point, other)) for point, other, plan in trials]
        results = outcomes_of(runner, "trying each other's layouts", _reroute, jobs)
        changed = set()
        for (point, _, plan), (_, _, inherits), result in zip(trials, jobs, results, strict=True):
            must = inherits and Outcome(plan).minimised < best[point].minimised
            if result.minimised < best[point].minimised * (1 if must else 1 - _ROUNDING):
                best[point] = result
                changed.add(point)
    return best


def no_worse_for_more(runner: Runner, trials: list[tuple[Shop, Outcome, Outcome]]) -> list[Outcome]:
    """Each trial is a shop, its outcome, and the outcome with fewer machines.

    Where more machines scored worse, the search runs again from the smaller layout, if that has room for them.
    """
    jobs = {
        index: (shop, fewer.plan, 0 if shop.settings.start else None)
        for index, (shop, own, fewer) in enumerate(trials)
        if fewer.plan is not None and own.minimised > fewer.minimised
    }
    again = dict(zip(jobs, grown(runner, list(jobs.values())), strict=True))
    return [
        again[index] if index in again and again[index].minimised < own.minimised else own
        for index, (_, own, _) in enumerate(trials)
    ]


def grown(runner: Runner, jobs: list[tuple[Shop, Plan, int | None]]) -> list[Outcome]:
    """Each shop designed from a plan with fewer machines, with at most so many moves. No plan where it has no room."""
    return outcomes_of(runner, "adding to the smaller layout", _grow, jobs)


def _grow(job: tuple[Shop, Plan, int | None], control: Control) -> Outcome:
    shop, smaller, moves = job
    start = smaller.as_layout()
    if shop.floor.placement == "grid" and shop.settings.start is None:
        start = replace(start, outline=None)  # a grid that the tool has sized may grow
    try:
        plan = _as_designed(shop, design(shop.with_settings(start=start, moves=moves, baseline=None), control))
    except ShopError:
        return Outcome()
    return Outcome(None if audit(plan) else plan)


def _as_designed(shop: Shop, theirs: Plan) -> Plan:
    """Another shop's plan, routed for this one. Only the audit can tell whether it is a design that this one allows."""
    routed = score_layout(
        shop.with_settings(baseline=shop.settings.baseline or shop.settings.start), theirs.as_layout()
    )
    return with_horizon(replace(routed, shop=shop, scored=None, warnings=theirs.warnings, history=theirs.history))


def _neighbours(points: list[Point]) -> dict[Point, list[Point]]:
    def around(values: list[Value]) -> dict[Value, list[Value]]:
        return {value: values[max(0, at - 1) : at + 2] for at, value in enumerate(values)}

    coca, cocv = around(sorted({p.coca for p in points})), around(sorted({p.cocv for p in points}))
    known = set(points)
    near = {p: [replace(p, coca=a, cocv=b) for a, b in product(coca[p.coca], cocv[p.cocv])] for p in points}
    loads, max_load = (
        around([each for each in LOADS if any(p.loads == each for p in points)]),
        around(sorted({p.max_load for p in points})),
    )
    for point in points:
        near[point] += [replace(point, loads=each) for each in loads[point.loads]]
        near[point] += [replace(point, max_load=each) for each in max_load[point.max_load]]
    return {point: [other for other in near[point] if other in known and other != point] for point in points}


def _trials(
    shops: dict[Point, Shop], best: dict[Point, Outcome], neighbours: dict[Point, list[Point]], changed: set[Point]
) -> Iterator[tuple[Point, Point, Plan]]:
    for point, shop in shops.items():
        mine = best[point].plan
        seen = [] if mine is None else [mine.as_layout()]
        for other in sorted(neighbours[point], key=lambda other: best[other].minimised):
            plan = best[other].plan
            if plan is not None and other in changed:
                beats_mine = _may_inherit(shop, point, other) and best[other].minimised < best[point].minimised
                if beats_mine or plan.as_layout() not in seen:
                    seen.append(plan.as_layout())
                    yield point, other, plan


def _may_inherit(shop: Shop, point: Point, other: Point) -> bool:
    """Whether the other point's routing, too, meets this point's targets."""
    same_limits = (point.loads, point.max_load) == (other.loads, other.max_load)
    return same_limits and shop.cells.targets == "minimum" and point.is_looser_than(other)


def _reroute(job: tuple[Shop, Plan, bool], control: Control) -> Outcome:
    """Another point's plan under this shop's targets; nothing if its cells cannot meet them."""
    shop, theirs, may_inherit = job
    plan = _as_designed(shop, theirs)
    if may_inherit and Outcome(plan).minimised > Outcome(theirs).minimised:
        # That is by rounding, or because a large shop's routing stops short.
        products = tuple(
            replace(old, coca=new.coca, cocv=new.cocv) for old, new in zip(theirs.products, plan.products, strict=True)
        )
        bound = min(plan.routing_bound, theirs.score)
        objective = theirs.objective
        if objective and plan.objective:
            objective = replace(objective, bound=min(plan.objective.bound, objective.total))
        plan = replace(theirs, shop=shop, products=products, routing_bound=bound, objective=objective)
    return Outcome(None if audit(plan) else plan)
