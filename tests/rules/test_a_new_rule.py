"""The rule that docs/architecture.md adds as its example holds on a grid and in rows, with no change to either."""

import re

import pytest

import fractaldsl
from fractaldsl.rules import registry
from tests.support import ROOT, shop_from

WORK = """
machine oven { size 1 x 1 }
machine saw { size 1 x 1; count 3 }
product rod { demand 10; route in -> oven -> saw }
cells { count none }
"""
FLOORS = {
    "grid": "floor { grid 8 x 1; dock in at (0, 0.5) }",
    "rows": "floor { outline (0, 0) to (12, 4); aisle a { width 2; path (0, 2) (12, 2) }; dock in at (0, 2) }",
}


@pytest.mark.parametrize("floor", FLOORS)
def test_the_rule_of_the_manual(floor, monkeypatch):
    shop = shop_from(WORK + FLOORS[floor])
    free = fractaldsl.solve(shop, effort="quick")
    assert free.machines[0].at[0] < 2

    rule = {"__name__": __name__}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs" / "architecture.md").read_text("utf-8"), re.DOTALL)[1], rule)
    monkeypatch.setattr(registry, "CONSTRAINTS", [*registry.CONSTRAINTS, rule["constrain"]])
    monkeypatch.setattr(registry, "CHECKS", [*registry.CHECKS, rule["violations"]])

    assert fractaldsl.solve(shop, effort="quick").machines[0].at[0] == pytest.approx(5.45, abs=0.06)
    assert [str(found.message) for found in fractaldsl.score(shop, free).warnings] == ["oven-1 is too near a dock"]
