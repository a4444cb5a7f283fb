"""What it takes to run a plan, in the terminal: the account, vehicles, people, stores and flow time."""

from fractaldsl.cli.display.terminal import Cell, say, say_table
from fractaldsl.export.economics import money, type_summaries
from fractaldsl.export.full_machines import queue_warning
from fractaldsl.export.running import both_ways, covers, left_out, other_way, with_year
from fractaldsl.model.plan import Plan, Team, VehicleUse
from fractaldsl.model.pricing import account_of
from fractaldsl.model.shop import Shop
from fractaldsl.model.wording import counted, figure

_TAKES = ("Hours", "Cost", "Needed")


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


def say_movers(plan: Plan) -> None:
    """The vehicles, and then the operators."""
    shop = plan.shop
    counts = {mover.name: mover.count for mover in shop.vehicles}
    if rows := [(use.name, use.trips, use.loaded, use.empty, *_takes(shop, use, counts)) for use in plan.vehicles]:
        say()
        say_table(("Vehicle", "Trips", f"Loaded ({shop.unit})", f"Empty ({shop.unit})", *_TAKES), rows)
    counts = {mover.name: mover.count for mover in shop.operators}
    if rows := [(team.label, team.attended, team.walking, *_takes(shop, team, counts)) for team in plan.operators]:
        say()
        say_table(("Operator", "Attended (h)", f"Walking ({shop.unit})", *_TAKES), rows)


def _takes(shop: Shop, use: VehicleUse | Team, counts: dict[str, int | None]) -> list[Cell]:
    needed = ("-" if use.needed is None else str(use.needed)) + f" of {counts[use.name]}" * bool(counts[use.name])
    return [use.hours, None if use.cost is None else money(shop, use.cost), needed]


def say_stores(plan: Plan) -> None:
    for kind in type_summaries(plan):
        if places := sum(machine.holds or 0 for machine in plan.machines if machine.type == kind.type):
            held = figure(places * kind.utilisation)
            say(f"  {kind.type} holds {held} loads on average, in {counted(places, 'place')}")
