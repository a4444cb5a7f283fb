"""From a shop and its allocations to block plans for the search to improve, or to the one site of a start layout."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Hall
from fractaldsl.model.shop import Shop
from fractaldsl.rules.registry import rule_tables
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.placement.hardest import UnmetError, rules_of, within_the_rules
from fractaldsl.solver.placement.rows.block_plan import BlockPlan
from fractaldsl.solver.placement.rows.bodies import bodies_of
from fractaldsl.solver.placement.rows.enlarging import large_enough
from fractaldsl.solver.placement.rows.halls import HallSearch, Requirements
from fractaldsl.solver.placement.rows.resuming import Resumption, hall_round
from fractaldsl.solver.placement.rows.shortfall import does_not_fit, no_aisle_fits
from fractaldsl.solver.placement.site import Schedule, Site
from fractaldsl.solver.work import Work

_MIXES = 3
"""Of the ways to divide the machines among the cells, so many get block plans of their own."""


def resumed_site(shop: Shop, start: Layout, allocation: Allocation, work: Work, seed: int) -> Site:
    schedule = Schedule(400, 1.0, seed, np.zeros(1, np.int64))

    def attempt(shop: Shop) -> Site:
        return Resumption(shop, start, allocation, work).site(schedule)

    return within_the_rules(shop, allocation.machines, attempt, attempt)


def block_plans(shop: Shop, allocations: Sequence[Allocation], work: Work) -> list[BlockPlan]:
    """One or more that hold every machine, placed anyhow in its block. Raises ShopError if there is none."""

    def probe(shop: Shop) -> None:
        if not HallSearch(Requirements.of(shop, allocations[0], work)).fitting(squeeze=False):
            raise UnmetError

    return within_the_rules(shop, allocations[0].machines, partial(_block_plans, allocations, work), probe)


def _block_plans(allocations: Sequence[Allocation], work: Work, shop: Shop) -> list[BlockPlan]:
    mixes = [Requirements.of(shop, allocations[0], work)]
    mixes += [Requirements.of(shop, each, work) for each in allocations[1:] if not mixes[0].zoning.may_exchange]
    # Only where cells have areas or aisles does it depend on the mix where a machine may stand.
    is_bound = mixes[0].zoning.shapes or mixes[0].zoning.marked or mixes[0].zoning.cell_aisles
    groups = [[each] for each in mixes] if is_bound else [mixes]
    searches, plans = [HallSearch(group[0]) for group in groups], list[BlockPlan]()
    for search, group in zip(searches, groups, strict=True):
        if len(plans) < _MIXES and (found := search.fitting(squeeze=not plans or not search.wants.zoning.cell_aisles)):
            deals = [search.wants.zoning.cells, *(each.zoning.cells for each in group[1:])]
            plans.append(BlockPlan(search.wants, found.skeleton, found.ground, found.placing, search.sketchers, deals))
    if not plans:
        raise UnmetError if rules_of(shop) else ShopError(_refusal(shop, mixes[0], searches[0]))
    return plans


def _refusal(shop: Shop, wants: Requirements, search: HallSearch) -> Sequence[Diagnostic]:
    if search.failed:
        nearest = sorted(search.failed, key=lambda each: each.left_out)
        return [does_not_fit(shop, wants.zoning.allocation, nearest, partial(large_enough, wants))]
    if search.refusals:
        return search.refusals[0].diagnostics
    loose = [body for body in wants.bodies if not body.pinned]
    return [no_aisle_fits(shop, search.outline, loose, large_enough(wants, 0.0))]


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
