"""What users stored with release 0.1.0 opens whole, and today's files hold every key and column of the release's."""

import json
import shutil

import pytest

from tests.release.record import CHECK, REPORTS, SHOPS
from tests.support import run_cli

each_shop = pytest.mark.parametrize("name", SHOPS)


def read(path):
    return json.loads(path.read_bytes())


def keys(value, place=""):
    """Every key at any depth, with the kind of its value."""
    if isinstance(value, dict):
        return {found for key, item in value.items() for found in {f"{place}.{key}", *keys(item, f"{place}.{key}")}}
    if isinstance(value, list):
        return {f"{place}[]"}.union(*(keys(item, f"{place}[]") for item in value))
    return set() if value is None else {f"{place}: {'number' if type(value) in (int, float) else type(value).__name__}"}


def assert_nothing_lost(old, new):
    files = [path.relative_to(old) for path in old.rglob("[!.]*.*") if path.is_file()]
    assert {".json", ".csv"} <= {file.suffix for file in files}
    for file in files:
        assert (new / file).is_file()
        if file.suffix == ".json":
            assert keys(read(old / file)) - keys(read(new / file)) == set(), file
        elif file.suffix == ".csv":
            before, after = ((folder / file).read_text("utf-8-sig").splitlines()[0].split(",") for folder in (old, new))
            assert after[: len(before)] == before, file


def assert_same_plan(old, new):
    def standing(plan):
        return {m["id"]: (m["type"], m["cell"], m["at"], m["size"], m["facing"]) for m in plan["machines"]}

    assert new["score"] == pytest.approx(old["score"], rel=1e-6)
    assert standing(new) == standing(old)
    assert (new["floor"]["outline"], new["floor"]["docks"]) == (old["floor"]["outline"], old["floor"]["docks"])
    assert [aisle["path"] for aisle in new["floor"]["aisles"]] == [aisle["path"] for aisle in old["floor"]["aisles"]]
    assert [cell["outlines"] for cell in new["cells"]] == [cell["outlines"] for cell in old["cells"]]


@each_shop
@pytest.mark.parametrize("file", ["layout.shop", "plan.dxf"])
def test_a_stored_layout_gives_the_stored_plan(stored, name, file):
    run = run_cli("score", SHOPS[name], "--layout", f"out/{name}/{file}", "--only", "json", "-o", "new", cwd=stored)
    assert run.status == 0, run.stderr
    assert_same_plan(read(stored / "out" / name / "plan.json"), read(stored / "new" / "plan.json"))


@each_shop
def test_a_build_keeps_the_accepted_layout_and_replaces_the_stored_outputs(stored, name):
    folder, old = stored / "out" / name, stored / "old"
    shutil.copytree(folder, old)
    assert run_cli("build", SHOPS[name], "--check", cwd=stored).status == 0
    run = run_cli("build", SHOPS[name], "--effort", "quick", "--jobs", "1", "-o", folder, cwd=stored)
    assert run.status == 0, run.stderr
    assert_same_plan(read(old / "plan.json"), read(folder / "plan.json"))
    assert {path.name for path in old.iterdir()} <= {path.name for path in folder.iterdir()}


@each_shop
def test_a_fresh_build_loses_no_key_or_column(stored, name):
    (stored / SHOPS[name]).with_suffix(".layout.shop").unlink()
    flags = ("--effort", "quick", "--jobs", "1", "--only", "json,csv,shop", "-o", "new")
    assert run_cli("build", SHOPS[name], *flags, cwd=stored).status == 0
    for picture in ("plan.dxf", "plan.svg", "plan.pdf", "report.html"):
        (stored / "out" / name / picture).unlink()
    assert_nothing_lost(stored / "out" / name, stored / "new")


@pytest.mark.parametrize("name", REPORTS)
def test_a_report_loses_no_key_or_column(stored, name):
    brief = ("--time-limit", "0.2") if name in ("compare", "sweep") else ()  # the keys of a poor plan are the same
    run = run_cli(*REPORTS[name].split(), *brief, "-o", "new", cwd=stored)
    assert run.status == 0, run.stderr
    assert_nothing_lost(stored / "out" / name, stored / "new")


def test_check_loses_no_key(stored):
    assert keys(read(stored / "out" / "check.json")) <= keys(json.loads(run_cli(*CHECK.split(), cwd=stored).stdout))


def test_an_output_that_was_edited_is_still_known_as_the_users(stored):
    (stored / "out/grid/machines.csv").write_text("mine")
    run = run_cli("build", "first.shop", "-o", "out/grid", cwd=stored)
    assert (run.status, "E802" in run.stderr, (stored / "out/grid/machines.csv").read_text()) == (1, True, "mine")


def test_diff_reads_stored_plans(stored):
    run_cli("score", SHOPS["brownfield"], "--layout", "today", "--only", "json", "-o", "new", cwd=stored)
    run = run_cli("diff", "new", "out/brownfield/plan.json", cwd=stored)
    moved = read(stored / "out/brownfield/plan.json")["baseline"]["moved"]
    assert run.status == 0
    assert moved
    assert [machine for machine in moved if machine not in run.stdout] == []
