"""Someone with a tape, who knows only the columns and the schedule, must find each machine where the plan has it."""

import cmath
import csv
import io
import math
from dataclasses import replace

import ezdxf
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import fractaldsl
from fractaldsl.export.drawing.marks import Words, layout_picture, sheet_pictures
from fractaldsl.export.render import Rendering
from fractaldsl.export.setting_out.grid import grid_of
from fractaldsl.export.setting_out.schedule import on_tape
from fractaldsl.export.write import plan_files
from fractaldsl.geometry.floor_use import floor_use
from fractaldsl.geometry.outfit import space_rings
from fractaldsl.model.floor import Background, Caption, Keepout
from fractaldsl.model.plan import Path
from tests.cad import edits
from tests.export.plans import box, grid_plan, hall_plan, signed_plan, word_box


def table(plan, name):
    return list(csv.DictReader(io.StringIO(plan_files(plan, ["csv"])[f"{name}.csv"].decode())))


def with_floor(plan, keepouts=None, background=None):
    keepouts = plan.floor.keepouts if keepouts is None else tuple(Keepout("K", ring) for ring in keepouts)
    floor = replace(plan.shop.floor, keepouts=keepouts, background=background or Background())
    return replace(plan, shop=replace(plan.shop, floor=floor), floor=replace(plan.floor, keepouts=keepouts))


def bubbles(out):
    """As an architect draws them, so far beyond the walls: letters that run east, and numbers that run south."""
    places = {"P": (8, 20 + out), "Q": (16, 20 + out), "R": (24, 20 + out), "7": (-out, 19), "8": (-out, 11)}
    circles = tuple(tuple(shapely.Point(at).buffer(0.6).exterior.coords) for at in places.values())
    return Background(circles, tuple(Caption(name, (x - 0.2, y - 0.3), 0.6) for name, (x, y) in places.items()))


def words_of(picture):
    return [mark for item in picture.items for mark in item.marks if isinstance(mark, Words)]


@settings(max_examples=15)
@given(st.sampled_from([0, 17.3, -31, 44]), st.sampled_from([0, 4e6 - 2e5j]), st.booleans())
def test_the_tape_finds_every_front(angle, shift, has_columns):
    turn = cmath.rect(1, math.radians(angle))

    def moved(points):
        return tuple((z.real, z.imag) for z in (complex(*at) * turn + shift for at in points))

    plan = signed_plan()
    turned = with_floor(plan, [moved(k.outline) for k in plan.floor.keepouts[: None if has_columns else 1]])
    machines = tuple(replace(m, at=moved([m.at])[0], facing=m.facing + angle) for m in plan.machines)
    turned = replace(turned, machines=machines, floor=replace(turned.floor, outline=moved(plan.floor.outline)))
    lines = {"1": 8, "2": 16, "3": 24, "A": 11, "B": 19} if has_columns else {"datum": 0}
    rows = {row["name"]: row for row in table(turned, "setting_out") if row["kind"] == "machine"}
    for machine in plan.machines:
        row = rows[machine.id]
        left, right = (
            complex(*(lines[row[f"{way}_of_{end}"]] + float(row[f"{way}_{end}"]) for way in ("east", "north")))
            for end in (1, 2)
        )
        behind = (right - left) / abs(right - left) * 1j * float(row["depth"])
        assert (left + right + behind) / 2 == pytest.approx(complex(*machine.at), abs=1e-4)
        assert abs(right - left) == pytest.approx(machine.size[0], abs=1e-4)
        assert not has_columns or abs(float(row["east_1"])) <= min(abs(left.real - x) for x in (8, 16, 24)) + 1e-4


def test_a_lone_post_gives_no_line_and_a_thick_column_no_second_one():
    plan = signed_plan()
    more = [box(33, 2, 33.3, 2.3), box(7.8, 1.5, 8.6, 2.9)]
    grid = grid_of(with_floor(plan, [*(keepout.outline for keepout in plan.floor.keepouts), *more]))
    assert [grid.on_floor((line.at, 0))[0] for line in grid.lines[0]] == pytest.approx([8, 16, 24])
    assert not grid_of(with_floor(plan, more[:1])).has_columns


def test_the_grid_takes_the_architects_names():
    grid = grid_of(with_floor(signed_plan(), background=bubbles(3)))
    assert [[line.name for line in lines] for lines in grid.lines] == [["P", "Q", "R"], ["8", "7"]]


@pytest.mark.parametrize("out", [1.4, 3])
def test_dimensions_miss_the_architects_bubbles(out):
    background = bubbles(out)
    picture = sheet_pictures(edits.opened(with_floor(hall_plan(), background=background)))[0]
    marks = [mark for item in picture.items if item.layer == "DIMENSIONS" for mark in item.marks]
    drawn = shapely.union_all([word_box(m) if isinstance(m, Words) else shapely.LineString(m.points) for m in marks])
    chains = [part for part in shapely.get_parts(drawn) if part.area or part.length > 20]
    assert len(chains) > 8
    assert not any(
        shapely.intersects(chains, shapely.Polygon(picture.placing(ring))).any() for ring in background.lines
    )


@pytest.mark.parametrize(
    ("length", "unit", "text"),
    [(2.3456, "m", "2.346"), (12.26, "ft", "12'-3 1/8\""), (0.9999, "ft", "1'-0\""), (14.5, "in", '14 1/2"')],
)
def test_lengths_read_as_on_a_tape(length, unit, text):
    assert on_tape(length, unit) == text


def many(count):
    plan = hall_plan()
    machines = [replace(plan.machines[1], id=f"m-{n}", at=(4 + n % 20 * 6, 3 + n // 20 * 5)) for n in range(count)]
    hall = replace(plan.floor, outline=box(0, 0, 124, 78))
    plan = replace(plan, machines=tuple(machines), products=(), floor=hall)
    return with_floor(plan, [box(x, y, x + 0.4, y + 0.4) for x in range(7, 120, 12) for y in range(5, 78, 15)])


@pytest.mark.parametrize("plan", [signed_plan(), hall_plan("ft", 3.0, (5e6, -1e6)), many(300)], ids=range(3))
def test_the_sheet_has_every_machine_twice_and_legibly(plan):
    picture = layout_picture(ezdxf.read(io.StringIO(Rendering(plan).dxf().decode())), "Setting out")
    words = words_of(picture)
    texts, boxes = [word.text for word in words], [word_box(word) for word in words]
    assert [machine.id for machine in plan.machines if texts.count(machine.id) != 2] == []
    assert [word.text for word in words if word.height < 1.799 or word.text.endswith("…")] == []
    assert shapely.box(*picture.window.grown(-10)).contains(shapely.union_all(boxes))
    assert [(texts[a], texts[b]) for a, b in shapely.STRtree(boxes).query(boxes, "intersects").T if a < b] == []


def test_both_sheets_are_signed_and_the_second_is_at_its_scale():
    doc = edits.opened(signed_plan())
    for number, name in enumerate(["Plan", "Setting out"], 1):
        fields = {a.dxf.tag: a.dxf.text for insert in doc.paperspace(name).query("INSERT") for a in insert.attribs}
        signed = [fields[tag] for tag in ("DRAWING", "REVISION", "DATE", "AUTHOR", "SHEET")]
        assert signed == ["GW-2031-014", "C", "2031-03-04", "Works planning", f"{number} of 2"]
    at = {word.text: word.at for word in words_of(layout_picture(doc, "Setting out"))}
    assert at["2"][0] - at["1"][0] == pytest.approx(8000 / int(fields["SCALE"].removeprefix("1:")))
    assert {"2.000 E of 1", "3.500 S of A"} <= set(at)  # lathe-2, whose front left corner is at (10, 7.5)


def test_the_plan_shows_each_thing_on_its_layer():
    doc = edits.opened(signed_plan())
    layers = {entity.dxf.layer for entity in doc.modelspace()}
    assert {"SPACES", "PALLETS", "FEED", "ZONES", "EXITS", "WALKWAYS", "ESCAPE", "TRAFFIC"} <= layers
    assert [text.dxf.text for text in doc.modelspace().query("TEXT[layer=='TRAFFIC']")] == ["150", "125"]
    texts = {word.text for picture in sheet_pictures(doc) for word in words_of(picture)}
    assert {
        "longest escape 41.5 m",
        "Longest escape, from",
        "a machine's front",
        "zone crane",
        "exit south",
        "3 h, 120 EUR",
        "688 m²",
    } <= texts


def test_spaces_and_areas_equal_sums_by_hand():
    plan = signed_plan()
    spaces = [shapely.Polygon(ring).bounds for ring in space_rings(plan.machines[1]).values()]
    assert spaces == [pytest.approx(b) for b in [(8, 3.5, 12, 4.5), (8, 0.7, 12, 1.5), (12, 1.5, 13.5, 3.5)]]
    use = floor_use(replace(plan, machines=plan.machines[:-1]))
    assert use == pytest.approx((213, 11.16, 24.96, 31.2, 6, 10.2 + 1.92, 389.56))


def test_walkways_come_back_from_cad(tmp_path):
    plan = signed_plan()
    doc = edits.opened(plan)
    doc.saveas(path := tmp_path / "plan.dxf")
    assert (edits.read(path, plan).layout, edits.read(path, plan).warnings) == (plan.as_layout(), ())
    edits.text_of(doc, "path").dxf.text = "path, 0.9 m"
    doc.modelspace().add_line((2, 6), (2, 12), {"layer": "WALKWAYS"})
    doc.saveas(path)
    drawn = edits.read(path, plan)
    assert [(each.name, each.width) for each in drawn.layout.walkways] == [("path", 0.9), ("walkway-1", 1.2)]
    assert (drawn.layout.aisles, [warning.code for warning in drawn.warnings]) == (plan.floor.aisles, ["W455"])


def test_tables_give_vehicles_and_assemblies():
    plan = signed_plan()
    shaft, gear = plan.products
    feeding = replace(shaft, paths=(Path(9, ("saw-1", "lathe-2"), (3,), ("gear", 3)),))
    plan = replace(plan, products=(feeding, gear, replace(gear, name="screw", paths=())))
    assert [(row["into"], row["into_step"]) for row in table(plan, "routes")][1:3] == [("gear", "3"), ("", "")]
    assert [list(row.values()) for row in table(plan, "vehicles")] == [
        ["forklift", "525", "9000", "4500", "3", "120", "1", "2"]
    ]


def test_a_grid_of_unit_slots_is_not_set_out():
    assert [name for name in plan_files(grid_plan(), ["csv", "pdf"]) if "setting" in name] == []


def test_a_wide_vehicles_flow_goes_round_a_narrow_aisle(tmp_path):
    (path := tmp_path / "works.shop").write_text("""
vehicle truck { speed 1 m/s; needs 3 m }
machine saw { size 2 x 2; count 1 }
product bar { demand 40; by truck; route in -> saw }
floor {
  outline (0, 0) (24, 0) (24, 14) (0, 14)
  aisle wide { width 3; path (2, 2) (2, 12) (20, 12) (20, 2) }
  aisle narrow { width 1.5; path (2, 2) (20, 2) }
  dock in at (0, 4)
}
layout today { saw-1 at (22.5, 4) facing west }
""")
    space = edits.opened(fractaldsl.score(fractaldsl.load(path), "today")).modelspace()
    heights = [y for line in space.query("LWPOLYLINE[layer=='FLOWS']") for _, y in line.vertices()]
    assert 3 < min(heights) < 11 < max(heights)
    assert {text.dxf.text for text in space.query("TEXT[layer=='TRAFFIC']")} == {"40"}


@pytest.mark.parametrize("facing", [90, 270, 37])
@pytest.mark.parametrize(("second", "rows"), [(21.6, 1), (26.4, 2)])
def test_the_tape_finds_every_place_for_a_pallet(facing, second, rows):
    turn, plan = cmath.rect(1, math.radians(facing - 90)), signed_plan()
    boxes = [box(west, 3.5, west + 1.2, 4.3) for west in (20.4, second)]
    places = tuple(tuple(((z := complex(*at) * turn).real, z.imag) for at in ring) for ring in boxes)
    plan = replace(plan, machines=(replace(plan.machines[0], facing=facing, pallet_places=places),), products=())
    marked = []
    for row in (row for row in table(plan, "setting_out") if row["kind"] == "pallets"):
        left, right = (complex(float(row[f"x_{end}"]), float(row[f"y_{end}"])) for end in (1, 2))
        behind = -1j * turn * float(row["depth"])
        assert (right - left) / float(row["width"]) == pytest.approx(-turn, abs=1e-5)
        marked.append(shapely.Polygon([(z.real, z.imag) for z in (left, right, right + behind, left + behind)]))
    assert len(marked) == rows
    assert (
        shapely.union_all(marked).symmetric_difference(shapely.union_all([*map(shapely.Polygon, places)])).area < 1e-4
    )


def test_a_way_to_an_exit_is_drawn_inside_the_walls():
    plan = signed_plan()
    door = replace(plan.floor.exits[0], access=(37.6, 0.0))  # an aisle ends at the wall, just beside it
    space = edits.opened(replace(plan, floor=replace(plan.floor, exits=(door,)))).modelspace()
    assert min(y for line in space.query("LWPOLYLINE[layer=='EXITS']") for _, y in line.vertices()) == 0


def test_a_docks_name_gives_way_to_the_architects_text():
    def name_of_dock(background):
        plan = with_floor(hall_plan(), background=background)
        texts = edits.opened(plan).modelspace().query("TEXT[layer=='DOCKS']")
        return next(text.dxf.align_point for text in texts if text.dxf.text == plan.floor.docks[0].name)

    x, y, _ = usual = name_of_dock(None)
    assert name_of_dock(Background((), (Caption("DOOR", (x + 0.15, y - 0.5), 0.3, 90),))).distance(usual) > 0.3
