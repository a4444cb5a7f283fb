"""What a given layout brings with it: broken rules, overloads and missed targets, each at its line."""

from collections.abc import Iterator
from dataclasses import replace

from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Plan
from fractaldsl.model.spelling import listed
from fractaldsl.model.violation import Kind, Violation
from fractaldsl.rules.aisles import aisle_violations
from fractaldsl.rules.registry import violations_in
from fractaldsl.rules.scene import HallShapes, Scene
from fractaldsl.solver.routing.result import Routing

_MORE_HOURS = "Add a machine of its type, give it more `hours`, or lower the demand."
_MORE_ROOM = "Expect long queues there. Add a machine of its type, give it more `hours`, or raise its `max_load`."
_LOWER_COCA = "The work is routed as near to them as it can be. Lower `coca`, or give each cell the types it lacks."
OVERLOADED = Kind("overloaded", "overloaded", "W677", _MORE_HOURS)
ABOVE_MAX_LOAD = Kind("above max_load", "overloaded", "W682", _MORE_ROOM)
OFF_TARGET = Kind("missed targets", "off_target", "W678", _LOWER_COCA)


def broken_rules(plan: Plan, floor: HallShapes, layout: Layout) -> Iterator[Violation]:
    """By the layout's own aisles, and by those machines that stand as it has them."""
    given = {place.machine: place for place in layout.places}
    standing = [m for m in plan.machines if m.id in given and given[m.id].is_at(m.at, m.facing)]
    spans = {machine.id: given[machine.id].span for machine in standing}
    # A new pin may land on a machine that is not allowed to move. Pins come first, so that the other is named.
    pins = {pin.machine: pin.span for pin in plan.shop.pins if pin.machine not in spans}
    for each in violations_in(Scene(floor, [*(m for m in plan.machines if m.id in pins), *standing])):
        if each.name in spans:
            related = (((pins | spans)[each.other], "the other machine"),) if each.other else each.related
            yield replace(each, related=related, span=spans[each.name])
    for aisle in layout.aisles:
        yield from aisle_violations(floor, aisle) if aisle not in plan.shop.floor.aisles else ()


def shortfalls(plan: Plan, routing: Routing, layout: Layout) -> Iterator[Violation]:
    spans = {place.machine: place.span for place in layout.places}
    for machine in plan.machines:
        span = spans.get(machine.id, layout.span)
        if machine.load > machine.available * (1 + 1e-6):
            what = f"is overloaded: {machine.load:,.1f} h of work in {machine.available:,.1f} h"
            yield Violation(OVERLOADED, machine.id, what, span=span)
        elif machine.load > machine.plannable * (1 + 1e-6):
            what = f"is loaded to {machine.utilisation:.1%}, above its `max_load` of {100 * machine.max_load:.4g}%"
            yield Violation(ABOVE_MAX_LOAD, machine.id, what, span=span)
    missing = [
        product.name for product, missed in zip(plan.products, routing.missed_by_product, strict=False) if missed
    ]
    if missing:
        what = f"cannot meet the targets of {listed(missing, most=5)}"
        yield Violation(OFF_TARGET, "the cells", what, span=layout.span)
