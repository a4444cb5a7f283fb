"""Whether the targets can still be met once pins have made machines change cell."""

from collections import Counter

import numpy as np

from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.routing.router import Router
from fractaldsl.solver.routing.streams import has_targets
from fractaldsl.solver.work import Work, dealt_cells, names_in_routes, stop_cells

_MOST_PROGRAMS = 200


class Redealing:
    def __init__(self, shop: Shop, allocation: Allocation, work: Work) -> None:
        named = names_in_routes(shop)
        self._kinds = [
            None if unit.common else (unit.id if unit.id in named else unit.type, unit.plannable)
            for unit in allocation.machines
        ]
        self._work, self.has_targets = work, bool(has_targets(work).any())
        self._known = {self._pattern(dealt_cells(allocation)): True}

    def _pattern(self, cells: Ints) -> frozenset[object]:
        held = Counter((kind, cell) for kind, cell in zip(self._kinds, cells.tolist(), strict=True) if kind)
        return frozenset(held.items())

    def routes(self, cells: Ints) -> bool:
        if not self.has_targets:
            return True
        pattern = self._pattern(cells)
        if pattern not in self._known and len(self._known) * max(len(cells) // 25, 1) <= _MOST_PROGRAMS:
            self._known[pattern] = meets_targets(self._work, cells)
        return self._known.get(pattern, False)


def meets_targets(work: Work, cells: Ints) -> bool:
    if not has_targets(work).any():
        return True
    routing = Router(work).route(1 - np.eye(len(work.available)), stop_cells(work, cells), rough=True)
    return not (routing.overload or routing.missed)
