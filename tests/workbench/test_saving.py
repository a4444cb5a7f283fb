"""Nothing is lost: not a comment, not an unsaved edit, and not a change made elsewhere."""

import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from fractaldsl import api
from fractaldsl.model.floor import Cell, Place
from fractaldsl.workbench.layout_text import rewritten
from tests.support import PROGRAM, ROOT, run_cli
from tests.workbench.benches import GRID, GRID_LAYOUT, HALL, HALL_LAYOUT, Tab, served, write

SAVED = GRID_LAYOUT.replace("at (7, 1)", "at (3 m, 3 m) facing south")


def test_a_save_changes_only_the_line_that_changed_and_the_next_build_keeps_it(tmp_path):
    with served(write(tmp_path)) as tab:
        tab.move("lathe-1", 3, 3)
        assert tab.ask("save")["draft"]["saved"]
    assert (tmp_path / "works.layout.shop").read_text() == SAVED
    assert sorted(path.name for path in tmp_path.iterdir()) == ["works.layout.shop", "works.shop"]
    assert "score 600" in run_cli("build", "works.shop", "--check", cwd=tmp_path).stdout


@pytest.mark.parametrize(
    "encoding, end", [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")]
)
@pytest.mark.parametrize(
    "before, after",
    [
        (
            "layout a { SAW-1 at (1,1); lathe-1 at (7,1) } # Größe",
            "layout a { cell C1 (0 m, 0 m) (8 m, 0 m) (8 m, 4 m); SAW-1 at (1,1); "
            "lathe-1 at (3 m, 3 m) facing east; mill-1 at (5 m, 1 m) facing south } # Größe",
        ),
        (
            "layout a { # é\n\tcell old (0,0) to (2,2)\n\tlathe-1 at (7, # x\n 1) # y\n\t# z\n\tsaw-1 at (1,1)\n}",
            "layout a { # é\n  cell C1 (0 m, 0 m) (8 m, 0 m) (8 m, 4 m)\n\t# x\n\tlathe-1 at (3 m, 3 m) facing east # y"
            "\n\tmill-1 at (5 m, 1 m) facing south\n\t# z\n\tsaw-1 at (1,1)\n}",
        ),
    ],
)
def test_a_file_keeps_its_own_way_of_writing(tmp_path, before, after, encoding, end):
    shop, path = api.load(write(tmp_path)), tmp_path / "works.layout.shop"
    path.write_bytes(before.replace("\n", end).encode(encoding))
    places = Place("saw-1", "saw", (1, 1)), Place("lathe-1", "lathe", (3, 3), 0), Place("mill-1", "mill", (5, 1))
    layout = replace(api.with_layout(shop, path)[1], places=places, cells=(Cell("C1", (((0, 0), (8, 0), (8, 4)),)),))
    assert rewritten(shop, path, path.read_bytes(), layout) == after.replace("\n", end).encode(encoding)


def test_the_shops_own_aisles_count_and_are_saved(tmp_path):
    stale = HALL_LAYOUT.replace("{\n", "{\n  aisle main { width 2; path (0, 2) (30, 2) }\n")
    with served(write(tmp_path, HALL, stale)) as tab:
        assert (tab.figure("travel"), tab.view["draft"]["saved"]) == ("2,300 m", False)
        tab.ask("save")
    shop = api.load(tmp_path / "works.shop")
    assert api.score(shop, tmp_path / "works.layout.shop").score == pytest.approx(2300)


def test_unsaved_edits_outlive_the_server_and_a_change_of_units(tmp_path):
    file = write(tmp_path, GRID.replace("2 x 2", "2 m x 2 m"), SAVED.replace(", 1)", " m, 1 m)"))
    with served(file) as tab:
        tab.move("lathe-1", 5, 3)
        tab.ask("pin", machine="saw-1")
    file.write_text(file.read_text().replace("hours 80 h", "hours 80 h; units mm"))
    with served(file) as tab:
        assert (tab.places["lathe-1"], tab.view["draft"]["pins"]) == ((5000, 3000), ["saw-1"])
        tab.ask("undo")
        assert tab.places["lathe-1"] == (3000, 3000)


def test_a_change_by_hand_is_merged_and_a_clash_is_asked_about(tmp_path):
    path = tmp_path / "works.layout.shop"
    with served(write(tmp_path)) as tab:
        tab.move("lathe-1", 3, 3)
        path.write_text(by_hand := GRID_LAYOUT.replace("(7, 1)", "(7, 3)").replace("(1, 1)", "(1, 3)"))
        assert tab.ask("save")["refused"]
        tab.until(lambda view: view["draft"]["clashes"])
        assert tab.places == {"saw-1": (1, 3), "lathe-1": (3, 3), "mill-1": (3, 1)}
        assert "lathe-1 moved in works.layout.shop too" in tab.ask("save")["refused"]
        assert path.read_text() == by_hand
        tab.ask("keep_theirs")
        assert tab.places["lathe-1"] == (7, 3)
        tab.ask("undo")
        tab.ask("keep_mine")
        tab.ask("save")
        assert path.read_text() == SAVED.replace("(1, 1)", "(1, 3)")


def test_a_second_tab_or_server_overwrites_nothing_that_it_has_not_seen(tmp_path):
    with served(write(tmp_path)) as first, served(tmp_path / "works.shop") as other_server:
        second = Tab(first.address)
        second.until()
        first.move("lathe-1", 3, 3)
        assert "another tab" in second.ask("save")["refused"]
        assert second.places["lathe-1"] == (3, 3)
        assert other_server.move("saw-1", 1, 3)["refused"]
        other_server.until(lambda view: view["draft"]["edited"])
        assert other_server.places["lathe-1"] == (3, 3)
    assert (tmp_path / "works.layout.shop").read_text() == GRID_LAYOUT


@pytest.mark.parametrize("action", ["discard", "undo"])
def test_what_one_server_takes_back_the_other_does_not_bring_again(tmp_path, action):
    with served(file := write(tmp_path)) as first, served(file) as second:
        first.move("lathe-1", 3, 3)
        second.until(lambda view: view["draft"]["edited"])
        assert first.ask(action)["refused"] is None
        second.until(lambda view: not view["draft"]["edited"])
        assert not (tmp_path / ".works.draft.json").exists()
        assert first.until()["draft"]["edited"] == 0
        second.ask("undo")
        first.until(lambda view: view["draft"]["edited"])
        assert first.places["lathe-1"] == (3, 3)


def test_an_error_in_the_shop_is_shown_with_its_line_and_loses_no_edit(tmp_path):
    with served(file := write(tmp_path)) as tab:
        tab.move("lathe-1", 3, 3)
        file.write_text(GRID.replace("-> mill", "-> mil"))
        (error,) = tab.until(lambda view: view["broken"])["findings"]
        assert (error["place"].split(":")[-2], error["line"][1]) == ("5", "mil")
        assert tab.ask("save")["refused"]
        file.write_text(GRID.replace("demand 100", "demand 200"))
        tab.until(lambda view: not view["broken"])
        assert tab.figure("travel") == "1,200 m"


def test_a_damaged_draft_is_set_aside(tmp_path):
    (tmp_path / ".works.draft.json").write_text('{"base": "layout {"')
    with served(write(tmp_path)) as tab:
        assert "could not be read" in tab.view["cautions"][0]
    assert (tmp_path / ".works.draft.damaged").read_text() == '{"base": "layout {"'


KILLED = """
import os, pathlib, signal, sys
from tests.workbench.benches import served

def replace(path, target, replace=pathlib.Path.replace):
    if sys.argv[2] == "after":
        replace(path, target)
    os.kill(os.getpid(), signal.SIGKILL)

with served(pathlib.Path(sys.argv[1])) as tab:
    tab.move("lathe-1", 3, 3)
    pathlib.Path.replace = replace
    tab.ask("save")
"""


@pytest.mark.parametrize("when, text", [("before", GRID_LAYOUT), ("after", SAVED)], ids=["before", "after"])
def test_a_kill_during_a_save_leaves_a_whole_file_and_the_edit(tmp_path, when, text):
    file = write(tmp_path)
    assert subprocess.run([sys.executable, "-c", KILLED, file, when], cwd=ROOT, timeout=300).returncode == -9
    assert (tmp_path / "works.layout.shop").read_text() == text
    with served(file) as tab:
        assert (tab.places["lathe-1"], tab.view["draft"]["clashes"]) == ((3, 3), [])
        tab.ask("save")
    assert (tmp_path / "works.layout.shop").read_text() == SAVED


@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal")
def test_the_browser_is_not_given_the_token_and_ctrl_c_keeps_what_a_search_has_shown(tmp_path):
    shop = GRID.replace("count 1", "count 8").replace("4 x 2", "6 x 5") + "solve { effort thorough }"
    kinds = ("saw", "lathe", "mill")
    places = [
        f"{kinds[row // 2]}-{row % 2 * 4 + n + 1} at ({2 * row + 1}, {2 * n + 1})" for row in range(6) for n in range(4)
    ]
    file = write(tmp_path, shop, f"layout built {{ {'; '.join(places)} }}")
    (browser := tmp_path / "browser").write_text('#!/bin/sh\necho "$@" > part && mv part arguments\n')
    browser.chmod(0o700)
    with subprocess.Popen(
        [*PROGRAM, "serve", file, "--jobs", "1"],
        cwd=tmp_path,
        env=os.environ | {"BROWSER": str(browser), "PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as server:
        try:
            tab = Tab(server.stdout.readline().split()[-1])
            tab.until(lambda view: (tmp_path / "arguments").exists())
            given = (tmp_path / "arguments").read_text().strip()
            assert tab.parts.path not in given
            page = tmp_path / given.removeprefix("file://")
            assert (page.stat().st_mode & 0o077, tab.address in page.read_text()) == (0, True)
            tab.ask("improve")
            while tab.ask("state")["search"] and tab.figure("moves") == "0":
                time.sleep(0.02)
        finally:
            server.send_signal(signal.SIGINT)
        assert (server.wait(300), server.stderr.read(), page.exists()) == (130, "", False)
    with served(file) as again:
        kept, shown = (float(each.figure("travel").split()[0].replace(",", "")) for each in (again, tab))
        assert kept <= shown
        assert again.view["draft"]["edited"]
