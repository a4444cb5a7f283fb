"""Planning never looks at paths. These tests do."""

import random
import re
from collections import Counter
from dataclasses import replace
from itertools import product as cartesian
from math import ceil

import pytest

from fractaldsl.model.diagnostic import ShopError
from fractaldsl.solver.planning import additions
from fractaldsl.solver.planning.allocations import plan_allocations
from fractaldsl.solver.planning.capacity import loads_of
from fractaldsl.solver.planning.checks import planning_diagnostics
from tests.planning.oracle import can_route, cheaper_allocation, even_mixes, machines_of, random_shop


def planned(shop, count=1):
    try:
        return plan_allocations(shop, count), []
    except ShopError as error:
        return [], [diagnostic.code for diagnostic in error.diagnostics]


def counts_of(shop, allocation):
    return [sum(unit.type == kind.name for unit in allocation.machines) for kind in shop.types]


def with_counts(shop, counts):
    return replace(shop, types=tuple(replace(kind, count=n) for kind, n in zip(shop.types, counts, strict=True)))


@pytest.mark.parametrize("seed", range(60))
def test_every_mix_routes_and_check_agrees(seed):
    shop = random_shop(random.Random(seed), policy="duplicate" if seed % 5 == 0 else "share")
    allocations, errors = planned(shop, 3)
    assert [found.code for found in planning_diagnostics(shop) if found.is_error] == errors
    assert len({allocation.machines for allocation in allocations}) == len(allocations)
    for allocation in allocations:
        assert can_route(shop, machines_of(allocation), len(allocation.cells))
        assert [replace(u, cell=0) for u in allocation.machines] == [
            replace(u, cell=0) for u in allocations[0].machines
        ]
        held = Counter((unit.type, unit.cell) for unit in allocation.machines)
        for kind in (kind for kind in shop.types if not kind.common):
            row = [held[kind.name, cell] for cell in range(len(allocation.cells))]
            assert max(row) - min(row) <= (shop.cells.policy == "share" or kind.count is not None)


@pytest.mark.parametrize("seed", range(40))
def test_no_cheaper_machines_meet_the_targets(seed):
    shop = random_shop(random.Random(seed), plain=True, coca=0.9)
    (allocation,) = plan_allocations(shop, 1)
    needed = [need.needed for need in allocation.needs]
    added = [count - need for count, need in zip(counts_of(shop, allocation), needed, strict=True)]
    assert sum(added) == sum(addition.count for addition in allocation.additions)
    sizes = Counter(unit.cell for unit in allocation.machines).values()
    assert max(sizes) - min(sizes) <= 1
    assert can_route(shop, machines_of(allocation), len(allocation.cells))
    cost = sum(count * kind.cost for count, kind in zip(added, shop.types, strict=True))
    assert cheaper_allocation(shop, needed, len(allocation.cells), cost) is None


@pytest.mark.parametrize("seed", range(20))
def test_with_fixed_counts_the_cure_cures_and_the_highest_coca_is_the_highest(seed):
    shop = random_shop(random.Random(seed), plain=True, coca=0, count=2, targets="minimum", cocv=seed % 3 / 4)
    counts = [max(2, count) for count in counts_of(shop, plan_allocations(shop, 1)[0])]

    def at(coca):
        return with_counts(replace(shop, cells=replace(shop.cells, coca=coca)), counts)

    def feasible(coca):
        return any(can_route(at(coca), mix, 2) for mix in even_mixes(shop, counts, 2))

    errors = planning_diagnostics(at(1.0))
    assert feasible(1.0) == (not errors)
    for error in errors:
        highest = float(re.search(r"can be met is ([\d.]*\d)", error.cure)[1])
        assert feasible(highest) and not feasible(highest + 0.002)
        cured = dict(re.findall(r"`(\w)` \(`count (\d+)`\)", error.cure))
        assert plan_allocations(
            with_counts(at(1.0), [int(cured.get(n, c)) for n, c in zip("abc", counts, strict=True)]), 1
        )


@pytest.mark.parametrize("seed", range(15))
def test_the_way_for_large_shops_gives_mixes_that_route(seed, monkeypatch):
    monkeypatch.setattr(additions, "_MOST_INTEGER_SIZE", 0)
    monkeypatch.setattr(additions, "in_brief", lambda givens, tasks: additions.bundled(tasks, 2))
    shop = random_shop(random.Random(seed), plain=True, coca=0.9, targets="minimum")
    for allocation in plan_allocations(shop, 2):
        assert can_route(shop, machines_of(allocation), len(allocation.cells))


@pytest.mark.parametrize("seed", range(10))
def test_no_product_of_a_group_leaves_its_cell(seed):
    shop = random_shop(random.Random(seed), organization="group", count=2)

    allocations, errors = planned(shop)
    assert [found.code for found in planning_diagnostics(shop) if found.is_error] == errors
    for allocation in allocations:
        assert can_route(shop, machines_of(allocation), 2, allocation.families)


@pytest.mark.parametrize("seed", range(6))
def test_families_need_the_fewest_machines(seed):
    chance = random.Random(seed)
    shop = random_shop(chance, plain=True, organization="group", count=2)
    more = [product for _ in range(3) for product in random_shop(chance, plain=True).products][:8]
    shop = replace(shop, products=tuple(replace(product, name=f"p{n}") for n, product in enumerate(more)))

    def machines(families):
        cells = [[p for p, family in zip(shop.products, families, strict=True) if family == cell] for cell in (0, 1)]
        return sum(max(1, ceil(round(load / 10, 9))) for cell in cells for load in loads_of(cell).values())

    fewest = min(machines(split) for split in cartesian((0, 1), repeat=len(more)) if len(set(split)) == 2)
    (allocation,) = plan_allocations(shop, 1)
    assert len(allocation.machines) == machines(allocation.families) == fewest
