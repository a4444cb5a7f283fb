"""How much of an effort each budget is searched with."""

import pytest

import fractaldsl
from fractaldsl.studies.budget import _share_of_effort


@pytest.mark.parametrize(
    ("cells", "effort", "budget", "share"),
    [
        ("none", "normal", 0, 0.1),
        ("none", "normal", 550, 5 / 20),
        ("none", "normal", 3000, 12 / 20),
        ("none", "normal", 1e6, 1),
        ("none", "quick", 550, 1),
        ("2", "normal", 550, 1),
    ],
)
def test_a_budget_gets_the_share_of_the_machines_that_it_can_move(cells, effort, budget, share):
    places = "; ".join(f"{kind}-{n + 1} at ({n + 0.5}, {y})" for kind, y in (("a", 0.5), ("b", 1.5)) for n in range(10))
    shop = fractaldsl.make(
        "machine a { count 10; move_cost 1000 }\nmachine b { count 10; move_cost 100 }\n"
        f"product p {{ demand 5; route a -> b }}\ncells {{ count {cells} }}\nlayout today {{ {places} }}\n"
        "solve { start today }"
    )
    assert _share_of_effort(shop.with_settings(effort=effort, budget=budget)) == share
