"""plan.dxf: what the contract promises, and the faults that such files often have."""

import io
import itertools
import json
import math
import re
import shutil
import subprocess
from dataclasses import replace

import ezdxf
import ezdxf.bbox
import pytest
import shapely
from ezdxf import recover
from hypothesis import given, settings
from hypothesis import strategies as st

from fractaldsl.export.drawing.flows import summed
from fractaldsl.export.drawing.marks import Words, sheet_pictures
from fractaldsl.export.render import Rendering
from fractaldsl.geometry.shapes import footprint
from fractaldsl.model.drawing import as_dxf_text, from_dxf_text
from fractaldsl.model.floor import Background, Caption
from fractaldsl.model.units import METRES, name_key
from tests.export.plans import HOSTILE, grid_plan, hall_plan, signed_plan, with_baseline, word_box


def piled_up(count=12):
    plan = grid_plan()
    pile = tuple(replace(machine, at=(1.5, 0.5)) for machine in plan.machines[:count])
    return replace(plan, machines=pile + plan.machines[count:])


def on_a_site():
    plan = hall_plan()
    background = Background((((-900, -5), (900, -5)), ((500, 500), (600, 500))), (Caption("Yard", (30, 16), 1),))
    return replace(plan, shop=replace(plan.shop, floor=replace(plan.shop.floor, background=background)))


PLANS = {
    "grid": grid_plan(),
    "large grid": grid_plan(10, 8, products=40),
    "one column": grid_plan(2, 30),
    "hostile": grid_plan(5, 3, HOSTILE),
    "hall": with_baseline(hall_plan()),
    "feet, far out": hall_plan("ft", 3.0, (5e6, -1e6)),
    "millimetres": hall_plan("mm", 1000.0),
    "signed": signed_plan(),
    "piled up": piled_up(),
    "cluster": piled_up(3),
    "site": on_a_site(),
    "no work": replace(grid_plan(), products=(), cells=()),
}
_CONTENTS = {}


def content(name):
    if name not in _CONTENTS:
        _CONTENTS[name] = Rendering(PLANS[name]).dxf()
    return _CONTENTS[name]


def read(name):
    return ezdxf.read(io.StringIO(content(name).decode()))


@pytest.fixture(scope="module", params=PLANS)
def drawn(request):
    return PLANS[request.param], read(request.param)


@pytest.mark.parametrize("name", PLANS)
def test_audit_finds_nothing_to_fix(name):
    doc, auditor = recover.read(io.BytesIO(content(name)))
    assert (doc.acad_release, auditor.errors, auditor.fixes) == ("R2013", [], [])


def test_each_machine_is_one_insert_of_true_size_with_its_id_twice(drawn):
    plan, doc = drawn
    inserts = doc.modelspace().query("INSERT")
    for machine, insert in zip(plan.machines, inserts, strict=True):
        assert (insert.dxf.layer, tuple(insert.dxf.insert.vec2)) == ("MACHINES", machine.at)
        assert insert.dxf.rotation == (machine.facing - 270) % 360
        assert name_key(insert.get_attrib("ID").plain_text()) == name_key(machine.id)
        assert tuple(ezdxf.bbox.extents(insert.block().query("LWPOLYLINE")).size.vec2) == pytest.approx(machine.size)
    assert len({insert.dxf.name.lower() for insert in inserts}) == len({(m.type, m.holds) for m in plan.machines})
    labels = doc.modelspace().query("TEXT[layer=='LABELS']")
    assert sorted(name_key(label.plain_text()) for label in labels) == sorted(name_key(m.id) for m in plan.machines)


def test_units_extents_and_view_are_set(drawn):
    plan, doc = drawn
    assert doc.units == {"m": 6, "ft": 2, "mm": 4}[plan.shop.unit]
    view = doc.viewports.get("*Active")[0].dxf
    for x, y in plan.floor.outline:
        assert all(doc.header["$EXTMIN"][n] < value < doc.header["$EXTMAX"][n] for n, value in enumerate((x, y)))
        assert abs(x - view.center[0]) < view.height * view.aspect_ratio / 2
        assert abs(y - view.center[1]) < view.height / 2
    assert view.height < 2 * max(math.dist(a, b) for a, b in itertools.combinations(plan.floor.outline, 2))


def test_all_that_is_used_is_defined_and_legally_named(drawn):
    _, doc = drawn
    for entity in itertools.chain.from_iterable(doc.blocks):
        assert entity.dxf.layer in doc.layers
        assert entity.dxf.linetype in doc.linetypes
        assert not entity.dxf.is_supported("style") or entity.dxf.style in doc.styles
    assert not [block.name for block in doc.blocks if re.search(r'[<>/\\":;?*|,=`]', block.name.lstrip("*"))]


def test_the_sheet_shows_the_whole_hall_at_the_scale_that_it_states(drawn):
    plan, doc = drawn
    sheet = doc.paperspace("Plan")
    viewport = sheet.viewports()[-1]
    fields = {attribute.dxf.tag: attribute.dxf.text for insert in sheet.query("INSERT") for attribute in insert.attribs}
    scale = viewport.dxf.view_height * METRES[plan.shop.unit] * 1000 / viewport.dxf.height
    assert scale == pytest.approx(int(re.search(r"1:(\d+)", fields["SCALE"])[1]))
    assert re.fullmatch(r"""1:(1|2|25|5)0*|[\d/]+" = .*""", fields["SCALE"])
    assert ('"' in fields["SCALE"]) == (plan.shop.unit == "ft")
    assert shapely.box(*viewport.get_modelspace_limits()).contains(shapely.Polygon(plan.floor.outline))
    assert fields["TITLE"] == plan.shop.title


def test_text_is_upright_legible_on_the_paper_and_apart(drawn):
    _, doc = drawn
    pictures = sheet_pictures(doc)
    words = [mark for picture in pictures for item in picture.items for mark in item.marks if isinstance(mark, Words)]
    boxes = [word_box(word) for word in words]
    assert not [word for word in words if not -90 < word.angle <= 90 or word.height < 1.799]
    assert shapely.box(*pictures[1].window.grown(-10)).contains(shapely.union_all(boxes))
    assert not [word.text for word in words if word.text.endswith("…")]
    touching = shapely.STRtree(boxes).query(boxes, predicate="intersects").T
    assert [(words[a].text, words[b].text) for a, b in touching if a < b] == []


def test_a_label_too_long_for_its_machine_stands_beside_it():
    machine = next(machine for machine in PLANS["hall"].machines if machine.type == "Manual Deburring")
    label = read("hall").modelspace().query(f"TEXT[text=='{machine.id}']").first
    assert 0 < footprint(machine.at, machine.size, machine.facing).distance(shapely.Point(label.dxf.align_point)) < 0.5


def test_machines_that_share_a_slot_are_listed_on_it():
    labels = read("cluster").modelspace().query("TEXT[layer=='LABELS']")
    inside = [label.dxf.text for label in labels if math.dist(label.dxf.align_point.vec2, (1.5, 0.5)) < 0.25]
    assert inside == ["saw-1", "lathe-1", "mill-1"]


def test_dimensions_print_true_lengths():
    dimensions = read("hall").modelspace().query("DIMENSION")
    printed = [dimension.get_geometry_block().query("MTEXT").first.text for dimension in dimensions]
    assert {"40 m", "20 m"} <= set(printed)
    assert printed == [f"{dimension.get_measurement():g} m" for dimension in dimensions]


@pytest.mark.parametrize("name, suffix", [("hall", "<> m"), ("feet, far out", "<> ft")])
def test_the_saved_style_holds_the_unit_and_all_else_that_the_header_does(name, suffix):
    doc = read(name)
    style = doc.dimstyles.get("PLAN").dxf
    assert style.dimpost == suffix
    for field in ("dimpost", "dimdec", "dimtxt", "dimtsz", "dimzin", "dimdsep", "dimfxl", "dimfxlon", "dimtad"):
        assert style.get(field) == doc.header[f"${field.upper()}"]


def test_a_slanted_wall_has_its_own_dimension():
    plan = hall_plan()
    west, south, east, north = shapely.Polygon(plan.floor.outline).bounds
    outline = ((west, south), (east + 0.75 * (north - south), south), (east, north), (west, north))
    drawing = recover.read(io.BytesIO(Rendering(replace(plan, floor=replace(plan.floor, outline=outline))).dxf()))[0]
    lengths = [dimension.get_measurement() for dimension in drawing.modelspace().query("DIMENSION")]
    assert pytest.approx(1.25 * (north - south)) in lengths


def test_each_layer_holds_its_part():
    layers = {entity.dxf.layer for entity in read("hall").modelspace()}
    assert {"FLOOR", "KEEPOUTS", "AISLES", "DOCKS", "CELLS", "CLEARANCE", "FLOWS", "DIMENSIONS", "MOVES"} <= layers
    assert len(read("site").modelspace().query("*[layer=='BACKGROUND']")) == 3
    assert not read("site").modelspace().query("*[layer=='MOVES']")


def test_flows_are_summed_along_the_aisle():
    def width_at(x, east):
        for line in read("hall").modelspace().query("LWPOLYLINE[layer=='FLOWS']"):
            (x0, y0), (x1, y1) = line.vertices()
            if y0 == y1 and (y0 < 6) == east and abs(y0 - 6) < 1 and min(x0, x1) < x < max(x0, x1):
                assert (x1 > x0) == east
                return line.dxf.const_width
        return 0.0

    # Both products leave receiving: 125. Past the oven's access the gear doubles back once: 25 west, 150 east.
    unit = width_at(2, True) / 125
    assert [width_at(31, True), width_at(31, False), width_at(2, False)] == pytest.approx([150 * unit, 25 * unit, 0])


@settings(max_examples=40)
@given(st.dictionaries(st.permutations(range(7)).map(lambda order: tuple(order[:2])), st.integers(1, 9), min_size=1))
def test_summing_equals_counting_each_step_on_a_slanted_line(trips):
    def point(step):
        return 1e6 + 0.3 * step, 0.7 * step

    expected = {}
    for (start, end), number in trips.items():
        way = 1 if end > start else -1
        for step in range(start, end, way):
            expected[point(step), point(step + way)] = expected.get((point(step), point(step + way)), 0) + number
    legs = {(point(start), point(end)): number for (start, end), number in trips.items()}
    assert summed(legs, 1e-4, [point(step) for step in range(7)]) == expected


@given(st.lists(st.sampled_from([*"%^\\{}dcpuJPU+~ ", "%%", "\\U+00B0", "é"])).map("".join))
def test_no_text_holds_a_control_code(text):
    written = as_dxf_text(text)
    assert not re.search(r"%%|\^[^ ]|\\P|\\U\+|\{\\", written)
    assert from_dxf_text(written) == text


@pytest.mark.skipif(not shutil.which("ogr2ogr"), reason="needs GDAL (gdal-bin)")
def test_gdal_reads_it(tmp_path):
    (tmp_path / "plan.dxf").write_bytes(content("hostile"))
    options = ["--config", "DXF_ENCODING", "UTF-8"]
    summary = subprocess.run(["ogrinfo", "-al", "-so", *options, "plan.dxf"], cwd=tmp_path, capture_output=True)
    assert (summary.returncode, summary.stderr) == (0, b"")
    options += ["--config", "DXF_INLINE_BLOCKS", "FALSE"]
    subprocess.run(["ogr2ogr", *options, "plan.geojson", "plan.dxf", "entities"], cwd=tmp_path, check=True)
    features = json.loads((tmp_path / "plan.geojson").read_text(encoding="utf-8"))["features"]
    machines = PLANS["hostile"].machines
    blocks = [f["geometry"]["coordinates"][:2] for f in features if f["properties"]["Layer"] == "MACHINES"]
    assert blocks == [list(machine.at) for machine in machines]
    labels = [f["properties"]["Text"] for f in features if f["properties"]["Layer"] == "LABELS"]
    assert sorted(map(name_key, labels)) == sorted(name_key(machine.id) for machine in machines)


def test_an_id_with_a_backslash_is_exact_in_its_attribute():
    plan = grid_plan(2, 2, ["A\\Press", "{\\b}"])
    inserts = ezdxf.read(io.StringIO(Rendering(plan).dxf().decode())).modelspace().query("*[layer=='MACHINES']")
    assert [insert.get_attrib_text("ID") for insert in inserts] == [machine.id for machine in plan.machines]
