import re

import numpy as np
import pytest

import fractaldsl
from tests.relayout.plants import PER_METRE, Grid, hall
from tests.support import plan_json

GRIDS = [Grid(8), Grid(2, twins=2), Grid(3, 4, 8), Grid(4, 4, 6, twins=1), Grid(5, 4, 8, twins=2)]


def built(text, **settings):
    return plan_json(fractaldsl.solve(fractaldsl.make(text), start="today", effort="quick", jobs=1, **settings))


@pytest.mark.parametrize("grid", GRIDS)
def test_a_horizon_equals_brute_force(grid):
    plan = built(grid.text(), horizon=8)
    total = 8 * plan["handling"]["cost"] + plan["baseline"]["move_cost"]
    assert total == pytest.approx((8 * PER_METRE * grid.scores() + grid.spent()).min())
    assert plan["objective"]["total"] == pytest.approx(total)


@pytest.mark.parametrize("budget", [300, 1e6])
@pytest.mark.parametrize("grid", GRIDS)
def test_a_budget_buys_the_least_score_at_the_least_price(grid, budget):
    plan, spent = built(grid.text(f"budget {budget:.0f}")), grid.spent()
    least = grid.scores()[spent <= budget].min()
    assert plan["score"] == pytest.approx(least)
    assert plan["baseline"]["move_cost"] == spent[grid.scores() == least].min()


def test_horizon_budget_and_moves_combine():
    grid = Grid(6, 4, 7)
    plan = built(grid.text("horizon 40; budget 600; moves 3"))
    allowed = (grid.spent() <= 600) & ((grid.layouts != grid.today).sum(axis=1) <= 3)
    assert plan["objective"]["total"] == pytest.approx((40 * PER_METRE * grid.scores() + grid.spent())[allowed].min())


def test_in_rows_a_longer_horizon_buys_more_and_never_loses():
    short, long = (built(hall(1), horizon=horizon)["baseline"] for horizon in (0.01, 6))
    assert short["moved"] == []
    assert long["move_cost"] > 0
    assert long["payback"] <= 6


def test_in_rows_a_budget_holds():
    assert 0 < built(hall(2), budget=1400)["baseline"]["move_cost"] <= 1400


def test_the_investment_counts_a_bought_machine_if_it_has_a_price():
    text = hall(3, "product rush { demand 300; route t5 20 min -> t0 1 min }")
    baseline = built(text, horizon=12)["baseline"]
    assert baseline["added"] == ["t5-2"]
    assert baseline["investment"] == baseline["move_cost"] + 20_000
    assert baseline["investment_payback"] == pytest.approx(baseline["investment"] / -baseline["change"]["cost"])
    assert built(text.replace("; cost 20000", ""), moves=0)["baseline"]["investment"] is None


@pytest.mark.parametrize("settings", [{"horizon": 0}, {"budget": -1}, {"budget": float("nan")}, {"horizon": 3}])
def test_wrong_arguments_are_refused(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        fractaldsl.solve(fractaldsl.make(Grid(1).text()), **settings)


def test_a_horizon_equals_scoring_every_layout_where_twins_have_to_share_the_work():
    grid = Grid(2, 3, 5, twins=1)
    on_t0 = sum(demand for route, demand in zip(grid.routes, grid.demands[0], strict=True) if "t0" in route)
    text = re.sub(r"(route|->) t0", r"\1 t0 1 h", grid.text()) + f"\nshop {{ hours {0.6 * on_t0:g} h }}"
    total, raised = built(text, horizon=20)["objective"]["total"], []
    # Scores with no limit to the hours are a bound, so only these layouts could be as good.
    for number in np.flatnonzero(20 * PER_METRE * grid.scores() + grid.spent() <= total + 1e-6):
        places = (f"{name} at {grid.slots[slot]}" for name, slot in zip(grid.ids, grid.layouts[number], strict=True))
        score = fractaldsl.score(fractaldsl.make(f"{text}\nlayout other {{ {'; '.join(places)} }}"), "other").score
        assert total <= 20 * PER_METRE * score + grid.spent()[number] + 1e-6
        raised.append(score > grid.scores()[number] + 1e-6)
    assert any(raised)
