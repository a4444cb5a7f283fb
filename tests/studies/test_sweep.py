import threading
from itertools import permutations
from types import SimpleNamespace

import pytest

from fractaldsl.solver.control import Control
from fractaldsl.studies.axes import Axes, fractions, whole_numbers
from fractaldsl.studies.outcomes import Outcome
from fractaldsl.studies.outputs.sweep_words import _doubts
from fractaldsl.studies.purchases import Candidate
from fractaldsl.studies.runner import Interrupted, Runner
from fractaldsl.studies.sweep import sweep
from tests.studies.small_shop import SHOP, files_in, read_json, study
from tests.support import run_cli, shop_from, write_shop


def test_values_are_read_exactly():
    assert fractions("0:1:0.2") == [0, 0.2, 0.4, 0.6, 0.8, 1]
    assert fractions("1, 25%:60%:25%,.5") == [0.25, 0.5, 1]
    assert whole_numbers("2:6:2,3", 1, 9) == [2, 3, 4, 6]
    assert [whole_numbers(text, 0, 9, counts_from=1) for text in ("3", "3:3", "0")] == [[1, 2, 3], [3], [0]]


@pytest.mark.parametrize(
    "flags",
    [
        "",
        *(f"--coca={text}" for text in ("", "x", "nan", "1.5", "-0.1", "0:1", "1:0:0.5", "0:1:0", "0:1:1:1", "1e9999")),
        "--cells 0",
        "--loads level",
        "--max-load 0",
        "--cells 1.5",
        "--seeds 2 --seed 1",
        "--seeds 2 --layout today",
        "--seeds 2 --moves 1",
    ],
)
def test_wrong_usage(tmp_path, flags):
    write_shop(tmp_path, SHOP)
    assert run_cli("sweep", "works.shop", *flags.split(), cwd=tmp_path).status == 2


def test_a_looser_target_never_scores_worse_and_all_points_have_the_same_machines(tmp_path):
    # One run of the 1997 procedure is erratic enough to break the order, were layouts not shared.
    flags = "--coca 0:1:0.5 --cocv 0,1 --seeds 2 --cells 2,3 --method paper --only json"
    points = study(tmp_path, "sweep", *flags.split())[1]["points"]
    assert len(points) == 24
    assert {point["machines"] for point in points} == {9}
    assert min(point["machines_alone"] for point in points) == 5
    for loose, strict in permutations(points, 2):
        alike = (loose["seed"], loose["cells"]) == (strict["seed"], strict["cells"])
        if alike and loose["coca"] <= strict["coca"] and loose["cocv"] >= strict["cocv"]:
            assert loose["score"] <= strict["score"]
    for point in points:
        plan = read_json(tmp_path / "out" / point["plan"])
        assert (plan["score"], len(plan["cells"])) == (point["score"], point["cells"])
        assert plan["made_with"]["seed"] == point["seed"]
        for product in plan["products"]:
            assert product["coca"] == point["coca"] <= product["intracell"] + 1e-6


def test_extra_machines_are_bought_by_saving_for_cost(tmp_path):
    printed, document = study(tmp_path, "sweep", "--extra-machines", 2)
    points = document["points"]
    assert [point["machines"] for point in points] == [5, 6, 7]
    for before, after, purchase in zip(points, points[1:], document["purchases"], strict=False):
        assert purchase["saving"] == pytest.approx(before["score"] - after["score"])
        assert purchase["saving"] >= -1e-6
        merits = [max(0, each["saving"]) / each["cost"] for each in purchase["candidates"]]
        assert merits[0] == pytest.approx(max(merits))
        assert f"{purchase['type']}, costs" in printed
    assert "<script>alert" not in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_small_saving_is_not_taken_for_certain():
    def bought(name, cost, saving):
        return Candidate(name, cost, None, Outcome(SimpleNamespace(score=1000 - saving)), saving)

    assert _doubts([bought("saw", 1, 200), bought("mill", 5, 100)]) == ""
    said = _doubts([bought("saw", 1, 20), bought("mill", 9, 100)])
    assert "mill saves 100 for 9" in said and "luck" in said


def test_where_no_extra_machine_fits_the_point_says_why(tmp_path):
    _, document = study(tmp_path, "sweep", "--extra-machines", 3, text=SHOP + "floor { grid 3 x 2 }")
    assert [point["machines"] for point in document["points"]] == [5, 6, None, None]
    assert all("slots" in point["reason"] for point in document["points"][2:])


def test_points_that_fixed_counts_cannot_meet_are_listed_and_old_plans_go(tmp_path):
    study(tmp_path, "sweep", "--coca", "0,1", "--cocv", 0, "--only", "json")
    text = SHOP.replace("machine saw", "machine saw { count 1 }")
    met, unmet = study(tmp_path, "sweep", "--coca", "0,1", "--cocv", 0, text=text)[1]["points"]
    assert (met["machines"], unmet["score"], unmet["plan"]) == (5, None, None)
    assert "highest COCA" in unmet["reason"]
    assert not (tmp_path / "out" / "point-002").exists()


def test_with_a_layout_nothing_moves(tmp_path):
    text = """
    machine a; machine b
    product p { demand 10; route a -> b }
    layout today {
      a-1 at (0.5, 0.5) cell w; b-1 at (3.5, 0.5) cell w; a-2 at (4.5, 0.5) cell e; b-2 at (9.5, 0.5) cell e
    }
    """
    points = study(tmp_path, "sweep", "--layout", "today", "--coca", "0:1:0.5", "--cocv", 0, text=text)[1]["points"]
    # Across the cells a unit travels 1; inside them, 3 and 5.
    assert [point["score"] for point in points] == pytest.approx([10, 5 + 5 * 4, 10 * 4])
    lopsided = text.replace("(9.5, 0.5) cell e", "(9.5, 0.5) cell w")
    points = study(tmp_path, "sweep", "--layout", "today", "--coca", "0,1", "--cocv", 0, text=lopsided)[1]["points"]
    assert [point["score"] for point in points] == [pytest.approx(10), None]


def test_a_resumed_sweep_writes_the_same_bytes(tmp_path):
    stop = threading.Event()

    def progress(now):
        if now.stage == "designing" and now.done > 0.5:
            stop.set()

    with pytest.raises(Interrupted), Runner(Control(1, None, progress, stop), tmp_path / "resumed") as runner:
        sweep(shop_from(SHOP), Axes(coca=[0.0, 0.5, 1.0]), runner)
    printed, _ = study(tmp_path, "sweep", "--coca", "0:1:0.5", out="resumed")
    study(tmp_path, "sweep", "--coca", "0:1:0.5", out="whole")
    assert "Resumed with 5 points" in printed  # three planned, two designed
    assert files_in(tmp_path / "resumed") == files_in(tmp_path / "whole")


def test_targets_cannot_be_swept_from_a_start_without_cells(tmp_path):
    layout = "layout today { saw-1 at (0.5, 0.5) }"
    write_shop(tmp_path, SHOP.replace("cells { count 2 }", layout))
    run = run_cli("sweep", "works.shop", "--coca", "0,1", "--start", "today", "--jobs", 1, cwd=tmp_path)
    assert (run.status, "error[E881]: the layout has no cells" in run.stderr) == (1, True)


def test_a_floor_too_small_for_the_strictest_point_says_so(tmp_path):
    text = "machine a\nmachine b\nproduct p { demand 1; route a -> b }\ncells { count 2 }\nfloor { grid 3 x 1 }"
    run = run_cli("sweep", write_shop(tmp_path, text), "--coca", "0,1", "--cocv", 0, "--jobs", 1, cwd=tmp_path)
    assert (run.status, "the 4 machines that the strictest needs" in run.stderr) == (1, True)


TWINS = """
shop "Twins" { hours 100 h; loads free }
machine saw
machine mill { count 2 }
product gear { demand 120; route saw 15 min -> mill 1 h }
layout today { saw-1 at (0.5, 0.5); mill-1 at (1.5, 0.5); mill-2 at (3.5, 0.5) }
cells { count none }
solve { effort quick }
"""


def twins_flow_time(*loads):
    """Jackson's, with 1.2 lots an hour and these utilisations of the mills."""
    return sum(load / (1 - load) for load in (0.3, *loads)) / 1.2


def test_lower_limits_trade_travel_for_flow_time(tmp_path):
    flags = "--layout today --loads all --max-load 50%,90%,1"
    printed, document = study(tmp_path, "sweep", *flags.split(), text=TWINS)
    points = {(point["loads"], point["max_load"]): point for point in document["points"]}
    near = {("free", 0.9): 0.9, ("balanced", 0.9): 0.7, ("balanced", 1): 0.6 + 0.4 / 3, ("even", 1): 0.6}
    for limits, load in near.items():
        assert points[limits]["score"] == pytest.approx(100 * load + 300 * (1.2 - load))
        assert points[limits]["flow_time"] == pytest.approx(twins_flow_time(load, 1.2 - load))
    assert (points["free", 1]["score"], points["free", 1]["flow_time"]) == (pytest.approx(160), None)
    assert points["even", 0.5]["score"] is None
    assert "at loads free and max load 100% the queues never settle" in printed
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert 'href="point-002/report.html"' in report and (tmp_path / "out" / "point-002" / "report.html").is_file()


def test_a_sweep_of_limits_names_the_machine_that_shortens_flow_time_most(tmp_path):
    printed, document = study(tmp_path, "sweep", "--loads", "free,even", "--only", "json", text=TWINS)
    assert document["one_more_machine"]["point"] == 2
    mill, saw = document["one_more_machine"]["candidates"]
    assert (mill["type"], mill["flow_time"]) == ("mill", pytest.approx(twins_flow_time(0.4, 0.4, 0.4)))
    assert saw["flow_time"] > mill["flow_time"]
    assert "One more mill would shorten flow time most: from 2.86 to 2.02 h" in printed


def test_every_point_has_the_machines_of_the_lowest_max_load_and_own_limits_stay(tmp_path):
    text = TWINS.replace("mill { count 2 }", "mill").replace("machine saw", "machine saw { max_load 40% }")
    points = study(tmp_path, "sweep", "--max-load", "0.5,1", "--only", "json", text=text)[1]["points"]
    assert [(point["machines"], point["machines_alone"]) for point in points] == [(4, 4), (4, 3)]
    limits = [[m["limit"] for m in read_json(tmp_path / "out" / point["plan"])["machines"]] for point in points]
    assert limits == [[40, 50, 50, 50], [40, 100, 100, 100]]
