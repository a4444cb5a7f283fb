"""What assemblies add to the outlook: their components come in bursts, and they wait for the last of them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from fractaldsl.geometry.lengths import Floats
from fractaldsl.simulation.formulas import ratio, sums
from fractaldsl.simulation.plant import PlannedPath, Plant, Use
from fractaldsl.simulation.steps import Steps

_FADE = 4.0
"""How fast a burst spreads out. It was fitted to simulated shops."""


class Time(NamedTuple):
    mean: float
    variance: float


class Kits:
    def __init__(self, plant: Plant, paths: Sequence[PlannedPath], steps: Steps) -> None:
        self._plant, self._paths, self._steps = plant, paths, steps
        self._first: list[int] = np.flatnonzero(steps.step == 0).tolist()
        self._feeding: dict[tuple[int, Use, int], list[int]] = defaultdict(list)
        of_item: dict[int, list[int]] = defaultdict(list)
        for number, path in enumerate(paths):
            of_item[path.item].append(number)
            if path.into:
                self._feeding[path.item, path.into, path.stops[-1]].append(number)
        parts = {item: [take.item for take in job.takes] for item, job in enumerate(plant.items) if job.takes}
        order = TopologicalSorter(parts).static_order()
        self._assembling = [number for item in order if item in parts for number in of_item[item]]
        """Paths, each after those that feed it."""
        self._slowest: list[float] = np.maximum.reduceat(steps.on_machines, self._first).tolist()
        self._extra = self._extra_backlog()

    def burst_waits(self, busy: Floats, came_after: Floats) -> Floats:
        """For each stop, the wait beyond that in a Poisson stream. `came_after` is each step's time since release.

        A burst has spread out by the time that it comes, which tells on a queue whose memory is shorter than that.
        """
        steps, extra = self._steps, self._extra
        memory = (steps.by_stop(steps.on_machines**2) + extra) / (1 - busy) ** 2
        spread = ratio(steps.by_stop(steps.on_machines * came_after), busy)
        # Lots of one burst also wait for each other at an idle machine.
        whole = np.where(extra > 0, ratio(extra, busy), extra) / (1 - busy)
        return whole * ratio(memory, memory + _FADE * spread)

    def waits(self, taking: Floats, scattered: Floats) -> Floats:
        """Each step's wait for components. Without that it takes `taking` hours, `scattered` of them at random."""
        steps, short = self._steps, np.zeros(len(taking))
        done = list(map(Time, steps.by_path(taking).tolist(), steps.by_path(scattered**2).tolist()))
        there, random = (taking - scattered).tolist(), scattered.tolist()
        for number in self._assembling:
            path, first, now = self._paths[number], self._first[number], Time(0.0, 0.0)
            takes = defaultdict(list)
            for take in self._plant.items[path.item].takes:
                takes[take.step].append(take)
            for step, stop in enumerate(path.stops):
                now = came = Time(now.mean + there[first + step], now.variance)
                for _, component, lots in takes[step]:
                    if feeding := self._feeding.get((component, (path.item, step), stop)):
                        now = self._with_component(now, feeding, lots, done)
                short[first + step] = now.mean - came.mean
                now = Time(now.mean + random[first + step], now.variance + random[first + step] ** 2)
            done[number] = now
        return short

    def _with_component(self, now: Time, feeding: list[int], lots: float, done: list[Time]) -> Time:
        rates = [self._paths[number].lots_per_hour for number in feeding]
        rate, lasts = sum(rates), []
        for number, own in zip(feeding, rates, strict=True):
            # The last lot of a burst has all the others before it, and a mean one only half of them.
            behind = max(lots * own / rate - 1, 0.0) / 2 * self._slowest[number]
            lasts.append((own / rate, Time(done[number].mean + behind, done[number].variance)))
        last, chance = _mixed(lasts), 1.0
        if lots < 1:  # one lot serves 1 / lots assemblies in turn, and may have come before this one's release
            overtaken = 1 - 1 / (1 + rate / lots * last.mean)
            chance = min(lots * (1 - overtaken ** (1 / lots)) / max(1 - overtaken, 1e-12), 1.0)
        return _mixed([(chance, _later(now, last)), (1 - chance, now)])

    def _extra_backlog(self) -> Floats:
        """For each stop, half the variance of the hours that whole orders bring, less that of lots that come singly."""
        steps, jobs = self._steps, self._plant.items
        item = np.array([path.item for path in self._paths])[steps.path]
        lots = sums(item, steps.lots * (steps.step == 0), len(jobs))
        own = csr_array(
            (ratio(steps.lots * steps.on_machines, lots[item]), (item, steps.queue)), (len(jobs), len(steps.places))
        )
        parents, parts, taken = zip(
            *((n, t.item, t.lots) for n, job in enumerate(jobs) for t in job.takes), strict=True
        )
        bill = csr_array((taken, (parents, parts)), (len(jobs), len(jobs)))
        released = np.array([job.released for job in jobs])
        level = ordered = diags_array((released > 0) * 1.0, format="csr")
        while level.nnz:
            level = level @ bill
            ordered = ordered + level
        return np.asarray((released @ (ordered @ own).power(2) - lots @ own.power(2)) / 2)


def _mixed(parts: Sequence[tuple[float, Time]]) -> Time:
    """One of these times, each with its chance."""
    mean = sum(chance * time.mean for chance, time in parts)
    return Time(mean, sum(chance * (time.variance + (time.mean - mean) ** 2) for chance, time in parts))


def _later(one: Time, other: Time) -> Time:
    """The larger of two independent times, each taken as lognormal."""
    if min(one.mean, other.mean) <= 0:
        return max(one, other)
    scatter = [math.log1p(time.variance / time.mean**2) for time in (one, other)]
    lead = math.log(one.mean / other.mean) - (scatter[0] - scatter[1]) / 2
    apart = math.sqrt(2 * sum(scatter))
    if not apart:
        return max(one, other)
    mean = square = 0.0
    for time, own, ahead in zip((one, other), scatter, (lead, -lead), strict=True):
        mean += time.mean * math.erfc(-(ahead + own) / apart) / 2
        square += (time.mean**2 + time.variance) * math.erfc(-(ahead + 2 * own) / apart) / 2
    return Time(mean, max(square - mean**2, 0.0))
