import math
import random
import re

import pytest
import shapely
from ezdxf.enums import TextEntityAlignment
from shapely import Polygon

from fractaldsl.model.diagnostic import ShopError
from tests.support import SHARED
from tests.walls.drawings import (
    COLUMNS,
    FACTORY_FLOOR,
    L_SHAPE,
    SPAN,
    WALLS,
    add_lines,
    blocked,
    differ,
    drawing,
    factory_file,
    factory_walls,
    keepouts_of,
    outline_of,
    placed,
    saved,
)

HALL = shapely.box(0, 0, 30, 20)


def outline_from(folder, *shapes, units=6, **options):
    document, space = drawing(units)
    for shape in shapes:
        add_lines(space, shape)
    return outline_of(saved(document, folder), **options)


def refusal(call, *arguments, **options):
    with pytest.raises(ShopError) as caught:
        call(*arguments, **options)
    assert caught.value.diagnostics[-1].span == SPAN
    return caught.value.diagnostics[-1]


@pytest.mark.parametrize("capped", [True, False])
@pytest.mark.parametrize("where", [(0, 0, 0), (33.3, 0, 0), (-71, 512_345.678, 5_412_345.678)])
def test_double_walls_with_doors_give_their_inner_face(tmp_path, where, capped):
    drawn = outline_from(tmp_path, placed(factory_walls(capped=capped), *where, scale=1000), units=4)
    assert differ(Polygon(drawn.outline), placed(FACTORY_FLOOR, *where)) < 1e-3
    assert len(drawn.outline) == 8
    assert differ(blocked(drawn), placed(COLUMNS, *where)) < 1e-3
    assert drawn.warnings == ()


def test_the_note_says_what_was_taken(tmp_path):
    assert outline_of(factory_file(tmp_path), "walls").note == (
        'hall.dxf, layer "WALLS", in mm (as its header says): the outline is the largest enclosed region, '
        "60 x 36 m from (0, 0), 1,648.0 m², with 8 keep-outs of 1.3 m² inside."
    )


def test_lengths_come_out_in_the_unit_of_the_shop(tmp_path):
    drawn = outline_of(factory_file(tmp_path), unit="ft", gap=5)
    assert differ(Polygon(drawn.outline), placed(FACTORY_FLOOR, scale=1 / 0.3048)) < 1e-3


def test_a_wide_door_is_located_and_the_offered_gap_closes_it(tmp_path):
    path = factory_file(tmp_path, door=12)
    error = refusal(outline_of, path)
    assert error.code == "E413"
    assert "open from (20, 0) to (32, 0) (12 m)" in error.message
    assert "`gap 12 m`" in error.cure and "`hull`" in error.cure and '"PITS" (4)' in error.cure
    drawn = outline_of(path, gap=12)
    assert differ(Polygon(drawn.outline), FACTORY_FLOOR) < 1e-3
    assert differ(blocked(drawn), COLUMNS) < 1e-3


def test_a_closed_annex_beside_an_open_hall_is_a_warning(tmp_path):
    drawn = outline_from(tmp_path, HALL.boundary.difference(shapely.box(5, -1, 9, 1)), shapely.box(30, 0, 40, 15))
    assert Polygon(drawn.outline).area == 150
    assert "600.0 m² is open from (5, 0) to (9, 0) (4 m)" in drawn.warnings[0].message


@pytest.mark.parametrize("seed", range(4))
def test_lines_that_overshoot_or_fall_short_still_enclose(tmp_path, seed):
    chance, corners = random.Random(seed), L_SHAPE.exterior.coords
    lines = []
    for side in range(len(corners) - 1):
        start, end = complex(*corners[side]), complex(*corners[side + 1])
        ends = (at + (end - start) / abs(end - start) * chance.uniform(-0.1, 0.1) for at in (start, end))
        lines.append(shapely.LineString([(at.real, at.imag) for at in ends]))
    assert differ(Polygon(outline_from(tmp_path, *lines).outline), L_SHAPE) < 0.1


def test_a_partition_with_a_door_parts_two_rooms_and_a_longer_opening_does_not(tmp_path):
    assert Polygon(outline_from(tmp_path, HALL, shapely.LineString([(10, 0), (10, 19)])).outline).area == 400
    drawn = outline_from(tmp_path, HALL, shapely.LineString([(10, 0), (10, 17)]))
    assert Polygon(drawn.outline).equals(HALL)
    assert blocked(drawn).bounds == pytest.approx((9.975, 0, 10.025, 17.025), abs=0.002)


def test_rooms_within_the_hall_are_keepouts_whole(tmp_path):
    booth = shapely.box(10, 8, 16, 12)
    drawn = outline_from(tmp_path, HALL, booth.difference(booth.buffer(-0.1)).difference(shapely.box(12, 7, 13, 9)))
    assert Polygon(drawn.outline).equals(HALL)
    assert differ(blocked(drawn), booth) < 1e-3


def test_a_row_of_dock_doors_between_piers_is_closed(tmp_path):
    walls = HALL.buffer(0.3, join_style="mitre").difference(HALL)
    doors = shapely.union_all([shapely.box(x, -1, x + 3, 1) for x in (4, 8, 12, 16)])
    drawn = outline_from(tmp_path, walls.difference(doors), gap=3)
    assert Polygon(drawn.outline).equals(HALL) and not drawn.keepouts


def test_a_door_drawn_open_is_no_wall(tmp_path):
    document, space = drawing()
    add_lines(space, HALL.boundary.difference(shapely.box(5, -1, 7, 1)))
    for hinge, angles in (((5, 0), (0, 90)), ((7, 0), (90, 180))):
        space.add_line(hinge, (hinge[0], 1), WALLS)
        space.add_arc(hinge, 1, *angles, dxfattribs=WALLS)
    drawn = outline_of(saved(document, tmp_path))
    assert differ(Polygon(drawn.outline), HALL) < 1e-3 and not drawn.keepouts


def test_the_hull_keeps_free_standing_walls_as_keepouts(tmp_path):
    walls = shapely.box(0, 0, 20, 0.2), shapely.box(10, 19.8, 30, 20), shapely.box(12, 9, 18, 9.2)
    drawn = outline_from(tmp_path, *walls, hull=True)
    assert Polygon(drawn.outline).equals(shapely.union_all(walls).convex_hull)
    assert differ(blocked(drawn), shapely.union_all(walls)) < 1e-3


def test_the_hull_of_a_closed_hall_leaves_its_floor_free(tmp_path):
    drawn = outline_from(tmp_path, L_SHAPE, hull=True)
    assert Polygon(drawn.outline).difference(blocked(drawn)).area == pytest.approx(L_SHAPE.area)


def test_one_line_encloses_nothing_even_as_a_hull(tmp_path):
    error = refusal(outline_from, tmp_path, shapely.LineString([(0, 0), (30, 0)]), hull=True)
    assert error.code == "E413" and "hull" not in error.cure


@pytest.mark.parametrize(
    ("draw", "area"),
    [
        (lambda s: s.add_lwpolyline([(0, 0), (30, 0), (30, 20), (0, 20)], close=True, dxfattribs=WALLS), 600),
        (lambda s: s.add_polyline2d([(0, 0), (30, 0), (30, 20), (0, 20), (0, 0)], dxfattribs=WALLS), 600),
        (
            lambda s: s.add_polyline3d([(0, 0, 3), (30, 0, 3), (30, 20, 5), (0, 20, 5)], close=True, dxfattribs=WALLS),
            600,
        ),
        (
            lambda s: s.add_lwpolyline(HALL.exterior.coords[:-1], close=True, dxfattribs={**WALLS, "const_width": 1}),
            29 * 19,
        ),
        (
            lambda s: s.add_lwpolyline(
                [(0, 0, 0), (30, 0, 1), (30, 20, 0), (0, 20, 0)], "xyb", close=True, dxfattribs=WALLS
            ),
            600 + 50 * math.pi,
        ),
        (lambda s: s.add_circle((0, 0), 10, WALLS), 100 * math.pi),
        (lambda s: s.add_ellipse((0, 0), (20, 0), 0.5, dxfattribs=WALLS), 200 * math.pi),
        (lambda s: s.add_open_spline([(0, 0), (30, 0), (30, 20), (0, 20), (0, 0)], 1, dxfattribs=WALLS), 600),
        (lambda s: s.add_hatch(dxfattribs=WALLS).paths.add_polyline_path(HALL.exterior.coords), 600),
        (
            lambda s: s.add_mline(
                [(0, 0), (30, 0), (30, 20), (0, 20)], close=True, dxfattribs={**WALLS, "justification": 1}
            ),
            29 * 19,
        ),
    ],
)
def test_each_kind_of_entity_can_be_a_wall(tmp_path, draw, area):
    document, space = drawing()
    draw(space)
    assert Polygon(outline_of(saved(document, tmp_path)).outline).area == pytest.approx(area, rel=2e-3)


def test_a_curve_with_a_wild_height_is_flattened_in_plan(tmp_path):
    document, space = drawing()
    space.add_open_spline([(0, 0), (40, 0, 1e30), (40, 30), (0, 30), (0, 0)], dxfattribs=WALLS)
    assert len(outline_of(saved(document, tmp_path)).outline) < 300


def test_a_mirrored_polyline_lies_where_cad_shows_it(tmp_path):
    document, space = drawing()
    space.add_lwpolyline(HALL.exterior.coords, dxfattribs={**WALLS, "extrusion": (0, 0, -1)})
    assert Polygon(outline_of(saved(document, tmp_path)).outline).bounds == (-30, 0, 0, 20)


@pytest.mark.parametrize(
    "placing", [{"rotation": 30, "xscale": 2}, {"xscale": -1}, {"rotation": 50, "extrusion": (0, 0, -1)}]
)
def test_nested_blocks_are_placed_as_the_library_places_them(tmp_path, placing):
    document, space = drawing()
    add_lines(document.blocks.new("inner", base_point=(3, 4)), L_SHAPE, {"layer": "0"})
    inner = document.blocks.new("outer").add_blockref("inner", (7, 1), {"rotation": 90})
    outer = space.add_blockref("outer", (100, 50), {**WALLS, **placing})
    corners = (inner.matrix44() * outer.matrix44()).transform_vertices(L_SHAPE.exterior.coords)
    expected = Polygon([(corner.x, corner.y) for corner in corners])
    path = saved(document, tmp_path)
    path.write_text(path.read_text().replace("\n  2\nouter\n 10\n100.0", "\n  2\nouter\n 43\n0.0\n 10\n100.0"))
    assert "\n 43\n0.0\n 10\n100.0" in path.read_text()
    assert differ(Polygon(outline_of(path).outline), expected) < 1e-3


def test_keepouts_come_from_arrays_of_blocks_on_their_own_layers(tmp_path):
    document, space = drawing()
    add_lines(space, HALL)
    column = document.blocks.new("column")
    add_lines(column, shapely.box(0, 0, 0.5, 0.5), {"layer": "COLUMNS"})
    column.add_line((0, 0), (0.5, 0.5), {"layer": "COLUMNS"})
    space.add_blockref("column", (5, 5), {"layer": "OTHER"}).grid(size=(2, 3), spacing=(6, 8))
    expected = shapely.union_all([shapely.box(x, y, x + 0.5, y + 0.5) for x in (5, 13, 21) for y in (5, 11)])
    assert blocked(keepouts_of(saved(document, tmp_path), "COLUMNS")).equals(expected)


def test_a_keepout_is_filled_though_its_polyline_is_not_quite_closed(tmp_path):
    document, space = drawing()
    space.add_lwpolyline([(1, 0), (6, 0), (6, 4), (0, 4), (0, 0)], dxfattribs=WALLS)
    space.add_line((10, 0), (10, 10), WALLS)
    drawn = keepouts_of(saved(document, tmp_path))
    assert [Polygon(keepout.outline).area for keepout in drawn.keepouts] == pytest.approx([24, 0.05 * 10.05])
    assert "thin walls" in drawn.note


def test_a_missing_unit_is_guessed_aloud(tmp_path):
    drawn = outline_of(factory_file(tmp_path, units=0))
    assert Polygon(drawn.outline).bounds == (0, 0, 60, 36)
    assert [warning.code for warning in drawn.warnings] == ["W412"]


def test_a_wrong_unit_is_refused_with_the_right_one_on_offer(tmp_path):
    path = factory_file(tmp_path, units=6)
    assert refusal(outline_of, path).cure.startswith("State the unit after the layer: `in mm` makes it 60.")
    assert "in mm (as stated; its header says m)" in outline_of(path, drawing_unit="mm").note


def test_a_stray_line_far_away_does_not_upset_the_unit(tmp_path):
    far = placed(HALL, east=500_000, north=5_000_000)
    assert Polygon(outline_from(tmp_path, far, shapely.LineString([(0, 0), (1, 0)])).outline).equals(far)


def test_a_thicket_of_crossing_lines_is_refused_before_it_is_cut_up(tmp_path):
    across = [[(0, step / 10), (30, step / 10)] for step in range(250)]
    thicket = shapely.MultiLineString(across + [[point[::-1] for point in line] for line in across])
    error = refusal(outline_from, tmp_path, thicket)
    assert error.code == "E403" and "100,000" in error.message


def test_an_unknown_layer_lists_those_that_exist(tmp_path):
    error = refusal(outline_of, factory_file(tmp_path), "WALS")
    assert re.fullmatch(r'Did you mean "WALLS"\? Layers with lines: "WALLS" \(\d+\) and "PITS" \(4\)\.', error.cure)


def test_walls_in_an_external_reference_are_named(tmp_path):
    document, space = drawing()
    document.add_xref_def("shell.dwg", "shell")
    space.add_blockref("shell", (0, 0))
    assert "external reference shell" in refusal(outline_of, saved(document, tmp_path)).cure


def test_what_cannot_be_read_on_the_layer_is_told(tmp_path):
    document, space = drawing()
    add_lines(space, HALL)
    space.add_line((0, 0), (math.nan, 5), WALLS)
    space.add_image(document.add_image_def("scan.png", (10, 10)), (0, 0), (1, 1), dxfattribs=WALLS)
    (warning,) = outline_of(saved(document, tmp_path)).warnings
    assert warning.message.endswith("1 LINE and 1 IMAGE")


def test_the_background_is_what_cad_shows(tmp_path):
    document, space = drawing(units=4)
    space.add_lwpolyline([(0, 0), (30_000, 0), (30_000, 20_000)], close=True, dxfattribs=WALLS)
    document.layers.add("OLD").freeze()
    space.add_line((0, 0), (5, 5), {"layer": "OLD"})
    space.add_text("90%%d Öl", height=500, rotation=90, dxfattribs={"insert": (1000, 2000)})
    space.add_mtext("{\\C1;Press}\\Pshop", {"insert": (5000, 9000), "char_height": 600})
    background = outline_of(saved(document, tmp_path)).background
    assert background.lines == (((0, 0), (30, 0), (30, 20), (0, 0)),)
    captions = [(caption.text, caption.at, caption.height, caption.rotation) for caption in background.captions]
    assert captions == [("90° Öl", (1, 2), 0.5, 90), ("Press", (5, 8.4), 0.6, 0), ("shop", (5, 7.4), 0.6, 0)]


@pytest.mark.shared
@pytest.mark.parametrize(
    ("name", "layer", "options", "bounds"),
    [
        ("pavilion_r2013", "Walls", {"hull": True}, (0, 0, 50.32, 21.42)),
        ("shed_r2007", "4_frame", {}, (1.295, 2.795, 7.35, 4.935)),
        ("site_r2007", "s001-#def-active-grp", {}, (-22.75, -19.89, 3.95, 24.82)),
    ],
)
def test_real_drawings_give_their_outline(name, layer, options, bounds):
    drawn = outline_of(SHARED / "data" / "floor_plans" / f"{name}.dxf", layer, **options)
    assert Polygon(drawn.outline).bounds == pytest.approx(bounds, abs=0.01)


@pytest.mark.shared
@pytest.mark.parametrize(("name", "cure"), [("pavilion_r2013", "`hull`"), ("pavilion_r2000_sheet", "`in m`")])
def test_real_drawings_that_give_none_say_what_to_do(name, cure):
    assert cure in refusal(outline_of, SHARED / "data" / "floor_plans" / f"{name}.dxf", "Walls").cure


@pytest.mark.parametrize(
    ("align", "start"),
    [("MIDDLE_CENTER", (8.5, 9.5)), ("MIDDLE", (8.5, 9.5)), ("TOP_RIGHT", (7, 9)), ("LEFT", (10, 10))],
)
def test_an_aligned_text_stands_round_its_point(align, start, tmp_path):
    document, space = drawing()
    space.add_lwpolyline([(0, 0), (30, 0), (30, 20)], close=True, dxfattribs=WALLS)
    space.add_text("Yard", height=1).set_placement((10, 10), align=TextEntityAlignment[align])
    worked_out = space.add_text("Shed", height=1).set_placement((10, 10), align=TextEntityAlignment.CENTER)
    worked_out.dxf.insert = (8.2, 10)
    assert [caption.at for caption in outline_of(saved(document, tmp_path)).background.captions] == [start, (8.2, 10)]


@pytest.mark.parametrize(("store", "is_doubted"), [(10, True), (20, True), (40, False)])
def test_a_closed_store_beside_a_larger_open_hall_is_doubted(tmp_path, store, is_doubted):
    document, space = drawing()
    add_lines(space, shapely.LineString([(5, 0), (0, 0), (0, 20), (30, 20), (30, 0), (9, 0)]))
    add_lines(space, shapely.box(30, 0, 30 + store, 20))
    warnings = outline_of(saved(document, tmp_path)).warnings
    assert ["`gap 4 m`" in warning.cure for warning in warnings] == [True] * is_doubted
