"""The files suit Windows, AutoCAD and an Excel with the decimal comma."""

import csv
import io
import os
import stat
import time
from types import SimpleNamespace

import openpyxl
import pytest

from fractaldsl.export import workbook
from fractaldsl.export.drawing.document import draw_plan
from fractaldsl.export.files import write_files
from fractaldsl.export.write import plan_files
from fractaldsl.model.diagnostic import ShopError
from tests.export.plans import grid_plan, hall_plan, with_baseline
from tests.support import run_cli


def sheets(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def test_the_workbook_holds_the_csv_tables():
    files = plan_files(with_baseline(hall_plan()), ["csv", "xlsx"])
    book = sheets(files.pop("tables.xlsx"))
    assert [f"{name}.csv" for name in book.sheetnames] == list(files)
    for sheet in book:
        shown = [["" if value is None else str(value) for value in row] for row in sheet.values]
        assert shown == list(csv.reader(files[f"{sheet.title}.csv"].decode("utf-8-sig").splitlines()))
    assert book["machines"]["D2"].data_type == "n"


def test_text_stays_text_in_the_workbook():
    texts = ["=1+1", "{=A1}", "007", "1-2", "#N/A", "mailto:x", "<r><t>&</r>", " Fräse 旋 "]
    cells = sheets(workbook.workbook_bytes({"t": (["h"], [[text] for text in texts])}))["t"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in texts]


def test_the_workbook_does_not_depend_on_the_clock(monkeypatch):
    first = workbook.workbook_bytes({"t": (["h"], [[1.5]])})
    monkeypatch.setattr(time, "time", lambda: 2e9)
    assert workbook.workbook_bytes({"t": (["h"], [[1.5]])}) == first
    assert sheets(first).properties.modified.year == 2000


def test_a_table_too_long_for_one_sheet_goes_on_in_another(monkeypatch):
    monkeypatch.setattr(workbook, "_SHEET_ROWS", 2)
    book = sheets(workbook.workbook_bytes({"t": (["h"], [[1], [2], [3]])}))
    assert [list(sheet.values) for sheet in book] == [[("h",), (1,), (2,)], [("h",), (3,)]]


def test_the_sheet_scales_dashes_as_the_model_does():
    doc = draw_plan(grid_plan(2, 2)).doc
    assert {doc.header["$PSLTSCALE"], *(layout.dxf.layout_flags & 1 for layout in doc.layouts)} == {0}


def test_files_are_staged_in_a_folder_with_ordinary_permissions(tmp_path, monkeypatch):
    modes, out = set(), tmp_path / "out"
    monkeypatch.setattr(os, "fsync", lambda _: modes.update(stat.S_IMODE(p.stat().st_mode) for p in out.iterdir()))
    write_files(out, {"a": b"a"})
    assert modes == {stat.S_IMODE(out.stat().st_mode)}


@pytest.mark.parametrize(("text", "status"), [(b"machine saw\r\n", 0), (b"machine  saw\r\n", 1)])
def test_fmt_keeps_windows_line_ends(tmp_path, text, status):
    (tmp_path / "a.shop").write_bytes(text)
    assert run_cli("fmt", "--check", "a.shop", cwd=tmp_path).status == status
    run_cli("fmt", "a.shop", cwd=tmp_path)
    assert (tmp_path / "a.shop").read_bytes() == b"machine saw\r\n"


def test_fmt_expands_wildcards_that_the_shell_left(tmp_path):
    for name in ("a.shop", "[b].shop", "c.txt"):
        (tmp_path / name).write_text("machine  saw\n")
    assert run_cli("fmt", "*.shop", cwd=tmp_path).status == 0
    assert [path.name for path in tmp_path.iterdir() if "  " in path.read_text()] == ["c.txt"]
    assert run_cli("fmt", "none*.shop", cwd=tmp_path).status == 1


def test_a_drive_that_numbers_every_file_zero_still_tells_inputs_from_outputs(tmp_path, monkeypatch):
    real, out, source = os.stat, tmp_path / "out", tmp_path / "works.shop"
    source.write_text("machine saw")
    monkeypatch.setattr(os, "stat", lambda *given, **options: _unnumbered(real(*given, **options)))
    assert source.stat().st_ino == 0
    for content in (b"first", b"second"):
        write_files(out, {"a": content}, sources=[str(source)])
    with pytest.raises(ShopError, match="E801"):
        write_files(out, {"a": b"third"}, sources=[str(out / ".." / "out" / "a")])
    assert (out / "a").read_bytes() == b"second"


def _unnumbered(status):
    return os.stat_result((status.st_mode, 0, *status[2:]))


def test_without_a_lock_a_run_removes_only_a_stage_that_was_abandoned(tmp_path, monkeypatch):
    abandoned, sync, others = tmp_path / ".fractaldsl-stage-old", os.fsync, [{"b": b"b"}]
    abandoned.mkdir()
    os.utime(abandoned, (0, 0))

    def meanwhile(descriptor):
        sync(descriptor)
        if others:
            write_files(tmp_path, others.pop(), manifest=False)

    monkeypatch.setattr("fractaldsl.export.files.sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(os, "fsync", meanwhile)
    write_files(tmp_path, {"a": b"a"}, manifest=False)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "b"]
