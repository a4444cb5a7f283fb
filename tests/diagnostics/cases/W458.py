from tests.cad import edits
from tests.export.plans import grid_plan


def prepare(folder):
    doc = edits.opened(grid_plan())
    edits.insert_of(doc, "saw-1").dxf.xscale = 0.5
    doc.saveas(folder / "edited.dxf")
