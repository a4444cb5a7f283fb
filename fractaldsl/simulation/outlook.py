"""What the engine would find with exponential times and endless patience, by formulas and in milliseconds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fractaldsl.geometry.lengths import in_bands
from fractaldsl.simulation.formulas import Visits, machine_waits, shared_waits
from fractaldsl.simulation.kits import Kits
from fractaldsl.simulation.plant import Fleet, Floats, Ints, PlannedPath, Plant
from fractaldsl.simulation.steps import Steps

_FULL = 1 - 1e-6


class Queues(NamedTuple):
    """By stop, or by fleet."""

    wait: Floats
    waiting: Floats
    """Lots."""
    present: Floats


@dataclass(frozen=True, eq=False)
class Forecast:
    flow_times: Floats
    unhindered: Floats
    """Both for each path."""
    stops: Queues
    fleets: Queues


def unhindered_times(plant: Plant, paths: Sequence[PlannedPath]) -> Floats:
    """For each path, the flow time if no lot ever queued."""
    steps = Steps(plant, paths)
    return steps.by_path(steps.moving + steps.working)


def forecast(plant: Plant, paths: Sequence[PlannedPath]) -> Forecast | None:
    """None where a queue never settles. There must be a path."""
    steps = Steps(plant, paths)
    busy = steps.by_stop(steps.hours * steps.loads) / np.maximum(steps.places, 1.0)
    if busy.max() >= _FULL:
        return None
    fetching, fleets = np.zeros(len(steps.stop)), np.zeros((3, len(plant.fleets)))
    for number, fleet in enumerate(plant.fleets):
        legs = steps.moves_of(number)
        if (waits := _vehicle_waits(fleet, steps, legs)) is None:
            return None
        fetching[legs], lots = waits, steps.lots[legs]
        waiting = lots @ waits
        fleets[:, number] = waiting / (lots.sum() or 1.0), waiting, waiting + lots @ steps.moving[legs]
    wait = machine_waits(Visits(steps.lots, steps.stop, steps.on_machines, steps.step), len(busy))
    wait, unhindered, short = wait + _store_waits(steps, busy), steps.moving + steps.working, np.zeros(len(fetching))
    if any(path.into for path in paths):
        wait, short = _with_assemblies(Kits(plant, paths, steps), steps, busy, wait, fetching + steps.moving)
    queueing = wait[steps.stop] * (steps.hours > 0)
    stops = Queues(wait, steps.by_stop(queueing), steps.by_stop(queueing + steps.working))
    return Forecast(
        steps.by_path(unhindered + fetching + short + queueing), steps.by_path(unhindered), stops, Queues(*fleets)
    )


def _with_assemblies(kits: Kits, steps: Steps, busy: Floats, usual: Floats, moving: Floats) -> tuple[Floats, Floats]:
    """The wait at each stop, and each step's wait for components. Each depends on the other, and soon settles."""
    came_after = np.zeros(len(moving))
    for _ in range(3):
        wait = np.maximum(usual + kits.burst_waits(busy, came_after), usual / 4)
        at_stop = wait[steps.stop] * (steps.hours > 0) + steps.working
        short = kits.waits(moving + at_stop, at_stop)
        came_after = steps.before(moving + short + at_stop) + moving + short
    return wait, short


def _mean_square(mean: Floats) -> Floats:
    """Of a count that is one of the two whole numbers around its mean."""
    return mean**2 + mean % 1 * (1 - mean % 1)


def _store_waits(steps: Steps, busy: Floats) -> Floats:
    """For each stop. To lots that take n places each, N places are N / n servers."""
    waits, stores = np.zeros(len(busy)), np.flatnonzero(steps.places * busy)
    if len(stores):
        work, squares = steps.by_stop(steps.hours * steps.loads)[stores], _mean_square(steps.loads)
        places = steps.places[stores]
        servers = np.maximum(places * work / steps.by_stop(steps.hours * squares)[stores], 1.0)
        residual = steps.by_stop(steps.hours**2 * squares)[stores] / work * servers / places
        waits[stores] = shared_waits(servers, busy[stores], residual)
    return waits


def _vehicle_waits(fleet: Fleet, steps: Steps, legs: Ints) -> Floats | None:
    """For each of these moves, until a vehicle is free and has come. None if there are too few."""
    trips = steps.lots[legs] * steps.trips[legs]
    if not fleet.count or not trips.any():
        return np.zeros(len(legs))
    ends, end = np.unique(steps.stop[legs], return_inverse=True)
    starts, start = np.unique(steps.origin[legs], return_inverse=True)
    stands_at = np.bincount(end, trips) / trips.sum()
    mean, square = np.zeros((2, len(starts)))
    for band, lengths in in_bands(fleet.empty, ends, starts):
        hours = lengths / fleet.handling.speed
        mean, square = mean + stands_at[band] @ hours, square + stands_at[band] @ hours**2
    coming, loaded = mean[start], steps.moving[legs]
    work = trips @ (coming + loaded)
    if not 0 < (busy := work / fleet.count) < _FULL:
        return None if busy else coming
    residual = trips @ (square[start] + 2 * coming * loaded + loaded**2) / (2 * work)
    # A lot's further loads come as a burst, to a queue whose memory is longer than the time that they take to follow.
    each, trip = steps.trips[legs], work / trips.sum()
    memory, span = residual / (fleet.count * (1 - busy) ** 2), np.maximum(steps.hours[legs], steps.hours[legs - 1])
    burst = steps.lots[legs] @ ((_mean_square(each) - each) * memory / (memory + span / 2)) / trips.sum()
    wait = shared_waits(np.array([float(fleet.count)]), np.array([busy]), residual + trip * burst / 2)
    return np.asarray(wait + coming)
