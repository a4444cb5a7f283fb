"""What overlap does to the outlook: a lot goes on sooner, and holds a machine while it waits for its own loads."""

from typing import NamedTuple

import numpy as np

from fractaldsl.geometry.lengths import Floats
from fractaldsl.simulation.formulas import chance_of_waiting, ratio, sums
from fractaldsl.simulation.plant import Plant
from fractaldsl.simulation.steps import Steps

_DRAWS = 64
_ROUNDS = 6


class Passage(NamedTuple):
    """For each step and draw, from when the lot gets its machine."""

    leaves: Floats
    """Until it goes on."""
    held: Floats
    """Until its last load is done."""
    behind: Floats
    """Before that, its wait for its own last load, where it comes back to a machine that it still holds."""


class Overlap:
    def __init__(self, plant: Plant, steps: Steps) -> None:
        self._steps = steps
        inside = np.array(list(map(plant.overlaps, steps.origin.tolist(), steps.stop.tolist())))
        joined = inside & (steps.step > 0) & ~steps.is_delivery
        self.coming: Floats = np.where(joined, 1 / np.maximum(steps.trips, 1.0), 1.0)
        """The share of the lot that has come when it joins the queue."""
        self.leaving: Floats = np.roll(self.coming, -1)
        index = np.arange(len(joined))
        depth = index - np.maximum.accumulate(np.where(self.coming < 1, 0, index))
        self._levels = [np.flatnonzero(depth == level) for level in range(depth.max() + 1)]
        self._last_there = index.copy()
        """The step itself, unless the lot must go back to the machine of an earlier one that overlaps."""
        for back in range(depth.max(), 0, -1):
            again = (depth >= back) & (steps.stop == np.roll(steps.stop, back)) & (steps.hours > 0)
            self._last_there = np.where(
                again & (steps.is_bound | (steps.servers[steps.queue] == 1)), index - back, self._last_there
            )

    def unhindered(self) -> Floats:
        """Each step's hours until the lot goes on, with fixed times and no waiting."""
        passage = self._passage(self._steps.working, np.ones((len(self._levels), 1)), np.zeros((len(self.coming), 1)))
        return (passage.behind + passage.leaves)[:, 0]

    def settled(self, hours: Floats, usual: Floats) -> tuple[Floats, Floats, Floats]:
        """Each step's wait, its hours until the lot goes on, and those held. `usual` is the wait without overlap.

        The longer a lot waits, the more of it has come, so the waits and the time for which machines are held are found
        together. Means are taken over a fixed set of exponential draws.
        """
        steps, rng = self._steps, np.random.default_rng(0)
        luck = -np.log1p(-(np.arange(_DRAWS) + 0.5) / _DRAWS)
        luck = rng.permuted(np.tile(luck / luck.mean(), (len(self._levels), 1)), axis=1)
        rank = rng.permuted(np.tile((np.arange(_DRAWS) + 0.5) / _DRAWS, (len(self._levels), 1)), axis=1)
        ranks = np.zeros((len(hours), _DRAWS))
        for level, own in enumerate(self._levels):
            ranks[own] = rank[level]
        servers, timed = steps.servers, (steps.on_machines > 0)[:, None]
        busy = steps.by_stop(hours * timed[:, 0]) / servers
        plain = self._passage(hours, luck, np.full((len(hours), 1), 1e12)).held * timed
        queues = chance_of_waiting(servers, busy)
        # A lot holds up no other from the machine before, for that is still at work on the lot itself.
        pair = np.unique(np.roll(steps.queue, 1) * len(busy) + steps.queue, return_inverse=True)[1]
        same = ratio(sums(pair, steps.lots, 0)[pair], steps.by_stop(np.ones(len(hours)))[steps.queue])
        others = 1 - same / servers[np.roll(steps.queue, 1)]
        wait, chance = usual, queues
        for _ in range(_ROUNDS):
            waited = np.maximum(np.log(np.maximum(chance[steps.queue, None], 1e-300) / ranks), 0.0)
            waited *= ratio(wait, waited.mean(1))[:, None]
            passage = self._passage(hours, luck, waited)
            held = plain + (passage.held * timed - plain) * others[:, None]
            idle = ratio(steps.by_stop((waited * (held - plain)).mean(1)), steps.by_stop(wait))
            behind = np.minimum(idle * steps.by_stop(np.sign(steps.on_machines)) / servers, 0.8 * (1 - busy))
            taken = np.minimum(steps.by_stop(held.mean(1)) / servers, 1 - (1 - busy) / 5)
            chance = chance_of_waiting(servers, taken)
            more = ratio(steps.by_stop((held**2).mean(1)), steps.by_stop((plain**2).mean(1)))
            more *= ratio(chance * busy, queues * taken) * (1 - busy) / (1 - busy - behind)
            wait = np.sqrt(wait * usual * np.maximum(more, 1.0)[steps.queue])
        return wait + passage.behind.mean(1), passage.leaves.mean(1), passage.held.mean(1)

    def _passage(self, hours: Floats, luck: Floats, waited: Floats) -> Passage:
        leaves, held, behind, starts = np.zeros((4, len(hours), luck.shape[1]))
        runs = np.maximum(self._steps.hours - self._steps.setup, 0.0)
        for level, own in enumerate(self._levels):
            run, rest = np.outer(runs[own], luck[level]), np.outer(hours[own] - runs[own], luck[level])
            coming, leaving = self.coming[own, None], self.leaving[own, None]
            leaves[own], held[own] = rest + run * leaving, rest + run
            if level:
                came, earlier = starts[own - 1] + leaves[own - 1], self._last_there[own]
                behind[own] = np.maximum(starts[earlier] + held[earlier] - came, 0.0) * (earlier < own)[:, None]
                starts[own] = came + behind[own] + waited[own]
                lag, last = held[own - 1] - leaves[own - 1], run * coming - behind[own] - waited[own]
                fed = np.where(leaving > coming, lag * (leaving - coming) / (1 - coming) + last, 0.0)
                leaves[own] = np.maximum(leaves[own], fed)
                held[own] = np.maximum(held[own], lag + last)
        return Passage(leaves, held, behind)
