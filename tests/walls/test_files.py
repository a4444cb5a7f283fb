import codecs
import os
import re

import pytest

from fractaldsl.importers.dxf_file import open_dxf
from fractaldsl.importers.walls.regions import Walls
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import ShopError
from tests.fuzz.walls import fuzz
from tests.walls.drawings import L_SHAPE, SPAN, add_lines, drawing, outline_of, saved


@pytest.fixture
def hall(tmp_path):
    document, space = drawing()
    add_lines(space, L_SHAPE, {"layer": "Wände"})
    return document, saved(document, tmp_path)


@pytest.mark.parametrize(
    "change",
    [
        lambda data: codecs.BOM_UTF8 + data,
        lambda data: data.replace(b"\n", b"\r\n"),
        lambda data: data.replace(b"\n", b"\r"),
        lambda data: data.replace(b"\n", b"\r\r\n"),
        lambda data: data.replace(b"\n", b" \n"),
        lambda data: data.decode().encode("utf-16"),
        lambda data: data.decode().encode("cp1252"),
        lambda data: b"\n\n" + data + b"\n\x1a",
        lambda data: b"999\nmade by a converter\n" + data,
        lambda data: data[: data.rindex(b"  0\nEOF")],
    ],
)
def test_a_file_as_tools_leave_it_reads_like_the_clean_one(hall, change):
    clean, other = hall[1], hall[1].with_name("other.dxf")
    other.write_bytes(change(clean.read_bytes()))
    assert outline_of(other, "wände").outline == outline_of(clean, "wände").outline


def test_binary_and_old_files_read_like_the_clean_one(hall, tmp_path):
    expected = outline_of(hall[1], "Wände").outline
    assert outline_of(saved(hall[0], tmp_path, "binary.dxf", fmt="bin"), "Wände").outline == expected
    document, space = drawing(0, "R12")
    add_lines(space, L_SHAPE, {"layer": "Wände"})
    old = saved(document, tmp_path, "old.dxf")
    assert outline_of(old, "Wände").outline == expected
    (tmp_path / "edited.dxf").write_text(old.read_text("cp1252"), "utf-8")
    assert outline_of(tmp_path / "edited.dxf", "Wände").outline == expected


@pytest.mark.parametrize(
    ("change", "told"),
    [
        (lambda data: b"", "E401.*is empty"),
        (lambda data: b"AC1032\0\0\0" + data, "E401.*DWG"),
        (lambda data: b"%PDF-1.7\n", "E401.*PDF"),
        (lambda data: b"version https://git-lfs.github.com/spec/v1\n", "E401.*LFS"),
        (lambda data: bytes(range(256)) * 9, "E401.*not a DXF"),
        (lambda data: data[: data.rindex(b"  0\nLINE")], "E402.*cut off"),
        (lambda data: data.replace(b"\n60.0\n", b"\n60,5\n"), 'E402.*"60,5" near line'),
        (lambda data: data.replace(b"  0\nLINE\n", b"LINE\n", 1), "E402.*at line"),
        (lambda data: b"AutoCAD Binary DXF\r\n\x1a\0junk", "E402"),
    ],
)
def test_what_is_no_sound_drawing_is_named(hall, change, told):
    hall[1].write_bytes(change(hall[1].read_bytes()))
    with pytest.raises(ShopError, match=told):
        open_dxf(hall[1], SPAN)


def test_folders_pipes_and_missing_files_are_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe.dxf")
    for name, reason in ((".", "a folder"), ("pipe.dxf", "not a regular file"), ("gone.dxf", "no such file")):
        with pytest.raises(ShopError, match=f"E400.*{reason}"):
            open_dxf(tmp_path / name, SPAN)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.dxf").open("wb") as file:
        file.truncate(limits.DXF_BYTES + 1)
    with pytest.raises(ShopError, match=r"E403.*limit"):
        open_dxf(tmp_path / "huge.dxf", SPAN)


def nested(folder, depth, copies=1, innermost=None):
    document, space = drawing()
    for level in range(depth):
        for _ in range(copies):
            space.add_blockref(f"b{level}", (0, 0))
        space = document.blocks.new(f"b{level}")
    add_lines(space, L_SHAPE)
    if innermost:
        innermost(space)
    return saved(document, folder)


def test_blocks_nest_up_to_the_limit(tmp_path):
    assert len(outline_of(nested(tmp_path, limits.DXF_BLOCK_DEPTH)).outline) == 6


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"depth": limits.DXF_BLOCK_DEPTH + 1}, "E403.*deeper"),
        ({"depth": 12, "copies": 10}, "E403.*once its blocks are expanded"),
        ({"depth": 1, "innermost": lambda b: b.add_blockref("x", (0, 0)).grid((30_000, 30_000), (1, 1))}, "E403"),
        ({"depth": 3, "innermost": lambda block: block.add_blockref("B0", (0, 0))}, "E402.*contains itself"),
    ],
)
def test_blocks_that_would_never_end_are_refused(tmp_path, options, told):
    with pytest.raises(ShopError, match=re.compile(told)):
        open_dxf(nested(tmp_path, **options), SPAN)


def test_a_changed_file_is_read_again(hall):
    before = outline_of(hall[1], "Wände").outline
    hall[1].write_bytes(hall[1].read_bytes().replace(b"\n60.0\n", b"\n70.0\n"))
    assert outline_of(hall[1], "Wände").outline != before


def test_a_short_run_of_the_fuzzer_gives_outlines_and_located_errors(tmp_path):
    assert {fuzz(seed, tmp_path) for seed in range(20)} == {"read", "refused"}


def test_wording_an_error_does_not_search_ever_wider_gaps_in_a_tangle(tmp_path, monkeypatch):
    gaps, largest_room = [], Walls.largest_room
    monkeypatch.setattr(Walls, "largest_room", lambda *given: gaps.append(given[1]) or largest_room(*given))
    assert fuzz(902764, tmp_path) == "refused"
    assert 1 < len(gaps) < 7
