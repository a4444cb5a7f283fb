"""When the work outgrows a layout, the messages say so."""

import pytest

import fractaldsl
from tests.support import shop_from

SHOP = """
shop { hours 100 h; max_load 90% }
machine mill
product plate { demand 95; route in -> mill 1 h }
cells { count none }
floor { grid 2 x 1; dock in at (0, 0.5); zone crane (0, 0) to (1, 1) }
layout today { mill-1 at (0.5, 0.5) }
solve { start today; moves 0; effort quick }
"""


def test_a_baseline_above_max_load_is_no_fair_comparison():
    plan = fractaldsl.solve(shop_from(SHOP), jobs=1)
    [warning] = plan.warnings
    assert (warning.code, plan.baseline.added) == ("W679", ("mill-2",))
    assert warning.message.endswith("mill-1 beyond `max_load`")


def test_a_rule_that_only_the_new_machine_breaks_names_that_machine():
    text = SHOP.replace("grid 2 x 1", "grid 3 x 1").replace(
        "zone crane (0, 0) to (1, 1)", "zone crane (0, 0) to (2, 1)"
    )
    text = text.replace("(0.5, 0.5) }", "(0.5, 0.5); saw-1 at (1.5, 0.5) }") + "machine saw; keep mill in crane"
    with pytest.raises(fractaldsl.ShopError) as caught:
        fractaldsl.solve(shop_from(text), jobs=1)
    [error] = caught.value.diagnostics
    assert error.code == "E717"
    assert "needs room for mill-2" in error.message
