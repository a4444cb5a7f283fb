"""A build's own drawing, layout and table give that build's score."""

import json

import pytest

from tests.support import run_cli, write_shop

WORK = """
product shaft { demand 500; transfer 10; route in -> saw 3 min -> lathe 15 min -> "Fräse 1/2" 6 min -> out }
product gear { demand 300; transfer 20; route in -> saw 2 min -> "Fräse 1/2" 9 min -> L7 4 min -> out }
cells { count 2 }
"""
GRID = """
shop "Grid" { hours 80 h }
machine saw; machine lathe { count 3 }; machine "Fräse 1/2"
asset L7 { type lathe }
cluster pair { L7, lathe-2 }
floor { slot 0.7 x 0.3; dock in at (0, 0.15); dock out at (0, 0.45) }
"""
ROWS = """
shop "Rows" { hours 80 h; units ft }
machine saw { size 7 x 5; clearance 2 }; machine lathe { size 9 x 4; clearance 2 }; machine "Fräse 1/2" { size 6 x 6 }
asset L7 { type lathe; size 11 x 5 }
floor {
  outline (0, 0) (90, 0) (100, 70) (0, 70)
  aisle ring { width 8.25; path (15, 20) (70, 15) (75, 50) (15, 50) (15, 20); one_way }
  dock in at (20, 0); dock out at (50, 70)
}
"""


@pytest.mark.parametrize("floor", [GRID, ROWS], ids=["grid", "rows"])
def test_the_way_back_keeps_the_score(tmp_path, floor):
    write_shop(tmp_path, floor + WORK)

    def run(*arguments):
        result = run_cli(*arguments, cwd=tmp_path)
        assert result.status == 0, result.stderr
        plan = json.loads((tmp_path / arguments[-1] / "plan.json").read_text(encoding="utf-8"))
        return plan["score"], [(m["id"], m["at"], m["facing"], m["cell"]) for m in plan["machines"]]

    score, places = run("build", "works.shop", "--effort", "quick", "--only", "json,dxf,shop,csv", "-o", "built")
    for file in ("plan.dxf", "layout.shop", "machines.csv"):
        again = run("score", "works.shop", "--layout", f"built/{file}", "--only", "json", "-o", "scored")
        assert again[0] == pytest.approx(score, rel=1e-9)
        assert again[1] == places or file == "machines.csv"
