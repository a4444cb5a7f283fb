"""A linear or integer program, written row by row under names and solved by HiGHS."""

import math
from collections import defaultdict
from collections.abc import Hashable
from itertools import accumulate

_MOST_NODES = 400
"""An amount of work, so that the answer does not depend on the computer."""


class Linear:
    """Rows are `sum <= 0` unless they are given other limits."""

    def __init__(self) -> None:
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.costs: list[float] = []
        self.whole: list[bool] = []
        self.rows: dict[Hashable, dict[int, float]] = defaultdict(dict)
        self.limits: dict[Hashable, tuple[float, float]] = {}
        self.one = self.column(1.0, 1.0)
        """A column fixed at 1, for constants."""

    def column(self, lower: float = 0.0, upper: float = math.inf, cost: float = 0.0, whole: bool = False) -> int:
        self.lower.append(lower)
        self.upper.append(upper)
        self.costs.append(cost)
        self.whole.append(whole and lower < upper)
        return len(self.costs) - 1

    def add(self, row: Hashable, column: int, factor: float) -> None:
        if factor:
            entries = self.rows[row]
            entries[column] = entries.get(column, 0.0) + factor

    def require(self, terms: list[tuple[int, float]], lower: float = 0.0, upper: float = 0.0) -> None:
        row = len(self.limits)
        self.limits[row] = (lower, upper)
        self.rows[row] = {}
        for column, factor in terms:
            self.add(row, column, factor)

    def solve(self) -> list[float] | None:
        """The best values found, or None if none were."""
        import highspy

        from fractaldsl.solver.highs import new_solver, run

        program = highspy.HighsLp()
        program.num_col_, program.num_row_ = len(self.costs), len(self.rows)
        program.col_cost_, program.col_lower_, program.col_upper_ = self.costs, self.lower, self.upper
        limits = [self.limits.get(row, (-math.inf, 0.0)) for row in self.rows]
        program.row_lower_, program.row_upper_ = [low for low, _ in limits], [high for _, high in limits]
        matrix = program.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_ = [0, *accumulate(map(len, self.rows.values()))]
        matrix.index_ = [column for entries in self.rows.values() for column in entries]
        matrix.value_ = [factor for entries in self.rows.values() for factor in entries.values()]
        solver = new_solver(primal_feasibility_tolerance=1e-8)
        if any(self.whole):
            kinds = highspy.HighsVarType
            program.integrality_ = [kinds.kInteger if whole else kinds.kContinuous for whole in self.whole]
            solver.setOptionValue("mip_feasibility_tolerance", 1e-8)
            solver.setOptionValue("mip_rel_gap", 0.0)
            solver.setOptionValue("mip_max_nodes", _MOST_NODES)
        elif len(self.costs) > 3_000:
            solver.setOptionValue("solver", "ipm")
            solver.setOptionValue("run_crossover", "choose")
        solver.passModel(program)
        run(solver)
        status = highspy.HighsModelStatus
        solved = solver.getModelStatus() in (status.kOptimal, status.kSolutionLimit)
        feasible = solver.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        return list(solver.getSolution().col_value) if solved and feasible else None
