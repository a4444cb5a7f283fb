"""Every example builds, without a warning."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import fractaldsl
from tests.support import EXAMPLES, run_cli


def _main_files():
    """Those that no other names, as an included part is."""
    texts = {path: path.read_text(encoding="utf-8") for path in sorted(EXAMPLES.rglob("*.shop"))}
    parts = [path for path in texts if any(f'{path.name}"' in text for text in texts.values())]
    return [str(path.relative_to(EXAMPLES)) for path in texts if path not in parts and ".layout." not in path.name]


@pytest.mark.parametrize("name", _main_files())
def test_an_example_builds(name, tmp_path):
    run = run_cli("build", EXAMPLES / name, "--effort", "quick", cwd=tmp_path)
    assert (run.status, run.stderr) == (0, "")
    folder = tmp_path / "build" / Path(name).stem
    assert json.loads((folder / "plan.json").read_text(encoding="utf-8"))["score"] > 0
    assert {path.suffix for path in folder.iterdir()} >= {".json", ".dxf", ".shop", ".svg", ".pdf", ".html", ".csv"}
    assert "invented" in (EXAMPLES / name).read_text(encoding="utf-8")


def test_the_examples_are_formatted():
    run = run_cli("fmt", "--check", EXAMPLES)
    assert (run.status, run.stderr) == (0, "")


def test_the_pump_works_gets_better_departments_within_its_budget():
    """Their blocks have to move for that. Where they stay, the saving is under 2%."""
    shop = fractaldsl.load(EXAMPLES / "brownfield" / "pumps.shop")
    departments = replace(shop, cells=type(shop.cells)(organization="function"))
    plan = fractaldsl.solve(departments, start="today", budget=20_000, effort="quick", jobs=1)
    assert plan.score < 0.85 * fractaldsl.score(shop, "today").score
