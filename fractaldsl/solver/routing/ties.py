"""What ties deliveries to the paths at both of their ends, as rows of the master program.

A component's paths that end at a machine equal the deliveries that leave it. A delivery's paths that end at a machine
equal the assembly's paths that do the step there.
"""

from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.routing.streams import runs, starts
from fractaldsl.solver.work import NONE, Bill, Work


class Ties(NamedTuple):
    """For each choice, a run of entries. A tie has the number of the last choice of the paths that supply it."""

    first: Ints
    tie: Ints
    factor: Floats

    def of(self, choices: Ints) -> tuple[Ints, Ints, Floats]:
        """For all entries of these choices: the index of the choice, the tie and the factor."""
        counts = np.diff(self.first)[choices]
        entries = runs(self.first[choices], counts)
        return np.repeat(np.arange(len(choices)), counts), self.tie[entries], self.factor[entries]


def ties_of(work: Work, bill: Bill) -> Ties:
    def choices_of(steps: Ints) -> Ints:
        return runs(work.first_choice[steps], np.diff(work.first_choice)[steps])

    last = work.first_step[1:] - 1
    takers, deliveries = np.flatnonzero(bill.giver != NONE), np.flatnonzero(bill.taker != NONE)
    supplying = choices_of(last[~bill.is_root])
    choice = np.concatenate([supplying, choices_of(work.first_step[takers]), choices_of(bill.taker[deliveries])])
    tie = np.concatenate([supplying, choices_of(last[bill.giver[takers]]), choices_of(last[deliveries])])
    taken = np.repeat(bill.part[takers], np.diff(work.first_choice)[work.first_step[takers]])
    factor = np.concatenate([np.ones(len(supplying)), -taken, -np.ones(len(choice) - len(supplying) - len(taken))])
    order = np.argsort(choice, kind="stable")
    return Ties(starts(np.bincount(choice, minlength=len(work.stop))), tie[order], factor[order])
