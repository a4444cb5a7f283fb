"""The drawing of a plan in each of its formats."""

from functools import cached_property

from fractaldsl.export.drawing.document import draw_plan, dxf_bytes
from fractaldsl.export.drawing.marks import Picture, sheet_pictures
from fractaldsl.export.drawing.paper import Box
from fractaldsl.export.drawing.svg import svg_text
from fractaldsl.model.plan import Plan


class Rendering:
    """Draws the plan once. The PDF library is imported only if that format is asked for."""

    def __init__(self, plan: Plan) -> None:
        self._drawing = draw_plan(plan)

    @cached_property
    def _pictures(self) -> tuple[Picture, Picture]:
        return sheet_pictures(self._drawing.doc)

    def dxf(self) -> bytes:
        return dxf_bytes(self._drawing.doc)

    def pdf(self) -> bytes:
        from fractaldsl.export.drawing.pdf import pdf_bytes

        return pdf_bytes(self._drawing.title, self._pictures[1].window, self._pictures)

    def sheet_svg(self) -> str:
        return svg_text(self._drawing.title, self._pictures[1].window, self._pictures, sized=True)

    def plan_svg(self) -> str:
        plan, view = self._pictures[0], self._drawing.view
        low, high = plan.placing([view[:2], view[2:]])
        page = Box(*low, *high)
        return svg_text(self._drawing.title, page, [plan._replace(window=page)], sized=False)


def plan_svg(plan: Plan) -> str:
    """The plan without its sheet, for a web page. The root's `data-floor-matrix` maps the floor to its viewBox."""
    return Rendering(plan).plan_svg()
