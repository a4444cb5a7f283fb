from tests.cad import edits
from tests.export.plans import grid_plan


def prepare(folder):
    doc = edits.opened(grid_plan())
    doc.units = 4
    doc.saveas(folder / "edited.dxf")
