from tests.cad import edits
from tests.export.plans import grid_plan


def prepare(folder):
    doc = edits.opened(grid_plan())
    for machine in ("saw-1", "saw-2"):
        edits.insert_of(doc, machine).translate(0, -1, 0)
    edits.drop_attributes(doc)
    edits.drop_numbers(doc)
    doc.saveas(folder / "edited.dxf")
