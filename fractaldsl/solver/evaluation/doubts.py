"""Warnings about a designed plan that only the planner can cure: badly served pins and docks, split cells."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import shapely

from fractaldsl.geometry.shapes import front_middle, heading, polygons_of, region
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Machine, Plan
from fractaldsl.model.wording import figure, point

_FAR = 2.0
"""In aisle widths."""


def reach_warnings(plan: Plan) -> Iterator[Diagnostic]:
    shop, machines = plan.shop, plan.machine_named
    clustered = {name for cluster in shop.clusters for name in cluster.machines}
    for pin in shop.pins:
        machine = machines.get(pin.machine)
        if machine is None or machine.access is None or machine.id in clustered:
            continue
        (x, y), (east, north) = front_middle(machine.at, machine.size, machine.facing), heading(machine.facing)
        if (machine.access[0] - x) * east + (machine.access[1] - y) * north < -0.01 * shop.metre:
            message = f"the nearest aisle lies behind the front of {machine.id}, so its travel is measured through it"
            cure = "Pin it facing an aisle, with room for one before it."
            yield Diagnostic("W637", message, pin.span, cure)
    for dock in () if shop.floor.aisles or shop.settings.start else plan.floor.docks:
        if dock.access and (gap := math.dist(dock.at, dock.access)) > _FAR * shop.floor.aisle_width:
            width, end = f"{figure(shop.floor.aisle_width)} {shop.unit}", point(dock.access)
            message = f"no aisle {width} wide could be led to dock {dock.name}: the nearest is at {end}, "
            cure = "If a door or passage is narrower than that, lower `aisles`, or draw the aisles yourself."
            yield Diagnostic("W638", f"{message}{figure(gap)} {shop.unit} away", dock.span, cure)


def cell_shape_warnings(plan: Plan) -> Iterator[Diagnostic]:
    """Cells that the tool shaped, and that are no single rectangle on one aisle or crossing, or lack their own."""
    shop, machines = plan.shop, defaultdict[str | None, list[Machine]](list)
    if shop.floor.placement != "rows" or shop.settings.start:
        return
    if shop.floor.cell_aisle_span and not any(aisle.cell for aisle in shop.floor.aisles):
        for cell in (cell for cell in plan.cells if all(aisle.cell != cell.name for aisle in plan.floor.aisles)):
            message = f"cell {cell.name} has no aisle of its own: all its machines face main aisles"
            yield Diagnostic("W642", message, shop.floor.cell_aisle_span, "Enlarge the floor, or ease a pin or a rule.")
    if len(plan.cells) < 2:
        return
    for machine in plan.machines:
        machines[machine.cell] += [machine] * (not shop.type_named[machine.type].common)
    mains = [aisle for aisle in plan.floor.aisles if not aisle.cell] or plan.floor.aisles
    legs = np.array([leg for aisle in mains for leg in aisle.legs])
    lines, turn = shapely.STRtree([*map(shapely.LineString, legs)]), np.array([1, 1j])
    ways = (legs[:, 1] - legs[:, 0]) @ turn / np.hypot(*(legs[:, 1] - legs[:, 0]).T)
    for cell in (cell for cell in plan.cells if cell.name not in {own.name for own in shop.cells.declared if own.area}):
        if len(cell.outlines) > 1:
            message = f"cell {cell.name} is two rectangles, since no plan was found with one for each cell"
            yield Diagnostic("W641", message, shop.cells.span, "Enlarge the floor, free a pin, or ask for fewer cells.")
        if 0 < len(machines[cell.name]) <= limits.LARGEST_TEAM:
            inside = lines.query(region(cell.outlines).buffer(-0.3 * plan.floor.aisles[0].width), "intersects")
            asides = ((legs[inside, None, 0] - legs[inside, 0]) @ turn / ways[inside]).imag
            if ((np.abs((ways[inside, None] / ways[inside]).imag) < 0.01) & (np.abs(asides) > 0.1 * shop.metre)).any():
                message = f"cell {cell.name} lies on both sides of two parallel aisles, since no other plan was found"
                cure = "Ask for more and smaller cells, give the floor more room, or draw fewer and longer aisles."
                yield Diagnostic("W640", message, shop.cells.span, cure)


def split_cell_warnings(plan: Plan, start: Layout) -> Iterator[Diagnostic]:
    """Cells that had to take free floor wherever it was. One that came with machines and no shape had no choice."""
    shapeless = set(start.cell_names) - {cell.name for cell in start.cells}
    before = {cell.name: len(list(polygons_of(region(cell.outlines)))) for cell in start.cells}
    for cell in plan.cells:
        pieces = len(list(polygons_of(region(cell.outlines))))
        if cell.name not in shapeless and pieces > before.get(cell.name, 1):
            message = f"cell {cell.name} is in {pieces} pieces: layout {start.name} leaves it no room in one"
            yield Diagnostic("W670", message, start.span, "Enlarge the floor, or design afresh with --fresh.")


def new_asset_warnings(plan: Plan, start: Layout) -> Iterator[Diagnostic]:
    """An asset that the layout lacks is a new machine, though it may only be a new name for one that stands there."""
    placed, assets = {place.machine for place in start.places}, {asset.name for asset in plan.shop.assets}
    numbered = {place.type: place for place in reversed(start.places) if place.machine not in assets}
    for asset in plan.shop.assets:
        if asset.name not in placed and (place := numbered.pop(asset.type, None)):
            message = f"asset {asset.name} is placed as a new machine, beside {place.machine}"
            cure = "If it is one of the machines that stand there, give that one its name in the layout."
            yield Diagnostic("W671", message, place.span, cure)
