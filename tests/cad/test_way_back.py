"""A plan.dxf, edited, is a layout."""

from dataclasses import replace

import pytest
from ezdxf.math import Matrix44
from ezdxf.xclip import XClip

from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.drawing import Index
from fractaldsl.model.floor import Aisle, Place
from tests.cad import edits
from tests.cad.edits import copied, insert_of, lines_on, opened, text_of
from tests.export.plans import HOSTILE, box, grid_plan, hall_plan, with_baseline
from tests.fuzz.plan_dxf import fuzz

HALL = hall_plan()
LOSSES = {
    "nothing": [],
    "numbers": [edits.drop_numbers],
    "attributes": [edits.drop_attributes],
    "attributes and numbers": [edits.drop_attributes, edits.drop_numbers],
    "all but labels": [edits.drop_attributes, edits.drop_index],
}


@pytest.fixture
def back(tmp_path):
    def read(doc, plan=HALL, lost="nothing", **options):
        for lose in LOSSES[lost]:
            lose(doc)
        doc.saveas(tmp_path / "edited.dxf")
        return edits.read(tmp_path / "edited.dxf", plan, **options)

    return read


def changes(drawn, plan=HALL):
    before = plan.as_layout().places
    return {place.machine: (place.at, place.facing, place.cell) for place in drawn.layout.places if place not in before}


def codes(drawn):
    return [warning.code for warning in drawn.warnings]


@pytest.mark.parametrize("lost", ["nothing", "attributes", "attributes and numbers"])
@pytest.mark.parametrize(
    "plan", [with_baseline(HALL), hall_plan("ft", 1 / 0.3048, (5e6, -1e6)), grid_plan(5, 3, HOSTILE)]
)
def test_an_unedited_drawing_is_the_plans_layout(back, plan, lost):
    drawn = back(opened(plan), plan, lost)
    assert (drawn.layout, drawn.warnings) == (plan.as_layout(), ())


def test_the_visible_drawing_alone_gives_the_layout(back):
    layout, expected = back(opened(HALL), lost="all but labels").layout, HALL.as_layout()
    assert set(layout.places) == set(expected.places)
    assert (layout.aisles, layout.outline) == (expected.aisles, expected.outline)
    assert layout.cells == expected.cells


@pytest.mark.parametrize("lost", LOSSES)
def test_moved_turned_and_mirrored(back, lost):
    doc = opened(HALL)
    insert_of(doc, "lathe-1").translate(9.5, 0, 0)  # into the other cell, without its label
    edits.turn(insert_of(doc, "saw-1"), 30)
    for entity in (insert_of(doc, "lathe-2"), text_of(doc, "lathe-2")):
        entity.transform(Matrix44.chain(Matrix44.scale(1, -1, 1), Matrix44.translate(0, 22, 0)))
    assert changes(back(doc, lost=lost)) == {
        "lathe-1": ((19.5, 3.5), 90, "east"),
        "saw-1": ((4, 3.5), 120, "west"),
        "lathe-2": ((12, 13.5), 90, "west"),
    }


@pytest.mark.parametrize(("lost", "labels_too"), [("nothing", False), ("attributes", False), ("all but labels", True)])
def test_two_of_a_type_change_places(back, lost, labels_too):
    doc = opened(HALL)
    for machine, east in (("lathe-1", 14), ("lathe-10", -14)):
        for entity in [insert_of(doc, machine)] + [text_of(doc, machine)] * labels_too:
            entity.translate(east, 0, 0)
    assert changes(back(doc, lost=lost)) == {"lathe-1": ((24, 3.5), 90, "east"), "lathe-10": ((10, 3.5), 90, "west")}


def test_a_guess_between_two_is_said(back):
    doc = opened(HALL)
    for machine in ("lathe-1", "lathe-10"):
        insert_of(doc, machine).translate(0, -2, 0)
    drawn = back(doc, lost="attributes and numbers")
    assert (changes(drawn)["lathe-10"][0], codes(drawn)) == ((24, 1.5), ["W457"])


@pytest.mark.parametrize("lost", ["nothing", "attributes", "attributes and numbers"])
def test_copies_get_the_next_free_ids_wherever_they_are_in_the_file(back, lost):
    doc = opened(HALL)
    original = insert_of(doc, "lathe-2")
    copied(original, 0, 4), copied(text_of(doc, "lathe-2"), 0, 4), copied(original, 18, 0), copied(original, 0, 0)
    doc.modelspace().delete_entity(original)
    drawn = back(doc, lost=lost)
    assert changes(drawn) == {"lathe-3": ((12, 12.5), 270, "west"), "lathe-4": ((30, 8.5), 270, "east")}
    assert drawn.note == "edited.dxf: 9 machines, 2 cells and 2 aisles; 0 moved or turned; new: lathe-3 and lathe-4."


def test_a_copy_takes_the_name_on_its_label_and_numbers_start_after_the_assets(back):
    doc = opened(HALL)
    copied(insert_of(doc, "oven-1"), -20, 0), copied(insert_of(doc, "oven-1"), -10, 0)
    copied(text_of(doc, "oven-1"), -20, 0).dxf.text = "A7"
    assert sorted(changes(back(doc, assets={"A7": "oven", "A8": "oven"}))) == ["A7", "oven-3"]


def test_arrays_and_the_users_own_blocks_are_opened(back):
    doc = opened(HALL)
    insert_of(doc, "saw-1").grid(size=(1, 2), spacing=(0, -3))  # turned by half, so its columns run west
    group = doc.blocks.new("my group")
    doc.modelspace().move_to_layout(insert_of(doc, "lathe-1"), group)
    doc.modelspace().add_blockref("my group", (1, 0))
    assert changes(back(doc)) == {"saw-3": ((7, 3.5), 90, "west"), "lathe-1": ((11, 3.5), 90, "west")}


@pytest.mark.parametrize(
    ("scale", "units", "warnings"), [(1000, 4, []), (1 / 0.3048, 2, []), (1000, 6, ["W453"]), (1, 4, ["W453"])]
)
def test_another_unit_and_origin_change_nothing(back, scale, units, warnings):
    doc = opened(HALL)
    insert_of(doc, "saw-1").translate(1.25, 0, 0)
    edits.transform_all(doc, Matrix44.chain(Matrix44.translate(6e5, 5e6, 0), Matrix44.scale(scale)))
    doc.units = units
    drawn = back(doc, lost="attributes")
    assert (changes(drawn), codes(drawn)) == ({"saw-1": ((5.25, 3.5), 90, "west")}, warnings)
    assert replace(drawn.layout, places=()) == replace(HALL.as_layout(), places=())


def test_the_shop_may_have_changed_its_unit_since(back):
    layout = back(opened(HALL), unit="mm").layout
    assert (layout.places[0], layout.aisles[0].width) == (Place("saw-1", "saw", (4000, 3500), 90, "west"), 3000)


def test_a_cells_border_moves_and_a_new_cell_is_named_by_its_text(back):
    doc = opened(HALL)
    west, east, annex = lines_on(doc, "CELLS")
    west.set_points(box(0, 0, 11, 20)), east.set_points(box(11, 0, 26, 20)), annex.set_points(box(26, 0, 32, 12))
    doc.modelspace().add_lwpolyline(box(32, 0, 40, 12), close=True, dxfattribs={"layer": "Cells"})
    doc.modelspace().add_mtext("heat", dxfattribs={"layer": "CELLS", "insert": (36, 2)})
    drawn = back(doc)
    assert {machine: cell for machine, (*_, cell) in changes(drawn).items()} == {"lathe-2": "east", "oven-1": "heat"}
    assert [(cell.name, len(cell.outlines)) for cell in drawn.layout.cells] == [("west", 1), ("east", 2), ("heat", 1)]


def test_aisles_are_moved_relabelled_and_added(back):
    doc = opened(HALL)
    space = doc.modelspace()
    lines_on(doc, "AISLES")[1].translate(-1, 0, 0)
    text_of(doc, "main").dxf.text = "main, 2500 mm"
    space.add_line((33, 6), (33, 0), dxfattribs={"layer": "AISLES"})
    space.add_text("spur, 1,5 m, One-Way", dxfattribs={"layer": "AISLES", "insert": (33.2, 3)})
    space.add_line((16, 6), (16, 0), dxfattribs={"layer": "AISLES"})
    drawn = back(doc)
    assert drawn.layout.aisles == (
        Aisle("main", 2.5, ((0, 6), (40, 6))),
        Aisle("loop", 3, ((19, 6), (19, 16), (5, 16), (5, 6)), one_way=True),
        Aisle("spur", 1.5, ((33, 6), (33, 0)), one_way=True),
        Aisle("aisle-1", 2, ((16, 6), (16, 0))),
    )
    assert codes(drawn) == ["W455"]


def test_moved_and_exploded_walls_are_read(back):
    doc = opened(HALL)
    walls = lines_on(doc, "FLOOR").first
    walls.set_points(box(0, 0, 44, 20))
    walls.explode()
    drawn = back(doc)
    assert (set(drawn.layout.outline), changes(drawn)) == (set(box(0, 0, 44, 20)), {})


def test_what_is_lost_or_ignored_is_said(back):
    doc = opened(HALL)
    insert_of(doc, "saw-1").explode()
    insert_of(doc, "saw-2").dxf.xscale = 2
    lines_on(doc, "FLOOR").first.closed = False
    drawn = back(doc)
    assert (codes(drawn), len(drawn.layout.places)) == (["W454", "W456", "W458"], 6)


@pytest.mark.parametrize("query", ["SOLID[layer=='DOCKS']", "LWPOLYLINE[layer=='KEEPOUTS']"])
@pytest.mark.parametrize("edit", [lambda entity: entity.translate(0.1, 0, 0), lambda entity: copied(entity, 2, 0)])
def test_an_edited_dock_or_keepout_is_not_ignored_in_silence(back, query, edit):
    doc = opened(HALL)
    edit(doc.modelspace().query(query).first)
    assert codes(back(doc)) == ["W459"]


def test_a_strange_block_among_the_machines_is_an_error(back):
    doc = opened(HALL)
    doc.blocks.new("desk").add_circle((0, 0), 1)
    doc.modelspace().add_blockref("desk", (3, 3), dxfattribs={"layer": "FURNITURE"})
    assert changes(back(doc)) == {}
    doc.modelspace().add_blockref("desk", (3, 3), dxfattribs={"layer": "MACHINES"})
    with pytest.raises(ShopError, match=r"E451.*desk"):
        back(doc)


def test_an_index_with_absurd_numbers_counts_as_missing():
    layout = HALL.as_layout()
    assert Index.from_lines(Index("m", layout, ()).lines()).layout.cells == layout.cells
    assert Index.from_lines(Index("m", replace(layout, outline=box(0, 0, -1e300, 1)), ()).lines()) is None


def test_damaged_drawings_give_a_layout_or_an_error(tmp_path):
    outcomes = [fuzz(seed, tmp_path) for seed in range(20)]
    assert set(outcomes) == {"layout", "error"}


@pytest.mark.parametrize("how", ["shown", "layer off", "frozen block", "clipped block"])
def test_a_machine_that_cad_does_not_show_is_left_out(back, how):
    doc = opened(HALL)
    doc.layers.get("MACHINES").freeze()
    ideas, copy = doc.layers.add("IDEAS"), copied(insert_of(doc, HALL.machines[0].id), 0, 50)
    doc.modelspace().move_to_layout(copy, doc.blocks.new("IDEA"))
    group = doc.modelspace().add_blockref("IDEA", (0, 0), {"layer": "IDEAS"})
    XClip(group).set_block_clipping_path([(-100, -100), (100, 40 if how == "clipped block" else 100)])
    if how == "layer off":
        copy.dxf.layer = "0"
        ideas.off()
    elif how == "frozen block":
        ideas.freeze()
    drawn = back(doc)
    assert (len(changes(drawn)), codes(drawn)) == ((1, []) if how == "shown" else (0, ["W460"]))
