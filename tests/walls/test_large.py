"""Large drawings, with the limits lowered so that small ones count as large."""

import pytest

from fractaldsl.importers import dxf_file, dxf_thinning
from fractaldsl.model.diagnostic import ShopError
from tests.walls.drawings import add_lines, drawing, factory_walls, keepouts_of, outline_of, saved


@pytest.fixture
def low_limits(monkeypatch):
    monkeypatch.setattr(dxf_thinning, "LOADED_WHOLE", 100)
    monkeypatch.setattr(dxf_thinning, "_BACKGROUND", 20)
    monkeypatch.setattr(dxf_file.limits, "DXF_LOADED", 250)


def crowded(version="R2013"):
    """The walls are on layer 0 of a block, in a block that is inserted on the crowded layer."""
    document, space = drawing(version=version)
    add_lines(document.blocks.new("walls"), factory_walls(), {})
    document.blocks.new("storey").add_blockref("walls", (0, 0), {"layer": "Wände"})
    for number in range(150):
        space.add_polyline2d([(0, 0), (8, number)], dxfattribs={"layer": "Möbel"})
        space.add_text("0", dxfattribs={"layer": "MÖBEL"})
    space.add_blockref("storey", (0, 0), {"layer": "Möbel"}).add_attrib("TAG", "8")
    space.add_text("Office", dxfattribs={"layer": "NOTES"})
    for number in range(30):
        space.add_circle((20 + number, 5), 0.2, {"layer": "PITS"})
    return document


@pytest.mark.parametrize(("version", "line_end"), [("R2013", b"\n"), ("R2000", b"\r\n")])
def test_crowded_layers_are_left_out_and_the_walls_are_the_same(tmp_path, request, version, line_end):
    whole = outline_of(saved(crowded(version), tmp_path, "whole.dxf"), "Wände")
    request.getfixturevalue("low_limits")
    (path := tmp_path / "hall.dxf").write_bytes((tmp_path / "whole.dxf").read_bytes().replace(b"\n", line_end))
    drawn = outline_of(path, "wände")
    assert (drawn.outline, drawn.keepouts) == (whole.outline, whole.keepouts)
    assert sorted(caption.text for caption in drawn.background.captions) == ["8", "Office"]
    assert "330 entities" in drawn.note
    assert len(keepouts_of(path, "PITS").keepouts) == 30


def test_a_misspelt_layer_is_found_among_those_left_out(tmp_path, low_limits):
    with pytest.raises(ShopError) as refusal:
        keepouts_of(saved(crowded(), tmp_path), "PITZ")
    assert 'Did you mean "PITS"?' in refusal.value.diagnostics[0].cure


@pytest.mark.parametrize(("layer", "form"), [("Möbel", "asc"), ("Wände", "bin")])
def test_what_stays_too_large_is_refused_unloaded(tmp_path, low_limits, monkeypatch, layer, form):
    monkeypatch.delattr(dxf_file, "_load")
    with pytest.raises(ShopError, match=r"E403.*limit"):
        outline_of(saved(crowded(), tmp_path, fmt=form), layer)


@pytest.mark.parametrize("start", ["", "999\nby a converter\n"])
@pytest.mark.parametrize("name", ["ENTITIES\n", "ENTITIES\n999\nthe walls\n", "entities\n"])
def test_the_limit_holds_however_the_entities_begin(tmp_path, low_limits, monkeypatch, start, name):
    monkeypatch.delattr(dxf_file, "_load")
    lines = "".join(f"0\nLINE\n8\nWALLS\n10\n{x}\n20\n0\n11\n{x}\n21\n9\n" for x in range(300))
    (tmp_path / "hall.dxf").write_text(f"{start}0\nSECTION\n2\n{name}{lines}0\nENDSEC\n0\nEOF\n")
    with pytest.raises(ShopError, match=r"E403.*300 entities"):
        outline_of(tmp_path / "hall.dxf")
