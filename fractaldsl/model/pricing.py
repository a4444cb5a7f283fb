"""A plan's accounts."""

from collections.abc import Iterable

from fractaldsl.model.account import Account, Run, sum_of_all
from fractaldsl.model.outlook import Outlook
from fractaldsl.model.plan import Carried, Plan, SharedOutlook


def accounts_of(plan: Plan) -> list[Account]:
    """That on planned paths, and that with shared queues if those settle."""
    planned = _account(plan, "planned", plan, plan.outlook)
    shared = plan.shared_outlook
    return [planned, _account(plan, "shared", shared, shared.outlook)] if shared else [planned]


def account_of(plan: Plan) -> Account:
    """For the cheaper way of running. Sharing earns only through `holding`, so without it the plan's paths count."""
    planned, *others = accounts_of(plan)
    return min([planned, *(each for each in others if "holding" in each.priced)], key=lambda each: each.rank)


def _account(plan: Plan, run: Run, way: Plan | SharedOutlook, outlook: Outlook | None) -> Account:
    shop = plan.shop
    work = [(use.hours, use.cost) for use in way.vehicles if use.trips]
    for each in way.carried or [Carried(None, way.score, way.trips)]:
        if each.vehicle is None and (carrier := shop.carrier(None)):
            hours = carrier.hours(each.distance, each.trips)
            work.append((hours, None if carrier.cost is None else hours * carrier.cost))
    carriers = [each for each in (shop.handling, *shop.vehicles) if each]
    counts = {mover.name: mover.count for mover in shop.operators}
    return Account(
        run=run,
        travel=way.score,
        flow_time=outlook.flow_time if outlook else None,
        work_in_progress=outlook.work_in_progress if outlook else None,
        vehicles=_number(use.needed for use in way.vehicles),
        operators=_number(counts[team.name] or team.needed for team in plan.operators),
        hours=sum(hours for hours, _ in work) if carriers else None,
        terms={
            "handling": sum_of_all(cost for _, cost in work) if any(c.cost is not None for c in carriers) else None,
            "labour": sum_of_all(team.cost for team in plan.operators) if plan.operators else None,
            "holding": _holding(plan, outlook) if outlook else None,
        },
    )


def _number(counts: Iterable[int | None]) -> int | None:
    listed = list(counts)
    return sum(filter(None, listed)) if listed and None not in listed else None


def _holding(plan: Plan, outlook: Outlook) -> float | None:
    lots = {each.name: each.work_in_progress for each in outlook.products}
    held = ((product, plan.shop.holding_of(product)) for product in plan.shop.products if lots.get(product.name))
    return sum_of_all(None if rate is None else rate * product.lot * lots[product.name] for product, rate in held)
