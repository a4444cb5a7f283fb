"""The drawing of a plan in each of its formats."""

from functools import cached_property

from fractaldsl.export.drawing.document import draw_plan, dxf_bytes
from fractaldsl.export.drawing.marks import Picture, Placing, layout_picture, sheet_pictures
from fractaldsl.export.drawing.paper import Box
from fractaldsl.export.drawing.setting_out import SETTING_OUT, draw_setting_out
from fractaldsl.export.drawing.steps import step_pages
from fractaldsl.export.drawing.svg import svg_text
from fractaldsl.geometry.floor_use import is_to_scale
from fractaldsl.model.plan import Plan


class Rendering:
    """Draws the plan once. The PDF library is imported only if that format is asked for."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._drawing = plan, draw_plan(plan)

    @cached_property
    def _pictures(self) -> tuple[Picture, Picture]:
        return sheet_pictures(self._drawing.doc)

    @cached_property
    def _second_sheet(self) -> Placing | None:
        """Drawn only when it is asked for: a web page needs the plan alone."""
        return Placing(*draw_setting_out(self._drawing.doc, self._plan)) if is_to_scale(self._plan) else None

    @cached_property
    def _setting_out(self) -> tuple[str, Box, list[Picture]]:
        placing = self._second_sheet
        assert placing is not None
        picture = layout_picture(self._drawing.doc, SETTING_OUT)._replace(placing=placing)
        return f"{self._drawing.title}: setting out", picture.window, [picture]

    def setting_out_pdf(self) -> bytes:
        from fractaldsl.export.drawing.pdf import pdf_bytes

        return pdf_bytes(*self._setting_out)

    def setting_out_svg(self) -> str:
        return svg_text(*self._setting_out, sized=True)

    def dxf(self) -> bytes:
        _ = self._second_sheet
        return dxf_bytes(self._drawing.doc)

    def pdf(self) -> bytes:
        from fractaldsl.export.drawing.pdf import pdf_bytes

        page = self._pictures[1].window
        return pdf_bytes(self._drawing.title, page, self._pictures, *step_pages(self._plan, page))

    def cells_pdf(self) -> bytes:
        from fractaldsl.export.drawing.cell_sheets import cell_sheets
        from fractaldsl.export.drawing.pdf import pdf_bytes

        sheets = cell_sheets(self._plan)
        return pdf_bytes(f"{self._drawing.title}: cells", sheets[0][1].window, *sheets)

    def sheet_svg(self) -> str:
        return svg_text(self._drawing.title, self._pictures[1].window, self._pictures, sized=True)

    def plan_svg(self) -> str:
        plan = self._pictures[0]
        page = plan.placing.box(self._drawing.view)
        return svg_text(self._drawing.title, page, [plan._replace(window=page)], sized=False)


def plan_svg(plan: Plan) -> str:
    """The plan without its sheet, for a web page. The root's `data-floor-matrix` maps the floor to its viewBox."""
    return Rendering(plan).plan_svg()
