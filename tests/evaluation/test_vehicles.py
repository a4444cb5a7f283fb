"""Vehicles: a case worked by hand, a second formulation, and the aisles that they can use."""

import random
from dataclasses import replace

import pytest

import fractaldsl
from fractaldsl.export.economics import change_of
from fractaldsl.model.diagnostic import ShopError
from tests.evaluation.oracle import least_cost, straight
from tests.evaluation.shops import faults_of, scattered, scored
from tests.support import run_cli, shop_from, write_shop

HALL = """
shop { hours 10 h }
vehicle fork { speed 1000 m/h; pickup 6 min; cost 50; needs 3 m; count 1 }
vehicle cart { speed 2000 m/h; cost 20 }
machine saw { size 2 x 2 }
machine mill { size 2 x 2 }
product gear { demand 300; transfer 5; route in transfer 10 by fork -> saw by fork -> mill by cart -> in }
floor {
  outline (0, -5) to (45, 25)
  aisle ring { width 4; path (0, 0) (40, 0) (40, 20) (5, 20) }
  aisle cut { width 2; path (10, 0) (10, 20) }
  dock in at (0, 0)
}
"""
TODAY = "layout today { saw-1 at (20, 3) facing south; mill-1 at (20, 17) facing north }"


def test_loaded_and_empty_travel_by_hand():
    """The fork takes 30 loads 22 m to the saw, and 60 the long way round to the mill, 2 + 60 + 2 m.

    It sets down 30 at the saw and 60 at the mill, and picks up 30 at the dock and 60 at the saw. So it runs empty 10
    times from the saw to the dock, 20 times from the mill to the dock (82 m), and 40 times from the mill to the saw.
    """
    plan = scored(HALL + TODAY)
    fork, cart = plan.vehicles
    assert (fork.trips, fork.loaded) == pytest.approx((90, 30 * 22 + 60 * 64))
    assert fork.empty == pytest.approx(10 * 22 + 20 * 82 + 40 * 64)
    assert (fork.hours, fork.cost, fork.needed) == pytest.approx((4.5 + 4.42 + 9, 17.92 * 50, 2))
    assert (cart.trips, cart.loaded, cart.empty, cart.needed) == pytest.approx((60, 60 * 42, 60 * 42, 1))
    assert plan.score == pytest.approx(4500 + 2520)
    assert dict(plan.objective.terms) == pytest.approx({"by fork": (4.5 + 9) * 50, "by cart": 1.26 * 20})
    assert [warning.code for warning in plan.warnings] == ["W681"]
    traffic = {tuple(sorted(stretch.ends)): stretch.trips for stretch in plan.traffic}
    assert traffic[(0, 0), (10, 0)] == pytest.approx(30 + 60)
    assert traffic[(10, 0), (20, 0)] == pytest.approx(30)
    assert traffic[(10, 0), (10, 20)] == traffic[(40, 0), (40, 20)] == pytest.approx(60)
    assert ((5, 20), (10, 20)) not in traffic


def test_a_stop_on_a_narrow_aisle_is_named():
    with pytest.raises(ShopError, match="`fork` cannot reach mill-1: it needs 3 m, and aisle cut there is 2 m wide"):
        scored(HALL + TODAY.replace("(20, 17) facing north", "(12, 10) facing west"))


def test_routing_passes_over_a_twin_that_cannot_be_reached():
    plan = scored(HALL + TODAY.replace("}", "; mill-2 at (12, 6) facing west }"))
    assert [path.stops for path in plan.products[0].paths] == [("in", "saw-1", "mill-1", "in")]


def test_balanced_loads_force_no_work_onto_a_twin_that_cannot_be_reached():
    text = HALL.replace("mill by cart", "mill 1.8 min by cart") + TODAY.replace(
        "}", "; mill-2 at (12, 6) facing west }"
    )
    assert [machine.load for machine in scored(text).machines if machine.type == "mill"] == pytest.approx([9, 0])


@pytest.mark.parametrize(
    ("handling", "hours", "cost", "loaded"), [("", 7, 420, 300), ("handling { speed 500 m/h; cost 10 }", 10, 300, 180)]
)
def test_savings_count_the_legs_that_name_no_vehicle(handling, hours, cost, loaded):
    """The move spares 200 loaded and 200 empty trips by fork, and 300 by no vehicle 10 m each."""
    text = f"""
    {handling}
    vehicle fork {{ speed 1000 m/h; cost 60 }}
    machine saw; machine lathe {{ move_cost 900 }}
    product p {{ demand 200; by fork; route saw -> lathe }}
    product q {{ demand 300; route saw -> lathe }}
    floor {{ grid 3 x 1; slot 10 x 10 }}
    layout old {{ saw-1 at (5, 5); lathe-1 at (25, 5) }}
    layout new {{ saw-1 at (5, 5); lathe-1 at (15, 5) }}
    """
    change = change_of(fractaldsl.score(shop_from(text), "new", baseline="old"))
    assert (change.hours, change.cost, change.payback) == pytest.approx((-hours, -cost, 900 / cost))
    priced = shop_from(text.replace("machine saw;", "machine saw { move_cost 1e6 };"))
    # The search weighs the loaded trips only.
    for horizon, moves in ((0.9 * 900 / loaded, 0), (1.1 * 900 / loaded, 1)):
        plan = fractaldsl.solve(priced, start="old", horizon=horizon, effort="quick", jobs=1)
        assert len(plan.baseline.moves) == moves


NEEDS = """
vehicle fork { speed 1 m/s; needs 4 m }
machine a { size 2 x 2 }; machine b { size 2 x 2 }
product p { demand 100; by fork; route a -> b }
"""
NARROW = "aisle main { width 1 m; path (0, 6) (8, 6) }"


@pytest.mark.parametrize("floor", [f"grid 2 x 3; slot 4 x 4; {NARROW}", f"distance euclidean; {NARROW}"])
def test_a_width_that_has_no_effect_is_named(floor):
    [warning] = shop_from(f"{NEEDS}floor {{ {floor} }}").warnings
    assert warning.message.startswith("`needs` of vehicle `fork` has no effect")


def test_aisles_are_as_wide_as_any_route_needs_even_one_without_demand_as_yet():
    assert shop_from(NEEDS.replace("demand 100", "demand 0") + "floor { aisles 2 }").floor.aisle_width == 4
    assert shop_from(NEEDS.replace("by fork; ", "") + "floor { aisles 2 }").floor.aisle_width == 2


@pytest.mark.parametrize(
    ("aisles", "warns"), [("aisles 4 m", True), ("aisles 1.5 m", True), ("aisles 2 m", False), ("", False)]
)
def test_accepted_aisles_of_another_width_hold_with_a_warning(tmp_path, aisles, warns):
    floor = f"floor {{ outline (0, 0) to (20, 10); dock in at (0, 4); {aisles} }}"
    write_shop(tmp_path, f"machine saw {{ size 3 x 2 }}; product p {{ demand 1; route in -> saw }}; {floor}")
    accepted = "layout built { aisle A1 { width 2; path (0, 4) (8, 4) }; saw-1 at (4, 2) facing north }"
    write_shop(tmp_path, accepted, "works.layout.shop")
    run = run_cli("build", "works.shop", "--check", cwd=tmp_path)
    assert (run.status, f"keeps aisles that are 2 m wide, not {aisles[7:]}" in run.stderr) == (0, warns)


@pytest.mark.parametrize("grid", ["", "grid 9 x 6; slot 5 x 5; distance aisle"])
def test_the_search_keeps_machines_where_their_vehicle_can_go(grid):
    """The dock lies at the mouth of the narrow aisles, which would hold the machines nearest to it."""
    text = f"""
    vehicle fork {{ speed 1 m/s; needs 3 m }}
    machine a {{ size 2 x 2 }}; machine b {{ size 2 x 2 }}; machine c {{ size 2 x 2 }}; machine d {{ size 2 x 2 }}
    product p {{ demand 10; by fork; route in -> a -> in -> b -> in -> c -> in -> d -> in }}
    cells {{ count none }}
    floor {{
      {grid or "outline (0, 0) to (45, 30)"}
      aisle main {{ width 4; path (2.5, 2.5) (45, 2.5) }}
      aisle side {{ width 1; path (2.5, 2.5) (2.5, 30) }}
      dock in at (2.5, 2.5)
    }}
    """
    plan = fractaldsl.solve(shop_from(text), effort="quick", jobs=1)
    assert {machine.access[1] for machine in plan.machines} == {2.5}


def random_shop(seed):
    rng, types = random.Random(seed), ["saw", "mill", "drill"]
    cost = rng.choice(["; cost 20", ""])
    lines = ["shop { hours 40 h; loads balanced }", "handling { speed 50 m/h; pickup 1 min; cost 5 }"]
    lines += ["vehicle fork { speed 90 m/h; pickup 4 min; cost 90 }", f"vehicle cart {{ speed 30 m/h{cost} }}"]
    lines += [f"machine {name}" for name in types]
    for number in range(4):
        legs = ["", "by fork", "by cart transfer 3", "transfer 20 by fork"]
        steps = [f"{rng.choice(types)} {rng.randint(5, 30)} min {rng.choice(legs)}" for _ in range(3)]
        route = " -> ".join(["in by cart", *steps, "in"])
        lines.append(f"product p{number} {{ demand {rng.randint(40, 90)}; transfer 5; route {route} }}")
    cells = f"cells {{ count 2; coca {rng.choice([0, 0.5])}; cocv 0.5 }}"
    return "\n".join([*lines, cells, "floor { grid 6 x 6; dock in at (0, 0) }"])


def trip_costs(plan):
    length, carriers = straight(plan), {None: plan.shop.handling} | {v.name: v for v in plan.shop.vehicles}
    in_money = carriers["cart"].cost is not None

    def cost(name, source, target):
        carrier = carriers[name]
        return (length(name, source, target) / carrier.speed + carrier.pickup) * (carrier.cost if in_money else 1)

    return cost


def test_routing_with_two_vehicles_equals_a_second_formulation():
    longer = 0
    for seed in range(10):
        plan = scattered(random_shop(seed), seed)
        assert plan.objective.total == plan.objective.bound == pytest.approx(least_cost(plan, trip_costs(plan)))
        assert plan.routing_bound == pytest.approx(least_cost(plan))
        longer += plan.score > plan.routing_bound * 1.001
    assert longer


def test_the_audit_checks_every_figure_of_a_vehicle():
    plan = scored(HALL + TODAY)
    fork, cart = plan.vehicles
    for field in ("trips", "loaded", "empty", "hours", "cost", "needed"):
        assert "fork" in faults_of(replace(plan, vehicles=(replace(fork, **{field: getattr(fork, field) + 1}), cart)))
    assert "traffic" in faults_of(replace(plan, traffic=plan.traffic[1:]))
    assert "by fork" in faults_of(replace(plan, objective=replace(plan.objective, terms=(("by fork", 1e6),))))
    assert "score" in faults_of(replace(plan, score=30 * 22 + 60 * 44 + 2520))  # were the fork to take the short cut
