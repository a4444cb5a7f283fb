"""Routes one shop's work through one layout after another."""

import threading
from collections.abc import Callable

import numpy as np

from fractaldsl.solver.arrays import Flags, Floats, Ints
from fractaldsl.solver.routing.lengths import Distances, by_width, lengths_of
from fractaldsl.solver.routing.pieces import NO_SHARES, Shares, whole_paths
from fractaldsl.solver.routing.pool import Pool
from fractaldsl.solver.routing.pricing import Pricing
from fractaldsl.solver.routing.program import TOLERANCE, Program, Solution
from fractaldsl.solver.routing.result import PathTable, Routing
from fractaldsl.solver.routing.streams import has_targets, owners, streams_of, sums
from fractaldsl.solver.work import NONE, Bill, Work


class Router:
    """Keeps its columns from one call to the next. One thread may use it at a time.

    With `partial`, no machine is overloaded and the demand that does not fit goes unmet. Once `stop` is set, a call
    ends at the first routing that is feasible.
    """

    def __init__(self, work: Work, stop: threading.Event | None = None, *, partial: bool = False) -> None:
        self._work = work
        self._stop = stop or threading.Event()
        self._partial = partial
        self._stranded, self._decided = _sort_products(work, partial)
        self._heeds_cells = (has_targets(work) & self._decided).any()
        self._cells: Ints | None = None
        self._pool = Pool(self._stop)

    def route(
        self,
        distances: Distances,
        cells: Ints,
        *,
        fresh: bool = False,
        prices: Floats | None = None,
        rough: bool = False,
        progress: Callable[[float], None] = lambda done: None,
    ) -> Routing:
        """The routing with the least overload, then the least missed targets, then the least travel.

        `cells` comes from `stop_cells`. With `fresh`, the result depends on no earlier call. `prices` is a guess at the
        result's. `rough` lets a large shop stop sooner, within about a percent of the optimum.
        """
        work = self._work
        lengths = lengths_of(work, distances)
        if fresh:
            self._pool = Pool(self._stop)
        if self._cells is None or (self._heeds_cells and not np.array_equal(cells, self._cells)):
            self._cells = cells.copy()
            self._streams = streams_of(work, cells)
        streams = self._streams
        no_prices = np.zeros(len(work.limit))
        direct = NO_SHARES
        if (alone := ~(self._decided | self._stranded)).any():
            pricing = Pricing(work, streams, alone)
            pricing.price(lengths, no_prices)
            direct = Shares(whole_paths(streams, pricing.paths(pricing.streams)), np.ones(len(pricing.streams)))
        nothing = np.zeros(len(work.demand))
        solution = Solution(NO_SHARES, no_prices, nothing, nothing, gap=0.0, columns=0)
        program = Program(
            work, streams, self._decided, work.limit - direct.loads(streams, len(no_prices)), self._partial
        )
        if program.roots.any():
            solution = self._pool.solve(program, lengths, prices, rough, progress)
        return self._routing(direct, solution, lengths, len(by_width(distances)))

    def _routing(self, direct: Shares, solution: Solution, distances: Floats, squares: int) -> Routing:
        work, streams = self._work, self._streams
        paths, share = direct.plus(solution.shares)
        product = streams.product[streams.stream[paths.heads]]
        routed = sums(product, share, len(work.demand))
        unmet = np.where(routed > 0, solution.unmet, 1.0)
        if work.bill is not None:
            unmet = _with_components(work.bill, unmet)
        shares = Shares(paths, share * (1 - unmet[product]) / routed[product])  # what was dust goes to the rest
        loads, score = shares.loads(streams, len(work.limit)), shares.travel(streams, distances)
        excess = loads - work.limit
        overload = float(excess[excess > TOLERANCE * work.limit].sum())
        return Routing(
            score=score,
            bound=max(score - solution.gap, 0.0),
            columns=len(direct.share) + solution.columns,
            loads=loads,
            prices=solution.prices,
            overload=np.inf if self._stranded.any() and not self._partial else overload,
            missed_by_product=solution.missed * work.demand,
            unmet=unmet * work.demand,
            table=PathTable(product, shares.share * work.demand[product], paths.first, streams.choice[paths.nodes]),
            squares=squares,
        )


def _sort_products(work: Work, partial: bool) -> tuple[Flags, Flags]:
    """Which products have no machine for a step or a component, and which need the program. The rest go shortest."""
    product_of, choices = owners(work.first_step), np.diff(work.first_choice)

    def with_a_step(where: Flags | Ints) -> Flags:
        return (np.bincount(product_of[where], minlength=len(work.demand)) > 0) & (work.demand > 0)

    stranded = with_a_step(choices == 0)
    competes = with_a_step(owners(work.first_choice)[(work.hours > 0) & np.isfinite(work.limit[work.stop])])
    decided = has_targets(work) | (competes & (with_a_step(choices > 1) | partial))
    if (bill := work.bill) is not None:
        decided |= bill.is_tied
        for taker in bill.order[bill.giver[bill.order] != NONE].tolist() if stranded.any() else ():
            stranded[taker] |= stranded[bill.giver[taker]]
            if bill.parent[taker] != NONE:
                stranded[bill.parent[taker]] |= stranded[taker]
    return stranded, ~stranded & decided


def _with_components(bill: Bill, unmet: Floats) -> Floats:
    """The unmet share of every product, from that of the roots."""
    unmet = np.where(bill.is_root, unmet, 0.0)
    for taker in bill.order[bill.giver[bill.order] != NONE][::-1].tolist() if unmet.any() else ():
        if bill.parent[taker] != NONE:
            unmet[taker] = unmet[bill.parent[taker]]
        unmet[bill.giver[taker]] += bill.part[taker] * unmet[taker]
    return np.minimum(unmet, 1.0)
