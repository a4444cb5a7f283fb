"""What becomes of a plan's steps when each pool shares its queue: where lots are worked, and how far they travel."""

from collections import defaultdict
from collections.abc import Hashable
from copy import copy
from typing import NamedTuple

import numpy as np

from fractaldsl.geometry.carriage import Trips
from fractaldsl.geometry.lengths import Floats, Ints
from fractaldsl.simulation.formulas import chance_of_waiting, ratio, sums
from fractaldsl.simulation.plant import Plant
from fractaldsl.simulation.steps import Steps

_AT_ONCE = 500_000
_ORIGINS = 12
"""So many machines stand for a larger pool as the start of a leg."""


class Pools(NamedTuple):
    """By stop."""

    first: Ints
    """The first machine of its pool, which stands for it."""
    share: Floats
    """Of the lots that may choose in its pool."""
    bound: Floats
    """Its utilisation by lots that may not."""
    busy: Floats


def shared(plant: Plant, planned: Steps, taken: Floats | None = None) -> tuple[Steps, Pools] | None:
    """None where no lot has a choice. `taken` is each queue's utilisation, with the time that machines stand held."""
    stops, steps = len(plant.distances), copy(planned)
    pace = np.array([plant.paces.get(stop, 1.0) for stop in range(stops)])
    chooses = ~steps.is_bound & (steps.hours > 0)
    pools = _levelled(plant, planned, pace, chooses)
    size = sums(pools.first, np.ones(stops), stops)
    chooses &= size[pools.first[steps.stop]] > 1
    if not chooses.any():
        return None
    steps.queue, steps.is_bound = pools.first[steps.stop], ~chooses
    steps.servers, steps.places = np.maximum(size, 1.0), sums(pools.first, planned.places, stops)[pools.first]
    slower = np.where(chooses, sums(pools.first, pools.share * pace, stops)[steps.queue] / pace[steps.stop], 1.0)
    steps.hours, steps.setup = planned.hours * slower, planned.setup * slower
    steps.carried = _with_means(steps, _Choices(plant, steps, pools, taken).carried())
    return steps, pools


def _with_means(steps: Steps, means: Floats) -> Trips:
    """The planned trips of each leg and carrier share its mean length and number. Another machine may add a carrier."""
    planned = np.zeros((len(means), means.shape[2]))
    np.add.at(planned, (steps.carried.leg, steps.carried.fleet), 1.0)
    more, carrier = np.nonzero((planned == 0) & (means[:, 1] > 0))
    added = more, (carrier + 1) % means.shape[2] - 1, steps.origin[more], steps.stop[more]
    leg, fleet, origin, target = map(np.append, steps.carried[:4], added)
    length, made = means[leg, :, fleet].T / np.maximum(planned[leg, fleet], 1.0)
    return Trips(leg, fleet, origin, target, length, made)


def _levelled(plant: Plant, steps: Steps, pace: Floats, chooses: np.ndarray) -> Pools:
    """The work that may choose fills the machines to one level. One that is above it anyway keeps its own queue."""
    work, places = steps.hours * steps.loads, np.maximum(steps.places, 1.0)
    bound, free = steps.by_stop(work * ~chooses) / places, steps.by_stop(work * chooses) / pace
    members: dict[Hashable, list[int]] = defaultdict(list)
    for stop, pool in enumerate(plant.pools):
        members[pool].append(stop)
    first, busy, speed = np.arange(len(pace)), bound + free * pace / places, places / pace
    share = np.ones(len(pace))
    for own in (np.array(own) for own in members.values() if len(own) > 1 and free[own].any()):
        order = own[np.argsort(bound[own])]
        level = ((free[own].sum() + np.cumsum((bound * speed)[order])) / np.cumsum(speed[order])).min()
        busy[own] = np.maximum(bound[own], level)
        share[own] = (busy[own] - bound[own]) * speed[own] / free[own].sum()
        joined = own[(share[own] > 0) | (free[own] > 0)]
        first[joined] = joined[0]
    return Pools(first, share, bound, busy)


class _Choices:
    """A lot takes the first free machine: the planned one while it is on its path, and then the nearest.

    If none is free, it takes any. Once off its path, it is taken to be at any other machine of the pool alike.
    """

    def __init__(self, plant: Plant, steps: Steps, pools: Pools, taken: Floats | None) -> None:
        self._plant, self._steps, self._pools = plant, steps, pools
        self._members = np.argsort(pools.first, kind="stable")
        self._start = np.searchsorted(pools.first[self._members], pools.first)
        self._size = np.bincount(pools.first)[pools.first]
        busy = sums(pools.first, pools.busy, 0)[pools.first] / self._size if taken is None else taken[pools.first]
        busy = np.clip(busy, 1e-9, 1 - 1e-9)
        self._is_left = ~np.isin(np.arange(len(busy)), list(plant.overlapping))
        """Whether a lot has finished there when it goes on."""
        self._full = np.minimum(chance_of_waiting(self._size.astype(np.float64), busy), busy)
        self._taken = (busy - self._full) / (1 - self._full)
        """The chance that a machine is busy while another is free."""

    def carried(self) -> Floats:
        """For each step, the mean distance and number of trips of one load, by each carrier."""
        steps, chooses = self._steps, ~self._steps.is_bound
        size = np.where(chooses, self._size[steps.stop], 1)
        before = np.where(steps.step > 0, np.roll(size, 1), 1)
        full, again = self._full[steps.stop], steps.origin == steps.stop
        taken = self._taken[steps.stop] * ~(again & (steps.step > 0) & self._is_left[steps.stop])
        keeps = np.where(chooses, (1 - full) * (1 - taken) / (1 - taken**size) + full / size, 1.0)
        on_path, order = keeps.copy(), np.argsort(steps.step, kind="stable")
        for own in np.split(order, np.flatnonzero(np.diff(steps.step[order])) + 1)[1:]:
            on_path[own] = on_path[own - 1] * keeps[own] + (1 - on_path[own - 1]) / size[own]
        legs = np.flatnonzero(steps.step > 0)
        vehicle, origin, stop, free = steps.vehicle[legs], steps.origin[legs], steps.stop[legs], chooses[legs] * 1
        as_planned = self._means(vehicle, origin, stop, free * 2)
        carried = np.zeros((len(size), *as_planned.shape[1:]))
        carried[legs] = as_planned
        off = np.flatnonzero(before[legs] > 1)
        aim = np.where(free, self._pools.first[stop], stop)[off]
        keys, key = _distinct(vehicle[off], self._pools.first[origin[off]], aim, free[off])
        drawn = np.minimum(self._size[keys[1]], _ORIGINS)
        owner = np.repeat(np.arange(len(drawn)), drawn)
        rank, pool = np.arange(len(owner)) - (np.cumsum(drawn) - drawn)[owner], keys[1][owner]
        others = self._members[self._start[pool] + rank * self._size[pool] // drawn[owner]]
        anywhere = np.zeros((len(drawn), *carried.shape[1:]))
        each = self._means(keys[0][owner], others, keys[2][owner], keys[3][owner])
        np.add.at(anywhere, owner, each / drawn[owner, None, None])
        count, stayed = before[legs[off], None, None], on_path[legs[off] - 1, None, None]
        with np.errstate(invalid="ignore"):
            elsewhere = (count * anywhere[key] - self._means(vehicle[off], origin[off], aim, free[off])) / (count - 1)
        elsewhere = np.where(np.isfinite(elsewhere), np.maximum(elsewhere, 0.0), as_planned[off])
        carried[legs[off]] = stayed * as_planned[off] + (1 - stayed) * elsewhere
        return carried

    def _means(self, vehicle: Ints, origin: Ints, stop: Ints, choice: Ints) -> Floats:
        """Of legs to the stop itself (choice 0), to its pool (1), or to its pool with the stop preferred (2)."""
        (vehicle, origin, stop, choice), key = _distinct(vehicle, origin, stop, choice)
        sizes, carriers = np.where(choice, self._size[stop], 1), len(self._plant.fleets) + 1
        means = np.zeros((len(stop), 2, carriers))
        alike = ((size, np.flatnonzero(sizes == size)) for size in np.unique(sizes).tolist())
        for size, own in (
            (n, part) for n, legs in alike for part in np.array_split(legs, 1 + n * len(legs) // _AT_ONCE)
        ):
            aim, start = stop[own, None], origin[own, None]
            targets = self._members[self._start[aim] + np.arange(size)] if size > 1 else aim
            trips = self._plant.trips(vehicle[own].repeat(size), start.repeat(size), targets.ravel())
            length = sums(trips.leg, trips.length, targets.size).reshape(targets.shape)
            order = np.argsort(np.where((targets == aim) & (choice[own, None] == 2), -1.0, length), kind="stable")
            # The machine that the lot has just left is free, unless others wait.
            stays = (np.take_along_axis(targets, order[:, :1], 1) == start) & self._is_left[start]
            hunt = (self._taken[aim] * ~stays) ** np.argsort(order)
            chance = (1 - self._full[aim]) * hunt / hunt.sum(1, keepdims=True)
            chance = chance + self._full[aim] * self._pools.share[targets]
            chance = (chance + 1e-12) * (np.isfinite(length) | np.isinf(length).all(1, keepdims=True))
            weight = ratio(chance.ravel(), chance.sum(1).repeat(size))[trips.leg]
            cell = trips.leg // size * carriers + trips.fleet % carriers
            for column, amount in enumerate((np.where(weight > 0, trips.length, 0.0), trips.made)):
                means[own, column] = sums(cell, weight * amount, len(own) * carriers).reshape(-1, carriers)
        return means[key]


def _distinct(*columns: Ints) -> tuple[list[Ints], Ints]:
    """The different rows, and which of them each row is."""
    code = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        code = code * (column.max(initial=0) + 2) + column + 1
    _, first, key = np.unique(code, return_index=True, return_inverse=True)
    return [column[first] for column in columns], key
