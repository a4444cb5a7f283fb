"""A simulation in words, and its report."""

import math

from fractaldsl.export.report.blocks import (
    Bar,
    BarPlot,
    Block,
    Cell,
    KeyFigure,
    LinePlot,
    Section,
    Series,
    Share,
    Table,
)
from fractaldsl.export.report.figures import NO_VALUE, SHORTEST_QUEUE, figure, percent
from fractaldsl.export.report.page import study_report
from fractaldsl.export.report.warnings import warnings_of
from fractaldsl.model.account import RUN_WORDS
from fractaldsl.model.wording import counted
from fractaldsl.simulation.estimates import CONFIDENCE, Estimate
from fractaldsl.studies.outputs.files import table_of
from fractaldsl.studies.simulate import FleetUse, MachineUse, Simulation

_BARS = 15


def with_margin(found: Estimate | None, scale: float = 1.0, digits: int | None = None) -> str:
    """Unless `digits` says otherwise, both numbers go as far as the margin's second digit."""
    if found is None:
        return NO_VALUE
    mean = found.mean * scale
    margin = found.margin * scale
    if not 1e-9 * abs(mean) < margin < math.inf:
        return figure(mean)
    digits = digits if digits is not None else max(0, 1 - math.floor(math.log10(margin)))
    return f"{mean:,.{digits}f} ± {margin:,.{digits}f}"


def simulation_answer(study: Simulation) -> str:
    if study.flow_time is None:
        return "No lot was finished in the measured time: run longer."
    sentences = [] if not study.warnings else ["The queues have not settled, so these figures hold for this run only."]
    sentences.append(
        f"A lot takes {figure(study.flow_time.mean)} h to get through, against {figure(study.unhindered)} h if it "
        f"never waited, and {figure(study.work_in_progress.mean)} lots are on the floor."
    )
    change = study.travel.mean / study.planned_travel - 1 if study.planned_travel else 0.0
    if round(change, 3):
        way = f"{abs(change):.1%} {'above' if change > 0 else 'below'}"
        sentences.append(f"Travel is {way} the plan's, because lots go to other machines when theirs are busy.")
        if change > 0.1 and not study.settings.rules.patience:
            sentences.append("With --patience they wait longer and travel less.")
    elif study.planned_travel:
        sentences.append("Travel is as planned.")
    return " ".join(sentences)


def simulation_report(study: Simulation) -> str:
    shop = study.plan.shop
    outlook = study.expected

    def key(label: str, found: Estimate | None, unit: str) -> KeyFigure:
        mean, sign, margin = with_margin(found).partition(" ± ")
        return KeyFigure(label, mean, f"{sign}{margin} {unit}".strip())

    figures = [
        key("Flow time", study.flow_time, f"hours; outlook {figure(outlook.flow_time)}" if outlook else "hours"),
        key(
            "Work in progress",
            study.work_in_progress,
            f"lots; outlook {figure(outlook.work_in_progress)}" if outlook else "lots",
        ),
        key("Travel", study.travel, f"{shop.unit} per {shop.period}; planned {figure(study.planned_travel)}"),
        key("Output", study.output, f"units per {shop.period}; demand {figure(study.demand)}"),
    ]
    return study_report(
        title=shop.heading,
        subject="Simulation",
        answer=simulation_answer(study),
        sections=[
            _queues(study),
            _products(study),
            _machines(study),
            *_vehicles(study),
            *_teams(study),
            _assumptions(study),
        ],
        figures=figures,
        made=f"Seed {study.settings.seed}.",
        warnings=(*study.warnings, *warnings_of(study.plan)),
    )


def busiest_first(usages: tuple[MachineUse, ...]) -> list[MachineUse]:
    return sorted(usages, key=lambda usage: -usage.utilisation.mean)


def _queues(study: Simulation) -> Section:
    types = busiest_first(study.types)
    step = study.hours / len(study.course)
    bars = [Bar(u.name, 100 * u.utilisation.mean, error=100 * u.utilisation.margin) for u in types[:_BARS]]
    course = Series("Lots", [(study.warm_up + (n + 0.5) * step, lots) for n, lots in enumerate(study.course)])
    settled = "The mean of all replications. A level line means that the queues have settled."
    waiting = sorted((u for u in study.types if u.queue.mean >= SHORTEST_QUEUE), key=lambda usage: -usage.queue.mean)[
        :_BARS
    ]
    blocks: list[Block] = [
        BarPlot("Lots waiting, by type", "", [Bar(u.name, u.queue.mean, error=u.queue.margin) for u in waiting]),
        BarPlot(
            "Utilisation by type", "%", bars, f"The {_BARS} busiest of {len(types)}." if len(types) > _BARS else ""
        ),
        LinePlot("Work in progress", "Hours", "Lots on the floor", [course], settled, from_zero=True),
    ]
    return Section("Where lots wait", blocks)


def _products(study: Simulation) -> Section:
    expected = {product.name: product.flow_time for product in study.expected.products} if study.expected else {}
    made = (product for product in study.products if product.unhindered is not None)
    products = sorted(made, key=lambda product: -product.flow_time.mean if product.flow_time else 0.0)
    columns: dict[str, list[Cell]] = {
        "Product": [p.name for p in products],
        "Flow time, h": [with_margin(p.flow_time) for p in products],
        "Outlook, h": [expected.get(p.name) for p in products] if expected else [],
        "With no waiting, h": [p.unhindered for p in products],
        "Waits for components, h": [with_margin(p.short) for p in products] if any(p.short for p in products) else [],
        "Lots in progress": [with_margin(p.work_in_progress) for p in products],
        "Lots simulated": [p.lots for p in products],
    }
    return Section("Products", [table_of(columns)])


def _machines(study: Simulation) -> Section:
    columns: dict[str, list[Cell]] = {
        "Machine": [u.name for u in study.machines],
        "Lots waiting": [with_margin(u.queue) if u.queue.mean >= SHORTEST_QUEUE else "0" for u in study.machines],
        "Outlook": [round(machine.queue, 3) for machine in study.expected.machines] if study.expected else [],
        "Planned use": [Share(u.planned) for u in study.machines],
        "Simulated use": [Share(u.utilisation.mean) for u in study.machines],
        "±": [percent(u.utilisation.margin) for u in study.machines],
    }
    diverted = percent(study.diverted.mean) if study.diverted else "None"
    lead = f"{diverted} of all steps were done on another machine than the planned one."
    return Section("Machines", [lead, table_of(columns)])


def vehicle_rows(study: Simulation, fleet: FleetUse) -> list[tuple[str, str, str]]:
    """What is measured, its planned value and its simulated one."""
    shop = study.plan.shop
    planned = fleet.planned
    expected = {each.name: 60 * each.wait for each in study.expected.vehicles} if study.expected else {}
    return [
        ("wait for one, min", figure(expected.get(fleet.name)), with_margin(fleet.wait, 60)),
        ("utilisation, %", f"{100 * fleet.planned_utilisation:.1f}", with_margin(fleet.utilisation, 100, 1)),
        (f"loaded, {shop.unit} per {shop.period}", figure(planned.loaded), with_margin(fleet.loaded)),
        (f"empty, {shop.unit} per {shop.period}", figure(planned.empty), with_margin(fleet.empty)),
    ]


def _vehicles(study: Simulation) -> list[Section]:
    lead = "Calls are served in order, by the vehicle that has been free the longest. The wait includes its way there."
    tables = [
        Table(("", "Planned", "Simulated"), vehicle_rows(study, fleet), f"{fleet.count:,} × {fleet.name}")
        for fleet in study.vehicles
    ]
    return [Section("Vehicles", [lead, *tables])] if tables else []


def team_header(study: Simulation) -> tuple[str, ...]:
    return "Team", "Hours", "Simulated", f"Walking ({study.plan.shop.unit})", "Simulated", "A machine waits (min)"


def team_rows(study: Simulation) -> list[tuple[str, ...]]:
    return [
        (
            *(team.planned.label, figure(team.planned.hours), with_margin(team.hours)),
            *(figure(team.planned.walking), with_margin(team.walking), with_margin(team.wait, 60)),
        )
        for team in study.operators
    ]


def _teams(study: Simulation) -> list[Section]:
    return [Section("People", [Table(team_header(study), team_rows(study))])] if study.operators else []


def outlook_assumes(study: Simulation) -> str:
    way = RUN_WORDS["planned" if study.settings.is_planned else "shared"]
    if study.expected is None:
        return f"There is no outlook: {way}, a queue never settles."
    return f"The outlook is by queueing formulas, {way} and for --variability 1."


def _assumptions(study: Simulation) -> Section:
    shop = study.plan.shop
    settings = study.settings
    patience = settings.rules.patience
    other = "of that type" + " in its cell" * (settings.within == "pool" and bool(study.plan.cells))
    if patience == math.inf:
        choice = "A lot always keeps to its planned path."
    elif patience:
        choice = f"A lot keeps to its planned machine unless another {other} saves over {patience:g} h of waiting."
    else:
        choice = f"A lot takes its planned machine if that is free, or else the nearest {other} to be free first."
    moves = "Moves take the time that the shop's handling gives." if shop.handling else "Moves take no time."
    if shop.vehicles:
        moves = f"A vehicle's moves take the time that it needs. Other {moves.lower()}"
    kits = (
        "A lot of an assembly orders its components when it is released, and waits for them at the planned machine. "
        "The shop's flow time and output are those of the lots that no assembly ordered."
    )
    return Section(
        "What was simulated",
        [
            f"Lots arrive at random, at {settings.demand * 100:g}% of demand. The standard deviation of a processing "
            f"time is {settings.rules.variability:g} times its mean. {choice} {moves}",
            f"One {shop.period} is {figure(study.period)} h, the available hours of the machine that has the most; a "
            f"machine with fewer works that much slower. Each of {counted(settings.replications, 'replication')} was "
            f"measured for {figure(study.hours)} h after a warm-up of {figure(study.warm_up)} h. Each ± is a "
            f"{CONFIDENCE:.0%} confidence interval over the replications.",
            *([kits] if any(product.short for product in study.products) else []),
            outlook_assumes(study),
        ],
    )
