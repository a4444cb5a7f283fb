"""Budgets and phases, as commands."""

import csv
import json

import pytest

from tests.cli.shops import Desk
from tests.relayout.plants import PER_METRE, Grid
from tests.support import run_cli

PHASED = Grid(1, phases=3)


@pytest.fixture
def phased(tmp_path):
    return Desk(tmp_path, PHASED.text("effort quick"))


def test_a_horizon_or_a_budget_lifts_an_accepted_layouts_ban_on_moves(tmp_path):
    desk = Desk(tmp_path, Grid(2).text("effort quick"))
    assert desk.run("build", "--budget", "5").status == 2
    desk.build("--start", "today", "--moves", "0")
    desk.succeed("accept")
    assert desk.build()["baseline"]["moved"] == []
    assert 0 < desk.build("--budget", "1000")["baseline"]["move_cost"] <= 1000
    run = desk.succeed("build", "--horizon", "50", "--only", "json,csv")
    assert "Step  Machine" in run.stdout
    steps = desk.plan()["baseline"]["steps"]
    with (desk.out / "moves.csv").open() as file:
        rows = [(row["machine"], int(row["step"])) for row in csv.DictReader(file)]
    assert rows == [(m["machine"], n) for n, step in enumerate(steps, 1) for m in step["moves"] if not m["parked"]]


def test_accepted_phases_are_kept_checked_and_compared(phased):
    plan = phased.build_and_accept()
    assert any(phase["moved"] for phase in plan["phases"])
    assert phased.plan("phases/y2")["baseline"]["name"] == "y1"
    assert phased.plan("phases/y0")["machines"] == plan["machines"]
    assert "holds in all 3 phases" in phased.succeed("build", "--check").stdout
    phased.succeed("score", "--only", "json")
    assert phased.plan("score-layout")["total_cost"] == plan["total_cost"]
    phased.edit(f"y2 {{ periods {PHASED.periods[2]};", "y2 { periods 99;")
    phased.succeed("build", "-o", "later", "--only", "json")
    later = json.loads((phased.folder / "later" / "plan.json").read_text())
    assert [phase["places"] for phase in later["phases"]] == [phase["places"] for phase in plan["phases"]]
    assert "-> 99" in run_cli("diff", "build/works", "later", cwd=phased.folder).stdout


def test_check_names_the_phase_whose_accepted_layout_lacks_a_machine(phased):
    phased.edit("grid 3 x 2", "grid 4 x 2")
    phased.build_and_accept()
    phased.edit(
        "phase y2 {", "machine oven { move_cost 1 }\nproduct x { demand 0; route t0 -> oven }\nphase y2 { demand x 5;"
    )
    assert "lacks oven-1 in phase y2" in phased.run("build", "--check").stderr
    assert [phase["added"] for phase in phased.build_and_accept()["phases"]] == [[], [], ["oven-1"]]
    phased.succeed("build", "--check")


def test_the_folder_of_a_phase_that_is_gone_is_emptied(phased):
    phased.build()
    phased.edit("phase y2", "phase last")
    phased.build()
    assert sorted(path.parent.name for path in phased.out.glob("phases/*/plan.json")) == ["last", "y0", "y1"]


def test_the_policies_stand_beside_the_plan(phased):
    built = phased.build()["total_cost"]
    phased.succeed("policies", "--only", "json,html")
    study = json.loads((phased.out / "policies" / "policies.json").read_text())
    cost = {row["policy"]: row["total_cost"] for row in study["policies"]}
    handling = [periods * PER_METRE * PHASED.scores(phase) for phase, periods in enumerate(PHASED.periods)]
    assert cost["single"] == pytest.approx(sum(handling).min())
    assert study["policies"][2]["handling_cost"] == pytest.approx(sum(each.min() for each in handling))
    assert built == cost["phased"] <= min(cost.values())


def test_the_study_of_budgets_advises_what_a_horizon_would_build(tmp_path):
    grid = Grid(2)
    desk = Desk(tmp_path, grid.text("effort quick; start today"))
    desk.succeed("budget", "--horizon", "8", "--only", "json", "--jobs", "1")
    study = json.loads((desk.out / "budget" / "budget.json").read_text())
    for point in study["points"]:
        assert point["score"] == pytest.approx(grid.scores()[grid.spent() <= point["budget"]].min())
    advised = next(point for point in study["points"] if point["budget"] == study["advised"])
    total = 8 * PER_METRE * grid.scores() + grid.spent()
    assert 0 < advised["gain"] == pytest.approx(total[grid.spent() == 0][0] - total.min())
