"""Splitting products into families, so that cells with all that their family needs have the fewest machines."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from fractaldsl.solver.planning.capacity import TOLERANCE, machines_short
from fractaldsl.solver.planning.linear import Linear

_MOST_MOVES = 150_000
_ALL_DELIVERIES = 0.5
"""What it weighs, in machines, if every component is made in another cell than its assembly."""
_OVER_A_FIXED_COUNT = 6.0
"""What a machine that the shop may not have weighs, in machines."""


@dataclass(frozen=True)
class Member:
    """Products that must share a cell, most often just one."""

    loads: tuple[tuple[int, float], ...]
    """The index of each type that it visits, and the hours on it."""
    own_cell: int | None = None
    partners: tuple[tuple[int, float], ...] = ()
    """The members that it feeds or is fed by, each with its share of all deliveries between members."""


@dataclass(frozen=True)
class Stock:
    """What there is of one type."""

    plannable: float
    """The hours of one more."""
    counts: Sequence[int]
    """The machines that each cell has whatever its family."""
    hours: Sequence[float]
    total: int
    """The machines that the shop has whatever the families."""
    fixed: bool
    cost: float
    """As a share of the dearest type's; it breaks ties."""


def best_families(members: list[Member], stocks: list[Stock], cells: int) -> list[int]:
    """The cell of each member, by annealing. No family is left empty while another has members to spare.

    Seed and effort play no part, so that the families of a built layout can be found again.
    """
    rng = random.Random(1)
    moves = min(_MOST_MOVES, 500 + 500 * len(members))
    restarts = max(1, min(3, _MOST_MOVES // 3 // moves))
    results = [_Split(members, stocks, cells, rng).anneal(moves * (cells > 1), rng) for _ in range(restarts)]
    return min(results)[1]


def families_that_fit(members: list[Member], stocks: list[Stock], cells: int) -> list[int] | None:
    """The cell of each member, such that no cell needs a machine that it lacks. None if none is found."""
    program = Linear()
    seats = []
    for member in members:
        own_cells = range(cells) if member.own_cell is None else (member.own_cell,)
        equipped = [cell for cell in own_cells if all(stocks[index].counts[cell] for index, _ in member.loads)]
        seats.append({cell: program.column(0, 1, whole=True) for cell in equipped})
        program.require([(column, 1.0) for column in seats[-1].values()], 1, 1)
        for (index, load), (cell, column) in product(member.loads, seats[-1].items()):
            program.add(("hours", index, cell), column, load / stocks[index].hours[cell])
            program.limits["hours", index, cell] = (0.0, 1 + TOLERANCE)
    values = program.solve() if all(seats) else None
    return None if values is None else [max(seat, key=lambda cell: values[seat[cell]]) for seat in seats]


class _Split:
    def __init__(self, members: list[Member], stocks: list[Stock], cells: int, rng: random.Random) -> None:
        self.members, self.stocks, self.cells = members, stocks, cells
        self.rows = [(stock, [0] * cells, [0.0] * cells, [0.0] * cells) for stock in stocks]
        """For each type: its stock, and for each cell the visits, the hours and its part of the guide."""
        self.machines = [list(stock.counts) for stock in stocks]
        self.totals = [sum(row) for row in self.machines]
        self.sizes = [sum(row[cell] for row in self.machines) for cell in range(cells)]
        self.population = [0] * cells
        self.weight = self.guide = 0.0
        # Without a limit on size, the fewest machines often means one family and some single products.
        self.largest = math.inf
        self.family = self._around_seeds(rng)
        for member, cell in enumerate(self.family):
            self._shift(member, cell, 1)
            self._part(sum(share / 2 for other, share in members[member].partners if self.family[other] != cell))
        self.largest = 2 * sum(self.sizes) / cells
        self.weight += sum(max(0.0, size - self.largest) for size in self.sizes)

    def _around_seeds(self, rng: random.Random) -> list[int]:
        """Each member joins the random seed whose route is most like its own."""
        free = [index for index, member in enumerate(self.members) if member.own_cell is None]
        seeds = {member.own_cell: index for index, member in enumerate(self.members) if member.own_cell is not None}
        open_cells = [cell for cell in range(self.cells) if cell not in seeds]
        seeds.update(zip(open_cells, rng.sample(free, len(free)), strict=False))
        types = [{index for index, _ in member.loads} for member in self.members]
        own_cells = {index: member.own_cell for index, member in enumerate(self.members) if member.own_cell is not None}
        own_cells |= {index: cell for cell, index in seeds.items()}
        return [
            own_cells[index]
            if index in own_cells
            else max(seeds, key=lambda c: len(own & types[seeds[c]]) / len(own | types[seeds[c]]) + rng.random() / 9)
            for index, own in enumerate(types)
        ]

    def anneal(self, moves: int, rng: random.Random) -> tuple[float, list[int]]:
        free = [index for index, member in enumerate(self.members) if member.own_cell is None]
        best = (self.weight, list(self.family))
        for move in range(moves if free else 0):
            heat = 0.6 * 0.05 ** (move / moves)
            one = rng.choice(free)
            source = self.family[one]
            if rng.random() < 0.5 and self.population[source] > 1:
                changes = [(one, rng.randrange(self.cells))]
            else:
                other = rng.choice(free)
                changes = [(one, self.family[other]), (other, source)]
            if changes[0][1] == source:
                continue
            before = self.weight + self.guide
            undo = [(member, self._move(member, cell)) for member, cell in changes]
            if self.weight + self.guide - before > -heat * math.log(1 - rng.random()):
                for member, cell in undo:
                    self._move(member, cell)
            elif self.weight < best[0] - 1e-9:
                best = (self.weight, list(self.family))
        return best

    def _move(self, member: int, cell: int) -> int:
        source, self.family[member] = self.family[member], cell
        self._shift(member, source, -1)
        self._shift(member, cell, 1)
        for other, share in self.members[member].partners:
            self._part(share * ((self.family[other] != cell) - (self.family[other] != source)))
        return source

    def _part(self, share: float) -> None:
        """Deliveries between cells decide among splits with equally many machines. The guide lets them be felt."""
        self.weight += _ALL_DELIVERIES * share
        self.guide += 0.1 * len(self.members) * share

    def _shift(self, member: int, cell: int, sign: int) -> None:
        self.population[cell] += sign
        guide = self.guide
        for index, load in self.members[member].loads:
            stock, visits, loads, guides = self.rows[index]
            before = visits[cell]
            after = visits[cell] = before + sign
            # Among equals, the families whose routes are most alike.
            self.weight = self.weight - (0.001 if before else 0.0) + (0.001 if after else 0.0)
            hours = loads[cell] = loads[cell] + sign * load if after else 0.0
            short = machines_short(hours, stock.hours[cell], stock.plannable)
            # A nearly idle last machine is close to being saved, which the count alone does not show.
            last = (hours - stock.hours[cell]) / stock.plannable - short + 1 if short else 0.0
            own = 0.5 * math.sqrt(last) if last > 0 else 0.0
            guide += own - guides[cell]
            guides[cell] = own
            if change := (stock.counts[cell] + short or after > 0) - self.machines[index][cell]:
                self._buy(index, cell, change)
        self.guide = guide

    def _buy(self, index: int, cell: int, change: int) -> None:
        stock = self.stocks[index]
        price = _OVER_A_FIXED_COUNT if stock.fixed else 1 + 0.01 * stock.cost
        self.weight -= price * max(0, self.totals[index] - stock.total) + max(0.0, self.sizes[cell] - self.largest)
        self.machines[index][cell] += change
        self.totals[index] += change
        self.sizes[cell] += change
        self.weight += price * max(0, self.totals[index] - stock.total) + max(0.0, self.sizes[cell] - self.largest)
