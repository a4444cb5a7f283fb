"""Mean waits by queueing formulas, for the model that the engine runs with exponential times and endless patience."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc, gammaln

from fractaldsl.simulation.plant import Floats, Ints

_STEPS_BACK = 8
"""How far back along a path a machine is taken to shape the stream of lots."""


class Visits(NamedTuple):
    """Each step of each path, path after path."""

    lots: Floats
    """In an hour."""
    stop: Ints
    hours: Floats
    """The mean time of a lot on a machine; 0 at any other stop."""
    step: Ints
    """From 0 in each path."""


def machine_waits(visits: Visits, stops: int) -> Floats:
    """For each stop, all of which must have hours to spare.

    Pollaczek and Khinchine's wait for unequal times, corrected for the machines that lots come from and for lots that
    come back. Both corrections vanish in a Jackson network, where the result is exact.
    """
    lots, stop, hours, _ = visits
    busy, backlog = sums(stop, lots * hours, stops), sums(stop, lots * hours**2, stops)
    memory = backlog / (1 - busy) ** 2  # the hours over which a queue forgets its length
    returning, shaping = _along_paths(visits, busy, backlog, memory)
    # A lot that soon comes back brings all that work at once, but queues for it in parts.
    ahead = lots * (hours + returning)
    usual = ratio(sums(stop, ahead * hours, stops), sums(stop, ahead, stops))
    return busy * usual / (1 - busy) * np.maximum(1 + ratio(shaping, backlog), 0.5)


def _along_paths(visits: Visits, busy: Floats, backlog: Floats, memory: Floats) -> tuple[Floats, Floats]:
    """For each visit, the hours that its lot soon needs there again. For each stop, what upstream adds to backlog.

    While a machine is busy, it sends work w on at the pace of its own times s. That has the variance of w - r s, with
    r = mean w / mean s, in place of the variance of w in a Poisson stream. It tells where its memory is the longer.
    """
    lots, stop, hours, step = visits
    stops, returning = len(busy), np.zeros(len(lots))
    later = np.flatnonzero(hours)
    unshaped = np.ones(len(later))
    pairs, work, with_own = [], [], []
    for back in range(1, _STEPS_BACK + 1):
        reaches = step[later] >= back
        later, unshaped = later[reaches], unshaped[reaches]
        earlier = later - back
        source, target = stop[earlier], stop[later]
        again = source == target
        returning[earlier[again]] += (unshaped * hours[later])[again]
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
    return returning, sums(target, added, stops)


def _grip(busy: Floats, memory: Floats, source: Ints, target: Ints) -> Floats:
    """The share of the stream that a machine shapes for a later one. The half was fitted to simulated networks."""
    return busy[source] * ratio(memory[source], memory[source] + memory[target] / 2)


def shared_waits(servers: Floats, busy: Floats, residual: Floats) -> Floats:
    """Allen and Cunneen's wait for several servers. `residual` is the mean work left of one that is found busy."""
    return _chance_of_waiting(servers, busy) * residual / (servers * (1 - busy))


def _chance_of_waiting(servers: Floats, busy: Floats) -> Floats:
    """Erlang's C, which the incomplete gamma function carries on between whole numbers of servers."""
    load = np.maximum(servers * busy, 1e-300)
    lost = np.exp(servers * np.log(load) - load - gammaln(servers + 1)) / gammaincc(servers + 1, load)
    return np.asarray(lost / (1 - busy * (1 - lost)))


def sums(owner: Ints, values: Floats, owners: int) -> Floats:
    return np.bincount(owner, values, owners).astype(np.float64)


def ratio(top: Floats, bottom: Floats) -> Floats:
    """0 where there is nothing to divide by."""
    return np.asarray(np.divide(top, bottom, out=np.zeros(len(top)), where=bottom > 0))
