from tests.cad import edits
from tests.export.plans import grid_plan


def prepare(folder):
    doc = edits.opened(grid_plan())
    edits.lines_on(doc, "FLOOR").first.closed = False
    doc.saveas(folder / "edited.dxf")
