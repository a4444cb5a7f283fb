"""Every check that needs no search, in one place."""

from fractaldsl.floor_checks.floor import floor_diagnostics
from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.pins import with_held_pins
from fractaldsl.model.shop import Shop
from fractaldsl.solver.placement.grid.checks import grid_diagnostics
from fractaldsl.solver.planning.allocations import givens_of
from fractaldsl.solver.planning.checks import planning_diagnostics
from fractaldsl.solver.relayout.checks import move_diagnostics, phase_diagnostics


def check_shop(shop: Shop) -> list[Diagnostic]:
    """What is wrong with a shop that loaded: its capacity, cells, targets and floor. `shop.warnings` are left out."""
    if shop.phases:
        return phase_diagnostics(shop, check_shop)
    try:
        shop = with_held_pins(shop) if shop.settings.start else shop  # an accepted layout may yet be the start
    except ShopError as error:
        return list(error.diagnostics)
    found = [*planning_diagnostics(shop), *floor_diagnostics(shop), *move_diagnostics(shop)]
    if not any(diagnostic.is_error for diagnostic in found):  # the slots are counted for a sound allocation and floor
        found += grid_diagnostics(shop)
    if not any(diagnostic.is_error for diagnostic in found):
        found += _rule_diagnostics(shop)
    return list(dict.fromkeys(found))


def _rule_diagnostics(shop: Shop) -> list[Diagnostic]:
    floor = shop.floor
    if not (shop.keeps or floor.exits or floor.walkways or any(each.pallets for each in (*shop.types, *shop.assets))):
        return []  # without loading numpy and shapely
    from fractaldsl.floor_checks.rules import rule_diagnostics

    return rule_diagnostics(shop, list(givens_of(shop).unit_named.values()))
