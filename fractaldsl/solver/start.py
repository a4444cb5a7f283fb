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
