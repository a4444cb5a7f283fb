"""What `check` can say about capacity, cells and targets without a search."""

from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import quoted
from fractaldsl.solver.planning.additions import with_least_machines
from fractaldsl.solver.planning.deals import even_deal
from fractaldsl.solver.planning.fleets import check_cells_filled, first_deal, plan_fleets, rules_of
from fractaldsl.solver.planning.group import product_blocks
from fractaldsl.solver.planning.rules import Rules
from fractaldsl.solver.planning.settle import with_twins
from fractaldsl.solver.planning.tasks import tasks_of
from fractaldsl.solver.planning.trial import surely_routes


def planning_diagnostics(shop: Shop) -> list[Diagnostic]:
    """Solves a linear program only where fixed counts or cells leave a doubt that the work can be routed."""
    try:
        rules = rules_of(shop)
        _check_routable(rules)
    except ShopError as error:
        return list(error.diagnostics)
    return [*_ignored_targets(rules), *_ignored_cells(shop)]


def _check_routable(rules: Rules) -> None:
    shop = rules.shop
    if shop.cells.organization == "group" and rules.cells:
        is_free = all(kind.common or kind.name in rules.planned for kind in shop.types) and not rules.tied
        if not is_free or len(rules.cells) > len(product_blocks(shop)):
            plan_fleets(shop, 1)
            return
    tasks = tasks_of(rules)
    least = with_twins(with_least_machines(rules, tasks))
    deal = even_deal(least)
    if not surely_routes(least, tasks, deal, unlimited=least.planned):
        first_deal(rules, tasks)
    elif shop.cells.organization == "fractal":
        try:
            check_cells_filled(least, deal)
        except ShopError:  # unless the targets add machines
            first_deal(rules, tasks)


def _ignored_targets(rules: Rules) -> list[Diagnostic]:
    shop = rules.shop
    aimed = next((product for product in shop.products if shop.targets_of(product)[0] > 0), None)
    if aimed is None or (rules.cells and shop.cells.organization == "fractal"):
        return []
    why = "there are no cells"
    if shop.cells.organization != "fractal":
        why = f"the organization is `{shop.cells.organization}`"
    message = f"COCA {shop.targets_of(aimed)[0]:g} for `{quoted(aimed.name)}` has no effect: {why}"
    cure = "Targets hold for fractal cells: give the shop a `count` of those, or remove the targets."
    return [Diagnostic("W530", message, shop.cells.span if aimed.coca is None else aimed.span, cure)]


def _ignored_cells(shop: Shop) -> list[Diagnostic]:
    organization, declared = shop.cells.organization, shop.cells.declared
    if organization == "group":
        ignored = [("`like`", cell.span) for cell in declared if cell.like is not None and cell.machines is None]
    else:
        ignored = [("a declared cell", cell.span) for cell in declared if organization != "fractal"]
    cure = "Remove it, or use `organization fractal`."
    return [
        Diagnostic("W531", f"{what} has no effect in the `{organization}` organization", span, cure)
        for what, span in ignored[:1]
    ]
