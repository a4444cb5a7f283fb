"""Several good mixes of the same machines, for the search to choose among."""

import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from fractaldsl.model.bill import carryings
from fractaldsl.model.shop import Product
from fractaldsl.solver.planning.additions import in_brief, is_small
from fractaldsl.solver.planning.givens import Givens, Mix
from fractaldsl.solver.planning.mixes import even_mix
from fractaldsl.solver.planning.programs import routes
from fractaldsl.solver.planning.tasks import Task

Trips = dict[str, dict[str, float]]
"""Between two types, both ways together."""
Move = tuple[str, int, int]
"""A machine of a type goes from one cell to another."""

_PROGRAMS_PER_MIX = 12
"""How often a linear program may be asked whether a change to a mix still routes."""
_MOST_TRIALS = 4_000
_MANY_MACHINES = 500
"""With more, mixes differ little, and no spare ones are made to choose from."""


def trips_between(types: Iterable[str], products: Sequence[Product]) -> Trips:
    between: Trips = {name: defaultdict(float) for name in types}
    for source, target, trips, _ in carryings(products):
        one, other = source.options[0].type, target.options[0].type
        if one is not None and other is not None and one != other:
            between[one][other] += trips
            between[other][one] += trips
    return between


def good_mixes(givens: Givens, tasks: list[Task], first: Mix, count: int) -> list[Mix]:
    if len(givens.cells) < 2 or all(name in givens.fixed for name in givens.unit_named):
        return [first]
    trips = trips_between(givens.counts, givens.products)
    even = even_mix(givens)
    small = is_small(givens, tasks) and len(givens.unit_named) <= _MANY_MACHINES
    has_targets = any(task.coca > 0 for task in tasks)
    brief = in_brief(givens, tasks)
    programs_left = 0
    known: dict[object, bool] = {_pattern(givens, first): True}

    def can_route(mix: Mix) -> bool:
        nonlocal programs_left
        pattern = _pattern(givens, mix)
        if has_targets and pattern not in known:
            if programs_left <= 0:
                return False
            programs_left -= 1
            known[pattern] = routes(givens, brief, mix)
        return known.get(pattern, True)

    def rank(mix: Mix) -> float:
        return -_LocalSearch(givens, trips, mix).trips_inside()

    found: dict[object, Mix] = {}
    for seed in range(2 * count + 1 if small else count):
        programs_left = _PROGRAMS_PER_MIX if small else 1
        mix = _LocalSearch(givens, trips, even if even.counts == first.counts else first).run(seed)
        if not can_route(mix):
            mix = _LocalSearch(givens, trips, first).run(seed, can_route) if small else first
        found.setdefault(_pattern(givens, mix), mix)
    best = min(found.values(), key=rank)
    for seed in range(2 * count * small):
        # Where all searches end alike, the next best are the mixes a few random changes away.
        if len(found) < count:
            programs_left = 1
            mix = _LocalSearch(givens, {name: {} for name in trips}, best).run(seed + 1)
            if _pattern(givens, mix) not in found and can_route(mix):
                found[_pattern(givens, mix)] = mix
    return sorted(found.values(), key=rank)[:count]


def _pattern(givens: Givens, mix: Mix) -> object:
    """What two mixes share if they differ only in the names of cells that nothing tells apart."""
    cells = [
        (tuple(row[cell] for row in mix.held.values()), tuple(k for k, seat in enumerate(mix.seats) if seat == cell))
        for cell in givens.choices
    ]
    return tuple(cells if givens.fixed or givens.policy.declared else sorted(cells))


class _LocalSearch:
    """Moves the left-over machines of the types among the cells, which keeps a mix as even as it is."""

    def __init__(self, givens: Givens, trips: Trips, mix: Mix) -> None:
        self._givens = givens
        self._trips = trips
        self._held = {name: list(row) for name, row in mix.held.items()}
        self._mix = Mix(self._held, mix.seats)
        self._counts = mix.counts
        self._seated = givens.count_seated(mix.seats)
        self._shares = [
            {name: row[cell] / self._counts[name] for name, row in mix.held.items()} for cell in givens.choices
        ]
        """For each cell, the share of each type's work that it does if every machine does as much."""
        alike = {cell for twins in givens.twins for cell in twins}
        self._cells = [cell for cell in givens.choices if cell not in alike]
        self._types = [name for name, row in mix.held.items() if row != self._seated[name] and len(set(row[:-1])) > 1]
        self._sizes = [sum(column) for column in zip(*mix.held.values(), strict=True)]

    def trips_inside(self) -> float:
        """The trips that could stay inside cells."""
        return sum(self._gain(name, shares, 0.0, shares[name]) for name in self._held for shares in self._shares) / 2

    def run(self, seed: int, routes: Callable[[Mix], bool] = lambda mix: True) -> Mix:
        """Shuffle, unless the seed is 0. Then keep each change that holds more trips inside cells and `routes`."""
        rng = random.Random(seed)
        trials = min(_MOST_TRIALS, 8 * len(self._types) * len(self._shares) ** 2) if len(self._cells) > 1 else 0
        no_gain: set[tuple[Move, ...]] = set()
        for trial in range(trials):
            moves = self._draw(rng)
            if not moves or moves in no_gain:
                continue
            is_shuffling = seed != 0 and trial < trials // 5
            gain = sum(self._move(*move, measure=not is_shuffling) for move in moves)
            if (is_shuffling or gain > 1e-9) and routes(self._mix):
                no_gain.clear()
                continue
            for name, source, to in moves:
                self._move(name, to, source, measure=False)
            if not is_shuffling:
                no_gain.add(moves)
        return self._mix

    def _draw(self, rng: random.Random) -> tuple[Move, ...]:
        source, to = rng.sample(self._cells, 2)
        if not (going := self._movable(source, to)):
            return ()
        coming = self._movable(to, source)
        move = rng.choice(going), source, to
        # A built layout's cells grow where the machine serves best, whatever their sizes.
        stays_level = self._sizes[source] > self._sizes[to] or bool(self._givens.kept)
        if (
            stays_level
            and self._sizes[to] < self._givens.rooms.get(to, math.inf)
            and (not coming or rng.random() < 0.5)
        ):
            return (move,)
        return (move, (rng.choice(coming), to, source)) if coming else ()

    def _movable(self, source: int, to: int) -> list[str]:
        held, least = self._held, self._givens.least
        return [
            name
            for name in self._types
            if (has := held[name][source]) > held[name][to]
            and has > self._seated[name][source]
            and has > least.get((name, source), 0)
        ]

    def _move(self, name: str, source: int, to: int, measure: bool) -> float:
        """Returns the trips that it gains, if they are measured."""
        gain = 0.0
        for cell, change in ((source, -1), (to, 1)):
            shares = self._shares[cell]
            before = shares[name]
            self._held[name][cell] += change
            self._sizes[cell] += change
            shares[name] = self._held[name][cell] / self._counts[name]
            if measure:
                gain += change * self._gain(name, shares, *sorted((before, shares[name])))
        return gain

    def _gain(self, name: str, shares: dict[str, float], low: float, high: float) -> float:
        """The trips that a cell gains if its share of a type rises. Two types meet for the smaller of their shares."""
        gain = 0.0
        for other, trips in self._trips[name].items():
            if (share := shares[other]) > low:
                gain += trips * ((share if share < high else high) - low)
        return gain
