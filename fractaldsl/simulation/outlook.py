"""What the engine would find with exponential times, by formulas and in milliseconds."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fractaldsl.geometry.lengths import Floats, Ints, in_bands
from fractaldsl.simulation.formulas import (
    Visits,
    chance_of_waiting,
    few_callers,
    machine_waits,
    ratio,
    shared_waits,
    sums,
)
from fractaldsl.simulation.kits import Kits
from fractaldsl.simulation.overlap import Overlap
from fractaldsl.simulation.plant import Fleet, PlannedPath, Plant
from fractaldsl.simulation.pools import Pools
from fractaldsl.simulation.steps import Steps

_FULL = 1 - 1e-6


class Queues(NamedTuple):
    """By stop, by fleet or by team."""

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
    teams: Queues
    taken: Floats
    """By queue, the share of the time in which a machine works, or stands and waits for an operator or a load."""


def unhindered_times(plant: Plant, steps: Steps) -> Floats:
    """For each path, the flow time if no lot ever queued."""
    working = Overlap(plant, steps).unhindered() if plant.overlapping else steps.working
    return steps.by_path(steps.by_step(plant.hours_of(steps.carried)) + steps.away + working)


def forecast(plant: Plant, paths: Sequence[PlannedPath], steps: Steps, pools: Pools | None = None) -> Forecast | None:
    """On the planned paths, or for what `pools.shared` makes of them. None where a queue never settles."""
    unhindered, overlap = unhindered_times(plant, steps), Overlap(plant, steps) if plant.overlapping else None
    fetched, tended = _vehicle_waits(plant, steps), _operator_waits(plant, steps, overlap)
    if fetched is None or tended is None:
        return None
    steps = copy(steps)
    # The wait for an operator scatters independently of the work that needs none, so their sum is steadier.
    apart = steps.by_stop(tended[0] * _unattended(plant, steps))
    steps.hours = steps.hours + tended[0]
    steadier = 1 - ratio(apart, steps.by_stop(steps.hours**2))[steps.queue]
    busy = steps.by_stop(steps.hours * steps.loads) / np.maximum(steps.places, steps.servers)
    if busy.max() >= _FULL or (pools and pools.busy.max() >= _FULL):
        return None
    moving = fetched[0] + steps.by_step(plant.hours_of(steps.carried)) + steps.away
    # Several machines are one that is so many times as fast, but a lot finds them all busy less often.
    fewer = ratio(chance_of_waiting(steps.servers, busy), busy)[steps.queue]
    visits = Visits(steps.lots, steps.queue, steps.on_machines, steps.step, steps.working + steps.away)
    wait = machine_waits(visits, len(busy)) * fewer * steadier + _store_waits(steps, busy)[steps.queue] * (
        steps.hours > 0
    )
    if pools:
        wait = _with_bound_lots(steps, pools, wait)
    working, short, taken = steps.working, np.zeros(len(wait)), busy
    if overlap:
        wait, working, held = overlap.settled(working, wait)
        taken = busy + steps.by_stop(held - steps.working) / steps.servers
    if any(path.into for path in paths):
        wait, short = _with_assemblies(Kits(plant, paths, steps), steps, busy, fewer, wait, working, moving)
    waiting = steps.by_stop(wait)
    stops = Queues(ratio(waiting, steps.by_stop(np.sign(steps.hours))), waiting, waiting + steps.by_stop(working))
    if pools:
        each = 1 / steps.servers[pools.first]
        stops = Queues(stops.wait[pools.first], stops.waiting[pools.first] * each, stops.present[pools.first] * each)
    return Forecast(steps.by_path(moving + short + wait + working), unhindered, stops, fetched[1], tended[1], taken)


def _with_bound_lots(steps: Steps, pools: Pools, wait: Floats) -> Floats:
    """A lot that keeps to its machine waits for all the work there: that in hand, and that of the lots which wait."""
    own = steps.is_bound & (steps.servers[steps.queue] > 1) & ~steps.stored & (steps.hours > 0)
    chosen = steps.by_stop(~steps.is_bound * steps.hours * (steps.hours + wait))[pools.first] * pools.share
    work = sums(steps.stop, own * steps.lots * steps.hours**2, len(chosen)) + chosen
    return np.where(own, (work / (1 - pools.bound))[steps.stop], wait)


def _with_assemblies(
    kits: Kits, steps: Steps, busy: Floats, fewer: Floats, usual: Floats, working: Floats, moving: Floats
) -> tuple[Floats, Floats]:
    """Each step's wait in its queue, and for components. Each depends on the other, and soon settles."""
    came_after = np.zeros(len(moving))
    for _ in range(3):
        wait = np.maximum(usual + kits.burst_waits(busy, came_after)[steps.queue] * fewer, usual / 4) * (
            steps.hours > 0
        )
        short = kits.waits(moving + wait + working, wait + working)
        came_after = steps.before(moving + short + wait + working) + moving + short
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


def _approaches(fleet: Fleet, ends: Ints, starts: Ints, calls: Floats) -> tuple[Floats, Floats]:
    """For each kind of call, the mean and the mean square of the hours that it takes to come from the one before."""
    (ends, end), (starts, start) = (np.unique(stops, return_inverse=True) for stops in (ends, starts))
    stands_at = np.bincount(end, calls) / calls.sum()
    mean, square = np.zeros((2, len(starts)))
    for band, lengths in in_bands(fleet.empty, ends, starts):
        hours = np.where(np.isinf(lengths), 0.0, lengths) / fleet.handling.speed
        mean, square = mean + stands_at[band] @ hours, square + stands_at[band] @ hours**2
    return mean[start], square[start]


def _vehicle_waits(plant: Plant, steps: Steps) -> tuple[Floats, Queues] | None:
    """For each step, until vehicles are free and have come. None if there are too few."""
    carried, driving = steps.carried, plant.hours_of(steps.carried)
    fetching, queues = np.zeros(len(driving)), np.zeros((3, len(plant.fleets)))
    for number, fleet in enumerate(plant.fleets):
        own = np.flatnonzero((carried.fleet == number) & (carried.made > 0))
        legs, loaded = carried.leg[own], driving[own] / carried.made[own]
        lots, each = steps.lots[legs] * carried.made[own], steps.trips[legs]
        trips, waits = lots * each, np.zeros(len(own))
        if fleet.count and trips.any():
            waits, square = _approaches(fleet, carried.target[own], carried.origin[own], trips)
            work = trips @ (waits + loaded)
            if (busy := work / fleet.count) >= _FULL:
                return None
            if busy:
                residual = trips @ (square + 2 * waits * loaded + loaded**2) / (2 * work)
                # A lot's further loads come as a burst, to a queue whose memory is longer than they take to follow.
                memory = residual / (fleet.count * (1 - busy) ** 2)
                span = np.maximum(steps.hours[legs], steps.hours[legs - 1])
                burst = lots @ ((_mean_square(each) - each) * memory / (memory + span / 2)) / trips.sum()
                residual += work / trips.sum() * burst / 2
                waits = waits + shared_waits(np.array([float(fleet.count)]), np.array([busy]), residual)
        fetching[own] = waits * carried.made[own]
        queues[:, number] = lots @ waits / (lots.sum() or 1.0), lots @ waits, lots @ (waits + loaded)
    return steps.by_step(fetching), Queues(*queues)


def _operator_waits(plant: Plant, steps: Steps, overlap: Overlap | None) -> tuple[Floats, Queues] | None:
    """For each step, the hours that its machine stands until an operator has come. None if there are too few.

    A machine queues only behind the calls of the others, and not at all in a team with a person for each machine.
    """
    standing, queues = np.zeros(len(steps.stop)), np.zeros((3, len(plant.teams)))
    if not plant.teams:
        return standing, Queues(*queues)
    attention = steps.hours - _unattended(plant, steps)
    teams = np.array([plant.tended.get(stop, (-1, 0.0))[0] for stop in range(len(steps.places))])[steps.stop]
    for number, team in enumerate(plant.teams):
        own = np.flatnonzero((teams == number) & (attention > 0))
        if not team.count or not len(own):
            continue
        lots, stop = steps.lots[own], steps.stop[own]
        pace = team.pace / np.array([plant.paces.get(each, 1.0) for each in stop.tolist()])
        work, setup = attention[own] * pace, steps.setup[own] * pace
        walk, square = _approaches(team, stop, stop, lots)
        load = float(lots @ (walk + work))
        if load / team.count >= _FULL:
            return None
        calls = 1 / np.minimum(overlap.coming, overlap.leaving)[own] if overlap else np.ones(len(own))
        first = setup + (work - setup) / calls
        squares = square / 2 + walk * first + first**2 + (calls - 1) * ((work - setup) / calls) ** 2
        queue = steps.queue[own]
        machines = steps.servers[np.unique(queue)].sum()
        mine, my_squares = (
            sums(queue, lots * each, 0)[queue] / steps.servers[queue] for each in (walk + work, squares)
        )
        others = np.maximum(load - mine, 0.0)
        residual = ratio(lots @ squares - my_squares, others)
        wait = shared_waits(np.full(len(own), 1.0 * team.count), others / team.count, residual)
        alone = float(lots @ (steps.hours - attention)[own])
        # Loads that follow each other closely wait only once for a long piece of work elsewhere.
        waits = 1 + (calls - 1) * steps.hours[own] / (steps.hours[own] + calls * residual)
        standing[own] = walk + waits * wait * few_callers(round(machines), team.count, load, alone)
        waiting = lots @ standing[own]
        queues[:, number] = waiting / lots.sum(), waiting, waiting + lots @ work
    return standing, Queues(*queues)


def _unattended(plant: Plant, steps: Steps) -> Floats:
    """Each step's hours that need no operator."""
    attended = np.zeros(len(steps.places))
    attended[list(plant.tended)] = [share for _, share in plant.tended.values()]
    return np.asarray((steps.hours - steps.setup) * (1 - attended[steps.stop]))
