"""A sweep as files."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

from fractaldsl.export.render import plan_svg
from fractaldsl.export.report import study_report
from fractaldsl.export.report.blocks import (
    Alert,
    Bar,
    BarPlot,
    Block,
    HeatMap,
    KeyFigure,
    LinePlot,
    PlanFigure,
    Section,
    Series,
    Share,
    Table,
)
from fractaldsl.export.report.figures import figure, percent
from fractaldsl.model.plan import Plan, comparable
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import counted
from fractaldsl.studies.axes import Point
from fractaldsl.studies.outcomes import figures_of
from fractaldsl.studies.outputs.files import StudyFiles, score_unit, search_note, search_settings
from fractaldsl.studies.purchases import Candidate
from fractaldsl.studies.sweep import Sweep

AXES = {"coca": "COCA", "cocv": "COCV", "cells": "cells", "extra_machines": "extra machines", "seed": "seed"}
_LUCK = 0.05
"""The share of a score by which quick searches of one shop can differ."""
_MOST_LINES = 8


def sweep_files(sweep: Sweep) -> StudyFiles:
    folders = {point: f"point-{number:03}" for number, point in enumerate(sweep.outcomes, start=1)}
    rows = []
    for point, outcome in sweep.outcomes.items():
        alone = sweep.alone[point]
        row = asdict(point) | {"cells": cells_at(sweep, point)} | figures_of(outcome)
        row["machines_alone"] = sum(alone.counts.values()) or None
        met = outcome.plan is not None
        rows.append(
            row | ({"plan": f"{folders[point]}/plan.json"} if met else {"plan": None, "reason": outcome.reason})
        )
    document: dict[str, Any] = {"points": rows}
    if sweep.layout is not None:
        document["layout"] = sweep.layout.name
    if sweep.purchases:
        document["purchases"] = [
            {"extra_machines": number, **_candidate(tried[0]), "candidates": [_candidate(each) for each in tried]}
            for number, tried in enumerate(sweep.purchases, start=1)
        ]
    plans = {folders[point]: plan for point, plan in _plans(sweep).items()}
    settings = search_settings(sweep.shop)
    return StudyFiles("sweep", sweep.shop, settings, document, rows, lambda: _report(sweep), plans, ["shop"])


def cells_at(sweep: Sweep, point: Point) -> int | None:
    alone = sweep.alone[point]
    return (alone.cells or None) if alone.errors else alone.cells


def varied_axes(sweep: Sweep) -> list[str]:
    return [axis for axis in AXES if len({getattr(point, axis) for point in sweep.outcomes}) > 1]


def sweep_answer(sweep: Sweep) -> str:
    plans, axes = _plans(sweep), varied_axes(sweep)
    if not plans:
        return "The layout meets the targets at no point."
    best, worst = _extremes(plans)
    low, high = plans[best].score, plans[worst].score
    answer = f"The score is {figure(low)}" + (" at every point." if axes else ".")
    if high > low * (1 + 1e-6):
        rise = f", {percent(high / low - 1)} more," if low else ""
        answer = f"The score runs from {figure(low)} at {_label(best, axes)} "
        answer += f"to {figure(high)}{rise} at {_label(worst, axes)}."
    if sweep.purchases:
        first = sweep.purchases[0][0]
        if first.saving is None:
            answer += " No extra machine fits."
        elif first.saving > 1e-6 * first.outcome.score:
            share = percent(first.saving / (first.saving + first.outcome.score))
            answer += f" The machine to buy next is {first.type}: it saves {figure(first.saving)} ({share})."
            answer += _doubts(sweep.purchases[0])
        else:
            answer += " No one extra machine was found to save travel."
    if unmet := len(sweep.outcomes) - len(plans):
        answer += f" {counted(unmet, 'point')} cannot be met."
    return answer


def _doubts(tried: list[Candidate]) -> str:
    first, said = tried[0], ""
    most = max(tried, key=lambda candidate: candidate.saving or 0.0)
    if most is not first and most.saving:
        said += f" That is the most for its cost of {figure(first.cost)}; {most.type} saves {figure(most.saving)}"
        said += f" for {figure(most.cost)}."
    if (first.saving or 0.0) < _LUCK * first.outcome.score:
        said += " So small a saving may be the luck of the search: compare it with the spread of --seeds."
    return said


def _candidate(candidate: Candidate) -> dict[str, Any]:
    found = {
        "type": candidate.type,
        "cost": candidate.cost,
        "score": candidate.outcome.score,
        "saving": candidate.saving,
    }
    return found | ({"reason": candidate.outcome.reason} if candidate.saving is None else {})


def _plans(sweep: Sweep) -> dict[Point, Plan]:
    return {point: outcome.plan for point, outcome in sweep.outcomes.items() if outcome.plan is not None}


def _extremes(plans: dict[Point, Plan]) -> tuple[Point, Point]:
    rounded = {point: comparable(plan.score) for point, plan in plans.items()}
    return min(rounded, key=rounded.__getitem__), max(rounded, key=rounded.__getitem__)


def _label(point: Point, axes: list[str]) -> str:
    return listed([_value(axis, getattr(point, axis)) for axis in axes])


def _value(axis: str, value: Any) -> str:
    if axis in ("cells", "extra_machines"):
        return counted(value, AXES[axis].removesuffix("s"))
    return f"{AXES[axis]} {value:.12g}"


def _report(sweep: Sweep) -> str:
    plans, axes, figures = _plans(sweep), varied_axes(sweep), []
    sections = [Section("The score at each point", list(_plots(sweep, axes)))] if axes and plans else []
    if sweep.purchases:
        sections.append(Section("Which machine to buy next", list(_purchases(sweep))))
    if plans:
        ends = dict(zip(_extremes(plans), ("Lowest score", "Highest score"), strict=True))
        ends = ends if len(ends) > 1 else dict.fromkeys(ends, "Score")
        figures = [KeyFigure(name, figure(plans[point].score), _label(point, axes)) for point, name in ends.items()]
        sizes = sorted({len(plan.machines) for plan in plans.values()})
        figures.append(KeyFigure("Machines", " to ".join(f"{n:,}" for n in dict.fromkeys((sizes[0], sizes[-1])))))
        pictures = [PlanFigure(name, plan_svg(plans[point]), _label(point, axes)) for point, name in ends.items()]
        sections.append(Section("Plans", pictures))
    sections.append(Section("All points", list(_tables(sweep, axes))))
    subject = "Sweep" if sweep.layout is None else f"Sweep through layout {sweep.layout.name}"
    return study_report(
        title=sweep.shop.title,
        subject=subject,
        answer=sweep_answer(sweep),
        sections=sections,
        figures=figures,
        made=search_note(sweep.shop),
    )


def _plots(sweep: Sweep, axes: list[str]) -> Iterator[Block]:
    """Each axis against the score, with a line for each value of one other axis and the rest as at the best point."""
    plans, unit = _plans(sweep), score_unit(sweep.shop)
    best = _extremes(plans)[0]
    values = {axis: sorted({getattr(point, axis) for point in sweep.outcomes}) for axis in axes}

    def score(**changes: Any) -> float | None:
        plan = plans.get(replace(best, **changes))
        return None if plan is None else plan.score

    def note(*shown: str) -> str:
        others = [axis for axis in axes if axis not in shown]
        return f"At {_label(best, others)}." if others else ""

    for axis in axes:
        other = next((each for each in axes if each != axis), None)
        series = [Series("score", [(x, score(**{axis: x})) for x in values[axis]])]
        if other is not None:
            last = len(values[other]) - 1
            picks = sorted({round(line * last / (_MOST_LINES - 1)) for line in range(_MOST_LINES)})
            series = [
                Series(_value(other, line), [(x, score(**{axis: x, other: line})) for x in values[axis]])
                for line in (values[other][pick] for pick in picks)
            ]
        yield LinePlot(f"Score by {AXES[axis]}", AXES[axis], unit, series, note(axis, other or ""), axis != "seed")
    if {"coca", "cocv"} <= set(axes):
        grid = [[score(coca=coca, cocv=cocv) for cocv in values["cocv"]] for coca in values["coca"]]
        rows, columns = ([f"{value:g}" for value in values[axis]] for axis in ("coca", "cocv"))
        yield HeatMap("Score by COCA and COCV", "COCA", "COCV", rows, columns, grid, note("coca", "cocv"))


def _purchases(sweep: Sweep) -> Iterator[Block]:
    firsts = [tried[0] for tried in sweep.purchases]
    rows = [
        (number, each.type, each.cost, each.outcome.score, each.saving)
        if each.saving is not None
        else (number, Alert(f"none fits: {each.outcome.reason}"), None, None, None)
        for number, each in enumerate(firsts, start=1)
    ]
    note = (
        "Chosen at the strictest point, by saving for cost. Each figure is from a search of its own, so a saving "
        "within the spread between seeds says little."
    )
    yield Table(("Extra machine", "Type", "Cost", "Score", "Saves"), rows, note=note)
    for number, tried in enumerate(sweep.purchases[:4], start=1):
        bars = [Bar(each.type, max(0.0, each.saving or 0.0), _saving(each), marked=each is tried[0]) for each in tried]
        yield BarPlot(f"What each type saves as extra machine {number}", score_unit(sweep.shop), bars)


def _saving(candidate: Candidate) -> str:
    return "does not fit" if candidate.saving is None else figure(candidate.saving)


def _tables(sweep: Sweep, axes: list[str]) -> Iterator[Block]:
    rows, reasons = [], []
    for number, (point, outcome) in enumerate(sweep.outcomes.items(), start=1):
        values, alone = figures_of(outcome), sum(sweep.alone[point].counts.values()) or None
        shares = (None if share is None else Share(share) for share in (values["utilisation"], values["intracell"]))
        place = (point.coca, point.cocv, cells_at(sweep, point), point.extra_machines, str(point.seed))
        score = Alert("not met") if outcome.plan is None else outcome.score
        rows.append((number, *place, values["machines"], alone, score, *shares))
        if outcome.plan is None:
            reasons.append((number, _label(point, axes), outcome.reason))
    header = (
        "Point",
        "COCA",
        "COCV",
        "Cells",
        "Extra",
        "Seed",
        "Machines",
        "Alone",
        "Score",
        "Utilisation",
        "Intracell",
    )
    plans = _plans(sweep)
    best = list(sweep.outcomes).index(_extremes(plans)[0]) if plans else None
    note = "Alone is the number of machines that the point would have in a build of its own."
    yield Table(header, rows, note=note, best=best)
    if reasons:
        yield Table(("Point", "At", "Why"), reasons, title="Points that cannot be met")
