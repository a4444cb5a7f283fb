from tests.cad import edits
from tests.export.plans import grid_plan


def prepare(folder):
    doc = edits.opened(grid_plan())
    doc.modelspace().add_circle((1, 1), 0.2, {"layer": "KEEPOUTS"})
    doc.saveas(folder / "edited.dxf")
