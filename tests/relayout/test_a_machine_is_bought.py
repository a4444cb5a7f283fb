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


TWO_CELLS = """
shop { hours 80 h }
machine saw { count 2 }; machine mill
product p { demand 590; route saw 1 min -> mill 40 min }
cells { count 2 }
floor { grid 5 x 6; zone crane (0, 5) to (5, 6) }
layout today {
  cell C1 (0, 1) to (3, 4); cell C2 (3, 1) to (5, 4)
  saw-1 at (0.5, 2.5) cell C1; mill-1 at (0.5, 1.5) cell C1
  saw-2 at (4.5, 2.5) cell C2; mill-2 at (4.5, 1.5) cell C2
}
solve { start today; moves 0; effort quick }
"""


@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        ("keep mill within 0.2 m of wall", lambda x, y: x in (0.5, 4.5) or y in (0.5, 5.5)),
        ("keep mill-3, mill-4, mill-5 in crane", lambda x, y: y == 5.5),
        ("keep mill-3, mill-4, mill-5 1.9 m from saw", lambda x, y: y == 5.5),
    ],
)
def test_a_cell_grows_to_where_a_rule_lets_its_new_machines_stand(rule, holds):
    plan = fractaldsl.solve(shop_from(TWO_CELLS + rule), jobs=1)
    assert (plan.baseline.moves, len(plan.baseline.added)) == ((), 3)
    assert all(holds(*machine.at) for machine in plan.machines if machine.id in plan.baseline.added)
    assert [len(cell.outlines) for cell in plan.cells] == [1, 1]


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
