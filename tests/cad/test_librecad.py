"""What LibreCAD really writes is read."""

from dataclasses import replace

import ezdxf

from tests.cad import edits
from tests.cad.librecad import move_all_and_save, needs_librecad
from tests.export.plans import hall_plan


@needs_librecad
def test_machines_moved_without_their_labels_keep_their_ids(tmp_path):
    plan = hall_plan("ft", 3.0, (5e6, -1e6))
    doc = edits.opened(plan)
    for layer in doc.layers:
        layer.lock()
    doc.layers.add("MINE")
    for machine in ("lathe-1", "lathe-2"):  # the first comes to stand on the label that lathe-10 has left behind
        edits.insert_of(doc, machine).dxf.layer = "MINE"
    edits.insert_of(doc, "lathe-10").translate(-42, 0, 0)
    doc.saveas(path := tmp_path / "plan.dxf")

    move_all_and_save(path, (42, 0))

    saved = ezdxf.readfile(path).modelspace()
    assert not any(insert.attribs for insert in saved.query("INSERT"))
    assert not saved.query("*[layer=='SHEET']")
    drawn, expected = edits.read(path, plan), plan.as_layout()
    assert {place.machine: (place.at, place.cell) for place in set(drawn.layout.places) - set(expected.places)} == {
        "lathe-1": ((5e6 + 72, -1e6 + 10.5), "east"),
        "lathe-2": ((5e6 + 78, -1e6 + 25.5), "east"),
        "lathe-10": ((5e6 + 30, -1e6 + 10.5), "west"),
    }
    assert (replace(drawn.layout, places=()), drawn.warnings) == (replace(expected, places=()), ())
