"""The centre lines of the aisles."""

from itertools import pairwise

import numpy as np
import shapely

from fractaldsl.model.floor import Point
from fractaldsl.model.plan import Plan
from fractaldsl.model.units import name_key


class CentreLines:
    """The straight legs of a plan's aisles, in arrays of complex numbers."""

    def __init__(self, plan: Plan, needs: float = 0.0, *, on_foot: bool = False, main: bool = False) -> None:
        """`on_foot` adds the walkways, and opens every line in both directions. `main` leaves out the cells' own."""
        aisles = (*plan.floor.aisles, *(plan.floor.walkways if on_foot else ()))
        wide = [aisle for aisle in aisles if aisle.width >= needs * (1 - 1e-9) and not (main and aisle.cell)]
        legs = [(aisle, a, b) for aisle in wide for a, b in pairwise(aisle.path) if a != b]
        self.touch = min([0.0015 * plan.shop.metre, *(aisle.width / 100 for aisle in aisles)])
        """Lines this near each other are joined."""
        self.shapes = np.array([shapely.LineString([a, b]) for _, a, b in legs], dtype=object)
        self.whole = shapely.MultiLineString(list(self.shapes))
        self.start = np.array([complex(*a) for _, a, _ in legs], dtype=np.complex128)
        runs = np.array([complex(*b) for _, _, b in legs], dtype=np.complex128) - self.start
        self.length = np.abs(runs)
        self.direction = runs / self.length
        self.width = np.array([aisle.width for aisle, _, _ in legs])
        self.one_way = [aisle.one_way and not on_foot for aisle, _, _ in legs]
        self.cell = np.array(["" if on_foot else name_key(aisle.cell or "") for aisle, _, _ in legs], dtype=str)

    def cell_at(self, point: Point | None) -> str:
        """On whose aisle a point lies; empty on a main aisle, and so at a station."""
        if point is None or not any(self.cell):
            return ""
        gaps = shapely.distance(self.shapes, shapely.Point(point))
        return str(min(self.cell[gaps <= gaps.min() + self.touch / 100]))
