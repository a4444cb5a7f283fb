"""Bills of materials: by hand, against a second formulation, and at sizes that no unfolded tree would survive."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import fractaldsl
from fractaldsl.export.economics import intracell_share
from fractaldsl.model.bill import carryings
from fractaldsl.solver.evaluation.evaluator import Evaluator
from fractaldsl.solver.planning.allocations import plan_allocations
from fractaldsl.solver.portions.reroute import settled_portions
from fractaldsl.solver.routing import pool, program
from fractaldsl.solver.routing.products import routed_products
from fractaldsl.solver.routing.router import Router
from fractaldsl.solver.work import dealt_cells, stop_cells, work_of
from tests.evaluation.oracle import entering, least_cost
from tests.evaluation.shops import faults_of, scattered, scored
from tests.support import shop_from
from tests.tables.test_components import bicycles

BENCHES = """
shop { hours 100 h; bought from in; loads free }
machine lathe
machine bench
product gearbox { demand 150; route bench 1 h with 2 shaft, 4 foot }
product shaft { demand 20; transfer 10; route lathe 30 min }
product foot { transfer 100 }
floor { grid 10 x 1; dock in at (0, 0.5) }
layout today { lathe-1 at (0.5, 0.5); bench-1 at (2.5, 0.5); bench-2 at (8.5, 0.5); lathe-2 at (9.5, 0.5) }
"""


@pytest.mark.parametrize("cells", ["design C; targets band", "design C", "design D"])
def test_targets_leave_a_bought_part_alone(cells):
    text = f"""
    shop {{ hours 80 h; bought from rack }}
    machine rack {{ holds 10 }}; machine saw; machine bench
    product p {{ demand 100; route saw 2 min -> bench 3 min with 4 bolt }}
    product bolt {{ transfer 200; coca 1 }}
    cells {{ count 2; {cells} }}
    """
    plan = fractaldsl.solve(shop_from(text), effort="quick", jobs=1)
    assert [machine.id for machine in plan.machines if machine.type == "rack"] == ["rack-1"]
    assert intracell_share(plan) == pytest.approx(plan.products[0].intracell)
    assert [warning.message.split(":")[0] for warning in plan.shop.warnings] == ["`coca` has no effect"]


def test_components_go_to_the_bench_that_takes_them():
    """A gearbox costs 0.2 x 2 + 0.04 x 2.5 at the first bench, and 0.2 x 1 + 0.04 x 8.5 at the second."""
    plan = scored(BENCHES)
    assert plan.score == pytest.approx(100 * 0.5 + 50 * 0.54)
    assert {(path.stops, path.into): path.quantity for path in plan.products[1].paths} == pytest.approx(
        {
            (("lathe-1", "bench-1"), ("gearbox", 1)): 200,
            (("lathe-2", "bench-2"), ("gearbox", 1)): 100,
            (("lathe-2",), None): 20,
        }
    )


def test_the_audit_finds_a_delivery_to_the_wrong_bench():
    plan = scored(BENCHES)
    gearbox, shaft, foot = plan.products
    astray = replace(shaft.paths[0], stops=("lathe-1", "bench-2"))
    wrong = replace(plan, products=(gearbox, replace(shaft, paths=(astray, *shaft.paths[1:])), foot))
    assert "bench-1 gets 0 of shaft for step 1 of gearbox, and takes 200" in faults_of(wrong)
    assert "assemblies take 300" in faults_of(replace(plan, products=(gearbox, replace(shaft, used=1), foot)))


@pytest.mark.parametrize(
    ("down", "made"), [(["lathe-1"], [90, 20]), (["lathe-1", "lathe-2"], [0, 0]), (["bench-1"], [100, 20])]
)
def test_a_missing_component_limits_its_parents(down, made):
    plan = scored(BENCHES)
    evaluator = Evaluator.of_layout(plan.shop, plan.scored)
    work = work_of(plan.shop, evaluator.allocation, down)
    cells = stop_cells(work, dealt_cells(evaluator.allocation))
    routing = Router(work, partial=True).route(evaluator.carriage(plan.machines).stops.matrix, cells)
    assert work.own_demand - routing.own_unmet(work) == pytest.approx([*made, 0])
    assert (work.demand - routing.unmet)[:3] == pytest.approx([made[0], 2 * made[0] + made[1], 4 * made[0]])


def random_bill(seed):
    """Up to four levels, with shared and bought parts, spares, scrap, and one route long enough to be cut."""
    rng, types = random.Random(seed), ["saw", "mill", "drill", "bench"]
    loads, bought = rng.choice(["free", "balanced", "even"]), rng.choice(["; bought from in", ""])
    lines = [
        f"shop {{ hours 100 h; loads {loads}{bought} }}",
        "machine oven { common }",
        "product bolt { transfer 50 }",
    ]
    lines += [f"machine {name} {{ count {rng.randint(2, 4)} }}" for name in types]
    below = ["bolt"]
    for level in reversed(range(rng.randint(2, 4))):
        names = [f"p{level}_{number}" for number in range(rng.randint(1, 3))]
        for name in names:
            steps = [f"{rng.choice(types)} {rng.randint(1, 6)} min" for _ in range(rng.randint(1, 3))]
            steps[:1] += ["oven 0 h"] * 12 * (rng.random() < 0.1)
            for at in rng.sample(range(len(steps)), min(len(steps), 2)):
                parts = rng.sample(below[-4:], min(len(below), rng.randint(1, 2)))
                steps[at] += rng.choice(["", " scrap 10%"])
                steps[at] += " with " + ", ".join(f"{rng.choice([0.25, 0.5, 1])} {part}" for part in parts)
            demand = rng.randint(20, 50) if level == 0 or rng.random() < 0.3 else 0
            lines.append(
                f"product {name} {{ demand {demand}; transfer {rng.choice([1, 4])}; route {' -> '.join(steps)} }}"
            )
        below += names
    cells = f"cells {{ count 2; coca {rng.choice([0, 0.7])}; cocv 0.2 }}"
    return "\n".join([*lines, cells, "floor { grid 6 x 6; dock in at (0, 0) }"])


@pytest.mark.parametrize("small_rows", [10**6, 0], ids=["small", "large"])
def test_random_trees_equal_a_second_formulation(small_rows, monkeypatch):
    monkeypatch.setattr(program, "SMALL_ROWS", small_rows)
    for seed in range(10):
        plan = scattered(random_bill(seed), seed)
        assert plan.score == plan.routing_bound == pytest.approx(least_cost(plan), rel=1e-6)
        taken, brought = deliveries(plan.shop, plan.products)
        assert brought == pytest.approx(taken)


def deliveries(shop, flows):
    """Of each component at each machine: what is taken, and what is brought."""
    taken, brought = Counter(), Counter()
    travels = {product.name for product in shop.products if product.route}
    for product, routed in zip(shop.products, flows, strict=True):
        for path in routed.paths:
            brought[product.name, path.stops[-1]] += path.quantity if path.into else 0
            for part in (part for part in product.components if part.product in travels):
                taken[part.product, path.stops[part.step]] += (
                    path.quantity * part.quantity * entering(product, part.step)
                )
    return dict(taken), dict(+brought)


def chain(levels, width):
    """Every part takes each part of the level below, so the tree would unfold to width ** levels nodes."""
    lines = ["shop { hours 100 h; loads balanced }", "machine saw { count 2 }", "machine bench { count 2 }"]
    for level, number in np.ndindex(levels, width):
        parts = ", ".join(f"{1 / width} p{level + 1}_{each}" for each in range(width))
        takes = f"with {parts}" if level + 1 < levels else ""
        route = f"saw {2 / levels / width:f} h -> bench {2 / levels / width:f} h {takes}"
        lines.append(f"product p{level}_{number} {{ demand {50 * (level == 0)}; route {route} }}")
    return "\n".join([*lines, "floor { grid 6 x 6 }"])


@pytest.mark.parametrize(("levels", "width"), [(1000, 1), (31, 2)])
def test_the_tree_is_never_unfolded(levels, width):
    plan = scattered(chain(levels, width), 1)
    assert plan.routing_bound >= 0.99 * plan.score > 0
    assert sum(len(product.paths) for product in plan.products) <= 10 * levels * width


PAIRS = """
shop { hours 100 h }
machine lathe { size 2 x 2 }
machine mill { size 2 x 2 }
machine bench { size 2 x 2 }
machine press { size 2 x 2 }
product pump { demand 50; route bench 1 h with 4 shaft }
product shaft { route lathe 5 min }
product valve { demand 50; route press 1 h with 4 body }
product body { route mill 5 min }
"""


@pytest.mark.parametrize("method", ["joint", "paper"])
@pytest.mark.parametrize(
    "rest",
    [
        "cells { count 2 }; floor { grid 4 x 1; slot 2 x 2 }",
        "cells { count 2 }; floor { outline (0, 0) to (20, 12) }",
        "cells { count 2; organization group }",
    ],
    ids=["grid", "rows", "group"],
)
def test_cells_keep_an_assembly_with_its_feeders(method, rest):
    plan = fractaldsl.solve(shop_from(PAIRS + rest), effort="quick", jobs=1, method=method)
    cell = {machine.type: machine.cell for machine in plan.machines}
    if plan.floor.aisles:  # across an aisle may be nearest, whichever cell that is
        routes = "product pump { demand 200; route lathe -> bench }; product valve { demand 200; route mill -> press }"
        plain = shop_from(f"{PAIRS.split('product')[0]}{routes}; {rest}")
        # The 1997 procedure ends wherever its random start leads, so only its score of that layout can be compared.
        peer = fractaldsl.score(plain, plan) if method == "paper" else fractaldsl.solve(plain, effort="quick", jobs=1)
        assert plan.score == pytest.approx(peer.score)
    else:
        assert cell["lathe"] == cell["bench"] != cell["mill"] == cell["press"]


def test_trees_under_targets_pass_the_audit_without_the_simplex_method(monkeypatch):
    monkeypatch.setattr(program, "SMALL_ROWS", 0)
    monkeypatch.setattr(pool, "QUICK_SIMPLEX_ROWS", 0)
    monkeypatch.setattr(pool, "MOST_SIMPLEX_ROWS", 0)
    shop = shop_from(random_bill(7))
    assert shop.cells.coca
    plan = fractaldsl.solve(shop, effort="quick", jobs=1, method="paper")
    assert 0.99 * plan.score < plan.routing_bound <= least_cost(plan) <= plan.score * (1 + 1e-7)


def test_the_parts_of_a_phantom_go_straight_to_its_parent(tmp_path):
    (tmp_path / "bom.csv").write_text("Assembly,Part,Qty\ngearbox,kit,2\nkit,foot,2\n")
    bill = 'import components "bom.csv" { parent "Assembly"; component "Part"; quantity "Qty" }'
    plan = fractaldsl.score(shop_from(BENCHES.replace(", 4 foot", "") + bill, tmp_path), "today")
    assert plan.score == pytest.approx(scored(BENCHES).score)
    assert [(each.demand, each.paths) for each in plan.products if each.name == "kit"] == [(300, ())]


def test_whatever_is_down_each_machine_gets_what_it_takes():
    short = 0
    for seed in range(12):
        shop = shop_from(random_bill(seed))
        (allocation,) = plan_allocations(shop, 1)
        rng, ids = random.Random(seed), [unit.id for unit in allocation.machines]
        work = work_of(shop, allocation, rng.sample(ids, 4))
        cells, distances = stop_cells(work, dealt_cells(allocation)), 1 - np.eye(len(work.limit))
        routing = Router(work, partial=True).route(distances, cells)
        routed = routed_products(shop, allocation, work, routing, cells)
        taken, brought = deliveries(shop, routed)
        assert brought == pytest.approx(taken)
        assert not routing.overload
        short += routing.unmet.any()
    assert short >= 3


def test_the_annealer_books_the_trips_of_every_delivery():
    shop = shop_from(random_bill(7))
    (allocation,) = plan_allocations(shop, 1)
    work = work_of(shop, allocation)
    stops, cells = np.arange(len(work.limit)), dealt_cells(allocation)
    portions = settled_portions(work, stops, np.abs(stops[:, None] - stops) * 1.0, cells, 0.3, 1)
    links, at = portions.links, work.stop[portions.path]
    own = np.repeat(np.arange(len(at)), np.diff(links.first))
    flow = np.zeros(portions.flow.shape)
    np.add.at(flow, (at[own[links.leaves]], at[links.other[links.leaves]]), links.trips[links.leaves])
    for product, units, low, high in zip(
        portions.product, portions.quantity, portions.first, portions.first[1:], strict=False
    ):
        trips = [units * leg.trips for leg in shop.products[product].legs]
        np.add.at(flow, (at[low : high - 1], at[low + 1 : high]), trips)
    assert flow.sum() == pytest.approx(sum(trips for _, _, trips, _ in carryings(shop.products)))
    np.fill_diagonal(flow, 0)
    assert portions.flow == pytest.approx(flow, abs=1e-2)


@pytest.mark.shared
def test_a_real_bill_builds_to_the_optimal_routing(tmp_path):
    text = bicycles(tmp_path)[0].replace("units min", "units min; bought from stores")
    shop = shop_from(f"{text}\nfloor {{ dock stores at (0, 0) }}", tmp_path)
    plan = fractaldsl.solve(shop, effort="quick", jobs=1)
    assert plan.score == pytest.approx(least_cost(plan), rel=1e-4)
