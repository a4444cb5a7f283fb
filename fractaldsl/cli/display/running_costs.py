"""What it takes to run a plan, in the terminal: handling, vehicles, stores and flow time."""

from fractaldsl.cli.display.terminal import say, say_table
from fractaldsl.export.economics import handling_of, money, per_year, type_summaries
from fractaldsl.export.full_machines import queue_warning
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Shop
from fractaldsl.model.wording import counted, figure


def with_year(shop: Shop, amount: float) -> str:
    year = per_year(shop, amount)
    return money(shop, amount) + ("" if year is None else f" ({money(shop, year)} a year)")


def say_handling(plan: Plan) -> None:
    shop = plan.shop
    if (handled := handling_of(plan)) and (handled.hours or not plan.vehicles):
        price = "" if handled.cost is None else f", costing {with_year(shop, handled.cost)}"
        subject = "Handling without a vehicle" if plan.vehicles else "Handling"
        say(f"  {subject} takes {figure(handled.hours)} h per {shop.period}{price}")


def say_outlook(plan: Plan) -> None:
    if outlook := plan.outlook:
        longest = sorted((*outlook.machines, *outlook.vehicles), key=lambda queue: -queue.queue)[:1]
        where = "".join(f"; the longest queue is at {queue.name}" for queue in longest if queue.queue > 0.005)
        say(f"  A lot takes {figure(outlook.flow_time)} h, with {figure(outlook.work_in_progress)} in progress{where}")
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
            ("-" if use.needed is None else str(use.needed)) + (f" of {counts[use.name]}" if counts[use.name] else ""),
        )
        for use in plan.vehicles
    ]
    say()
    say_table(("Vehicle", "Trips", f"Loaded ({shop.unit})", f"Empty ({shop.unit})", "Hours", "Cost", "Needed"), rows)
    costs = [use.cost for use in plan.vehicles if use.cost is not None]
    if len(costs) == len(plan.vehicles):
        say(f"  Vehicles cost {with_year(shop, sum(costs))}, empty travel included")


def say_stores(plan: Plan) -> None:
    for kind in type_summaries(plan):
        if places := sum(machine.holds or 0 for machine in plan.machines if machine.type == kind.type):
            held = figure(places * kind.utilisation)
            say(f"  {kind.type} holds {held} loads on average, in {counted(places, 'place')}")
