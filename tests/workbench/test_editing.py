"""Edits, their figures, and the searches."""

import json
import shutil

import pytest

from tests.support import EXAMPLES, run_cli
from tests.workbench.benches import GRID, HALL, HALL_LAYOUT, served, write


def test_each_edit_is_scored_against_the_start_and_can_be_undone(tmp_path):
    with served(write(tmp_path)) as tab:
        assert (tab.figure("travel"), tab.figure("cost")) == ("1,000 m", "1,000")
        assert not tab.move("lathe-1", 3, 3)["exact"]
        assert (tab.figure("travel"), tab.figure("travel", "note")) == ("600 m", "−400 (−40%)")
        assert tab.figure("moves", "note") == "cost 100, paid back in 0.25 weeks"
        tab.ask("exchange", machine="lathe-1", other="mill-1")
        assert tab.figure("travel") == "400 m"
        tab.ask("undo")
        tab.ask("undo")
        assert (tab.figure("travel"), tab.view["draft"]["saved"]) == ("1,000 m", True)
        tab.ask("redo")
        assert tab.until()["exact"]
        assert tab.places["lathe-1"] == (3, 3)


def test_a_broken_rule_names_its_machines_and_an_exchange_keeps_to_the_aisle(tmp_path):
    with served(write(tmp_path, HALL, HALL_LAYOUT)) as tab:
        tab.ask("exchange", machine="saw-1", other="lathe-1")
        assert tab.places == {"saw-1": (20, 8), "lathe-1": (4, 8.5)}
        (fault,) = tab.move("saw-1", 26, 8)["scene"]["faults"]
        assert (fault["text"], fault["machines"]) == ("saw-1 stands on keep-out office", ["saw-1"])


def test_a_cluster_moves_as_one_and_a_machine_joins_the_cell_that_it_lands_in(tmp_path):
    shop = GRID.replace("count none", "count 2") + "cluster pair { saw-1, mill-1 }\n"
    layout = """layout built {
        cell C1 (0, 0) to (4, 4); cell C2 (4, 0) to (8, 4)
        saw-1 at (1, 1) cell C1; mill-1 at (1, 1) cell C1; lathe-1 at (3, 1) cell C1
    }"""
    with served(write(tmp_path, shop, layout)) as tab:
        machines = tab.move("mill-1", 5, 3)["scene"]["machines"]
        assert {m["id"]: (*m["at"], m["cell"]) for m in machines if m["id"] != "lathe-1"} == {
            "saw-1": (5, 3, "C2"),
            "mill-1": (5, 3, "C2"),
        }


def test_pins_hold_and_are_offered_as_lines_that_the_shop_takes(tmp_path):
    file = write(tmp_path)
    with served(file) as tab:
        lines = tab.ask("pin", machine="lathe-1")["draft"]["pinLines"]
        assert "Unpin" in tab.move("lathe-1", 3, 3)["refused"]
        file.write_text(GRID + lines)
        assert tab.after_reload()["setting"]["fixed"] == ["lathe-1"]
        assert tab.view["draft"]["pins"] == []
        assert "The shop pins" in tab.ask("exchange", machine="saw-1", other="lathe-1")["refused"]
        assert tab.places["lathe-1"] == (7, 1)


def test_the_best_places_are_those_of_trying_all(tmp_path):
    """By hand: the exchange with the mill gives 600 m, as do the slots at (1, 3), (3, 3) and (5, 1)."""
    with served(write(tmp_path)) as tab:
        places = tab.ask("places", machine="lathe-1")["places"]
        assert {(*place["at"], place["partner"]) for place in places} == {
            (3, 1, "mill-1"),
            (1, 3, None),
            (3, 3, None),
            (5, 1, None),
        }
        assert {place["change"] for place in places} == {"−400 (−40%)"}


def test_the_search_keeps_to_the_pins_and_the_limit(tmp_path):
    with served(write(tmp_path)) as tab:
        tab.ask("pin", machine="lathe-1")
        tab.ask("improve", moves=1)
        tab.until()
        assert (tab.places["lathe-1"], tab.figure("travel"), tab.figure("moves")) == ((7, 1), "600 m", "1")
        tab.ask("undo")
        assert tab.figure("travel") == "1,000 m"


def test_a_search_can_be_stopped(tmp_path):
    with served(write(tmp_path, GRID + "solve { effort thorough }")) as tab:
        assert tab.ask("improve")["search"]
        tab.ask("stop")
        tab.until()
        assert float(tab.figure("travel").removesuffix(" m").replace(",", "")) <= 1000
        assert tab.move("saw-1", 1, 3)["refused"] is None


def test_a_saved_layout_scores_as_the_page_shows_and_exports_the_same(tmp_path):
    shutil.copytree(EXAMPLES / "brownfield", tmp_path, dirs_exist_ok=True)
    file = tmp_path / "pumps.shop"
    file.write_text(file.read_text().replace("efficiency 85%", "efficiency 85%; loads balanced"))
    with served(file) as tab:
        assert "ignore pumps.layout.shop" in tab.view["cautions"][0]
        tab.move("WS-01", 17.5, 20.5)
        tab.ask("exchange", machine="DR-01", other="LT-01")
        assert tab.ask("save")["exact"]
        run = run_cli("score", file, "--layout", "pumps.layout.shop", "-o", "out", "--only", "json", cwd=tmp_path)
        plan = json.loads((tmp_path / "out" / "plan.json").read_text())
        scored = {"travel": plan["score"], "cost": plan["handling"]["cost"], "flow": plan["outlook"]["flow_time"]}
        for name, value in scored.items():
            assert float(tab.figure(name).split()[0].replace(",", "")) == pytest.approx(value, rel=5e-4)
        assert f"Score {tab.figure('travel')} " in run.stdout
        assert {"plan.dxf", "report.html", "moves.csv"} <= set(tab.ask("export")["exported"])
        assert json.loads(tab.request(f"{tab.parts.path}files/plan.json")[1])["score"] == plan["score"]


def test_a_large_shop_is_answered_on_its_old_paths_and_then_routed(tmp_path, monkeypatch):
    """All work is on lathe-1, 2 m from the saw. Taken to 8 m, it keeps the work until lathe-2, at 4 m, is given it."""
    monkeypatch.setattr("fractaldsl.workbench.rescoring.LARGE", 3)
    shop = GRID.replace("lathe { count 1", "lathe { count 2").replace(" -> mill 6 min", "")
    layout = "layout built { saw-1 at (1, 1); lathe-1 at (3, 1); lathe-2 at (5, 1); mill-1 at (7, 3) }"
    with served(write(tmp_path, shop, layout)) as tab:
        assert not tab.move("lathe-1", 7, 3)["exact"]
        assert (tab.figure("travel"), tab.figure("faults")) == ("800 m", "1")
        tab.until()
        assert (tab.figure("travel"), tab.figure("faults")) == ("400 m", "1")


def test_the_search_keeps_to_a_budget_and_a_phased_shop_shows_its_first_phase(tmp_path):
    phases = "phase now { periods 4; demand 200% }\nphase later { periods 4 }\n"
    with served(write(tmp_path, GRID + phases)) as tab:
        assert "first phase" in tab.view["cautions"][0]
        assert tab.figure("travel") == "2,000 m"
        tab.ask("improve", budget=150)
        tab.until()
        assert (tab.figure("travel"), tab.figure("moves")) == ("1,200 m", "1")


def test_a_machine_that_the_shop_now_needs_is_added(tmp_path):
    with served(write(tmp_path, GRID.replace("mill { count 1", "mill { count 2"))) as tab:
        assert (tab.places["mill-1"], tab.view["draft"]["saved"]) == ((3, 1), False)
        tab.ask("save")
    assert "mill-1  at (3, 1)\n  mill-2 at" in (tmp_path / "works.layout.shop").read_text()
