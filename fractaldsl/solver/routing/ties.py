"""What ties deliveries to the paths at both of their ends, as rows of the master program.

A component's paths that end at a machine equal the deliveries that leave it. A delivery's paths that end at a machine
equal the assembly's paths that do the step there.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.routing.pieces import Shares
from fractaldsl.solver.routing.streams import Streams, owners, runs, starts, sums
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


def nearest_deliveries(work: Work, bill: Bill, streams: Streams, own: Shares, lengths: Floats) -> Ints:
    """The nodes of deliveries that can join the products' own paths, whatever those are. The shortest come first."""
    nodes, pairs = own.paths.nodes, list[int]()
    through = sums(streams.choice[nodes], own.share[owners(own.paths.first)], len(work.stop))
    takers = defaultdict(list)
    for stream in np.flatnonzero(bill.giver[streams.product] != NONE).tolist():
        takers[bill.giver[streams.product[stream]]].append(stream)
    for giver, taking in takers.items():
        supply = through[slice(*work.first_choice[work.first_step[giver + 1] - 1 :][:2])].copy()
        ends, offers = np.flatnonzero(supply).tolist(), []
        for stream in taking:
            product, layer = streams.product[stream], streams.first_layer[stream]
            source, target = streams.first_node[layer : layer + 2].tolist()
            if bill.taker[product] == NONE:
                pairs += [source + end for end in ends]
                continue
            wanted = through[slice(*work.first_choice[bill.taker[product] :][:2])] * bill.part[product]
            rows = lengths[streams.row[layer + 1] :]
            offers += [
                (rows[streams.stop[source + end], streams.stop[target + at]], source, end, target, at, wanted)
                for at in np.flatnonzero(wanted).tolist()
                for end in ends
            ]
        for _, source, end, target, at, wanted in sorted(offers, key=lambda offer: offer[0]):
            if (amount := min(supply[end], wanted[at])) > 0:
                supply[end] -= amount
                wanted[at] -= amount
                pairs += [source + end, target + at]
    return np.array(pairs, dtype=np.int64)
