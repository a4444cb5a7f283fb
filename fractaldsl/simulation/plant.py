"""What is simulated, in hours of one clock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fractaldsl.model.shop import Handling

Stops = tuple[int, ...]
"""A stop for each step of a route."""


@dataclass(frozen=True)
class Visit:
    """One step, for one lot."""

    hours: Mapping[int, float]
    """The mean time at each stop that can do it."""
    trips: float
    """Those that bring the lot here."""


@dataclass(frozen=True)
class Job:
    """A product."""

    lots_per_hour: float
    lot: float
    """Good units."""
    route: tuple[Visit, ...]


@dataclass(frozen=True)
class Plant:
    items: tuple[Job, ...]
    distances: Sequence[Sequence[float]]
    period: float
    """Hours."""
    handling: Handling | None = None
    """Without it, a move takes no time."""

    def moving_time(self, origin: int, destination: int) -> float:
        if self.handling is None or origin == destination:
            return 0.0
        return self.handling.hours(self.distances[origin][destination], trips=1.0)

    def travel(self, item: int, stops: Sequence[int]) -> float:
        """Trips times distance, for one lot."""
        legs = zip(self.items[item].route[1:], stops, stops[1:], strict=False)
        return sum(operation.trips * self.distances[origin][destination] for operation, origin, destination in legs)

    @property
    def steps_per_hour(self) -> float:
        return sum(item.lots_per_hour * len(item.route) for item in self.items)
