"""A shop's work as the simulation and the outlook take it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from fractaldsl.geometry.carriage import Carriage
from fractaldsl.geometry.lengths import Lengths
from fractaldsl.model.bill import deliveries_of
from fractaldsl.model.carriers import carriers_of
from fractaldsl.model.plan import Machine, Plan, Team, VehicleUse
from fractaldsl.model.shop import Handling, Mover, Operator, Shop
from fractaldsl.simulation.clock import pace_of, period_of
from fractaldsl.simulation.plant import NO_FLEET, Fleet, Job, PlannedPath, Plant, Take, Visit
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.work import stop_names


class TimedShop:
    """The lots and their times, which are the same in every layout of these machines."""

    def __init__(self, shop: Shop, allocation: Allocation, demand_share: float = 1.0) -> None:
        self._shop, self._allocation = shop, allocation
        self.period = period_of(allocation.machines) or 1.0
        self.stop_named = {name: stop for stop, name in enumerate(stop_names(shop, allocation))}
        self.demand_share = demand_share
        self._hourly = demand_share / self.period
        self._pace = [pace_of(unit, self.period) for unit in allocation.machines]
        self._pace += [0.0] * (len(self.stop_named) - len(self._pace))
        self._of_type: dict[str, list[int]] = defaultdict(list)
        for stop, unit in enumerate(allocation.machines):
            self._of_type[unit.type].append(stop)
        self._carriers = carriers_of(shop)
        self._item_named = {product.name: item for item, product in enumerate(shop.products)}
        self.jobs = self._jobs()
        self.has_times = any(any(step.hours.values()) for job in self.jobs if job.lots_per_hour for step in job.route)
        """Whether any demand takes up a machine or a store, without which nothing can queue."""

    def plant(self, distances: Lengths) -> Plant:
        """In which vehicles use every aisle and never run out, and no machine needs an operator."""
        fleets = tuple(self._fleet(each, distances, distances) for each in self._shop.vehicles)
        places = {stop: unit.holds for stop, unit in enumerate(self._allocation.machines) if unit.holds}
        paces = {stop: pace for stop, pace in enumerate(self._pace) if pace not in (0, 1)}
        return Plant(self.jobs, distances, self.period, self._shop.handling, fleets, places, paces=paces)

    def plant_of(self, plan: Plan, carriage: Carriage) -> Plant:
        """With the plan's pools and teams. `staffed` gives it its numbers of vehicles and people."""
        shop, machines, travel = self._shop, plan.machines, carriage.stops
        cells = [self._cell_of(machine) for machine in machines]
        pools = [
            (m.type, cell) if m.available else stop for stop, (m, cell) in enumerate(zip(machines, cells, strict=True))
        ]
        teams = self.teams(machines)
        overlaps = shop.cells.overlap and shop.cells.organization != "function"
        return replace(
            self.plant(travel.lengths),
            fleets=tuple(
                self._fleet(each, carriage.by(n).lengths, carriage.by(n).empty) for n, each in enumerate(shop.vehicles)
            ),
            carriage=carriage if carriage.hands_over else None,
            pools=(*pools, *range(len(machines), len(self.stop_named))),
            teams=tuple(self._fleet(operator, travel.lengths, travel.empty) for operator, _ in teams),
            tended={stop: (n, machines[stop].attended) for n, stops in enumerate(teams.values()) for stop in stops},
            overlapping={
                stop: cell for stop, cell in enumerate(cells) if overlaps and cell and not machines[stop].holds
            },
        )

    def teams(self, machines: Sequence[Machine]) -> dict[tuple[Operator, str | None], list[int]]:
        """The machines of each kind of operator in each cell."""
        teams: dict[tuple[Operator, str | None], list[int]] = {}
        for operator in self._shop.operators:
            own = [(self._cell_of(m), stop) for stop, m in enumerate(machines) if m.type in operator.tends]
            order = {name: rank for rank, name in enumerate(self._allocation.cells)}
            for cell, stop in sorted(own, key=lambda each: order.get(each[0] or "", len(order))):
                teams.setdefault((operator, cell), []).append(stop)
        return teams

    def staffed(self, plant: Plant, vehicles: Sequence[VehicleUse], teams: Sequence[Team]) -> Plant:
        """With the `count` of each vehicle and team, or as many as are needed."""
        kinds = zip(plant.fleets, self._shop.vehicles, vehicles, strict=True)
        fleets = tuple(replace(fleet, count=vehicle.count or use.needed) for fleet, vehicle, use in kinds)
        counts = {operator.name: operator.count for operator in self._shop.operators}
        people = (counts[team.name] or team.needed for team in teams)
        return replace(plant, fleets=fleets, teams=tuple(map(_in_shifts, plant.teams, people)))

    def _cell_of(self, machine: Machine) -> str | None:
        return None if self._shop.type_named[machine.type].common else machine.cell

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

    def _fleet(self, mover: Mover, distances: Lengths, empty: Lengths) -> Fleet:
        pace = self.period / mover.available if 0 < mover.available < math.inf else 1.0
        return Fleet(mover.name, Handling(mover.speed / pace, mover.pickup * pace), distances, empty, pace=pace)

    def _jobs(self) -> tuple[Job, ...]:
        products = self._shop.products
        takes: dict[int, list[Take]] = defaultdict(list)
        ordered: dict[int, float] = defaultdict(float)
        onwards = {}
        for each in deliveries_of(products):
            part, parent = products[each.component], products[each.parent]
            takes[each.parent].append(Take(each.step, each.component, each.units * parent.lot / part.lot))
            ordered[each.component] += each.units * parent.demand
            onwards[each.component] = Visit({}, part.lot / each.transfer, self._carriers.call_of(part, -1))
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
        setups: dict[int, float] = {}
        away: dict[int, float] = {}
        any_of_type: set[int] = set()
        for option in product.route[step].options:
            work = product.hours_per_good_unit(step, option) * product.lot
            if option.stores and work:
                loads, work = work / option.run, option.run
            named = [self.stop_named[option.name]] if option.name in self.stop_named else []
            for stop in self._open_to(item, self._of_type[option.name] if option.kind == "type" else named):
                if work * self._pace[stop] < hours.get(stop, math.inf):
                    hours[stop] = work * self._pace[stop]
                    if option.setup or stop in setups:
                        setups[stop] = product.entering[step] * option.setup * self._pace[stop]
                if option.away:
                    away[stop] = option.away
            any_of_type.update(self._of_type[option.name] if option.kind == "type" else ())
        leg = product.legs[step - 1] if step else None
        trips = leg.trips * product.lot if leg else 0.0
        call = self._carriers.call_of(product, leg.step) if leg else NO_FLEET
        return Visit(hours, trips, call, loads, setups, away, frozenset(hours.keys() - any_of_type))

    def _open_to(self, item: int, stops: list[int]) -> list[int]:
        """In `group` a product keeps to its cell."""
        units, families = self._allocation.machines, self._allocation.families
        if families is None:
            return stops
        return [
            stop for stop in stops if stop >= len(units) or units[stop].common or units[stop].cell == families[item]
        ]


def _in_shifts(team: Fleet, people: int | None) -> Fleet:
    """People with half the hours of the machines work in two shifts. Those who are there do the work of all."""
    if not people:
        return team
    present = math.ceil(people / max(round(team.pace), 1))
    faster = people / present
    return replace(team, handling=Handling(team.handling.speed * faster), count=present, pace=team.pace / faster)
