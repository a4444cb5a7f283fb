"""What holds from one phase to the next. Each phase's plan is audited by itself too."""

import math
from collections.abc import Iterator

from fractaldsl.audit.subject import Faults, Subject
from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Machine, Plan
from fractaldsl.model.shop import Phase, Shop


def in_order(subject: Subject) -> Faults:
    plan, shop = subject.plan, subject.plan.phased_shop
    if shop is None:
        return
    if [(each.name, each.periods) for each in plan.phases] != [(each.name, each.periods) for each in shop.phases]:
        yield "the phases are not those that were declared"
        return
    if (plan.machines, plan.score) != (plan.phases[0].plan.machines, plan.phases[0].plan.score):
        yield "the plan is not that of the first phase"
    before, moved = shop.settings.start, list[Machine]()
    for number, (phase, planned) in enumerate(zip(shop.phases, plan.phases, strict=True)):
        own, changed = planned.plan, _moved(subject, before, planned.plan)
        faults = [*_demands(shop, phase, own), *(_succession(plan, before, own, changed) if number and before else ())]
        yield from (f"in phase {phase.name}, {fault}" for fault in faults)
        before, moved = own.as_layout(), moved + changed
    limit, budget, start = shop.settings.moves, shop.settings.budget, shop.settings.start
    if plan.scored or (limit == 0 and start and start.phases):  # the moves between given layouts are the user's
        return
    if limit is not None and len([m for m in moved if m.id not in subject.pinned]) > limit:
        yield f"{len(moved)} moves are made in all phases, and at most {limit} may be"
    if budget is not None and (price := math.fsum(m.move_cost or 0.0 for m in moved)) > budget * (1 + 1e-9):
        yield f"the moves of all phases cost {price:.9g}, and the budget is {budget:.9g}"


def _moved(subject: Subject, before: Layout | None, plan: Plan) -> list[Machine]:
    places = {place.machine: place for place in before.places} if before else {}
    return [m for m in plan.machines if m.id in places and not subject.stands_at(m, places[m.id])]


def _succession(first: Plan, before: Layout, plan: Plan, moved: list[Machine]) -> Iterator[str]:
    if plan.baseline is None or {move.machine for move in plan.baseline.moves} != {machine.id for machine in moved}:
        yield "the moves are not those from the phase before"
    if plan.scored:
        return
    if (plan.floor.outline, plan.floor.aisles) != (first.floor.outline, first.floor.aisles):
        yield "the walls or the aisles have changed"
    there = {machine.id for machine in plan.machines}
    yield from (f"{place.machine} has gone" for place in before.places if place.machine not in there)


def _demands(shop: Shop, phase: Phase, plan: Plan) -> Iterator[str]:
    """The products' own. What assemblies take is checked within the phase."""
    for declared, routed in zip(shop.products, plan.products, strict=True):
        usual = wanted = declared.demand - declared.used
        for change in (change for change in phase.demands if change.product in (None, declared.name)):
            wanted = usual * change.value if change.scales else change.value
        if not math.isclose(routed.demand - routed.used, wanted, abs_tol=1e-9 * (routed.demand + declared.demand + 1)):
            yield f"{declared.name} does not have the phase's demand"
