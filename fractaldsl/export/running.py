"""How a plan runs and what that costs, in the words that all outputs share."""

from fractaldsl.export.economics import money, per_year
from fractaldsl.model.account import RUN_WORDS, Account
from fractaldsl.model.plan import Plan, SharedOutlook
from fractaldsl.model.pricing import account_of
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import rounded


def other_way(plan: Plan) -> SharedOutlook | None:
    """The shared outlook, where it is not simply the planned one."""
    shared = plan.shared_outlook
    return shared if shared and shared.outlook != plan.outlook else None


def both_ways(plan: Plan) -> str:
    """One sentence without its full stop, in which each flow time has its own travel. Empty if there is one way."""
    if (shared := other_way(plan)) is None:
        return ""
    unit = plan.shop.unit
    pooled = f"{rounded(shared.flow_time)} h with shared queues ({rounded(shared.travel)} {unit} of travel)"
    if plan.outlook is None:
        return f"A lot takes {pooled}"
    return (
        f"A lot takes {pooled}, or {rounded(plan.outlook.flow_time)} h on planned paths ({rounded(plan.score)} {unit})"
    )


def with_year(shop: Shop, amount: float, per: str = "") -> str:
    year = per_year(shop, amount)
    return money(shop, amount) + per + ("" if year is None else f" ({money(shop, year)} a year)")


def covers(plan: Plan, account: Account) -> str:
    """What the account's total is for, such as `handling and holding, with shared queues`."""
    return listed(list(account.priced)) + f", {RUN_WORDS[account.run]}" * bool(other_way(plan))


def running_word(plan: Plan) -> str:
    """The heading for an account's total."""
    return "Running" if set(account_of(plan).priced) - {"handling"} else "Handling"


def left_out(plan: Plan, account: Account) -> str:
    """The terms that have no figure although the shop states some of their prices, and why. Empty if there are none."""
    shop, reasons = plan.shop, []
    carriers = [each for each in (shop.handling, *shop.vehicles) if each]
    if account.terms["handling"] is None and any(each.cost is not None for each in carriers):
        reasons.append("handling, until every carrier has a `cost`")
    if account.terms["labour"] is None and any(each.cost is not None for each in shop.operators):
        reasons.append("labour, until every operator has a `cost` and `hours`")
    if account.terms["holding"] is None and any(shop.holding_of(each) is not None for each in shop.products):
        until = "there is a flow time" if account.flow_time is None else "the shop or every product states it"
        reasons.append(f"`holding`, until {until}")
    return f"The account leaves out {'; and '.join(reasons)}" * bool(reasons)
