"""The choice between the grid and the rows. Each is loaded only for a shop that uses it."""

from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Hall
from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.placement.site import Site
from fractaldsl.solver.work import Work


def sites_for(shop: Shop, allocation: Allocation, work: Work, seed: int, count: int) -> list[Site]:
    """Up to `count` floors, with their cell regions, that hold every machine: on the grid, or from a start layout."""
    if shop.floor.placement == "rows" and shop.settings.start:
        from fractaldsl.solver.placement.rows.sites import resumed_site

        return [resumed_site(shop, shop.settings.start, allocation, work, seed)]
    from fractaldsl.solver.placement.grid.sites import grid_sites

    return grid_sites(shop, allocation, work, seed, count)


def hall_under(shop: Shop, allocation: Allocation, layout: Layout) -> Hall:
    """The hall that a layout is scored in. What neither it nor the floor has is made to suit the machines."""
    if shop.floor.placement == "rows":
        from fractaldsl.solver.placement.rows.sites import rows_hall

        return rows_hall(shop, allocation, layout)
    from fractaldsl.solver.placement.grid.sites import grid_hall

    return grid_hall(shop, allocation, layout)
