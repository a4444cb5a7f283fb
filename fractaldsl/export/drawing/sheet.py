"""The paper-space sheet: a viewport on the plan, the legend and the title block."""

from ezdxf.document import Drawing
from ezdxf.entities.insert import Insert
from ezdxf.layouts.blocklayout import BlockLayout
from ezdxf.layouts.layout import Paperspace
from ezdxf.math import Matrix44

from fractaldsl.export.drawing import legend, title_block
from fractaldsl.export.drawing.flows import FlowKey
from fractaldsl.export.drawing.paper import Sheet
from fractaldsl.export.drawing.pen import Pen
from fractaldsl.export.drawing.title_block import Field, Row
from fractaldsl.export.economics import change_of, money
from fractaldsl.model.drawing import INDEX_BLOCK, OWN_BLOCKS, Index
from fractaldsl.model.floor import Point
from fractaldsl.model.plan import Plan
from fractaldsl.model.pricing import account_of
from fractaldsl.model.shop import TitleBlock
from fractaldsl.model.wording import counted, rounded

SHEET = "Plan"
_ENLARGED = 1e7


def draw_sheet(doc: Drawing, plan: Plan, sheet: Sheet, centre: Point, flows: FlowKey | None, index: Index) -> None:
    doc.layouts.rename("Layout1", SHEET)
    space = doc.paperspace(SHEET)
    set_up_page(space, sheet)
    doc.modelspace().dxf.layout_flags = 0
    window = sheet.window
    size, attributes = (window.width, window.height), {"layer": "VIEWPORTS"}
    space.add_viewport(window.centre, size, centre, window.height * sheet.mm, dxfattribs=attributes)

    pen = Pen(block := doc.blocks.new(OWN_BLOCKS + "LEGEND"), sheet.emphasis, "SHEET")
    contents, *areas, symbols, measures, _ = sheet.panels
    for box in areas:
        legend.draw_areas(pen, box, plan)
    legend.draw_contents(pen, contents, plan)
    legend.draw_symbols(pen, symbols, plan, sheet, moves_shown=doc.layers.get("MOVES").is_on())
    legend.draw_measures(pen, measures, plan, sheet, flows)
    put_on_page(space, block, "SHEET")

    pen = Pen(block := doc.blocks.new(OWN_BLOCKS + "TITLE_BLOCK"), sheet.emphasis, "SHEET")
    title_block.draw_frame(pen, sheet)
    values = title_block.draw_title(pen, sheet, plan.shop.title, _design(plan), _rows(plan, sheet))
    put_on_page(space, block, "SHEET").add_auto_attribs(values)

    texts = doc.blocks.new(INDEX_BLOCK)
    for line in index.lines():
        texts.add_text(line, height=0.001, dxfattribs={"layer": "INDEX", "invisible": 1})
    put_on_page(space, texts, "INDEX")  # a block that is in use outlives PURGE


def set_up_page(space: Paperspace, sheet: Sheet) -> None:
    space.page_setup(size=(sheet.width, sheet.height), margins=(0, 0, 0, 0), units="mm", scale=(1, 1))
    space.dxf.extmin, space.dxf.extmax = (0, 0, 0), (sheet.width, sheet.height, 0)
    space.dxf.layout_flags = 0  # each layout has its own PSLTSCALE, which overrides that of the header


def put_on_page(space: Paperspace, block: BlockLayout, layer: str) -> Insert:
    """Put a finished block on the sheet, at the size at which it was drawn."""
    # LibreCAD pours paper space into the model, where a frame in millimetres would dwarf the plan. It drops an
    # insert whose scale is below a millionth, so the block is enlarged and its insert shrinks it again.
    for entity in block:
        entity.transform(Matrix44.scale(_ENLARGED))
    insert = space.add_blockref(block.name, (0, 0), dxfattribs={"layer": layer})
    insert.set_scale(1 / _ENLARGED)
    return insert


def _design(plan: Plan) -> str:
    return _kind_of_layout(plan) if plan.phase is None else f"Phase {plan.phase} · {_kind_of_layout(plan)}"


def _kind_of_layout(plan: Plan) -> str:
    if plan.scored is not None:
        return f"Layout “{plan.scored.name}”, as given"
    policy, cells = plan.shop.cells, len(plan.cells)
    if policy.organization == "fractal" and cells:
        targets = f", COCA {policy.coca:g}, COCV {policy.cocv:g}" if policy.coca else ""
        design = f"Fractal layout in {counted(cells, 'cell')}{targets}"
    else:
        design = "Layout without cells" if policy.organization == "fractal" else f"{policy.organization.title()} layout"
    return design + (" (search interrupted)" if plan.interrupted else "")


def _rows(plan: Plan, sheet: Sheet) -> list[Row]:
    shop, made = plan.shop, title_block.scale_and_maker(plan, sheet)
    travel = Field("SCORE", f"Travel per {shop.period} (score)", f"{rounded(plan.score)} {shop.unit}"), _worth(plan)
    if shop.title_block != TitleBlock():
        return [travel, made, *title_block.signature(plan, 1)]
    counts = Field("MACHINES", "Machines · products", f"{len(plan.machines):,} · {len(plan.products):,}")
    return [travel, (counts, Field("UNITS", "Lengths · distances", f"{shop.unit} · {shop.floor.distance}")), made]


def _worth(plan: Plan) -> Field:
    shop, account, change = plan.shop, account_of(plan), change_of(plan)
    if plan.baseline is not None and change is not None:
        share = "" if change.share is None else f"{change.share:+.1%}, "
        cost = "" if account.total is None else f" · {money(shop, account.total)}/{shop.period}"
        caption = f"Against {plan.baseline.name}" + (cost and " · running cost")
        return Field("CHANGE", caption, f"{share}{counted(len(plan.baseline.moves), 'move')}{cost}")
    if account.total is not None and set(account.priced) != {"handling"}:
        return Field("HANDLING", f"Running cost per {shop.period}", money(shop, account.total))
    if account.hours is None:
        return Field("TRIPS", f"Trips per {shop.period}", rounded(plan.trips))
    cost = "" if account.total is None else f", {'cost ' * (not shop.currency)}{money(shop, account.total)}"
    return Field("HANDLING", f"Handling per {shop.period}", f"{rounded(account.hours)} h{cost}")
