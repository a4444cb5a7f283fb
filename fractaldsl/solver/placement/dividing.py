"""Ways to cut the floor of a running plant into a rectangle for each cell, so that the dearest machines can stay.

A rectangle is written as -west, -south, east and north, so that one holds another if none of its numbers is lower.
"""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import chain, combinations, islice, product, zip_longest
from typing import NamedTuple, TypeAlias

import numpy as np

from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import NO_CELL, Allocation
from fractaldsl.solver.arrays import Flags, Floats, Ints
from fractaldsl.solver.placement.balance import balance_of, may_trade, trade
from fractaldsl.solver.placement.naming import named_machines
from fractaldsl.solver.placement.redealing import Redealing
from fractaldsl.solver.work import Work, dealt_cells

_MOST_TRIED = 20_000
"""Up to so many divisions, all are tried."""
_MOST_DEALS = 60
_STEPS_FOR_A_CELL = 200
_MOST_STEPS = 3000
_CROWDING = 3.0
"""What a machine without room counts, in moves of the dearest machine."""
_FAR = 1e7

Sides = tuple[float, ...]
Cuts: TypeAlias = "int | tuple[int, float, Cuts, Cuts]"
"""A cell; or an axis, a place on it, and what lies below and above that."""


class Plant(NamedTuple):
    """The bodies as they stand, and the pieces of floor that they could go to."""

    bodies: Sequence[Sequence[int]]
    """The machines of each."""
    boxes: Floats
    """Round each body. Endless for one that has no place."""
    pinned: Flags
    needs: Floats
    """The room that each takes."""
    pieces: Floats
    sizes: Floats
    """The room that each piece gives."""
    open: Flags
    """By body and piece, whether the rules let it stand there."""
    areas: Mapping[int, Sides]
    """Round the area of each cell that has one."""
    in_area: Ints
    """For each body and then each piece, the cell whose area it is in, or NO_CELL."""
    distances: Floats
    """Between the bodies that have a place."""


class Aim(NamedTuple):
    """What a good division keeps low."""

    by_count: bool = False
    """The number of moves, rather than their cost."""
    travel: float = 0.0
    """What it counts for a machine, in moves, that its cell is as spread out as the whole plant."""
    runs: int = 6


class Division(NamedTuple):
    sides: Floats
    """Of each cell's rectangle."""
    cells: Ints
    """Of each machine."""
    leaving: list[int]
    """The bodies that have a place, and have to leave it."""


class _Share(NamedTuple):
    """What lies in one cell's floor."""

    ranks: Floats
    """For each body, how many of its kind there are dearer. Endless for those outside."""
    room: float
    closed: Flags
    """The kinds that find no room there."""
    spread: float
    """How far apart the bodies there are, against all of the plant's."""


class Divider:
    def __init__(self, shop: Shop, allocation: Allocation, work: Work, plant: Plant, aim: Aim) -> None:
        self._aim = aim
        self._plant, self._allocation, self._count = plant, allocation, len(allocation.cells)
        self._redealing = Redealing(shop, allocation, work)
        units = [[allocation.machines[machine] for machine in body] for body in plant.bodies]
        self._firsts = np.array([body[0] for body in plant.bodies])
        self._dealt = dealt_cells(allocation)
        self._placed = np.asarray(np.isfinite(plant.boxes).all(axis=1))
        self._roams = np.array([all(unit.common and not unit.bound for unit in own) for own in units])
        self._roams |= self._dealt[self._firsts] == NO_CELL
        self._dealt[[machine for body in np.flatnonzero(self._roams).tolist() for machine in plant.bodies[body]]] = (
            NO_CELL
        )
        costs = np.array([sum(unit.move_cost or 0.0 for unit in own) for own in units])
        measures = [costs / (costs.max() or 1.0), np.array([float(len(own)) for own in units])]
        prices = measures[aim.by_count] + 1e-6 * measures[not aim.by_count]
        prices /= prices.max()
        self._prices = np.where(plant.pinned, 100.0 * len(prices), prices) * self._placed
        named = named_machines(shop)
        keys = [
            own[0].id if len(own) > 1 or own[0].id in named else (own[0].type, own[0].plannable, roams)
            for own, roams in zip(units, self._roams.tolist(), strict=True)
        ]
        numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        self._kinds = np.array([numbers[key] for key in keys])
        self._order = np.lexsort((-self._prices, self._kinds))
        self._first_of_kind = np.searchsorted(self._kinds[self._order], self._kinds[self._order])
        self._needs = np.bincount(self._kinds, plant.needs) / np.bincount(self._kinds)
        self._guests = [body for body in np.argsort(self._prices).tolist() if self._roams[body] and self._placed[body]]
        self._open = [cell for cell in range(self._count) if cell not in plant.areas]
        edges = np.vstack([plant.boxes[self._placed], plant.pieces]).round(6)
        self._lines = [np.unique([-edges[:, axis], edges[:, axis + 2]])[1:-1] for axis in (0, 1)]
        between = plant.distances[np.ix_(self._placed, self._placed)]
        self._usual_distance = float(between.sum()) / max(between.size, 1) or 1.0
        self._share = cache(self._share_of)

    def divisions(self) -> Iterator[Division]:
        """The cheapest first, and in turn with the first cut either way. Each meets the targets."""
        deals = list(islice(self._deals(), _MOST_DEALS + 1))
        most = _MOST_TRIED // len(deals)
        every = [] if len(deals) > _MOST_DEALS else list(islice(self._every(self._open, (_FAR,) * 4), most + 1))
        found = list(product(every, deals)) if 0 < len(every) <= most else self._annealed()
        ranked: dict[object, tuple[float, Cuts, Ints]] = {}
        for cuts, deal in found:
            sides, quotas = self._sides(cuts), self._quotas(deal)
            key = frozenset(zip(sides, map(bytes, quotas), strict=True))
            if key not in ranked:
                ranked[key] = self._cost(sides, quotas)[0], cuts, deal
        best = sorted(ranked.values(), key=lambda each: each[0])
        ways = ([each for each in best if (not isinstance(each[1], int) and each[1][0]) == axis] for axis in (0, 1))
        in_turn = zip_longest(*sorted(filter(None, ways), key=lambda each: each[0][0]))
        for _, cuts, deal in filter(None, chain.from_iterable(in_turn)):
            if (division := self._division(cuts, deal)) and self._redealing.routes(deal):
                yield division

    def _share_of(self, cell: int, sides: Sides) -> _Share:
        """`cell` is one with an area, or else NO_CELL."""
        plant, count = self._plant, len(self._kinds)
        inside = (np.vstack([plant.boxes, plant.pieces]) <= np.add(sides, 1e-6)).all(axis=1)
        inside = plant.in_area == cell if cell != NO_CELL else inside & (plant.in_area == NO_CELL)
        before = np.cumsum(inside[self._order]) - inside[self._order]
        ranks = np.empty(count)
        ranks[self._order] = np.where(inside[self._order], before - before[self._first_of_kind], np.inf)
        has_room = plant.open[:, inside[count:]].any(axis=1) | inside[:count]
        within = plant.distances[np.ix_(inside[:count], inside[:count])] if self._aim.travel else np.zeros(0)
        spread = float(within.mean()) / self._usual_distance if within.size > 1 else 1.0
        return _Share(ranks, float(plant.sizes @ inside[count:]), np.bincount(self._kinds, has_room) == 0, spread)

    def _shares(self, sides: Sequence[Sides]) -> list[_Share]:
        return [self._share(cell if cell in self._plant.areas else NO_CELL, own) for cell, own in enumerate(sides)]

    def _sides(self, cuts: Cuts) -> list[Sides]:
        found = dict(self._plant.areas)
        for cell, sides in _leaves(cuts, (_FAR,) * 4) if self._open else ():
            for area in self._plant.areas.values():
                if all(sides[side] + area[side ^ 2] > 1e-6 for side in range(4)):
                    ways = (_with_side(sides, side, -area[side ^ 2]) for side in range(4))
                    sides = max(ways, key=lambda own: self._share(NO_CELL, own).room)
            found[cell] = sides
        return [found[cell] for cell in range(self._count)]

    def _quotas(self, deal: Ints) -> Ints:
        """By cell and kind, how many bodies."""
        quotas = np.zeros((self._count + 1, len(self._needs)), np.int64)
        np.add.at(quotas, (deal[self._firsts], self._kinds), 1)
        return quotas[:-1]

    def _cost(self, sides: Sequence[Sides], quotas: Ints) -> tuple[float, Flags, Floats]:
        """Also which bodies stay, and the room that each cell has to spare."""
        shares, needs = self._shares(sides), self._plant.needs
        ranks = np.array([share.ranks for share in shares])
        stays = np.asarray((ranks < quotas[:, self._kinds]).any(axis=0))
        rooms = np.array([share.room for share in shares])
        spare = rooms - quotas @ self._needs
        for body in reversed(self._guests):
            host = int(ranks[:, body].argmin())
            is_inside = ranks[host, body] < np.inf
            stays[body] = not is_inside or self._plant.pinned[body] or spare[host] >= needs[body]
            spare[host] -= needs[body] * (is_inside and stays[body])
        lacking = (quotas * [share.closed for share in shares]).sum() - np.minimum(spare, 0).sum() / needs.mean()
        # Of equal divisions, the one that leaves most room in its fullest cell.
        tightness = -1e-8 * (spare / (rooms + 1)).min()
        travel = self._aim.travel * (quotas.sum(axis=1) @ [share.spread for share in shares])
        crowding = (_CROWDING + self._aim.travel) * lacking
        return float(self._prices @ ~stays + crowding + tightness + travel), stays, spare

    def _division(self, cuts: Cuts, deal: Ints) -> Division | None:
        sides, quotas, plant = self._sides(cuts), self._quotas(deal), self._plant
        _, stays, spare = self._cost(sides, quotas)
        if (plant.pinned & self._placed & ~stays).any():
            return None
        ranks, cells = np.array([share.ranks for share in self._shares(sides)]), deal.copy()
        for body in np.argsort(~stays, kind="stable").tolist():
            if stays[body]:
                cell = int(ranks[:, body].argmin()) if ranks[:, body].min() < np.inf else NO_CELL
            else:
                cell = int((spare if self._roams[body] else quotas[:, self._kinds[body]]).argmax())
                spare[cell] -= plant.needs[body] * self._roams[body]
            quotas[cell, self._kinds[body]] -= not self._roams[body]
            cells[list(plant.bodies[body])] = cell
        return Division(np.array(sides), cells, np.flatnonzero(self._placed & ~stays).tolist())

    def _traded(self, deal: Ints, machine: int, other: int, cell: int) -> Ints | None:
        balance, cells = balance_of(self._allocation, deal), deal.copy()
        if cell == deal[machine] or not may_trade(balance, cells, machine, other, cell):
            return None
        trade(balance, cells, machine, other, cell)
        return cells

    def _odd_ones(self, deal: Ints) -> list[int]:
        """A machine of each kind in each cell, where its kind is not spread evenly."""
        quotas, units = self._quotas(deal), self._allocation.machines
        cells = deal[self._firsts]
        is_odd = (cells != NO_CELL) & (quotas[cells, self._kinds] > quotas.min(axis=0)[self._kinds])
        odd = {(self._kinds[body], cells[body]): int(self._firsts[body]) for body in np.flatnonzero(is_odd)}
        return [machine for machine in odd.values() if not units[machine].bound]

    def _deals(self) -> Iterator[Ints]:
        """All that are as even as the planned one."""
        waiting, seen = [self._dealt], {bytes(self._quotas(self._dealt))}
        yield self._dealt
        for deal in waiting:
            odd = self._odd_ones(deal)
            trades = [(one, -1, cell) for one in odd for cell in range(self._count)]
            for each in trades + [(one, other, int(deal[other])) for one, other in combinations(odd, 2)]:
                if (cells := self._traded(deal, *each)) is not None and (key := bytes(self._quotas(cells))) not in seen:
                    seen.add(key)
                    waiting.append(cells)
                    yield cells

    def _every(self, cells: Sequence[int], sides: Sides) -> Iterator[Cuts]:
        if len(cells) < 2:
            yield cells[0] if cells else NO_CELL
            return
        for low in (own for size in range(1, len(cells)) for own in combinations(cells, size) if len(cells) < 6):
            high = [cell for cell in cells if cell not in low]
            for axis, at in ((way, line) for way in (0, 1) for line in self._lines[way].tolist()):
                if -sides[axis] < at < sides[axis + 2]:
                    for below in self._every(low, _with_side(sides, axis + 2, at)):
                        yield from ((axis, at, below, b) for b in self._every(high, _with_side(sides, axis, -at)))

    def _annealed(self) -> list[tuple[Cuts, Ints]]:
        """The best few of each run. Every third keeps the planned deal, which is sure to meet the targets."""
        found = []
        steps = min(_STEPS_FOR_A_CELL * self._count, _MOST_STEPS)
        for run in range(self._aim.runs):
            draw = random.Random(run)
            cuts, deal, cost = self._drawn(self._open, (_FAR,) * 4, draw), self._dealt, math.inf
            odd, quotas, met = self._odd_ones(deal), self._quotas(deal), {}
            for step in range(steps):
                other_cuts, other_deal, other_quotas = cuts, deal, quotas
                if odd and (run % 3 or not self._redealing.has_targets) and draw.random() < 0.3:
                    one, other = draw.choice(odd), draw.choice([-1, *odd])
                    traded = self._traded(
                        deal, one, other, int(deal[other]) if other >= 0 else draw.randrange(self._count)
                    )
                    if traded is None:
                        continue
                    other_deal, other_quotas = traded, self._quotas(traded)
                else:
                    other_cuts = self._changed(cuts, (_FAR,) * 4, draw)
                other_cost = self._cost(self._sides(other_cuts), other_quotas)[0]
                met[other_cost] = other_cuts, other_deal
                if other_cost < cost - 0.5 * 0.03 ** (step / steps) * math.log(1 - draw.random()):
                    odd = odd if other_deal is deal else self._odd_ones(other_deal)
                    cuts, deal, quotas, cost = other_cuts, other_deal, other_quotas, other_cost
            found += [met[each] for each in sorted(met)[:40]]
        return found

    def _drawn(self, cells: Sequence[int], sides: Sides, draw: random.Random) -> Cuts:
        """At random, with room in proportion to the needs. Cells that hold different kinds lie as those do."""
        plant = self._plant
        if len(cells) < 2:
            return cells[0] if cells else NO_CELL
        inside = (plant.pieces <= np.add(sides, 1e-6)).all(axis=1)
        axis = draw.randrange(2)
        axis = axis if len(self._lines[axis]) else 1 - axis
        quotas, placed = self._quotas(self._dealt), self._placed
        weights = quotas[:, self._kinds[placed]] + 1e-9
        middles = weights @ (plant.boxes[placed, axis + 2] - plant.boxes[placed, axis]) / (weights.sum(axis=1) + 1e-9)
        blur = float(np.std(middles)) * draw.random() + 1e-6
        order = sorted(cells, key=lambda cell: draw.gauss(middles[cell], blur))
        half, needs = draw.randrange(1, len(cells)), quotas @ self._needs + 1e-9
        ends = np.sort(plant.pieces[inside, axis + 2]).tolist() or [0.0]
        at = round(ends[max(round(len(ends) * needs[order[:half]].sum() / needs[order].sum()) - 1, 0)], 6)
        below = self._drawn(order[:half], _with_side(sides, axis + 2, at), draw)
        return axis, at, below, self._drawn(order[half:], _with_side(sides, axis, -at), draw)

    def _changed(self, cuts: Cuts, sides: Sides, draw: random.Random) -> Cuts:
        """With one cut shifted, two cells exchanged, or a part cut anew."""
        if isinstance(cuts, int):
            return cuts
        axis, at, below, above = cuts
        cells = _cells_of(cuts)
        which = draw.randrange(len(cells) - 1) - (len(_cells_of(below)) - 1)
        if which < 0:
            return axis, at, self._changed(below, _with_side(sides, axis + 2, at), draw), above
        if which > 0:
            return axis, at, below, self._changed(above, _with_side(sides, axis, -at), draw)
        chance, lines = draw.random(), self._lines[axis]
        if chance < 0.25 or not len(lines):
            return self._drawn(cells, sides, draw)
        if chance < 0.45:
            return _exchanged(cuts, *draw.sample(cells, 2))
        shift = draw.choice((-1, 1)) * round((1 + len(lines) / 4) ** draw.random())
        return axis, float(lines[min(max(np.searchsorted(lines, at) + shift, 0), len(lines) - 1)]), below, above


def _with_side(sides: Sides, side: int, value: float) -> Sides:
    return (*sides[:side], min(value, sides[side]), *sides[side + 1 :])


def _cells_of(cuts: Cuts) -> list[int]:
    return [cuts] if isinstance(cuts, int) else _cells_of(cuts[2]) + _cells_of(cuts[3])


def _leaves(cuts: Cuts, sides: Sides) -> Iterator[tuple[int, Sides]]:
    if isinstance(cuts, int):
        yield cuts, sides
    else:
        axis, at, below, above = cuts
        yield from _leaves(below, _with_side(sides, axis + 2, at))
        yield from _leaves(above, _with_side(sides, axis, -at))


def _exchanged(cuts: Cuts, one: int, other: int) -> Cuts:
    if isinstance(cuts, int):
        return {one: other, other: one}.get(cuts, cuts)
    return cuts[0], cuts[1], _exchanged(cuts[2], one, other), _exchanged(cuts[3], one, other)
