"""Every output shows the same cost."""

import csv
import json

import pytest

import fractaldsl
from fractaldsl.workbench.figures import figures_of
from tests.support import run_cli, write_shop

WORKS = """
shop { period week; hours 100 h; units m, h; currency EUR; holding 2 }
vehicle fork { speed 100 m/h; cost 10 }
machine a; machine b { move_cost 1200 }
operator o { tends a; cost 30 }
product p { demand 50; by fork; route a 1 -> b 1 }
floor { grid 3 x 1; slot 10 x 10 }
layout old { a-1 at (5, 5); b-1 at (25, 5) }
layout new { a-1 at (5, 5); b-1 at (15, 5) }
"""


def test_one_cost_in_every_output(tmp_path):
    """The forklift drives 1,000 m for 100, and one person costs 3,000. Holding is 2 for each lot in progress."""
    path = write_shop(tmp_path, WORKS)
    result = run_cli("score", path, "--layout", "new", "--baseline", "old", "--output", tmp_path / "out")
    files = {name: (tmp_path / "out" / name).read_text("utf-8") for name in ("plan.json", "report.html", "plan.svg")}
    document = json.loads(files["plan.json"])
    total, before = document["account"]["total"], document["baseline"]["account"]["total"]
    assert total == pytest.approx(3100 + 2 * document["outlook"]["work_in_progress"])
    assert document["baseline"]["payback"] == pytest.approx(1200 / (before - total))
    with (tmp_path / "out" / "account.csv").open(encoding="utf-8") as table:
        assert [float(row["total"]) for row in csv.DictReader(table)] == pytest.approx([total, before])
    plan, shown = fractaldsl.score(fractaldsl.load(path), "new"), f"{total:,.1f} EUR"
    for text in (result.stdout, files["report.html"], files["plan.svg"], str(figures_of(plan, plan))):
        assert shown in text
    assert f"{52 * total:,.0f}" in result.stdout
    assert f"{52 * total:,.0f}" in files["report.html"].partition("Today and this plan</h2>")[2].partition("<h2>")[0]


@pytest.mark.parametrize("loads", ["free", "even"])
def test_both_ways_of_running_take_two_lines_of_a_summary(tmp_path, loads):
    text = f"""
    shop {{ hours 100 h; loads {loads} }}
    machine a; machine b
    product p {{ demand 150; route a 0.1 h -> b 1 h }}
    layout row {{ a-1 at (0.5, 0.5); b-1 at (1.5, 0.5); b-2 at (2.5, 0.5) }}
    """
    printed = run_cli("score", write_shop(tmp_path, text), "--layout", "row", "--only", "json", cwd=tmp_path).stdout
    _, first, _ = printed.partition("Score ")[2].partition("Wrote")[0].strip().splitlines()
    assert first.startswith("  A lot takes 2.4 h with shared queues")
