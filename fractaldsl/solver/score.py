"""Route the work through a layout as it stands."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.checks import layout_warnings
from fractaldsl.geometry.shapes import footprint, rings_of
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.floor import Cell, Layout
from fractaldsl.model.plan import Hall, Machine, Plan
from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.evaluation.evaluator import placed_machines, routed_plan
from fractaldsl.solver.planning.allocations import allocation_of_layout
from fractaldsl.solver.routing.result import Routing
from fractaldsl.solver.work import work_of


def plan_of_layout(shop: Shop, layout: Layout) -> Plan:
    """Its overlaps, overloads and missed targets are warnings."""
    allocation = allocation_of_layout(shop, layout)
    places = {place.machine: place for place in layout.places}
    poses = [(places[unit.id].at, places[unit.id].facing) for unit in allocation.machines]
    machines = placed_machines(shop, allocation, poses, [unit.cell for unit in allocation.machines])
    hall = _hall(shop, allocation, layout, machines)
    plan, routing = routed_plan(
        shop, allocation, work_of(shop, allocation), hall, _regions(shop, allocation, layout, machines), machines
    )
    warnings = (*layout_warnings(shop, hall, machines, layout), *shortfall_warnings(plan, routing, layout))
    return replace(plan, scored=layout, warnings=warnings)


def shortfall_warnings(plan: Plan, routing: Routing, layout: Layout) -> Iterator[Diagnostic]:
    spans = {place.machine: place.span for place in layout.places}
    for machine in plan.machines if routing.overload else ():
        if machine.load > machine.available * (1 + 1e-6):
            message = f"{machine.id} is overloaded: {machine.load:,.1f} h of work in {machine.available:,.1f} h"
            cure = "Add a machine of its type, give it more `hours`, or lower the demand."
            yield Diagnostic("W677", message, spans.get(machine.id, layout.span), cure)
    missing = [product.name for product, missed in zip(plan.products, routing.missed_by_product, strict=True) if missed]
    if missing:
        named = ", ".join(missing[:5]) + (f" and {len(missing) - 5} more" if len(missing) > 5 else "")
        message = f"the cells of layout {layout.name} cannot meet the targets of {named}"
        cure = "The work is routed as near to them as it can be. Lower `coca`, or give each cell the types it lacks."
        yield Diagnostic("W678", message, layout.span, cure)


def _hall(shop: Shop, allocation: Allocation, layout: Layout, machines: Sequence[Machine]) -> Hall:
    if shop.floor.placement == "rows":
        from fractaldsl.solver.placement.rows.sites import hall_for_layout

        return hall_for_layout(shop, layout, machines)
    from fractaldsl.solver.placement.grid.sites import grid_hall

    return grid_hall(shop, allocation, layout)


def _regions(shop: Shop, allocation: Allocation, layout: Layout, machines: Sequence[Machine]) -> tuple[Cell, ...]:
    """A cell with no shape of its own is the floor that its machines take up."""
    shapes = {cell.name: (cell.area,) for cell in shop.cells.declared if cell.area} | {
        cell.name: cell.outlines for cell in layout.cells
    }

    def covered(name: str) -> BaseGeometry:
        own = [machine for machine in machines if machine.cell == name]
        grown = [(m.size[0] + m.clearance, m.size[1] + m.clearance) for m in own]
        return shapely.union_all([footprint(m.at, size, m.facing) for m, size in zip(own, grown, strict=True)])

    return tuple(Cell(name, shapes.get(name) or rings_of(covered(name))) for name in allocation.cells)
