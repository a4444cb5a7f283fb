"""What `check` can say about capacity, cells and targets without a search."""

from collections import Counter

from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import quoted
from fractaldsl.solver.planning.additions import with_least_machines
from fractaldsl.solver.planning.allocations import empty_cells, first_mix, givens_of, plan_allocations
from fractaldsl.solver.planning.givens import Givens
from fractaldsl.solver.planning.group import product_blocks
from fractaldsl.solver.planning.mixes import even_mix
from fractaldsl.solver.planning.settle import with_twins
from fractaldsl.solver.planning.tasks import may_not_fit, tasks_of


def planning_diagnostics(shop: Shop) -> list[Diagnostic]:
    """Solves a linear program only where fixed counts or cells leave a doubt that the work can be routed."""
    try:
        givens = givens_of(shop)
        _check_choices(givens)
        _check_routable(givens)
    except ShopError as error:
        return list(error.diagnostics)
    return [*_ignored_targets(givens), *_ignored_cells(shop)]


def _check_choices(givens: Givens) -> None:
    """Routing weighs every machine of a step against every machine of the next."""
    shop, counts = givens.shop, givens.counts
    if sum(counts.values()) <= limits.DEALT_AS_ONE:
        return
    visits = Counter(o.name for each in shop.products for step in each.route for o in step.options if o.kind == "type")
    if (total := sum(steps * counts[name] for name, steps in visits.items())) > limits.CHOICES:
        most = max(visits, key=lambda name: visits[name] * counts[name])
        message = (
            f"the steps have {total:,} choices of a machine, as {visits[most]:,} steps can each go to any of "
            f"{counts[most]:,} `{quoted(most)}`; the limit is {limits.CHOICES:,}"
        )
        cure = "Merge products that share a route, or give each part of the plant machine types of its own."
        raise ShopError([Diagnostic("E500", message, shop.type_named[most].span, cure)])


def _check_routable(givens: Givens) -> None:
    shop = givens.shop
    if shop.cells.organization == "group" and givens.cells:
        is_free = all(kind.common or kind.name in givens.planned for kind in shop.types) and not givens.tied
        if not is_free or len(givens.cells) > len(product_blocks(shop)):
            plan_allocations(shop, 1)
            return
    tasks = tasks_of(givens)
    least = with_twins(with_least_machines(givens, tasks))
    # A cell that is empty so far may get one of the machines that the targets add.
    if may_not_fit(least, tasks, least.planned) or (
        shop.cells.organization == "fractal" and empty_cells(least, even_mix(least))
    ):
        first_mix(givens, tasks)


def _ignored_targets(givens: Givens) -> list[Diagnostic]:
    shop = givens.shop
    aimed = next((product for product in shop.products if shop.targets_of(product)[0] > 0), None)
    if aimed is None or (givens.cells and shop.cells.organization == "fractal"):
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
