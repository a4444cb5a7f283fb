"""The frame of a sheet and its title block, whose fields are attributes, as draughtsmen expect."""

from collections.abc import Sequence
from typing import NamedTuple

from fractaldsl import __version__
from fractaldsl.export import palette
from fractaldsl.export.drawing.font import NARROWING, shortened, text_width
from fractaldsl.export.drawing.legend import PADDING
from fractaldsl.export.drawing.paper import Sheet, frame_of
from fractaldsl.export.drawing.pen import ALIGNMENTS, TEXT_STYLE, Pen
from fractaldsl.geometry.floor_use import is_to_scale
from fractaldsl.geometry.rings import rectangle
from fractaldsl.model.drawing import as_dxf_text
from fractaldsl.model.floor import Point
from fractaldsl.model.plan import Plan


class Field(NamedTuple):
    tag: str
    caption: str
    value: str
    share: float = 0.5
    """Of the block's width."""


Row = Sequence[Field]


def draw_frame(pen: Pen, sheet: Sheet) -> None:
    for panel in sheet.panels:
        pen.line(rectangle(*panel), closed=True)
    pen.line(rectangle(*frame_of(sheet.width, sheet.height)), closed=True, lineweight=50)


def draw_title(pen: Pen, sheet: Sheet, title: str, subtitle: str, rows: Sequence[Row]) -> dict[str, str]:
    """Returns the attributes' values by tag."""
    values = {}
    box, mm, padding = sheet.panels[-1], pen.mm, PADDING * pen.mm

    def attribute(tag: str, text: str, at: Point, height: float, width: float) -> None:
        height = max(min(height, width / max(text_width(text), 1.0)), 0.62 * height, 1.8)
        attributes = pen.inked(palette.INK).attributes(style=TEXT_STYLE, width=NARROWING, height=height)
        values[tag] = as_dxf_text(shortened(text, 1.001 * width / height))
        pen.space.add_attdef(tag, dxfattribs=attributes).set_placement(at, align=ALIGNMENTS["left"])

    attribute("TITLE", title, (box.west + padding, box.north - 6.5 * mm), 4.6 * mm, box.width - 2 * padding)
    attribute("DESIGN", subtitle, (box.west + padding, box.north - 13.2 * mm), 2.3 * mm, box.width - 2 * padding)
    pitch = (box.height - 18 * mm) / len(rows)
    for number, row in enumerate(rows):
        west, north = box.west, box.north - 18 * mm - pitch * number
        pen.inked(palette.RULE).line([(west, north), (box.east, north)])
        for tag, caption, value, share in row:
            width = box.width * share - 1.5 * padding
            caption = shortened(caption, width / (1.8 * mm))
            pen.inked(palette.MUTED).text(caption, (west + padding, north - 0.26 * pitch), 1.8 * mm, anchor="left")
            attribute(tag, value, (west + padding, north - 0.67 * pitch), 2.8 * mm, width)
            west += box.width * share
    return values


def scale_and_maker(plan: Plan, sheet: Sheet) -> Row:
    settings = plan.shop.settings
    search = "" if plan.scored else f" · {settings.method}, seed {settings.seed}"
    return (
        Field("SCALE", f"Scale on {sheet.paper}", sheet.scale_text),
        Field("MADE_WITH", f"Made with{search}", f"fractaldsl {__version__}"),
    )


def signature(plan: Plan, sheet_number: int) -> list[Row]:
    """What the shop leaves out stays blank, for a pen."""
    given = plan.shop.title_block
    return [
        (
            Field("DRAWING", "Drawing", given.drawing or ""),
            Field("REVISION", "Revision", given.revision or "", 0.27),
            Field("SHEET", "Sheet", f"{sheet_number} of {2 if is_to_scale(plan) else 1}", 0.23),
        ),
        (Field("AUTHOR", "Author", given.author or ""), Field("DATE", "Date", given.date or "")),
    ]
