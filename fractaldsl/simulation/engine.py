"""The shop floor in motion, on simpy."""

import math
import random
from collections import defaultdict
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from itertools import accumulate

import simpy

from fractaldsl.simulation.guides import Guide
from fractaldsl.simulation.plant import Plant, Stops, Use, Visit
from fractaldsl.simulation.resources import Bin, Driven, Station, Vehicles

Process = Generator[simpy.Event, object, None]


@dataclass(frozen=True)
class Behaviour:
    variability: float = 1.0
    """The standard deviation of a processing time over its mean: 0 is fixed, 1 exponential."""
    patience: float = 0.0
    """The hours of extra waiting that a lot accepts for a machine that it prefers."""


@dataclass(frozen=True, slots=True)
class Lot:
    """One that is finished."""

    item: int
    released: float
    finished: float
    intended: Stops
    visited: Stops
    into: Use | None
    short: float
    """The hours that it waited for components."""


class ShopFloor:
    """Lots are released in a Poisson stream, and order their components then. Each queue is served in order of arrival.

    A lot is sent on knowing the work that each machine has been sent. With no patience and no moving time, machines
    that can do the same work therefore act exactly as if they shared one queue.
    """

    def __init__(
        self, plant: Plant, guide: Guide, rules: Behaviour, seed: str, on_finish: Callable[[Lot], None]
    ) -> None:
        self._plant, self._guide, self._rules, self._on_finish = plant, guide, rules, on_finish
        self._rng = random.Random(seed)
        self._clock = simpy.Environment()
        self._stations = [Station(plant.places.get(stop, 1)) for stop in range(len(plant.distances))]
        self._vehicles = {n: Vehicles(fleet, fleet.count) for n, fleet in enumerate(plant.fleets) if fleet.count}
        self._bins: dict[tuple[int, Use, int], Bin] = defaultdict(lambda: Bin(self._clock))
        self._booked_until = [0.0] * len(plant.distances)
        self._open = True
        # The hours spent on the floor so far are now x those present - their releases + the stays that have ended.
        self._present = [0] * len(plant.items)
        self._stays = [0.0] * len(plant.items)
        self._clock.process(self._release())

    def run(self, until: float) -> None:
        self._clock.run(until)

    def drain(self) -> None:
        """Release no more lots, and finish those on the floor."""
        self._open = False
        self._clock.run()

    def busy_hours(self) -> list[float]:
        """So far, for each stop."""
        return [station.busy_hours(self._clock.now) for station in self._stations]

    def waited_hours(self) -> list[float]:
        """For each stop, the hours that the lots which have come so far wait there."""
        return [station.waited for station in self._stations]

    def driven(self) -> list[Driven]:
        """For each fleet that has a count."""
        return [vehicles.driven(self._clock.now) for vehicles in self._vehicles.values()]

    def lot_hours(self) -> list[float]:
        """For each item, the hours that its lots have spent on the floor so far."""
        return [stays + present * self._clock.now for stays, present in zip(self._stays, self._present, strict=True)]

    def _release(self) -> Process:
        rates = list(accumulate(item.released for item in self._plant.items))
        while True:
            yield self._clock.timeout(self._rng.expovariate(rates[-1]))
            if not self._open:
                return
            self._clock.process(self._make(self._rng.choices(range(len(rates)), cum_weights=rates)[0]))

    def _make(self, item: int, into: Use | None = None, bench: int = 0) -> Process:
        """With `into`, the lot is for that assembly at the machine `bench`."""
        clock, job, released, short = self._clock, self._plant.items[item], self._clock.now, 0.0
        self._present[item] += 1
        self._stays[item] -= released
        intended = self._guide.intend(item, self._rng, into, bench)
        kits, is_patient = self._order_components(item, intended), self._rules.patience == math.inf
        visited: list[int] = []
        for step, visit in enumerate(job.steps if into else job.route):
            is_bound = is_patient or step in kits or step == len(job.route)  # components go to the planned machine
            stop = intended[step] if is_bound else self._choose(self._guide.candidates(item, intended, visited))
            moving = self._move(job.steps[step - 1], visit, visited[-1], stop) if visited else 0.0
            hours = visit.hours.get(stop, 0.0) * self._luck()
            visited.append(stop)
            if hours and stop not in self._plant.places:
                self._booked_until[stop] = max(self._booked_until[stop], clock.now + moving) + hours
            if moving:
                yield clock.timeout(moving)
            came = clock.now
            for parts, number in kits.get(step, ()):
                if arrival := parts.arrival_of(number):
                    yield arrival
            short += clock.now - came
            if hours:
                yield clock.timeout(self._work(visit, stop, hours) - clock.now)
        if into:
            self._bins[item, into, bench].receive()
        self._present[item] -= 1
        self._stays[item] += clock.now
        self._on_finish(Lot(item, released, clock.now, intended, tuple(visited), into, short))

    def _order_components(self, item: int, path: Stops) -> dict[int, list[tuple[Bin, int]]]:
        """For each assembling step, its bins and the delivery to each that completes this lot's share."""
        kits: dict[int, list[tuple[Bin, int]]] = {}
        for step, component, lots in self._plant.items[item].takes:
            if self._guide.supplies(component, (item, step), path[step]):
                parts = self._bins[component, (item, step), path[step]]
                for _ in range(parts.reserve(lots)):
                    self._clock.process(self._make(component, (item, step), path[step]))
                kits.setdefault(step, []).append((parts, parts.ordered))
        return kits

    def _work(self, visit: Visit, stop: int, hours: float) -> float:
        station = self._stations[stop]
        if stop not in self._plant.places:
            return station.serve(self._clock.now, hours)
        done = station.serve(self._clock.now, hours, self._whole(visit.loads))
        self._booked_until[stop] = station.free_at
        return done

    def _move(self, left: Visit, visit: Visit, origin: int, stop: int) -> float:
        """Hours until the lot is there. It goes with its first load; any others follow while it is worked on."""
        driving, now = self._plant.moving_time(visit, origin, stop), self._clock.now
        if visit.vehicle not in self._vehicles or origin == stop:
            return driving
        vehicles, trips = self._vehicles[visit.vehicle], self._whole(visit.trips)
        there = vehicles.call(now, origin)
        if trips:
            vehicles.carry(now, origin, stop)
        if trips > 1:
            span = max(left.hours.get(origin, 0.0), visit.hours.get(stop, 0.0))
            self._clock.process(self._follow(vehicles, origin, stop, trips - 1, span))
        return there - now + driving

    def _follow(self, vehicles: Vehicles, origin: int, stop: int, trips: int, span: float) -> Process:
        for _ in range(trips):
            yield self._clock.timeout(span / trips * self._rng.expovariate(1.0))
            vehicles.carry(self._clock.now, origin, stop)

    def _choose(self, candidates: Sequence[int]) -> int:
        booked, now = self._booked_until, self._clock.now
        if booked[candidates[0]] <= now:
            return candidates[0]
        latest = max(min(map(booked.__getitem__, candidates)), now) + self._rules.patience
        return next(stop for stop in candidates if booked[stop] <= latest)

    def _luck(self) -> float:
        """A gamma variate with mean 1."""
        variance = self._rules.variability**2
        return self._rng.gammavariate(1 / variance, variance) if variance > 1e-12 else 1.0

    def _whole(self, mean: float) -> int:
        """One of the two whole numbers around it."""
        return int(mean + self._rng.random())
