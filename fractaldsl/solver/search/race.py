"""Floor plans race: the poor ones drop out, and the best are changed a little and annealed again, round after round.

The winners then get borders round their cells, and go on to the joint search.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.plan import comparable
from fractaldsl.model.shop import Settings
from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.control import Control, Progress
from fractaldsl.solver.jit.random_numbers import derived_seed
from fractaldsl.solver.placement.site import FloorPlan, Joining, Schedule, Site, State
from fractaldsl.solver.portions.reroute import settled_portions
from fractaldsl.solver.search.effort import budget_of, routing_cost, sweep_cost
from fractaldsl.solver.search.problem import Problem, Scorer
from fractaldsl.solver.search.workers import Halt, Workers

_BOTH = 1.3
"""The budgets of the race and of the joint search together, against that of a search with no race.
Beyond `_MANY` machines it falls, since drawing the cells then takes time of its own."""
_SHARES = {(False, False): 0.8, (False, True): 0.45, (True, False): 0.65, (True, True): 0.3}
"""Of both, for the race: by whether its anneals pull the cells together, and whether it has `_MANY` machines."""
_MANY = 70
_UNSEEN = 1.2
"""The scatter that is assumed of a runner whose cells were not drawn."""
_ABREAST = 4
"""Tasks in a round. It is not the number of cores, which must not change the result."""
_REHEAT = (0.15, 0.45)
_CHANGES, _GLANCE, _LUKEWARM = 3, 0.08, 0.1
"""Changes to the aisles that a lap tries, each with this share of its sweeps, from this heat."""
_UNALTERED = 0.15
"""The share of tasks that keep their aisles."""
_NEAR_THE_BEST = 1.015
_FINALISTS = 4
_GATHERING = 0.06
"""Of the race's budget, the most for one anneal of all finalists while their cells are drawn together."""
_LARGE = 120
_LAST_RESORTS, _WIDE_RESORTS = 12, 6


@dataclass(frozen=True)
class _Runner:
    plan: FloorPlan
    shortfall: tuple[float, ...]
    score: float
    surcharge: float
    family: int
    """The first floor plan that it descends from."""
    flows: Floats
    """Trips between the stops. They stay feasible wherever the machines go, so they give a score with no routing."""
    scatter: float = 1.0

    @property
    def rank(self) -> tuple[float, ...]:
        price = self.score * self.surcharge * self.scatter
        return *map(comparable, (*self.shortfall, price)), comparable(self.surcharge)


@dataclass(frozen=True)
class _Lap:
    problem: Problem
    plan: FloorPlan
    family: int
    parent: _Runner | None
    changes: int
    sweeps: int
    hot: float
    seed: int


@dataclass(frozen=True)
class _Finish:
    runner: _Runner
    site: Site
    state: State


class Race:
    def __init__(self, problem: Problem, plans: Sequence[FloorPlan], settings: Settings, control: Control) -> None:
        """The problem's own sites are not used."""
        self._problem, self._plans, self._settings, self._control = problem, plans, settings, control
        self._runners: list[_Runner] = []
        site, state = plans[0].site, plans[0].state
        first = replace(problem, sites=(site,))
        portions = settled_portions(problem.work, problem.leader, site.distances(state), state.cells, 0.15, 0)
        self._machines, self._sweep = first.machines, sweep_cost(first, portions)
        self._upkeep = 15_000 + 250 * self._machines + routing_cost(first, portions) + 40 * self._sweep
        """Estimated microseconds of a lap besides its anneal."""
        self._is_brief = settings.effort == "quick" or self._machines >= _LARGE
        self._changes = plans[0].has_open_aisles * (1 if self._is_brief else _CHANGES)
        # A pull costs travel, which the joint search needs time to win back; and the more machines, the more time.
        self._share = _SHARES[plans[0].is_pulled, self._machines >= _MANY]
        self._both = _BOTH * min(_MANY / self._machines, 1.0) ** 0.22 * problem.share
        self._budget = budget_of(first, settings.effort) * self._both * self._share

    def won(self) -> Problem:
        """The problem with the winners as its sites. Raises ShopError if no floor plan can be given connected cells."""
        with Workers(self._control, 0.85 * self._share) as workers:
            if self._control.time_limit is not None:
                self._budget = 0.5e6 * workers.seconds_left * workers.count
            sweeps = self._race(workers)
        with Workers(self._control, 0.9) as workers:
            finishes = sorted(self._finish(workers, sweeps), key=lambda each: each.runner.rank)
        best = finishes[0].runner
        near = [each for each in finishes if each.runner.surcharge <= best.surcharge * _NEAR_THE_BEST]
        sites, leads = tuple(each.site for each in near), tuple(each.state for each in near)
        return replace(self._problem, sites=sites, leads=leads, share=self._both * (1 - self._share))

    def _race(self, workers: Workers) -> int:
        """Returns the sweeps of a lap."""
        # A larger budget is shared between the length of the laps and their number.
        upkeep, sweep = (1 + self._changes / 2) * self._upkeep, (1 + self._changes * _GLANCE) * self._sweep
        budget = max(self._budget - len(self._plans) * self._upkeep / 2, self._budget / 2)
        whole = budget / (upkeep + (70 if self._changes else 120) * self._machines * sweep)
        laps = max(min(whole, 10 * whole**0.5), 5 * whole**0.5, (3 if self._machines < _LARGE else 1.5) * _ABREAST)
        sweeps = max(int((budget / laps - upkeep) / sweep), 150)
        spent, brief = len(self._plans) // 3, max(sweeps // 3, 150)
        starters = self._plans
        if not self._changes:  # with the aisles given, only the starts differ
            starters, brief = [starters[number % len(starters)] for number in range(int(laps / 3))], sweeps
            spent = len(starters)
        first = [
            _Lap(self._problem, plan, number, None, 0, brief, 1.0, self._seed(0, number))
            for number, plan in enumerate(starters)
        ]
        self._keep(workers.run(_run, first) or [_run(first[0], workers.halt)])
        timed = self._control.time_limit is not None
        abreast = max(_ABREAST, 2 * workers.count) if timed else _ABREAST
        spent = min(spent, int(laps / 3))
        while not workers.halted and (done := workers.share_used if timed else spent / laps) < 1:
            self._control.progress(Progress("comparing floor plans", done, self._runners[0].score))
            self._keep(workers.run(_run, self._round(done, spent, abreast, sweeps)))
            spent += abreast
        return sweeps

    def _round(self, done: float, spent: int, count: int, sweeps: int) -> list[_Lap]:
        """At first the best of several families go on, and in the end the best of all."""
        families = list({each.family: each for each in reversed(self._runners)}.values())
        families.sort(key=lambda each: each.rank)
        parents = families[: 4 if done < 0.35 else 2] if done < 0.7 else self._runners[:1] * 3 + self._runners[1:2]
        laps = []
        for number in range(count):
            parent, chance = parents[number % len(parents)], np.random.default_rng(self._seed(1, spent + number))
            alter = chance.random() > _UNALTERED
            hot = float(chance.uniform(*_REHEAT)) * (1.3 - 0.6 * done)
            laps.append(self._lap(parent, alter, sweeps, hot, (2, spent + number)))
        return laps

    def _finish(self, workers: Workers, sweeps: int) -> list[_Finish]:
        self._control.progress(Progress("drawing the cells", None, self._runners[0].score))
        count = 2 if self._is_brief or self._machines >= _MANY else _FINALISTS
        sweeps = min(sweeps, int(_GATHERING * self._budget / count / self._sweep))
        sweeps = max(sweeps, 400 if self._settings.effort == "quick" else 1500)
        finalists = [each for each in self._runners[:count] if each.shortfall == self._runners[0].shortfall]
        laps = [self._lap(each, False, sweeps, 1.0, (3, n)) for n, each in enumerate(finalists)]
        results = workers.run(_enclose, laps)
        for number in range(_LAST_RESORTS):
            if finishes := [each for each in results if isinstance(each, _Finish)]:
                return finishes
            runner = self._runners[number * 5 % len(self._runners)]
            lap = self._lap(runner, number > 2, sweeps, 1.0, (4, number))
            joining: Joining = "by corridors" if number < _WIDE_RESORTS else "by any gap"
            results.append(_enclose(lap, workers.halt, joining if results else "gathered"))
        if isinstance(results[-1], _Finish):
            return [results[-1]]
        raise ShopError([each for each in results if isinstance(each, Diagnostic)][:1])

    def _lap(self, parent: _Runner, alter: bool, sweeps: int, hot: float, task: tuple[int, int]) -> _Lap:
        return _Lap(
            self._problem, parent.plan, parent.family, parent, self._changes * alter, sweeps, hot, self._seed(*task)
        )

    def _keep(self, runners: Sequence[_Runner]) -> None:
        """The best few, and the best of each family."""
        ranked = sorted([*self._runners, *runners], key=lambda each: each.rank)
        heads = {each.family: each for each in reversed(ranked)}
        self._runners = [each for n, each in enumerate(ranked) if n < _FINALISTS or heads[each.family] is each]

    def _seed(self, *task: int) -> int:
        return derived_seed(self._settings.seed, 1000, *task)


def _run(lap: _Lap, halt: Halt) -> _Runner:
    """A few changes are each tried coldly and briefly, which is enough to tell the bad ones. The best is reheated."""
    tried = _glances(lap, lap.parent, halt) if lap.parent else []
    plan = min(tried, key=lambda each: each.rank).plan if tried else lap.plan
    plan = plan.annealed(Schedule(lap.sweeps, lap.hot, lap.seed, halt.flag))
    runners = [*tried, _judged(lap, plan, plan.site, plan.state, halt)]
    if plan.is_pulled and len(plan.state.cells) < _MANY:  # with more, drawing the cells takes longer than the lap
        return _best_with_scatter(runners, lap.parent)
    return min(runners, key=lambda each: each.rank)


def _best_with_scatter(runners: Sequence[_Runner], parent: _Runner | None) -> _Runner:
    """Travel alone would favour those whose cells fall apart. Only those that may win have their cells drawn."""
    hopes = sorted((replace(each, scatter=1.0) for each in runners), key=lambda each: each.rank)
    seen: list[_Runner] = []
    for hope in hopes:
        if all(hope.rank < rival.rank for rival in (*seen, parent) if rival):
            seen.append(replace(hope, scatter=hope.plan.scatter()))
    return min(seen, key=lambda each: each.rank, default=replace(hopes[0], scatter=_UNSEEN))


def _glances(lap: _Lap, parent: _Runner, halt: Halt) -> list[_Runner]:
    """Each changes the best so far."""
    tried: list[_Runner] = []
    schedule = Schedule(max(int(lap.sweeps * _GLANCE), 60), _LUKEWARM, lap.seed, halt.flag)
    for number in range(lap.changes):
        best = min([parent, *tried], key=lambda each: each.rank)
        if not halt.flag[0] and (plan := best.plan.altered(derived_seed(lap.seed, number))):
            plan = plan.settled(parent.flows, schedule)
            score = float(np.sum(parent.flows * plan.site.distances(plan.state), where=parent.flows > 0))
            tried.append(replace(parent, plan=plan, score=score, surcharge=plan.surcharge()))
    return tried


def _enclose(lap: _Lap, halt: Halt, joining: Joining = "gathered") -> _Finish | Diagnostic:
    plan = (lap.plan.altered(lap.seed) if lap.changes else None) or lap.plan
    site = plan.enclosed(Schedule(lap.sweeps, lap.hot, lap.seed, halt.flag), joining)
    if isinstance(site, Diagnostic):
        return site
    return _Finish(_judged(lap, plan, site, site.lead, halt), site, site.lead)


def _judged(lap: _Lap, plan: FloorPlan, site: Site, state: State, halt: Halt) -> _Runner:
    found, routing = Scorer(replace(lap.problem, sites=(site,)), halt.event).route(0, state)
    return _Runner(plan, found.rank[:2], found.score, plan.surcharge(), lap.family, routing.flows(lap.problem.work))
