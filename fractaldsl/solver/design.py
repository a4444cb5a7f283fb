"""The whole method in order: plan the machines, prepare floors, search, route, compare with the baseline."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from fractaldsl.model.floor import Cell, Layout
from fractaldsl.model.plan import Hall, Machine, Plan, Round, comparable
from fractaldsl.model.shop import Shop
from fractaldsl.solver import arranging
from fractaldsl.solver.allocation import NO_CELL, Allocation
from fractaldsl.solver.control import Control, Progress
from fractaldsl.solver.evaluation.baseline import measured_against, scored_baseline
from fractaldsl.solver.evaluation.doubts import (
    cell_shape_warnings,
    new_asset_warnings,
    reach_warnings,
    split_cell_warnings,
)
from fractaldsl.solver.evaluation.evaluator import Evaluator
from fractaldsl.solver.jit.clock import running_clock
from fractaldsl.solver.placement.naming import renamed_cells, renumbered
from fractaldsl.solver.placement.site import Arranged, Arrangement, Site
from fractaldsl.solver.placement.sites import hall_under
from fractaldsl.solver.planning.allocations import plan_allocations
from fractaldsl.solver.relayout.needless import without_needless_moves
from fractaldsl.solver.relayout.steps import with_steps
from fractaldsl.solver.relayout.worth import is_dearer, price_of_moves, total_of, with_horizon
from fractaldsl.solver.search.problem import Found, Problem
from fractaldsl.solver.work import Work, work_of

_MIXES = {"quick": 2, "normal": 3, "thorough": 6}


def design(
    shop: Shop, control: Control | None = None, allocation: Allocation | None = None, share: float = 1.0
) -> Plan:
    """The best plan found, with the next best as its alternatives.

    A given allocation takes the place of planning. The search gets this `share` of the shop's effort.
    """
    with running_clock(control or Control()) as timed:
        return _design(shop, timed, allocation, share)


def _design(shop: Shop, control: Control, allocation: Allocation | None, share: float) -> Plan:
    settings = shop.settings
    control.progress(Progress("planning capacity"))
    allocations = (
        [allocation] if allocation else plan_allocations(shop, 1 if settings.start else _MIXES[settings.effort])
    )
    work = work_of(shop, allocations[0])
    if large := _standing_plan(shop, allocations[0], work) or _plans_in_parts(shop, allocations[0], work, control):
        layout = settings.baseline or settings.start
        return _best_of(_compared(large, layout, scored_baseline(large[0], layout)) if layout else large, control)
    problems = _by_deal(shop, arranging.problem_of(shop, allocations, work, control, share))
    found = [(each, own.sites[each.site]) for own in problems for each in arranging.best_states(shop, own, control)]
    found = sorted(found, key=lambda each: each[0].rank)[: 1 if control.stop.is_set() else settings.keep]
    control.progress(Progress("routing", None, found[0][0].score))
    plans = [_plan(shop, work, site, each) for each, site in found]
    plans.sort(key=_rank)
    if layout := settings.baseline or settings.start:
        scored = scored_baseline(plans[0], layout)
        if settings.start and not settings.spread and (layout is not settings.start or is_dearer(plans[0], scored)):
            plans = _no_worse_than_the_start(plans, problems[0], work)
        control.progress(Progress("ordering the moves"))
        plans = _compared(plans, layout, scored)
    return _best_of(plans, control)


def _by_deal(shop: Shop, problem: Problem) -> list[Problem]:
    """A family works only on its cell's machines. So each way of dealing a start's machines has work of its own."""
    if shop.settings.start is None or problem.sites[0].allocation.families is None:
        return [problem]
    deals: dict[Allocation, list[Site]] = defaultdict(list)
    for site in problem.sites:
        deals[site.allocation].append(site)
    share = problem.share / len(deals)
    return [replace(problem, work=work_of(shop, deal), sites=tuple(own), share=share) for deal, own in deals.items()]


def _compared(plans: list[Plan], layout: Layout, scored: Plan) -> list[Plan]:
    return [with_horizon(against(plan, layout, scored)) for plan in plans]


def _best_of(plans: list[Plan], control: Control) -> Plan:
    return replace(plans[0], alternatives=tuple(plans[1:]), interrupted=control.stop.is_set())


def arranged(shop: Shop, control: Control, allocation: Allocation, share: float = 1.0) -> tuple[Hall, Layout]:
    """The best layout that this share of the effort finds, with no routing. The control's clock is running."""
    best = _in_parts(shop, allocation, control, share) or arranging.as_a_whole(
        share, shop, allocation, work_of(shop, allocation), (), control
    )
    hall, regions, machines = _placed(shop, allocation, *best[0])
    return hall, Plan(shop, hall, regions, tuple(machines), (), 0.0, 0.0).as_layout()


def score_layout(shop: Shop, layout: Layout) -> Plan:
    """Route the work through a layout and move nothing."""
    plan, baseline = Evaluator.of_layout(shop, layout).score(layout), shop.settings.baseline
    return against(plan, baseline) if baseline else plan


def against(plan: Plan, layout: Layout, scored: Plan | None = None) -> Plan:
    """With the layout as its baseline, and the steps that lead from it. `scored` is the work routed through it."""
    scored = scored or scored_baseline(plan, layout)
    return with_steps(measured_against(plan, layout, scored), layout, scored)


def judged(evaluator: Evaluator, machines: Sequence[Machine], regions: tuple[Cell, ...]) -> Plan:
    """The plan of a design, with the doubts that it raises."""
    start = evaluator.shop.settings.start
    plan = evaluator.judge(machines, regions, start)
    doubts = (*split_cell_warnings(plan, start), *new_asset_warnings(plan, start)) if start else ()
    return replace(plan, warnings=(*plan.warnings, *doubts, *reach_warnings(plan), *cell_shape_warnings(plan)))


def _in_parts(shop: Shop, allocation: Allocation, control: Control, share: float = 1.0) -> list[Arranged]:
    """As copies of one cell, or in districts. None for a shop that is searched as a whole."""
    if shop.cells.identical and allocation.cells:
        from fractaldsl.solver.copies.search import CopySearch

        return CopySearch(shop, allocation, control).best()
    return arranging.in_districts(shop, allocation, control, share)


def _plans_in_parts(shop: Shop, allocation: Allocation, work: Work, control: Control) -> list[Plan]:
    plans = []
    for each in _in_parts(shop, allocation, control)[: 1 if control.stop.is_set() else None]:
        control.progress(Progress("routing"))
        hall, regions, machines = _placed(shop, allocation, *each)
        plans.append(_in_one_round(judged(Evaluator(shop, allocation, hall, work, control), machines, regions)))
    return sorted(plans, key=_rank)[: shop.settings.keep]


def _standing_plan(shop: Shop, allocation: Allocation, work: Work) -> list[Plan]:
    """A large start layout in which nothing may move and nothing has to, without the tables of a search."""
    start, units = shop.settings.start, allocation.machines
    if start is None or shop.settings.moves != 0 or shop.cells.identical or not arranging.is_large(shop, allocation):
        return []
    places, names = {place.machine: place for place in start.places}, (*allocation.cells, None)
    is_as_dealt = {id: place.cell for id, place in places.items()} == {unit.id: names[unit.cell] for unit in units}
    if not is_as_dealt or allocation.cells != tuple(cell.name for cell in start.cells):
        return []
    if not all(pin.is_at(places[pin.machine].at, places[pin.machine].facing) for pin in shop.pins):
        return []
    evaluator = Evaluator(shop, allocation, hall_under(shop, allocation, start), work)
    plan = judged(evaluator, evaluator.machines_in(start), start.cells)
    return [_in_one_round(plan)] * all(violation.kind.falls_short for violation in plan.violations)


def _in_one_round(plan: Plan) -> Plan:
    return replace(plan, history=(Round(1, sum(len(each.paths) for each in plan.products), plan.score, plan.score),))


def _plan(shop: Shop, work: Work, site: Site, found: Found) -> Plan:
    if site.allocation.families is not None:
        work = work_of(shop, site.allocation)
    hall, regions, machines = _placed(shop, site.allocation, site.arrangement(found.state), found.state.cells.tolist())
    plan, start = judged(Evaluator(shop, site.allocation, hall, work), machines, regions), shop.settings.start
    # Neither of these is laid out for the least score.
    is_other_aim = shop.settings.spread or shop.cells.organization == "holographic"
    if start and not is_other_aim and (fewer := without_needless_moves(plan, start)):
        plan = judged(Evaluator(shop, site.allocation, hall, work), fewer, regions)
    is_stand_in = shop.cells.organization == "holographic"  # what its search scored was not the work
    return _in_one_round(plan) if is_stand_in else replace(plan, history=found.history)


def _placed(
    shop: Shop, allocation: Allocation, arrangement: Arrangement, cells: list[int]
) -> tuple[Hall, tuple[Cell, ...], list[Machine]]:
    hall, regions, cells = renamed_cells(shop, arrangement.hall, arrangement.cells, cells)
    order = renumbered(shop, allocation, arrangement.poses, cells)
    names = [None if cell == NO_CELL else allocation.cells[cell] for cell in cells]
    machines = [
        unit.placed(*arrangement.poses[index], shop.floor.slot, names[index])
        for unit, index in zip(allocation.machines, order, strict=True)
    ]
    floor = shop.floor
    if floor.placement == "rows" and not (floor.outline or floor.aisles or floor.slack or shop.settings.start):
        from fractaldsl.solver.placement.rows.outline import drawn_in

        hall, regions = drawn_in(shop, hall, machines, regions)
    return hall, regions, machines


def _no_worse_than_the_start(plans: list[Plan], problem: Problem, work: Work) -> list[Plan]:
    """The search compares large shops by rough routings, so its gain may not survive the exact one."""
    plan = _plan(plans[0].shop, work, problem.sites[0], arranging.standing(problem))
    is_better = is_dearer(plans[0], plan) and _shortfalls(plan) <= _shortfalls(plans[0])
    return [plan, *plans[:-1]] if is_better else plans


def _rank(plan: Plan) -> tuple[float, float]:
    return comparable(total_of(plan)), price_of_moves(plan)


def _shortfalls(plan: Plan) -> int:
    """Its warnings, but for rules that the start broke: those are no reason to move."""
    return len(plan.warnings) - sum(not violation.kind.falls_short for violation in plan.violations)
