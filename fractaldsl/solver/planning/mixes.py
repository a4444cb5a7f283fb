"""Dealing machines to cells evenly."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping

from fractaldsl.solver.allocation import NO_CELL
from fractaldsl.solver.planning.givens import Givens, Held, Mix


def even_mix(givens: Givens, pressure: Mapping[tuple[str, int], float] | None = None) -> Mix:
    """Each machine goes to a cell with the fewest of its type; among those, to one under pressure or with most room.

    Where cells are `like` each other, the mix may hold more machines than the givens count.
    """
    dealer = _Dealer(givens, pressure or {})
    seats = tuple(dealer.seat_cluster(kit) for kit in range(len(givens.kits)) if len(givens.kits[kit]) > 1)
    # Odd machines go last, the types with most of them first: that order leaves the sizes level.
    for name in sorted(givens.counts, key=lambda name: -(givens.counts[name] % len(givens.choices))):
        dealer.deal(name, givens.counts[name] - givens.counts[name] % len(givens.choices))
    for kind in sorted(givens.shop.types, key=lambda kind: (kind.common, -dealer.left(kind.name))):
        dealer.deal(kind.name, givens.counts[kind.name])
    return Mix(dealer.held, _seat_singles(givens, dealer.held, seats))


class _Dealer:
    def __init__(self, givens: Givens, pressure: Mapping[tuple[str, int], float]) -> None:
        self.givens, self.pressure = givens, pressure
        self.held = givens.count_seated()
        self.sizes = [sum(column) for column in zip(*self.held.values(), strict=True)] or [0]
        self.rooms = [givens.rooms.get(cell, math.inf) for cell in range(len(givens.cells) + 1)]
        for cluster in givens.clusters:
            if cluster.machines[0] in givens.fixed:  # a cluster shares one slot
                self.rooms[givens.fixed[cluster.machines[0]]] += len(cluster.machines) - 1
        alike = {cell for twins in givens.twins for cell in twins}
        self.blocks = [*givens.twins, *((cell,) for cell in givens.choices if cell not in alike)]
        self.level = _water_level([self.rooms[cell] for cell in givens.choices], sum(givens.counts.values()))

    def left(self, name: str) -> int:
        return self.givens.counts[name] - sum(self.held[name])

    def seat_cluster(self, kit: int) -> int:
        types = Counter(unit.type for unit in self.givens.kits[kit])
        cell = min(
            self.givens.choices, key=lambda cell: (sum(self.held[name][cell] for name in types), self._want(cell))
        )
        for name, count in types.items():
            self._give(name, cell, count)
        self.rooms[cell] += types.total() - 1
        return cell

    def deal(self, name: str, count: int) -> None:
        givens, row = self.givens, self.held[name]
        if givens.type_named[name].common:
            while sum(row) < count:
                cell = min(givens.choices, key=lambda cell: (self._is_full(cell), row[cell], self._want(cell)))
                self._give(name, NO_CELL if self._is_full(cell) else cell)
            return
        for cell in givens.choices:
            self._give(name, cell, min(self.left(name), givens.least.get((name, cell), 0) - row[cell]))
        for twins in givens.twins:
            most = max(row[cell] for cell in twins)
            for cell in twins:
                self._give(name, cell, most - row[cell])
        while sum(row) < count:
            for cell in self._next_block(name):
                self._give(name, cell)

    def _next_block(self, name: str) -> tuple[int, ...]:
        row = self.held[name]
        fewest = min(row[block[0]] for block in self.blocks)
        blocks = [block for block in self.blocks if row[block[0]] == fewest]
        if self.givens.twins:
            blocks = _least_wasteful(blocks, self.left(name))
        return min(blocks, key=lambda b: (self._is_full(b[0]), -self.pressure.get((name, b[0]), 0.0), self._want(b[0])))

    def _is_full(self, cell: int) -> bool:
        return self.sizes[cell] >= self.rooms[cell]

    def _want(self, cell: int) -> float:
        """Lower for a cell that is further from its due size."""
        return self.sizes[cell] - min(self.level, self.rooms[cell])

    def _give(self, name: str, cell: int, count: int = 1) -> None:
        self.held[name][cell] += max(0, count)
        self.sizes[cell] += max(0, count)


def _water_level(rooms: list[float], machines: float) -> float:
    """The size that cells reach when all are filled alike, each up to its room."""
    for filled, room in enumerate(sorted(rooms)):
        if room * (len(rooms) - filled) >= machines:
            return machines / (len(rooms) - filled)
        machines -= room
    return max(rooms)


def _least_wasteful(blocks: list[tuple[int, ...]], machines: int) -> list[tuple[int, ...]]:
    """The blocks of twin cells to serve next, so that giving one to each cell of some blocks overshoots least."""

    def overshoot(first: tuple[int, ...]) -> int:
        totals = {len(first)}
        for block in blocks:
            if block is not first:
                totals |= {total + len(block) for total in totals}
        return min((total - machines for total in totals if total >= machines), default=0)

    waste = {size: overshoot(block) for size, block in {len(block): block for block in blocks}.items()}
    return [block for block in blocks if waste[len(block)] == min(waste.values())]


def _seat_singles(givens: Givens, held: Held, clusters: tuple[int, ...]) -> tuple[int, ...]:
    """Machines with their own hours take the dealt places, the longest first, where their type has the fewest hours."""
    taken, seats = givens.count_seated(clusters), dict(enumerate(clusters))
    hours: dict[tuple[str, int], float] = defaultdict(float)
    for kit in sorted(range(len(clusters), len(givens.kits)), key=lambda kit: -givens.kits[kit][0].plannable):
        unit = givens.kits[kit][0]
        row, used = held[unit.type], taken[unit.type]
        vacant = [cell for cell in (*givens.choices, NO_CELL) if used[cell] < row[cell]]
        seats[kit] = min(vacant, key=lambda cell: (hours[unit.type, cell], row[cell]))
        used[seats[kit]] += 1
        hours[unit.type, seats[kit]] += unit.plannable
    return tuple(seats[kit] for kit in range(len(givens.kits)))
