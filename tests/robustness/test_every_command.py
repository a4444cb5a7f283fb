"""Every command on shops that mix phases, vehicles, assemblies and rules. Each gives one layout the same score."""

import json

import pytest

import fractaldsl
from fractaldsl.model.wording import figure
from tests.cli.shops import Desk
from tests.support import run_cli
from tests.workbench.benches import served

WORK = """
shop "Mixed" { hours 80 h; bought from in }
handling { speed 50 m/min; pickup 20 s; cost 40 }
vehicle fork { speed 90 m/min; pickup 45 s; cost 48; needs 3 m }
vehicle cart { speed 60 m/min; pickup 10 s; cost 30 }
machine saw { size 2 x 2; move_cost 10 }
machine drill { size 2 x 2; move_cost 10 }
machine bench { size 2 x 2; move_cost 10 }
machine laser { size 2 x 2; move_cost 10; cost 900 }
product frame { demand 300; by cart; route in -> saw 2 min -> drill 9 min -> bench 3 min with plate, 4 bolt }
product plate { by fork; transfer 10; route saw 1 min -> drill 1 min }
product cover { demand 0; route laser 2 min -> bench 2 min with 2 plate }
product bolt { transfer 100 }
keep laser 3 m from saw
keep bench within 9 m of drill
phase now { periods 10 }
phase later { periods 20; demand frame 500; demand cover 200 }
scenario rush { demand cover 900; down laser-1 }
solve { effort quick }
"""
FLOORS = {
    "grid": "cells { count 2 }\nfloor { grid 4 x 3; slot 3 x 3; dock in at (0, 4.5) }",
    "rows": """cells { count none }
        floor {
          outline (0, 0) to (20, 14); dock in at (0, 7)
          aisle main { width 3; path (0, 7) (20, 7) }
          aisle side { width 2; path (10, 0) (10, 14) }
        }""",
}


@pytest.mark.parametrize("floor", FLOORS)
def test_every_command_runs_and_scores_a_layout_alike(tmp_path, floor):
    desk = Desk(tmp_path, WORK + FLOORS[floor])

    def written(line, file=None):
        command, *flags = line.split()
        desk.succeed(command, *flags, "--only", "json", "--jobs", "1", "-o", command)
        return json.loads((tmp_path / command / f"{file or command}.json").read_bytes())

    built = {phase["name"]: phase["score"] for phase in desk.build_and_accept()["phases"]}
    assert [phase["score"] for phase in written("score", "plan")["phases"]] == pytest.approx(list(built.values()))
    for phase, score in built.items():
        flag = f"--phase {phase}"
        found = {
            "python": fractaldsl.score(fractaldsl.load(desk.shop), desk.accepted, phase=phase).score,
            "score": written(f"score {flag}", "plan")["score"],
            "stress": written(f"stress {flag} --mixes 2")["base"]["score"],
            "simulate": written(f"simulate {flag} --replications 2 --periods 0.5")["planned_travel"],
            "sweep": written(f"sweep {flag} --layout works.layout.shop --loads balanced")["points"][0]["score"],
            "budget": written(f"budget {flag} --budgets 0")["points"][0]["score"],
        }
        with served(desk.shop, phase=phase) as tab:
            assert float(tab.figure("travel").removesuffix(" m").replace(",", "")) == pytest.approx(score, rel=1e-3)
        assert found == pytest.approx(dict.fromkeys(found, score), rel=1e-6)
        for line in (f"build --check {flag}", f"build --only json {flag}"):
            assert f"core {figure(score)}" in desk.succeed(*line.split()).stdout
        desk.succeed("check", *flag.split())
        assert run_cli("diff", desk.out, desk.out, *flag.split()).status == 0
    assert written("compare --phase later --seeds 1 --time-limit 0.05")["phase"] == "later"
    assert len(written("rules --seeds 1 --time-limit 0.05")["rules"]) == 2
    assert len(written("policies --phase later")["policies"]) == 3


def test_stress_on_an_assembly_whose_part_needs_a_wider_aisle(tmp_path):
    products = """
        product frame { demand 100; by cart; route saw 2 min -> drill 3 min with plate }
        product plate { by fork; route saw 1 min -> drill 1 min }
    """
    desk = Desk(tmp_path, WORK.partition("machine bench")[0] + products + FLOORS["rows"])
    desk.build("--effort", "quick")
    desk.succeed("stress", "--only", "json", "--jobs", "1")
    cases = json.loads((desk.out / "stress" / "stress.json").read_bytes())["cases"]
    assert [(case["name"], case["made"]) for case in cases] == [("saw-1", 0), ("drill-1", 0)]
