from tests.cad import edits
from tests.export.plans import grid_plan


def prepare(folder):
    doc = edits.opened(grid_plan())
    for insert in doc.modelspace().query("INSERT"):
        insert.explode()
    doc.saveas(folder / "edited.dxf")
