"""A comparison as files."""

from collections.abc import Sequence

from fractaldsl.export.render import plan_svg
from fractaldsl.export.report import study_report
from fractaldsl.export.report.blocks import (
    Alert,
    Bar,
    BarPlot,
    Block,
    Cell,
    KeyFigure,
    PlanFigure,
    Section,
    Share,
    Table,
)
from fractaldsl.export.report.figures import figure, percent
from fractaldsl.model.plan import Plan, comparable
from fractaldsl.model.shop import DESIGNS, Shop
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import counted
from fractaldsl.studies.outcomes import Outcome, count_types, figures_of
from fractaldsl.studies.outputs.files import StudyFiles, score_unit, search_note, search_settings

_MEANINGS = {
    "function": "one department for each type",
    "group": "a cell for each product family",
    "holographic": "no cells, types spread out",
    **{f"fractal-{letter}": f"fractal cells, COCA {a:g}, COCV {b:g}" for letter, (a, b) in DESIGNS.items()},
}


def comparison_files(shop: Shop, designs: dict[str, Outcome]) -> StudyFiles:
    rows = [
        {
            "name": name,
            **figures_of(outcome),
            "cells": None if outcome.plan is None else len(outcome.plan.cells),
            **({"plan": None, "reason": outcome.reason} if outcome.plan is None else {"plan": f"{name}/plan.json"}),
        }
        for name, outcome in designs.items()
    ]
    document, plans = {"designs": rows}, _plans(designs)
    return StudyFiles("compare", shop, search_settings(shop), document, rows, lambda: _report(shop, designs), plans)


def comparison_answer(designs: dict[str, Outcome]) -> str:
    plans = _plans(designs)
    name, lean = _least_travel(plans), _fewest_machines(plans)
    best = plans[name]
    equals = [other for other, plan in plans.items() if other != name and _ties(plan, best)]
    answer = f"{name} travels least{f' (as little as {listed(equals)})' * bool(equals)}: "
    answer += f"{figure(best.score)} with {counted(len(best.machines), 'machine')}"
    if "function" in plans and not _ties(plans["function"], best):
        answer += f", {percent(1 - best.score / plans['function'].score)} less than departments"
    saved = len(best.machines) - len(plans[lean].machines)
    if saved:
        more = f"{percent(plans[lean].score / best.score - 1)} more" if best.score else figure(plans[lean].score)
        answer += f". With {counted(saved, 'machine')} fewer, {lean} travels {more}"
    elif len(plans) > 1:
        answer += ". No design has fewer machines"
    if unmet := [name for name in designs if name not in plans]:
        answer += f". {listed(unmet)} cannot be met"
    return f"{answer}."


def _ties(one: Plan, other: Plan) -> bool:
    return comparable(one.score) == comparable(other.score)


def _plans(designs: dict[str, Outcome]) -> dict[str, Plan]:
    return {name: outcome.plan for name, outcome in designs.items() if outcome.plan is not None}


def _least_travel(plans: dict[str, Plan]) -> str:
    return min(plans, key=lambda name: (comparable(plans[name].score), len(plans[name].machines)))


def _fewest_machines(plans: dict[str, Plan]) -> str:
    return min(plans, key=lambda name: (len(plans[name].machines), comparable(plans[name].score)))


def _report(shop: Shop, designs: dict[str, Outcome]) -> str:
    plans = _plans(designs)
    best, lean = _least_travel(plans), _fewest_machines(plans)
    shortest = [name for name, plan in plans.items() if _ties(plan, plans[best])]
    leanest = [name for name, plan in plans.items() if len(plan.machines) == len(plans[lean].machines)]
    figures = [
        KeyFigure("Least travel", figure(plans[best].score), listed(shortest, most=3)),
        KeyFigure("Fewest machines", f"{len(plans[lean].machines):,}", listed(leanest, most=3)),
    ]
    if baseline := plans[best].baseline:
        figures.append(KeyFigure("Baseline", figure(baseline.score), f"layout {baseline.name}"))
    unmet = [(name, outcome.reason) for name, outcome in designs.items() if outcome.plan is None]
    pictures = [
        PlanFigure(name, plan_svg(plan), f"{counted(len(plan.machines), 'machine')}, score {figure(plan.score)}")
        for name, plan in plans.items()
    ]
    sections = [
        Section("The designs", [_table(shop, designs, best), *_bars(shop, plans, best, lean)]),
        *([Section("Designs that cannot be met", [Table(("Design", "Why"), unmet)])] if unmet else []),
        Section("Plans", pictures),
        Section("Machines of each type", [_machine_table(shop, plans)]),
    ]
    return study_report(
        title=shop.title,
        subject="Comparison of organizations",
        answer=comparison_answer(designs),
        sections=sections,
        figures=figures,
        made=f"{search_note(shop)} Seed {shop.settings.seed}.",
    )


def _table(shop: Shop, designs: dict[str, Outcome], best: str) -> Table:
    columns = {"machines": "Machines", "cost": "Their cost", "score": "Score"}
    if shop.handling is not None:
        columns["handling_hours"] = "Handling hours"
        if shop.handling.cost is not None:
            columns["handling_cost"] = "Handling cost"
    rows = []
    for name, outcome in designs.items():
        values = figures_of(outcome)
        plain: list[Cell] = [values[key] for key in columns]
        if outcome.plan is None:
            plain[2] = Alert("not met")
        shares = (None if share is None else Share(share) for share in (values["utilisation"], values["intracell"]))
        rows.append((name, _MEANINGS[name], *plain, *shares))
    note = f"The score is {score_unit(shop)}. Intracell is the share of all demand that is made inside single cells."
    header = ("Design", "What it is", *columns.values(), "Utilisation", "Intracell")
    return Table(header, rows, note=note, best=list(designs).index(best))


def _bars(shop: Shop, plans: dict[str, Plan], best: str, lean: str) -> list[Block]:
    fewest = len(plans[lean].machines)
    travel = [Bar(name, plan.score, marked=name == best) for name, plan in plans.items()]
    machines = [Bar(name, len(plan.machines), marked=len(plan.machines) == fewest) for name, plan in plans.items()]
    return [BarPlot("Travel", score_unit(shop), travel), BarPlot("Machines", "of all types", machines)]


def _machine_table(shop: Shop, plans: dict[str, Plan]) -> Table:
    counts = [count_types(machine.type for machine in plan.machines) for plan in plans.values()]
    needs = next(iter(plans.values())).needs
    rows: list[Sequence[Cell]] = [
        (need.type, need.needed, *(count.get(need.type, 0) for count in counts)) for need in needs
    ]
    return Table(("Type", "Needed", *plans), rows, note=f"Needed is what the load of one {shop.period} calls for.")
