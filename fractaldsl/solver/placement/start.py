"""How a plan stands to its start layout."""

import math
from collections.abc import Iterator

from fractaldsl.geometry.shapes import polygons_of, region
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.floor import Layout, Place, Point
from fractaldsl.model.plan import Plan


def has_moved(place: Place, at: Point, facing: float) -> bool:
    """Turning is a move; changing cell is not."""
    return math.dist(place.at, at) > 1e-6 or abs((place.facing - facing + 180) % 360 - 180) > 1e-6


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
