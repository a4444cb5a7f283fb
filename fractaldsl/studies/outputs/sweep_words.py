"""What a sweep found, in words."""

import math
from collections import Counter
from typing import Any

from fractaldsl.export.economics import money
from fractaldsl.export.report.figures import figure, percent
from fractaldsl.model.plan import Plan, comparable
from fractaldsl.model.pricing import account_of
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import counted
from fractaldsl.studies.axes import Point
from fractaldsl.studies.outcomes import accounts_to_rank
from fractaldsl.studies.purchases import Candidate
from fractaldsl.studies.sweep import Sweep

AXES = {
    "coca": "COCA",
    "cocv": "COCV",
    "loads": "loads",
    "max_load": "max load",
    "cells": "cells",
    "extra_machines": "extra machines",
    "seed": "seed",
}
_LUCK = 0.05
"""The share of a score by which quick searches of one shop can differ."""


def cells_at(sweep: Sweep, point: Point) -> int | None:
    alone = sweep.alone[point]
    return (alone.cells or None) if alone.errors else alone.cells


def varied_axes(sweep: Sweep) -> list[str]:
    return [axis for axis in AXES if len({getattr(point, axis) for point in sweep.outcomes}) > 1]


def cheapest(sweep: Sweep) -> Point | None:
    """By the account, where the shop prices more than handling."""
    costs = accounts_to_rank({point: [outcome] for point, outcome in sweep.outcomes.items()})
    return min(costs, key=lambda point: comparable(costs[point][0]), default=None)


def sweep_answer(sweep: Sweep) -> str:
    plans = plans_of(sweep)
    axes = varied_axes(sweep)
    if not plans:
        return "The layout meets the targets at no point."
    best, worst = extremes(plans)
    low = plans[best].score
    high = plans[worst].score
    answer = f"The score is {figure(low)}" + (" at every point." if axes else ".")
    if high > low * (1 + 1e-6):
        rise = f", {percent(high / low - 1)} more," if low else ""
        answer = f"The score runs from {figure(low)} at {label(best, axes)} "
        answer += f"to {figure(high)}{rise} at {label(worst, axes)}."
    if axes and (point := cheapest(sweep)):
        cost = f"{money(sweep.shop, account_of(plans[point]).total or 0.0)} per {sweep.shop.period}"
        answer = f"The shop costs least to run at {label(point, axes)}: {cost}. {answer}"
    answer += _added_machines(sweep, axes) + _flow_times(sweep, axes) + _relief(sweep, axes)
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


def _added_machines(sweep: Sweep, axes: list[str]) -> str:
    """Every point has the machines of the strictest, so the scores alone hide what a target costs."""
    planned = {point: Counter(sweep.alone[point].counts) for point in plans_of(sweep)}
    fewest, most = (pick(planned, key=lambda point: planned[point].total()) for pick in (min, max))
    shared = Counter(machine.type for machine in min(plans_of(sweep).values(), key=lambda p: len(p.machines)).machines)
    if added := planned[most] - planned[fewest]:
        kinds = listed([f"{count} {name}" for name, count in added.items()], most=6)
        return (
            f" The shop needs {counted(planned[fewest].total(), 'machine')} at {label(fewest, axes)}, and "
            f"{planned[most].total():,} at {label(most, axes)}, which adds {kinds}. "
            f"Every point is scored with {'at least ' * bool(sweep.purchases)}{shared.total():,}."
        )
    beyond = sum(addition.count for addition in sweep.alone[most].additions)
    return f" Every point has {counted(beyond, 'machine')} more than the load alone needs." * bool(beyond)


def limits_vary(sweep: Sweep) -> bool:
    return bool({"loads", "max_load"} & set(varied_axes(sweep)))


def _flow_times(sweep: Sweep, axes: list[str]) -> str:
    timed = {point: comparable(each.flow_time) for point, each in sweep.outcomes.items() if each.is_timed}
    if not timed or not limits_vary(sweep):
        return ""
    settled = {point: hours for point, hours in timed.items() if hours < math.inf}
    if not settled:
        return " The queues settle at no point."
    quickest = min(settled, key=settled.__getitem__)
    slowest = max(settled, key=settled.__getitem__)
    low, high = (f"{figure(settled[point])} h at {label(point, axes)}" for point in (quickest, slowest))
    said = (
        f" Flow time runs from {low} to {high}"
        if quickest != slowest
        else f" Flow time is {figure(settled[quickest])} h"
    )
    endless = [point for point in timed if point not in settled]
    where = label(endless[0], axes) if len(endless) == 1 else counted(len(endless), "point")
    return f"{said}; at {where} the queues never settle." if endless else f"{said}."


def _relief(sweep: Sweep, axes: list[str]) -> str:
    if sweep.relieved is None or not sweep.relief:
        return ""
    best = sweep.relief[0]
    before = sweep.outcomes[sweep.relieved].flow_time
    after = best.outcome.flow_time
    where = f" at {label(sweep.relieved, axes)}" * bool(axes)
    if all(each.outcome.plan is None for each in sweep.relief):
        return " There is no room for one more machine of the types with the longest queues."
    if after >= before * (1 - 1e-6):
        return " No one more machine was found to shorten the flow time."
    if before == math.inf:
        return f" With one more {best.type} the queues would settle{where}, with a flow time of {figure(after)} h."
    return f" One more {best.type} would shorten flow time most: from {figure(before)} to {figure(after)} h{where}."


def _doubts(tried: list[Candidate]) -> str:
    first = tried[0]
    said = ""
    most = max(tried, key=lambda candidate: candidate.saving or 0.0)
    if most is not first and most.saving:
        said += f" That is the most for its cost of {figure(first.cost)}; {most.type} saves {figure(most.saving)}"
        said += f" for {figure(most.cost)}."
    if (first.saving or 0.0) < _LUCK * first.outcome.score:
        said += " So small a saving may be the luck of the search: compare it with the spread of --seeds."
    return said


def plans_of(sweep: Sweep) -> dict[Point, Plan]:
    return {point: outcome.plan for point, outcome in sweep.outcomes.items() if outcome.plan is not None}


def extremes(plans: dict[Point, Plan]) -> tuple[Point, Point]:
    rounded = {point: comparable(plan.score) for point, plan in plans.items()}
    return min(rounded, key=rounded.__getitem__), max(rounded, key=rounded.__getitem__)


def label(point: Point, axes: list[str]) -> str:
    return listed([axis_value(axis, getattr(point, axis)) for axis in axes])


def axis_value(axis: str, value: Any) -> str:
    if axis in ("cells", "extra_machines"):
        return counted(value, AXES[axis].removesuffix("s"))
    return f"{AXES[axis]} {bare_value(axis, value)}"


def bare_value(axis: str, value: Any) -> str:
    return str(value) if axis == "loads" else f"{value * 100:.10g}%" if axis == "max_load" else f"{value:.12g}"
