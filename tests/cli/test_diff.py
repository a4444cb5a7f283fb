"""`diff`, on plans written by hand."""

import json

import pytest

from tests.support import run_cli


def machine(name, x, *, cell="C1", facing=270, load=40):
    kind = name.rpartition("-")[0]
    return {"id": name, "type": kind, "cell": cell, "at": [x, 0], "facing": facing, "load": load, "available": 80}


def plan(score, machines, demand=100, unit="m"):
    units, products = {"length": unit, "period": "week"}, [{"name": "shaft", "demand": demand}]
    return {"format": 1, "shop": "Works", "units": units, "score": score, "machines": machines, "products": products}


@pytest.fixture
def diff(tmp_path):
    def run(old, new, *flags):
        (tmp_path / "new").mkdir(exist_ok=True)
        (tmp_path / "old.json").write_text(old if isinstance(old, str) else json.dumps(old))
        (tmp_path / "new" / "plan.json").write_text(json.dumps(new))
        return run_cli("diff", "old.json", "new", *flags, cwd=tmp_path)

    return run


def test_every_kind_of_change_is_listed(diff):
    old = plan(200, [machine("saw-1", 1), machine("saw-2", 2), machine("mill-1", 3), machine("oven-1", 4)])
    new = [machine("saw-1", 6), machine("saw-2", 2, facing=90), machine("mill-1", 3, cell="C2", load=60)]
    run = diff(old, plan(150, [*new, machine("mill-2", 7)], demand=130))
    lines = [" ".join(line.split()) for line in run.stdout.splitlines()]
    assert run.status == 0
    for line in (
        "Score (m per week): 200 -> 150 (-25.0%)",
        "4 machines: 1 added, 1 removed, 2 moved",
        "mill-2 mill C1 (7, 0) south",
        "oven-1 oven C1 (4, 0) south",
        "saw-1 (1, 0) south (6, 0) south 5",
        "saw-2 (2, 0) south (2, 0) north 0",
        "mill-1 C1 C2",
        "shaft 100 130",
        "mill 1 -> 2 40 -> 100 50% -> 62%",
        "mill-1 40 -> 60 50% -> 75%",
    ):
        assert line in lines


def test_another_unit_or_letter_case_is_no_change(diff):
    run = diff(plan(200_000, [machine("SAW-1", 1500)], unit="mm"), plan(200, [machine("saw-1", 1.5)]))
    assert run.stdout.splitlines()[1:] == [
        "  Score (m per week): 200 (no change)",
        "  1 machine: 0 added, 0 removed, 0 moved",
    ]


def test_markdown_keeps_names_as_text(diff):
    run = diff(plan(1, []), plan(1, [machine("<b>|*[x]@all-1", 1)]), "--markdown")
    assert r"| &lt;b>\|\*\[x\]@&zwj;all-1 |" in run.stdout
    assert "| :-- | :-- | :-- | :-- |" in run.stdout


def test_long_tables_are_cut_unless_all_is_asked(diff):
    many = plan(1, [machine(f"saw-{number}", number) for number in range(150)])
    assert "and 50 more" in diff(plan(1, []), many, "--markdown").stdout
    assert "saw-149" in diff(plan(1, []), many, "--all").stdout


@pytest.mark.parametrize(
    "old",
    ["", "{", "[]", "null", "[" * 100_000, {"format": 2}, {"format": 1}, plan("x", []), plan(1, [7]), plan(1e999, [])],
    ids=range(10),
)
def test_what_is_not_a_plan_is_a_located_error(diff, old):
    run = diff(old, plan(1, []))
    assert run.status == 1
    assert run.stderr.startswith("old.json:1:") and "E833" in run.stderr
