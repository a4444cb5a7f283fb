"""The shop floor in motion, on simpy."""

import math
import random
from collections import defaultdict
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

import simpy

from fractaldsl.simulation.guides import Guide
from fractaldsl.simulation.plant import Plant, Stops, Use, Visit
from fractaldsl.simulation.resources import Bin, Driven, Movers, Station

Process = Generator[simpy.Event, Any, None]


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


class _Loads(NamedTuple):
    """Those in which a lot leaves a machine."""

    share: float
    """Of the lot, in each but the last."""
    done: list[simpy.Event]
    """Each gives the time at which it happened."""
    expected: float
    """When the last will be done, if nothing holds it up."""
    moving: float = 0.0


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
        self._vehicles = {n: Movers(fleet, fleet.count) for n, fleet in enumerate(plant.fleets) if fleet.count}
        self._teams = {n: Movers(team, team.count) for n, team in enumerate(plant.teams) if team.count}
        # At these machines a lot cannot know on arriving when it will be done.
        self._held = {stop: simpy.Resource(self._clock) for stop in (*plant.tended, *plant.overlapping)}
        self._to_do = [0.0] * len(plant.distances)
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
        """For each fleet that has a count, and then for each such team."""
        return [each.driven(self._clock.now) for each in (*self._vehicles.values(), *self._teams.values())]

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
        coming: _Loads | None = None
        for step, visit in enumerate(job.steps if into else job.route):
            is_bound = is_patient or step in kits or step == len(job.route)  # components go to the planned machine
            stop = intended[step] if is_bound else self._choose(self._guide.candidates(item, intended, visited))
            if coming and not self._plant.overlaps(visited[-1], stop):
                yield coming.done[-1]
                coming = None
            moving = self._move(job.steps[step - 1], visit, visited[-1], stop) if visited else 0.0
            hours = visit.hours.get(stop, 0.0) * self._luck()
            visited.append(stop)
            if hours and stop not in self._plant.places:
                self._booked_until[stop] = max(self._booked_until[stop], clock.now + moving) + hours
                self._to_do[stop] += hours
            if coming and hours:
                self._booked_until[stop] = max(self._booked_until[stop], coming.expected + moving)
            if delay := moving + visit.away.get(stop, 0.0):
                yield clock.timeout(delay)
            came = clock.now
            for parts, number in kits.get(step, ()):
                if arrival := parts.arrival_of(number):
                    yield arrival
            short += clock.now - came
            if stop in self._held and (hours or coming):
                goes_on = step + 1 < len(job.route) and self._plant.overlaps(stop, intended[step + 1])
                share = 1 / max(job.route[step + 1].trips, 1.0) if goes_on else 1.0
                done = [clock.event() for _ in range(math.ceil(1 / share - 1e-9))]
                leaving = _Loads(share, done, self._booked_until[stop])
                clock.process(self._hold(visit, stop, hours, coming and coming._replace(moving=moving), leaving))
                yield done[0]
                coming = leaving if len(done) > 1 else None
            elif hours:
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

    def _hold(self, visit: Visit, stop: int, hours: float, coming: _Loads | None, leaving: _Loads) -> Process:
        """The lot keeps the machine until its last load is done, also while that waits for a load or an operator."""
        clock, station, came = self._clock, self._stations[stop], self._clock.now
        turn = self._held[stop].request() if hours else None
        if turn:
            yield turn
        setup = hours and hours * visit.setups.get(stop, 0.0) / visit.hours[stop]
        share = min(leaving.share, coming.share if coming else 1.0)
        count, run, sent = math.ceil(1 / share - 1e-9), hours - setup, 0
        for number in range(count):
            reached = min((number + 1) * share, 1.0)
            if coming:
                left = yield coming.done[min(math.ceil(reached / coming.share - 1e-9), len(coming.done)) - 1]
                if left + coming.moving > clock.now:
                    yield clock.timeout(left + coming.moving - clock.now)
            if work := setup + run * (reached - number * share):
                start = self._attended(stop, work, setup, is_first=not number)
                station.waited += start - came
                self._booked_until[stop] = max(self._booked_until[stop], start + self._to_do[stop])
                self._to_do[stop] -= work
                yield clock.timeout(station.serve(start, work) - clock.now)
            came, setup = clock.now, 0.0
            ready = len(leaving.done) if number == count - 1 else int(reached / leaving.share + 1e-9)
            for event in leaving.done[sent:ready]:
                event.succeed(clock.now)
            sent = ready
        if turn:
            self._held[stop].release(turn)

    def _attended(self, stop: int, hours: float, setup: float, *, is_first: bool) -> float:
        """When this work can begin."""
        team = self._teams.get(self._plant.tended[stop][0]) if stop in self._plant.tended else None
        if team is None or not (attention := self._plant.attention(stop, hours, setup)):
            return self._clock.now
        return (team.visit if is_first else team.go_on)(self._clock.now, stop, attention)

    def _move(self, left: Visit, visit: Visit, origin: int, stop: int) -> float:
        """Hours until the lot is there. It goes with its first load; any others follow while it is worked on."""
        hours = 0.0
        for trip in self._plant.trips_to(visit, origin, stop):
            if vehicles := self._vehicles.get(trip.fleet):
                called, loads = self._clock.now + hours, self._whole(visit.trips)
                hours = vehicles.call(called, trip.origin) - self._clock.now
                if loads:
                    vehicles.carry(called, trip.origin, trip.target)
                if loads > 1:
                    span = max(left.hours.get(origin, 0.0), visit.hours.get(stop, 0.0))
                    self._clock.process(self._follow(vehicles, trip.origin, trip.target, loads - 1, span))
            hours += trip.hours
        return hours

    def _follow(self, vehicles: Movers, origin: int, stop: int, trips: int, span: float) -> Process:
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
