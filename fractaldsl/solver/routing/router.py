"""Routes one shop's work through one layout after another."""

import threading

import numpy as np

from fractaldsl.solver.arrays import Flags, Floats, Ints
from fractaldsl.solver.routing.generation import TOLERANCE, Generation
from fractaldsl.solver.routing.master import HARD, TARGETS, Master, Program
from fractaldsl.solver.routing.pieces import Shares, whole_paths
from fractaldsl.solver.routing.pricing import Pricing
from fractaldsl.solver.routing.result import PathTable, Routing
from fractaldsl.solver.routing.streams import OPEN, Streams, has_targets, owners, streams_of, sums
from fractaldsl.solver.work import Work

_COLUMNS_FOR_A_ROW = 6
"""Past this many, the pool is cut back to the paths in use."""


class Router:
    """Keeps its columns from one call to the next. One thread may use it at a time.

    With `partial`, no machine is overloaded and the demand that does not fit goes unmet. Once `stop` is set, a call
    ends at the first routing that is feasible.
    """

    def __init__(self, work: Work, stop: threading.Event | None = None, *, partial: bool = False) -> None:
        self._work, self._stop, self._partial = work, stop or threading.Event(), partial
        self._aimed = has_targets(work)
        self._stranded, self._decided = _sort_products(work, partial)
        self._cells: Ints | None = None
        self._master: Master | None = None
        self._last: tuple[Streams, Ints, Floats] | None = None

    def route(
        self, distances: Floats, cells: Ints, *, fresh: bool = False, prices: Floats | None = None, rough: bool = False
    ) -> Routing:
        """The routing with the least overload, then the least missed targets, then the least travel.

        `cells` comes from `stop_cells`. With `fresh`, the result depends on no earlier call. `prices` is a guess at the
        result's. `rough` lets a large shop stop about a percent short of the optimum.
        """
        distances = np.require(distances, np.float64, ["C", "W"])
        if fresh:
            self._master = self._last = None
        if self._cells is None or (self._aimed.any() and not np.array_equal(cells, self._cells)):
            self._cells, self._streams, self._master = cells.copy(), streams_of(self._work, cells), None
        streams, no_prices = self._streams, np.zeros(len(distances))

        alone = np.flatnonzero(~self._decided[streams.product])
        nodes = Pricing(streams, alone, distances, no_prices).paths(alone)
        shares = Shares(whole_paths(streams, nodes), np.ones(len(alone)))
        if not self._decided.any():
            return self._routing(shares, distances, None)

        generation = self._warm_start(distances, self._work.available - shares.loads(streams, len(distances)))
        if prices is None:
            prices = self._last[2] if self._last else no_prices
        generation.seed(np.maximum(prices, 0.0, dtype=np.float64))
        generation.run()
        found = generation.master.shares()
        routing = self._routing(shares.plus(found), distances, generation)
        self._last = streams, found.paths.nodes, routing.prices.copy()
        return routing

    def _warm_start(self, distances: Floats, room: Floats) -> Generation:
        if self._master and self._master.columns <= _COLUMNS_FOR_A_ROW * self._master.rows:
            return Generation(self._master, distances, self._stop)
        share, aimed = self._decided.astype(np.float64), self._aimed & self._decided
        self._master = Master(Program(self._work, self._streams, share, aimed, room, self._partial))
        if self._last:
            self._master.add(_carry_over(self._last[0], self._last[1], self._streams), distances, 0.0)
        return Generation(self._master, distances, self._stop)

    def _routing(self, shares: Shares, distances: Floats, generation: Generation | None) -> Routing:
        work, streams = self._work, self._streams
        unmet, missed = self._stranded.astype(np.float64), np.zeros(len(work.demand))
        prices, gap = np.zeros(len(distances)), 0.0
        if generation:
            unmet += generation.master.slack_by_product(HARD, TOLERANCE)
            missed = generation.master.slack_by_product(TARGETS, TOLERANCE)
            prices, gap = generation.master.prices() / generation.scale, generation.gap
        paths = shares.paths
        product = streams.product[streams.stream[paths.heads]]
        routed = sums(product, shares.share, len(unmet))
        unmet = np.where(routed > 0, unmet, 1.0)
        share = shares.share * (1 - unmet[product]) / routed[product]
        loads = Shares(paths, share).loads(streams, len(distances))
        excess = loads - work.available
        overload = float(excess[excess > TOLERANCE * work.available].sum())
        score = float((paths.travel(streams, distances) * share).sum())
        return Routing(
            score=score,
            bound=max(score - gap, 0.0),
            columns=int(np.count_nonzero(~self._decided[streams.product]))
            + (generation.paths_added if generation else 0),
            loads=loads,
            prices=prices,
            overload=np.inf if self._stranded.any() and not self._partial else overload,
            missed_by_product=missed * work.demand,
            unmet=unmet * work.demand,
            table=PathTable(product, share * work.demand[product], paths.first, streams.choice[paths.nodes]),
        )


def _sort_products(work: Work, partial: bool) -> tuple[Flags, Flags]:
    """Which products have a step with no machine, and which need the program. The rest take their shortest paths."""
    product_of, choices = owners(work.first_step), np.diff(work.first_choice)

    def with_a_step(where: Flags | Ints) -> Flags:
        return (np.bincount(product_of[where], minlength=len(work.demand)) > 0) & (work.demand > 0)

    stranded = with_a_step(choices == 0)
    competes = with_a_step(owners(work.first_choice)[(work.hours > 0) & np.isfinite(work.available[work.stop])])
    return stranded, ~stranded & (has_targets(work) | (competes & (with_a_step(choices > 1) | partial)))


def _carry_over(old: Streams, nodes: Ints, new: Streams) -> Ints:
    """The paths that still belong to their streams after machines have changed cells, as nodes of the new streams."""
    if old is new:
        return nodes
    width = int(max(old.cell.max(), new.cell.max())) - OPEN + 1
    keys = np.where(new.leaves[new.stream], -1, new.choice * width + new.cell[new.stream] - OPEN)
    wanted = old.choice[nodes] * width + old.cell[old.stream[nodes]] - OPEN
    order = np.argsort(keys)
    found = order[np.minimum(np.searchsorted(keys, wanted, sorter=order), len(keys) - 1)]
    path = owners(whole_paths(old, nodes).first)
    return found[~np.isin(path, path[keys[found] != wanted])]
