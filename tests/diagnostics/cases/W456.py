from tests.cad import edits
from tests.export.plans import grid_plan


def prepare(folder):
    doc = edits.opened(grid_plan())
    edits.insert_of(doc, "saw-4").explode()
    doc.saveas(folder / "edited.dxf")
