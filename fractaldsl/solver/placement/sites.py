"""The choice between the grid and the rows. Each is loaded only for a shop that uses it."""

from functools import partial
from typing import TYPE_CHECKING

from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Hall
from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.placement.site import Site
from fractaldsl.solver.planning.start import converts
from fractaldsl.solver.work import Work

if TYPE_CHECKING:
    from fractaldsl.solver.placement.conversion import Floor


def sites_for(shop: Shop, allocation: Allocation, work: Work, seed: int, count: int) -> list[Site]:
    """Up to `count` floors, with their cell regions, that hold every machine: on the grid, or from a start layout."""
    if (start := shop.settings.start) and converts(start, shop.cells, allocation.cells):
        from fractaldsl.solver.placement.conversion import converted_sites

        return converted_sites(shop, start, allocation, work, partial(_floor_to_convert, start, allocation, work))
    if shop.floor.placement == "rows" and shop.settings.start:
        from fractaldsl.solver.placement.rows.sites import resumed_site

        return [resumed_site(shop, shop.settings.start, allocation, work, seed)]
    from fractaldsl.solver.placement.grid.sites import grid_sites

    return grid_sites(shop, allocation, work, seed, count)


def _floor_to_convert(start: Layout, allocation: Allocation, work: Work, shop: Shop) -> "Floor":
    if shop.floor.placement == "rows":
        from fractaldsl.solver.placement.rows.converting import RowsToConvert

        return RowsToConvert(shop, start, allocation, work)
    from fractaldsl.solver.placement.grid.converting import GridToConvert

    return GridToConvert(shop, start, allocation, work)


def hall_under(shop: Shop, allocation: Allocation, layout: Layout) -> Hall:
    """The hall that a layout is scored in. What neither it nor the floor has is made to suit the machines."""
    if shop.floor.placement == "rows":
        from fractaldsl.solver.placement.rows.sites import rows_hall

        return rows_hall(shop, allocation, layout)
    from fractaldsl.solver.placement.grid.sites import grid_hall

    return grid_hall(shop, allocation, layout)
