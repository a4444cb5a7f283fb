"""A comparison of policies for phases as files, and in words."""

from dataclasses import asdict
from itertools import accumulate
from typing import Any

from fractaldsl.export.economics import money, phase_accounts, total_cost
from fractaldsl.export.render import plan_svg
from fractaldsl.export.report.blocks import Block, KeyFigure, LinePlot, PlanFigure, Section, Series, Table
from fractaldsl.export.report.figures import in_currency
from fractaldsl.export.running import running_word
from fractaldsl.model.phases import folder_names
from fractaldsl.model.plan import Plan, comparable
from fractaldsl.model.shop import Shop
from fractaldsl.model.wording import counted
from fractaldsl.studies.outputs.files import StudyFiles, report_of, search_settings
from fractaldsl.studies.policies import Policies

NAMES = {"phased": "planned together", "single": "one layout for all phases", "fresh": "a fresh layout for each"}
BORROWED = "The joint plan took some of the fresh layouts, so a build at this effort costs a little more."
_MOST_DRAWINGS = 8


def policy_files(shop: Shop, study: Policies) -> StudyFiles:
    rows = policy_rows(study)
    listed = [row | {"phases": list(map(asdict, phase_accounts(study.plans[row["policy"]])))} for row in rows]
    folders = folder_names([phase.name for phase in shop.phases])
    plans = {
        f"{name}/{folder}": (NAMES[name], phase.plan)
        for name, plan in study.plans.items()
        for folder, phase in zip(folders, plan.phases, strict=True)
    }
    document = {"policies": listed, "borrows": study.borrows}
    return StudyFiles(
        "policies", shop, search_settings(shop), document, rows, lambda: _report(shop, study), plans, ("shop",)
    )


def policy_rows(study: Policies) -> list[dict[str, Any]]:
    return [
        {
            "policy": name,
            "total_cost": total_cost(plan) or 0.0,
            "handling_cost": sum(each.handling_cost or 0.0 for each in accounts),
            "move_cost": sum(each.move_cost or 0.0 for each in accounts),
            "moves": sum(len(each.moved) for each in accounts),
            "running_cost": sum(each.running_cost or 0.0 for each in accounts),
        }
        for name, plan in study.plans.items()
        for accounts in [phase_accounts(plan)]
    ]


def policy_answer(shop: Shop, study: Policies) -> str:
    phased, *others = policy_rows(study)

    def beside(row: dict[str, Any]) -> str:
        more = comparable(row["total_cost"]) - comparable(phased["total_cost"])
        amount = f"{money(shop, abs(more))} {'less' if more > 0 else 'more'} than" if more else "the same as"
        return f"{amount} {NAMES[row['policy']]}"

    cost = f"{money(shop, phased['total_cost'])}, with {counted(phased['moves'], 'move')}"
    return f"Planned together, the phases cost {cost}. That is {', and '.join(map(beside, others))}."


def _report(shop: Shop, study: Policies) -> str:
    rows = policy_rows(study)
    figures = [
        KeyFigure(NAMES[row["policy"]].capitalize(), money(shop, row["total_cost"]), counted(row["moves"], "move"))
        for row in rows
    ]
    running = running_word(study.plans["phased"])
    totals = Table(
        ("Policy", running, "Moves", "Their cost", "Total"),
        [(NAMES[r["policy"]], r["running_cost"], r["moves"], r["move_cost"], r["total_cost"]) for r in rows],
        note=BORROWED * study.borrows,
        best=0,
    )
    series = [Series(NAMES[name], _beyond(plan, study.plans["single"])) for name, plan in study.plans.items()]
    series.reverse()  # the joint plan is drawn on top
    note = "Moves are the jumps. A line that ends below zero has paid for them."
    plot = LinePlot(
        "Spent so far, against one layout for all phases", "periods", in_currency(shop, "more or less"), series, note
    )
    by_phase: list[Block] = [
        Table(
            ("Phase", "Periods", "Score", running, "Moves", "Their cost"),
            [(a.name, a.periods, a.score, a.running_cost, len(a.moved), a.move_cost) for a in phase_accounts(plan)],
            NAMES[name].capitalize(),
        )
        for name, plan in study.plans.items()
    ]
    drawings = [PlanFigure(each.name, plan_svg(each.plan)) for each in study.plans["phased"].phases[:_MOST_DRAWINGS]]
    sections = [
        Section("The three policies", [totals, plot]),
        Section("Phase by phase", by_phase),
        Section("The layouts, planned together", drawings),
    ]
    return report_of(shop, "Is it worth moving between phases?", policy_answer(shop, study), sections, figures)


def _beyond(plan: Plan, other: Plan) -> list[tuple[float, float | None]]:
    """At the beginning of each phase, after its moves, and at its end."""
    periods = [0.0]
    amounts = [0.0]
    for mine, theirs in zip(phase_accounts(plan), phase_accounts(other), strict=True):
        periods += [0.0, mine.periods]
        amounts.append((mine.move_cost or 0.0) - (theirs.move_cost or 0.0))
        amounts.append((mine.running_cost or 0.0) - (theirs.running_cost or 0.0))
    return list(zip(accumulate(periods), accumulate(amounts), strict=True))
