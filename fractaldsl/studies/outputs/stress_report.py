"""A stress study in words, and its report."""

from collections.abc import Iterator

from fractaldsl.export.report.blocks import Alert, Bar, BarPlot, Block, Cell, KeyFigure, Section, Table
from fractaldsl.export.report.figures import NO_VALUE, figure
from fractaldsl.export.report.page import study_report
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import counted
from fractaldsl.studies.outputs.files import table_of
from fractaldsl.studies.stress import Rerouted, Stress
from fractaldsl.studies.stress_cases import Kind

_BARS = 12
_HEADINGS: dict[Kind, tuple[str, str]] = {
    "scenario": ("Scenarios", "Scenario"),
    "machine": ("Each machine down", "Machine"),
    "cell": ("Each cell down", "Cell"),
    "mix": ("Random changes of mix", "Mix"),
}
_COLUMN_NOTE = (
    "Travel is the change in score, which falls when less is made. Detour compares the score with what the same "
    "output travels in the plan. Blocked by names the types that are full or down."
)


def title_of(outcome: Rerouted) -> str:
    case = outcome.case
    form = {"scenario": "scenario {}", "machine": "{} down", "cell": "cell {} down"}.get(case.kind, "{}")
    return form.format(case.name)


def share_met(outcome: Rerouted) -> str:
    """Never 100% for a shortfall, however small."""
    return f"{min(outcome.demand_met, 0.999):.1%}" if outcome.shortfalls else "100%"


def signed(change: float | None) -> str:
    return NO_VALUE if change is None else f"{change:+.1%}" if round(change, 3) else "0%"


def stress_answer(study: Stress) -> str:
    ranked = study.worst_first()
    met = [outcome for outcome in ranked if not outcome.shortfalls]
    sentences = []
    if study.base.shortfalls:
        sentences.append(f"Even as planned, this layout meets only {share_met(study.base)} of demand.")
    if not ranked:
        return " ".join([*sentences, "There is no case of the kinds asked for."])
    if len(met) == len(ranked):
        sentences.append(f"All demand is met in every case, of {len(ranked):,}.")
    else:
        sentences.append(f"All demand is met in {len(met):,} of {counted(len(ranked), 'case')}.")
        sentences += _worst_findings(study, ranked)
    if met and round(met[0].detour or 0.0, 3) > 0:
        sentences.append(f"With all demand met, the longest detour is {signed(met[0].detour)}, for {title_of(met[0])}.")
    if absent := list(dict.fromkeys(name for outcome in ranked for name in outcome.case.to_come)):
        sentences.append(f"A scenario cannot take down {listed(absent, 'or')}, which this phase does not have.")
    if study.machines_left_out:
        tried, total = len(study.plan.machines) - study.machines_left_out, len(study.plan.machines)
        sentences.append(f"Only the busiest {tried:,} of {total:,} machines went down; --machines all tries each.")
    return " ".join(sentences)


def _worst_findings(study: Stress, ranked: list[Rerouted]) -> Iterator[str]:
    """The worst case, and then what it would hide: the worst scenario, and the single machine that matters most."""
    short = [outcome for outcome in ranked if outcome.shortfalls]
    # That nothing is made with a shop's only cell down is no news.
    news = [o for o in short if o.case.kind != "cell" or len(o.case.down) < len(study.plan.machines)]
    if not news:
        yield "Only the loss of every machine leaves any unmet."
        return
    lead = "The worst" if news[0].demand_met <= short[0].demand_met else "Short of losing every machine, the worst"
    yield f"{lead} is {_finding(news[0])}."
    for kind, of_its_kind in (("machine", "single machine"), ("scenario", "scenario")):
        worst = next((outcome for outcome in news if outcome.case.kind == kind), news[0])
        if worst is not news[0]:
            yield f"The worst {of_its_kind} is {_finding(worst).removeprefix('scenario ')}."
    alone = [o.case.name for o in news if o.case.kind == "machine" and _stopped(o) > _stopped(study.base)]
    first = next((outcome.case.name for outcome in news if outcome.case.kind == "machine"), None)
    if alone and alone != [first]:
        yield f"Some product stops altogether without {listed(alone, 'or', most=4)}."


def _stopped(outcome: Rerouted) -> set[str]:
    return {each.product for each in outcome.shortfalls if each.is_stopped}


def _finding(outcome: Rerouted) -> str:
    said, stopped = f"{title_of(outcome)}, with {share_met(outcome)} of demand met", sorted(_stopped(outcome))
    return f"{said} and no {listed(stopped, 'or', most=3)} made" if stopped and outcome.made else said


def stress_report(study: Stress) -> str:
    shop, ranked = study.plan.shop, study.worst_first()
    figures = [KeyFigure("Score as planned", figure(study.base.score), f"{shop.unit} per {shop.period}")]
    sections = []
    for kind, (heading, column) in _HEADINGS.items():
        if outcomes := [outcome for outcome in ranked if outcome.case.kind == kind]:
            met = sum(not outcome.shortfalls for outcome in outcomes)
            figures.append(KeyFigure(heading, f"{met:,} of {len(outcomes):,}", "meet all demand"))
            blocks: list[Block] = [_lead(study, kind), *_plots(outcomes), _table(study, column, outcomes)]
            sections.append(Section(heading, blocks))
    made = f"Seed {study.settings.seed}."
    return study_report(
        title=shop.heading,
        subject="Stress test",
        answer=stress_answer(study),
        sections=sections,
        figures=figures,
        made=made,
        warnings=dict.fromkeys((*study.plan.warnings, *shop.warnings)),
    )


def _lead(study: Stress, kind: Kind) -> str:
    swing = f"{study.settings.swing * 100:g}%"
    return {
        "scenario": "The shop's own scenarios. No machine moves; the work is rerouted to make as many units as can be.",
        "machine": "One machine is out for the whole period, and its work goes to the others that can do it.",
        "cell": "Every machine that stands in the cell is out for the whole period, common ones too.",
        "mix": f"Each demand changes at random by up to {swing}, and then all are scaled to the same total of units.",
    }[kind]


def _plots(outcomes: list[Rerouted]) -> list[BarPlot]:
    """Each shows only the cases that have something to show."""
    unmet = [Bar(o.case.name, 100 * (1 - o.demand_met)) for o in outcomes if o.shortfalls]
    detours = [Bar(o.case.name, 100 * o.detour) for o in outcomes if o.detour and round(o.detour, 3) > 0]
    detours.sort(key=lambda bar: -(bar.value or 0.0))
    return [
        BarPlot(title, unit, bars[:_BARS], f"The {_BARS} largest of {len(bars):,}." if len(bars) > _BARS else "")
        for title, unit, bars in (("Demand not met", "% of units", unmet), ("Detour", "% more travel", detours))
        if len(bars) > 1
    ]


def _table(study: Stress, column: str, outcomes: list[Rerouted]) -> Table:
    columns: dict[str, list[Cell]] = {
        column: [o.case.name for o in outcomes],
        "Demand met": [Alert(share_met(o)) if o.shortfalls else share_met(o) for o in outcomes],
        f"Score, {study.plan.shop.unit}": [o.score for o in outcomes],
        "Travel": [signed(study.travel_change(o)) for o in outcomes],
        "Detour": [signed(o.detour) for o in outcomes],
        "Blocked by": [first_few(o.blocked_by) for o in outcomes],
        "Products short": [first_few(tuple(each.product for each in o.shortfalls)) for o in outcomes],
        "For want of": [first_few(o.missing) for o in outcomes] if any(o.missing for o in outcomes) else [],
    }
    return table_of(columns, _COLUMN_NOTE)


def first_few(names: tuple[str, ...]) -> str:
    return ", ".join(names if len(names) <= 4 else (*names[:3], f"{len(names) - 3:,} more"))
