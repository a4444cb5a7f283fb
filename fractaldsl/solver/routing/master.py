"""The routing program over the paths found so far, solved by HiGHS."""

import highspy
import numpy as np

from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.highs import new_solver, run
from fractaldsl.solver.routing.pieces import DUST, NO_PIECES, Cutter, Shares
from fractaldsl.solver.routing.pricing import Pricing
from fractaldsl.solver.routing.program import HARD, TARGETS, Columns, Constraints, Program

_INTERIOR_ROWS = 1000


class Master:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.pieces = NO_PIECES
        self.values = self.duals = np.zeros(0)
        self.objective = 0.0
        self._cutter = Cutter(program.streams)
        self._known: set[int] = set()
        self.constraints = Constraints(program, self._cutter.is_joint)
        self.pricing = Pricing(program.work, program.streams, program.products)
        self.slacks = self.constraints.slacks
        self._highs = new_solver(simplex_strategy=0, primal_feasibility_tolerance=1e-9, small_matrix_value=1e-12)
        self._add_columns(np.zeros(len(self.slacks.rank)), self.slacks.columns)

    @property
    def rows(self) -> int:
        return len(self.constraints.lower)

    def add(self, nodes: Ints, distances: Floats, travel: float) -> int:
        """Add paths, given as their nodes end to end. Returns how many of them bring a new column."""
        pieces = self._cutter.cut(nodes)
        new = {mark: index for index, mark in enumerate(pieces.fingerprints().tolist()) if mark not in self._known}
        if not new:
            return 0
        self._known.update(new)
        which = np.fromiter(new.values(), dtype=np.int64)
        path = np.cumsum(~self._cutter.is_joint[pieces.heads])
        pieces = pieces.take(which)
        self._add_columns(travel * pieces.travel(self.program.streams, distances), self.constraints.columns(pieces))
        self.pieces = self.pieces.plus(pieces)
        return len(set(path[which].tolist()))

    def set_costs(self, slack_costs: Floats, distances: Floats, travel: float) -> None:
        costs = np.append(slack_costs, travel * self.pieces.travel(self.program.streams, distances))
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def limit(self, rank: int, budget: float) -> None:
        """Keep the weighted slack of a rank within a budget."""
        self._highs.changeRowBounds(rank, -np.inf, budget)

    def solve(self) -> int:
        """Returns the simplex iterations. A large program with no basis yet is solved by interior point."""
        highs = self._highs
        is_solved = self._run(interior=not len(self.values) and self.rows > _INTERIOR_ROWS)
        for easing in (1e-9, 1e-7, 1e-5):
            if is_solved:
                break
            # The program always has a solution, so only rounding in a budget or in the basis can hide it.
            for rank in (HARD, TARGETS):
                budget = highs.getRow(rank)[2]
                self.limit(rank, budget + easing * (1 + budget))
            highs.clearSolver()
            is_solved = self._run(interior=False)
        if not is_solved:
            raise RuntimeError(f"the routing program ended as {highs.getModelStatus().name}")
        solution = highs.getSolution()
        self.values = np.array(solution.col_value)
        self.duals = np.array(solution.row_dual)
        self.objective = highs.getObjectiveValue()
        return max(int(highs.getInfoValue("simplex_iteration_count")[1]), 0)

    @property
    def slack_values(self) -> Floats:
        return np.maximum(self.values[: len(self.slacks.rank)], 0.0)

    def shares(self) -> Shares:
        share = self.values[len(self.slacks.rank) :]
        used = np.flatnonzero(share > DUST)
        return self._cutter.join(self.pieces.take(used), share[used])

    def _run(self, interior: bool) -> bool:
        self._highs.setOptionValue("presolve", "on" if interior else "off")
        self._highs.setOptionValue("solver", "ipx" if interior else "simplex")
        run(self._highs)
        return bool(self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    def _add_columns(self, costs: Floats, columns: Columns) -> None:
        """With the rows that they are the first to need."""
        highs = self._highs
        if new := self.rows - highs.getNumRow():
            empty = np.zeros(new, dtype=np.int32)
            highs.addRows(new, self.constraints.lower[-new:], self.constraints.upper[-new:], 0, empty, empty, [])
        count = len(costs)
        first, row, value = columns
        highs.addCols(count, costs, np.zeros(count), np.full(count, np.inf), len(row), first[:-1], row, value)
