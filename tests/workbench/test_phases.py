"""Choosing the phase, and what a save does to the others."""

import json

import pytest

from fractaldsl import api
from tests.support import run_cli
from tests.workbench.benches import served, write

PHASES = """\
shop "Growing" { period week; hours 80 h }
machine saw { move_cost 100 }
machine mill { move_cost 100 }
machine laser { move_cost 100 }
product shaft { demand 100; route saw 1 min -> mill 1 min }
product plate { demand 0; route laser 1 min -> mill 1 min }
cells { count none }
floor { grid 4 x 2; slot 2 x 2 }
handling { speed 1 m/min; cost 60 }
keep laser 1 m from saw
solve { effort quick }
phase now { periods 4 }
phase later { periods 4; demand plate 10 }
"""
NOW = "layout built {\n  saw-1 at (1, 1)\n  mill-1 at (3, 1)\n}\n"
LATER = NOW.replace("}", "  laser-1 at (7, 1)\n}")
"""It scores 100 x 2 + 10 x 4 = 240 m."""


def write_phases(folder):
    (folder / "works.layout.later.shop").write_text(LATER)
    return write(folder, PHASES, NOW)


def turn_to(tab, name):
    assert tab.ask("phase", name=name)["refused"] is None
    return tab.until(lambda view: view["phase"] == name and view["exact"])


def test_each_phase_has_its_own_work_edits_and_file(tmp_path):
    with served(file := write_phases(tmp_path)) as tab:
        assert (tab.view["phases"], tab.figure("travel")) == (["now", "later"], "200 m")
        assert tab.view["cautions"] == [
            "Other phases also have these products: plate; machines: laser; rules: `keep laser 1 m from saw`."
        ]
        assert "“now” to that of “later”, saw-1 moves." in tab.move("saw-1", 1, 3)["cautions"][0]
        assert "Phase “now” has unsaved edits." in turn_to(tab, "later")["cautions"]
        assert (tab.figure("travel"), tab.places["saw-1"]) == ("240 m", (1, 1))
        tab.move("laser-1", 3, 3)
        assert turn_to(tab, "now")["draft"]["undo"] == "the move of saw-1"
    with served(file, "LATER") as tab:
        assert tab.figure("travel") == "220 m"
        tab.ask("save")
        tab.ask("export")
    assert (tmp_path / "works.layout.shop").read_text() == NOW
    assert api.score(api.load(file), tmp_path / "works.layout.shop", phase="later").score == pytest.approx(220)
    assert json.loads((tmp_path / "build/works/workbench-later/plan.json").read_text())["score"] == pytest.approx(220)


@pytest.mark.parametrize("phase", ["now", "later"])
@pytest.mark.parametrize("built", [True, False])
def test_the_first_save_accepts_every_phase(tmp_path, phase, built):
    file = write(tmp_path, PHASES, None)
    assert not built or run_cli("build", file.name, "--only", "shop,json", "--jobs", 1, cwd=tmp_path).status == 0
    with served(file, phase) as tab:
        assert tab.view["start"] == ("the last build" if built else "the first design")
        assert tab.ask("save")["draft"]["saved"]
        assert turn_to(tab, "now" if phase == "later" else "later")["draft"]["saved"]
    assert run_cli("build", file.name, "--check", cwd=tmp_path).status == 0


def test_a_phase_without_a_layout_begins_with_that_of_the_one_before(tmp_path):
    with served(write(tmp_path, PHASES, NOW), "later") as tab:
        assert (tab.places["mill-1"], tab.view["draft"]["saved"]) == ((3, 1), False)
        assert tab.view["cautions"] == ["To be bought: laser-1 (no `cost` is given)."]
        tab.ask("save")
    assert "laser-1" in (tmp_path / "works.layout.later.shop").read_text()
    assert (tmp_path / "works.layout.shop").read_text() == NOW


def test_what_a_renamed_phase_leaves_behind_is_named(tmp_path):
    with served(file := write_phases(tmp_path), "later") as tab:
        tab.move("laser-1", 3, 3)
        file.write_text(PHASES.replace("later", "soon"))
        assert "there is no phase `later`" in tab.until(lambda view: view["broken"])["findings"][0]["heading"]
        view = turn_to(tab, "soon")
        assert view["cautions"][0].startswith(".works.layout.later.draft.json holds unsaved edits")
        assert "works.layout.later.shop" in view["findings"][0]["place"]
    assert "there is no phase `later`" in run_cli("serve", file, "--phase", "later", "--no-browser").stderr


def test_a_build_after_a_save_shows_the_move_back(tmp_path):
    with served(file := write_phases(tmp_path)) as tab:
        tab.move("saw-1", 1, 3)
        tab.ask("save")
    printed = run_cli("build", file.name, "--only", "json", "--jobs", 1, cwd=tmp_path).stdout
    assert "Phase later moves saw-1" in printed
    assert "nothing moves" not in printed
