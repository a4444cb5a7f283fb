"""Large programs: column generation in which an augmented Lagrangian takes the place of the simplex method.

A sweep moves the share of each path in turn to its best value, where a broken row costs its dual and a penalty on the
square of the breach. The duals then follow the breaches. A sweep takes time in step with the paths, and the duals
change little from round to round, so that few rounds of pricing are needed. Any duals give a lower bound.
"""

import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Flags, Floats, Ints
from fractaldsl.solver.jit.compiled import inlined, inner, lean_kernel
from fractaldsl.solver.jit.random_numbers import Rng, below, rng_from
from fractaldsl.solver.routing.lengths import slot_length
from fractaldsl.solver.routing.pieces import DUST, NO_SHARES, Shares, whole_paths
from fractaldsl.solver.routing.pricing import Pricing
from fractaldsl.solver.routing.program import HARD, HEAVY, TARGETS, TOLERANCE, Columns, Constraints, Program, Solution
from fractaldsl.solver.routing.streams import OPEN, Streams, owners, runs, sums
from fractaldsl.solver.work import NONE, Work

_SWEEPS = 20
"""In one round."""
_DUAL_STEP = 0.5
"""With a whole step, the duals swing."""
_BLOCK = 64
"""Columns that are swept together, which keeps them in the processor's cache."""
_SHARE_PENALTY = 10.0
"""For the breach of a whole demand, in slots of travel on one leg."""
_GROWTH = 1.5
"""A row's penalty grows in each round in which its breach stays, and shrinks again when the breach changes sign."""
_SMALL_BREACH = 1e-3
_NEARLY_HELD = 3e-3
"""The mean breach at which the travel can be compared with the bound."""
_KEPT = 0.3
"""A path that is not in use is dropped if it costs so many slots more, on one leg, than it is worth."""
_NOISE = 0.7
"""In slots. Heavy products need many paths, and get more of them from pricing with random tolls of this size."""
_MERGING_STEPS = 300
"""On a longer route, the paths to different last machines are the same for nearly all of the way."""
_TOO_HIGH = 1.05
"""A bound so far above the travel means that the work cannot fit."""
_MOST_FITTING_ROUNDS = 150


class Penalties(NamedTuple):
    load: float
    """For the overload of a whole machine, in slots of travel on one leg."""
    load_in_share: float
    """How much of the penalties on a path's machines is added to that on its share, which would otherwise give way."""
    most_growth: float


USUAL = Penalties(4.0, 0.3, 30.0)
GENTLE = Penalties(0.7, 0.1, 1.0)
"""While paths are too few for the work to fit, the usual penalties drive the prices far too high."""


class _Rows(NamedTuple):
    lower: Floats
    upper: Floats
    penalty: Floats
    level: Floats
    dual: Floats
    mean: Floats
    """Of the duals during a round."""
    pull: Floats
    """The slope of what the row costs, against its level."""


class AugmentedLagrangian:
    """Call `optimise` for prices, paths and a bound, and then `fit` for a routing."""

    def __init__(self, program: Program, distances: Floats, prices: Floats, penalties: Penalties) -> None:
        work, streams = program.work, program.streams
        self._streams = streams
        self._distances = distances
        self._penalties = penalties
        self._pricing = Pricing(work, streams, program.products)
        self._constraints = Constraints(program, np.zeros(len(streams.stop), dtype=np.bool_))
        self._slacks = self._constraints.slacks
        self._slack_columns = self._slacks.columns
        slot = slot_length(distances)
        self._slot_cost = slot * _trips_at_stake(work, streams)
        longest = (np.add.reduceat(work.weight, work.first_step[:-1]).max() or 1.0) * max(distances.max(), slot)
        hours = 1.0 if program.partial or not work.hours.any() else work.hours[work.hours > 0].mean()
        self._fines = 4 * longest * self._slacks.size * np.where(self._slacks.rank == HARD, 10 / hours, 1.0)
        self._fine_factor = 1.0
        self._rng = rng_from(0)
        self._random = np.random.default_rng(0)
        filled = program.machines_filled
        self._draws = min(int(filled.max() / HEAVY), 6)
        last = work.first_step[1:][(filled >= HEAVY) & (np.diff(work.first_step) <= _MERGING_STEPS)] - 1
        self._heavy_ends = runs(work.first_choice[last], np.diff(work.first_choice)[last])
        """Each round, a heavy product gets a path to every machine of its last step."""
        self._heavy = Pricing(work, streams, program.products & ((filled >= HEAVY) | (work.bill is not None)))
        self._bounds: list[tuple[float, Floats]] = []
        """Of each round: the bound, and what a unit of each rank of slack would take off it."""
        self.prices = prices
        self._slack = np.zeros(len(self._fines))
        self._growth = self._drift = np.zeros(0)
        self._paths_added = 0
        self._shares = (
            NO_SHARES if work.bill is None else _first_trees(program, self._pricing, distances, prices, longest)
        )
        nodes = self._pricing.first_paths(distances, prices)
        self._duals = self._constraints.first_duals(prices, self._pricing.streams, self._pricing.costs)
        self._add(nodes)

    @property
    def paths(self) -> Ints:
        """The nodes of those that are in use or nearly pay."""
        return self._shares.paths.nodes

    def optimise(self, gap: float, rounds: int, stop: threading.Event, progress: Callable[[float], None]) -> None:
        """Until the rows nearly hold and the travel is within this share of the bound."""
        done = 0.0
        for number in range(rounds):
            breach = self._sweep(1.0)
            self.prices = self._constraints.prices(self._mean)
            bound, gain = self._price(1.0)
            rates = self._slack_columns.worth(self._mean) / self._slacks.size
            highest = [rates.max(initial=0.0, where=self._slacks.rank == rank) for rank in (HARD, TARGETS)]
            self._bounds.append((bound, np.array(highest)))
            bound = self.bound(self._slack)
            if number >= 10 and bound > (_TOO_HIGH + breach.max()) * self._travel():
                self._lower_fines()
            apart = max(max(gain, abs(self._travel() - bound)) / (gap * bound or 1.0), breach.mean() / _NEARLY_HELD)
            if apart <= 1 or stop.is_set():
                return
            done = max(done, 1 / apart, number / rounds)
            progress(done)

    def fit(self) -> Solution | None:
        """Let travel count for less and less, until all rows hold. None if they never do.

        Where the breaches stay, new paths are sought. If the work cannot fit, slack gets cheaper too, but more slowly.
        """
        travel = 1.0
        before = np.inf
        cannot_fit = self.falls_short and self.bound(0.0) > _TOO_HIGH * self._travel()
        for _ in range(_MOST_FITTING_ROUNDS):
            travel /= 2
            self._duals /= 2
            self._fine_factor /= 1.7 if cannot_fit else 1.0
            breach = self._sweep(travel).max()
            if breach < TOLERANCE / 10:
                return self._solution()
            if breach > 0.8 * before and self._price(travel)[0] > 2 * travel * self._travel() and not cannot_fit:
                cannot_fit = True
                self._lower_fines()
            before = breach
        return None

    def _lower_fines(self) -> None:
        """The duals show that the work cannot fit. They would take long to rise to the fines, so these come down."""
        highest = (self._slack_columns.worth(self._mean) / self._fines).max(initial=0.0)
        self._fine_factor = min(max(0.9 * highest, 1e-12), self._fine_factor) if highest else self._fine_factor

    def bound(self, slack: Floats | float) -> float:
        """No routing travels less that has at most this much slack of each rank."""
        slacks = self._slacks
        used = sums(slacks.rank, slacks.size * slack, 2)
        return max(0.0, *(bound - float((rates * used).sum()) for bound, rates in self._bounds))

    def _solution(self) -> Solution:
        unmet, missed = self._constraints.shortfalls(self._slack)
        gap = max(self._travel() - self.bound(self._slack), 0.0)
        used = self._shares.take(np.flatnonzero(self._shares.share > DUST))
        return Solution(used, self.prices, unmet, missed, gap, self._paths_added)

    @property
    def falls_short(self) -> bool:
        return bool(self._slack.max(initial=0.0) > TOLERANCE)

    def _travel(self) -> float:
        return float((self._costs * self._shares.share).sum())

    def _sweep(self, travel: float) -> Floats:
        """One round, with this factor on the costs of paths. Returns the breach of each row."""
        lower, upper = self._constraints.lower, self._constraints.upper
        first, row, value = self._columns
        column = owners(first)
        penalty = self._penalty * self._growth
        values = np.append(self._slack, self._shares.share)
        level = sums(row, value * values[column], len(lower))
        before = self._duals.copy()
        self._mean = np.zeros(len(lower))
        rows = _Rows(lower, upper, penalty, level, self._duals, self._mean, np.empty(len(lower)))
        costs = np.append(self._fine_factor * self._fines, travel * self._costs)
        curvature = sums(column, penalty[row] * value**2, len(costs))
        order = np.arange(len(costs))
        sweep(self._columns, costs, curvature, rows, values, order, order[::_BLOCK].copy(), self._rng)
        self._slack[:], self._shares.share[:] = np.split(values, [len(self._slack)])
        drift = (self._duals - before) / (penalty * _SWEEPS * _DUAL_STEP)
        stays = (drift * self._drift > 0.6 * self._drift**2) & (np.abs(drift) > _SMALL_BREACH * travel)
        self._growth[stays] *= _GROWTH
        self._growth[drift * self._drift < 0] /= _GROWTH
        self._growth = self._growth.clip(1.0, self._penalties.most_growth)
        self._drift = drift
        breach: Floats = np.abs(level - level.clip(lower, upper))
        return breach

    def _price(self, travel: float) -> tuple[float, float]:
        """Drop the paths that are far from paying, and add those that pay.

        Returns the bound at the mean duals, and what the best paths would gain on those in use.
        """
        constraints, pricing, duals = self._constraints, self._pricing, self._mean
        terms = self._distances, constraints.prices(duals), constraints.worth(duals), travel
        # A product that may go unmet need not take a path that does not pay.
        least = pricing.least(np.minimum(pricing.price(*terms), 0.0 if constraints.program.partial else np.inf))
        nodes = [pricing.paths(pricing.streams[pricing.costs < 0], self._heavy_ends)]
        for _ in range(self._draws):
            sizes = sums(self._streams.choice, self._slot_cost[self._streams.stream], len(pricing.ending))
            sizes /= np.maximum(np.bincount(self._streams.choice, minlength=len(sizes)), 1)
            costs = self._heavy.price(*terms, -self._random.gumbel(scale=_NOISE * travel * sizes))
            nodes.append(self._heavy.paths(self._heavy.streams[np.isfinite(costs)]))
        loss = travel * self._costs - self._columns.worth(duals)[len(self._slack) :]
        gain = float((loss * self._shares.share).sum()) - least
        is_near = loss < _KEPT * travel * self._stakes
        self._shares = self._shares.take(np.flatnonzero(is_near | (self._shares.share > 0)))
        sides = np.where(duals > 0, constraints.lower, constraints.upper)[duals != 0]
        self._add(np.concatenate(nodes))
        return least + float((duals[duals != 0] * sides).sum()), gain

    def _add(self, nodes: Ints) -> None:
        """Each path is kept once, beside those of its product."""
        streams, constraints = self._streams, self._constraints
        offered = whole_paths(streams, nodes)
        paths, share = self._shares.plus(Shares(offered, np.zeros(len(offered.first) - 1)))
        _, firsts, twin = np.unique(paths.fingerprints(), return_index=True, return_inverse=True)
        order = np.argsort(paths.heads[firsts], kind="stable")
        self._paths_added += int((firsts >= len(self._shares.share)).sum())
        paths = paths.take(firsts[order])
        self._shares = Shares(paths, sums(twin, share, len(firsts))[order])
        self._costs = paths.travel(streams, self._distances)
        self._stakes = self._slot_cost[streams.stream[paths.heads]]
        columns = constraints.columns(paths)
        self._columns = self._slack_columns.plus(columns)
        self._penalty = _row_penalties(columns, np.isinf(constraints.lower), self._stakes, self._penalties)
        self._duals = np.append(self._duals, constraints.tie_duals(self._pricing.ending)[len(self._duals) :])
        more = np.zeros(len(self._duals) - len(self._growth))
        self._growth = np.append(self._growth, more + 1)
        self._drift = np.append(self._drift, more)


def _trips_at_stake(work: Work, streams: Streams) -> Floats:
    """For each stream, the trips of its busiest leg. An assembly has more at stake, since its components follow it."""
    own = np.maximum.reduceat(work.weight, work.first_step[:-1]) * work.demand
    own = np.where(own > 0, own, own.mean() or 1.0)
    whole = own.copy()
    if bill := work.bill:
        for delivery in bill.order[bill.taker[bill.order] != NONE].tolist():
            whole[delivery] += bill.part[delivery] * whole[bill.giver[delivery]]
            whole[bill.parent[delivery]] += whole[delivery]
    trips: Floats = np.sqrt(own * whole)[streams.product]
    return trips


def _first_trees(program: Program, pricing: Pricing, distances: Floats, prices: Floats, longest: float) -> Shares:
    """A tree in each cell, with about the share that the targets ask for, and the cheapest tree with the rest."""
    work, streams = program.work, program.streams
    inside = float(work.coca[program.targeted].mean()) if program.targeted.any() else 0.0
    trees = NO_SHARES
    for cell in range(OPEN, work.cell_count if inside else 0):
        pricing.price(distances, prices, (streams.cell == cell) * 1e3 * longest * work.demand[streams.product])
        paths, share = pricing.shares(pricing.best())
        trees = trees.plus(Shares(paths, share * (1 - inside if cell == OPEN else inside / work.cell_count)))
    return trees


def _row_penalties(columns: Columns, is_load: Flags, slot_cost: Floats, penalties: Penalties) -> Floats:
    """For each row, in proportion to the travel that is at stake in its paths."""
    first, row, value = columns
    column = owners(first)

    def for_rows(stakes: Floats) -> Floats:
        inverse = sums(row, value**2 / stakes[column], len(is_load))
        found = np.full(len(is_load), stakes.mean())
        np.divide(sums(row, np.abs(value), len(is_load)), inverse, out=found, where=inverse > 0)
        return found

    loads = for_rows(penalties.load * slot_cost) * is_load
    on_machines = sums(column, loads[row] * value**2, len(slot_cost))
    found = np.where(is_load, loads, for_rows(_SHARE_PENALTY * slot_cost + penalties.load_in_share * on_machines))
    found[[HARD, TARGETS]] = 1e-300  # these rows set no limit here
    return found


@inlined
def _set_pull(rows: _Rows, row: int) -> None:
    dual, penalty, level = rows.dual[row], rows.penalty[row], rows.level[row]
    rows.pull[row] = max(dual + penalty * (rows.lower[row] - level), 0.0)
    rows.pull[row] += min(dual + penalty * (rows.upper[row] - level), 0.0)


@inner
def _shuffle(items: Ints, low: int, high: int, rng: Rng) -> None:
    for place in range(low, high):
        other = place + below(rng, high - place)
        items[place], items[other] = items[other], items[place]


@lean_kernel
def sweep(
    columns: Columns, costs: Floats, curvature: Floats, rows: _Rows, values: Floats, order: Ints, blocks: Ints, rng: Rng
) -> None:
    """Each sweep has a new random order. In a fixed order the method can diverge."""
    for _ in range(_SWEEPS):
        for row in range(len(rows.dual)):
            _set_pull(rows, row)
        _shuffle(blocks, 0, len(blocks), rng)
        for low in blocks:
            high = min(low + _BLOCK, len(order))
            _shuffle(order, low, high, rng)
            for place in range(low, high):
                column = order[place]
                slope = costs[column]
                for entry in range(columns.first[column], columns.first[column + 1]):
                    slope -= columns.value[entry] * rows.pull[columns.row[entry]]
                change = max(-slope / curvature[column], -values[column])
                if change:
                    values[column] += change
                    for entry in range(columns.first[column], columns.first[column + 1]):
                        rows.level[columns.row[entry]] += change * columns.value[entry]
                        _set_pull(rows, columns.row[entry])
        for row in range(len(rows.dual)):
            rows.dual[row] += _DUAL_STEP * (rows.pull[row] - rows.dual[row])
            rows.mean[row] += rows.dual[row] / _SWEEPS
