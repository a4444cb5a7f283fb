"""Checks on the areas that cells declare."""

from itertools import combinations

from fractaldsl.geometry.rings import area_of, bounds_of
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.floor import Ring
from fractaldsl.model.shop import Shop
from fractaldsl.model.wording import number, point


def area_diagnostics(shop: Shop) -> list[Diagnostic]:
    cells = [(cell, cell.area) for cell in shop.cells.declared if cell.area is not None]
    found = []
    for (first, one), (second, other) in combinations(cells, 2):
        if (shared := _shared_area(one, other)) > 1e-4 * min(area_of(one), area_of(other)):
            message = f"the areas of cells {first.name} and {second.name} overlap by {number(shared)} {shop.unit}²"
            related = ((first.span, "the other cell"),)
            found.append(Diagnostic("E615", message, second.span, "Cells may touch, but not overlap.", related))
    if shop.floor.outline is not None:
        for cell, area in cells:
            if _shared_area(area, shop.floor.outline) <= 1e-4 * area_of(area):
                message = f"the area of cell {cell.name} lies outside the walls"
                west, south, east, north = bounds_of(shop.floor.outline)
                cure = f"Move it inside: the walls run from {point((west, south))} to {point((east, north))}."
                found.append(Diagnostic("E616", message, cell.span, cure))
    return found


def _shared_area(one: Ring, other: Ring) -> float:
    """Rectangles, the usual case, are settled without loading shapely."""
    a, b = bounds_of(one), bounds_of(other)
    boxed = max(0.0, min(a[2], b[2]) - max(a[0], b[0])) * max(0.0, min(a[3], b[3]) - max(a[1], b[1]))
    rectangles = (
        len(ring) == 4 and len({x for x, _ in ring}) == len({y for _, y in ring}) == 2 for ring in (one, other)
    )
    if boxed == 0 or all(rectangles):
        return boxed
    from fractaldsl.geometry.shapes import region

    return region([one]).intersection(region([other])).area
