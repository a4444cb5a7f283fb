import csv

import pytest

from fractaldsl.studies import stress_cases
from tests.robustness.shops import ROW, keys_of, study
from tests.support import ROOT, run_cli, write_shop

SCENARIOS = """
scenario peak { demand 200% }
scenario shift { demand pin 20; demand 50% }
scenario fire { down cell east; down saw-1 }
"""


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return study(tmp_path_factory.mktemp("stress"), "stress", ROW + SCENARIOS, "--mixes", "3")[1]


def case(document, name):
    return next(each for each in document["cases"] if each["name"] == name)


def test_the_base_is_the_plans_own_routing(result):
    # mill-1 takes all gears (80 h) and 20 pins at 1 m; the other 30 pins go 2 m in the east.
    assert (result["base"]["demand_met"], result["base"]["score"]) == (1, pytest.approx(120 + 30 * 2))


def test_every_machine_and_cell_goes_down_in_turn(result):
    names = [each["name"] for each in result["cases"] if each["kind"] in ("machine", "cell")]
    assert names == ["saw-1", "saw-2", "mill-1", "mill-2", "west", "east"]
    assert case(result, "east")["down"] == ["saw-2", "mill-2"]


def test_the_busiest_machines_go_down_and_the_answer_says_so(tmp_path):
    run, document = study(tmp_path, "stress", ROW, "--cases", "machine", "--machines", "2")
    assert [each["name"] for each in document["cases"]] == ["saw-1", "mill-1"]  # mill-2 is busier than saw-1
    assert document["machines_left_out"] == 2
    assert "Only the busiest 2 of 4 machines went down" in run.stdout


@pytest.mark.parametrize(("flags", "cases"), [((), 1), (("--machines", "all"), 4)])
def test_a_large_shop_takes_every_machine_down_only_if_asked(tmp_path, monkeypatch, flags, cases):
    monkeypatch.setattr(stress_cases, "_LARGE_SHOP", 3)
    monkeypatch.setattr(stress_cases, "_MACHINES_OF_A_LARGE_SHOP", 1)
    assert len(study(tmp_path, "stress", ROW, "--cases", "machine", *flags)[1]["cases"]) == cases


def test_a_spare_machine_down_costs_only_travel(result):
    found = case(result, "saw-2")  # the 30 pins now go 3 m from saw-1
    assert (found["demand_met"], found["shortfalls"], found["blocked_by"]) == (1, [], [])
    assert (found["score"], found["travel_change"], found["detour"]) == pytest.approx((210, 30 / 180, 30 / 180))


def test_a_needed_machine_down_is_a_shortfall_and_no_error(result):
    found = case(result, "mill-1")  # mill-2 makes 100 gears and 20 pins, at 2 m each
    assert (found["made"], found["demand_met"], found["score"]) == pytest.approx((120, 0.8, 240))
    assert found["shortfalls"] == [{"product": "pin", "demand": 50, "made": pytest.approx(20)}]
    assert found["blocked_by"] == ["mill"]
    assert found["detour"] == pytest.approx(240 / (100 * 1 + 20 * 80 / 50) - 1)


def test_scenarios_scale_replace_and_take_down(result):
    assert case(result, "peak")["made"] == pytest.approx(200 + 40)
    assert case(result, "shift")["demand"] == 50 + 20
    fire = case(result, "fire")
    assert (fire["made"], fire["score"], fire["detour"], fire["blocked_by"]) == (0, 0, None, ["saw"])


def test_mixes_keep_the_total_and_follow_the_seed(result, tmp_path):
    mixes = [each for each in result["cases"] if each["kind"] == "mix"]
    assert [each["demand"] for each in mixes] == pytest.approx([150] * 3)
    assert len({each["score"] for each in mixes}) == 3
    assert study(tmp_path, "stress", ROW, "--cases", "mixes", "--mixes", "3")[1]["cases"] == mixes
    assert study(tmp_path, "stress", ROW, "--cases", "mix", "--mixes", "3", "--seed", "2")[1]["cases"] != mixes


def test_demand_comes_before_targets(tmp_path):
    document = study(tmp_path, "stress", ROW + "cells { coca 1; cocv 0 }", "--cases", "machine")[1]
    found = case(document, "saw-2")
    assert (document["base"]["targets_missed"], found["demand_met"]) == (0, 1)
    assert found["targets_missed"] == pytest.approx(150 - 75)


def test_in_group_a_product_without_demand_belongs_to_a_cell_that_can_make_it(tmp_path):
    text = """
    machine saw
    machine mill
    machine press
    product gear { demand 10; route saw -> mill }
    product clip { demand 10; route saw -> press }
    product new  { demand 0; route press -> saw }
    cells { organization group; count 2 }
    scenario launch { demand new 5 }
    layout row {
      saw-1 at (0.5, 0.5) cell C1; mill-1 at (1.5, 0.5) cell C1
      saw-2 at (2.5, 0.5) cell C2; press-1 at (3.5, 0.5) cell C2
    }
    """
    assert case(study(tmp_path, "stress", text, "--cases", "scenario")[1], "launch")["made"] == 25


def test_a_shop_without_times_is_short_only_of_missing_types(tmp_path):
    text = ROW.replace(" 12 min", "").replace(" 48 min", "").replace(" 60 min", "") + SCENARIOS
    document = study(tmp_path, "stress", text)[1]
    assert [each["name"] for each in document["cases"] if each["demand_met"] < 1] == ["fire"]


def test_the_answer_passes_over_the_loss_of_the_only_cell(tmp_path):
    run, _ = study(tmp_path, "stress", ROW.replace("cell east", "cell west"), "--cases", "cell,machine")
    assert "Short of losing every machine, the worst is mill-1 down, with 80.0% of demand met." in run.stdout


def test_names_stay_text(tmp_path):
    text = ROW + 'scenario "<script>x" { demand 300% }\nscenario "=1+1" { demand 1% }\nscenario "[red]" { demand 2% }'
    run, _ = study(tmp_path, "stress", text, "--cases", "scenario")
    assert "scenario [red]" in run.stdout
    assert "<script>x" not in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    with (tmp_path / "out" / "stress.csv").open(encoding="utf-8") as file:
        assert [row["name"] for row in csv.DictReader(file)] == ["as planned", "<script>x", "'=1+1", "[red]"]


@pytest.mark.parametrize(
    "flags", [("--cases", "robots"), ("--swing", "30"), ("--swing", "nan"), ("--mixes", "-1"), ("--machines", "0")]
)
def test_a_bad_flag_is_wrong_usage(tmp_path, flags):
    run = run_cli("stress", write_shop(tmp_path, ROW), *flags, cwd=tmp_path)
    assert run.status == 2
    assert flags[0] in run.stderr


def test_the_docs_give_every_key(result):
    page = (ROOT / "docs" / "robustness.md").read_text(encoding="utf-8")
    assert {key for key in keys_of(result) if f"`{key}`" not in page} == set()


def test_the_answer_names_what_the_worst_case_would_hide(tmp_path):
    text = ROW.replace("mill 60 min", "mill 60 min -> oven 1 min").replace(
        "  saw-2 ", "  oven-1 at (4.5, 0.5) cell east\n  saw-2 "
    )
    text += "machine oven\nscenario peak { demand 170% }"
    answer = study(tmp_path, "stress", text, "--mixes", "0")[0].stdout.splitlines()[0]
    assert "The worst is oven-1 down, with 66.7% of demand met and no pin made." in answer
    assert "The worst scenario is peak, with 91.8% of demand met." in answer


def test_balanced_loads_hold_while_they_cost_no_output_and_max_load_always(tmp_path):
    text = ROW.replace("loads free", "max_load 80%; loads even")
    document = study(tmp_path, "stress", text, "--cases", "machine")[1]
    # Each saw does half of the units, and its mill is 1 m or 2 m away.
    assert document["base"]["score"] == pytest.approx(75 + 2 * 75)
    down = {case["name"]: case for case in document["cases"]}
    assert (down["saw-2"]["demand_met"], down["mill-2"]["made"]) == (1, pytest.approx(100))
    assert down["mill-2"]["blocked_by"] == ["mill"]
