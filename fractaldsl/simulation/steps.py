"""A plan's paths as flat arrays, for the formulas."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from fractaldsl.geometry.lengths import Floats, Ints
from fractaldsl.simulation.formulas import ratio, sums
from fractaldsl.simulation.plant import PlannedPath, Plant


class Steps:
    """Each step of each path, path after path, with the move that leads to it. `pools.shared` gives another."""

    def __init__(self, plant: Plant, paths: Sequence[PlannedPath]) -> None:
        sizes = np.array([len(path.stops) for path in paths], dtype=np.int64)
        stops = list(chain.from_iterable(path.stops for path in paths))
        visits = list(chain.from_iterable(plant.items[path.item].steps[: len(path.stops)] for path in paths))
        self.path: Ints = np.repeat(np.arange(len(paths)), sizes)
        self.step: Ints = np.arange(len(stops)) - (np.cumsum(sizes) - sizes)[self.path]
        self.lots: Floats = np.array([path.lots_per_hour for path in paths])[self.path]
        self.stop: Ints = np.array(stops, dtype=np.int64)
        self.origin: Ints = np.where(self.step > 0, np.roll(self.stop, 1), self.stop)
        self.queue: Ints = self.stop
        """The stop that stands for the queue which the lot joins."""
        self.servers: Floats = np.ones(len(plant.distances))
        """By queue."""
        at = list(zip(visits, stops, strict=True))
        self.hours: Floats = np.array([visit.hours.get(stop, 0.0) for visit, stop in at])
        self.setup: Floats = np.array([visit.setups.get(stop, 0.0) for visit, stop in at])
        self.away: Floats = np.array([visit.away.get(stop, 0.0) for visit, stop in at])
        self.trips: Floats = np.array([visit.trips for visit in visits])
        self.vehicle: Ints = np.array([visit.vehicle for visit in visits])
        self.carried = plant.trips(self.vehicle, self.origin, self.stop)
        self.is_delivery = self.step == np.array([len(plant.items[path.item].route) for path in paths])[self.path]
        taking = [{take.step for take in job.takes} for job in plant.items]
        takes = [step in taking[path.item] for path in paths for step in range(len(path.stops))]
        self.is_bound = self.is_delivery | takes | [stop in visit.named for visit, stop in at]
        """Whether it keeps to its planned machine."""
        self.places: Floats = np.zeros(len(plant.distances))
        """By stop; 0 for any but a store."""
        self.places[list(plant.places)] = list(plant.places.values())
        self.stored = self.places[self.stop] > 0
        self.loads: Floats = np.where(self.stored, [visit.loads for visit in visits], 1.0)

    @property
    def on_machines(self) -> Floats:
        """The hours for which a lot takes up its whole queue."""
        return np.where(self.stored, 0.0, self.hours / self.servers[self.queue])

    @property
    def working(self) -> Floats:
        """A lot with more loads than a store has places goes through it in turns."""
        return self.hours * np.maximum(np.ceil(ratio(self.loads, self.places[self.stop]) - 1e-9), 1.0)

    def by_step(self, each_trip: Floats) -> Floats:
        return sums(self.carried.leg, each_trip, len(self.stop))

    def by_path(self, hours: Floats) -> Floats:
        return sums(self.path, hours, 0)

    def before(self, hours: Floats) -> Floats:
        """For each step, the sum over the earlier steps of its path."""
        total = np.cumsum(hours) - hours
        return np.asarray(total - total[np.arange(len(hours)) - self.step])

    def by_stop(self, each_lot: Floats) -> Floats:
        """The sum over an hour's lots, for each queue."""
        return sums(self.queue, self.lots * each_lot, len(self.places))
