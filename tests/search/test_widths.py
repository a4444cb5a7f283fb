"""The search measures each leg as its vehicle can drive it."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

import fractaldsl
from fractaldsl.model.floor import Layout, Place
from fractaldsl.solver.evaluation.evaluator import Evaluator
from fractaldsl.solver.placement.site import Schedule
from fractaldsl.solver.placement.sites import sites_for
from fractaldsl.solver.planning.allocations import plan_allocations
from fractaldsl.solver.portions.reroute import settled_portions
from fractaldsl.solver.search.problem import Problem, Scorer
from fractaldsl.solver.work import work_of
from tests.support import shop_from

VEHICLES = """
vehicle fork { speed 60 m/min; cost 60; needs 3 m }
vehicle cart { speed 60 m/min; cost 60 }
cells { count none }
"""
SHORTCUT = """
machine saw { size 3 x 2 }; machine lathe { size 3 x 2 }; machine mill { size 3 x 2 }
product p { demand 500; by fork; route saw -> lathe -> mill }
pin saw-1 at (6, 2.5) facing north
floor {
  outline (0, 0) to (60, 24)
  keepout pit1 (8, 0) to (30, 3.4)
  keepout pit2 (4, 6.6) to (30, 12)
  keepout pit3 (0, 0) to (4, 3.4)
  aisle u { width 3 m; path (0, 5) (55, 5) (55, 15) (0, 15) }
  aisle cut { width 1.5 m; path (1, 5) (1, 15) }
}
"""
FLOOR = """
floor {{
  {}
  aisle u {{ width 4; path (0, 7.5) (27.5, 7.5) (27.5, 22.5) (0, 22.5) }}
  aisle cut {{ width 1; path (2.5, 7.5) (2.5, 22.5) }}
  dock in at (0, 7.5); dock out at (0, 22.5)
}}
"""
GRID, ROWS = "grid 6 x 6; slot 5 x 5; distance aisle", "outline (0, 0) to (34, 30)"


def test_a_forklift_does_not_count_on_a_shortcut_that_is_too_narrow():
    plan = fractaldsl.solve(shop_from(VEHICLES + SHORTCUT), effort="quick", jobs=1)
    assert plan.score <= 500 * (1.5 + 25.5 + 1.5 + 3) + 1e-3


def test_a_cart_takes_the_shortcut_that_the_forklift_cannot():
    """The drill goes beyond the cut, which is 21 m or less for the cart. Behind the pits it would be over 28 m."""
    text = SHORTCUT + "machine drill { size 3 x 2 }\nproduct q { demand 500; by cart; route saw -> drill }"
    plan = fractaldsl.solve(shop_from(VEHICLES + text), effort="quick", jobs=1)
    fork, cart = plan.vehicles
    assert fork.loaded <= 500 * 31.5 + 1e-3
    assert cart.loaded <= 500 * 21


@pytest.mark.parametrize("method", ["joint", "paper"])
def test_a_grid_with_two_widths_equals_brute_force(method):
    text = """
    machine a; machine b; machine c
    product p { demand 30; by fork; route in -> a -> b -> in }
    product q { demand 20; by cart; route in -> c -> a -> out }
    product r { demand 5; by fork; route out -> b -> c }
    """
    keepouts = "keepout k (0, 0) to (20, 5); keepout l (5, 10) to (25, 20); keepout m (10, 25) to (30, 30)"
    shop = shop_from(VEHICLES + text + FLOOR.format(f"{GRID}; {keepouts}"))
    slots = [((22.5, 2.5), 90), ((27.5, 2.5), 90), ((2.5, 27.5), 270), ((7.5, 27.5), 270)]
    layouts = [
        Layout("tried", tuple(Place(f"{name}-1", name, *slot) for name, slot in zip("abc", chosen, strict=True)))
        for chosen in permutations(slots, 3)
    ]
    best = min(Evaluator.of_layout(shop, layout).score(layout).score for layout in layouts)
    assert fractaldsl.solve(shop, method=method, effort="quick", jobs=1).score == pytest.approx(best)


@pytest.mark.parametrize("floor", [GRID, ROWS])
def test_what_the_search_counts_is_what_the_plan_travels(floor):
    text = f"""
    shop {{ hours 10 h }}
    machine a {{ size 2 x 2; count 2{"; feed left" * (floor == ROWS)} }}
    machine b {{ size 2 x 2; count 2 }}; machine c {{ size 2 x 2 }}
    product p {{ demand 30; by fork; route in -> a 20 min -> b 10 min with 2 q -> c 1 min by cart -> out }}
    product q {{ by cart; route out -> b 5 min by fork -> a 1 min by fork }}
    """
    shop = shop_from(VEHICLES + text + FLOOR.format(floor))
    start = fractaldsl.solve(shop, effort="quick", jobs=1).as_layout()
    shop = replace(shop, settings=replace(shop.settings, start=start))
    (allocation,) = plan_allocations(shop, 1)
    work = work_of(shop, allocation)
    (site,) = sites_for(shop, allocation, work, 1, 1)
    for seed in range(3):
        state = site.first_state(seed)
        portions = settled_portions(work, np.arange(7), site.distances(state), state.cells, 0.2, seed)
        state = site.anneal(state, portions, Schedule(5, 1.0, seed, np.zeros(1, np.int64)))
        found, routing = Scorer(Problem(work, np.arange(7), (site,))).route(0, state)
        placed = site.arrangement(state)
        machines = [unit.placed(*pose, (5, 5)) for unit, pose in zip(allocation.machines, placed.poses, strict=True)]
        plan = Evaluator(shop, allocation, placed.hall).judge(machines, (), None)
        assert found.score == pytest.approx(plan.score)
        assert (routing.flows(work) * site.distances(state)).sum() == pytest.approx(plan.score)
        by_width = [square.sum() for square in np.hsplit(portions.flow, 2)]
        assert by_width == pytest.approx([30 + 60, 3 * 30 + 2 * 60], rel=1e-4)
