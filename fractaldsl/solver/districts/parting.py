"""Which machines stand together: the shop is halved where little work crosses, again and again."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array

from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.arrays import Flags, Floats, Ints
from fractaldsl.solver.planning.flow_graph import trips_between_types, weakest_cut
from fractaldsl.solver.work import dealt_cells, leaders_of

MOST_MACHINES = {"grid": 1_500, "rows": 1_000}
"""In a district. A move in rows pushes the neighbours along."""
_LEAST_SIDE = 0.3
"""A smaller share would get a narrow strip of floor."""
_AT_A_BORDER = 0.05
"""What two like halves lose by not lending each other machines, as a share of the trips."""


class District(NamedTuple):
    machines: Ints
    cells: Ints
    """Whole cells, or the one that it is a part of."""
    path: str
    """A letter for the side that it fell on at each halving."""


def districts_of(shop: Shop, allocation: Allocation) -> list[District]:
    """Those that trade most are near each other in the list."""
    cells = dealt_cells(allocation)
    parted = _Parting(shop, allocation).parts(np.arange(len(cells)))
    return [District(own, np.unique(cells[own][cells[own] >= 0]), path) for own, path in parted]


def reunited(districts: Sequence[District], path: str) -> District:
    machines = np.sort(np.concatenate([district.machines for district in districts]))
    return District(machines, np.unique(np.concatenate([district.cells for district in districts])), path)


def with_pins_where_they_stand(
    allocation: Allocation, districts: Sequence[District], standing: Mapping[int, int]
) -> tuple[Allocation, list[District]]:
    """`standing` has the district in which each pinned machine stands. One from elsewhere joins its first cell."""
    units, home = list(allocation.machines), np.empty(len(allocation.machines), dtype=np.int64)
    for number, district in enumerate(districts):
        home[district.machines] = number
    for machine, number in standing.items():
        if home[machine] != number and allocation.cells:
            units[machine] = replace(units[machine], cell=int(districts[number].cells[0]))
        home[machine] = number
    moved = [district._replace(machines=np.flatnonzero(home == number)) for number, district in enumerate(districts)]
    return replace(allocation, machines=tuple(units)), moved


class _Parting:
    def __init__(self, shop: Shop, allocation: Allocation) -> None:
        number = {kind.name: index for index, kind in enumerate(shop.types)}
        self._types = np.array([number[unit.type] for unit in allocation.machines], dtype=np.int64)
        self._cells, self._trips = dealt_cells(allocation), trips_between_types(shop)
        together = ([allocation.index_of[id] for id in cluster.machines] for cluster in shop.clusters)
        self._leader = leaders_of(together, len(self._types))
        self._most = MOST_MACHINES[shop.floor.placement]
        self._counts = np.bincount(self._types, minlength=len(number))

    def parts(self, machines: Ints, path: str = "") -> Iterator[tuple[Ints, str]]:
        if len(machines) <= self._most:
            yield machines, path
            return
        cells, cell = np.unique(self._cells[machines], return_inverse=True)
        first = self._cut_between(machines, cell)[0] if len(cells) > 1 else self._halved(machines)
        first = first[np.searchsorted(machines, self._leader[machines])]
        if first.all() or not first.any():  # one cluster
            yield machines, path
            return
        yield from self.parts(machines[first], path + "a")
        yield from self.parts(machines[~first], path + "b")

    def _cut_between(self, machines: Ints, group: Ints) -> tuple[Flags, float]:
        """With each group whole, and each machine doing an equal share of its type's work."""
        types = self._types[machines]
        shares = coo_array((1 / self._counts[types], (types, group)), (len(self._counts), group.max() + 1)).tocsr()
        trips = shares.T @ self._trips @ shares
        sizes = np.bincount(group).astype(np.float64)
        cut = weakest_cut(csr_array(trips - diags_array(trips.diagonal())), sizes, _LEAST_SIDE)
        return cut.first[group], cut.share

    def _halved(self, machines: Ints) -> Flags:
        """Between types, unless less work would cross between two halves that each have a share of every type."""
        types, group, counts = np.unique(self._types[machines], return_inverse=True, return_counts=True)
        by_types, crossing = self._cut_between(machines, group) if len(types) > 1 else (group > 0, np.inf)
        busy: Floats = self._trips[types][:, types].sum(axis=1)
        odd_work = float((busy * (counts % 2) / counts).sum() / (busy.sum() or 1.0))
        if crossing <= odd_work + _AT_A_BORDER or (counts == 1).all():
            return by_types
        # Lone machines stay on their side of the cut, and the others take turns.
        turn = np.empty(len(machines), dtype=np.int64)
        turn[np.lexsort((group, counts[group] == 1))] = np.arange(len(machines))
        return np.where(counts[group] == 1, by_types, turn % 2 == 0)
