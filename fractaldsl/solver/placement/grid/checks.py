"""What `check` can say about a grid without a search."""

from dataclasses import replace

from fractaldsl.floor_checks.floor import floor_diagnostics
from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import NO_CELL, Allocation
from fractaldsl.solver.planning.allocations import givens_of


def grid_diagnostics(shop: Shop) -> list[Diagnostic]:
    """For the machines that the load and the policy need; targets and families can only add to them."""
    floor = shop.floor
    has_sizes = any(kind.size or kind.clearance for kind in shop.types) or any(asset.size for asset in shop.assets)
    has_shapes = floor.outline or floor.keepouts or floor.columns or floor.aisles or shop.pins
    is_plain = not (has_sizes or has_shapes or any(cell.area for cell in shop.cells.declared))
    start = shop.settings.start
    pins_in_a_grid = shop.pins and floor.grid and not (floor.outline or (start and start.outline))
    if floor.placement != "grid" or (start and not pins_in_a_grid) or (is_plain and floor.grid is None):
        return []
    try:
        givens = givens_of(shop)
        units = tuple(replace(unit, cell=givens.fixed.get(unit.id, NO_CELL)) for unit in givens.unit_named.values())
        if is_plain and floor.grid and floor.grid[0] * floor.grid[1] >= len(units):
            return []  # without loading numpy and shapely
        from fractaldsl.rules.registry import rule_tables
        from fractaldsl.solver.placement.grid.fit import too_few_slots, too_large
        from fractaldsl.solver.placement.grid.tiles import tiles_of

        allocation = Allocation(units, givens.cells)
        tiles = tiles_of(shop, rule_tables(shop, units), len(units))
        outside = floor_diagnostics(shop, tiles.hall.outline) if pins_in_a_grid else []
        return outside + ([] if start else [*too_large(shop, allocation), *too_few_slots(shop, allocation, tiles)])
    except ShopError as error:
        return list(error.diagnostics)
