"""Random mixes of areas, twins, pins, clusters and start layouts: a mix that keeps them all, or an error."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.floor import Layout, Place
from fractaldsl.model.shop import Cluster, DeclaredCell
from fractaldsl.solver.planning.allocations import plan_allocations
from fractaldsl.solver.planning.checks import planning_diagnostics
from tests.planning.oracle import can_route, machines_of, random_shop


def declared_shop(chance):
    shop = random_shop(chance, policy=chance.choice(["share", "share", "duplicate"]), targets="minimum")
    first = {kind.name: f"{kind.name}-1" for kind in shop.types} | {asset.type: asset.name for asset in shop.assets}
    cells = tuple(
        DeclaredCell(
            f"C{n + 1}",
            area=((3 * n, 0), (3 * n + 3, 0), (3 * n + 3, n + 1), (3 * n, n + 1)) if chance.random() < 0.6 else None,
            like="C1" if n and chance.random() < 0.2 else None,
        )
        for n in range(shop.cells.count)
    )
    pins = tuple(Place(first[name], name, (chance.randrange(6) + 0.5, 0.5)) for name in "ac" if chance.random() < 0.3)
    clusters = (Cluster("pair", (first["a"], first["b"]), ("a", "b")),) * (chance.random() < 0.3)
    organization = "group" if chance.random() < 0.15 else "fractal"
    policy = replace(shop.cells, count=None, declared=cells, organization=organization)
    return replace(shop, cells=policy, pins=pins, clusters=clusters)


def kept_allocations(shop):
    errors = [found for found in planning_diagnostics(shop) if found.is_error]
    if errors:
        with pytest.raises(ShopError):
            plan_allocations(shop, 2)
        return []
    allocations = plan_allocations(shop, 2)
    for allocation in allocations:
        assert can_route(shop, machines_of(allocation), len(allocation.cells), allocation.families)
        cell_of = {unit.id: unit.cell for unit in allocation.machines}
        held = [Counter(u.type for u in allocation.machines if u.cell == cell and not u.common) for cell in range(3)]
        for cell, declared in enumerate(shop.cells.declared):
            assert declared.like is None or allocation.families or held[cell] == held[0]
            inside = [pin for pin in shop.pins if declared.area and pin.at[0] // 3 == cell]
            assert all(cell_of[pin.machine] == cell for pin in inside)
        assert all(len({cell_of[name] for name in cluster.machines}) == 1 for cluster in shop.clusters)
        counts = Counter(unit.type for unit in allocation.machines)
        assert all(kind.count in (None, counts[kind.name]) for kind in shop.types)
    return allocations


@pytest.mark.parametrize("seed", range(25))
def test_mixes_keep_every_declaration_and_a_built_one_grows_only_with_the_demand(seed):
    shop = declared_shop(random.Random(seed))
    for built in kept_allocations(shop)[-1:]:
        names = (*built.cells, None)
        start = Layout("built", tuple(Place(u.id, u.type, (0.5, 0.5), cell=names[u.cell]) for u in built.machines))
        again = replace(shop, settings=replace(shop.settings, start=start))
        assert [machines_of(allocation) for allocation in kept_allocations(again)] == [machines_of(built)]
        busier = replace(again, products=tuple(replace(p, demand=1.5 * p.demand) for p in shop.products))
        for grown in kept_allocations(busier):
            assert set(machines_of(built)) <= set(machines_of(grown))
