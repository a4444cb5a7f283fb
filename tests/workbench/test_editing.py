"""Edits, their figures, and the searches."""

import json
import shutil

import pytest

from tests.support import EXAMPLES, run_cli
from tests.workbench.benches import CELLS, CELLS_LAYOUT, GRID, GRID_LAYOUT, HALL, HALL_LAYOUT, served, write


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
        lifts = [lift for step in tab.ask("steps")["steps"] for lift in step["lifts"] if lift.startswith("Move")]
        assert sorted(lift.split()[1] for lift in lifts) == ["DR-01", "LT-01", "WS-01"]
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
        assert tab.view["phase"] == "now"
        assert tab.figure("travel") == "2,000 m"
        tab.ask("improve", budget=150)
        tab.until()
        assert (tab.figure("travel"), tab.figure("moves")) == ("1,200 m", "1")


def test_a_machine_that_the_shop_now_needs_is_added(tmp_path):
    with served(write(tmp_path, GRID.replace("mill { count 1", "mill { count 2"))) as tab:
        assert (tab.places["mill-1"], tab.view["draft"]["saved"]) == ((3, 1), False)
        assert tab.view["cautions"] == ["To be bought: mill-2 (no `cost` is given)."]
        tab.ask("save")
    assert "mill-1  at (3, 1)\n  mill-2 at" in (tmp_path / "works.layout.shop").read_text()


def test_a_drop_in_another_cell_says_what_that_breaks_and_can_be_put_back(tmp_path):
    with served(write(tmp_path, CELLS, CELLS_LAYOUT)) as tab:
        assert not tab.move("lathe-1", 3, 3)["changeOfCell"]
        said = "lathe-1 changed from cell C1 to C2. Now the cells cannot meet the targets of shaft."
        assert tab.move("lathe-1", 5, 3)["changeOfCell"] == said
        tab.move("lathe-1", 7, 3)
        tab.move("saw-1", 1, 3)
        assert not tab.ask("put_back")["changeOfCell"]
        assert (tab.places["lathe-1"], tab.places["saw-1"], tab.figure("faults")) == ((3, 3), (1, 3), "0")


@pytest.mark.parametrize("count, moves", [("", 0), ("", None), ("count 2; ", None)])
def test_a_search_buys_nothing_unasked(tmp_path, count, moves):
    with served(write(tmp_path, CELLS.replace("cost 9000", f"{count}cost 9000"), CELLS_LAYOUT)) as tab:
        tab.move("lathe-1", 7, 3)
        tab.ask("improve", moves=moves)
        assert (tab.until()["cautions"], len(tab.places)) == ([], 4)
        assert ("a build would" in tab.view["message"]) == (not count)


def test_a_search_that_may_buy_shows_the_price_and_undoing_that_outlives_the_server(tmp_path):
    with served(file := write(tmp_path, CELLS, CELLS_LAYOUT)) as tab:
        tab.move("lathe-1", 7, 3)
        tab.ask("improve", moves=0, buy=True)
        assert tab.until()["cautions"] == ["To be bought: lathe-3 for 9,000 EUR."]
        assert tab.figure("moves", "note").startswith("cost 100 EUR, 9,100 EUR with purchases")
        tab.ask("save")
        assert tab.ask("undo")["draft"]["saved"] is False
    with served(file) as tab:
        assert (len(tab.places), tab.view["cautions"]) == (4, ["Taken out: lathe-3."])
        tab.ask("save")
    assert "lathe-3" not in (tmp_path / "works.layout.shop").read_text()


def test_after_pin_lines_are_pasted_changes_still_count_from_the_saved_layout(tmp_path):
    with served(file := write(tmp_path)) as tab:
        tab.move("lathe-1", 3, 3)
        file.write_text(GRID + tab.ask("pin", machine="lathe-1")["draft"]["pinLines"])
        assert tab.after_reload()["start"] == "the saved layout"
        assert (tab.figure("travel", "note"), tab.figure("moves")) == ("−400 (−40%)", "1")
        assert not tab.view["draft"]["saved"]


def test_an_export_lists_the_moves_of_earlier_saves_and_its_refusal_names_no_flag(tmp_path):
    moves = tmp_path / "build" / "works" / "workbench" / "moves.csv"
    with served(file := write(tmp_path)) as tab:
        tab.move("lathe-1", 3, 3)
        tab.ask("save")
        file.write_text(f"{GRID}# read again")
        tab.after_reload()
        tab.move("saw-1", 1, 3)
        tab.ask("save")
        tab.ask("export")
        assert sorted(line.split(",")[0] for line in moves.read_text().splitlines()[1:]) == ["lathe-1", "saw-1"]
        moves.write_text("mine")
        assert tab.ask("export")["refused"].endswith("so nothing was written. Rename it to keep it.")


def test_a_search_with_too_few_moves_advises_the_pages_own_field(tmp_path):
    with served(write(tmp_path, GRID + "solve { effort quick }")) as tab:
        tab.move("lathe-1", 9, 1)
        tab.ask("improve", moves=0)
        assert tab.until()["cautions"][0].endswith("Allow them with “Moves” at 1.")


def test_the_notice_about_start_names_all_that_has_to_go(tmp_path):
    shop = f"{GRID}{GRID_LAYOUT}solve {{ start built; horizon 10; budget 500 }}"
    with served(write(tmp_path, shop, None)) as tab:
        assert "remove `start`, `horizon` and `budget` from" in tab.view["cautions"][0]


@pytest.mark.parametrize("price", ["", "; cost 60", "mill { count 1; move_cost 100 }"])
def test_a_budget_is_offered_only_where_a_search_can_use_one(tmp_path, price):
    with served(write(tmp_path, GRID.replace(price, "mill" * price.startswith("mill")))) as tab:
        assert tab.view["setting"]["priced"] == (not price)
