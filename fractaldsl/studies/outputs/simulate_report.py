"""A simulation in words, and its report."""

import math

from fractaldsl.export.report import study_report
from fractaldsl.export.report.blocks import Bar, BarPlot, Block, KeyFigure, LinePlot, Section, Series, Share, Table
from fractaldsl.export.report.figures import NO_VALUE, figure, percent
from fractaldsl.model.wording import counted
from fractaldsl.simulation.replication import CONFIDENCE, Estimate
from fractaldsl.studies.simulate import MachineUse, Simulation

_BARS = 15


def with_margin(found: Estimate | None, scale: float = 1.0, digits: int | None = None) -> str:
    """Unless `digits` says otherwise, both numbers go as far as the margin's second digit."""
    if found is None:
        return NO_VALUE
    mean, margin = found.mean * scale, found.margin * scale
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

    def key(label: str, found: Estimate | None, unit: str) -> KeyFigure:
        mean, sign, margin = with_margin(found).partition(" ± ")
        return KeyFigure(label, mean, f"{sign}{margin} {unit}".strip())

    figures = [
        key("Flow time", study.flow_time, "hours"),
        key("Work in progress", study.work_in_progress, "lots"),
        key("Travel", study.travel, f"{shop.unit} per {shop.period}; planned {figure(study.planned_travel)}"),
        key("Output", study.output, f"units per {shop.period}; demand {figure(study.demand)}"),
    ]
    return study_report(
        title=shop.title,
        subject="Simulation",
        answer=simulation_answer(study),
        sections=[_queues(study), _products(study), _machines(study), _assumptions(study)],
        figures=figures,
        made=f"Seed {study.settings.seed}.",
    )


def busiest_first(usages: tuple[MachineUse, ...]) -> list[MachineUse]:
    return sorted(usages, key=lambda usage: -usage.utilisation.mean)


def _queues(study: Simulation) -> Section:
    types, step = busiest_first(study.types), study.hours / len(study.course)
    bars = [Bar(u.name, 100 * u.utilisation.mean, error=100 * u.utilisation.margin) for u in types[:_BARS]]
    course = Series("Lots", [(study.warm_up + (n + 0.5) * step, lots) for n, lots in enumerate(study.course)])
    settled = "The mean of all replications. A level line means that the queues have settled."
    blocks: list[Block] = [f"{w.message[0].upper()}{w.message[1:]}. {w.cure}".replace("`", "") for w in study.warnings]
    blocks += [
        BarPlot(
            "Utilisation by type", "%", bars, f"The {_BARS} busiest of {len(types)}." if len(types) > _BARS else ""
        ),
        LinePlot("Work in progress", "Hours", "Lots on the floor", [course], settled, from_zero=True),
    ]
    return Section("Where lots wait", blocks)


def _products(study: Simulation) -> Section:
    header = ("Product", "Flow time, h", "With no waiting, h", "Lots in progress", "Lots simulated")
    products = sorted(study.products, key=lambda product: -product.flow_time.mean if product.flow_time else 0.0)
    rows = [(p.name, with_margin(p.flow_time), p.unhindered, with_margin(p.work_in_progress), p.lots) for p in products]
    return Section("Products", [Table(header, rows)])


def _machines(study: Simulation) -> Section:
    rows = [
        (u.name, Share(u.planned), Share(u.utilisation.mean), percent(u.utilisation.margin)) for u in study.machines
    ]
    diverted = percent(study.diverted.mean) if study.diverted else "None"
    lead = f"{diverted} of all steps were done on another machine than the planned one."
    return Section("Machines", [lead, Table(("Machine", "Planned", "Simulated", "±"), rows)])


def _assumptions(study: Simulation) -> Section:
    shop, settings = study.plan.shop, study.settings
    patience = settings.rules.patience
    if patience == math.inf:
        choice = "A lot always keeps to its planned path."
    elif patience:
        choice = f"A lot keeps to its planned machine unless another of that type saves over {patience:g} h of waiting."
    else:
        choice = "A lot takes its planned machine if that is free, or else the nearest of that type to be free first."
    moves = "Moves take the time that the shop's handling gives." if shop.handling else "Moves take no time."
    return Section(
        "What was simulated",
        [
            f"Lots arrive at random, at {settings.demand * 100:g}% of demand. The standard deviation of a processing "
            f"time is {settings.rules.variability:g} times its mean. {choice} {moves}",
            f"One {shop.period} is {figure(study.period)} h, the available hours of the machine that has the most; a "
            f"machine with fewer works that much slower. Each of {counted(settings.replications, 'replication')} was "
            f"measured for {figure(study.hours)} h after a warm-up of {figure(study.warm_up)} h. Each ± is a "
            f"{CONFIDENCE:.0%} confidence interval over the replications.",
        ],
    )
