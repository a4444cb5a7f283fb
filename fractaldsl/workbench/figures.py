"""The large numbers on the page, each with its change against the start."""

from typing import NamedTuple

from fractaldsl.export.economics import change_of, money
from fractaldsl.export.full_machines import never_settles
from fractaldsl.export.report.figures import NO_VALUE, figure, percent, periods, signed
from fractaldsl.export.running import other_way
from fractaldsl.model.plan import Plan
from fractaldsl.model.pricing import account_of
from fractaldsl.model.wording import figure as in_full


class Figure(NamedTuple):
    name: str
    label: str
    value: str
    note: str
    trend: int = 0
    """Below zero is better than the start."""


def figures_of(plan: Plan, start: Plan) -> list[Figure]:
    shop, account, before = plan.shop, account_of(plan), account_of(start)
    per = f"per {shop.period}"
    figures = [
        Figure("travel", f"Travel {per}", f"{in_full(plan.score)} {shop.unit}", *against(plan.score, start.score))
    ]
    if account.total is not None:
        change = against(account.total, account.total + (account.saving_on(before) or 0.0))
        figures.append(Figure("cost", f"Cost {per}", money(shop, account.total), *change))
    elif account.hours is not None and before.hours is not None:
        hours = f"{in_full(account.hours)} h"
        figures.append(Figure("hours", f"Handling {per}", hours, *against(account.hours, before.hours)))
    if plan.outlook:
        time = plan.outlook.flow_time
        change = against(time, start.outlook.flow_time) if start.outlook else ("the queues now settle", -1)
        figures.append(Figure("flow", "Flow time", f"{in_full(time)} h", *change))
    elif never_settles(plan):
        figures.append(Figure("flow", "Flow time", NO_VALUE, "a queue never settles", int(bool(start.outlook))))
    if shared := other_way(plan):
        travel = f"travel {figure(shared.travel)} {shop.unit}"
        figures.append(Figure("shared", "With shared queues", f"{in_full(shared.flow_time)} h", travel))
    if account.operators and before.operators:
        figures.append(
            Figure("people", "People", f"{account.operators:,}", *against(account.operators, before.operators))
        )
    count = len(plan.violations)
    note, trend = f"{len(start.violations):,} at the start", count - len(start.violations)
    return [*figures, _moves(plan), Figure("faults", "Broken rules", f"{count:,}", note, trend)]


def against(now: float, start: float) -> tuple[str, int]:
    """The change in words, and its sign."""
    if abs(now - start) <= 1e-7 * abs(start):
        return "no change", 0
    share = f" ({'+' * (now > start)}{percent(now / start - 1)})" if start else ""
    return signed(now - start) + share, 1 if now > start else -1


def _moves(plan: Plan) -> Figure:
    change, count = change_of(plan), len(plan.baseline.moves) if plan.baseline else 0
    note = ""
    if change and change.move_cost:
        note = f"cost {money(plan.shop, change.move_cost)}"
        if change.cost is not None and change.investment is not None:
            back = change.investment_payback
            note += f", {money(plan.shop, change.investment)} with purchases" * (change.investment != change.move_cost)
            note += ", no payback" if back is None else f", paid back in {periods(plan.shop.period, back)}"
    return Figure("moves", "Moves", figure(count), note)
