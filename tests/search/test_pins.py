"""Pins on a grid, together with what else the shop asks for."""

import pytest

import fractaldsl
from fractaldsl.check import check_shop
from tests.support import shop_from

SMALL_ASSETS = """
shop { hours 80 }
machine a { count 4 }
asset A1 { type a; hours 10 }
asset A2 { type a; hours 10 }
product p { demand 100; route a 60 min }
cells { count 2; coca 1; cocv 0 }
pin A1 at (0.5, 0.5)
pin A2 at (1.5, 0.5)
solve { effort quick }
"""
PAIR = "machine a\nmachine b\nproduct p { demand 1; route a -> b }\nfloor { grid 3 x 3 }\n"


@pytest.mark.parametrize("method", ["joint", "paper"])
def test_pins_do_not_crowd_the_small_machines_into_one_cell(method):
    plan = fractaldsl.solve(shop_from(SMALL_ASSETS + "floor { grid 4 x 4 }"), method=method, jobs=1)
    assert {machine.cell for machine in plan.machines if machine.id in ("A1", "A2")} == {"C1", "C2"}


def test_pins_that_rule_out_the_targets_are_the_shops_error():
    with pytest.raises(fractaldsl.ShopError, match="meet the targets"):
        fractaldsl.solve(shop_from(SMALL_ASSETS + "floor { grid 4 x 1 }"), jobs=1)


@pytest.mark.parametrize("start", ["", "layout t { b-1 at (0.5, 1.5) }\nsolve { start t }"])
@pytest.mark.parametrize(("x", "codes"), [(3.5, ["E610"]), (0.2, ["E610"]), (2.5, [])])
def test_a_pin_must_stand_inside_the_grid(x, codes, start):
    assert [found.code for found in check_shop(shop_from(f"{PAIR}pin a-1 at ({x}, 0.5)\n{start}"))] == codes


def test_an_overlap_that_a_build_leaves_standing_is_told():
    shop = shop_from(PAIR + "layout t { a-1 at (0.5, 0.5); b-1 at (0.9, 0.5) }")
    assert "W700" in [warning.code for warning in fractaldsl.solve(shop, start="t", moves=0, jobs=1).warnings]
