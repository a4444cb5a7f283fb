"""What is simulated, in hours of one clock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fractaldsl.geometry.lengths import Lengths
from fractaldsl.model.shop import Handling

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Stops = tuple[int, ...]
"""A stop for each step of a route, and one more where the lot goes on to an assembly."""
Use = tuple[int, int]
"""The item and the step that take a component."""


@dataclass(frozen=True, slots=True)
class Visit:
    """One step, for one lot."""

    hours: Mapping[int, float]
    """The mean time at each stop that can do it. In a store, that of each load."""
    trips: float
    """Those that bring the lot here."""
    vehicle: int | None = None
    """The fleet that makes them; None is `handling`."""
    loads: float = 1.0
    """The places that the lot takes in a store."""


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
    """The vehicles of one kind."""

    name: str
    handling: Handling
    distances: Lengths
    empty: Lengths
    """From where it sets down at a stop to where it picks up at one. Both are infinite where it has no way."""
    count: int | None = None
    """None: they never run out, and are always at hand."""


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

    def distances_for(self, visit: Visit) -> Lengths:
        return self.distances if visit.vehicle is None else self.fleets[visit.vehicle].distances

    def moving_time(self, visit: Visit, origin: int, destination: int) -> float:
        """Of one loaded trip to this step."""
        handling = self.handling if visit.vehicle is None else self.fleets[visit.vehicle].handling
        if handling is None or origin == destination:
            return 0.0
        return handling.hours(self.distances_for(visit).item(origin, destination), trips=1.0)

    def travel(self, item: int, stops: Sequence[int]) -> float:
        """Trips times distance, for one lot."""
        legs = zip(self.items[item].steps[1:], stops, stops[1:], strict=False)
        return sum(visit.trips * self.distances_for(visit).item(origin, end) for visit, origin, end in legs)

    @property
    def steps_per_hour(self) -> float:
        return sum(item.lots_per_hour * len(item.route) for item in self.items)

    @property
    def events_per_hour(self) -> float:
        """Steps, and the trips and loads that are followed one by one."""

        def events(visit: Visit) -> float:
            driven = visit.vehicle is not None and self.fleets[visit.vehicle].count
            return max(1.0, visit.loads, visit.trips if driven else 0.0)

        return sum(item.lots_per_hour * sum(map(events, item.steps)) for item in self.items)
