"""The routing program over the paths found so far. Variables are shares of demand, and loads shares of a machine."""

from typing import NamedTuple

import highspy
import numpy as np
from scipy.sparse import csc_array

from fractaldsl.solver.arrays import Flags, Floats, Ints
from fractaldsl.solver.highs import run
from fractaldsl.solver.routing.pieces import DUST, LONG_ROUTE, NO_PIECES, Cutter, Pieces, Shares
from fractaldsl.solver.routing.streams import OPEN, Streams, cell_limits, owners, sums
from fractaldsl.solver.routing.ties import ties_of
from fractaldsl.solver.work import Work

NO_ROW = -1
HARD, TARGETS = 0, 1
"""The ranks of slack, in the order in which they are minimised: overload or unmet demand, then missed targets."""

SMALL_ROWS = 130
_INTERIOR_ROWS = 1000
_MOST_TIED_ROWS = 20_000
"""With more rows than this, ties make the simplex method slower than solving anew."""
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "simplex_strategy": 0,
    "primal_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}


class Program(NamedTuple):
    """What is left to decide, once the work that needs no decision is on the machines."""

    work: Work
    streams: Streams
    share: Floats
    """For each product, the share of its demand to route."""
    aimed: Flags
    """For each product, whether its targets are rows of the program."""
    room: Floats
    """For each stop, the hours left; negative if it is already overloaded."""
    partial: bool
    """Whether demand goes unmet where otherwise machines would be overloaded."""

    @property
    def is_small(self) -> bool:
        """Whether column generation from an empty pool is the quickest way."""
        steps = np.diff(self.work.first_step)[self.share > 0]
        rows = np.isfinite(self.room).sum() + len(steps) + steps[steps > LONG_ROUTE].sum()
        return bool(rows + self.aimed.sum() * self.work.cell_count / 2 <= SMALL_ROWS)

    @property
    def roots(self) -> Flags:
        """The products whose share is asked for. The ties ask for that of components and deliveries."""
        return (self.share > 0) & (True if self.work.bill is None else self.work.bill.is_root)

    @property
    def live_streams(self) -> Ints:
        product = self.streams.product
        return np.flatnonzero((self.share[product] > 0) & (self.aimed[product] | (self.streams.cell == OPEN)))


class Slacks(NamedTuple):
    """The first columns of the program, which let it break a constraint at a price."""

    rank: Ints
    weight: Floats
    """What a unit of each counts for within its rank: hours or good units, scaled."""
    product: Ints
    """-1 for an overload."""


class Master:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.pieces = NO_PIECES
        self.values = self._duals = np.zeros(0)
        self.objective = 0.0
        self._cutter = Cutter(program.streams)
        self._known: set[int] = set()
        self._joint_row = np.full(len(program.streams.stop), NO_ROW)
        self._ties = None if program.work.bill is None else ties_of(program.work, program.work.bill)
        self._tie_row = np.full(len(program.work.stop), NO_ROW)
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._budget_row = self._add_rows(np.ones(2, dtype=np.bool_), -np.inf, np.inf)
        self._add_demand_and_capacity()
        self._add_targets()
        self.slacks = self._add_slacks()

    @property
    def rows(self) -> int:
        return int(self._highs.getNumRow())

    @property
    def columns(self) -> int:
        return len(self.pieces.first) - 1

    def add(self, nodes: Ints, distances: Floats, travel: float) -> int:
        """Add paths, given as their nodes end to end. Returns how many of them bring a new column."""
        if not len(nodes):
            return 0
        pieces = self._cutter.cut(nodes)
        new = {mark: index for index, mark in enumerate(self._cutter.fingerprints(pieces)) if mark not in self._known}
        if not new:
            return 0
        self._known.update(new)
        which = np.fromiter(new.values(), dtype=np.int64)
        path = np.cumsum(~self._cutter.is_joint[pieces.heads])
        pieces = pieces.take(which)
        self._add_pieces(pieces, travel * pieces.travel(self.program.streams, distances))
        self.pieces = self.pieces.plus(pieces)
        return len(set(path[which].tolist()))

    def set_costs(self, slack_costs: Floats, distances: Floats, travel: float) -> None:
        costs = np.append(slack_costs, travel * self.pieces.travel(self.program.streams, distances))
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def limit(self, rank: int, budget: float) -> None:
        """Keep the weighted slack of a rank within a budget."""
        self._highs.changeRowBounds(int(self._budget_row[rank]), -np.inf, budget)

    def solve(self) -> int:
        """Returns the simplex iterations. A large program with no basis yet is solved by interior point."""
        highs, is_huge = self._highs, self._ties is not None and self.rows > _MOST_TIED_ROWS
        interior = is_huge or (not len(self.values) and self.rows > _INTERIOR_ROWS)
        highs.setOptionValue("presolve", "on" if interior else "off")
        highs.setOptionValue("solver", "ipx" if interior else "simplex")
        run(highs)
        for easing in (1e-9, 1e-7, 1e-5):
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                break
            # The program always has a solution, so only rounding in a budget or in the basis can hide it.
            for rank, row in enumerate(self._budget_row):
                budget = highs.getRow(int(row))[2]
                self.limit(rank, budget + easing * (1 + budget))
            highs.setOptionValue("presolve", "off")
            highs.setOptionValue("solver", "simplex")
            highs.clearSolver()
            run(highs)
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"the routing program ended as {highs.getModelStatus().name}")
        solution = highs.getSolution()
        self.values = np.array(solution.col_value)
        self._duals = np.array([*solution.row_dual, 0.0])  # so that NO_ROW reads as 0
        self.objective = highs.getObjectiveValue()
        return self.rows if is_huge else max(int(highs.getInfoValue("simplex_iteration_count")[1]), 0)

    @property
    def slack_values(self) -> Floats:
        return np.maximum(self.values[: len(self.slacks.rank)], 0.0)

    def prices(self) -> Floats:
        """For an hour at each stop, in the units of the objective."""
        return np.maximum(-self._duals[self._load_row], 0.0) / self._hours

    def worth(self) -> Floats:
        """For each stream, the cost below which a new path improves the program."""
        worth: Floats = self._duals[self._stream_rows].sum(axis=1)
        return worth

    def shares(self) -> Shares:
        share = self.values[len(self.slacks.rank) :]
        used = np.flatnonzero(share > DUST)
        return self._cutter.join(self.pieces.take(used), share[used])

    def _add_rows(self, where: Flags, lower: Floats | float, upper: Floats | float) -> Ints:
        """An empty row for each true flag. Returns the row of each flag."""
        count = int(where.sum())
        row = np.full(len(where), NO_ROW)
        row[where] = self.rows + np.arange(count)
        lower, upper = (np.broadcast_to(side, where.shape)[where] for side in (lower, upper))
        empty = np.zeros(count, dtype=np.int32)
        self._highs.addRows(count, lower, upper, 0, empty, empty[:0], np.zeros(0))
        return row

    def _add_demand_and_capacity(self) -> None:
        work, _, share, _, room, _ = self.program
        self._demand_row = self._add_rows(self.program.roots, share, share)
        self._hours = np.where(np.isfinite(room) & (work.limit > 0), work.limit, 1.0)
        self._load_row = self._add_rows(np.isfinite(room), -np.inf, room / self._hours)

    def _add_targets(self) -> None:
        """A row for each product and cell; under `minimum`, one more for their sum.

        There a path that stays in a cell need not count for it, since the open stream holds it too. So the cell's row
        is min(x, hi) of the definition.
        """
        work, streams, _, aimed, _, _ = self.program
        count = max(work.cell_count, 1)
        least, most = (np.repeat(limit, count) for limit in cell_limits(work))
        self._cell_row = self._add_rows(np.repeat(aimed, count), least, most).reshape(-1, count)
        self._sum_row = self._add_rows(aimed & (not work.band), work.coca, np.inf)
        counted = streams.cell != OPEN
        self._stream_rows = np.column_stack(
            [
                self._demand_row[streams.product],
                np.where(counted, self._cell_row[streams.product, streams.cell], NO_ROW),
                np.where(counted, self._sum_row[streams.product], NO_ROW),
            ]
        )

    def _add_slacks(self) -> Slacks:
        work, _, _, aimed, room, partial = self.program
        if partial:
            product = np.flatnonzero(self.program.roots)
            hard = self._add_slack(HARD, product, work.demand[product], 1.0, [self._demand_row[product]])
        else:
            stop = np.flatnonzero(np.isfinite(room))
            hard = self._add_slack(HARD, np.full(len(stop), -1), self._hours[stop], -1.0, [self._load_row[stop]])
        product = np.repeat(np.flatnonzero(aimed), self._cell_row.shape[1])
        rows = [self._cell_row[aimed].ravel(), self._sum_row[product]]
        signs = (1.0, -1.0) if work.band else (1.0,)
        soft = [self._add_slack(TARGETS, product, work.demand[product], sign, rows) for sign in signs]
        return Slacks(*(np.concatenate(field) for field in zip(hard, *soft, strict=True)))

    def _add_slack(self, rank: int, product: Ints, size: Floats, sign: float, rows: list[Ints]) -> Slacks:
        count = len(product)
        # The floor keeps the smallest product or machine above the solver's tolerances.
        weight = np.maximum(size / size.max(initial=0.0), 1e-6) * 1e3
        self._add_columns(
            np.zeros(count),
            np.concatenate([np.full(count, self._budget_row[rank]), *rows]),
            np.tile(np.arange(count), len(rows) + 1),
            np.append(weight, np.full(count * len(rows), sign)),
        )
        return Slacks(np.full(count, rank), weight, product)

    def _add_pieces(self, pieces: Pieces, costs: Floats) -> None:
        streams, is_joint = self.program.streams, self._cutter.is_joint
        heads, tails, nodes = pieces.heads, pieces.tails, pieces.nodes
        joints = np.unique(tails[is_joint[tails] & (self._joint_row[tails] == NO_ROW)])
        if len(joints):
            self._joint_row[joints] = self._add_rows(np.ones(len(joints), dtype=np.bool_), 0.0, 0.0)
        column, opening = np.arange(len(costs)), np.flatnonzero(~is_joint[heads])
        stops = streams.stop[nodes]
        load = streams.load[nodes] / self._hours[stops]
        load[pieces.first[:-1][is_joint[heads]]] = 0.0  # the piece before bears it
        own_rows = self._stream_rows[streams.stream[heads[opening]]].ravel()
        tie_rows, tied, factors = self._tie_entries(pieces)
        self._add_columns(
            costs,
            np.concatenate([self._load_row[stops], self._joint_row[heads], own_rows, self._joint_row[tails], tie_rows]),
            np.concatenate([owners(pieces.first), column, np.repeat(opening, 3), column, tied]),
            np.concatenate([load, np.full(len(column), -1.0), np.ones(len(own_rows) + len(column)), factors]),
        )

    def _tie_entries(self, pieces: Pieces) -> tuple[Ints, Ints, Floats]:
        """Rows, columns and values. A tie gets its row with the first piece that touches it."""
        if self._ties is None:
            return NO_PIECES.nodes, NO_PIECES.nodes, np.zeros(0)
        own = np.delete(np.arange(len(pieces.nodes)), pieces.first[:-1][self._cutter.is_joint[pieces.heads]])
        place, ties, factors = self._ties.of(self.program.streams.choice[pieces.nodes[own]])
        if len(new := np.unique(ties[self._tie_row[ties] == NO_ROW])):
            self._tie_row[new] = self._add_rows(np.ones(len(new), dtype=np.bool_), 0.0, 0.0)
        return self._tie_row[ties], owners(pieces.first)[own[place]], factors

    def _add_columns(self, costs: Floats, row: Ints, column: Ints, value: Floats) -> None:
        count = len(costs)
        if count:
            real = (row != NO_ROW) & (value != 0)
            order = np.flatnonzero(real)[np.argsort(column[real], kind="stable")]
            first = np.searchsorted(column[order], np.arange(count + 1)).astype(np.int32)
            matrix = csc_array((value[order], row[order].astype(np.int32), first), shape=(self.rows, count))
            matrix.sum_duplicates()  # a path may come to one machine twice
            bounds = np.zeros(count), np.full(count, np.inf)
            self._highs.addCols(count, costs, *bounds, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)

    def slack_by_product(self, rank: int, tolerance: float) -> Floats:
        """The share of each product's demand that is unmet (HARD) or that misses its targets (TARGETS)."""
        values, slacks = self.slack_values, self.slacks
        counted = (slacks.rank == rank) & (slacks.product >= 0) & (values > tolerance)
        return sums(slacks.product[counted], values[counted], len(self.program.share))
