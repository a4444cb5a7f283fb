"""What it takes to run a plan, in the terminal: the account, vehicles, people, stores and flow time."""

from fractaldsl.cli.display.terminal import say, say_table
from fractaldsl.export.economics import money, type_summaries
from fractaldsl.export.full_machines import queue_warning
from fractaldsl.export.running import both_ways, covers, left_out, other_way, with_year
from fractaldsl.model.plan import Plan
from fractaldsl.model.pricing import account_of
from fractaldsl.model.wording import counted, figure


def say_account(plan: Plan) -> None:
    shop, account = plan.shop, account_of(plan)
    terms = account.priced
    if account.total is not None and set(terms) != {"handling"}:
        say(f"  Each {shop.period} costs {with_year(shop, account.total)} in {covers(plan, account)}")
        if len(terms) > 1:
            say("  Of that, " + ", ".join(f"{name} {figure(cost)}" for name, cost in terms.items()))
    elif account.hours is not None and (terms or not plan.vehicles):
        price = f", costing {with_year(shop, terms['handling'])}" if terms else ""
        empty = ", empty travel included" * bool(plan.vehicles)
        say(f"  Handling takes {figure(account.hours)} h per {shop.period}{price}{empty}")
    if missing := left_out(plan, account):
        say(f"  {missing}", "yellow")


def say_outlook(plan: Plan) -> None:
    shared = other_way(plan)
    if outlook := shared.outlook if shared else plan.outlook:
        longest = max((*outlook.machines, *outlook.vehicles), key=lambda queue: queue.queue)
        where, lots = f"; the longest queue is at {longest.name}" * (longest.queue > 0.005), outlook.work_in_progress
        if shared:
            say(f"  {both_ways(plan)}")
        if shared and plan.outlook:  # otherwise the warning below takes this line
            say(f"  With shared queues, {figure(lots)} lots are in progress{where}")
        elif not shared:
            say(f"  A lot takes {figure(outlook.flow_time)} h, with {figure(lots)} in progress{where}")
    if warning := queue_warning(plan):
        say(f"  {warning}", "yellow")


def say_vehicles(plan: Plan) -> None:
    shop = plan.shop
    if not plan.vehicles:
        return
    counts = {vehicle.name: vehicle.count for vehicle in shop.vehicles}
    rows = [
        (
            use.name,
            *(figure(value) for value in (use.trips, use.loaded, use.empty, use.hours)),
            "-" if use.cost is None else money(shop, use.cost),
            _needed(use.needed, counts[use.name]),
        )
        for use in plan.vehicles
    ]
    say()
    say_table(("Vehicle", "Trips", f"Loaded ({shop.unit})", f"Empty ({shop.unit})", "Hours", "Cost", "Needed"), rows)


def say_operators(plan: Plan) -> None:
    shop = plan.shop
    counts = {operator.name: operator.count for operator in shop.operators}
    rows = [
        (
            team.label,
            *(figure(value) for value in (team.attended, team.walking, team.hours)),
            "-" if team.cost is None else money(shop, team.cost),
            _needed(team.needed, counts[team.name]),
        )
        for team in plan.operators
    ]
    if rows:
        say()
        say_table(("Operator", "Attended (h)", f"Walking ({shop.unit})", "Hours", "Cost", "Needed"), rows)


def _needed(needed: int | None, count: int | None) -> str:
    return ("-" if needed is None else str(needed)) + (f" of {count}" if count else "")


def say_stores(plan: Plan) -> None:
    for kind in type_summaries(plan):
        if places := sum(machine.holds or 0 for machine in plan.machines if machine.type == kind.type):
            held = figure(places * kind.utilisation)
            say(f"  {kind.type} holds {held} loads on average, in {counted(places, 'place')}")
