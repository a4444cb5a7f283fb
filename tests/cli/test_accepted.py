"""The accepted layout, from the first `accept` to a shop that no longer allows it."""

import difflib
import re

import pytest
import shapely

from tests.cli.shops import GRID, ROWS, Desk, moved, poses
from tests.support import EXAMPLES, run_cli


def cover(desk, plan, machine):
    (x, y), _ = poses(plan)[machine]
    desk.edit("floor {", f"floor {{ keepout pit ({x - 0.3}, {y - 0.3}) to ({x + 0.3}, {y + 0.3});")


def test_accept_copies_the_layout_and_leaves_nothing_else_beside_the_source(desk):
    desk.build_and_accept()
    assert desk.accepted.read_bytes() == (desk.out / "layout.shop").read_bytes()
    assert sorted(path.name for path in desk.folder.iterdir()) == ["build", "works.layout.shop", "works.shop"]


def test_a_small_change_of_demand_moves_nothing(any_desk):
    any_desk.build_and_accept()
    any_desk.edit("demand 600", "demand 590")
    run = any_desk.succeed("build", "--only", "json,shop", "--seed", "9")
    assert "accepted layout in works.layout.shop" in run.stdout
    assert (any_desk.out / "layout.shop").read_bytes() == any_desk.accepted.read_bytes()
    assert any_desk.plan()["products"][0]["demand"] == 590
    assert any_desk.run("build", "--check").status == 0
    assert run_cli("fmt", "--check", any_desk.accepted).status == 0


def cell_floor(plan, name):
    return shapely.union_all(
        [shapely.Polygon(ring) for c in plan["cells"] if c["name"] == name for ring in c["outlines"]]
    )


def test_a_demand_that_needs_another_machine_adds_one_line(any_desk):
    accepted = any_desk.build_and_accept()
    any_desk.edit("demand 600", "demand 700")  # 175 h on lathes of 80 h
    before = any_desk.files()
    check = any_desk.run("build", "--check")
    assert (check.status, any_desk.files()) == (1, before)
    assert "E772" in check.stderr and "lathe-3" in check.stderr

    after = any_desk.build()
    lines = [file.read_text().splitlines() for file in (any_desk.accepted, any_desk.out / "layout.shop")]
    changes = [line for line in difflib.ndiff(*lines) if line[0] in "+-"]
    cell = next(machine["cell"] for machine in after["machines"] if machine["id"] == "lathe-3")
    # Where its own cell is full, that grows too.
    [change] = [line for line in changes if not line[1:].startswith(f"   cell {cell} ")]
    assert change.startswith("+   lathe-3 at ")
    assert cell_floor(after, cell).covers(cell_floor(accepted, cell))
    any_desk.succeed("accept")
    any_desk.succeed("build", "--check")


def test_a_tight_floor_does_not_grow_while_a_slot_is_free(tmp_path):
    desk = Desk(tmp_path, (EXAMPLES / "first.shop").read_text() + "solve { effort quick }")
    before = desk.build_and_accept()
    desk.edit("demand 900", "demand 1150")  # 137.5 h on mills of 68 h: a twelfth machine, for twelve slots
    after = desk.build()
    assert poses(after).keys() - poses(before).keys() == {"mill-3"}
    assert (after["floor"], after["cells"]) == (before["floor"], before["cells"])


def test_a_lower_demand_removes_no_machine(desk):
    before = desk.build_and_accept()
    desk.edit("demand 600", "demand 100")
    assert poses(desk.build()) == poses(before)


def test_a_machine_of_a_new_type_is_placed_and_the_rest_stay(any_desk):
    before = any_desk.build_and_accept()
    any_desk.edit("machine saw", "machine washer { size 1 x 1 }\nmachine saw")
    any_desk.edit("-> drill 6 min", "-> drill 6 min -> washer 1 min")
    after = any_desk.build()
    assert not moved(before, after)
    assert poses(after).keys() - poses(before).keys() == {"washer-1"}


def test_check_fails_without_an_accepted_layout(desk):
    run = desk.run("build", "--check")
    assert run.status == 1 and "E770" in run.stderr
    assert not desk.out.exists()


def test_a_new_keepout_names_the_machine_and_either_flag_cures_it(any_desk):
    before = any_desk.build_and_accept()
    cover(any_desk, before, "drill-1")
    for flags in ([], ["--check"]):
        run = any_desk.run("build", *flags)
        assert run.status == 1
        assert all(word in run.stderr for word in ("drill-1", "--moves", "--fresh"))
    assert any_desk.plan() == before
    assert moved(before, any_desk.build("--moves", "1")) == {"drill-1"}
    assert "baseline" not in any_desk.build("--fresh")


def test_a_type_that_is_gone_names_its_machines(desk):
    desk.build_and_accept()
    desk.edit("machine drill\n", "")
    desk.edit(" -> drill 6 min", "")
    run = desk.run("build")
    assert run.status == 1
    assert all(word in run.stderr for word in ("drill-1", "--moves", "--fresh"))
    assert "drill-1" not in poses(desk.build("--fresh"))


@pytest.mark.parametrize(
    ("text", "old", "new"),
    [
        (GRID, "grid 4 x 3", "grid 1 x 8"),
        (GRID, "machine lathe", "machine lathe { count 2 }\npin saw-1 at (0.5, 0.5)\npin drill-1 at (3.5, 2.5)"),
        (GRID, "cells { count 2 }", "cell C1 { area (3, 0) to (4, 3) }\ncell C2"),
        (ROWS, "(0, 0) to (32, 12)", "(0, 4.5) to (60, 12)"),
        (ROWS, "width 3", "width 4"),
        (ROWS, "size 4 x 2; clearance 0.5", "size 4 x 2; clearance 1.5"),
    ],
    ids=["grid", "pins", "area", "walls", "aisle", "clearance"],
)
def test_a_change_of_the_floor_is_not_hidden_by_the_layouts_own(tmp_path, text, old, new):
    desk = Desk(tmp_path, text)
    desk.build_and_accept()
    desk.edit(old, new)
    run = desk.run("build")
    assert run.status == 1, run.stderr
    assert "--moves" in run.stderr and "--fresh" in run.stderr


def test_a_fault_of_the_shop_itself_is_not_blamed_on_the_layout(desk):
    desk.build_and_accept()
    desk.edit("machine saw", "machine saw { count 1; hours 10 h }")
    run = desk.run("build")
    assert run.status == 1 and "saw" in run.stderr and "--fresh" not in run.stderr


def test_a_start_replaces_the_accepted_layout(desk):
    other = desk.build("--seed", "5", "--method", "paper")
    (desk.out / "layout.shop").rename(desk.folder / "other.shop")
    assert poses(desk.build_and_accept()) != poses(other)
    assert poses(desk.build("--start", "other.shop", "--moves", "0")) == poses(other)
    desk.edit("solve { effort quick", 'import layout old "other.shop"\nsolve { start old; moves 0; effort quick')
    assert poses(desk.build()) == poses(other)
    assert "W774" in desk.succeed("accept", "--force").stderr


def test_accept_keeps_an_edit_until_a_build_has_taken_it_in(desk):
    desk.build_and_accept()
    desk.edit("facing south", "facing north", desk.accepted)
    edited = desk.accepted.read_bytes()
    assert "E773" in desk.run("accept").stderr
    desk.build("--fresh")
    assert desk.run("accept").status == 1
    assert desk.accepted.read_bytes() == edited
    desk.build()
    desk.succeed("accept")
    assert "facing north" in desk.accepted.read_text()


def test_accept_keeps_a_comment_unless_forced(desk):
    desk.build_and_accept()
    desk.edit("layout built {", "layout built {  # agreed with maintenance", desk.accepted)
    desk.build()
    run = desk.run("accept")
    assert run.status == 1 and "agreed with maintenance" in run.stderr
    desk.succeed("accept", "--force")
    assert "#" not in desk.accepted.read_text()


def test_a_fresh_build_in_a_new_clone_can_be_accepted(desk):
    desk.build_and_accept()
    desk.edit("demand 600", "demand 700")
    desk.succeed("build", "--fresh", "--only", "shop", "-o", "clone")
    desk.succeed("accept", "-o", "clone")
    assert "lathe-3" in desk.accepted.read_text()


def test_accept_refuses_a_layout_that_the_last_build_did_not_write(desk):
    assert "E831" in desk.run("accept").stderr
    desk.build()
    desk.edit("demand 600", "demand 700")
    desk.build(only="json")
    assert "E831" in desk.run("accept").stderr
    assert not desk.accepted.exists()


def test_check_warns_if_builds_start_from_another_layout(desk):
    desk.build_and_accept()
    desk.edit("solve {", 'import layout old "build/works/layout.shop"\nsolve { start old;')
    assert "W774" in desk.run("build", "--check").stderr


def test_the_build_of_another_shop_is_not_accepted(desk):
    desk.build()
    (desk.folder / "south").mkdir()
    (desk.folder / "south" / "works.shop").write_text(
        re.sub(r'shop ("[^"]*" )?{', 'shop "South" {', desk.shop.read_text())
    )
    run = run_cli("accept", "south/works.shop", cwd=desk.folder)
    assert run.status == 1 and "error[E831]" in run.stderr
    assert not (desk.folder / "south" / "works.layout.shop").exists()
