"""In the terminal: the change against the baseline, the steps that lead to it, and the phases."""

from collections.abc import Iterator

from fractaldsl.cli.display.terminal import Cell, say, say_table
from fractaldsl.cli.display.wording import change, pose
from fractaldsl.export.economics import (
    Change,
    change_of,
    money,
    per_year,
    phase_accounts,
    step_accounts,
    total_cost,
)
from fractaldsl.export.running import running_word
from fractaldsl.model.plan import Baseline, Plan
from fractaldsl.model.pricing import account_of
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import in_quotes, listed
from fractaldsl.model.wording import counted, figure, in_periods

_MOST_LINES = 12


def say_relayout(plan: Plan, baseline: Baseline) -> None:
    difference = change_of(plan)
    account = account_of(plan)
    shop = plan.shop
    assert difference is not None
    say(f"Against {in_quotes(baseline.name)}", "bold")
    say(f"  Score {change(baseline.score, plan.score)}")
    if account.hours is not None and difference.hours is not None:
        say(f"  Handling hours {change(account.hours - difference.hours, account.hours)}")
    if account.total is not None and difference.cost is not None:
        cost = "Handling cost" if set(account.priced) == {"handling"} else f"Cost of {listed(list(account.priced))}"
        year = per_year(shop, abs(difference.cost))
        currency = f" in {shop.currency}" * bool(shop.currency)
        yearly = f", {money(shop, year)} {'less' if difference.cost < 0 else 'more'} a year" if year else ""
        say(f"  {cost}{currency} {change(account.total - difference.cost, account.total)}{yearly}")
    for word, machines in (("Added", baseline.added), ("Removed", baseline.removed)):
        if machines:
            say(f"  {word} {listed(machines)}")
    if baseline.moves:
        say(f"  {counted(len(baseline.moves), 'move')}{_price(difference, shop)}")
    else:
        say("  No machine moves")
    if baseline.added and (investment := _investment(difference, shop)):
        say(f"  {investment}")
    if baseline.moves and baseline.steps:
        say()
        header = ("Step", "Machine", "From", "To", "Score", "Spent", "Payback", "Completes")
        say_table(header, list(_step_rows(plan, baseline)), "rlllrrrl", _MOST_LINES, sparse=True)


def say_phases(plan: Plan) -> None:
    accounts = phase_accounts(plan)
    total = total_cost(plan)
    periods = in_periods(plan.shop.period, figure(sum(each.periods for each in accounts)))
    cost = "" if total is None else f": {listed([*account_of(plan).priced, 'moves'])} cost {money(plan.shop, total)}"
    say(f"{counted(len(accounts), 'phase')}, {periods}{cost}", "bold")
    rows = [
        (a.name, a.periods, a.score, a.running_cost, len(a.moved), a.move_cost, listed(a.added, most=3) or None)
        for a in accounts
    ]
    say_table(("Phase", "Periods", "Score", running_word(plan), "Moves", "Costing", "Buys"), rows, "lrrrrrl")


def _step_rows(plan: Plan, baseline: Baseline) -> Iterator[tuple[Cell, ...]]:
    """A step's last line has the figures so far."""
    stands = {move.machine: pose(move.before.at, move.before.facing) for move in baseline.moves}
    for number, (step, account) in enumerate(zip(baseline.steps, step_accounts(plan), strict=True), start=1):
        figures = step.score, account.investment, account.payback, ", ".join(step.forms)
        for lift in step.lifts:
            name = lift.to.machine
            to = "parked" if lift.parked else pose(lift.to.at, lift.to.facing)
            so_far = figures if lift is step.lifts[-1] else ("",) * len(figures)
            yield str(number) * (lift is step.lifts[0]), name, stands.get(name, "bought"), to, *so_far
            stands[name] = to


def _price(difference: Change, shop: Shop) -> str:
    if difference.move_cost is None:
        lacking = listed(difference.unpriced, most=3)
        return "" if difference.cost is None else f"; a payback needs a move_cost for {lacking}"
    return f", costing {money(shop, difference.move_cost)}; {_payback(difference.payback, difference, shop)}"


def _investment(difference: Change, shop: Shop) -> str:
    if difference.investment is not None:
        payback = _payback(difference.investment_payback, difference, shop)
        return f"With the bought machines, the investment is {money(shop, difference.investment)}; {payback}"
    if difference.payback is None or not difference.move_cost:
        return ""
    return f"That leaves out the bought machines: state a cost for {listed(difference.unpriced_types, most=3)}"


def _payback(periods: float | None, difference: Change, shop: Shop) -> str:
    if periods is not None:
        return f"payback in {in_periods(shop.period, figure(periods))}"
    if difference.cost is None:
        return "a payback needs a cost in the handling block"
    return "nothing is saved to pay that back"
