"""Routing without distances, as the rows of a linear program.

A task's demand splits into a share inside each cell and a rest that goes anywhere. A machine, the machines of its
type in a cell, and the whole type are nested sets, so the work fits if it fits each of those sets.
"""

import math
from collections import defaultdict

from fractaldsl.solver.allocation import NO_CELL
from fractaldsl.solver.planning.capacity import TOLERANCE
from fractaldsl.solver.planning.givens import Givens
from fractaldsl.solver.planning.linear import Linear
from fractaldsl.solver.planning.tasks import Choice, Task

_MOST_CROSSING_COLUMNS = 60_000


class FlowProgram(Linear):
    """Holds the work. Machines are then supplied to it, as constants or as columns."""

    def __init__(self, givens: Givens, tasks: list[Task], coca_range: tuple[float, float] | None = None) -> None:
        """With a `coca_range`, each COCA at or above its top is replaced by one column, which is maximised."""
        super().__init__()
        self.givens = givens
        self.places = range(NO_CELL, len(givens.cells))
        self.band = givens.policy.targets == "band"
        self.coca = None if coca_range is None else self.column(*coca_range, cost=-1.0)
        self.most_hours: dict[str, float] = defaultdict(float)
        for task in tasks:
            for way in (way for step in task.steps for way in step if way.type is not None):
                self.most_hours[way.type or ""] += way.hours
        self.visits: dict[tuple[str, int], float] = defaultdict(float)
        crossing = len(self.places) * sum(len(task.local_steps) for task in tasks if task.coca > 0)
        self.spells_crossing = crossing <= _MOST_CROSSING_COLUMNS
        self.pools: dict[str, str] = {}
        for task in tasks:
            self._meet_demand(task, coca_range is not None and task.coca >= coca_range[1])
        for pool, name in self.pools.items():
            for cell in self.places:
                # What may go anywhere is still done in some cell, or in none.
                hours = self.column()
                self.add(("anywhere", pool), hours, -1.0)
                for nest in dict.fromkeys((pool, name)):
                    self.add(("hours", nest, cell), hours, 1.0)

    def supply(self, pool: str, name: str, cell: int, column: int, available: float, count: float = 1.0) -> None:
        """Give a type, or a machine that routes name, `count` times a column of machines in a cell."""
        hours = min(available * (1 + TOLERANCE), self.most_hours[name] + self._scale(name))
        self.add(("hours", pool, cell), column, -count * hours / self._scale(name))
        if (pool, cell) in self.visits:
            self.add(("present", pool, cell), column, -count * self.visits[pool, cell])

    def widen(self, pool: str, name: str, cell: int, column: int, hours: float) -> None:
        """Give machines that are already supplied a column of more hours."""
        self.add(("hours", pool, cell), column, -hours / self._scale(name))

    def _scale(self, name: str) -> float:
        """Hours are counted in machines, which keeps the solver's tolerance meaningful."""
        available = self.givens.type_named[name].plannable
        return available if available < math.inf else self.most_hours[name] or 1.0

    def _meet_demand(self, task: Task, coca_is_free: bool) -> None:
        if task.own_cell is not None:
            self._pass(task, self.one, task.own_cell)
        elif task.coca == 0:
            self._pass(task, self.one, None)
        else:
            inside, rest = self._meet_targets(task, coca_is_free), self.column()
            self.require([(share, 1.0) for share in (*inside, rest)], 1.0, 1.0)
            for cell, share in enumerate(inside):
                self._pass(task, share, cell)
            if self.band and not task.bundled and (self.spells_crossing or len(task.local_steps) == 1):
                self._cross_cells(task, rest)
            else:
                self._pass(task, rest, None)

    def _meet_targets(self, task: Task, coca_is_free: bool) -> list[int]:
        cells = len(self.givens.cells)
        low, high = task.shares(cells)
        if self.coca is not None and coca_is_free:
            inside, scale = [self.column() for _ in range(cells)], (self.coca, 1 / task.coca)
            for share in inside:
                self.require([(share, 1.0), (self.coca, -low / task.coca)], 0.0, math.inf)
                self.require([(share, 1.0), (self.coca, -high / task.coca)], -math.inf, 0.0)
        else:
            inside, scale = [self.column(low, high) for _ in range(cells)], (self.one, 1.0)
        if not self.band:
            self.require([*((share, 1.0) for share in inside), (scale[0], -task.coca * scale[1])])
        return inside

    def _pass(self, task: Task, share: int, cell: int | None) -> None:
        """Send a share of the demand through the route, inside a cell or anywhere."""
        for step in task.steps:
            for way, column in zip(step, self._split(share, len(step)), strict=True):
                self._load(way, column, cell)

    def _cross_cells(self, task: Task, rest: int) -> None:
        """Under a band the rest may not stay in one cell: for each cell, every unit has a step elsewhere."""
        leaving: list[list[tuple[int, float]]] = [[(rest, -1.0)] for _ in self.givens.cells]
        for step in task.steps:
            stops = [(way, cell) for way in step for cell in (self.places if way.local else (None,))]
            for (way, cell), column in zip(stops, self._split(rest, len(stops)), strict=True):
                self._load(way, column, cell)
                for other, terms in enumerate(leaving):
                    if way.local and other != cell:
                        terms.append((column, 1.0))
        for terms in leaving:
            self.require(terms, 0.0, math.inf)

    def _split(self, share: int, parts: int) -> list[int]:
        if parts == 1:
            return [share]
        columns = [self.column() for _ in range(parts)]
        self.require([(share, -1.0), *((column, 1.0) for column in columns)])
        return columns

    def _load(self, way: Choice, column: int, cell: int | None) -> None:
        if way.type is None:
            return
        self.pools[way.pool] = way.type
        machines = way.hours / self._scale(way.type)
        if cell is None or not way.local:
            self.add(("anywhere", way.pool), column, machines)
            return
        for nest in dict.fromkeys((way.pool, way.type)):
            self.add(("hours", nest, cell), column, machines)
        is_provided = way.pool in self.givens.planned and self.givens.least.get((way.pool, cell))
        if machines < 1e-3 and not is_provided:
            # A step with hardly any time still needs a machine.
            self.add(("present", way.pool, cell), column, 1.0)
            self.visits[way.pool, cell] += 1.0
