"""The machines and cells of a given layout, taken as they stand."""

from collections import defaultdict
from dataclasses import replace

from fractaldsl.model.diagnostic import Diagnostic, raise_errors
from fractaldsl.model.floor import Layout
from fractaldsl.model.shop import Product, Shop
from fractaldsl.model.spelling import quoted
from fractaldsl.model.units import name_key
from fractaldsl.solver.allocation import NO_CELL, Allocation
from fractaldsl.solver.planning.areas import cells_of_places, indices_by_key
from fractaldsl.solver.planning.capacity import needs_of
from fractaldsl.solver.planning.roster import roster


def laid_out_allocation(shop: Shop, layout: Layout) -> Allocation:
    raise_errors(_lacks(shop, layout))
    ids: dict[str, list[str]] = defaultdict(list)
    for place in layout.places:
        ids[place.type].append(place.machine)
    names = cells_of_places(shop, layout)
    used = (*layout.cell_names, *(name for name in names.values() if name is not None))
    declared = [cell.name for cell in shop.cells.declared if name_key(cell.name) in indices_by_key(used)]
    cells = tuple({name_key(name): name for name in (*declared, *used, *declared)}.values())
    if shop.cells.count == "none" and not shop.cells.declared and shop.cells.organization != "function":
        cells = ()
    index = indices_by_key(cells)
    machines = tuple(
        replace(unit, cell=index.get(name_key(names[unit.id] or ""), NO_CELL), bound=True)
        for units in roster(shop, dict.fromkeys(shop.type_named, 0), ids).values()
        for unit in units
        if unit.id in names
    )
    return Allocation(machines, cells, needs_of(shop))


def _lacks(shop: Shop, layout: Layout) -> list[Diagnostic]:
    errors = []
    for place in layout.places:
        if place.type not in shop.type_named:
            message = f"the layout has `{quoted(place.machine)}`, but the shop has no type `{quoted(place.type)}`"
            errors.append(Diagnostic("E761", message, place.span, "Declare the type, or remove the machine."))
    present = {name for place in layout.places for name in (place.machine, place.type)}
    lacking: dict[str, Product] = {}
    for product in shop.products:
        for step in product.route if product.demand > 0 else ():
            if not any(option.type is None or option.name in present for option in step.options):
                lacking.setdefault(step.options[0].name, product)
    for name, product in lacking.items():
        message = f"layout `{quoted(layout.name)}` has no `{quoted(name)}`, which `{quoted(product.name)}` needs"
        cure = "A layout lists every machine: add it, or use the layout as `start`, which places what is new."
        errors.append(Diagnostic("E761", message, layout.span, cure, ((product.span, "the route is here"),)))
    return errors
