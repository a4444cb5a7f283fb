from tests.cad import edits
from tests.export.plans import grid_plan


def prepare(folder):
    doc = edits.opened(grid_plan())
    doc.blocks.new("desk").add_circle((0, 0), 0.3)
    doc.modelspace().add_blockref("desk", (1, 1), dxfattribs={"layer": "MACHINES"})
    doc.saveas(folder / "edited.dxf")
