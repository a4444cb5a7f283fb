import pytest

from tests.robustness.shops import ROW, keys_of, study
from tests.support import ROOT, run_cli, write_shop

SHORT = ("--replications", "4", "--periods", "5")
STATION = """
shop "Station" { hours 100 h }
machine mill
product gear { demand 1400; lot 10; route mill 3 min setup 30 min }
layout row { mill-1 at (0.5, 0.5); mill-2 at (1.5, 0.5) }
"""


def holds(interval, expected):
    return interval["low"] <= expected <= interval["high"] and interval["high"] - interval["low"] < 0.4 * expected


def test_a_shop_of_one_station_is_an_mm2_queue(tmp_path):
    # 1.4 lots an hour of one hour each: at a utilisation of 0.7 the flow time is 1 / (1 - 0.7 ** 2).
    document = study(tmp_path, "simulate", STATION, "--periods", "15")[1]
    assert holds(document["flow_time"], 1 / 0.51)
    assert holds(document["work_in_progress"], 1.4 / 0.51)
    assert holds(document["units_in_progress"], 14 / 0.51)
    assert holds(document["output"], 1400)
    assert holds(document["types"][0]["utilisation"], 0.7)
    assert (document["unhindered_time"], document["steady"]) == (pytest.approx(1), True)


def test_a_machine_with_fewer_hours_keeps_its_planned_utilisation(tmp_path):
    text = ROW.replace("machine saw", "machine saw { hours 40 h }")
    saw = study(tmp_path, "simulate", text, "--periods", "5")[1]["types"][0]
    assert saw["planned"] == pytest.approx(30 / 80)
    assert holds(saw["utilisation"], 30 / 80)


def test_patience_trades_travel_for_time(tmp_path):
    eager = study(tmp_path, "simulate", ROW, *SHORT, "--demand", "80%", "--within", "shop")[1]
    planned = study(tmp_path, "simulate", ROW, *SHORT, "--demand", "80%", "--patience", "inf")[1]
    assert planned["travel"] == pytest.approx({"mean": 144, "low": 144, "high": 144})
    assert eager["travel"]["low"] > 144
    assert eager["flow_time"]["high"] < planned["flow_time"]["low"]


@pytest.mark.parametrize("flags", [("--demand", "1.6"), ("--patience", "inf")])
def test_full_machines_are_a_warning_and_still_a_result(tmp_path, flags):
    run, document = study(tmp_path, "simulate", ROW, *SHORT, *flags)
    assert "warning[W561]: queues do not settle at mill" in run.stderr
    assert not document["steady"]
    assert "have not settled" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_run_too_short_to_finish_a_lot_says_so(tmp_path):
    run, document = study(tmp_path, "simulate", ROW + "product idle { demand 0; route saw 1 min }", "--periods", "1e-9")
    assert document["flow_time"] is None
    assert "run longer" in run.stdout


def test_the_seed_alone_decides_the_bytes(tmp_path):
    def files(*flags):
        study(tmp_path, "simulate", ROW, "--replications", "2", "--periods", "1", *flags)
        return [(tmp_path / "out" / name).read_bytes() for name in ("simulate.json", "simulate.csv", "report.html")]

    assert files() == files("--jobs", "2") != files("--seed", "2")


@pytest.mark.parametrize(
    "flags",
    [
        ("--variability", "-1"),
        ("--patience", "soon"),
        ("--patience", "30"),
        ("--demand", "0"),
        ("--periods", "nan"),
        ("--replications", "1"),
    ],
)
def test_a_bad_flag_is_wrong_usage(tmp_path, flags):
    run = run_cli("simulate", write_shop(tmp_path, ROW), *flags, cwd=tmp_path)
    assert run.status == 2
    assert flags[0] in run.stderr


def test_the_docs_give_every_key(tmp_path):
    page = (ROOT / "docs" / "robustness.md").read_text(encoding="utf-8")
    assert {key for key in keys_of(study(tmp_path, "simulate", ROW, *SHORT)[1]) if f"`{key}`" not in page} == set()


CARRIED = """
shop "Carried" { hours 100 h }
vehicle cart { speed 20 m/h; pickup 3 min }
machine saw
machine rack { holds 3; hours 200 h }
machine mill
product gear { demand 1000; transfer 10; by cart; route saw 3 min -> rack 4 h -> mill 2 min }
layout row { saw-1 at (0.5, 0.5); rack-1 at (4.5, 0.5); mill-1 at (10.5, 0.5) }
"""


def test_vehicles_and_stores_run_as_planned_beside_the_outlook(tmp_path):
    # 100 trips of 4 m and 100 of 6 m. Empty, a quarter each go 4, 0, 10 and 6 m. That is 110 h, so two carts.
    run, document = study(tmp_path, "simulate", CARRIED, "--patience", "inf", "--periods", "8")
    (cart,) = document["vehicles"]
    assert (cart["count"], cart["planned"], document["clock"]["period"]) == (2, pytest.approx(0.55), 100)
    assert holds(cart["loaded"], 1000)
    assert cart["empty"]["mean"] == pytest.approx(1000, rel=0.1)
    assert holds(document["types"][1]["utilisation"], 400 / 600)
    assert document["flow_time"]["mean"] == pytest.approx(document["outlook"]["flow_time"], rel=0.1)
    assert "2 x cart" in run.stdout


def test_too_few_vehicles_never_catch_up(tmp_path):
    run, document = study(tmp_path, "simulate", CARRIED.replace("pickup 3 min", "pickup 3 min; count 1"), *SHORT)
    assert "the queue for vehicle cart (110.0%) does not settle" in run.stderr
    assert (document["steady"], document["outlook"]) == (False, None)
