"""What lots wait for. Each serves in order of arrival, so a lot learns on arriving when it will be done."""

import heapq
import math
from collections import defaultdict
from dataclasses import dataclass

from fractaldsl.simulation.events import Event
from fractaldsl.simulation.plant import Fleet


class Station:
    """A machine, or a store with several places."""

    def __init__(self, places: int) -> None:
        self._places = places
        self._unused = places - 1
        self._work = 0.0
        self.taken_until = [0.0]
        """A heap, so the first place is the next to be free. It gains a place whenever all in it are taken."""
        self.waited = 0.0
        """Hours, of all lots so far."""

    def serve(self, now: float, hours: float) -> float:
        """When this work is done, in one place."""
        start = self.taken_until[0]
        if start < now:
            start = now
        heapq.heapreplace(self.taken_until, start + hours)
        if self._unused and self.taken_until[0] > now:
            self._unused -= 1
            heapq.heappush(self.taken_until, 0.0)
        self._work += hours
        self.waited += start - now
        return start + hours

    def store(self, now: float, hours: float, loads: int) -> float:
        """When the last load is done. A lot that shares another's load waits as long, but takes no place."""
        waited = self.waited
        done = max(now, self.taken_until[0]) + hours
        for _ in range(loads):
            done = self.serve(now, hours)
        self.waited = waited + (done - hours - now)
        return done

    def busy_hours(self, now: float) -> float:
        """So far, of a mean place."""
        return (self._work - sum(max(end - now, 0.0) for end in self.taken_until)) / self._places


@dataclass(frozen=True)
class Driven:
    """What a fleet has done so far."""

    trips: float
    loaded: float
    empty: float
    busy: float
    """Hours of a mean vehicle."""
    calls: float
    """Moves of lots, or visits to machines."""
    waited: float
    """Hours from those calls until one was there."""


class Movers:
    """Or operators. The one that has been free the longest comes from where it last had work."""

    def __init__(self, fleet: Fleet, count: int) -> None:
        self._fleet, self._count = fleet, count
        self._free: list[tuple[float, int]] = []
        """When and where, for those that have made a trip."""
        self._trips = self._loaded = self._empty = self._work = self._calls = self._waited = 0.0

    def call(self, now: float, origin: int) -> float:
        """When the next vehicle can be there."""
        start, empty = self._next(now, origin)
        there = start + empty / self._fleet.handling.speed
        self._calls += 1
        self._waited += there - now
        return there

    def carry(self, now: float, origin: int, destination: int) -> None:
        loaded = self._fleet.distances.item(origin, destination)
        self._loaded += loaded
        self._book(now, origin, destination, self._fleet.handling.hours(loaded, trips=1.0))

    def visit(self, now: float, machine: int, hours: float) -> float:
        """When an operator is there, who then has so many hours of work."""
        there = self.call(now, machine)
        self._book(now, machine, machine, hours * self._fleet.pace)
        return there

    def go_on(self, now: float, machine: int, hours: float) -> float:
        """The same for a further load of a lot. That is part of one visit, and takes no further walk."""
        start, _ = self._next(now, machine)
        is_full = len(self._free) == self._count
        self._keep_busy(start, hours * self._fleet.pace, self._free[0][1] if is_full else machine)
        self._waited += start - now
        return start

    def _book(self, now: float, origin: int, destination: int, hours: float) -> None:
        start, empty = self._next(now, origin)
        self._keep_busy(start, empty / self._fleet.handling.speed + hours, destination)
        self._trips += 1
        self._empty += empty

    def _keep_busy(self, start: float, hours: float, ends_at: int) -> None:
        book = heapq.heapreplace if len(self._free) == self._count else heapq.heappush
        book(self._free, (start + hours, ends_at))
        self._work += hours

    def driven(self, now: float) -> Driven:
        busy = (self._work - sum(max(end - now, 0.0) for end, _ in self._free)) / self._count
        return Driven(self._trips, self._loaded, self._empty, busy, self._calls, self._waited)

    def _next(self, now: float, origin: int) -> tuple[float, float]:
        if len(self._free) < self._count:
            return now, 0.0
        free_at, stands_at = self._free[0]
        return max(now, free_at), self._fleet.empty.item(stands_at, origin)


class Bin:
    """One component at the machine that takes it. Amounts are lots, counted from the start."""

    def __init__(self) -> None:
        self._needed = 0.0
        self._arrived = self.ordered = 0
        self._arrivals: dict[int, Event] = defaultdict(Event)

    def reserve(self, lots: float) -> int:
        """How many more lots must be made. The assembly has its share once `ordered` of them have arrived."""
        self._needed += lots
        before, self.ordered = self.ordered, math.ceil(self._needed - 1e-6)
        return self.ordered - before

    def arrivals(self, number: int) -> list[Event]:
        """That of the lot with this number, unless it has come."""
        return [self._arrivals[number]] if number > self._arrived else []

    def receive(self) -> Event:
        self._arrived += 1
        return self._arrivals.pop(self._arrived, Event())
