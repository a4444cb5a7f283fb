"""A drawing is read as CAD shows it, whatever more it holds and however it spells its names."""

import gzip
from pathlib import Path

import pytest
import shapely
from ezdxf.xclip import XClip

from fractaldsl.language.formatter import format_source
from fractaldsl.model.diagnostic import ShopError
from tests.support import shop_from
from tests.walls.drawings import WALLS, add_lines, drawing, outline_of, saved

HALL = shapely.box(0, 0, 30, 20)


def area(drawn):
    return shapely.Polygon(drawn.outline).area


def shop_on(case, layers, folder):
    (folder / "hall.dxf").write_bytes(gzip.decompress((Path(__file__).parent / f"cases/{case}.dxf.gz").read_bytes()))
    work = "machine a { size 2 x 1 }\nmachine b { size 2 x 1 }\nproduct p { demand 1; route a -> b }\n"
    return shop_from(work + f'floor {{ outline from "hall.dxf" layer {layers} }}', folder)


@pytest.mark.parametrize(
    ("case", "layers", "right"),
    [
        ("clipped-block", "WALLS", 24 * 15),
        ("frozen-insert", "WALLS", 30 * 20),
        ("gbk-layer-name", '"墙"', 30 * 20),
        ("spline-fit-polyline", "WALLS", 30 * 18 + 2 / 3 * 18 * 6 * 63 / 64),
        ("walls-on-two-layers", '"WALL-BRICK", "WALL-PANEL"', 30 * 20),
        ("walls-on-two-layers", '"wall-panel" layer "wall-brick"', 30 * 20),
    ],
)
def test_the_hall_has_the_area_worked_out_by_hand(tmp_path, case, layers, right):
    assert area(shop_on(case, layers, tmp_path).floor) == pytest.approx(right, abs=0.01)


@pytest.mark.parametrize(
    ("layers", "cure"),
    [('"WALL-BRICK"', '`layer "WALL-BRICK", "WALL-PANEL"`'), ('"WALL-BRICK", "WALL-PANLE"', 'mean "WALL-PANEL"?')],
)
def test_the_error_shows_the_missing_layer(tmp_path, layers, cure):
    with pytest.raises(ShopError) as raised:
        shop_on("walls-on-two-layers", layers, tmp_path)
    assert cure in raised.value.diagnostics[0].cure


def test_formatting_keeps_layers_that_look_like_numbers():
    assert 'layer 01, 02.10, "A" gap 2.5' in format_source(
        'floor { outline from "h.dxf" layer 01 , 02.10, "A" gap 2.50 }', ""
    )


def site(window, inverted=False, **placing):
    """A block with a hall of 600 m² and a larger one, inside another block."""
    document, space = drawing()
    block = document.blocks.new("SITE", base_point=(5, 7))
    for building in (HALL, shapely.box(40, 0, 90, 40)):
        block.add_lwpolyline(building.exterior.coords, dxfattribs=WALLS)
    clip = XClip(document.blocks.new("OUTER").add_blockref("SITE", (100, 50), placing))
    clip.set_block_clipping_path(window)
    if inverted:
        clip.invert_clipping_path(ignore_acad_compatibility=True)
    space.add_blockref("OUTER", (3, 3))
    return document, clip


@pytest.mark.parametrize("placing", [{}, {"rotation": 31}, {"xscale": -1}])
@pytest.mark.parametrize(
    ("window", "inverted"),
    [([(0, 0), (30, 20)], False), ([(-1, -1), (70, -1), (-1, 60)], False), ([(38, -1), (91, 41)], True)],
)
def test_a_clip_holds_however_its_block_is_placed(tmp_path, placing, window, inverted):
    drawn = outline_of(saved(site(window, inverted, **placing)[0], tmp_path))
    assert area(drawn) == pytest.approx(600, abs=0.01)
    assert "hide or cut 1 line" in drawn.note


def test_a_clip_that_is_switched_off_hides_nothing(tmp_path):
    document, clip = site([(0, 0), (30, 20)])
    clip.disable_clipping()
    assert area(outline_of(saved(document, tmp_path))) == pytest.approx(2000)


@pytest.mark.parametrize(
    ("state", "insert_on", "line_on", "right"),
    [
        ("freeze", "OLD", "WALLS", 600),
        ("off", "OLD", "WALLS", 360),
        ("off", "OLD", "0", 600),
        ("freeze", "WALLS", "0", 360),
        ("freeze", "WALLS", "WALLS", 360),
    ],
)
def test_a_frozen_insert_hides_its_block_unless_its_layer_is_named(tmp_path, state, insert_on, line_on, right):
    document, space = drawing()
    getattr(document.layers.add(insert_on), state)()
    add_lines(space, HALL)
    document.blocks.new("PARTITION").add_line((12, 0), (12, 20), {"layer": line_on})
    document.blocks.new("OUTER").add_blockref("PARTITION", (0, 0))
    space.add_blockref("OUTER", (0, 0), {"layer": insert_on})
    assert area(outline_of(saved(document, tmp_path))) == pytest.approx(right)


@pytest.mark.parametrize("version", ["R12", "R2013"])
@pytest.mark.parametrize(
    ("name", "page", "codec"),
    [
        ("墙体", "ANSI_936", "gbk"),
        ("墙体", "ANSI_936", "utf-8"),
        ("Wände", "ANSI_936", "utf-8"),
        ("壁", "ANSI_932", "cp932"),
        ("牆", "BIG5", "big5"),
        ("벽", "ansi_949", "cp949"),
        ("Стены", "ANSI_1251", "cp1251"),
        ("Стены", "ANSI_1251", "utf-8"),
        ("Стены", "dos866", "cp866"),
        ("Ściany", "ANSI_1250", "cp1250"),
        ("Wände", "dos850", "cp850"),
        ("Wände", "UNDEFINED", "cp1252"),
    ],
)
def test_a_layer_is_found_in_its_code_page(tmp_path, version, name, page, codec):
    document, space = drawing(version=version)
    add_lines(space, HALL)
    path = saved(document, tmp_path)
    path.write_bytes(path.read_bytes().replace(b"ANSI_1252", page.encode()).replace(b"WALLS", name.encode(codec)))
    assert area(outline_of(path, name, drawing_unit="m")) == pytest.approx(600)


@pytest.mark.parametrize("form", ["asc", "bin"])
@pytest.mark.parametrize("escape", [rb"\U+5899", rb"\M+5C7BD"])
def test_escapes_in_a_layers_name_are_decoded(tmp_path, form, escape):
    document, space = drawing(version="R2000")
    add_lines(space, HALL)
    path = saved(document, tmp_path, fmt=form)
    path.write_bytes(path.read_bytes().replace(b"WALLS", escape))
    assert area(outline_of(path, "墙")) == pytest.approx(600)
