"""The warning about machines, vehicles and people that have no time left to work off their queues."""

from collections import defaultdict

from fractaldsl.model.plan import Machine, Plan
from fractaldsl.model.spelling import listed

_FULL, _ROOM = 0.999, 0.95
"""Of a machine's limit: at it, and far enough below it for balancing to help."""


def never_settles(plan: Plan) -> bool:
    return plan.outlook is None and any(machine.utilisation for machine in plan.machines)


def queue_warning(plan: Plan) -> str:
    """With its cure. Empty if there is nothing to warn of."""
    if full := _filled_beside_twins(plan):
        are = "is full while others of its" if len(full) == 1 else "are full while others of their"
        never = ", so queues never settle" * never_settles(plan)
        return f"{listed(full, most=3)} {are} type have room{never}: delete `loads free` in the `shop` block"
    if not never_settles(plan):
        return ""
    where = " on planned paths" * bool(plan.shared_outlook)
    if full := [machine.id for machine in plan.machines if machine.utilisation >= _FULL]:
        return f"Queues at {listed(full, most=3)} never settle{where}: leave room with `max_load 90%`"
    shop = plan.shop
    movers = listed([each.name for each in (*(each for each in shop.vehicles if each.count), *shop.operators)], "or")
    if shop.operators:
        cure = "give a higher `count` or a lower `max_load`"
        return f"Work waits so long for {movers} that queues never settle{where}: {cure}"
    return f"Queues for {movers} never settle{where}: raise the `count` or the `hours`" * bool(movers)


def _filled_beside_twins(plan: Plan) -> list[str]:
    twins: dict[str, list[Machine]] = defaultdict(list)
    for machine in plan.machines if plan.shop.loads == "free" else ():
        twins[machine.type].append(machine)
    return [
        machine.id
        for alike in twins.values()
        if any(each.load < _ROOM * each.plannable for each in alike)
        for machine in alike
        if machine.load >= _FULL * machine.plannable
    ]
