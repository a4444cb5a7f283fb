"""From a shop and its allocations to floor plans for the search to improve, or to the one site of a start layout."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice, product

import numpy as np

from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Hall
from fractaldsl.model.shop import Shop
from fractaldsl.rules.registry import rule_tables
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.placement.hardest import UnmetError, rules_of, within_the_rules
from fractaldsl.solver.placement.rows.bodies import bodies_of
from fractaldsl.solver.placement.rows.enlarging import large_enough
from fractaldsl.solver.placement.rows.floor_plan import RowsFloorPlan, may_regroup
from fractaldsl.solver.placement.rows.gathering import Trial
from fractaldsl.solver.placement.rows.halls import HallSearch, Packing, Tenants
from fractaldsl.solver.placement.rows.resuming import Resumption, hall_round
from fractaldsl.solver.placement.rows.shortfall import does_not_fit, no_aisle_fits
from fractaldsl.solver.placement.rows.zoning import zones_of
from fractaldsl.solver.placement.site import FloorPlan, Schedule, Site
from fractaldsl.solver.portions.portions import empty_portions
from fractaldsl.solver.work import Work


def resumed_site(shop: Shop, start: Layout, allocation: Allocation, work: Work, seed: int) -> Site:
    schedule = Schedule(400, 1.0, seed, np.zeros(1, np.int64))

    def attempt(shop: Shop) -> Site:
        return Resumption(shop, start, allocation, work, schedule).site()

    return within_the_rules(shop, allocation.machines, attempt, attempt)


def floor_plans(
    shop: Shop, allocations: Sequence[Allocation], work: Work, count: int, hurried: Callable[[], bool]
) -> list[FloorPlan]:
    """About `count` that hold every machine, placed anyhow. Raises ShopError if there is none."""

    def probe(shop: Shop) -> None:
        if not HallSearch(Tenants.of(shop, allocations[0])).fitting(1, squeeze=False):
            raise UnmetError

    return within_the_rules(
        shop, allocations[0].machines, partial(_floor_plans, allocations, work, count, hurried), probe
    )


def _floor_plans(
    allocations: Sequence[Allocation], work: Work, count: int, hurried: Callable[[], bool], shop: Shop
) -> list[FloorPlan]:
    mixes = [Tenants.of(shop, allocation) for allocation in allocations]
    if may_regroup(mixes[0], work):
        mixes = mixes[:1]
    plans: list[FloorPlan] = []
    # Only where cells have areas does it depend on the mix which halls hold the machines.
    groups = [[tenants] for tenants in mixes] if mixes[0].areas else [mixes]
    searches = [HallSearch(group[0], hurried) for group in groups]
    for group, search in zip(groups, searches, strict=True):
        wanted = -(-count // len(groups))
        plans += islice(_in_turns(search.fitting(wanted), group, work), wanted)
        if plans and hurried():
            break
    if not plans:
        raise UnmetError if rules_of(shop) else ShopError(_refusal(shop, mixes[0], searches[0]))
    return plans


def _in_turns(packings: Sequence[Packing], mixes: Sequence[Tenants], work: Work) -> Iterator[FloorPlan]:
    """Each hall with each mix, but all halls once before any twice: aisles differ far more than mixes do."""
    for turn, (number, packing) in product(range(len(mixes)), enumerate(packings)):
        tenants = mixes[(turn + number) % len(mixes)]
        ground = packing.ground.with_zones(zones_of(tenants.bodies, tenants.cells))
        idle = empty_portions(work, ground.leaders, np.ones((2, 2)), 1.0, 0)
        yield RowsFloorPlan(tenants, packing.skeleton, Trial(ground, packing.placing, tenants.cells), work, idle)


def _refusal(shop: Shop, tenants: Tenants, search: HallSearch) -> Sequence[Diagnostic]:
    if search.failed:
        nearest = sorted(search.failed, key=lambda each: each.left_out)
        return [does_not_fit(shop, tenants.allocation, nearest, lambda: large_enough(tenants))]
    if search.refusals:
        return search.refusals[0].diagnostics
    loose = [body for body in tenants.bodies if not body.pinned]
    return [no_aisle_fits(tenants.shop, search.outline, loose, large_enough(tenants))]


def rows_hall(shop: Shop, allocation: Allocation, layout: Layout) -> Hall:
    poses = {place.machine: (place.at, place.facing) for place in layout.places}
    bodies = bodies_of(shop, allocation, rule_tables(shop, allocation.machines))
    standing = [body.fixed_at(tuple(poses[unit.id] for unit in body.units)) for body in bodies]
    return hall_round(
        shop,
        layout,
        standing,
        with_aisles=shop.floor.distance == "aisle"
        or any(unit.pallets for unit in allocation.machines)
        or bool(shop.floor.exits),
    )
