import itertools

import numpy as np
import pytest

from fractaldsl.solver.allocation import ANY_CELL
from fractaldsl.solver.planning.allocations import plan_allocations
from fractaldsl.solver.routing.router import Router
from fractaldsl.solver.search.spread import shortest_paths, spread_flows
from fractaldsl.solver.work import work_of
from tests.routing.random_work import random_case, travel_of
from tests.support import shop_from


@pytest.mark.parametrize("seed", range(12))
def test_the_shortest_paths_are_the_head_of_all_paths(seed):
    work, distances, _ = random_case(seed, targets=False)
    for product in range(len(work.demand)):
        steps = range(work.first_step[product], work.first_step[product + 1])
        every = itertools.product(*(range(work.first_choice[s], work.first_choice[s + 1]) for s in steps))
        travel = {tuple(work.stop[list(path)]): travel_of(work, distances, product, path) for path in every}
        found = shortest_paths(work, product, distances, 5)
        assert len(set(found)) == len(found)
        assert [travel[path] for path in found] == pytest.approx(sorted(travel.values())[:5])


def trips_to_machines(spread, hours):
    """100 units go from a dock to one of three machines, at 1, 2 and 3 m, with 100 hours each."""
    shop = shop_from(f"""
        shop "Works" {{ hours 100 h }}
        machine mill {{ count 3 }}
        product gear {{ demand 100; route in -> mill {hours} h }}
        floor {{ dock in at (0, 0) }}
        cells {{ count none }}
        solve {{ spread {spread} }}
    """)
    (allocation,) = plan_allocations(shop, 1)
    work = work_of(shop, allocation)
    distances = np.abs(np.subtract.outer([1.0, 2, 3, 0], [1, 2, 3, 0]))
    routing = Router(work).route(distances, np.array([0, 0, 0, ANY_CELL]))
    return spread_flows(shop, work, distances, routing, allocation)[3, :3]


def test_lots_overflow_to_the_second_path_as_in_an_ordered_mm2_queue():
    # At a load of 0.5, M/M/2 has 0, 1 and more lots for 0.6, 0.3 and 0.1 of the time. The second machine works
    # alone for a share q with (1 + 0.5) q = P(2) = 0.075, so it is busy for 0.05 + 0.1 and does 0.15 / 0.5 of the work.
    assert trips_to_machines(2, 0.5) == pytest.approx([70, 30, 0], abs=1)


@pytest.mark.parametrize(("spread", "hours"), [(1, 0.5), (3, 0.0)])
def test_with_one_path_or_no_times_nothing_spreads(spread, hours):
    assert trips_to_machines(spread, hours) == pytest.approx([100, 0, 0])
