"""Scoring a given layout, and starting from one."""

import pytest

from tests.cli.shops import GRID, ROWS, Desk, moved, poses

# Every machine far from those that it trades with.
SCATTERED = {
    GRID: """
        layout today {
          saw-1 at (0.5, 0.5) cell A;   drill-1 at (1.5, 0.5) cell A; lathe-1 at (0.5, 2.5) cell A
          mill-1 at (3.5, 0.5) cell B;  mill-2 at (3.5, 2.5) cell B;  lathe-2 at (2.5, 2.5) cell B
          cell A (0, 0) to (2, 3); cell B (2, 0) to (4, 3)
        }""",
    ROWS: """
        layout today {
          saw-1 at (2.25, 8.5) cell A; drill-1 at (6, 3.5) facing north cell A
          lathe-1 at (12, 9.3) facing 263 deg cell A
          mill-1 at (29, 9) cell B;    mill-2 at (29, 3) facing north cell B;   lathe-2 at (20, 8.5) cell B
          cell A (0, 0) to (16, 12); cell B (16, 0) to (32, 12)
        }""",
}


def test_a_builds_own_layout_and_drawing_give_its_score(any_desk):
    built = any_desk.build(only="json,shop,dxf")
    for file, folder in (("layout.shop", "score-layout"), ("plan.dxf", "score-plan")):
        run = any_desk.succeed("score", "--layout", any_desk.out / file, "--only", "json")
        assert run.stderr == ""
        assert any_desk.plan(folder)["score"] == pytest.approx(built["score"], rel=1e-9)


@pytest.mark.parametrize("text", [GRID, ROWS], ids=["grid", "rows"])
def test_a_re_layout_keeps_to_its_moves_and_is_never_worse(tmp_path, text):
    desk = Desk(tmp_path, text + SCATTERED[text])
    desk.succeed("score", "--layout", "TODAY", "--only", "json")
    today = desk.plan("score-today")
    scores = []
    for moves in (0, 1, 3):
        plan = desk.build("--start", "today", "--moves", moves)
        assert len(moved(today, plan)) <= moves
        assert set(plan["baseline"]["moved"]) == moved(today, plan)
        assert plan["baseline"]["score"] == pytest.approx(today["score"])
        scores.append(plan["score"])
    assert scores[0] == pytest.approx(today["score"])
    assert max(scores[1:]) < today["score"]


def test_a_cell_like_another_is_added_and_the_rest_stay(any_desk):
    any_desk.edit("cells { count 2 }", "cell north { machines saw, 2 lathe, 2 mill, drill }")
    before = any_desk.build_and_accept()
    any_desk.edit("solve {", "cell south { like north }\nsolve {")
    after = any_desk.build()
    assert not moved(before, after)
    added = [machine for machine in after["machines"] if machine["id"] not in poses(before)]
    assert sorted(machine["type"] for machine in added) == ["drill", "lathe", "lathe", "mill", "mill", "saw"]
    assert {machine["cell"] for machine in added} == {"south"}


def test_without_a_flag_the_layout_is_the_last_builds_else_the_accepted_else_a_new_design(desk):
    def scored():
        desk.succeed("score", "--only", "json", "-o", desk.out / "scored")
        return poses(desk.plan("scored"))

    designed = scored()
    accepted = poses(desk.build_and_accept())
    desk.edit("demand 600", "demand 700")
    built = poses(desk.build())
    assert scored() == built != accepted
    (desk.out / "layout.shop").unlink()
    assert scored() == accepted == designed


def test_a_build_does_not_overwrite_the_layout_that_it_starts_from(desk):
    desk.build()
    desk.edit("demand 600", "demand 700")
    before = desk.files()
    run = desk.run("build", "--only", "shop", "--start", "build/works/layout.shop")
    assert (run.status, desk.files()) == (1, before)


def test_the_summary_gives_hours_money_and_payback(tmp_path):
    desk = Desk(
        tmp_path,
        """
        shop { period week }
        machine a { move_cost 90 }
        machine b { move_cost 90 }
        product p { demand 600; route a -> b }
        floor { grid 4 x 1; slot 10 x 10 }
        handling { speed 100 m/min; cost 30 }
        layout today { a-1 at (5, 5); b-1 at (35, 5) }
        solve { start today; moves 1; effort quick }
        """,
    )
    said = desk.succeed("build", "--only", "json").stdout
    # 600 trips of 30 m, then of 10 m, at 6,000 m/h: 3 h, then 1 h. That saves 60 a week, for one move of 90.
    assert "Score 18,000 -> 6,000 (-66.7%)" in said
    assert "Handling hours 3 -> 1 " in said
    assert "Handling cost 90 -> 30 " in said
    assert "1 move, costing 90; payback in 1.5 weeks" in said
