"""In a very large shop, types that hardly trade with each other get cells of their own.

A cell with its share of every type would hold several unrelated shops, each of them scattered over the whole floor.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle

import numpy as np
from scipy.sparse import csr_array

from fractaldsl.model import limits
from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.planning.cells import auto_cell_count
from fractaldsl.solver.planning.flow_graph import trips_between_types, weakest_cut

_HARDLY = 0.1
"""The share of a group's trips that may cross between two lines of work."""
_SMALL = 1_500
"""Machines of a line that is not parted further."""


def dealt_by_lines(shop: Shop, undealt: Allocation) -> Allocation | None:
    """The machines of each line of work evenly in that line's cells. None if there is one line, or too few cells."""
    counts = Counter(unit.type for unit in undealt.machines)
    sizes = np.array([counts[kind.name] for kind in shop.types], dtype=np.float64)
    lines = list(_lines(trips_between_types(shop), sizes, np.flatnonzero(sizes)))
    own = [auto_cell_count([shop.types[kind] for kind in line], counts) for line in lines]
    total = shop.cells.count if isinstance(shop.cells.count, int) else min(sum(own), limits.CELLS)
    if not 1 < len(lines) <= total <= len(undealt.machines) / 2:
        return None
    if total != sum(own) or isinstance(shop.cells.count, int):
        own = _apportioned(total, np.array([sizes[line].sum() for line in lines]))
    of_type, cell_of = defaultdict[str, list[str]](list), dict[str, int]()
    for unit in sorted(undealt.machines, key=lambda unit: -unit.plannable):
        of_type[unit.type].append(unit.id)
    for line, first, count in zip(lines, np.cumsum([0, *own]).tolist(), own, strict=False):
        types = sorted((shop.types[kind] for kind in line), key=lambda kind: kind.common)
        cell_of.update(zip((id for kind in types for id in of_type[kind.name]), cycle(range(first, first + count))))
    clustered = {id: cell_of[cluster.machines[0]] for cluster in shop.clusters for id in cluster.machines}
    cell_of |= clustered
    machines = tuple(replace(unit, cell=cell_of[unit.id], bound=unit.id in clustered) for unit in undealt.machines)
    return replace(undealt, machines=machines, cells=tuple(f"C{number + 1}" for number in range(total)))


def _lines(trips: "csr_array[np.float64]", sizes: Floats, types: Ints) -> Iterator[Ints]:
    may_part = len(types) > 1 and sizes[types].sum() > _SMALL
    if may_part and (cut := weakest_cut(trips[types][:, types], sizes[types])).share <= _HARDLY:
        yield from _lines(trips, sizes, types[cut.first])
        yield from _lines(trips, sizes, types[~cut.first])
    else:
        yield types


def _apportioned(total: int, sizes: Floats) -> list[int]:
    counts = np.ones(len(sizes), dtype=np.int64)
    for _ in range(total - len(sizes)):
        counts[(sizes / counts).argmax()] += 1
    return list(counts.tolist())
