"""From allocations to the best places for their machines: prepare the floors, and choose the search."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.shop import Shop
from fractaldsl.rules.registry import rule_tables
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.control import Control, Progress
from fractaldsl.solver.jit.random_numbers import derived_seed
from fractaldsl.solver.move_prices import move_prices
from fractaldsl.solver.placement.site import Arranged, Site
from fractaldsl.solver.placement.sites import sites_for
from fractaldsl.solver.planning.allocations import may_deal_by_lines
from fractaldsl.solver.planning.start import converts
from fractaldsl.solver.search.effort import budget_for
from fractaldsl.solver.search.holographic import holographic_work
from fractaldsl.solver.search.joint import JointSearch
from fractaldsl.solver.search.paper import paper_search
from fractaldsl.solver.search.polish import with_runners_up
from fractaldsl.solver.search.problem import Found, Problem, Scorer, best_distinct
from fractaldsl.solver.work import Work, leaders_of

_FLOORS = {"quick": 2, "normal": 4, "thorough": 6}
"""For each mix."""
_MACHINES_FOR_ONE_MIX = 200
"""A shop this large gets too few anneals to choose among many sites, and its mixes differ little."""
_SMALL_CONVERSION = 20
"""With more machines, the cuts between the cells decide more than longer anneals do."""
_MACHINES_FOR_ONE_SEARCH = 2_000
"""Beyond this each move costs so much that an anneal no longer settles."""


def problem_of(shop: Shop, allocations: list[Allocation], work: Work, control: Control, share: float = 1.0) -> Problem:
    settings = shop.settings
    control.progress(Progress("laying out the floor"))
    placed_for = holographic_work(work) if shop.cells.organization == "holographic" else work
    leader = _leaders(shop, allocations[0], work)
    prices = move_prices(shop, allocations[0], work) if settings.start else None
    problem = Problem(placed_for, leader, (), settings.start, settings.moves, share=share, move_prices=prices)
    if shop.floor.placement == "rows" and not settings.start:
        return _with_block_plans(shop, allocations, problem, control)
    if shop.floor.placement == "rows" and converts(settings.start, shop.cells, allocations[0].cells):
        problem = replace(problem, share=share * min(_SMALL_CONVERSION / len(allocations[0].machines), 1) ** 0.35)
    return replace(problem, sites=_sites(shop, allocations, work, control.is_over))


def best_states(shop: Shop, problem: Problem, control: Control) -> list[Found]:
    settings = shop.settings
    if settings.start and settings.moves == 0:
        placed = {place.machine for place in (*settings.start.places, *shop.pins)}
        if all(unit.id in placed for unit in problem.sites[0].allocation.machines):
            return [standing(problem)]
    if settings.method == "paper":
        found = paper_search(problem, settings.seed, settings.keep, control)
    else:
        found = JointSearch(problem, settings, control).best()
        if shop.floor.placement == "grid" and problem.move_prices and problem.move_prices.cost.any():
            from fractaldsl.solver.search.small_grids import best_of_all

            best = replace(best_of_all(shop, problem, found[0], control.stop), history=found[0].history)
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


def is_large(shop: Shop, allocation: Allocation) -> bool:
    return len(allocation.machines) > _MACHINES_FOR_ONE_SEARCH


def in_districts(shop: Shop, allocation: Allocation, control: Control, share: float = 1.0) -> list[Arranged]:
    """None for a shop of usual size, and for one whose rules reach across the whole floor."""
    settings, floor = shop.settings, shop.floor
    is_tied = shop.keeps or floor.escape or floor.cell_aisle_width or any(cell.area for cell in shop.cells.declared)
    # A pinned machine joins a cell where it stands, which only a very large shop's deal allows.
    is_pinned = shop.pins and allocation.cells and not may_deal_by_lines(shop, len(allocation.machines))
    is_other_search = settings.start or settings.spread or settings.method == "paper"
    is_other_aim = shop.cells.organization in ("group", "holographic")
    if not is_large(shop, allocation) or is_tied or is_pinned or is_other_search or is_other_aim:
        return []
    from fractaldsl.solver.districts.search import by_districts

    return by_districts(shop, allocation, control, share, as_a_whole)


def as_a_whole(
    share: float, shop: Shop, allocation: Allocation, work: Work, sites: Sequence[Site], control: Control
) -> list[Arranged]:
    if sites:
        problem = Problem(work, _leaders(shop, allocation, work), tuple(sites), share=share)
    else:
        problem = problem_of(shop, [allocation], work, control, share)
    found = best_states(shop, problem, control)
    return [(problem.sites[each.site].arrangement(each.state), each.state.cells.tolist()) for each in found]


def standing(problem: Problem) -> Found:
    return Scorer(problem).alternate(0, problem.sites[0].first_state(0), most_rounds=1)[0]


def _leaders(shop: Shop, allocation: Allocation, work: Work) -> Ints:
    return leaders_of(rule_tables(shop, allocation.machines).together, len(work.available))


def _with_block_plans(shop: Shop, allocations: list[Allocation], problem: Problem, control: Control) -> Problem:
    from fractaldsl.solver.placement.rows.sites import block_plans
    from fractaldsl.solver.search.race import Race

    settings, machines = shop.settings, len(allocations[0].machines)
    if control.time_limit is not None and 1e6 * control.time_limit * control.cores < budget_for(machines, "normal"):
        settings = replace(settings, effort="quick")  # or the first laps would take all the time
    mixes = allocations if machines < _MACHINES_FOR_ONE_MIX else allocations[:1]
    plans = block_plans(shop, mixes, problem.work)
    if not (plans[0].skeleton or plans[0].wants.has_open_blocks):
        return replace(problem, sites=tuple(plan.site for plan in plans))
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
    return tuple(sites[rank] for rank in range(max(map(len, by_mix))) for sites in by_mix if rank < len(sites))
