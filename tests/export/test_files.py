"""All or nothing, and never over the user's work."""

import errno
import itertools
import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from fractaldsl.export.files import write_files
from fractaldsl.export.manifest import MANIFEST
from fractaldsl.export.write import guard_plan, write_plan
from fractaldsl.model.diagnostic import ShopError
from tests.export.plans import grid_plan, hall_plan, with_baseline
from tests.support import ROOT

OLD = {"a.txt": b"old a", "b.txt": b"old b", "deep/c.txt": b"old c"}
NEW = {"a.txt": b"new a", "b.txt": b"new b", "other/d.txt": b"new d"}
PLAIN = ["json", "shop", "csv"]


def state(folder):
    return {path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def refusal(folder, contents=NEW, **options):
    """The code of the error, once it is known that nothing was touched."""
    before = state(folder)
    with pytest.raises(ShopError) as caught:
        write_files(folder, contents, replaces=lambda name: True, **options)
    assert state(folder) == before
    return caught.value.diagnostics[0].code


@pytest.fixture
def folder(tmp_path):
    write_files(tmp_path / "out", OLD)
    return tmp_path / "out"


def test_a_second_build_leaves_what_a_first_would(folder, tmp_path):
    write_files(folder, NEW, replaces=lambda name: True)
    write_files(tmp_path / "fresh", NEW)
    assert state(folder) == state(tmp_path / "fresh")


def test_an_edited_output_stops_everything_until_forced(folder):
    (folder / "b.txt").write_text("mine")
    assert refusal(folder) == "E802"
    write_files(folder, NEW, force=True)
    assert (folder / "b.txt").read_bytes() == b"new b"


def test_a_file_that_we_never_wrote_is_kept(folder):
    (folder / "notes.txt").write_text("mine")
    assert refusal(folder, {"notes.txt": b"ours"}) == "E802"


@pytest.mark.parametrize("record", [b"", b"[]", b'{"files": {"a.txt": 3}}', b"\xff"])
def test_a_damaged_manifest_vouches_for_nothing_but_equal_files_pass(folder, record):
    (folder / MANIFEST).write_bytes(record)
    assert refusal(folder) == "E802"
    write_files(folder, OLD)
    assert write_files(folder, NEW)


def test_a_manifest_cannot_name_files_outside_its_folder(folder):
    (folder.parent / "mine.txt").write_bytes(OLD["a.txt"])
    record = json.loads((folder / MANIFEST).read_text())
    record["files"]["../mine.txt"] = record["files"]["a.txt"]
    (folder / MANIFEST).write_text(json.dumps(record))
    write_files(folder, NEW, replaces=lambda name: True)
    assert (folder.parent / "mine.txt").exists()


def test_line_ends_changed_by_git_are_no_edit(tmp_path):
    write_files(tmp_path, {"a.txt": b"1\n2\n"})
    (tmp_path / "a.txt").write_bytes(b"1\r\n2\r\n")
    assert write_files(tmp_path, NEW)


def test_an_input_is_known_by_any_of_its_names(folder, tmp_path):
    (tmp_path / "link").symlink_to(folder / "a.txt")
    assert refusal(folder, sources=[str(tmp_path / "link")]) == "E801"
    assert write_files(folder, OLD, sources=[str(tmp_path / "link")])


def test_stale_files_that_were_edited_or_read_stay(folder):
    (folder / "a.txt").write_text("mine")
    write_files(folder, {"e.txt": b""}, sources=[str(folder / "b.txt")], replaces=lambda name: True)
    assert sorted(state(folder)) == [MANIFEST, "a.txt", "b.txt", "e.txt"]


def test_a_folder_or_file_in_the_way_is_an_error(folder):
    assert refusal(folder, {"deep": b""}, force=True) == "E803"
    assert refusal(folder, {"b.txt": b"new", "a.txt/below": b""}) == "E803"


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize(("owner", "call", "number"), [(os, "fsync", errno.ENOSPC), (Path, "replace", errno.EACCES)])
def test_a_full_disk_or_a_lock_at_any_step_changes_nothing(folder, monkeypatch, owner, call, number, links):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    real = getattr(owner, call)
    if not links:
        monkeypatch.setattr(Path, "hardlink_to", fail)
    for step in range(len(NEW) + 2):
        calls = itertools.count()
        monkeypatch.setattr(owner, call, lambda *a, c=calls, s=step: fail() if next(c) == s else real(*a))
        assert refusal(folder) == "E803"


@pytest.mark.parametrize("step", range(len(NEW) + 2))
def test_after_a_kill_each_file_is_whole_and_the_next_build_needs_no_force(folder, step):
    script = f"""
import itertools, os, pathlib
from fractaldsl.export.files import write_files
calls, real = itertools.count(), pathlib.Path.replace
pathlib.Path.replace = lambda *a: os._exit(9) if next(calls) == {step} else real(*a)
write_files(pathlib.Path({str(folder)!r}), {NEW!r})
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 9
    assert all((folder / name).read_bytes() in (OLD[name], NEW.get(name)) for name in OLD)
    write_files(folder, dict.fromkeys(NEW, b"third"), replaces=lambda name: True)
    assert sorted(state(folder)) == [MANIFEST, "a.txt", "b.txt", "other", "other/d.txt"]


def test_a_build_removes_the_moves_and_alternatives_of_the_last(tmp_path):
    plan = hall_plan()
    write_plan(replace(with_baseline(plan), alternatives=(plan, plan)), tmp_path, PLAIN)
    assert {"moves.csv", "alternatives/2/plan.json", "alternatives/3/layout.shop"} <= state(tmp_path).keys()
    write_plan(plan, tmp_path, PLAIN)
    assert not {"moves.csv", "alternatives"} & state(tmp_path).keys()


def test_only_leaves_other_outputs_alone_and_still_knows_them(tmp_path):
    write_plan(hall_plan(), tmp_path, PLAIN)
    (tmp_path / "routes.csv").write_text("mine")
    assert write_plan(grid_plan(), tmp_path, ["json"]) == [tmp_path / "plan.json"]
    write_plan(grid_plan(), tmp_path, ["shop"])
    guard_plan(tmp_path, ["json", "shop"])
    with pytest.raises(ShopError, match=r"routes\.csv was edited"):
        guard_plan(tmp_path)
