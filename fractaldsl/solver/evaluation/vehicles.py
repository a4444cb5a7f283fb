"""What the vehicles do in a routed layout: loaded and empty travel, hours, and how many it takes."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from fractaldsl.geometry.carriage import Carriage
from fractaldsl.geometry.lengths import Floats, in_bands
from fractaldsl.geometry.travel import Chart, Travel
from fractaldsl.model.carriers import NO_VEHICLE
from fractaldsl.model.diagnostic import Diagnostic, raise_errors
from fractaldsl.model.plan import Carried, HandOver, Plan, Traffic, VehicleUse
from fractaldsl.model.shop import Shop, Vehicle
from fractaldsl.model.spelling import quoted
from fractaldsl.model.wording import counted, figure, number
from fractaldsl.solver.routing.result import Routing
from fractaldsl.solver.work import Work


class Haulage:
    """The loaded trips between different stops, by vehicle."""

    def __init__(self, shop: Shop, carriage: Carriage, work: Work, routing: Routing) -> None:
        self._shop, self._carriage, self._travel = shop, carriage, carriage.travel
        self._legs = {call: routing.trips_by(work, call) for call in {NO_VEHICLE, *work.call.tolist()}}
        calls = np.repeat(list(self._legs), [len(chart.trips) for chart in self._legs.values()])
        source, target, loads = (np.concatenate(column) for column in zip(*self._legs.values(), strict=True))
        trips = carriage.trips(calls, source, target)
        numbered: list[tuple[int, Vehicle | None]] = [(NO_VEHICLE, None), *enumerate(shop.vehicles)]
        self._flows = [
            (vehicle, Chart(trips.origin[own], trips.target[own], loads[trips.leg[own]]))
            for number, vehicle in numbered
            for own in [trips.fleet == number]
        ]
        raise_errors(
            error for vehicle, flows in self._flows if vehicle and (error := self._unreachable(vehicle, flows))
        )

    def hand_overs(self) -> Iterator[HandOver]:
        names, carriage = list(self._travel.spots_of), self._carriage
        for call, (source, target, _) in sorted(self._legs.items()) if carriage.hands_over else ():
            fleet, first, last = carriage.hand_overs(call, source, target)
            for leg in np.flatnonzero((first != source) | (last != target)).tolist():
                ends = (first[leg], source[leg]), (last[leg], target[leg])
                out, into = (None if gate == stop else self._travel.access[names[gate]] for gate, stop in ends)
                yield HandOver(self._shop.vehicles[fleet[leg]].name, names[source[leg]], names[target[leg]], out, into)

    def carried(self) -> tuple[Carried, ...]:
        return tuple(
            Carried(vehicle.name if vehicle else None, self._loaded(vehicle, flows), float(flows.trips.sum()))
            for vehicle, flows in self._flows
            if vehicle or (self._shop.vehicles and len(flows.trips))
        )

    def uses(self) -> tuple[VehicleUse, ...]:
        return tuple(self._use(vehicle, flows) for vehicle, flows in self._flows if vehicle)

    def traffic(self) -> tuple[Traffic, ...]:
        return self._travel.traffic([(vehicle.needs if vehicle else 0.0, flows) for vehicle, flows in self._flows])

    def _loaded(self, vehicle: Vehicle | None, flows: Chart) -> float:
        return float(flows.trips @ self._travel.by(vehicle).lengths[flows.source, flows.target])

    def _use(self, vehicle: Vehicle, flows: Chart) -> VehicleUse:
        empty = empty_travel(self._travel.by(vehicle), flows)
        return use_of(vehicle, float(flows.trips.sum()), self._loaded(vehicle, flows), empty)

    def _unreachable(self, vehicle: Vehicle, flows: Chart) -> Diagnostic | None:
        """Names the stop with the most trips that cannot be made."""
        travel, unit = self._travel.by(vehicle), self._shop.unit
        if travel is self._travel:
            return None
        runs = chain([(flows, travel.lengths[flows.source, flows.target])], _empty_runs(travel, flows))
        stuck = next(((chart, np.isinf(lengths)) for chart, lengths in runs if np.isinf(lengths).any()), None)
        if stuck is None:
            return None
        (sources, targets, trips), has_no_way = stuck
        worst, names, missing = (trips * has_no_way).argmax(), list(travel.spots_of), np.isinf(travel.matrix)
        source, target = int(sources[worst]), int(targets[worst])
        ends = [(source, travel.aisle_at(names[source], leaving=True)), (target, travel.aisle_at(names[target]))]
        ends.sort(key=lambda end: (end[1].width >= vehicle.needs, -missing[end[0]].sum() - missing[:, end[0]].sum()))
        (stop, aisle), (other, _) = ends
        needs = f"{number(vehicle.needs)} {unit}"
        why, widen = f"no way {needs} wide joins it to {names[other]}", "the aisles between them"
        if aisle.width < vehicle.needs:
            why = f"it needs {needs}, and aisle {aisle.name} there is {number(aisle.width)} {unit} wide"
            widen = "that aisle"
        message = f"vehicle `{quoted(vehicle.name)}` cannot reach {names[stop]}: {why}"
        cure = f"Widen {widen}, move {names[stop]} to a wider one, or carry those legs `by` another vehicle."
        related = ((aisle.span, "the aisle"),) if aisle in self._shop.floor.aisles else ()
        return Diagnostic("E680", message, vehicle.span, cure, related)


def use_of(vehicle: Vehicle, trips: float, loaded: float, empty: float) -> VehicleUse:
    hours = vehicle.hours(loaded + empty, trips)
    cost = None if vehicle.cost is None else hours * vehicle.cost
    return VehicleUse(vehicle.name, trips, loaded, empty, hours, cost, vehicle.needed_for(hours))


def empty_travel(travel: Travel, flows: Chart) -> float:
    return float(sum(runs.trips @ lengths for runs, lengths in _empty_runs(travel, flows)))


def _empty_runs(travel: Travel, flows: Chart) -> Iterator[tuple[Chart, Floats]]:
    """First come, first served: the next call comes from any stop in the proportion in which calls do.

    A part of the runs at a time, with their lengths.
    """
    (ends, end), (starts, start) = (np.unique(stops, return_inverse=True) for stops in (flows.target, flows.source))
    set_down = np.bincount(end, flows.trips) / (flows.trips.sum() or 1.0)
    picked_up = np.bincount(start, flows.trips)
    for band, lengths in in_bands(travel.empty, ends, starts):
        trips = np.outer(set_down[band], picked_up).ravel().astype(np.float64)
        yield Chart(ends[band].repeat(len(starts)), np.tile(starts, len(lengths)), trips), lengths.ravel()


def too_few_vehicles(plan: Plan) -> Iterator[Diagnostic]:
    for vehicle, use in zip(plan.shop.vehicles, plan.vehicles, strict=True):
        if vehicle.count is not None and use.needed is not None and use.needed > vehicle.count:
            hours = figure(vehicle.count * vehicle.available * vehicle.max_load)
            message = (
                f"`{quoted(vehicle.name)}` has {figure(use.hours)} h of driving and loading, but {hours} h on "
                f"{counted(vehicle.count, 'vehicle')}: it needs {use.needed}"
            )
            cure = f"Give it `count {use.needed}` or more `hours`, or carry more at a time with `transfer`."
            yield Diagnostic("W681", message, vehicle.span, cure)
