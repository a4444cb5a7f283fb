"""Every check that needs no search, in one place."""

from fractaldsl.floor_checks.floor import floor_diagnostics
from fractaldsl.floor_checks.unbuilt_moves import unbuilt_moves
from fractaldsl.floor_checks.unbuilt_rules import unbuilt_rules
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.shop import Shop
from fractaldsl.solver.placement.grid.checks import grid_diagnostics
from fractaldsl.solver.planning.checks import planning_diagnostics


def check_shop(shop: Shop) -> list[Diagnostic]:
    """What is wrong with a shop that loaded: its capacity, cells, targets and floor. `shop.warnings` are left out."""
    found = [*planning_diagnostics(shop), *floor_diagnostics(shop), *unbuilt_rules(shop), *unbuilt_moves(shop)]
    if not any(diagnostic.is_error for diagnostic in found):  # the slots are counted for a sound allocation and floor
        found += grid_diagnostics(shop)
    return list(dict.fromkeys(found))
