from tests.cad import edits
from tests.export.plans import grid_plan


def prepare(folder):
    doc = edits.opened(grid_plan())
    doc.layers.add("IDEAS").freeze()
    edits.copied(edits.insert_of(doc, "saw-4"), 9, 0).dxf.layer = "IDEAS"
    doc.saveas(folder / "edited.dxf")
