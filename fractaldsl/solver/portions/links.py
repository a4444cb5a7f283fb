"""Deliveries between portions: each portion of a component feeds given portions of its assemblies."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Flags, Floats, Ints
from fractaldsl.solver.work import NONE, Bill, Work, matched


class Cut(NamedTuple):
    product: int
    quantity: float
    rule: int
    cell: int


class Links(NamedTuple):
    """Each place in `Portions.path` has a run of them. A link is listed at both of its ends."""

    first: Ints
    other: Ints
    """The place at the other end."""
    trips: Floats
    column: Ints
    """As in `Routes`."""
    leaves: Flags
    """Whether the trips go to that end."""


class Use(NamedTuple):
    units: float
    delivery: int
    portion: int
    """The assembly's, as an index into the cuts; NONE for spares."""


class Uses:
    """Who takes each component, once the assemblies above it have been cut."""

    def __init__(self, work: Work, bill: Bill) -> None:
        self._work, self._bill, self.cuts = work, bill, list[Cut]()
        self._portions: dict[int, list[int]] = defaultdict(list)
        self._takers: dict[int, list[int]] = defaultdict(list)
        for taker in np.flatnonzero(bill.giver != NONE).tolist():
            self._takers[int(bill.giver[taker])].append(taker)

    def add(self, cuts: Sequence[Cut]) -> None:
        for cut in cuts:
            self._portions[cut.product].append(len(self.cuts))
            self.cuts.append(cut)

    def of(self, component: int) -> list[Use]:
        """Those of one cell together, in the order in which a product with targets is cut."""
        found, demand = [], self._work.demand
        for taker in self._takers[component]:
            parent = int(self._bill.parent[taker])
            found += [Use(demand[taker], taker, NONE)] if parent == NONE else []
            for portion in self._portions[parent]:
                found.append(Use(demand[taker] * self.cuts[portion].quantity / demand[parent], taker, portion))
        last = self._work.cell_count
        return sorted(found, key=lambda use: last if use.portion == NONE else self.cuts[use.portion].cell % (last + 1))

    def links(self, first: Ints, column: Ints) -> Links:
        """`first` says where the path of each cut begins."""
        rows = np.array(list(self._rows(first)), dtype=np.float64).reshape(-1, 4)
        source, target, step = rows[:, :3].T.astype(np.int64)
        own = np.append(source, target)
        order = np.argsort(own, kind="stable")
        runs = np.searchsorted(own[order], np.arange(first[-1] + 1))
        row = np.tile(np.arange(len(rows)), 2)[order]
        return Links(runs, np.append(target, source)[order], rows[row, 3], column[step[row]], order < len(rows))

    def _rows(self, first: Ints) -> Iterator[tuple[int, int, int, float]]:
        work, bill = self._work, self._bill
        for component in list(self._takers):
            uses, own = self.of(component), self._portions[component]
            for given, taken, units in matched([self.cuts[n].quantity for n in own], [use.units for use in uses]):
                _, delivery, portion = uses[taken]
                if portion != NONE:
                    step = bill.taker[delivery] - work.first_step[bill.parent[delivery]]
                    leg = work.first_step[delivery] + 1
                    yield first[own[given] + 1] - 1, first[portion] + step, leg, units * work.weight[leg]


def no_links(places: int) -> Links:
    none = np.zeros(0, dtype=np.int64)
    return Links(np.zeros(places + 1, dtype=np.int64), none, np.zeros(0), none, np.zeros(0, dtype=np.bool_))
