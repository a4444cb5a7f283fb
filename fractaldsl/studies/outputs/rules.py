"""The cost of each rule, as files and in words."""

from collections.abc import Sequence
from typing import Any

from fractaldsl.export.render import plan_svg
from fractaldsl.export.report.blocks import Bar, BarPlot, Block, KeyFigure, Message, PlanFigure, Section
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Shop
from fractaldsl.model.wording import figure
from fractaldsl.studies.outputs.files import StudyFiles, report_of, score_unit, search_settings, shares, table_of
from fractaldsl.studies.rules import RuleCost, RuleCosts

_MOST_PICTURES = 4


def rule_files(shop: Shop, seeds: Sequence[int], costs: RuleCosts) -> StudyFiles:
    plans = _plans(costs)
    rows = [_row(costs, rule, f"without-{number}") for number, rule in enumerate(costs.rules, start=1)]
    document = {
        "score": costs.with_all.plan and costs.with_all.score,
        "score_without_rules": costs.with_none.plan and costs.with_none.score,
        "noise": costs.noise,
        "rules": rows,
    }
    made_with = search_settings(shop) | {"seeds": list(seeds)}
    return StudyFiles("rules", shop, made_with, document, rows, lambda: _report(shop, costs), plans, ("json", "shop"))


def _plans(costs: RuleCosts) -> dict[str, tuple[str, Plan]]:
    """Only those that differ from the one that keeps every rule."""
    found = {"with-all": ("with every rule", costs.with_all.plan)}
    for number, rule in enumerate(costs.rules, start=1):
        if rule.cost != 0:
            found[f"without-{number}"] = f"without “{rule.text}”", rule.without.plan
    return {folder: (label, plan) for folder, (label, plan) in found.items() if plan}


def _row(costs: RuleCosts, rule: RuleCost, folder: str) -> dict[str, Any]:
    return {
        "text": rule.text,
        "cost": rule.cost,
        "share": share_of(costs, rule.cost),
        "score_without": rule.without.plan and rule.without.score,
        "margin_without": rule.margin,
        "plan": rule.without.plan and f"{'with-all' if rule.cost == 0 else folder}/plan.json",
    }


def share_of(costs: RuleCosts, cost: float | None) -> float | None:
    """Of the score with every rule kept."""
    return None if cost is None else cost and cost / costs.with_all.score


def dearest_first(costs: RuleCosts) -> list[RuleCost]:
    return sorted(costs.rules, key=lambda rule: rule.without.score)


def answer(costs: RuleCosts) -> str:
    dearest = dearest_first(costs)[0]
    if costs.with_all.plan is None:
        way_out = f"Without `{dearest.text}` there is one." if dearest.without.plan else "Dropping one is not enough."
        return f"No plan was found that keeps every rule. {way_out}"
    together = costs.with_all.score - costs.with_none.score
    if not together:
        return "The rules cost no travel: no better plan was found without them."
    text = f"The rules together cost {figure(together)} of the score {figure(costs.with_all.score)}"
    text += f", or {share_of(costs, together):.1%}."
    if dearest.cost and len(costs.rules) > 1:
        text += f" The dearest is `{dearest.text}`, at {share_of(costs, dearest.cost):.1%}."
    return text


def caveat(costs: RuleCosts) -> str:
    text = "Each cost is what dropping that rule alone saves, so they need not add up."
    return (
        f"{text} Seeds alone differ by {figure(costs.noise)}: a cost below that may be luck." if costs.noise else text
    )


def _report(shop: Shop, costs: RuleCosts) -> str:
    ranked = dearest_first(costs)
    columns: dict[str, Any] = {
        "Rule": [rule.text for rule in ranked],
        "Cost": [rule.cost for rule in ranked],
        "Share of the score": shares(share_of(costs, rule.cost) for rule in ranked),
        "Score without it": [rule.without.plan and rule.without.score for rule in ranked],
        f"Then broken by, {shop.unit}": [-rule.margin if rule.margin and rule.margin < 0 else None for rule in ranked],
    }
    bars = [Bar(rule.text, rule.cost, marked=rule is ranked[0]) for rule in ranked if rule.cost]
    shown = {"With every rule": costs.with_all.plan}
    shown |= {f"Without {rule.text}": rule.without.plan for rule in ranked[:_MOST_PICTURES] if rule.cost != 0}
    pictures = [PlanFigure(name, plan_svg(plan), f"score {figure(plan.score)}") for name, plan in shown.items() if plan]
    ends = {"With every rule": costs.with_all, "With none": costs.with_none}
    figures = [KeyFigure(name, figure(each.score), score_unit(shop)) for name, each in ends.items() if each.plan]
    blocks: list[Block] = [table_of(columns, caveat(costs)), *[BarPlot("Cost", score_unit(shop), bars)] * bool(bars)]
    sections = [Section("The rules", blocks), Section("Plans", pictures)]
    return report_of(shop, "What the rules cost", Message(answer(costs)), sections, figures)
