"""A shop's work as the simulation and the outlook take it."""

import math
from collections import defaultdict
from dataclasses import replace

from fractaldsl.geometry.lengths import Lengths
from fractaldsl.geometry.travel import Travel
from fractaldsl.model.bill import deliveries_of
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Handling, Shop, Vehicle
from fractaldsl.simulation.clock import pace_of, period_of
from fractaldsl.simulation.plant import Fleet, Job, PlannedPath, Plant, Take, Visit
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.work import stop_names


class TimedShop:
    """The lots and their times, which are the same in every layout of these machines."""

    def __init__(self, shop: Shop, allocation: Allocation, demand_share: float = 1.0) -> None:
        self._shop, self._allocation = shop, allocation
        self.period = period_of(allocation.machines) or 1.0
        self.stop_named = {name: stop for stop, name in enumerate(stop_names(shop, allocation))}
        self._hourly = demand_share / self.period
        self._pace = [pace_of(unit, self.period) for unit in allocation.machines]
        self._pace += [0.0] * (len(self.stop_named) - len(self._pace))
        self._of_type: dict[str, list[int]] = defaultdict(list)
        for stop, unit in enumerate(allocation.machines):
            self._of_type[unit.type].append(stop)
        self._fleet_named: dict[str | None, int] = {vehicle.name: n for n, vehicle in enumerate(shop.vehicles)}
        self._item_named = {product.name: item for item, product in enumerate(shop.products)}
        self.jobs = self._jobs()
        self.has_times = any(any(step.hours.values()) for job in self.jobs if job.lots_per_hour for step in job.route)
        """Whether any demand takes up a machine or a store, without which nothing can queue."""

    def plant(self, distances: Lengths) -> Plant:
        """In which vehicles use every aisle and never run out."""
        fleets = tuple(Fleet(each.name, self._on_the_clock(each), distances, distances) for each in self._shop.vehicles)
        places = {stop: unit.holds for stop, unit in enumerate(self._allocation.machines) if unit.holds}
        return Plant(self.jobs, distances, self.period, self._shop.handling, fleets, places)

    def plant_of(self, plan: Plan, travel: Travel) -> Plant:
        """With the `count` of each vehicle, or as many as the plan needs."""
        plant = self.plant(travel.lengths)
        fleets = tuple(
            replace(fleet, distances=way.lengths, empty=way.empty, count=vehicle.count or use.needed)
            for fleet, vehicle, use in zip(plant.fleets, self._shop.vehicles, plan.vehicles, strict=True)
            for way in [travel.by(vehicle)]
        )
        return replace(plant, fleets=fleets)

    def paths(self, plan: Plan) -> list[PlannedPath]:
        return [
            PlannedPath(
                item,
                tuple(map(self.stop_named.__getitem__, path.stops)),
                path.quantity * self._hourly / job.lot,
                (self._item_named[path.into[0]], path.into[1] - 1) if path.into else None,
            )
            for item, (job, product) in enumerate(zip(self.jobs, plan.products, strict=True))
            for path in product.paths
            if path.stops
        ]

    def _on_the_clock(self, vehicle: Vehicle) -> Handling:
        pace = self.period / vehicle.available if 0 < vehicle.available < math.inf else 1.0
        return Handling(vehicle.speed / pace, vehicle.pickup * pace)

    def _jobs(self) -> tuple[Job, ...]:
        products = self._shop.products
        takes: dict[int, list[Take]] = defaultdict(list)
        ordered: dict[int, float] = defaultdict(float)
        onwards = {}
        for each in deliveries_of(products):
            part, parent = products[each.component], products[each.parent]
            takes[each.parent].append(Take(each.step, each.component, each.units * parent.lot / part.lot))
            ordered[each.component] += each.units * parent.demand
            onwards[each.component] = Visit({}, part.lot / each.transfer, self._fleet_named.get(each.vehicle))
        return tuple(
            Job(
                lots_per_hour=product.demand * self._hourly / product.lot if product.route else 0.0,
                lot=product.lot,
                route=tuple(self._visit(item, step) for step in range(len(product.route))),
                ordered=ordered[item] * self._hourly / product.lot,
                takes=tuple(takes[item]),
                delivery=onwards.get(item),
            )
            for item, product in enumerate(products)
        )

    def _visit(self, item: int, step: int) -> Visit:
        product, loads = self._shop.products[item], 1.0
        hours: dict[int, float] = {}
        for option in product.route[step].options:
            work = product.hours_per_good_unit(step, option) * product.lot
            if option.stores and work:
                loads, work = work / option.run, option.run
            named = [self.stop_named[option.name]] if option.name in self.stop_named else []
            for stop in self._open_to(item, self._of_type[option.name] if option.kind == "type" else named):
                hours[stop] = min(work * self._pace[stop], hours.get(stop, math.inf))
        if not step:
            return Visit(hours, 0.0, None, loads)
        leg = product.legs[step - 1]
        return Visit(hours, leg.trips * product.lot, self._fleet_named.get(leg.vehicle), loads)

    def _open_to(self, item: int, stops: list[int]) -> list[int]:
        """In `group` a product keeps to its cell."""
        units, families = self._allocation.machines, self._allocation.families
        if families is None:
            return stops
        return [
            stop for stop in stops if stop >= len(units) or units[stop].common or units[stop].cell == families[item]
        ]
