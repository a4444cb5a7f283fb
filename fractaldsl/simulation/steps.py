"""A plan's paths as flat arrays, for the formulas."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from fractaldsl.simulation.formulas import ratio, sums
from fractaldsl.simulation.plant import Floats, Ints, PlannedPath, Plant

_NO_FLEET = -1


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
        self.on_machines: Floats = np.where(self.stored, 0.0, self.hours)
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

    def before(self, hours: Floats) -> Floats:
        """For each step, the sum over the earlier steps of its path."""
        total = np.cumsum(hours) - hours
        return np.asarray(total - total[np.arange(len(hours)) - self.step])

    def by_stop(self, each_lot: Floats) -> Floats:
        """The sum over an hour's lots."""
        return sums(self.stop, self.lots * each_lot, len(self.places))
