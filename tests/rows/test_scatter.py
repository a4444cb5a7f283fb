"""What a floor plan is charged in the race for cells that are in pieces."""

from dataclasses import replace

import numpy as np
import pytest

from fractaldsl.solver.placement.rows.sites import floor_plans
from fractaldsl.solver.planning.allocations import plan_allocations
from fractaldsl.solver.work import work_of
from tests.support import shop_from

ONE_FULL_ROW = """
machine mill { count 4; size 4 x 2 }
product p { demand 100; route mill -> mill }
cells { count 2; coca 0.5 }
floor { outline (0, 0) to (16, 5); aisle main { width 3; path (0, 1.5) (16, 1.5) } }
"""


@pytest.mark.parametrize(("cells_from_the_west", "least", "most"), [((0, 0, 1, 1), 1, 1), ((0, 1, 0, 1), 1.3, 3)])
def test_cells_that_take_turns_are_charged_and_whole_ones_are_not(cells_from_the_west, least, most):
    shop = shop_from(ONE_FULL_ROW)
    allocations = plan_allocations(shop, 1)
    (plan,) = floor_plans(shop, allocations, work_of(shop, allocations[0]), 1, lambda: False)
    ground = plan.trial.ground
    ranks = np.argsort(np.argsort([poses[0][0][0] for poses in ground.poses(plan.trial.placing)]))
    trial = replace(plan.trial, ground=ground.with_zones([cells_from_the_west[rank] for rank in ranks]))
    assert least <= replace(plan, trial=trial).scatter() <= most
