"""The section on vehicles, and on how busy each stretch of aisle is."""

import math

from fractaldsl.export.report.blocks import Alert, Block, Rows, Section, Table
from fractaldsl.export.report.figures import in_currency, place
from fractaldsl.export.running import other_way
from fractaldsl.model.plan import Plan, Traffic

_LISTED_STRETCHES = 200


def traffic_section(plan: Plan) -> Section:
    blocks: list[Block] = [_vehicles(plan)] if plan.vehicles else []
    if busy := sorted((each for each in plan.traffic if each.trips > 0), key=lambda each: -each.trips):
        blocks.append(_stretches(plan, busy))
    return Section("Vehicles and traffic" if plan.vehicles else "Traffic", blocks)


def _vehicles(plan: Plan) -> Table:
    shop, unit = plan.shop, plan.shop.unit
    counts = {vehicle.name: vehicle.count for vehicle in shop.vehicles}
    rows: Rows = []
    for use in plan.vehicles:
        count = counts.get(use.name)
        there = Alert(f"{count:,}") if count is not None and count < (use.needed or 0) else count
        rows.append([use.name, use.needed, there, use.hours, use.cost, use.trips, use.loaded, use.empty])
    header = ["Vehicle", "Needed", "There are", "Hours", in_currency(shop, "Cost"), "Trips"]
    note = "Hours and cost include the empty travel, which is that of serving loads in the order in which they come."
    note += " These figures are for the planned paths." * bool(other_way(plan))
    return Table([*header, f"Loaded ({unit})", f"Empty ({unit})"], rows, f"Vehicles, per {shop.period}", note)


def _stretches(plan: Plan, busy: list[Traffic]) -> Table:
    rows: Rows = [
        [each.aisle, each.trips, f"{place(each.ends[0])} to {place(each.ends[1])}", math.dist(*each.ends)]
        for each in busy[:_LISTED_STRETCHES]
    ]
    note = "Loaded trips, both ways together. On the plan, the busier a stretch is, the wider is its line."
    note += f" These are the {len(rows)} busiest of {len(busy):,}." * (len(busy) > len(rows))
    header = ["Aisle", f"Trips per {plan.shop.period}", "Stretch", f"Length ({plan.shop.unit})"]
    return Table(header, rows, "Stretches of aisle, the busiest first", note)
