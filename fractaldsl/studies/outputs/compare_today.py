"""Today beside the designs of a comparison: whether to change, and what that costs."""

from collections.abc import Mapping
from dataclasses import replace

from fractaldsl.export.economics import change_of, money, today_of
from fractaldsl.export.report.figures import periods
from fractaldsl.model.plan import Baseline, comparable
from fractaldsl.model.wording import figure
from fractaldsl.studies.compare import Design
from fractaldsl.studies.outcomes import Outcome


def with_today(designs: Mapping[str, Design]) -> dict[str, Design]:
    """Today comes first, if the designs have a baseline. It is measured against itself, so it costs nothing."""
    plans = [design.shown.plan for design in designs.values() if design.shown.plan]
    layout = plans[0].shop.settings.baseline
    # Only the fractal designs, which come last, ask a layout's own cells to meet the targets.
    today = today_of(plans[-1 if layout and layout.cell_names else 0])
    if today is None or layout is None:
        return dict(designs)
    itself = Baseline(layout.name, today.score, today.trips, (), plan=today)
    return {"today": Design((Outcome(replace(today, baseline=itself)),)), **designs}


def advice(designs: Mapping[str, Design]) -> list[str]:
    """Nothing unless the designs are re-layouts with a price and a saving."""
    plans = {name: plan for name, design in designs.items() if (plan := design.shown.plan) and plan.shop.settings.start}
    changes = {name: change for name, plan in plans.items() if (change := change_of(plan))}
    priced = {n: (c.investment, -c.cost) for n, c in changes.items() if c.investment is not None and c.cost is not None}
    if not priced:
        return []
    shop = plans[next(iter(priced))].shop
    horizon = shop.settings.horizon
    gains = {name: horizon * saving - spent if horizon else saving for name, (spent, saving) in priced.items()}
    best = max(gains, key=lambda name: (comparable(gains[name]), -priced[name][0]))
    if gains[best] <= 0:
        why = f"pays back within {periods(shop.period, horizon)}" if horizon else "costs less to run"
        return [f"Staying as it is pays best: no design {why}."]
    spent, saving = priced[best]
    said = f"{best} {f'gains most in {periods(shop.period, horizon)}' if horizon else 'saves most'}: "
    said += f"{money(shop, saving)} per {shop.period}, for {money(shop, spent)}."
    sentences = [f"{said} It pays back in {periods(shop.period, spent / saving)}." if spent else said]
    paybacks = {name: spent / saving for name, (spent, saving) in priced.items() if saving > 0}
    if (soonest := min(paybacks, key=paybacks.__getitem__)) != best and figure(paybacks[soonest]) != figure(
        paybacks[best]
    ):
        sentences.append(f"{soonest} pays back soonest, in {periods(shop.period, paybacks[soonest])}.")
    return sentences
