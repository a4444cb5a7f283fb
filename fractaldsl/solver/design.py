"""The whole method in order: plan the machines, prepare floors, search, route, compare with the baseline."""

import threading
from dataclasses import replace

from fractaldsl.geometry.checks import layout_warnings
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Plan, Round
from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.control import Control, Progress
from fractaldsl.solver.evaluation.baseline import measured_against, scored_baseline
from fractaldsl.solver.evaluation.evaluator import placed_machines, routed_plan
from fractaldsl.solver.evaluation.reach import reach_warnings
from fractaldsl.solver.jit.random_numbers import derived_seed
from fractaldsl.solver.placement.naming import renamed_cells, renumbered
from fractaldsl.solver.placement.site import Site
from fractaldsl.solver.placement.start import new_asset_warnings, split_cell_warnings
from fractaldsl.solver.planning.allocations import plan_allocations
from fractaldsl.solver.score import plan_of_layout, shortfall_warnings
from fractaldsl.solver.search.holographic import holographic_work
from fractaldsl.solver.search.joint import JointSearch
from fractaldsl.solver.search.paper import paper_search
from fractaldsl.solver.search.polish import with_runners_up
from fractaldsl.solver.search.problem import Found, Problem, Scorer
from fractaldsl.solver.work import Work, cluster_leaders, work_of

_DEALS = {"quick": 2, "normal": 3, "thorough": 6}
_FLOORS = {"quick": 2, "normal": 4, "thorough": 6}
"""For each deal."""
_MACHINES_FOR_ONE_DEAL = 200
"""A shop this large gets too few anneals to choose among many sites, and its deals differ little."""


def design(shop: Shop, control: Control | None = None, allocation: Allocation | None = None) -> Plan:
    """The best plan found, with the next best as its alternatives. A given allocation takes the place of planning."""
    control, settings = control or Control(), shop.settings
    control.progress(Progress("planning capacity"))
    allocations = (
        [allocation] if allocation else plan_allocations(shop, 1 if settings.start else _DEALS[settings.effort])
    )
    work = work_of(shop, allocations[0])
    control.progress(Progress("laying out the floor"))
    placed_for = holographic_work(work) if shop.cells.organization == "holographic" else work
    sites = _sites(shop, allocations, work, control.stop)
    problem = Problem(placed_for, cluster_leaders(shop, allocations[0]), sites, settings.start, settings.moves)
    found = _search(shop, problem, control)
    interrupted = control.stop.is_set()
    control.progress(Progress("routing", None, found[0].score))
    plans = [_plan(shop, work, sites[each.site], each) for each in found[: 1 if interrupted else None]]
    plans.sort(key=lambda plan: float(f"{plan.score:.9g}"))
    if layout := settings.baseline or settings.start:
        scored = scored_baseline(plans[0], layout)
        if settings.start and not settings.spread and (layout is not settings.start or plans[0].score > scored.score):
            plans = _no_worse_than_the_start(plans, problem, work)
        plans = [measured_against(plan, layout, scored) for plan in plans]
    if start := settings.start:
        left = layout_warnings(shop, plans[0].floor, plans[0].machines, start)
        plans[0] = replace(plans[0], warnings=(*left, *plans[0].warnings))
    return replace(plans[0], alternatives=tuple(plans[1:]), interrupted=control.stop.is_set())


def score_layout(shop: Shop, layout: Layout) -> Plan:
    """Route the work through a layout and move nothing."""
    plan, baseline = plan_of_layout(shop, layout), shop.settings.baseline
    return measured_against(plan, baseline, scored_baseline(plan, baseline)) if baseline else plan


def _sites(shop: Shop, allocations: list[Allocation], work: Work, stop: threading.Event) -> tuple[Site, ...]:
    settings, floors = shop.settings, _FLOORS[shop.settings.effort]
    if len(allocations[0].machines) >= _MACHINES_FOR_ONE_DEAL:
        allocations, floors = allocations[:1], 2
    if settings.method == "paper":
        floors = 1
    elif len(allocations) == 1 and len(allocations[0].machines) < _MACHINES_FOR_ONE_DEAL:
        floors *= 2
    by_deal: list[list[Site]] = []
    refusals = []
    for number, allocation in enumerate(allocations):
        try:
            by_deal.append(_sites_for(shop, allocation, work, derived_seed(settings.seed, number), floors, stop))
        except ShopError as refusal:  # another deal may fit where this one does not
            refusals.append(refusal)
        if by_deal and stop.is_set():
            break
    if not by_deal:
        raise refusals[0]
    return tuple(sites[rank] for rank in range(floors) for sites in by_deal if rank < len(sites))


def _sites_for(
    shop: Shop, allocation: Allocation, work: Work, seed: int, count: int, stop: threading.Event
) -> list[Site]:
    if shop.floor.placement == "rows":
        from fractaldsl.solver.placement.rows.sites import rows_sites

        return rows_sites(shop, allocation, work, seed, count, stop=stop)
    from fractaldsl.solver.placement.grid.sites import grid_sites

    return grid_sites(shop, allocation, work, seed, count)


def _search(shop: Shop, problem: Problem, control: Control) -> list[Found]:
    settings = shop.settings
    if settings.start and settings.moves == 0:
        placed = {place.machine for place in (*settings.start.places, *shop.pins)}
        if all(unit.id in placed for unit in problem.sites[0].allocation.machines):
            return [_standing(problem)]
    if settings.method == "paper":
        found = paper_search(problem, settings.seed, settings.keep, control)
    else:
        found = JointSearch(problem, settings, control).best()
    found = [
        each
        for each in with_runners_up(problem, found, settings.keep, control.stop)
        if each.rank[:2] == found[0].rank[:2]
    ]
    if settings.spread and shop.cells.organization != "holographic":
        from fractaldsl.solver.search.flow_correction import laid_out_for_spread

        control.progress(Progress("correcting the flows", None, found[0].score))
        found = [laid_out_for_spread(shop, problem, each, control.stop) for each in found]
    return found


def _plan(shop: Shop, work: Work, site: Site, found: Found) -> Plan:
    arrangement = site.arrangement(found.state)
    regions, cells = renamed_cells(shop, arrangement.cells, found.state.cells.tolist())
    order = renumbered(shop, site.allocation, arrangement.poses, cells)
    poses, cells = [arrangement.poses[index] for index in order], [cells[index] for index in order]
    machines = placed_machines(shop, site.allocation, poses, cells)
    hall, floor = arrangement.hall, shop.floor
    if floor.placement == "rows" and not (floor.outline or floor.aisles or floor.slack or shop.settings.start):
        from fractaldsl.solver.placement.rows.outline import drawn_in

        hall, regions = drawn_in(shop, hall, machines, regions)
    plan, routing = routed_plan(shop, site.allocation, work, hall, regions, machines)
    if start := shop.settings.start:
        doubts = (*split_cell_warnings(plan, start), *new_asset_warnings(plan, start))
        plan = replace(plan, warnings=(*shortfall_warnings(plan, routing, start), *doubts))
    plan = replace(plan, warnings=(*plan.warnings, *reach_warnings(plan)))
    if shop.cells.organization == "holographic":  # its search scored a stand-in for the work
        return replace(plan, history=(Round(1, routing.columns, plan.score, plan.score),))
    return replace(plan, history=found.history)


def _no_worse_than_the_start(plans: list[Plan], problem: Problem, work: Work) -> list[Plan]:
    """The search compares large shops by rough routings, so its gain may not survive the exact one."""
    plan = _plan(plans[0].shop, work, problem.sites[0], _standing(problem))
    is_better = plan.score < plans[0].score and len(plan.warnings) <= len(plans[0].warnings)
    return [plan, *plans[:-1]] if is_better else plans


def _standing(problem: Problem) -> Found:
    return Scorer(problem).alternate(0, problem.sites[0].first_state(0), most_rounds=1)[0]
