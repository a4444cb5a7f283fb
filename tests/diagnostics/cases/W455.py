from tests.cad import edits
from tests.export.plans import grid_plan


def prepare(folder):
    doc = edits.opened(grid_plan())
    doc.modelspace().add_line((-2, 0), (-2, 3), dxfattribs={"layer": "AISLES"})
    doc.saveas(folder / "edited.dxf")
