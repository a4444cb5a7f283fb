"""What users stored with a release opens whole, and today's files hold every key and column of the release's."""

import hashlib
import json
import re
import shutil

import pytest

from benchmarks.support import LATEST, state_free_loads
from tests.release.record import CHECK, DRAFTED, REPORTS, SHOPS
from tests.support import run_cli
from tests.workbench.benches import served

each_shop = pytest.mark.parametrize(
    ("release", "name"), [(release, name) for release in SHOPS for name in SHOPS[release]]
)
each_release = pytest.mark.parametrize("release", SHOPS)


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
    files = [path.relative_to(old) for path in old.rglob("[!.]*.*") if path.suffix in (".json", ".csv")]
    assert {".json", ".csv"} == {file.suffix for file in files}
    for file in files:
        if file.suffix == ".json":
            assert keys(read(old / file)) - keys(read(new / file)) == set(), file
        else:
            before, after = ((folder / file).read_text("utf-8-sig").splitlines()[0].split(",") for folder in (old, new))
            assert after[: len(before)] == before, file


def standing(plan):
    return {m["id"]: (m["type"], m["cell"], m["at"], m["size"], m["facing"]) for m in plan["machines"]}


def assert_same_plan(old, new):
    assert new["score"] == pytest.approx(old["score"], rel=1e-6)
    assert standing(new) == standing(old)
    assert new["floor"]["outline"] == old["floor"]["outline"]
    assert new["floor"]["docks"] == [{"staging": None} | dock for dock in old["floor"]["docks"]]
    assert [aisle["path"] for aisle in new["floor"]["aisles"]] == [aisle["path"] for aisle in old["floor"]["aisles"]]
    assert [cell["outlines"] for cell in new["cells"]] == [cell["outlines"] for cell in old["cells"]]


def assert_same_plans(old, new):
    for file in old.rglob("plan.json"):
        assert_same_plan(read(file), read(new / file.relative_to(old)))


@each_shop
@pytest.mark.parametrize("file", ["layout.shop", "plan.dxf"])
def test_a_stored_layout_gives_the_stored_plan(stored, name, file):
    state_free_loads(stored)
    run = run_cli(
        "score", SHOPS[LATEST][name], "--layout", f"out/{name}/{file}", "--only", "json", "-o", "new", cwd=stored
    )
    assert run.status == 0, run.stderr
    assert_same_plan(read(stored / "out" / name / "plan.json"), read(stored / "new" / "plan.json"))
    if file == "layout.shop":
        assert_same_plans(stored / "out" / name, stored / "new")


@each_shop
def test_a_build_keeps_the_accepted_layout_and_replaces_the_stored_outputs(stored, name):
    folder, old = stored / "out" / name, stored / "old"
    shutil.copytree(folder, old)
    shop = stored / SHOPS[LATEST][name]
    shop.write_text(re.sub(r"solve \{ start today.*", "", shop.read_text()))  # or builds would begin there
    assert run_cli("build", SHOPS[LATEST][name], "--check", cwd=stored).status == 0
    build = ("build", SHOPS[LATEST][name], "--effort", "quick", "--jobs", "1")
    assert run_cli(*build, "--only", "json", "-o", "balanced", cwd=stored).status == 0
    for file in old.rglob("plan.json"):
        assert standing(read(stored / "balanced" / file.relative_to(old))) == standing(read(file))
    state_free_loads(stored)
    run = run_cli(*build, "-o", folder, cwd=stored)
    assert run.status == 0, run.stderr
    assert_same_plans(old, folder)
    assert {path.name for path in old.iterdir()} <= {path.name for path in folder.iterdir()}


def test_unsaved_edits_of_the_workbench_are_still_there(stored):
    with served(stored / DRAFTED) as tab:
        assert (tab.places["saw-1"], tab.view["draft"]["pins"]) == ((13.5, 4.5), ["weld-1"])
        assert not tab.view["draft"]["saved"]


@pytest.mark.parametrize(
    ("release", "name", "inside", "file"),
    [("0.1.0", "grid", ".", "first.layout.shop"), ("0.2.0", "phases", "phases/growth", "valves.layout.growth.shop")],
)
def test_accept_knows_what_the_stored_build_was_accepted_as(stored, name, inside, file):
    accepted, line = stored / file, ("accept", SHOPS[LATEST][name], "-o", f"out/{name}")
    before = accepted.read_text()
    accepted.write_text(before.replace("facing south", "facing north", 1))
    assert "E773" in run_cli(*line, cwd=stored).stderr
    receipt = stored / "out" / name / inside / ".fractaldsl-accepted"
    as_accepted = receipt.read_text()
    receipt.write_text(hashlib.sha256(accepted.read_bytes()).hexdigest())  # as `build --only pdf` left it
    assert "E773" in run_cli(*line, cwd=stored).stderr
    receipt.write_text(as_accepted)
    accepted.write_text(before)
    for built in (stored / "out" / name).rglob("layout.shop"):
        built.write_text(built.read_text().replace("facing south", "facing west", 1))
    assert run_cli(*line, cwd=stored).status == 0
    assert "facing west" in accepted.read_text()


def outputs_of(name, unpacked):
    """Today's command runs once, and is held against every release that had it."""
    return [folder for release in SHOPS if (folder := unpacked / release / "out" / name).exists()]


@pytest.mark.parametrize("name", ["grid", "hall", "brownfield", "winches", "phases"])
def test_a_fresh_build_loses_no_key_or_column(stored, unpacked, name):
    flags = ("--fresh", "--effort", "quick", "--jobs", "1", "--only", "json,csv", "-o", "new")
    assert run_cli("build", SHOPS[LATEST][name], *flags, cwd=stored).status == 0
    for old in outputs_of(name, unpacked):
        assert_nothing_lost(old, stored / "new")


@pytest.mark.parametrize("name", REPORTS[LATEST])
def test_a_report_loses_no_key_or_column(stored, unpacked, name):
    state_free_loads(stored)
    brief = ("--time-limit", "0.2") if name in ("compare", "sweep") else ()  # the keys of a poor plan are the same
    run = run_cli(*REPORTS[LATEST][name].split(), *brief, "-o", "new", cwd=stored)
    assert run.status == 0, run.stderr
    for old in outputs_of(name, unpacked):
        assert_nothing_lost(old, stored / "new")


@each_release
def test_check_loses_no_key(stored):
    assert keys(read(stored / "out" / "check.json")) <= keys(json.loads(run_cli(*CHECK.split(), cwd=stored).stdout))


@each_release
def test_an_output_that_was_edited_is_still_known_as_the_users(stored):
    (stored / "out/grid/machines.csv").write_text("mine")
    run = run_cli("build", "first.shop", "-o", "out/grid", cwd=stored)
    assert (run.status, "E802" in run.stderr, (stored / "out/grid/machines.csv").read_text()) == (1, True, "mine")


@each_release
def test_diff_reads_stored_plans(stored, release):
    run_cli("score", SHOPS[release]["brownfield"], "--layout", "today", "--only", "json", "-o", "new", cwd=stored)
    run = run_cli("diff", "new", "out/brownfield/plan.json", cwd=stored)
    moved = read(stored / "out/brownfield/plan.json")["baseline"]["moved"]
    assert run.status == 0
    assert moved
    assert [machine for machine in moved if machine not in run.stdout] == []
