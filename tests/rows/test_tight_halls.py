"""Halls with little room to spare, and what is said of those with too little."""

import re

import pytest
import shapely

import fractaldsl
from tests.rows.shops import MACHINES, solved
from tests.rows.test_block_plan import assert_cells_stand_apart
from tests.support import shop_from

CROWDED = """
machine m1 { count 2; size 2.4 x 2.6; clearance 0.8 }
machine m2 { count 2; size 2.6 x 3.4; clearance 0.8 }
machine m3 { count 1; size 3.7 x 2.5; clearance 1.2 }
machine m4 { count 2; size 2.2 x 2.9; clearance 0.5 }
machine m5 { count 2; size 2.0 x 3.5; clearance 0.8 }
machine m6 { count 3; size 3.1 x 1.3; clearance 1.2 }
machine m7 { count 2; size 5.6 x 1.8; clearance 0.8 }
product p { demand 100; route m1 -> m2 -> m3 -> m4 -> m5 -> m6 -> m7 }
cells { count 2 }
floor { outline (0, 0) to (22.5, 15) }
"""

TWO_PRODUCTS = """
shop { hours 80 h }
machine saw { clearance 0.8; size 2.6 x 1.8 }
machine lathe { clearance 0.8; size 4.2 x 2.2 }
product a { demand 600; route gate -> saw 9 min -> lathe 15 min }
product b { demand 300; route lathe 3 min -> saw 4 min -> gate }
cells { count 2 }
"""


def test_a_crowded_hall_gets_one_rectangle_for_each_cell():
    assert_cells_stand_apart(solved(CROWDED, effort="quick"))


def test_a_larger_hall_gives_no_more_travel():
    small, large = (
        solved(TWO_PRODUCTS + f"floor {{ outline (0, 0) to {corner}; dock gate at (0, 7) }}", effort="quick")
        for corner in ("(24, 14)", "(40, 40)")
    )
    assert large.score <= small.score * (1 + 1e-9)


def test_the_hall_that_a_refusal_names_gives_a_plan():
    with pytest.raises(fractaldsl.ShopError) as refusal:
        solved(MACHINES + "floor { outline (0, 0) to (12, 8); dock gate at (12, 4) }")
    (found,) = refusal.value.diagnostics
    assert found.code == "E631" and "pin" not in found.cure
    lines = re.findall(r"`((?:outline|dock) [^`]*)`", found.cure)
    plan = solved(MACHINES + f"floor {{ {'; '.join(lines)} }}", seed=5)
    assert len(lines) == 2 and shapely.Polygon(plan.floor.outline).area < 4 * 12 * 8


def test_floor_plans_race_alike_on_any_number_of_cores():
    shop = shop_from(MACHINES + "cells { count 2 }\nfloor { outline (0, 0) to (22, 22); dock gate at (0, 4) }")
    one, three = (fractaldsl.solve(shop, jobs=jobs) for jobs in (1, 3))
    assert (one.machines, one.floor, one.cells) == (three.machines, three.floor, three.cells)


def test_a_time_limit_that_has_run_out_before_the_aisles_still_gives_a_plan():
    plan = solved(MACHINES + "cells { count 2 }\nfloor { outline (0, 0) to (22, 22) }", time_limit=1e-4)
    assert len(plan.cells) == 2 and not plan.interrupted
