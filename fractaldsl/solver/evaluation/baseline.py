"""How a plan differs from the layout that it is measured against."""

from dataclasses import replace

from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.floor import Layout, Place
from fractaldsl.model.plan import Baseline, Move, Plan
from fractaldsl.model.spelling import listed
from fractaldsl.solver.evaluation.evaluator import Evaluator
from fractaldsl.solver.work import names_in_routes


def scored_baseline(plan: Plan, layout: Layout) -> Plan:
    """The plan's work routed through the layout. What the routes need and it lacks stands as in the plan."""
    built = plan.as_layout(layout.name)
    if set(built.places) == set(layout.places) and (
        built.aisles == layout.aisles or layout is plan.shop.settings.start
    ):
        return plan
    lacking = [
        place if place.cell in layout.cell_names else replace(place, cell=None) for place in indispensable(plan, layout)
    ]
    layout = replace(layout, places=(*layout.places, *lacking))
    return Evaluator.of_layout(plan.shop, layout).score(layout)


def indispensable(plan: Plan, layout: Layout) -> list[Place]:
    """The plan's machines that the layout lacks, and without which the work cannot be routed at all."""
    types, ids = {place.type for place in layout.places}, {place.machine for place in layout.places}
    used = names_in_routes(plan.shop)
    return [
        place
        for place in plan.as_layout().places
        if (place.type in used and place.type not in types) or (place.machine in used and place.machine not in ids)
    ]


def measured_against(plan: Plan, layout: Layout, scored: Plan) -> Plan:
    before = {place.machine: place for place in layout.places}
    after = {place.machine: place for place in plan.as_layout().places}
    moves = tuple(
        Move(name, before[name], place)
        for name, place in after.items()
        if name in before and not before[name].is_at(place.at, place.facing)
    )
    added = tuple(name for name in after if name not in before)
    removed = tuple(name for name in before if name not in after)
    warnings = plan.warnings
    overloaded = [machine.id for machine in scored.machines if machine.utilisation > machine.max_load + 1e-6]
    if overloaded and scored is not plan:
        message = f"the baseline {layout.name} cannot do this work: it overloads {listed(overloaded, most=5)}"
        message += " beyond `max_load`" * all(machine.utilisation <= 1 + 1e-6 for machine in scored.machines)
        cure = "Its score is that of the routing with the least overload, so read the comparison with care."
        warnings += (Diagnostic("W679", message, layout.span, cure),)
    today = replace(scored, baseline=None, alternatives=(), phases=())
    baseline = Baseline(layout.name, scored.score, scored.trips, moves, added, removed, today)
    return replace(plan, baseline=baseline, warnings=warnings)
