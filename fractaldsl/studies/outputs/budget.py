"""A study of budgets as files, and in words."""

from collections.abc import Callable
from typing import Any

from fractaldsl.export.economics import change_of, money
from fractaldsl.export.render import plan_svg
from fractaldsl.export.report.blocks import (
    Alert,
    Block,
    Cell,
    KeyFigure,
    LinePlot,
    Link,
    Message,
    PlanFigure,
    Section,
    Series,
)
from fractaldsl.export.report.figures import in_currency, periods
from fractaldsl.model.shop import Shop
from fractaldsl.model.wording import counted, figure
from fractaldsl.studies.budget import Offer, Offers
from fractaldsl.studies.outputs.files import StudyFiles, report_of, search_settings, table_of


def budget_files(shop: Shop, study: Offers) -> StudyFiles:
    rows = [budget_row(study, offer) for offer in study.offers]
    start = shop.settings.start
    document = {
        "start": start and start.name,
        "horizon": study.horizon,
        "advised": study.advised.budget,
        "cells_from": study.cells_from,
        "points": rows,
    }
    plans = {
        _folder(study, offer): (f"a budget of {money(shop, offer.budget)}", offer.plan)
        for offer in study.offers
        if offer.plan
    }
    return StudyFiles(
        "budget",
        shop,
        search_settings(shop),
        document,
        rows,
        lambda: _report(shop, study),
        plans,
        plan_kinds=("shop", "csv"),
        reported=tuple(plans),
    )


def budget_row(study: Offers, offer: Offer) -> dict[str, Any]:
    plan = offer.plan
    if plan is None or plan.baseline is None or (change := change_of(plan)) is None:
        return {"budget": offer.budget, "met": False, "reason": offer.outcome.reason}
    return {
        "budget": offer.budget,
        "met": True,
        "moves": len(plan.baseline.moves),
        "move_cost": offer.spent,
        "investment": change.investment,
        "score": plan.score,
        "saving": offer.saving,
        "payback": change.payback if offer.spent else None,
        "extra_payback": study.extra_payback(offer),
        "gain": None if study.horizon is None else offer.gain(study.horizon),
        "folder": _folder(study, offer),
    }


def budget_answer(shop: Shop, study: Offers) -> str:
    if study.cells_from is None:
        return _what_pays(shop, study)
    said = f"Cells become affordable at {money(shop, study.cells_from)}. {_what_pays(shop, study)}"
    if study.horizon is not None and study.advised.gain(study.horizon) < 0:
        said += f" No cells pay back within {periods(shop.period, study.horizon)}, so staying as it is pays best."
    return said


def _what_pays(shop: Shop, study: Offers) -> str:
    advised, most = study.advised, study.met[-1]
    within = "" if study.horizon is None else f" within {periods(shop.period, study.horizon)}"
    if not advised.spent:
        answer = f"No move pays for itself{within}."
    else:
        answer = f"{money(shop, advised.spent)} buys {counted(_moves(advised), 'move')}"
        if advised.saving > 0:
            answer += f", and saves {money(shop, advised.saving)} per {shop.period}"
            answer += f": it pays back in {periods(shop.period, advised.spent / advised.saving)}"
        answer += "."
    if most.saving <= advised.saving:
        return answer + " None of the larger budgets saves more." * (advised.budget < most.budget)
    better = [offer for offer in study.met if offer.saving > advised.saving]
    wait = min((offer.spent - advised.spent) / (offer.saving - advised.saving) for offer in better)
    return f"{answer} Any money beyond that takes at least {periods(shop.period, wait)} to pay back."


def _moves(offer: Offer) -> int:
    return len(offer.plan.baseline.moves) if offer.plan and offer.plan.baseline else 0


def _folder(study: Offers, offer: Offer) -> str:
    return f"point-{[each.budget for each in study.offers].index(offer.budget) + 1:02}"


def _report(shop: Shop, study: Offers) -> str:
    advised = study.advised
    figures = [
        KeyFigure("Worth spending", money(shop, advised.spent), counted(_moves(advised), "move")),
        KeyFigure("Saving", money(shop, advised.saving), f"per {shop.period}"),
    ]
    if study.horizon is not None:
        figures.append(
            KeyFigure("Gain", money(shop, advised.gain(study.horizon)), f"after {periods(shop.period, study.horizon)}")
        )
    assert advised.plan is not None
    drawing = PlanFigure("With its steps", plan_svg(advised.plan), href=f"{_folder(study, advised)}/report.html")
    sections = [
        Section("Saving against budget", _plots(shop, study)),
        Section("Each budget", _table(shop, study)),
        Section("The plan that is worth its price", [drawing]),
    ]
    return report_of(shop, "What each budget buys", budget_answer(shop, study), sections, figures)


def _plots(shop: Shop, study: Offers) -> list[Block]:
    offers = {offer.spent: offer for offer in study.met}.values()
    labels = [f"{counted(_moves(each), 'move')} for {money(shop, each.spent)}" for each in offers]

    def plot(title: str, measure: str, amount: Callable[[Offer], float]) -> LinePlot:
        series = [
            Series("best plan found", [(each.spent, amount(each)) for each in offers], labels),
            Series("more money stops paying", [(study.advised.spent, amount(study.advised))]),
        ]
        return LinePlot(title, in_currency(shop, "spent on moves"), in_currency(shop, measure), series, from_zero=True)

    plots: list[Block] = [plot("Saving", f"saved per {shop.period}", lambda offer: offer.saving)]
    if horizon := study.horizon:
        title = f"Gain after {periods(shop.period, horizon)}"
        plots.append(plot(title, "savings less the moves", lambda offer: offer.gain(horizon)))
    return plots


def _table(shop: Shop, study: Offers) -> list[Block]:
    rows = [budget_row(study, offer) for offer in study.offers]
    budgets: list[Cell] = [
        Link(figure(row["budget"]), f"{row['folder']}/report.html") if row["met"] else Alert(figure(row["budget"]))
        for row in rows
    ]
    buys = any(row.get("investment") != row.get("move_cost") for row in rows)
    headings = {"moves": "Moves", "move_cost": "Spent", **({"investment": "With purchases"} if buys else {})}
    headings |= {"score": "Score", "saving": f"Saved per {shop.period}", "payback": "Payback"}
    headings |= {"extra_payback": "Payback of the extra", "gain": "Gain"}
    columns = {"Budget": budgets} | {heading: [row.get(key) for row in rows] for key, heading in headings.items()}
    note = "Paybacks are in periods. The extra is what a plan costs and saves more than the next cheaper one."
    best = [offer.budget for offer in study.offers].index(study.advised.budget)
    return [table_of(columns, note, best), *dict.fromkeys(Message(row["reason"]) for row in rows if not row["met"])]
