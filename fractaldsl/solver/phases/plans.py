"""A plan with phases: designed, kept as it was accepted, or scored."""

from collections.abc import Sequence
from dataclasses import replace

from fractaldsl.model.diagnostic import Diagnostic, ShopError, StartError
from fractaldsl.model.floor import Layout, Place
from fractaldsl.model.phases import phase_shops
from fractaldsl.model.plan import Hall, PhasePlan, Plan
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import quoted
from fractaldsl.model.units import name_key
from fractaldsl.rules.registry import violations_in
from fractaldsl.rules.scene import HallShapes, Scene
from fractaldsl.solver.control import Control, Progress
from fractaldsl.solver.design import against, design, judged, score_layout
from fractaldsl.solver.evaluation.evaluator import Evaluator
from fractaldsl.solver.jit.clock import running_clock
from fractaldsl.solver.phases.choices import Course
from fractaldsl.solver.phases.purchases import allocation_after
from fractaldsl.solver.phases.search import PhaseSearch
from fractaldsl.solver.placement.sites import hall_under
from fractaldsl.solver.planning.allocations import allocation_of_layout
from fractaldsl.solver.relayout.checks import does_not_fit


def design_phases(shop: Shop, control: Control) -> Plan:
    start = shop.settings.start
    with running_clock(control) as timed:
        if start and start.phases and shop.settings.moves == 0:
            plan = _joined(shop, _kept(shop, start, timed))
        else:
            search = PhaseSearch(shop, timed)
            course = search.best()
            control.progress(Progress("routing"))
            plan = plan_of(search, course)
    return replace(plan, interrupted=control.stop.is_set())


def plan_of(search: PhaseSearch, course: Course) -> Plan:
    purchases, plans = search.purchases, list[Plan]()
    for phase, (shop, layout) in enumerate(zip(purchases.shops, course.layouts, strict=True)):
        if plans:
            start = shop.settings.start or plans[-1].as_layout(purchases.shop.phases[phase - 1].name)
            shop = shop.with_settings(start=start, moves=None, budget=None)
        evaluator = Evaluator(shop, purchases.allocation_in(phase), search.hall)
        plans.append(judged(evaluator, evaluator.machines_in(layout), layout.cells))
    return _joined(purchases.shop, plans)


def score_phases(shop: Shop, layout: Layout) -> Plan:
    """Each phase in its own layout, if the given one has one for it, and otherwise in that of the phase before."""
    plans: list[Plan] = []
    shops = phase_shops(shop.with_settings(start=None), layout)
    for phase, own, standing in zip(shop.phases, shops, _layouts_by_phase(shop, layout), strict=True):
        own = replace(own, settings=replace(shop.settings, baseline=None))
        try:
            plans.append(score_layout(own, standing or (plans[-1].scored or layout)))
        except ShopError as error:
            if not plans:
                raise
            message = f"only the phases before `{quoted(phase.name)}` are scored: {error.diagnostics[0].message}"
            warning = Diagnostic("W757", message, phase.span, "A build with this layout as `start` plans them all.")
            plans[0] = replace(plans[0], warnings=(*plans[0].warnings, warning))
            break
    plans[0] = replace(plans[0], shop=replace(plans[0].shop, settings=shop.settings))
    return _joined(replace(shop, phases=shop.phases[: len(plans)]), plans)


def _layouts_by_phase(shop: Shop, layout: Layout) -> list[Layout | None]:
    named = {name_key(each.name): each for each in layout.phases}
    first, *later = (named.get(name_key(phase.name)) for phase in shop.phases)
    return [first or layout, *later]


def _kept(shop: Shop, start: Layout, control: Control, hall: Hall | None = None) -> list[Plan]:
    """Each phase as the start has it, with what it now needs besides."""
    plans: list[Plan] = []
    brief = replace(control, time_limit=control.time_limit and control.time_limit / len(shop.phases))
    for phase, own, given in zip(shop.phases, phase_shops(shop), _layouts_by_phase(shop, start), strict=True):
        layout, before = given or replace(plans[-1].as_layout(start.name), accepted=start.accepted), None
        if walls := (plans[-1].floor if plans else hall):
            layout = replace(layout, outline=walls.outline, aisles=walls.aisles)
        if plans:
            before = allocation_of_layout(plans[-1].shop, plans[-1].as_layout())
            layout = replace(layout, places=(*layout.places, *_carried_over(own, plans[-1], layout)))
        own = own.with_settings(start=layout, baseline=None)
        try:
            allocation = allocation_after(own, before)
            if allocation.machines:
                plans.append(design(own, replace(brief, began=None), allocation))
            else:
                plans.append(judged(Evaluator(own, allocation, hall_under(own, allocation, layout)), (), layout.cells))
        except ShopError as error:
            if isinstance(error, StartError):
                raise
            raise ShopError([does_not_fit(phase, each) for each in error.diagnostics]) from None
    first, last = plans[0].floor, plans[-1].floor
    if hall is None and (first.outline, first.aisles) != (last.outline, last.aisles):
        return _kept(shop, start, control, last)
    return [replace(plans[0], shop=replace(plans[0].shop, settings=shop.settings)), *plans[1:]]


def _carried_over(shop: Shop, before: Plan, layout: Layout) -> list[Place]:
    """Machines that an earlier phase has bought since the layout was made stay where they are, if that is free."""
    placed = {place.machine for place in layout.places}
    new = [machine for machine in before.machines if machine.id not in placed]
    if not new:
        return []
    standing = Evaluator.of_layout(replace(shop, products=()), layout).machines_in(layout)
    faults = violations_in(Scene(HallShapes(shop, before.floor), [*standing, *new]))
    clashing = {name for each in faults for name in (each.name, each.other)}
    return [place for place in before.as_layout().places if place.machine not in placed | clashing]


def _joined(shop: Shop, plans: Sequence[Plan]) -> Plan:
    """The first phase's plan, with all of them in it. Each is measured against the one before."""
    settings, phases = shop.settings, list[PhasePlan]()
    before = settings.baseline or (settings.start if plans[0].scored is None else None)
    warnings: dict[object, Diagnostic] = {}
    for phase, plan in zip(shop.phases, plans, strict=True):
        for warning in plan.warnings:
            named = replace(warning, message=f"in phase {phase.name}, {warning.message}") if phases else warning
            warnings.setdefault((warning.message, warning.span), named)
        if before is not None:
            measured = against(plan, before)
            # A phase that buys machines is bound to overload the one before.
            plan = replace(measured, warnings=plan.warnings) if phases else measured
            warnings |= {(w.message, w.span): w for w in plan.warnings if not phases}
        phases.append(PhasePlan(phase.name, phase.periods, plan))
        before = plan.as_layout(phase.name)
    return replace(phases[0].plan, phases=tuple(phases), phased_shop=shop, warnings=tuple(warnings.values()))
