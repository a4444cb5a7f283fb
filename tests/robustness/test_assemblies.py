"""Every study on a plant that assembles."""

import pytest

from tests.robustness.shops import study
from tests.robustness.test_simulate import holds
from tests.studies import small_shop

KITS = """
shop "Kits" { hours 100 h }
machine saw
machine mill
machine bench
product pump    { demand 100; route bench 12 min with 2 shaft, housing, 4 screw }
product shaft   { demand 20; transfer 2; route saw 6 min }
product housing { route mill 48 min }
product screw   { }
scenario rush { demand pump 150 }
layout row { saw-1 at (0.5, 0.5); bench-1 at (1.5, 0.5); mill-1 at (4.5, 0.5) }
"""
ONE_PART = """
shop "One part" { hours 100 h }
machine saw
machine bench
product pump  { demand 100; route bench 12 min with shaft }
product shaft { route saw 30 min }
layout row { saw-1 at (0.5, 0.5); bench-1 at (1.5, 0.5) }
"""
SHORT = ("--patience", "inf", "--replications", "6", "--periods", "10")


def test_an_assembly_with_one_component_is_a_line_of_two_queues(tmp_path):
    document = study(tmp_path, "simulate", ONE_PART, *SHORT)[1]
    at_saw, at_bench = 0.5 / (1 - 0.5), 0.2 / (1 - 0.2)
    assert holds(document["flow_time"], at_saw + at_bench)
    assert holds(document["products"][0]["waiting_for_components"], at_saw)
    assert holds(document["output"], 100)
    assert document["outlook"] == pytest.approx(
        {"flow_time": at_saw + at_bench, "work_in_progress": 2 * at_saw + at_bench}, rel=0.05
    )


def test_an_assembly_waits_for_the_later_of_two_components(tmp_path):
    # With hardly a queue, the later of two exponential times of an hour takes an hour and a half.
    text = (
        ONE_PART.replace("demand 100", "demand 0.1").replace("with shaft", "with shaft, gear").replace("30 min", "1 h")
    )
    text = text.replace(
        "layout row {", "machine mill\nproduct gear { route mill 1 h }\nlayout row { mill-1 at (2.5, 0.5);"
    )
    document = study(tmp_path, "simulate", text, *SHORT[:-1], "5000")[1]
    assert holds(document["products"][0]["waiting_for_components"], 1.5)
    assert document["outlook"]["flow_time"] == pytest.approx(1.7, rel=0.1)


def test_components_are_made_in_their_own_lots_as_far_as_they_are_taken(tmp_path):
    text = KITS.replace("transfer 2", "transfer 5").replace("48 min", "24 min")
    document = study(tmp_path, "simulate", text, *SHORT)[1]
    assert document["steady"]
    assert all(holds(each["utilisation"], load) for each, load in zip(document["types"], (0.22, 0.4, 0.2), strict=True))
    assert document["flow_time"]["mean"] == pytest.approx(document["outlook"]["flow_time"], rel=0.2)


def test_a_missing_component_limits_its_parent(tmp_path):
    document = study(tmp_path, "stress", KITS, "--mixes", "2")[1]
    cases = {case["name"]: case for case in document["cases"]}
    assert (document["base"]["demand"], document["base"]["score"]) == pytest.approx((120, 100 * 1 + 100 * 3))
    # The mill has the hours for 125 housings.
    assert cases["rush"]["shortfalls"] == [{"product": "pump", "demand": 150, "made": pytest.approx(125)}]
    assert cases["rush"]["score"] == pytest.approx(125 * 4)
    for name in ("rush", "mill-1"):
        assert (cases[name]["blocked_by"], cases[name]["missing"]) == (["mill"], ["housing"])
    assert [cases[name]["made"] for name in ("mill-1", "saw-1", "bench-1")] == pytest.approx([20, 0, 20])
    assert (cases["mill-1"]["score"], cases["bench-1"]["missing"]) == (0, [])
    assert cases["mix 1"]["demand"] == pytest.approx(120)


@pytest.mark.parametrize("flags", ["compare --seeds 1", "sweep --loads all --coca 0,1", "build --spread 2"])
def test_designs_deliver_to_the_bench(tmp_path, flags):
    text = KITS.partition("layout")[0] + "product pin { demand 900; route saw 6 min -> mill 3 min }\ncells { count 2 }"
    command, *rest = flags.split()
    document = small_shop.study(tmp_path, command, *rest, "--method", "paper", "--only", "json", text=text)[1]
    rows = document.get("designs") or document.get("points") or [{"plan": "plan.json"}]
    for row in rows:
        products = {each["name"]: each for each in small_shop.read_json(tmp_path / "out" / row["plan"])["products"]}
        assert sum(path["quantity"] for path in products["shaft"]["paths"] if path.get("into")) == pytest.approx(200)
