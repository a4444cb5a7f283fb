"""What is simulated, in hours of one clock."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fractaldsl.geometry.carriage import Carriage, Trips
from fractaldsl.geometry.lengths import Floats, Ints, Lengths
from fractaldsl.model.shop import Handling

Stops = tuple[int, ...]
"""A stop for each step of a route, and one more where the lot goes on to an assembly."""
Use = tuple[int, int]
"""The item and the step that take a component."""
NO_FLEET = -1
"""In place of a fleet's number: `handling`."""


@dataclass(frozen=True, slots=True)
class Visit:
    """One step, for one lot."""

    hours: Mapping[int, float]
    """The mean time at each stop that can do it. In a store, that of each load."""
    trips: float
    """Those that bring the lot here."""
    vehicle: int = NO_FLEET
    """What the route calls for: see `model/carriers.py`."""
    loads: float = 1.0
    """The places that the lot takes in a store."""
    setups: Mapping[int, float] = field(default_factory=dict)
    """The part of `hours` that is set-up."""
    away: Mapping[int, float] = field(default_factory=dict)
    """The fixed time at each outside step that can do it."""
    named: frozenset[int] = frozenset()
    """Machines that the step names, and therefore keeps to."""


class Take(NamedTuple):
    """What one lot of an assembly needs of a component."""

    step: int
    item: int
    lots: float


@dataclass(frozen=True)
class Job:
    """A product."""

    lots_per_hour: float
    lot: float
    """Good units."""
    route: tuple[Visit, ...]
    ordered: float = 0.0
    """Those of `lots_per_hour` that assemblies order. The rest come at random."""
    takes: tuple[Take, ...] = ()
    delivery: Visit | None = None
    """The way on to an assembly."""

    @cached_property
    def steps(self) -> tuple[Visit, ...]:
        return (*self.route, self.delivery) if self.delivery else self.route

    @property
    def released(self) -> float:
        """The lots in an hour that come at random."""
        rest = self.lots_per_hour - self.ordered
        return rest if rest > 1e-9 * self.lots_per_hour else 0.0


class PlannedPath(NamedTuple):
    item: int
    stops: Stops
    lots_per_hour: float
    into: Use | None = None


@dataclass(frozen=True, eq=False)
class Fleet:
    """The vehicles of one kind, or the operators of one team."""

    name: str
    handling: Handling
    distances: Lengths
    empty: Lengths
    """From where it sets down at a stop to where it picks up at one. Both are infinite where it has no way."""
    count: int | None = None
    """None: they never run out, and are always at hand."""
    pace: float = 1.0
    """Hours of the clock for an hour of its work. `handling` is on the clock already."""


class Trip(NamedTuple):
    fleet: int
    origin: int
    target: int
    length: float
    hours: float


@dataclass(frozen=True, eq=False)
class Plant:
    items: tuple[Job, ...]
    distances: Lengths
    period: float
    """Hours."""
    handling: Handling | None = None
    """Without it, a move that names no vehicle takes no time."""
    fleets: tuple[Fleet, ...] = ()
    places: Mapping[int, int] = field(default_factory=dict)
    """Of each stop that is a store."""
    pools: Sequence[Hashable] = ()
    """For each stop; equal for those that share a queue."""
    paces: Mapping[int, float] = field(default_factory=dict)
    """Hours of the clock for an hour of a machine's work, where that is not 1."""
    teams: tuple[Fleet, ...] = ()
    tended: Mapping[int, tuple[int, float]] = field(default_factory=dict)
    """For a machine with an operator, the team and the share of the run time that needs it."""
    overlapping: Mapping[int, Hashable] = field(default_factory=dict)
    """The cell of each machine between which lots overlap."""
    carriage: Carriage | None = None
    """Where loads may change hands. The fleets' distances then take in the stations."""
    _known: dict[tuple[int, int, int], list[Trip]] = field(default_factory=dict, init=False, repr=False)

    def can_go(self, call: int, origin: int, target: int) -> bool:
        """Whether the vehicle that is called has a way, also if the cells' vehicle would spare it the trip."""
        named = Visit({}, 0.0, call if call == NO_FLEET else call % len(self.fleets) + len(self.fleets))
        return all(trip.length < math.inf for trip in self.trips_to(named, origin, target))

    def trips(self, vehicle: Ints, origin: Ints, target: Ints) -> Trips:
        """The trips that make up these legs. The outlook and the engine both take them from here alone."""
        if self.carriage:
            return self.carriage.trips(vehicle, origin, target)
        length, vehicle = np.zeros(len(origin)), vehicle - len(self.fleets) * (vehicle >= len(self.fleets))
        for fleet in np.unique(vehicle).tolist():
            own = vehicle == fleet
            length[own] = (self.distances if fleet == NO_FLEET else self.fleets[fleet].distances)[
                origin[own], target[own]
            ]
        return Trips(np.arange(len(origin)), vehicle, origin, target, length, (origin != target) * 1.0)

    def hours_of(self, trips: Trips) -> Floats:
        """Of each, loaded."""
        carriers = [*(fleet.handling for fleet in self.fleets), self.handling or Handling(math.inf)]
        speed, pickup = np.array([(each.speed, each.pickup) for each in carriers])[trips.fleet].T
        return np.asarray(trips.length / speed + trips.made * pickup)

    def trips_to(self, visit: Visit, origin: int, target: int) -> list[Trip]:
        """Those of one leg."""
        if (known := self._known.get(key := (visit.vehicle, origin, target))) is None:
            trips = self.trips(*np.array(key)[:, None])
            columns = trips.fleet, trips.origin, trips.target, trips.length, self.hours_of(trips)
            known = self._known[key] = list(map(Trip, *(column[trips.made > 0].tolist() for column in columns)))
        return known

    def travel(self, item: int, stops: Sequence[int]) -> float:
        """Trips times distance, for one lot."""
        legs = zip(self.items[item].steps[1:], stops, stops[1:], strict=False)
        return sum(leg[0].trips * trip.length for leg in legs for trip in self.trips_to(*leg))

    def overlaps(self, origin: int, target: int) -> bool:
        return origin in self.overlapping and self.overlapping[origin] == self.overlapping.get(target)

    def attention(self, stop: int, hours: float, setup: float) -> float:
        """The hours of work that a machine's operator has with so many hours of the clock there."""
        return (setup + (hours - setup) * self.tended[stop][1]) / self.paces.get(stop, 1.0)

    @property
    def steps_per_hour(self) -> float:
        return sum(item.lots_per_hour * len(item.route) for item in self.items)

    @property
    def events_per_hour(self) -> float:
        """Steps, and the trips and loads that are followed one by one."""

        def events(visit: Visit) -> float:
            driven = self.overlapping or (
                visit.vehicle != NO_FLEET and self.fleets[visit.vehicle % len(self.fleets)].count
            )
            return max(1.0, visit.loads, visit.trips if driven else 0.0)

        return sum(item.lots_per_hour * sum(map(events, item.steps)) for item in self.items)
