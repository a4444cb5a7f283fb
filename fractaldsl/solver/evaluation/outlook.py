"""How a plan runs: its teams, and its flow time on planned paths and with shared queues."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from fractaldsl.geometry.carriage import Carriage
from fractaldsl.model.outlook import Outlook, ProductOutlook, QueueOutlook
from fractaldsl.model.plan import Carried, Plan, SharedOutlook
from fractaldsl.simulation.outlook import Forecast, Queues, forecast
from fractaldsl.simulation.plant import NO_FLEET, PlannedPath, Plant
from fractaldsl.simulation.pools import shared
from fractaldsl.simulation.steps import Steps
from fractaldsl.solver.evaluation.vehicles import use_of
from fractaldsl.solver.routing.simulated import TimedShop


def with_outlooks(plan: Plan, timed: TimedShop, carriage: Carriage) -> Plan:
    """Each is None where a queue never settles or nothing is timed."""
    plan = replace(plan, outlook=None, shared_outlook=None)
    paths = timed.paths(plan) if timed.has_times else []
    if not paths or any(machine.load and not machine.available for machine in plan.machines):
        return plan
    plant = timed.plant_of(plan, carriage)
    steps = Steps(plant, paths)
    staffed = timed.staffed(plant, plan.vehicles, plan.operators)
    found = forecast(staffed, paths, steps)
    plan = replace(plan, outlook=_outlook(plan, paths, found) if found else None)
    if (pooled := shared(plant, steps)) is None:
        same = plan.score, plan.trips, plan.carried, plan.vehicles
        return replace(plan, shared_outlook=SharedOutlook(plan.outlook, *same)) if plan.outlook else plan
    if plant.teams or plant.overlapping:
        # A machine that is held is not free, so more lots go elsewhere than its load alone would send.
        first = forecast(replace(staffed, fleets=plant.fleets), paths, *pooled)
        pooled = shared(plant, steps, first.taken if first else None) or pooled
    carried = _carried(plan, plant, pooled[0], timed.demand_share)
    uses = tuple(
        use_of(vehicle, each.trips, each.distance, use.empty * each.trips / (use.trips or 1.0))
        for vehicle, use, each in zip(plan.shop.vehicles, plan.vehicles, carried[1:], strict=True)
    )
    if (found := forecast(timed.staffed(plant, uses, plan.operators), paths, *pooled)) is None:
        return plan
    legs = np.minimum(pooled[0].by_step(pooled[0].carried.made), 1.0)  # one that changes hands counts once
    score = sum(each.distance for each in carried)
    trips = float(legs @ (steps.lots * steps.trips)) * plant.period / timed.demand_share
    by_vehicle = tuple(each for each in carried if uses and (each.vehicle or each.trips))
    return replace(plan, shared_outlook=SharedOutlook(_outlook(plan, paths, found), score, trips, by_vehicle, uses))


def _carried(plan: Plan, plant: Plant, steps: Steps, demand_share: float) -> list[Carried]:
    """In a period of the whole demand: by `handling`, and then by each vehicle."""
    trips, names = steps.carried, [None, *(vehicle.name for vehicle in plan.shop.vehicles)]
    loads = (steps.lots * steps.trips)[trips.leg] * plant.period / demand_share
    totals = (np.bincount(trips.fleet - NO_FLEET, loads * each, len(names)) for each in (trips.length, trips.made))
    return list(map(Carried, names, *(each.tolist() for each in totals)))


def _outlook(plan: Plan, paths: Sequence[PlannedPath], found: Forecast) -> Outlook:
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
        vehicles=_queues((use.name for use in plan.vehicles), found.fleets),
        operators=_queues((team.label for team in plan.operators), found.teams),
    )


def _queues(names: Iterable[str], queues: Queues) -> tuple[QueueOutlook, ...]:
    return tuple(map(QueueOutlook, names, *(figures.tolist() for figures in queues)))
