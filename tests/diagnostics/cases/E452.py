from tests.cad import edits
from tests.export.plans import grid_plan


def prepare(folder):
    doc = edits.opened(grid_plan())
    edits.lines_on(doc, "FLOOR").first.set_points([(x, x % 2) for x in range(3000)])
    doc.saveas(folder / "edited.dxf")
