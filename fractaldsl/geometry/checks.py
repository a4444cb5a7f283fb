"""What is wrong with a floor or a given layout. Loads no geometry library for a shop that has nothing to check."""

from collections.abc import Sequence

from fractaldsl.geometry.areas import area_diagnostics
from fractaldsl.geometry.hall import column_rings
from fractaldsl.geometry.rings import covers
from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Hall, Machine
from fractaldsl.model.shop import Shop


def floor_diagnostics(shop: Shop) -> list[Diagnostic]:
    """Everything about the walls, aisles, docks, pins and cell areas that needs no search."""
    found = area_diagnostics(shop)
    try:
        if not _is_plainly_sound(shop):
            from fractaldsl.geometry.floor_checks import hall_diagnostics

            found += hall_diagnostics(shop)
    except ShopError as error:
        found += error.diagnostics
    return found


def _is_plainly_sound(shop: Shop) -> bool:
    """Whether there are no pins and no aisles, and any docks that need an aisle are clearly on the free floor."""
    floor = shop.floor
    columns = [ring for lattice in floor.columns if floor.outline for ring in column_rings(lattice, floor.outline)]
    if shop.pins or floor.aisles:
        return False
    if floor.distance != "aisle":
        return True
    if floor.placement == "grid" or shop.settings.start or (floor.columns and not floor.outline):
        return False
    obstacles = [keepout.outline for keepout in floor.keepouts] + columns
    return all(
        (floor.outline is None or covers(floor.outline, dock.at)) and not any(covers(r, dock.at) for r in obstacles)
        for dock in floor.docks
    )


def layout_warnings(shop: Shop, hall: Hall, machines: Sequence[Machine], layout: Layout) -> list[Diagnostic]:
    """The faults of the layout's own aisles, and of those machines that stand as it has them."""
    from fractaldsl.geometry.layout_checks import standing_warnings

    return standing_warnings(shop, hall, machines, layout)
