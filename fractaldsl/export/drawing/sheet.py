"""The paper-space sheet: a viewport on the plan, the legend and the title block."""

from collections.abc import Iterator

from ezdxf.document import Drawing
from ezdxf.entities.insert import Insert
from ezdxf.layouts.blocklayout import BlockLayout
from ezdxf.layouts.layout import Paperspace
from ezdxf.math import Matrix44

from fractaldsl import __version__
from fractaldsl.export import palette
from fractaldsl.export.drawing import legend
from fractaldsl.export.drawing.flows import FlowKey
from fractaldsl.export.drawing.font import NARROWING, shortened, text_width
from fractaldsl.export.drawing.paper import FRAME, Box, Sheet
from fractaldsl.export.drawing.pen import ALIGNMENTS, TEXT_STYLE, Pen, rectangle
from fractaldsl.export.economics import change_of, handling_of
from fractaldsl.model.drawing import INDEX_BLOCK, OWN_BLOCKS, Index, as_dxf_text
from fractaldsl.model.floor import Point
from fractaldsl.model.plan import Plan
from fractaldsl.model.wording import counted, rounded

SHEET = "Plan"
_ENLARGED = 1e7


def draw_sheet(doc: Drawing, plan: Plan, sheet: Sheet, centre: Point, flows: FlowKey | None, index: Index) -> None:
    doc.layouts.rename("Layout1", SHEET)
    space = doc.paperspace(SHEET)
    space.page_setup(size=(sheet.width, sheet.height), margins=(0, 0, 0, 0), units="mm", scale=(1, 1))
    space.dxf.extmin, space.dxf.extmax = (0, 0, 0), (sheet.width, sheet.height, 0)
    for layout in doc.layouts:
        layout.dxf.layout_flags = 0  # each has its own PSLTSCALE, which overrides that of the header
    window = sheet.window
    size, attributes = (window.width, window.height), {"layer": "VIEWPORTS"}
    space.add_viewport(window.centre, size, centre, window.height * sheet.mm, dxfattribs=attributes)

    pen = Pen(block := doc.blocks.new(OWN_BLOCKS + "LEGEND"), sheet.emphasis, "SHEET")
    contents, symbols, measures, title = sheet.panels
    legend.draw_contents(pen, contents, plan)
    legend.draw_symbols(pen, symbols, plan, sheet, moves_shown=doc.layers.get("MOVES").is_on())
    legend.draw_measures(pen, measures, plan, sheet, flows)
    _insert(space, block, "SHEET")

    pen = Pen(block := doc.blocks.new(OWN_BLOCKS + "TITLE_BLOCK"), sheet.emphasis, "SHEET")
    for panel in sheet.panels:
        pen.line(rectangle(*panel), closed=True)
    pen.line(rectangle(FRAME, FRAME, sheet.width - FRAME, sheet.height - FRAME), closed=True, lineweight=50)
    values = _draw_title(pen, title, plan, sheet)
    _insert(space, block, "SHEET").add_auto_attribs(values)

    texts = doc.blocks.new(INDEX_BLOCK)
    for line in index.lines():
        texts.add_text(line, height=0.001, dxfattribs={"layer": "INDEX", "invisible": 1})
    _insert(space, texts, "INDEX")  # a block that is in use outlives PURGE


def _insert(space: Paperspace, block: BlockLayout, layer: str) -> Insert:
    """Put a finished block on the sheet, at the size at which it was drawn."""
    # LibreCAD pours paper space into the model, where a frame in millimetres would dwarf the plan. It drops an
    # insert whose scale is below a millionth, so the block is enlarged and its insert shrinks it again.
    for entity in block:
        entity.transform(Matrix44.scale(_ENLARGED))
    insert = space.add_blockref(block.name, (0, 0), dxfattribs={"layer": layer})
    insert.set_scale(1 / _ENLARGED)
    return insert


def _draw_title(pen: Pen, box: Box, plan: Plan, sheet: Sheet) -> dict[str, str]:
    """Its fields are attributes, as draughtsmen expect of a title block. Returns their values by tag."""
    values = {}
    mm, padding = pen.mm, legend.PADDING * pen.mm

    def field(tag: str, text: str, at: Point, height: float, width: float) -> None:
        height = max(min(height, width / max(text_width(text), 1.0)), 0.62 * height, 1.8)
        attributes = pen.inked(palette.INK).attributes(style=TEXT_STYLE, width=NARROWING, height=height)
        values[tag] = as_dxf_text(shortened(text, 1.001 * width / height))
        pen.space.add_attdef(tag, dxfattribs=attributes).set_placement(at, align=ALIGNMENTS["left"])

    field("TITLE", plan.shop.title, (box.west + padding, box.north - 6.5 * mm), 4.6 * mm, box.width - 2 * padding)
    field("DESIGN", _design(plan), (box.west + padding, box.north - 13.2 * mm), 2.3 * mm, box.width - 2 * padding)
    row = (box.height - 18 * mm) / 3
    for number, (tag, caption, value) in enumerate(_fields(plan, sheet)):
        west, north = box.west + box.width / 2 * (number % 2), box.south + row * (3 - number // 2)
        width = box.width / 2 - 1.5 * padding
        pen.inked(palette.RULE).line([(west, north), (west + box.width / 2, north)])
        caption = shortened(caption, width / (1.8 * mm))
        pen.inked(palette.MUTED).text(caption, (west + padding, north - 3.2 * mm), 1.8 * mm, anchor="left")
        field(tag, value, (west + padding, north - 7.9 * mm), 2.8 * mm, width)
    return values


def _design(plan: Plan) -> str:
    if plan.scored is not None:
        return f"Layout {plan.scored.name}, as given"
    policy, cells = plan.shop.cells, len(plan.cells)
    if policy.organization == "fractal" and cells:
        targets = f", COCA {policy.coca:g}, COCV {policy.cocv:g}" if policy.coca else ""
        design = f"Fractal layout in {counted(cells, 'cell')}{targets}"
    else:
        design = "Layout without cells" if policy.organization == "fractal" else f"{policy.organization.title()} layout"
    return design + (" (search interrupted)" if plan.interrupted else "")


def _fields(plan: Plan, sheet: Sheet) -> Iterator[tuple[str, str, str]]:
    """Six of them, each a tag, a caption and a value."""
    shop, handled, change = plan.shop, handling_of(plan), change_of(plan)
    yield "SCORE", f"Travel per {shop.period} (score)", f"{rounded(plan.score)} {shop.unit}"
    if plan.baseline is not None and change is not None:
        moves = len(plan.baseline.moves)
        share = "" if change.share is None else f"{change.share:+.1%}, "
        yield "CHANGE", f"Against {plan.baseline.name}", f"{share}{counted(moves, 'move')}"
    elif handled is not None:
        cost = "" if handled.cost is None else f", cost {rounded(handled.cost)}"
        yield "HANDLING", f"Handling per {shop.period}", f"{rounded(handled.hours)} h{cost}"
    else:
        yield "TRIPS", f"Trips per {shop.period}", rounded(plan.trips)
    yield "MACHINES", "Machines · products", f"{len(plan.machines):,} · {len(plan.products):,}"
    yield "UNITS", "Lengths · distances", f"{shop.unit} · {shop.floor.distance}"
    yield "SCALE", f"Scale on {sheet.paper}", sheet.scale_text
    search = "" if plan.scored else f" · {shop.settings.method}, seed {shop.settings.seed}"
    yield "MADE_WITH", f"Made with{search}", f"fractaldsl {__version__}"
