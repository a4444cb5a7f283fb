"""What is wrong with a floor or a given layout. Loads no geometry library for a shop that has nothing to check."""

from collections.abc import Sequence

from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Hall, Machine
from fractaldsl.model.shop import Shop


def floor_diagnostics(shop: Shop) -> list[Diagnostic]:
    """Everything about the walls, aisles, docks, pins and cell areas that needs no search."""
    from fractaldsl.geometry.areas import area_diagnostics

    floor, found = shop.floor, area_diagnostics(shop)
    by_aisle = floor.distance == "aisle" and (floor.placement == "grid" or floor.docks or shop.settings.start)
    if shop.pins or floor.aisles or by_aisle or (floor.columns and floor.outline):
        from fractaldsl.geometry.floor_checks import hall_diagnostics

        try:
            found += hall_diagnostics(shop)
        except ShopError as error:
            found += error.diagnostics
    return found


def layout_warnings(shop: Shop, hall: Hall, machines: Sequence[Machine], layout: Layout) -> list[Diagnostic]:
    """The faults of the layout's own aisles, and of those machines that stand as it has them."""
    from fractaldsl.geometry.layout_checks import standing_warnings

    return standing_warnings(shop, hall, machines, layout)
