"""plan.dxf: putting the drawing together, and saving it as the same bytes every time."""

import io
from dataclasses import dataclass

import ezdxf.filemanagement
import shapely
from ezdxf.document import CONST_GUID, CREATED_BY_EZDXF, WRITTEN_BY_EZDXF, Drawing
from ezdxf.lldxf.tagwriter import TagWriter

from fractaldsl.export import palette
from fractaldsl.export.drawing import floor, machines, moves, workplaces, zones_and_exits
from fractaldsl.export.drawing.dimensions import caption_boxes, clear_of, draw_dimensions
from fractaldsl.export.drawing.flows import draw_flows
from fractaldsl.export.drawing.labels import label_machines, wanted_heights
from fractaldsl.export.drawing.paper import Box, Sheet, choose_sheet
from fractaldsl.export.drawing.pen import TEXT_STYLE, Pen, true_colour
from fractaldsl.export.drawing.sheet import draw_sheet
from fractaldsl.export.drawing.traffic import write_traffic
from fractaldsl.geometry.floor_use import extent_of, is_to_scale
from fractaldsl.model.drawing import INSUNITS, Index
from fractaldsl.model.plan import Plan

# Colour (None: black or white, whichever shows), nearest index colour for old programs, and line weight in 0.01 mm.
_LAYERS: dict[str, tuple[str | None, int, int]] = {
    "BACKGROUND": ("#b4bcc8", 9, 13),
    "FLOOR": (None, 7, 35),
    "KEEPOUTS": (palette.WALL, 8, 25),
    "AISLES": ("#98a2b3", 9, 18),
    "WALKWAYS": (palette.WALKWAY.edge, 94, 13),
    "SPACES": (palette.SPACE.edge, 52, 13),
    "PALLETS": (palette.PALLET.edge, 34, 13),
    "FEED": (palette.FEED, 132, 13),
    "ZONES": (palette.ZONE, 192, 50),
    "STAGING": (palette.DOCK, 150, 35),
    "STATIONS": (palette.INK, 250, 18),
    "EXITS": (palette.EXIT, 94, 25),
    "ESCAPE": (palette.EXIT, 94, 70),
    "TRAFFIC": (palette.FLOW_MARK, 24, 13),
    "CELLS": (palette.MUTED, 8, 9),
    "BORDERS": ("#98a2b3", 9, 35),
    "CLEARANCE": ("#8b95a3", 9, 13),
    "FLOWS": (palette.FLOW, 30, 0),
    "MACHINES": (None, 7, 25),
    "SLOTS": (palette.RULE, 9, 5),
    "DOCKS": (palette.DOCK, 150, 25),
    "MOVES": (palette.MOVE, 6, 35),
    "LABELS": (palette.INK, 250, 18),
    "LOADS": (palette.MUTED, 8, 13),
    "DIMENSIONS": (None, 7, 13),
    "SETTING_OUT": (None, 7, 25),
    "GRID": (palette.GRID, 150, 13),
    "SHEET": (None, 7, 18),
    "VIEWPORTS": (None, 7, 0),
    "INDEX": (None, 7, 0),
}
_NOT_PLOTTED = ("SLOTS", "VIEWPORTS", "INDEX")


@dataclass(frozen=True)
class PlanDrawing:
    doc: Drawing
    title: str
    sheet: Sheet
    view: Box
    """The plan with its dimensions, in floor coordinates."""


def draw_plan(plan: Plan) -> PlanDrawing:
    bodies, ground = machines.bodies_of(plan), floor.Ground.of(plan)
    bounds, sheet = _on_paper(plan, wanted_heights(bodies))
    doc = new_document(plan, sheet)
    pen = Pen(doc.modelspace(), sheet.mm, emphasis=sheet.emphasis)
    pen.keep_off(body.shape for body in bodies)
    pen.rather_off(shapely.box(*box) for box in caption_boxes(plan.shop.floor.background))

    # From the bottom of the stack to its top.
    floor.draw_washes(pen, plan, ground)
    floor.draw_background(pen.on("BACKGROUND"), plan.shop.floor.background)
    machines.draw_clearances(pen.on("CLEARANCE"), plan, ground.paving)
    floor.draw_outlines(pen, plan, ground)
    workplaces.draw_workplaces(pen, plan)
    zones_and_exits.draw_zones(pen.on("ZONES"), plan)
    draw_dimensions(doc, pen.on("DIMENSIONS"), plan, bounds)
    flows = draw_flows(pen.on("FLOWS"), plan, bodies)
    if plan.baseline is not None:
        moves.draw_old_places(pen, plan.baseline, bodies, ground.inside)
    symbols = machines.draw_machines(doc, pen.on("MACHINES"), bodies)
    workplaces.draw_feeds(pen.on("FEED"), plan)
    floor.draw_docks(pen.on("DOCKS"), plan)
    floor.draw_stations(pen.on("STATIONS"), plan)
    zones_and_exits.draw_exits(pen.on("EXITS"), plan)
    label_machines(pen.on("LABELS"), bodies, pen.emphasis, ground.inside)
    if plan.baseline is not None:
        moves.draw_new_places(pen.on("MOVES"), plan.baseline, bodies)
    zones_and_exits.draw_escape(pen.on("ESCAPE"), plan)
    floor.name_areas(pen, plan, ground)
    zones_and_exits.name_zones(pen.on("ZONES"), plan, ground)
    write_traffic(pen.on("TRAFFIC"), plan, ground.paving)

    index = Index(plan.shop.unit, plan.as_layout(), symbols, floor.fixtures_of(plan))
    draw_sheet(doc, plan, sheet, bounds.centre, flows, index)
    view = bounds.grown(sheet.margin * sheet.mm)
    _open_on(doc, view, sheet.margin * sheet.mm, plan)
    return PlanDrawing(doc, plan.shop.title, sheet, view)


def dxf_bytes(doc: Drawing) -> bytes:
    """What `Drawing.write` gives, less its time stamps, random GUIDs and hash-ordered classes."""
    doc.commit_pending_changes()
    doc.update_all()
    for name in ("$TDCREATE", "$TDUCREATE", "$TDUPDATE", "$TDUUPDATE"):
        doc.header[name] = 2451545.0  # 1 January 2000
    doc.header["$VERSIONGUID"] = doc.header["$FINGERPRINTGUID"] = CONST_GUID
    for key in (CREATED_BY_EZDXF, WRITTEN_BY_EZDXF):
        doc.ezdxf_metadata()[key] = "fractaldsl"
    doc.classes.classes = dict(sorted(doc.classes.classes.items()))
    stream = io.StringIO()
    doc.export_sections(TagWriter(stream, dxfversion=doc.dxfversion))
    return stream.getvalue().encode()


def _on_paper(plan: Plan, lettering: list[float]) -> tuple[Box, Sheet]:
    """What the dimensions go round, and the sheet. The room that they need depends on its scale."""
    bounds = plain = Box(*extent_of(plan))
    sheet = choose_sheet(bounds, plan.shop.unit, lettering, with_areas=is_to_scale(plan))
    for _ in range(4):
        if (wider := clear_of(plan.shop.floor.background, plain, sheet.emphasis * sheet.mm)) == bounds:
            break
        bounds, sheet = wider, choose_sheet(wider, plan.shop.unit, lettering, with_areas=is_to_scale(plan))
    return bounds, sheet


def new_document(plan: Plan, sheet: Sheet) -> Drawing:
    imperial = plan.shop.unit in ("ft", "in")
    doc = ezdxf.filemanagement.new("R2013", units=INSUNITS[plan.shop.unit])
    for name, value in (("$MEASUREMENT", int(not imperial)), ("$LTSCALE", sheet.mm), ("$PSLTSCALE", 0)):
        doc.header[name] = value
    doc.styles.add(TEXT_STYLE, font="arial.ttf")
    doc.linetypes.add("DASHED", [2.6, 1.6, -1.0], description="Dashed __ __ __")
    doc.linetypes.add("CENTER", [10.0, 6.5, -1.3, 0.9, -1.3], description="Centre ____ _ ____")
    for name, (colour, index, weight) in _LAYERS.items():
        shade = None if colour is None else true_colour(colour)
        doc.layers.add(name, color=index, true_color=shade, lineweight=weight, plot=name not in _NOT_PLOTTED)
    for name in ("CLEARANCE", "ZONES", "ESCAPE"):
        doc.layers.get(name).dxf.linetype = "DASHED"
    doc.layers.get("INDEX").freeze()
    baseline = plan.baseline
    if baseline is None or not baseline.changed:
        doc.layers.get("MOVES").off()
    elif not moves.shows_old_places(baseline):
        doc.layers.add("OLD_PLACES", color=6, true_color=true_colour(palette.MOVE), lineweight=35).off()
    return doc


def _open_on(doc: Drawing, view: Box, margin: float, plan: Plan) -> None:
    """The extents take in the whole background, but the drawing opens on the plan."""
    background = plan.shop.floor.background
    points = [view[:2], view[2:], *(point for line in background.lines for point in line)]
    points += [caption.at for caption in background.captions]
    extents = Box.around(points)
    low, high = (extents.west, extents.south, 0.0), (extents.east, extents.north, 0.0)
    space = doc.modelspace()
    doc.header["$EXTMIN"], doc.header["$EXTMAX"] = space.dxf.extmin, space.dxf.extmax = low, high
    space.dxf.limmin, space.dxf.limmax = view[:2], view[2:]
    # LibreCAD puts twice the centre in its upper right corner, so the view reaches a little further that way.
    opening, aspect = view._replace(east=view.east + margin, north=view.north + margin), 1.4
    doc.set_modelspace_vport(max(opening.height, opening.width / aspect), opening.centre).dxf.aspect_ratio = aspect
