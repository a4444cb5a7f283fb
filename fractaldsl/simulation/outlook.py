"""What the engine would find with exponential times and endless patience, by formulas and in milliseconds."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from fractaldsl.simulation.formulas import Visits, machine_waits, ratio, shared_waits, sums
from fractaldsl.simulation.plant import Fleet, Floats, Ints, PlannedPath, Plant

_FULL = 1 - 1e-6
_NO_FLEET = -1


class Queues(NamedTuple):
    """By stop, or by fleet."""

    wait: Floats
    waiting: Floats
    """Lots."""
    present: Floats


@dataclass(frozen=True, eq=False)
class Forecast:
    flow_times: Floats
    unhindered: Floats
    """Both for each path."""
    stops: Queues
    fleets: Queues


class Steps:
    """Each step of each path, path after path, with the move that leads to it."""

    def __init__(self, plant: Plant, paths: Sequence[PlannedPath]) -> None:
        sizes = np.array([len(path.stops) for path in paths], dtype=np.int64)
        stops = list(chain.from_iterable(path.stops for path in paths))
        visits = list(chain.from_iterable(plant.items[path.item].steps[: len(path.stops)] for path in paths))
        self.path: Ints = np.repeat(np.arange(len(paths)), sizes)
        self.step: Ints = np.arange(len(stops)) - (np.cumsum(sizes) - sizes)[self.path]
        self.lots: Floats = np.array([path.lots_per_hour for path in paths])[self.path]
        self.stop: Ints = np.array(stops, dtype=np.int64)
        self.origin: Ints = np.where(self.step > 0, np.roll(self.stop, 1), self.stop)
        self.hours: Floats = np.array([visit.hours.get(stop, 0.0) for visit, stop in zip(visits, stops, strict=True)])
        self.trips: Floats = np.array([visit.trips for visit in visits])
        self.fleet: Ints = np.array([_NO_FLEET if visit.vehicle is None else visit.vehicle for visit in visits])
        self.places: Floats = np.zeros(len(plant.distances))
        """By stop; 0 for any but a store."""
        self.places[list(plant.places)] = list(plant.places.values())
        self.stored = self.places[self.stop] > 0
        self.loads: Floats = np.where(self.stored, [visit.loads for visit in visits], 1.0)
        turns = np.ceil(ratio(self.loads, self.places[self.stop]) - 1e-9)
        self.working: Floats = self.hours * np.maximum(turns, 1.0)
        """A lot with more loads than a store has places goes through it in turns."""
        self.moving: Floats = np.zeros(len(stops))
        """The hours of one loaded trip."""
        carriers = [(plant.handling, plant.distances), *((fleet.handling, fleet.distances) for fleet in plant.fleets)]
        for number, (handling, distances) in enumerate(carriers, start=_NO_FLEET):
            if handling is not None:
                legs = self.moves_of(number)
                self.moving[legs] = distances[self.origin[legs], self.stop[legs]] / handling.speed + handling.pickup

    def moves_of(self, fleet: int) -> Ints:
        return np.flatnonzero((self.fleet == fleet) & (self.origin != self.stop))

    def by_path(self, hours: Floats) -> Floats:
        return sums(self.path, hours, 0)

    def by_stop(self, each_lot: Floats) -> Floats:
        """The sum over an hour's lots."""
        return sums(self.stop, self.lots * each_lot, len(self.places))


def unhindered_times(plant: Plant, paths: Sequence[PlannedPath]) -> Floats:
    """For each path, the flow time if no lot ever queued."""
    steps = Steps(plant, paths)
    return steps.by_path(steps.moving + steps.working)


def forecast(plant: Plant, paths: Sequence[PlannedPath]) -> Forecast | None:
    """None where a queue never settles. There must be a path."""
    steps = Steps(plant, paths)
    busy = steps.by_stop(steps.hours * steps.loads) / np.maximum(steps.places, 1.0)
    if busy.max() >= _FULL:
        return None
    fetching, fleets = np.zeros(len(steps.stop)), np.zeros((3, len(plant.fleets)))
    for number, fleet in enumerate(plant.fleets):
        legs = steps.moves_of(number)
        if (waits := _vehicle_waits(fleet, steps, legs)) is None:
            return None
        fetching[legs], lots = waits, steps.lots[legs]
        waiting = lots @ waits
        fleets[:, number] = waiting / (lots.sum() or 1.0), waiting, waiting + lots @ steps.moving[legs]
    on_machines = Visits(steps.lots, steps.stop, np.where(steps.stored, 0.0, steps.hours), steps.step)
    wait = machine_waits(on_machines, len(busy)) + _store_waits(steps, busy)
    queueing = wait[steps.stop] * (steps.hours > 0)
    unhindered = steps.moving + steps.working
    stops = Queues(wait, steps.by_stop(queueing), steps.by_stop(queueing + steps.working))
    return Forecast(steps.by_path(unhindered + fetching + queueing), steps.by_path(unhindered), stops, Queues(*fleets))


def _mean_square(mean: Floats) -> Floats:
    """Of a count that is one of the two whole numbers around its mean."""
    return mean**2 + mean % 1 * (1 - mean % 1)


def _store_waits(steps: Steps, busy: Floats) -> Floats:
    """For each stop. To lots that take n places each, N places are N / n servers."""
    waits, stores = np.zeros(len(busy)), np.flatnonzero(steps.places * busy)
    if len(stores):
        work, squares = steps.by_stop(steps.hours * steps.loads)[stores], _mean_square(steps.loads)
        places = steps.places[stores]
        servers = np.maximum(places * work / steps.by_stop(steps.hours * squares)[stores], 1.0)
        residual = steps.by_stop(steps.hours**2 * squares)[stores] / work * servers / places
        waits[stores] = shared_waits(servers, busy[stores], residual)
    return waits


def _vehicle_waits(fleet: Fleet, steps: Steps, legs: Ints) -> Floats | None:
    """For each of these moves, until a vehicle is free and has come. None if there are too few."""
    trips = steps.lots[legs] * steps.trips[legs]
    if not fleet.count or not trips.any():
        return np.zeros(len(legs))
    ends, end = np.unique(steps.stop[legs], return_inverse=True)
    starts, start = np.unique(steps.origin[legs], return_inverse=True)
    stands_at = np.bincount(end, trips) / trips.sum()
    empty = fleet.empty[np.ix_(ends, starts)] / fleet.handling.speed
    coming, loaded = (stands_at @ empty)[start], steps.moving[legs]
    work = trips @ (coming + loaded)
    if not 0 < (busy := work / fleet.count) < _FULL:
        return None if busy else coming
    residual = trips @ ((stands_at @ empty**2)[start] + 2 * coming * loaded + loaded**2) / (2 * work)
    # A lot's further loads come as a burst, to a queue whose memory is longer than the time that they take to follow.
    each, trip = steps.trips[legs], work / trips.sum()
    memory, span = residual / (fleet.count * (1 - busy) ** 2), np.maximum(steps.hours[legs], steps.hours[legs - 1])
    burst = steps.lots[legs] @ ((_mean_square(each) - each) * memory / (memory + span / 2)) / trips.sum()
    wait = shared_waits(np.array([float(fleet.count)]), np.array([busy]), residual + trip * burst / 2)
    return np.asarray(wait + coming)
