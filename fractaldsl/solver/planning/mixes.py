"""Dealing machines to cells: evenly, and so that types that trade with each other meet."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

from fractaldsl.model.bill import carryings
from fractaldsl.model.shop import Product
from fractaldsl.solver.allocation import NO_CELL
from fractaldsl.solver.planning.givens import Givens, Held, Mix

Trade = dict[str, dict[str, float]]
"""The trips between two types, both ways together."""

_MOST_TRIALS = 4_000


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
        for cluster in givens.shop.clusters:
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
        if givens.shop.type_named[name].common:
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


def trade_of(types: Iterable[str], products: Sequence[Product]) -> Trade:
    trade: Trade = {name: defaultdict(float) for name in types}
    for source, target, trips, _ in carryings(products):
        one, other = source.options[0].type, target.options[0].type
        if one is not None and other is not None and one != other:
            trade[one][other] += trips
            trade[other][one] += trips
    return trade


def trips_inside(trade: Trade, held: Held) -> float:
    """The trips that could stay inside cells, if each machine did an equal share of its type's work."""
    shares = _shares(held)
    return sum(_meeting(trade, shares, name, cell) for name in held for cell in range(len(held[name]) - 1)) / 2


def _shares(held: Held) -> dict[str, list[float]]:
    return {name: [count / sum(row) for count in row] for name, row in held.items()}


def _meeting(trade: Trade, shares: dict[str, list[float]], name: str, cell: int) -> float:
    own = shares[name][cell]
    return sum(trips * min(own, shares[other][cell]) for other, trips in trade[name].items()) if own > 0 else 0.0


def improved(
    givens: Givens, trade: Trade, mix: Mix, seed: int, routes: Callable[[Mix], bool] = lambda mix: True
) -> Mix:
    """Shuffle the odd machines, then keep each move or swap of them that holds more trips inside cells and `routes`.

    A seed of 0 skips the shuffle.
    """
    held = {name: list(row) for name, row in mix.held.items()}
    moves = _OddMoves(givens, trade, held, givens.count_seated(mix.seats))
    rng = random.Random(seed)
    trials = min(_MOST_TRIALS, 8 * len(moves.types) * len(givens.cells) ** 2) if len(moves.cells) > 1 else 0
    for trial in range(trials):
        changes = moves.draw(rng)
        if changes:
            gain = moves.apply(changes)
            shuffling = seed != 0 and trial < trials // 5
            if not ((shuffling or gain > 1e-9) and routes(Mix(held, mix.seats))):
                moves.apply([(name, to, source) for name, source, to in changes])
    return Mix(held, mix.seats)


class _OddMoves:
    """The changes to a mix that keep it as even as it is."""

    def __init__(self, givens: Givens, trade: Trade, held: Held, seated: Held) -> None:
        self.givens, self.trade, self.held, self.seated = givens, trade, held, seated
        self.shares = _shares(held)
        alike = {cell for twins in givens.twins for cell in twins}
        self.cells = [cell for cell in range(len(givens.cells)) if cell not in alike]
        self.types = [name for name, row in held.items() if row != seated[name] and len(set(row[:-1])) > 1]
        self.sizes = [sum(column) for column in zip(*held.values(), strict=True)]

    def draw(self, rng: random.Random) -> list[tuple[str, int, int]]:
        source, to = rng.sample(self.cells, 2)
        going = [name for name in self.types if self._can_move(name, source, to)]
        coming = [name for name in self.types if self._can_move(name, to, source)]
        if not going:
            return []
        changes = [(rng.choice(going), source, to)]
        # A built layout's cells grow where the machine serves best, whatever their sizes.
        stays_level = self.sizes[source] > self.sizes[to] or bool(self.givens.kept)
        if stays_level and self.sizes[to] < self.givens.rooms.get(to, math.inf) and (not coming or rng.random() < 0.5):
            return changes
        return [*changes, (rng.choice(coming), to, source)] if coming else []

    def apply(self, changes: list[tuple[str, int, int]]) -> float:
        """Make the changes, and return the trips that they gain."""
        gain = 0.0
        for name, source, to in changes:
            row = self.held[name]
            for cell, change in ((source, -1), (to, 1)):
                gain -= _meeting(self.trade, self.shares, name, cell)
                row[cell] += change
                self.sizes[cell] += change
                self.shares[name][cell] = row[cell] / sum(row, 0 if change > 0 else 1)
                gain += _meeting(self.trade, self.shares, name, cell)
        return gain

    def _can_move(self, name: str, source: int, to: int) -> bool:
        row = self.held[name]
        return row[source] > max(row[to], self.seated[name][source], self.givens.least.get((name, source), 0))
