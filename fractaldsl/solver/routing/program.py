"""The routing program as rows and columns. Variables are shares of a demand, and loads are shares of a machine."""

from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Flags, Floats, Ints
from fractaldsl.solver.routing.pieces import LONG_ROUTE, Pieces, Shares
from fractaldsl.solver.routing.streams import OPEN, Streams, has_targets, owners, sums
from fractaldsl.solver.routing.ties import ties_of
from fractaldsl.solver.work import Work

NO_ROW = -1
HARD, TARGETS = 0, 1
"""The ranks of slack, in the order in which they are minimised: overload or unmet demand, then missed targets."""
TOLERANCE = 1e-7
"""Slack below this share of a machine or of a demand is rounding."""
LARGEST_WEIGHT = 1e3
SMALL_ROWS = 130
HEAVY = 20
"""A product that fills so many machines needs more paths than a few rounds of pricing give it."""


class Program(NamedTuple):
    """What is left to decide, once the work that needs no decision is on the machines."""

    work: Work
    streams: Streams
    products: Flags
    """Those to route."""
    room: Floats
    """For each stop, the hours left; negative if it is already overloaded."""
    partial: bool
    """Whether demand goes unmet where otherwise machines would be overloaded."""

    @property
    def targeted(self) -> Flags:
        return self.products & has_targets(self.work)

    @property
    def is_small(self) -> bool:
        """Whether column generation by the simplex method alone is the quickest way."""
        steps = np.diff(self.work.first_step)[self.products]
        rows = np.isfinite(self.room).sum() + len(steps) + steps[steps > LONG_ROUTE].sum()
        return bool(rows + self.targeted.sum() * self.work.cell_count / 2 <= SMALL_ROWS)

    @property
    def machines_filled(self) -> Floats:
        """For each product, by its whole demand on the first choice of each step."""
        work = self.work
        steps = np.flatnonzero(np.diff(work.first_choice))
        choice, product = work.first_choice[steps], owners(work.first_step)[steps]
        filled = work.hours[choice] * work.demand[product] / np.maximum(work.limit[work.stop[choice]], 1e-9)
        return sums(product, np.minimum(filled, np.diff(work.first_choice)[steps]), len(work.demand)) * self.products

    @property
    def roots(self) -> Flags:
        """The products whose demand is asked for. The ties ask for that of components and deliveries."""
        return self.products & (True if self.work.bill is None else self.work.bill.is_root)


class Solution(NamedTuple):
    shares: Shares
    prices: Floats
    unmet: Floats
    missed: Floats
    """As `unmet`, a share of each product's demand."""
    gap: float
    """How far its travel may lie above the optimum."""
    columns: int


class Columns(NamedTuple):
    """A sparse matrix. Column n has the entries first[n] to first[n + 1]."""

    first: Ints
    row: Ints
    value: Floats

    def plus(self, other: "Columns") -> "Columns":
        first = np.append(self.first, other.first[1:] + self.first[-1])
        return Columns(first, np.append(self.row, other.row), np.append(self.value, other.value))

    def worth(self, duals: Floats) -> Floats:
        return sums(owners(self.first), self.value * duals[self.row], len(self.first) - 1)


class Slacks(NamedTuple):
    """The first columns of the program, which let it break a constraint at a price."""

    rank: Ints
    size: Floats
    """What a unit of each stands for, in hours or good units."""
    product: Ints
    """-1 for an overload."""
    sign: Floats
    row: Ints
    sum_row: Ints

    @property
    def weight(self) -> Floats:
        """Its size within its rank. The floor keeps the smallest product or machine above the solver's tolerances."""
        largest = np.array([self.size.max(initial=0.0, where=self.rank == rank) for rank in (HARD, TARGETS)])
        weight: Floats = np.maximum(self.size / largest[self.rank], 1e-6) * LARGEST_WEIGHT
        return weight

    @property
    def columns(self) -> Columns:
        rows = np.concatenate([self.rank, self.row, self.sum_row])
        return _columns(rows, np.tile(np.arange(len(self.row)), 3), np.concatenate([self.weight, self.sign, self.sign]))


class Constraints:
    """The rows, each between `lower` and `upper`.

    The first two add up the weighted slack of each rank. A joint or a tie gets its row with its first column.
    """

    def __init__(self, program: Program, is_joint: Flags) -> None:
        work, streams, _, room, _ = self.program = program
        self.lower = np.full(2, -np.inf)
        self.upper = np.full(2, np.inf)
        self._is_joint = is_joint
        self._joint_row = np.full(len(streams.stop), NO_ROW)
        self._ties = work.bill and ties_of(work, work.bill)
        self._tie_row = np.full(len(work.stop), NO_ROW)
        self._demand_row = self._add_rows(program.roots, 1.0, 1.0)
        self._hours = np.where(np.isfinite(room) & (work.limit > 0), work.limit, 1.0)
        self._load_row = self._add_rows(np.isfinite(room), -np.inf, room / self._hours)
        self._add_targets()
        self.slacks = self._slacks()

    def prices(self, duals: Floats) -> Floats:
        """For an hour at each stop."""
        prices: Floats = np.maximum(-np.append(duals, 0.0)[self._load_row], 0.0) / self._hours
        return prices

    def first_duals(self, prices: Floats, streams: Ints, costs: Floats) -> Floats:
        """Those that give these prices, and at which each of these streams just pays the cost of its best path."""
        duals = np.zeros(len(self.lower) + 1)  # NO_ROW writes to the last
        duals[self._load_row] = -prices * self._hours
        demand, cell, _ = self._stream_rows[streams[np.isfinite(costs)]].T
        duals[demand] = np.inf
        np.minimum.at(duals, demand, costs[np.isfinite(costs)])
        duals[cell] = costs[np.isfinite(costs)] - duals[demand]
        return duals[:-1]

    def tie_duals(self, ending: Floats) -> Floats:
        """For all rows, from the cost of the cheapest supply of each choice. Only ties get one."""
        tied = self._tie_row != NO_ROW
        return sums(self._tie_row[tied], ending[tied], len(self.lower))

    def worth(self, duals: Floats) -> Floats:
        """For each stream, the cost below which a new path improves the program."""
        worth: Floats = np.append(duals, 0.0)[self._stream_rows].sum(axis=1)
        return worth

    def shortfalls(self, values: Floats) -> tuple[Floats, Floats]:
        """From the values of the slacks, the share of each product's demand that is unmet, and that misses targets."""
        slacks, count = self.slacks, len(self.program.products)
        counted = np.flatnonzero((slacks.product >= 0) & (values > TOLERANCE))
        both = sums(slacks.rank[counted] * count + slacks.product[counted], values[counted], 2 * count)
        return both[:count], both[count:]

    def columns(self, pieces: Pieces) -> Columns:
        streams = self.program.streams
        heads, tails, column = pieces.heads, pieces.tails, np.arange(len(pieces.first) - 1)
        goes_on, ends_early = self._is_joint[heads], self._is_joint[tails]
        own = np.ones(len(pieces.nodes), dtype=np.bool_)
        own[pieces.first[:-1][goes_on]] = False  # the piece before bears the load at a joint
        nodes, owner = pieces.nodes[own], owners(pieces.first)[own]
        stops, opening = streams.stop[nodes], np.repeat(column[~goes_on], 3)
        entries = [
            (self._load_row[stops], owner, streams.load[nodes] / self._hours[stops]),
            (self._stream_rows[streams.stream[heads[~goes_on]]].ravel(), opening, np.ones(len(opening))),
        ]
        if goes_on.any() or ends_early.any():
            joints = self._balances(self._joint_row, np.append(heads[goes_on], tails[ends_early]))
            signs = np.repeat([-1.0, 1.0], [goes_on.sum(), ends_early.sum()])
            entries.append((joints, np.append(column[goes_on], column[ends_early]), signs))
        if self._ties:
            place, ties, factors = self._ties.of(streams.choice[nodes])
            entries.append((self._balances(self._tie_row, ties), owner[place], factors))
        return _columns(*map(np.concatenate, zip(*entries, strict=True)))

    def _add_rows(self, where: Flags, lower: Floats | float, upper: Floats | float) -> Ints:
        """A row for each true flag. Returns the row of each flag."""
        row = np.where(where, len(self.lower) - 1 + where.cumsum(), NO_ROW)
        self.lower = np.append(self.lower, np.full(len(where), lower)[where])
        self.upper = np.append(self.upper, np.full(len(where), upper)[where])
        return row

    def _balances(self, row_of: Ints, places: Ints) -> Ints:
        """The rows that keep what arrives at these places equal to what leaves."""
        new = np.unique(places[row_of[places] == NO_ROW])
        row_of[new] = self._add_rows(np.ones(len(new), dtype=np.bool_), 0.0, 0.0)
        return row_of[places]

    def _add_targets(self) -> None:
        """A row for each product and cell; under `minimum`, one more for their sum.

        There a path that stays in a cell need not count for it, since the open stream holds it too. So the cell's row
        is min(x, hi) of the definition.
        """
        work, streams, targeted = self.program.work, self.program.streams, self.program.targeted
        count = max(work.cell_count, 1)
        even, spread = np.repeat(work.coca / count, count), np.repeat(work.cocv, count)
        rows = self._add_rows(np.repeat(targeted, count), even * np.maximum(1 - spread, 0), even * (1 + spread))
        self._cell_row = rows.reshape(-1, count)
        self._sum_row = self._add_rows(targeted & (not work.band), work.coca, np.inf)
        product = streams.product
        self._stream_rows = np.column_stack(
            [self._demand_row[product], self._cell_row[product, streams.cell], self._sum_row[product]]
        )
        self._stream_rows[streams.cell == OPEN, 1:] = NO_ROW

    def _slacks(self) -> Slacks:
        work, _, _, room, partial = self.program
        if partial:
            product = np.flatnonzero(self.program.roots)
            kinds = [(HARD, work.demand[product], product, 1.0, self._demand_row[product], NO_ROW)]
        else:
            stop = np.flatnonzero(np.isfinite(room))
            kinds = [(HARD, self._hours[stop], np.full(len(stop), -1), -1.0, self._load_row[stop], NO_ROW)]
        product, cell = np.nonzero(self._cell_row != NO_ROW)
        soft = [
            (TARGETS, work.demand[product], product, sign, self._cell_row[product, cell], self._sum_row[product])
            for sign in ((1.0, -1.0) if work.band else (1.0,))
        ]
        fields = ([np.full(len(kind[1]), field) for field in kind] for kind in (*kinds, *soft))
        return Slacks(*map(np.concatenate, zip(*fields, strict=True)))


def _columns(row: Ints, column: Ints, value: Floats) -> Columns:
    """Entries in one place are added up, since a path may come to a machine twice."""
    real = row != NO_ROW
    places, entry = np.unique(column[real].astype(np.int64) << 32 | row[real], return_inverse=True)
    first = np.searchsorted(places >> 32, np.arange(column.max(initial=-1) + 2))
    return Columns(first, places & 0xFFFFFFFF, sums(entry, value[real], len(places)))
