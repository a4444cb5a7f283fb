"""A plan's flow time and work in progress."""

from collections.abc import Iterable

import numpy as np

from fractaldsl.geometry.travel import Travel
from fractaldsl.model.outlook import Outlook, ProductOutlook, QueueOutlook
from fractaldsl.model.plan import Plan
from fractaldsl.simulation.outlook import Queues, forecast
from fractaldsl.solver.routing.simulated import TimedShop


def outlook_of(plan: Plan, timed: TimedShop, travel: Travel) -> Outlook | None:
    """None where a queue never settles or nothing is timed."""
    paths = timed.paths(plan) if timed.has_times else []
    if not paths or any(machine.load and not machine.available for machine in plan.machines):
        return None
    plant = timed.plant_of(plan, travel)
    found = forecast(plant, paths)
    if found is None:
        return None
    item, lots = np.array([path.item for path in paths]), np.array([path.lots_per_hour for path in paths])
    sold = lots * [path.into is None for path in paths]
    made, present, unhindered = (
        np.bincount(item, lots * hours, len(plan.products)).tolist()
        for hours in (1.0, found.flow_times, found.unhindered)
    )
    return Outlook(
        flow_time=float(sold @ found.flow_times / sold.sum()),
        work_in_progress=sum(present),
        products=tuple(
            ProductOutlook(
                product.name, present[n] / made[n], max(present[n] - unhindered[n], 0.0) / made[n], present[n]
            )
            for n, product in enumerate(plan.products)
            if made[n]
        ),
        machines=_queues((machine.id for machine in plan.machines), found.stops),
        vehicles=_queues((fleet.name for fleet in plant.fleets), found.fleets),
    )


def _queues(names: Iterable[str], queues: Queues) -> tuple[QueueOutlook, ...]:
    return tuple(map(QueueOutlook, names, *(figures.tolist() for figures in queues)))
