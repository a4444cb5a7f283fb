"""The joint search: generations of anneals, some from scratch and some reheating the best states so far."""

import time
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from fractaldsl.model.plan import Round
from fractaldsl.model.shop import Settings
from fractaldsl.solver.control import Control, Progress
from fractaldsl.solver.jit.random_numbers import derived_seed
from fractaldsl.solver.placement.site import Schedule, State
from fractaldsl.solver.portions.portions import Portions, hourly_prices
from fractaldsl.solver.portions.reroute import settled_portions
from fractaldsl.solver.search.effort import Shape, budget_of, routing_cost, shape_of, shapes_of, sweep_cost, vote_of
from fractaldsl.solver.search.polish import few_moves, polished
from fractaldsl.solver.search.problem import Found, Problem, Scorer, best_distinct
from fractaldsl.solver.search.workers import Halt, Workers

_COARSE, _FINE = 0.3, 0.15
"""The most of a machine that one portion loads, in an anneal from scratch and in a reheat."""
_REHEAT = (0.25, 0.75)
"""The range of a reheat's first temperature, against that of an anneal from scratch."""
_AFTER_A_RACE = 0.5
"""What is left of that heat for states that have been annealed many times already."""
_FEWEST_PARENTS = 4
_SLIDING = 300
"""Sweeps."""
_POLISH_SHARE = 0.04
_TOO_SHORT = 0.15
"""Of the time for a generation. With less left, none is begun."""
_LARGE = 300
"""From this many machines on, a second routing costs more than the interchanges before it gain."""


@dataclass(frozen=True)
class Attempt:
    problem: Problem
    site: int
    state: State | None
    """None: from scratch."""
    sweeps: int
    hot: float
    seed: int


class JointSearch:
    def __init__(self, problem: Problem, settings: Settings, control: Control) -> None:
        self._problem, self._settings, self._control = problem, settings, control
        self._found: list[Found] = []
        self._history: list[Round] = []
        self._votes: dict[tuple[float, ...], float] = defaultdict(float)
        """By the rank of a state."""

    def best(self) -> list[Found]:
        """As many states as `keep` asks for, the best first."""
        problem = self._problem
        self._control.progress(Progress("preparing the search"))
        first = problem.sites[0].first_state(self._seed(0))
        portions = _portions(problem, 0, first, _COARSE, 0)
        sweep, routing = sweep_cost(problem, portions), routing_cost(problem, portions)
        with Workers(self._control) as workers:
            for site, lead in enumerate(problem.leads):
                self._keep(Scorer(problem, workers.halt.event).route(site, lead)[0])
            for found in few_moves(problem, first, workers.halt):
                self._keep(found)
                # A cold anneal lets the exchanged machines slide to their best places.
                self._keep(_attempt(Attempt(problem, 0, found.state, _SLIDING, 0.0, self._seed(0)), workers.halt))
            if self._control.time_limit is None:
                budget = budget_of(problem, self._settings.effort) * problem.share
                self._evolve(workers, shapes_of(problem, budget * (1 - _POLISH_SHARE), sweep, routing))
            else:
                budget = self._evolve_in_time(workers, first, portions, sweep, routing)
            if problem.start is not None or not self._found or any(self._found[0].shortfall):
                # Never worse than the start; and the deal as planned is known to meet the targets.
                self._keep(Scorer(problem, workers.halt.event).route(0, first)[0])
            for found in polished(problem, self._found, budget * _POLISH_SHARE, routing, workers):
                self._keep(found)
        history = self._history or [Round(1, 0, self._found[0].score, self._found[0].score)]
        history[-1] = replace(history[-1], after_layout=self._found[0].score)
        return [replace(found, history=tuple(history)) for found in self._found[: self._settings.keep]]

    def _evolve(self, workers: Workers, shapes: list[Shape]) -> None:
        """Until the anneals agree. Only whole generations count, so the number of cores changes nothing."""
        for shape in shapes:
            for generation in range(shape.generations):
                self._breed(workers, shape, generation)
                if workers.halted or (generation and self._votes[self._found[0].rank] > 0.999):
                    return

    def _evolve_in_time(
        self, workers: Workers, first: State, portions: Portions, sweep: float, routing: float
    ) -> float:
        """Returns the budget that the time turned out to buy."""
        problem, site = self._problem, self._problem.sites[0]
        # Compiling is not searching, so it comes before the speed is measured.
        site.interchange(
            site.anneal(first, portions, Schedule(1, 1.0, 0, workers.halt.flag)), portions.flow.astype(float)
        )
        limit = workers.seconds_left
        end = time.monotonic() + limit * (1 - _POLISH_SHARE)
        began, sweeps = time.monotonic(), max(int(min(0.01 * limit, 0.2) * 1e6 / sweep), 2)
        site.anneal(first, _portions(problem, 0, first, _COARSE, 0), Schedule(sweeps, 1.0, 0, workers.halt.flag))
        speed = workers.count * sweeps * sweep / max(time.monotonic() - began, 1e-6)
        shape = shape_of(problem, speed * max(end - time.monotonic(), 0.0), sweep, routing, workers.count)
        # The first guess of the speed is rough, so a last generation is run again if it left much time.
        for generation in (*range(shape.generations), shape.generations - 1):
            began = time.monotonic()
            if self._history and end - began < _TOO_SHORT * limit / shape.generations:
                break
            each = speed * max(end - began, 0.0) / (shape.generations - generation) / shape.anneals
            shape = replace(shape, sweeps=max(int(max(each - routing, each / 2) / sweep), 2))
            self._breed(workers, shape, generation)
            speed = shape.anneals * (shape.sweeps * sweep + routing) / max(time.monotonic() - began, 1e-6)
        return speed * limit

    def _breed(self, workers: Workers, shape: Shape, generation: int) -> None:
        if workers.halted:
            return

        began = time.monotonic()
        finished: list[Found] = []

        def report() -> None:
            # A large shop has few and long anneals, so the bar also follows the clock.
            by_clock = 1e6 * (time.monotonic() - began) * workers.count / (shape.anneals * shape.cost)
            done = (generation + max(len(finished) / shape.anneals, min(by_clock, 0.95))) / shape.generations
            self._control.progress(Progress("searching", done, self._found[0].score if self._found else None))

        def note(found: Found) -> None:
            self._keep(found)
            finished.append(found)
            report()

        report()
        attempts = self._attempts(shape, generation)
        results = workers.run(_attempt, attempts, note, report)
        for attempt, found in zip(attempts, results, strict=False):
            self._votes[found.rank] += vote_of(
                self._problem, self._settings.effort, is_reheat=attempt.state is not None
            )
        if results:
            best = min(results, key=lambda found: found.rank)
            columns = sum(line.columns for line in best.history)
            number = len(self._history) + 1
            self._history.append(Round(number, columns, best.history[0].after_routing, self._found[0].score))

    def _attempts(self, shape: Shape, generation: int) -> list[Attempt]:
        """Later generations go to ever fewer of the sites and states that did best."""
        progress = generation / max(shape.generations - 1, 1)
        sites = list(dict.fromkeys([found.site for found in self._found] + list(range(len(self._problem.sites)))))
        sites = sites[: max(len(sites) >> generation, 2)]
        from_scratch = round(shape.anneals * (1 - progress) / 2) if generation else shape.anneals
        from_scratch = 0 if self._problem.leads else from_scratch
        elite = self._found[
            : max(round(shape.anneals * (1 - progress) / 2), min(_FEWEST_PARENTS, shape.anneals // 2), 1)
        ]
        attempts = []
        for number in range(shape.anneals):
            seed = self._seed(len(self._history) + 1, number)
            attempt = Attempt(self._problem, sites[number % len(sites)], None, shape.sweeps, 1.0, seed)
            if number >= from_scratch:
                parent = elite[(number - from_scratch) % len(elite)]
                hot = float(np.random.default_rng(seed).uniform(*_REHEAT))
                hot *= _AFTER_A_RACE if self._problem.leads else 1.0
                attempt = replace(attempt, site=parent.site, state=parent.state, hot=hot)
            attempts.append(attempt)
        return attempts

    def _keep(self, found: Found) -> None:
        self._found = best_distinct([*self._found, found], self._settings.keep + 64)

    def _seed(self, *task: int) -> int:
        return derived_seed(self._settings.seed, *task)


def _attempt(attempt: Attempt, halt: Halt) -> Found:
    problem, site = attempt.problem, attempt.problem.sites[attempt.site]
    state = site.first_state(attempt.seed) if attempt.state is None else attempt.state
    portions = _portions(problem, attempt.site, state, _COARSE if attempt.state is None else _FINE, attempt.seed)
    state = site.anneal(state, portions, Schedule(attempt.sweeps, attempt.hot, attempt.seed, halt.flag))
    if halt.flag[0]:  # cut off while hot
        state = site.interchange(state, portions.flow.astype(float))
    prices = hourly_prices(portions, problem.work)
    rounds = 1 if problem.machines >= _LARGE else 4
    return Scorer(problem, halt.event).alternate(attempt.site, state, prices, most_rounds=rounds)[-1]


def _portions(problem: Problem, site: int, state: State, grain: float, seed: int) -> Portions:
    return settled_portions(
        problem.work, problem.leader, problem.sites[site].distances(state), state.cells, grain, seed
    )
