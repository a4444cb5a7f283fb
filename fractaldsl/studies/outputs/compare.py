"""A comparison as files."""

from collections.abc import Sequence
from typing import Any

from fractaldsl.export.render import plan_svg
from fractaldsl.export.report.blocks import (
    Bar,
    BarPlot,
    Cell,
    KeyFigure,
    Link,
    Message,
    PlanFigure,
    Section,
    Table,
)
from fractaldsl.export.report.figures import figure
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import DESIGNS, Shop
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import counted
from fractaldsl.studies.compare import Design, leaders
from fractaldsl.studies.outcomes import FIRST_FIGURES, Outcome, count_types
from fractaldsl.studies.outputs.compare_today import advice, with_today
from fractaldsl.studies.outputs.compare_words import (
    Designs,
    comparison_answer,
    costs_of,
    flow_times_of,
    plans_of,
    scores_of,
    seeds_of,
    shared_travels,
    spread,
)
from fractaldsl.studies.outputs.files import (
    TARGETS_MEAN,
    StudyFiles,
    report_of,
    score_columns,
    score_unit,
    search_settings,
    share_columns,
    table_of,
)

_COLUMNS = ("name", *FIRST_FIGURES, "cells", "plan", "flow_time", "work_in_progress", "vehicles", "carrying_cost")
"""The first of a row. Programs may count on their places."""
_OF_A_SEED = ("score", "flow_time", "machines", "vehicles", "shared_flow_time", "account")
_MEANINGS = {
    "today": "the plant as it stands",
    "function": "one department for each type",
    "group": "a cell for each product family",
    "holographic": "no cells, types spread out",
    **{f"fractal-{letter}": f"fractal cells, COCA {a:g}, COCV {b:g}" for letter, (a, b) in DESIGNS.items()},
}


def comparison_files(shop: Shop, seeds: Sequence[int], designs: Designs) -> StudyFiles:
    rows = [_row(name, design) for name, design in designs.items()]
    by_seed = [
        row | {"by_seed": [_searched(*each) for each in zip(seeds, design.outcomes, strict=True)]}
        for row, design in zip(rows, designs.values(), strict=True)
    ]
    made_with = search_settings(shop) | {"seeds": list(seeds), "loads": shop.loads, "max_load": shop.max_load}
    document: dict[str, Any] = {"designs": by_seed, "least_travel": leaders(scores_of(designs))}
    document["cheapest"] = leaders(costs) if (costs := costs_of(designs)) else []
    if today := with_today(designs).get("today"):
        document["today"] = _row("today", today) | {"plan": None}
        rows.insert(0, document["today"])
    plans = {name: (f"{name} ({_MEANINGS[name]})", plan) for name, plan in plans_of(designs).items()}
    return StudyFiles("compare", shop, made_with, document, rows, lambda: _report(shop, seeds, designs), plans)


def _row(name: str, design: Design) -> dict[str, Any]:
    plan = design.shown.plan
    ends = {"score_low": min(design.scores, default=None), "score_high": max(design.scores, default=None)}
    return dict.fromkeys(_COLUMNS) | {"name": name, "cells": plan and len(plan.cells)} | ends | design.shown.row(name)


def _searched(seed: int, outcome: Outcome) -> dict[str, float | None]:
    return {"seed": seed, **{key: outcome.figures[key] for key in _OF_A_SEED}}


def _report(shop: Shop, seeds: Sequence[int], designs: Designs) -> str:
    plans, scores, times = plans_of(designs), scores_of(designs), flow_times_of(designs)
    fewest = min(len(plan.machines) for plan in plans.values())
    leanest = [name for name, plan in plans.items() if len(plan.machines) == fewest]
    costs, in_money = costs_of(designs), f"{shop.currency or 'cost'} per {shop.period}"
    figures = [_lowest("Cheapest to run", costs, in_money)] if costs else []
    figures.append(_lowest("Least travel", scores, score_unit(shop)))
    figures += [_lowest("Shortest flow time", times, "hours, with shared queues")] if times else []
    figures.append(KeyFigure("Fewest machines", f"{fewest:,}", listed(leanest, most=3)))
    if baseline := plans[leaders(scores)[0]].baseline:
        figures.append(KeyFigure("Baseline", figure(baseline.score), f"layout {baseline.name}"))
    machines = [Bar(name, len(plan.machines), marked=name in leanest) for name, plan in plans.items()]
    bars = [_bars("Cost of running", in_money, costs)] if costs else []
    bars.append(_bars("Travel", score_unit(shop), {name: scores[name] for name in plans}))
    if times:
        shared = {name: shared_travels(designs[name]) for name in times}
        bars += [
            _bars("Flow time with shared queues", "hours", times),
            _bars("Travel with shared queues", score_unit(shop), shared),
        ]
    unmet = [(name, Message(design.shown.reason)) for name, design in designs.items() if not design.met]
    pictures = [
        PlanFigure(
            name, plan_svg(plan), f"{counted(len(plan.machines), 'machine')}, score {figure(plan.score)}", _page(name)
        )
        for name, plan in plans.items()
    ]
    sections = [
        Section("The designs", [_table(shop, designs), *bars, BarPlot("Machines", "of all types", machines)]),
        *([Section("Designs that cannot be met", [Table(("Design", "Why"), unmet)])] if unmet else []),
        Section("Plans", pictures),
        Section("Machines of each type", [_machine_table(shop, plans)]),
    ]
    more = f" Seed{'s' * (len(seeds) > 1)} {listed([str(seed) for seed in seeds])}."
    more += f" In every design, loads {shop.loads} and max load {shop.max_load:.0%}."
    return report_of(shop, "Comparison of organizations", comparison_answer(designs), sections, figures, more)


def _page(name: str) -> str:
    return f"{name}/report.html"


def _lowest(label: str, figures: dict[str, list[float]], unit: str) -> KeyFigure:
    ahead = leaders(figures)
    return KeyFigure(label, figure(min(min(figures[name]) for name in ahead)), f"{unit}; {listed(ahead, 'or', most=3)}")


def _bars(title: str, unit: str, figures: dict[str, list[float]]) -> BarPlot:
    ahead = leaders(figures)
    bars = [
        Bar(name, (min(each) + max(each)) / 2, spread(each), (max(each) - min(each)) / 2, name in ahead)
        for name, each in figures.items()
    ]
    return BarPlot(
        title, unit, bars, "Each line runs from the best seed to the worst." * any(bar.error for bar in bars)
    )


def _table(shop: Shop, designs: Designs) -> Table:
    first, *close = leaders(costs_of(designs) or scores_of(designs))
    is_open = bool(close or advice(designs))  # what is cheapest to run need not be worth its price
    seeds, designs = seeds_of(designs), with_today(designs)
    shown = [design.shown for design in designs.values()]
    spreads: list[Cell] = [spread(design.scores) or None for design in designs.values() if seeds > 1]
    plain = {}
    if any(kind.cost != 1 for kind in shop.types):
        plain["cost"] = "Cost of machines"
    if not shop.vehicles:
        plain["handling_hours"] = "Handling hours"
    columns: dict[str, list[Cell]] = {
        "Design": [
            Link(name, _page(name)) if design.met and name != "today" else name for name, design in designs.items()
        ],
        **score_columns(shop, shown, {f"Over {seeds} seeds": spreads}),
        **{heading: [each.figures[key] for each in shown] for key, heading in plain.items()},
        **share_columns(shown),
        "What it is": [_MEANINGS[name] for name in designs],
    }
    note = f"The score is {score_unit(shop)}. " + "Single figures are those of the first seed's plan. " * (seeds > 1)
    note += f"Intracell is the share of all demand that is made inside single cells. {TARGETS_MEAN}"
    return table_of(columns, note, None if is_open else list(designs).index(first))


def _machine_table(shop: Shop, plans: dict[str, Plan]) -> Table:
    counts = [count_types(plan.machines) for plan in plans.values()]
    needs = next(iter(plans.values())).needs
    rows: list[Sequence[Cell]] = [
        (need.type, need.needed, *(count.get(need.type, 0) for count in counts)) for need in needs
    ]
    return Table(("Type", "Needed", *plans), rows, note=f"Needed is what the load of one {shop.period} calls for.")
