"""The shop floor in motion, on simpy."""

import random
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from itertools import accumulate

import simpy

from fractaldsl.simulation.guides import Guide
from fractaldsl.simulation.plant import Plant, Stops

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


class ShopFloor:
    """Lots are released in a Poisson stream. Each machine serves its own queue in order of arrival.

    A lot is sent on knowing the work that each machine has been sent. With no patience and no moving time, machines
    that can do the same work therefore act exactly as if they shared one queue.
    """

    def __init__(
        self, plant: Plant, guide: Guide, rules: Behaviour, seed: str, on_finish: Callable[[Lot], None]
    ) -> None:
        self._plant, self._guide, self._rules, self._on_finish = plant, guide, rules, on_finish
        self._rng = random.Random(seed)
        self._clock = simpy.Environment()
        self._machines = [simpy.Resource(self._clock) for _ in plant.distances]
        self._booked_until = [0.0] * len(plant.distances)
        self._busy_until = [0.0] * len(plant.distances)
        self._work_begun = [0.0] * len(plant.distances)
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
        now = self._clock.now
        return [work - max(end - now, 0.0) for work, end in zip(self._work_begun, self._busy_until, strict=True)]

    def lot_hours(self) -> list[float]:
        """For each item, the hours that its lots have spent on the floor so far."""
        return [stays + present * self._clock.now for stays, present in zip(self._stays, self._present, strict=True)]

    def _release(self) -> Process:
        rates = list(accumulate(item.lots_per_hour for item in self._plant.items))
        while True:
            yield self._clock.timeout(self._rng.expovariate(rates[-1]))
            if not self._open:
                return
            self._clock.process(self._make(self._rng.choices(range(len(rates)), cum_weights=rates)[0]))

    def _make(self, item: int) -> Process:
        clock, released = self._clock, self._clock.now
        self._present[item] += 1
        self._stays[item] -= released
        intended = self._guide.intend(item, self._rng)
        visited: list[int] = []
        for operation in self._plant.items[item].route:
            stop = self._choose(self._guide.candidates(item, intended, visited))
            moving = self._plant.moving_time(visited[-1], stop) if visited else 0.0
            hours = operation.hours[stop] * self._luck()
            visited.append(stop)
            if hours:
                self._booked_until[stop] = max(self._booked_until[stop], clock.now + moving) + hours
            if moving:
                yield clock.timeout(moving)
            if hours:
                turn = self._machines[stop].request()
                yield turn
                self._work_begun[stop] += hours
                self._busy_until[stop] = clock.now + hours
                yield clock.timeout(hours)
                self._machines[stop].release(turn)
        self._present[item] -= 1
        self._stays[item] += clock.now
        self._on_finish(Lot(item, released, clock.now, intended, tuple(visited)))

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
