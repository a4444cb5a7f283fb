"""A sweep's report."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from fractaldsl.export.render import plan_svg
from fractaldsl.export.report.blocks import (
    Alert,
    Bar,
    BarPlot,
    Block,
    Cell,
    HeatMap,
    KeyFigure,
    LinePlot,
    Link,
    Message,
    PlanFigure,
    Section,
    Series,
    Table,
)
from fractaldsl.export.report.figures import figure
from fractaldsl.model.wording import counted
from fractaldsl.studies.axes import LOADS, Point
from fractaldsl.studies.outputs.files import (
    TARGETS_MEAN,
    flow_time_cell,
    report_of,
    score_columns,
    score_unit,
    share_columns,
    table_of,
)
from fractaldsl.studies.outputs.sweep_words import (
    AXES,
    axis_value,
    bare_value,
    cells_at,
    cheapest,
    extremes,
    label,
    limits_vary,
    plans_of,
    sweep_answer,
    varied_axes,
)
from fractaldsl.studies.purchases import Candidate
from fractaldsl.studies.sweep import Sweep

_MOST_LINES = 8
_MOST_BARS = 16


def sweep_report(sweep: Sweep, links: dict[Point, str]) -> str:
    """`links` leads to the reports of the points that have one."""
    plans = plans_of(sweep)
    axes = varied_axes(sweep)
    figures = []
    sections = [Section("Travel against flow time", list(_trade(sweep, axes)))] if limits_vary(sweep) and plans else []
    if sweep.relieved is not None and sweep.relief:
        sections.append(Section("Which one more machine shortens flow time", [_relief(sweep, sweep.relieved, axes)]))
    if axes and plans:
        sections.append(Section("The score at each point", list(_plots(sweep, axes))))
    if sweep.purchases:
        sections.append(Section("Which machine to buy next", list(_purchases(sweep))))
    if plans:
        ends = dict(zip(extremes(plans), ("Lowest score", "Highest score"), strict=True))
        ends = ends if len(ends) > 1 else dict.fromkeys(ends, "Score")
        figures = [
            KeyFigure(
                name,
                figure(plans[point].score),
                f"{score_unit(sweep.shop)} {label(point, axes) and 'at'} {label(point, axes)}".strip(),
            )
            for point, name in ends.items()
        ]
        sizes = sorted({len(plan.machines) for plan in plans.values()})
        figures.append(KeyFigure("Machines", " to ".join(f"{n:,}" for n in dict.fromkeys((sizes[0], sizes[-1])))))
        pictures = [
            PlanFigure(name, plan_svg(plans[point]), label(point, axes), links[point]) for point, name in ends.items()
        ]
        sections.append(Section("Plans", pictures))
    sections.append(Section("All points", list(_tables(sweep, axes, links))))
    subject = "Sweep" if sweep.layout is None else f"Sweep through layout {sweep.layout.name}"
    return report_of(sweep.shop, subject, sweep_answer(sweep), sections, figures)


def _trade(sweep: Sweep, axes: list[str]) -> Iterator[Block]:
    settled = {point: outcome for point, outcome in sweep.outcomes.items() if outcome.flow_time < math.inf}
    series = [
        Series(
            f"loads {loads}",
            [(settled[point].score, settled[point].flow_time) for point in own],
            [f"{label(point, axes)}: {figure(settled[point].flow_time)} h" for point in own],
        )
        for loads in LOADS
        if (own := [point for point in settled if point.loads == loads])
    ]
    yield "Lower limits send work to machines that are farther off, and leave each machine time to work off its queue."
    endless = sum(outcome.is_timed for outcome in sweep.outcomes.values()) - len(settled)
    note = f"Not shown: {counted(endless, 'point')} where a queue never settles." if endless else ""
    if series:
        yield LinePlot("Flow time by score", score_unit(sweep.shop), "Hours", series, note, joined=False)
    if len(sweep.outcomes) <= _MOST_BARS:
        bars = [
            Bar(label(point, axes), outcome.flow_time, "" if point in settled else "endless")
            for point, outcome in sweep.outcomes.items()
            if outcome.is_timed
        ]
        yield BarPlot("Flow time", "hours", bars)
    elif not series:
        yield note


def _relief(sweep: Sweep, point: Point, axes: list[str]) -> Table:
    outcomes = [sweep.outcomes[point], *(each.outcome for each in sweep.relief)]
    columns: dict[str, list[Cell]] = {
        "One more": ["none", *(each.type for each in sweep.relief)],
        "Flow time, h": [flow_time_cell(outcome) if outcome.plan else Alert("does not fit") for outcome in outcomes],
        f"Score, {score_unit(sweep.shop)}": [outcome.score for outcome in outcomes],
        "Its cost": [None, *(each.cost for each in sweep.relief)]
        if any(each.cost != 1 for each in sweep.relief)
        else [],
    }
    return table_of(
        columns, f"At {label(point, axes)}. " * bool(axes) + "The types with the longest queues were tried."
    )


def _plots(sweep: Sweep, axes: list[str]) -> Iterator[Block]:
    """Each axis against the score, with a line for each value of one other axis and the rest as at the best point."""
    plans = plans_of(sweep)
    unit = score_unit(sweep.shop)
    best = extremes(plans)[0]
    values = {axis: list(dict.fromkeys(getattr(point, axis) for point in sweep.outcomes)) for axis in axes}

    def score(**changes: Any) -> float | None:
        plan = plans.get(replace(best, **changes))
        return None if plan is None else plan.score

    def note(*shown: str) -> str:
        others = [axis for axis in axes if axis not in shown]
        return f"At {label(best, others)}." if others else ""

    for axis in axes:
        if axis == "loads":
            yield BarPlot("Score by loads", unit, [Bar(each, score(loads=each)) for each in values[axis]], note(axis))
            continue
        other = next((each for each in axes if each != axis), None)
        series = [Series("score", [(x, score(**{axis: x})) for x in values[axis]])]
        if other is not None:
            last = len(values[other]) - 1
            picks = sorted({round(line * last / (_MOST_LINES - 1)) for line in range(_MOST_LINES)})
            series = [
                Series(axis_value(other, line), [(x, score(**{axis: x, other: line})) for x in values[axis]])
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
        else (number, Message(f"None fits: {each.outcome.reason}"), None, None, None)
        for number, each in enumerate(firsts, start=1)
    ]
    note = (
        "Chosen at the strictest point, by saving for cost. Each figure is from a search of its own, so a saving "
        "within the spread between seeds says little."
    )
    yield Table(("Extra machine", "Type", "Cost", f"Score, {score_unit(sweep.shop)}", "Saves"), rows, note=note)
    for number, tried in enumerate(sweep.purchases[:4], start=1):
        bars = [Bar(each.type, max(0.0, each.saving or 0.0), _saving(each), marked=each is tried[0]) for each in tried]
        yield BarPlot(f"What each type saves as extra machine {number}", score_unit(sweep.shop), bars)


def _saving(candidate: Candidate) -> str:
    return "does not fit" if candidate.saving is None else figure(candidate.saving)


def _tables(sweep: Sweep, axes: list[str], links: dict[Point, str]) -> Iterator[Block]:
    points = list(sweep.outcomes)
    outcomes = list(sweep.outcomes.values())
    plans = plans_of(sweep)
    places: dict[str, list[Cell]] = {
        AXES[axis][0].upper() + AXES[axis][1:]: [
            cells_at(sweep, point) if axis == "cells" else bare_value(axis, getattr(point, axis)) for point in points
        ]
        for axis in axes
    }
    columns: dict[str, list[Cell]] = {
        "Point": [Link(str(n), links[point]) if point in links else str(n) for n, point in enumerate(points, start=1)],
        **places,
        **score_columns(sweep.shop, outcomes, {}),
        "Alone": [sweep.alone[point].machines for point in points],
        "Cells": [cells_at(sweep, point) for point in points],
        **share_columns(outcomes),
    }
    note = f"The score is {score_unit(sweep.shop)}. "
    note += "Alone is the number of machines that the point would have in a build of its own."
    if {"coca", "cocv"} & set(axes):
        note += f" {TARGETS_MEAN}"
    best = cheapest(sweep) or (extremes(plans)[0] if plans and not limits_vary(sweep) else None)
    yield table_of(columns, note, None if best is None else points.index(best))
    unmet = [
        (n, label(point, axes), Message(outcomes[n - 1].reason))
        for n, point in enumerate(points, 1)
        if point not in plans
    ]
    if unmet:
        yield Table(("Point", "At", "Why"), unmet, title="Points that cannot be met")
