"""The whole method in order: plan the machines, prepare floors, search, route, compare with the baseline."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.floor import Cell, Layout
from fractaldsl.model.plan import Hall, Machine, Plan, Round, comparable
from fractaldsl.model.shop import Shop
from fractaldsl.rules.registry import rule_tables
from fractaldsl.solver.allocation import NO_CELL, Allocation
from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.control import Control, Progress
from fractaldsl.solver.evaluation.baseline import measured_against, scored_baseline
from fractaldsl.solver.evaluation.doubts import new_asset_warnings, reach_warnings, split_cell_warnings
from fractaldsl.solver.evaluation.evaluator import Evaluator
from fractaldsl.solver.jit.clock import running_clock
from fractaldsl.solver.jit.random_numbers import derived_seed
from fractaldsl.solver.move_prices import move_prices
from fractaldsl.solver.placement.naming import renamed_cells, renumbered
from fractaldsl.solver.placement.site import Arranged, Arrangement, Schedule, Site
from fractaldsl.solver.placement.sites import hall_under, sites_for
from fractaldsl.solver.planning.allocations import may_deal_by_lines, plan_allocations
from fractaldsl.solver.relayout.needless import without_needless_moves
from fractaldsl.solver.relayout.steps import with_steps
from fractaldsl.solver.relayout.worth import price_of_moves, total_of, with_horizon
from fractaldsl.solver.search.holographic import holographic_work
from fractaldsl.solver.search.joint import JointSearch
from fractaldsl.solver.search.paper import paper_search
from fractaldsl.solver.search.polish import with_runners_up
from fractaldsl.solver.search.problem import Found, Problem, Scorer, best_distinct
from fractaldsl.solver.search.race import Race
from fractaldsl.solver.search.workers import Halt
from fractaldsl.solver.work import Work, leaders_of, work_of

_MIXES = {"quick": 2, "normal": 3, "thorough": 6}
_FLOORS = {"quick": 2, "normal": 4, "thorough": 6}
"""For each mix."""
_FIRST_FLOOR_PLANS = {"quick": 9, "normal": 20, "thorough": 48}
_MACHINES_FOR_ONE_MIX = 200
"""A shop this large gets too few anneals to choose among many sites, and its mixes differ little."""
_MACHINES_FOR_ONE_SEARCH = {"grid": 2_000, "rows": 600}
"""Beyond this each move costs so much that an anneal no longer settles."""


def design(shop: Shop, control: Control | None = None, allocation: Allocation | None = None) -> Plan:
    """The best plan found, with the next best as its alternatives. A given allocation takes the place of planning."""
    with running_clock(control or Control()) as timed:
        return _design(shop, timed, allocation)


def _design(shop: Shop, control: Control, allocation: Allocation | None) -> Plan:
    settings = shop.settings
    control.progress(Progress("planning capacity"))
    allocations = (
        [allocation] if allocation else plan_allocations(shop, 1 if settings.start else _MIXES[settings.effort])
    )
    work = work_of(shop, allocations[0])
    if large := _standing_plan(shop, allocations[0], work) or _plans_of_districts(shop, allocations[0], work, control):
        layout = settings.baseline or settings.start
        return _best_of(_compared(large, layout, scored_baseline(large[0], layout)) if layout else large, control)
    problem = _problem(shop, allocations, work, control)
    found = _search(shop, problem, control)
    interrupted = control.stop.is_set()
    control.progress(Progress("routing", None, found[0].score))
    plans = [_plan(shop, work, problem.sites[each.site], each) for each in found[: 1 if interrupted else None]]
    plans.sort(key=_rank)
    if layout := settings.baseline or settings.start:
        scored = scored_baseline(plans[0], layout)
        if (
            settings.start
            and not settings.spread
            and (layout is not settings.start or total_of(plans[0]) > total_of(scored))
        ):
            plans = _no_worse_than_the_start(plans, problem, work)
        control.progress(Progress("ordering the moves"))
        plans = _compared(plans, layout, scored)
    return _best_of(plans, control)


def _compared(plans: list[Plan], layout: Layout, scored: Plan) -> list[Plan]:
    return [with_horizon(against(plan, layout, scored)) for plan in plans]


def _best_of(plans: list[Plan], control: Control) -> Plan:
    return replace(plans[0], alternatives=tuple(plans[1:]), interrupted=control.stop.is_set())


def arranged(shop: Shop, control: Control, allocation: Allocation, share: float = 1.0) -> tuple[Hall, Layout]:
    """The best layout that this share of the effort finds, with no routing. The control's clock is running."""
    best = _in_districts(shop, allocation, control, share) or _searched(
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
    return replace(plan, warnings=(*plan.warnings, *doubts, *reach_warnings(plan)))


def _in_districts(shop: Shop, allocation: Allocation, control: Control, share: float = 1.0) -> list[Arranged]:
    """None for a shop of usual size, and for one whose rules reach across the whole floor."""
    settings, floor = shop.settings, shop.floor
    is_tied = shop.keeps or floor.escape or any(cell.area for cell in shop.cells.declared)
    # A pinned machine joins a cell where it stands, which only a very large shop's deal allows.
    is_pinned = shop.pins and allocation.cells and not may_deal_by_lines(shop, len(allocation.machines))
    is_other_search = settings.start or settings.spread or settings.method == "paper"
    is_other_aim = shop.cells.organization in ("group", "holographic")
    is_usual = len(allocation.machines) <= _MACHINES_FOR_ONE_SEARCH[floor.placement]
    if is_usual or is_tied or is_pinned or is_other_search or is_other_aim:
        return []
    from fractaldsl.solver.districts.search import by_districts

    return by_districts(shop, allocation, control, share, _searched)


def _searched(
    share: float, shop: Shop, allocation: Allocation, work: Work, sites: Sequence[Site], control: Control
) -> list[Arranged]:
    if sites:
        problem = Problem(work, _leaders(shop, allocation, work), tuple(sites), share=share)
    else:
        problem = _problem(shop, [allocation], work, control, share)
    found = _search(shop, problem, control)
    return [(problem.sites[each.site].arrangement(each.state), each.state.cells.tolist()) for each in found]


def _plans_of_districts(shop: Shop, allocation: Allocation, work: Work, control: Control) -> list[Plan]:
    plans = []
    for each in _in_districts(shop, allocation, control)[: 1 if control.stop.is_set() else None]:
        control.progress(Progress("routing"))
        hall, regions, machines = _placed(shop, allocation, *each)
        plans.append(_in_one_round(judged(Evaluator(shop, allocation, hall, work), machines, regions)))
    return sorted(plans, key=_rank)


def _standing_plan(shop: Shop, allocation: Allocation, work: Work) -> list[Plan]:
    """A large start layout in which nothing may move and nothing has to, without the tables of a search."""
    start, units = shop.settings.start, allocation.machines
    if start is None or shop.settings.moves != 0 or len(units) <= _MACHINES_FOR_ONE_SEARCH[shop.floor.placement]:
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


def _problem(shop: Shop, allocations: list[Allocation], work: Work, control: Control, share: float = 1.0) -> Problem:
    settings = shop.settings
    control.progress(Progress("laying out the floor"))
    placed_for = holographic_work(work) if shop.cells.organization == "holographic" else work
    leader = _leaders(shop, allocations[0], work)
    prices = move_prices(shop, allocations[0], work) if settings.start else None
    problem = Problem(placed_for, leader, (), settings.start, settings.moves, share=share, move_prices=prices)
    if shop.floor.placement == "rows" and not settings.start:
        return _with_floor_plans(shop, allocations, problem, control)
    return replace(problem, sites=_sites(shop, allocations, work, control.is_over))


def _leaders(shop: Shop, allocation: Allocation, work: Work) -> Ints:
    return leaders_of(rule_tables(shop, allocation.machines).together, len(work.available))


def _with_floor_plans(shop: Shop, allocations: list[Allocation], problem: Problem, control: Control) -> Problem:
    from fractaldsl.solver.placement.rows.sites import floor_plans

    settings, machines = shop.settings, len(allocations[0].machines)
    count = _FIRST_FLOOR_PLANS[settings.effort] // min(1 + machines // 100, 3)
    mixes = allocations if machines < _MACHINES_FOR_ONE_MIX else allocations[:1]
    plans = floor_plans(shop, mixes, problem.work, count, lambda: control.is_over(0.2))
    if not (plans[0].has_open_aisles or plans[0].has_open_cells):
        sites = (plan.enclosed(Schedule(0, 0.0, 0, Halt().flag)) for plan in plans)
        return replace(problem, sites=tuple(site for site in sites if not isinstance(site, Diagnostic)))
    if settings.method == "paper":  # it runs from random layouts, on one floor
        brief = replace(control, time_limit=None if control.time_limit is None else control.time_limit / 4)
        won = Race(problem, plans, replace(settings, effort="quick"), brief).won()
        return replace(problem, sites=won.sites[:1])
    return Race(problem, plans, settings, control).won()


def _sites(shop: Shop, allocations: list[Allocation], work: Work, hurried: Callable[[], bool]) -> tuple[Site, ...]:
    settings, floors = shop.settings, _FLOORS[shop.settings.effort]
    if len(allocations[0].machines) >= _MACHINES_FOR_ONE_MIX:
        allocations, floors = allocations[:1], 2
    if settings.method == "paper":
        floors = 1
    elif len(allocations) == 1 and len(allocations[0].machines) < _MACHINES_FOR_ONE_MIX:
        floors *= 2
    by_mix: list[list[Site]] = []
    refusals = []
    for number, allocation in enumerate(allocations):
        try:
            by_mix.append(sites_for(shop, allocation, work, derived_seed(settings.seed, number), floors))
        except ShopError as refusal:  # another mix may fit where this one does not
            refusals.append(refusal)
        if by_mix and hurried():
            break
    if not by_mix:
        raise refusals[0]
    return tuple(sites[rank] for rank in range(floors) for sites in by_mix if rank < len(sites))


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
        if shop.floor.placement == "grid" and problem.move_prices and problem.move_prices.cost.any():
            from fractaldsl.solver.search.small_grids import best_of_all

            best = replace(best_of_all(problem, found[0], control.stop), history=found[0].history)
            found = best_distinct([*found, best], settings.keep)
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
    regions, cells = renamed_cells(shop, arrangement.cells, cells)
    order = renumbered(shop, allocation, arrangement.poses, cells)
    names = [None if cell == NO_CELL else allocation.cells[cell] for cell in cells]
    machines = [
        unit.placed(*arrangement.poses[index], shop.floor.slot, names[index])
        for unit, index in zip(allocation.machines, order, strict=True)
    ]
    hall, floor = arrangement.hall, shop.floor
    if floor.placement == "rows" and not (floor.outline or floor.aisles or floor.slack or shop.settings.start):
        from fractaldsl.solver.placement.rows.outline import drawn_in

        hall, regions = drawn_in(shop, hall, machines, regions)
    return hall, regions, machines


def _no_worse_than_the_start(plans: list[Plan], problem: Problem, work: Work) -> list[Plan]:
    """The search compares large shops by rough routings, so its gain may not survive the exact one."""
    plan = _plan(plans[0].shop, work, problem.sites[0], _standing(problem))
    is_better = total_of(plan) < total_of(plans[0]) and _shortfalls(plan) <= _shortfalls(plans[0])
    return [plan, *plans[:-1]] if is_better else plans


def _rank(plan: Plan) -> tuple[float, float]:
    return comparable(total_of(plan)), price_of_moves(plan)


def _standing(problem: Problem) -> Found:
    return Scorer(problem).alternate(0, problem.sites[0].first_state(0), most_rounds=1)[0]


def _shortfalls(plan: Plan) -> int:
    """Its warnings, but for rules that the start broke: those are no reason to move."""
    return len(plan.warnings) - sum(not violation.kind.falls_short for violation in plan.violations)
