"""The shop floor in motion."""

import math
import random
from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from typing import NamedTuple

from fractaldsl.simulation.events import Calendar, Event, Process
from fractaldsl.simulation.guides import Guide
from fractaldsl.simulation.plant import Plant, Stops, Use, Visit
from fractaldsl.simulation.resources import Bin, Driven, Movers, Station


@dataclass(frozen=True)
class Behaviour:
    variability: float = 1.0
    """The standard deviation of a processing time over its mean: 0 is fixed, 1 exponential."""
    patience: float = 0.0
    """The hours of extra waiting that a lot accepts for a machine that it prefers."""


class Lot(NamedTuple):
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
    done: list[Event]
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
        self._luck = _luck(self._rng, rules.variability)
        self._clock = Calendar()
        self._stations = [Station(plant.places.get(stop, 1)) for stop in range(len(plant.distances))]
        self._movers = {
            n: Movers(each, each.count) for n, each in enumerate((*plant.fleets, *plant.teams)) if each.count
        }
        # At these machines a lot cannot know on arriving when it will be done. It waits for the lot before to leave.
        self._held: dict[int, list[Event]] = {stop: [] for stop in (*plant.tended, *plant.overlapping)}
        self._to_do = [0.0] * len(plant.distances)
        self._bins: dict[tuple[int, Use, int], Bin] = defaultdict(Bin)
        self._booked_until = [0.0] * len(plant.distances)
        self._open = True
        # The hours spent on the floor so far are now x those present - their releases + the stays that have ended.
        self._present = [0] * len(plant.items)
        self._stays = [0.0] * len(plant.items)
        self._clock.start(self._release())

    def run(self, until: float) -> None:
        self._clock.run(until)

    def drain(self) -> None:
        """Release no more lots, and finish those on the floor."""
        self._open = False
        self._clock.run(math.inf)

    def busy_hours(self) -> list[float]:
        """So far, for each stop."""
        return [station.busy_hours(self._clock.now) for station in self._stations]

    def waited_hours(self) -> list[float]:
        """For each stop, the hours that the lots which have come so far wait there."""
        return [station.waited for station in self._stations]

    def driven(self) -> dict[int, Driven]:
        """For each fleet and team that has a count. The teams are numbered after the fleets."""
        return {number: movers.driven(self._clock.now) for number, movers in self._movers.items()}

    def lot_hours(self) -> list[float]:
        """For each item, the hours that its lots have spent on the floor so far."""
        return [stays + present * self._clock.now for stays, present in zip(self._stays, self._present, strict=True)]

    def _release(self) -> Process:
        rates = list(accumulate(item.released for item in self._plant.items))
        while True:
            yield self._clock.now + self._rng.expovariate(rates[-1])
            if not self._open:
                return
            self._clock.start(self._make(bisect(rates, self._rng.random() * rates[-1])))

    def _make(self, item: int, into: Use | None = None, bench: int = 0) -> Process:
        """With `into`, the lot is for that assembly at the machine `bench`."""
        plant, clock, booked = self._plant, self._clock, self._booked_until
        job = plant.items[item]
        released = clock.now
        self._present[item] += 1
        self._stays[item] -= released
        intended = self._guide.intend(item, self._rng, into, bench)
        kits = self._order_components(item, intended) if job.takes else {}
        # A delivery, and the step that takes it, keep to the planned machine.
        free_steps = 0 if self._rules.patience == math.inf else len(job.route)
        takes_time_to_move = plant.handling or plant.fleets
        short = 0.0
        visited: list[int] = []
        coming: _Loads | None = None
        for step, visit in enumerate(job.steps if into else job.route):
            stop = intended[step]
            if step < free_steps and step not in kits:
                stop = self._choose(self._guide.candidates(item, intended, visited))
            if coming and not plant.overlaps(visited[-1], stop):
                yield coming.done[-1]
                coming = None
            moving = self._move(job.steps[step - 1], visit, visited[-1], stop) if step and takes_time_to_move else 0.0
            hours = visit.hours.get(stop, 0.0) * self._luck()
            visited.append(stop)
            there = clock.now + moving
            if hours and stop not in plant.places:
                booked[stop] = (there if there > booked[stop] else booked[stop]) + hours
            if hours and stop in self._held:
                self._to_do[stop] += hours
            if coming and hours:
                booked[stop] = max(booked[stop], coming.expected + moving)
            if moving or visit.away:
                yield there + visit.away.get(stop, 0.0)
            if step in kits:
                came = clock.now
                yield from kits[step]
                short += clock.now - came
            if stop in self._held and (hours or coming):
                goes_on = step + 1 < len(job.route) and plant.overlaps(stop, intended[step + 1])
                share = 1 / max(job.route[step + 1].trips, 1.0) if goes_on else 1.0
                leaving = _Loads(share, [Event() for _ in range(math.ceil(1 / share - 1e-9))], booked[stop])
                clock.start(self._hold(visit, stop, hours, coming and coming._replace(moving=moving), leaving))
                yield leaving.done[0]
                coming = leaving if len(leaving.done) > 1 else None
            elif hours and stop in plant.places:
                done = self._stations[stop].store(clock.now, hours, self._whole(visit.loads))
                booked[stop] = self._stations[stop].taken_until[0]
                yield done
            elif hours:
                yield self._stations[stop].serve(clock.now, hours)
        if into:
            clock.happen(self._bins[item, into, bench].receive())
        self._present[item] -= 1
        self._stays[item] += clock.now
        self._on_finish(Lot(item, released, clock.now, intended, tuple(visited), into, short))

    def _order_components(self, item: int, path: Stops) -> dict[int, list[Event]]:
        """For each assembling step, the deliveries that complete this lot's share."""
        kits: dict[int, list[Event]] = {}
        for step, component, lots in self._plant.items[item].takes:
            if self._guide.supplies(component, (item, step), path[step]):
                parts = self._bins[component, (item, step), path[step]]
                for _ in range(parts.reserve(lots)):
                    self._clock.start(self._make(component, (item, step), path[step]))
                kits.setdefault(step, []).extend(parts.arrivals(parts.ordered))
        return kits

    def _hold(self, visit: Visit, stop: int, hours: float, coming: _Loads | None, leaving: _Loads) -> Process:
        """The lot keeps the machine until its last load is done, also while that waits for a load or an operator."""
        clock, station, came = self._clock, self._stations[stop], self._clock.now
        if hours:
            before = self._held[stop]
            self._held[stop] = leaving.done[-1:]
            yield from before
        setup = hours and hours * visit.setups.get(stop, 0.0) / visit.hours[stop]
        share = min(leaving.share, coming.share if coming else 1.0)
        count, run, sent = math.ceil(1 / share - 1e-9), hours - setup, 0
        for number in range(count):
            reached = min((number + 1) * share, 1.0)
            if coming:
                load = coming.done[min(math.ceil(reached / coming.share - 1e-9), len(coming.done)) - 1]
                yield load
                yield max((load.time or 0.0) + coming.moving, clock.now)
            if work := setup + run * (reached - number * share):
                start = self._attended(stop, work, setup, is_first=not number)
                station.waited += start - came
                self._booked_until[stop] = max(self._booked_until[stop], start + self._to_do[stop])
                self._to_do[stop] -= work
                yield station.serve(start, work)
            came, setup = clock.now, 0.0
            ready = len(leaving.done) if number == count - 1 else int(reached / leaving.share + 1e-9)
            for event in leaving.done[sent:ready]:
                clock.happen(event)
            sent = ready

    def _attended(self, stop: int, hours: float, setup: float, *, is_first: bool) -> float:
        """When this work can begin."""
        team = (
            self._movers.get(len(self._plant.fleets) + self._plant.tended[stop][0])
            if stop in self._plant.tended
            else None
        )
        if team is None or not (attention := self._plant.attention(stop, hours, setup)):
            return self._clock.now
        return (team.visit if is_first else team.go_on)(self._clock.now, stop, attention)

    def _move(self, left: Visit, visit: Visit, origin: int, stop: int) -> float:
        """Hours until the lot is there. It goes with its first load; any others follow while it is worked on."""
        hours = 0.0
        for trip in self._plant.trips_to(visit, origin, stop):
            if vehicles := self._movers.get(trip.fleet):
                called, loads = self._clock.now + hours, self._whole(visit.trips)
                hours = vehicles.call(called, trip.origin) - self._clock.now
                if loads:
                    vehicles.carry(called, trip.origin, trip.target)
                if loads > 1:
                    span = max(left.hours.get(origin, 0.0), visit.hours.get(stop, 0.0))
                    self._clock.start(self._follow(vehicles, trip.origin, trip.target, loads - 1, span))
            hours += trip.hours
        return hours

    def _follow(self, vehicles: Movers, origin: int, stop: int, trips: int, span: float) -> Process:
        for _ in range(trips):
            yield self._clock.now + span / trips * self._rng.expovariate(1.0)
            vehicles.carry(self._clock.now, origin, stop)

    def _choose(self, candidates: Sequence[int]) -> int:
        """The first at which the wait is within the lot's patience of the shortest."""
        booked = self._booked_until
        now = self._clock.now
        best = candidates[0]
        for stop in candidates:
            if booked[stop] < booked[best]:
                best = stop
            if booked[best] <= now:
                break
        if self._rules.patience:
            latest = max(booked[best], now) + self._rules.patience
            return next(stop for stop in candidates if booked[stop] <= latest)
        return best

    def _whole(self, mean: float) -> int:
        """One of the two whole numbers around it."""
        return int(mean + self._rng.random())


def _luck(rng: random.Random, variability: float) -> Callable[[], float]:
    """Draws gamma variates with mean 1. The exponential ones need no more than a logarithm."""
    variance = variability**2
    if variance == 1:
        return partial(rng.expovariate, 1.0)
    return partial(rng.gammavariate, 1 / variance, variance) if variance > 1e-12 else lambda: 1.0
