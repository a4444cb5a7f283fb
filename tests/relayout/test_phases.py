import math
from dataclasses import replace
from pathlib import Path

import pytest

import fractaldsl
from fractaldsl.audit.audit import audit
from fractaldsl.model.phases import folder_names
from tests.relayout.plants import HANDLING, Grid, hall
from tests.support import SHARED, plan_json

LATER = f"""
{HANDLING}
cells {{ count none }}
floor {{ grid 4 x 1 }}
machine a {{ move_cost 5000 }}; machine b {{ move_cost 5000 }}; machine laser {{ move_cost 5000 }}
product old {{ demand 10; route a -> b }}
product new {{ demand 0; route a -> laser -> b }}
phase now {{ periods 1 }}
phase then {{ periods 10; demand new 50 }}
"""


def built(text, **settings):
    return fractaldsl.solve(fractaldsl.make(text), effort="quick", jobs=1, **settings)


@pytest.mark.parametrize("start", [None, "today"])
@pytest.mark.parametrize("grid", [Grid(1, phases=4), Grid(2, 4, 7, phases=3), Grid(3, twins=1, phases=3)])
def test_phases_equal_dynamic_programming(grid, start):
    plan = plan_json(built(grid.text(), start=start))
    assert plan["total_cost"] == pytest.approx(grid.least_over_phases(from_today=start is not None))


@pytest.mark.shared
def test_the_six_machines_of_rosenblatt_reach_their_optimum():
    plan = fractaldsl.solve(fractaldsl.load(SHARED / "data" / "dflp" / "rosenblatt.shop"), effort="quick", jobs=1)
    assert plan_json(plan)["total_cost"] == 71_187


def test_a_machine_is_bought_when_it_is_needed_and_its_place_is_kept():
    plan = plan_json(built(LATER))
    assert [machine["id"] for machine in plan["machines"]] == ["a-1", "b-1"]
    now, then = plan["phases"]
    assert (now["score"], now["added"], then["score"], then["added"], then["moved"]) == (20, [], 120, ["laser-1"], [])
    assert plan["total_cost"] == 0.5 * (20 + 10 * 120)


def test_moves_and_budget_hold_for_all_phases_together():
    text = Grid(1, phases=4).text()
    free, few, cheap = (plan_json(built(text, start="today", **each)) for each in ({}, {"moves": 2}, {"budget": 80}))
    assert sum(len(phase["moved"]) for phase in free["phases"]) > 2 >= sum(len(p["moved"]) for p in few["phases"])
    assert sum(phase["move_cost"] for phase in free["phases"]) > 80 >= sum(p["move_cost"] for p in cheap["phases"])


def test_in_rows_a_late_change_of_demand_brings_moves_and_machines():
    phases = "phase a { periods 24 }\nphase b { periods 36; demand 10%; demand p0 900; demand p1 400 }"
    plan = built(hall(1, phases), start="today")
    first, second = plan_json(plan)["phases"]
    assert second["moved"] and second["added"] and not first["added"]
    assert plan.phases[1].plan.baseline.name == "a"
    assert plan_json(plan)["total_cost"] < plan_json(built(hall(1, phases), start="today", moves=0))["total_cost"]
    assert [phase.plan.score for phase in fractaldsl.score(plan.phased_shop, plan).phases] == pytest.approx(
        [first["score"], second["score"]]
    )


@pytest.mark.parametrize(("kept", "near"), [("mill", "wash"), ("lathe", "saw")])
def test_machines_of_a_later_phase_keep_a_rule_beside_a_start_with_cells(kept, near):
    folder = Path(__file__).with_name("growing")
    text = (folder / "works.shop").read_text().replace("mill within 8 m of wash", f"{kept} within 8 m of {near}")
    plan = built(text, start=folder / "today.shop")
    assert len(plan.phases[1].plan.machines) > len(plan.machines)
    for phase in plan.phases:
        ones, others = ([m.at for m in phase.plan.machines if m.type == kind] for kind in (kept, near))
        # The rule is between footprints, and none reaches more than 1.5 m from its centre, east or north.
        gaps = [
            [math.hypot(*(max(abs(a - b) - 3, 0) for a, b in zip(p, q, strict=True))) for q in others] for p in ones
        ]
        assert max(map(min, gaps)) <= 8


def test_the_audit_finds_phases_that_do_not_follow_the_shop():
    plan = built(Grid(1, phases=4).text(), start="today")
    shop, (first, second, *rest) = plan.phased_shop, plan.phases
    swapped = (first, replace(second, plan=rest[0].plan), *rest)
    assert "does not have the phase's demand" in " ".join(audit(replace(plan, phases=swapped)))
    poorer = replace(shop, settings=replace(shop.settings, budget=1))
    assert "the moves of all phases cost" in " ".join(audit(replace(plan, phased_shop=poorer)))


def test_any_name_of_a_phase_gives_a_folder_of_its_own():
    assert folder_names(["year 1", "../up", "a/b", "a:b", "..", "NUL"]) == [
        "year 1",
        "up",
        "a-b",
        "a-b-4",
        "phase",
        "NUL-6",
    ]
