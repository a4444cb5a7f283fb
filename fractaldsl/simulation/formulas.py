"""Mean waits by queueing formulas, for the model that the engine runs with exponential times and endless patience."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc, gammaln, softmax

from fractaldsl.geometry.lengths import Floats, Ints

_STEPS_BACK = 8
"""How far back along a path a machine is taken to shape the stream of lots."""
_PASSES = 8
"""How many visits of a lot to one machine are followed as one run. The next counts as a new lot."""


class Visits(NamedTuple):
    """Each step of each path, path after path."""

    lots: Floats
    """In an hour."""
    stop: Ints
    hours: Floats
    """The mean time of a lot on a machine; 0 at any other stop."""
    step: Ints
    """From 0 in each path."""
    lasts: Floats
    """The hours of the step, at a stop of any kind."""


def machine_waits(visits: Visits, stops: int) -> Floats:
    """For each visit. All stops must have hours to spare.

    It is exact for one machine, also with unequal times and lots that come straight back, and is then corrected for
    the machines that lots come from. That correction vanishes in a Jackson network.
    """
    lots, stop, hours, *_ = visits
    busy, backlog = sums(stop, lots * hours, stops), sums(stop, lots * hours**2, stops)
    memory = backlog / (1 - busy) ** 2  # the hours over which a queue forgets its length
    last, soon, shaping = _along_paths(visits, busy, backlog, memory)
    waits = (backlog / (1 - busy))[stop]
    own = np.flatnonzero(np.isin(stop, stop[soon > 0]) & (hours > 0))
    if len(own):
        queue = np.unique(stop[own], return_inverse=True)[1]
        waits[own] = _with_returns(lots[own], queue, hours[own], np.searchsorted(own, last[own]), soon[own])
    return waits * np.maximum(1 + ratio(shaping, backlog), 0.5)[stop] * (hours > 0)


def _with_returns(lots: Floats, queue: Ints, hours: Floats, last: Ints, soon: Floats) -> Floats:
    """The wait of each visit, which follows the visit `last` at once with the chance `soon`.

    A lot that comes back finds ahead of it the next visits of those that were ahead before, and what has arrived since.
    A new lot finds the mean state. That makes a linear system for each machine, in the work of each further pass.
    """
    queues, depth = queue.max() + 1, np.zeros(len(lots), dtype=np.int64)
    while ((deeper := np.where(soon > 0, depth[last] + 1, 0)) != depth).any():
        depth = deeper
    depth %= _PASSES
    passes = [np.flatnonzero(depth == number) for number in range(1, depth.max() + 1)]
    size, back, soon = len(passes) + 1, np.flatnonzero(depth), soon * (depth > 0)
    later = np.zeros((size, len(lots)))  # the hours that a visit brings in each further pass
    later[0] = hours
    for number in range(1, size):
        later[number, last[back]] = (soon * later[number - 1])[back]

    def by_queue(weights: Floats) -> Floats:
        return np.array([sums(queue, weights * each, queues) for each in later])

    arriving = by_queue(lots * (1 - soon))

    def waits(found: Floats) -> Floats:
        ahead = np.vstack([found[:, queue], np.zeros(len(lots))])
        for own in passes:
            again = ahead[1:, last[own]] + arriving[:, queue[own]] * (ahead[0] + hours)[last[own]]
            ahead[:-1, own] += soon[own] * (again - ahead[:-1, own])
        return np.asarray(ahead[0])

    fixed = by_queue(lots * (waits(np.zeros((size, queues))) + hours))
    slopes = [by_queue(lots * (waits(np.outer(unit, np.ones(queues))) + hours)) - fixed for unit in np.eye(size)]
    found = np.linalg.solve(np.eye(size) - np.array(slopes).T, fixed.T[:, :, None])
    return waits(found[:, :, 0].T.astype(np.float64))


def _along_paths(visits: Visits, busy: Floats, backlog: Floats, memory: Floats) -> tuple[Ints, Floats, Floats]:
    """For each visit, the lot's last one there and how soon it follows. For each stop, what upstream adds to backlog.

    While a machine is busy, it sends work w on at the pace of its own times s. That has the variance of w - r s, with
    r = mean w / mean s, in place of the variance of w in a Poisson stream. It tells where its memory is the longer.
    """
    lots, stop, hours, step, lasts = visits
    stops, last, soon = len(busy), np.zeros(len(lots), dtype=np.int64), np.zeros(len(lots))
    later, elapsed = np.flatnonzero(hours), np.cumsum(lasts)
    unshaped = np.ones(len(later))
    pairs, work, with_own = [], [], []
    for back in range(1, _STEPS_BACK + 1):
        reaches = step[later] >= back
        later, unshaped = later[reaches], unshaped[reaches]
        earlier = later - back
        source, target = stop[earlier], stop[later]
        again = source == target
        first = again & (hours[earlier] > 0) & (soon[later] == 0)
        last[later[first]] = earlier[first]
        soon[later[first]] = (unshaped / (1 + (elapsed[later - 1] - elapsed[earlier]) / memory[target]))[first]
        grip = _grip(busy, memory, source, target)
        grip[again | (hours[earlier] == 0)] = 0.0
        sent = lots[later] * hours[later] * unshaped * (grip > 0)
        pairs.append(source * stops + target)
        work.append(sent)
        with_own.append(sent * hours[earlier])
        unshaped = unshaped * (1 - grip)
    pair, index = np.unique(np.concatenate(pairs), return_inverse=True)
    source, target = np.divmod(pair, stops)
    share = ratio(sums(index, np.concatenate(work), len(pair)), busy[source])
    grip = _grip(busy, memory, source, target)
    added = grip * share * (share * backlog[source] - sums(index, np.concatenate(with_own), len(pair)))
    return last, soon, sums(target, added, stops)


def _grip(busy: Floats, memory: Floats, source: Ints, target: Ints) -> Floats:
    """The share of the stream that a machine shapes for a later one. The half was fitted to simulated networks."""
    return busy[source] * ratio(memory[source], memory[source] + memory[target] / 2)


def shared_waits(servers: Floats, busy: Floats, residual: Floats) -> Floats:
    """Allen and Cunneen's wait for several servers. `residual` is the mean work left of one that is found busy."""
    return chance_of_waiting(servers, busy) * residual / (servers * (1 - busy))


def few_callers(machines: int, people: int, load: float, alone: float) -> float:
    """By what factor machines wait less than if the others called at random: each has only one call at a time.

    `load` people are at work on average, while `alone` machines run without them. The factor is exact where all
    machines always have work, by Palm's model of machine interference, and is interpolated below that.
    """
    if machines <= people:
        return 0.0

    def chances(callers: int) -> Floats:
        """Of each number that is with the operators, or waits for one."""
        there = np.arange(callers)
        odds = (callers - there) * load / np.maximum(alone, 1e-9 * load) / np.minimum(there + 1, people)
        return np.asarray(softmax(np.append(0.0, np.cumsum(np.log(odds)))))

    most = chances(machines) @ np.minimum(np.arange(machines + 1), people)
    exact = chances(machines - 1) @ np.maximum(np.arange(machines) - people + 1, 0) / people
    at_random = shared_waits(np.array([1.0 * people]), np.array([most * (1 - 1 / machines) / people]), np.ones(1))
    full, light = exact / max(at_random[0], 1e-300), (machines - people) / (machines - 1)
    return float(light + (full - light) * np.minimum(load / most, 1.0))


def chance_of_waiting(servers: Floats, busy: Floats) -> Floats:
    """Erlang's C, which the incomplete gamma function carries on between whole numbers of servers."""
    load = np.maximum(servers * busy, 1e-300)
    lost = np.exp(servers * np.log(load) - load - gammaln(servers + 1)) / gammaincc(servers + 1, load)
    return np.asarray(lost / (1 - busy * (1 - lost)))


def sums(owner: Ints, values: Floats, owners: int) -> Floats:
    return np.bincount(owner, values, owners).astype(np.float64)


def ratio(top: Floats, bottom: Floats) -> Floats:
    """0 where there is nothing to divide by."""
    return np.asarray(np.divide(top, bottom, out=np.zeros(len(top)), where=bottom > 0))
