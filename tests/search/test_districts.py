"""What a very large shop goes through, on small ones: the sizes at which it sets in are lowered."""

import random
from collections import Counter

import numpy as np
import pytest

import fractaldsl
from fractaldsl.audit.audit import audit
from fractaldsl.geometry import travel
from fractaldsl.model import limits
from fractaldsl.solver import arranging
from fractaldsl.solver.districts import parting
from fractaldsl.solver.districts.on_a_grid import GridEstate
from fractaldsl.solver.planning import lines_of_work
from fractaldsl.solver.planning.allocations import plan_allocations
from fractaldsl.solver.routing import parts
from fractaldsl.solver.search import effort
from tests.geometry.floors import hall, random_floor
from tests.robustness.mixes import Mix
from tests.support import shop_from


def as_if_large(monkeypatch, machines):
    monkeypatch.setattr(limits, "DEALT_AS_ONE", machines)
    monkeypatch.setattr(lines_of_work, "_SMALL", machines)
    monkeypatch.setattr(parting, "MOST_MACHINES", dict.fromkeys(("grid", "rows"), machines))
    monkeypatch.setattr(arranging, "_MACHINES_FOR_ONE_SEARCH", machines)
    monkeypatch.setattr(travel, "MOST_FOR_A_MATRIX", 0)
    monkeypatch.setattr(parts, "MOST_FOR_A_MATRIX", 0)
    monkeypatch.setattr(parts, "_STOPS", 1)


@pytest.fixture
def large(monkeypatch):
    """Fails if the search falls back on the whole floor."""
    as_if_large(monkeypatch, 20)
    monkeypatch.setitem(effort._EFFORTS, "quick", 0.04)
    in_districts = arranging.in_districts

    def insisting(shop, allocation, *rest):
        found = in_districts(shop, allocation, *rest)
        assert found or len(allocation.machines) <= 20
        return found

    monkeypatch.setattr(arranging, "in_districts", insisting)


def copies(count, more="", each=2, traits="", ends=("", "")):
    """Of a shop with eight types."""
    lines = ["shop { hours 100 h }", "solve { effort quick }", more]
    for copy in range(count):
        chance = random.Random(1)
        lines += [f"machine t{kind}_{copy} {{ count {each}; {traits} }}" for kind in range(8)]
        for product in range(8):
            route = " -> ".join(f"t{kind}_{copy} {each * 9} min" for kind in chance.sample(range(8), 4))
            lines.append(f"product p{product}_{copy} {{ demand {chance.randint(20, 90)}; route {route.join(ends)} }}")
    return shop_from("\n".join(lines))


def test_unconnected_copies_travel_no_farther_than_each_alone(large):
    one, four = (fractaldsl.solve(copies(count), jobs=1) for count in (1, 4))
    assert len(four.cells) == 4 * len(one.cells)
    assert four.score <= 4 * 1.05 * one.score


def test_lines_that_trade_a_little_are_told_apart(large):
    joins = [f"product j{n} {{ demand 9; route t1_{n} -> t2_{(n + 1) % 5} }}" for n in range(5)]
    shop = copies(5, "\n".join([*joins, "cells { count 10 }"]))
    (allocation,) = plan_allocations(shop, 1)
    districts = parting.districts_of(shop, allocation)
    held = [Counter(allocation.machines[machine].type[-1] for machine in each.machines) for each in districts]
    assert sorted(pair for each in held for pair in each.items()) == [(str(copy), 16) for copy in range(5)]
    assert [len(each.cells) for each in districts] == [2] * 5


@pytest.mark.parametrize(
    "more",
    [
        "cells { count none }",
        "cells { count 1 }",
        "cells { count 4; design C }",
        "cells { organization function }\nfloor { outline (0, 0) (8, 0) (8, 4) (4, 4) (4, 8) (0, 8) }",
        "product kit { demand 5; route t0_0 1 min with 2 p1_0 -> t3_0 or t4_0 }",
    ],
)
def test_one_line_of_work_is_shared_out(large, more):
    assert len(fractaldsl.solve(copies(1, more, each=4), jobs=1).machines) == 32


def test_a_line_of_lone_machines_runs_on_from_district_to_district(large):
    route = " -> ".join(f"m{number}" for number in random.Random(1).sample(range(60), 60))
    machines = "\n".join(f"machine m{number}" for number in range(60))
    text = f"{machines}\nproduct p {{ demand 1; route {route} }}\ncells {{ count none }}\nsolve {{ effort quick }}"
    assert fractaldsl.solve(shop_from(text), jobs=1).score <= 1.4 * 59


@pytest.mark.parametrize(
    "aisles",
    ["", "aisle a { width 3; path (0, 5) (57, 5) (57, 16) (3, 16) (3, 27) (60, 27) }"],
    ids=["laid", "given"],
)
def test_districts_in_rows(large, aisles):
    floor = f"""floor {{
        outline (0, 0) to (60, 32); columns 0.4 x 0.4 at (12, 10.5) every 12 x 11
        dock in at (0, 5); dock out at (60, 27); exit door at (20, 0); {aisles}
    }}"""
    plan = fractaldsl.solve(copies(3, floor, traits="size 3 x 2; clearance 0.6", ends=("in -> ", " -> out")), jobs=1)
    assert fractaldsl.score(plan.shop, plan).score == pytest.approx(plan.score)


def test_a_district_without_room_is_joined_to_its_other_half(large, monkeypatch):
    sizes = []

    def has_room(estate, shop, allocation):
        sizes.append(len(allocation.machines))
        return len(sizes) > 1

    monkeypatch.setattr(GridEstate, "has_room", has_room)
    fractaldsl.solve(copies(4), jobs=1)
    assert sizes == [16, 16, 16, 16, 32]


def test_the_audit_still_wants_even_cells_in_a_smaller_shop(large, monkeypatch):
    plan = fractaldsl.solve(copies(2, "cells { count 2 }"), jobs=1)
    monkeypatch.setattr(limits, "DEALT_AS_ONE", 32)
    assert "dealt unevenly" in audit(plan)[0]


@pytest.mark.parametrize("seed", [9, 11, 12, 35])
def test_routing_in_parts_and_without_a_matrix_changes_no_figure(seed, monkeypatch):
    mix = Mix(seed)
    size = "size 2 x 1" * ("hall" in mix.features)
    apart = f"machine own {{ count 2; {size} }}\nproduct apart {{ demand 90; route own 30 min -> out }}\n"
    whole = fractaldsl.solve(shop_from(mix.first + apart), jobs=1)
    as_if_large(monkeypatch, 1000)
    parted = fractaldsl.score(whole.shop, whole)
    assert parted.objective.total == pytest.approx(whole.objective.total, rel=1e-6)
    assert parted.objective.bound == pytest.approx(whole.objective.bound, rel=1e-6)


def test_distances_pair_by_pair_are_those_of_the_matrix():
    compared = 0
    for seed in range(25):
        shop, machines = random_floor(random.Random(seed))
        try:
            whole = travel.measure(shop, hall(shop), machines)
        except fractaldsl.ShopError:
            continue
        for needs in (0.0, max(aisle.width for aisle in shop.floor.aisles)):
            network, pairs = whole.network.for_width(needs), tuple(np.indices((len(whole.accesses),) * 2))
            assert network.measured(whole.accesses)[pairs] == pytest.approx(network.distances(whole.accesses))
        compared += 1
    assert compared > 12


def test_too_many_choices_are_refused_before_any_search(large, monkeypatch):
    monkeypatch.setattr(limits, "CHOICES", 127)
    with pytest.raises(fractaldsl.ShopError, match="128 choices of a machine"):
        fractaldsl.solve(copies(2))


@pytest.mark.parametrize("traits", ["", "size 3 x 2; clearance 0.6"], ids=["grid", "rows"])
def test_pins_and_clusters_hold_and_an_accepted_layout_needs_no_search(large, monkeypatch, traits):
    more = "pin t0_0-1 at (3.5, 2.5); pin t1_2-2 at (3.5, 5.5) facing north\ncluster pair { t2_1-1, t3_1-2 }"
    plan = fractaldsl.solve(copies(3, more, traits=traits), jobs=1)
    monkeypatch.delattr(arranging, "problem_of")
    again = fractaldsl.solve(plan.shop, start=plan, moves=0)
    assert again.score == pytest.approx(plan.score) and not again.baseline.moves


def test_districts_keep_margins_and_staging_free(large):
    floor = "floor { margin 0.5; dock in at (0, 20) staging 30 x 20; outline (0, 0) to (60, 50) }"
    plan = fractaldsl.solve(copies(2, floor, traits="size 2 x 2", ends=("in -> ", "")), jobs=1)
    assert not [machine.id for machine in plan.machines if machine.at[0] < 21 and 4 < machine.at[1] < 36]
