"""What each rule costs, on a line of slots where that can be worked out by hand."""

import json

from tests.support import run_cli, write_shop

LINE = """
machine a { count 1 }; machine b { count 1 }
product p { demand 10; route in -> a -> b }
cells { count none }
floor { grid 8 x 1; dock in at (0, 0.5); zone east (4, 0) to (8, 1) }
keep a in east
keep b 2 from a
keep b 1 from in
"""


def test_each_rule_costs_what_dropping_it_saves(tmp_path):
    run = run_cli(
        "rules", write_shop(tmp_path, LINE), "--effort", "quick", "--seeds", 1, "--jobs", 1, "-o", tmp_path / "o"
    )
    study = json.loads((tmp_path / "o" / "rules.json").read_text())
    assert (study["score"], study["score_without_rules"]) == (10 * (4.5 + 3), 10 * (0.5 + 1))
    assert [rule["cost"] for rule in study["rules"]] == [40, 20, 0]
    assert "The dearest is `keep a in east`, at 53.3%" in " ".join(run.stdout.split())
    assert all((tmp_path / "o" / rule["plan"]).exists() for rule in study["rules"])
