"""The section on flow time: how long the work takes, and where it waits."""

from fractaldsl.export.report.blocks import Block, Pick, Rows, Section, Share, Table
from fractaldsl.export.report.figures import SHORTEST_QUEUE, figure, percent
from fractaldsl.export.running import both_ways, other_way
from fractaldsl.model.outlook import Outlook, QueueOutlook
from fractaldsl.model.plan import Plan

_LISTED = 100


def outlook_section(plan: Plan, outlook: Outlook) -> Section:
    queues: list[tuple[str | Pick, QueueOutlook]] = [(Pick("machine", each.name), each) for each in outlook.machines]
    queues += [(f"{each.name} (vehicles)", each) for each in outlook.vehicles]
    queues = sorted((entry for entry in queues if entry[1].queue >= SHORTEST_QUEUE), key=lambda entry: -entry[1].queue)
    waiting = sum(each.queue for _, each in queues)
    lead = f"A lot takes {figure(outlook.flow_time)} working hours on average, "
    lead = f"{both_ways(plan)}. With shared queues, " if other_way(plan) else f"{lead}and "
    lead += f"{figure(outlook.work_in_progress)} lots are in the shop at a time. "
    if queues:
        worst = queues[0][1]
        lead += f"Of those, {figure(waiting)} wait in queues. "
        lead += f"The longest is that for {worst.name}, with {percent(worst.queue / waiting)} of all waiting. "
    lead += "These are long-run means from queueing formulas."
    if other_way(plan):
        lead += (
            " The tables are for shared queues: a lot takes whichever machine of its type in its cell is free first."
        )
    if any(product.components for product in plan.shop.products):
        lead += " For assemblies they assume that nothing is made ahead, so a flow time includes the wait for"
        lead += " components, which is a rough estimate."
    blocks: list[Block] = [lead]
    if queues:
        rows: Rows = [
            [name, Share(each.queue / waiting), each.wait, each.queue, each.work_in_progress]
            for name, each in queues[:_LISTED]
        ]
        header = ["Queue for", "Share of the waiting", "Wait of a lot (h)", "Lots waiting", "With those in work"]
        blocks.append(Table(header, rows, "Where the waiting is", _cut(len(queues), "longest queues")))
    return Section("Flow time", [*blocks, _by_product(outlook)])


def _by_product(outlook: Outlook) -> Table:
    slowest = sorted(outlook.products, key=lambda product: -product.flow_time)
    rows: Rows = [
        [Pick("product", each.name), each.flow_time, Share(each.waiting / (each.flow_time or 1)), each.work_in_progress]
        for each in slowest[:_LISTED]
    ]
    header = ["Product", "Flow time (h)", "Spent waiting", "Lots in progress"]
    return Table(header, rows, "By product", _cut(len(slowest), "slowest"))


def _cut(count: int, which: str) -> str:
    return f"The {_LISTED} {which} of {count:,}." * (count > _LISTED)
