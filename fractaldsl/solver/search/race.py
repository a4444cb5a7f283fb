"""Block plans race: the poor ones drop out, and the best are changed a little and annealed again, round after round.

The winners go on to the joint search.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fractaldsl.model.plan import comparable
from fractaldsl.model.shop import Settings
from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.control import Control, Progress
from fractaldsl.solver.jit.random_numbers import derived_seed
from fractaldsl.solver.placement.rows.block_plan import BlockPlan
from fractaldsl.solver.placement.rows.tuning import RACE
from fractaldsl.solver.placement.site import Schedule
from fractaldsl.solver.portions.portions import Portions, hourly_prices
from fractaldsl.solver.portions.reroute import settled_portions
from fractaldsl.solver.search.effort import budget_of, routing_cost, sweep_cost
from fractaldsl.solver.search.problem import Problem, Scorer
from fractaldsl.solver.search.workers import Halt, Workers


@dataclass(frozen=True)
class _Entry:
    plan: BlockPlan
    shortfall: tuple[float, ...]
    score: float
    surcharge: float
    family: int
    """The first block plan that it descends from."""
    flows: Floats
    """Trips between the stops. They stay feasible wherever the machines go, so they give a score with no routing."""

    @property
    def rank(self) -> tuple[float, ...]:
        faults = RACE.price_of_a_fault * self.plan.placing.faults / len(self.plan.ground.bodies)
        price = self.score * self.surcharge * (1 + faults + RACE.price_of_any_fault * (faults > 0))
        return *map(comparable, (*self.shortfall, price)), comparable(self.surcharge)


@dataclass(frozen=True)
class _Task:
    problem: Problem
    start: BlockPlan | _Entry
    family: int
    changes: int
    """To the aisles of an entry. For a block plan, whether another is sketched."""
    sweeps: int
    hot: float
    seed: int


class Race:
    def __init__(self, problem: Problem, plans: Sequence[BlockPlan], settings: Settings, control: Control) -> None:
        """The problem's own sites are not used."""
        self._problem, self._plans, self._seed, self._control = problem, plans, settings.seed, control
        self._entries: list[_Entry] = []
        first = replace(problem, sites=(plans[0].site,))
        portions = _portions(problem, plans[0], 0)
        self._machines, self._sweep = first.machines, sweep_cost(first, portions)
        self._upkeep = 8_000 + 150 * self._machines + routing_cost(first, portions) + 40 * self._sweep
        """Estimated microseconds of a task besides its anneal."""
        is_brief = settings.effort == "quick" or self._machines > RACE.many
        self._changes = bool(plans[0].skeleton) * (1 if is_brief else RACE.changes)
        starters = RACE.starters[settings.effort] * min(self._machines / RACE.few, 1)
        self._starters = max(round(max(starters, 4) * min(problem.share, RACE.many / self._machines, 1) ** 0.5), 2)
        self._share = RACE.share * min(RACE.many / self._machines, 1.0) ** 0.5
        normal = 1e6 * float(np.interp(self._machines, RACE.machines, RACE.seconds))
        self._effort = problem.share * normal / budget_of(first, "normal")
        """Of the race and the joint search together, against the usual budget."""
        self._budget = budget_of(first, settings.effort) * self._effort * self._share

    def won(self) -> Problem:
        """The problem with the winners as its sites."""
        with Workers(self._control, self._share) as workers:
            if self._control.time_limit is not None:
                self._budget = 0.5e6 * workers.seconds_left * workers.count
            self._run(workers)
        best, *_ = lawful = self._lawful
        near = [each for each in lawful if each.surcharge <= best.surcharge * RACE.near_the_best]
        sites = tuple(each.plan.site for each in near if each.shortfall == best.shortfall)
        share = self._effort * (1 - self._share)
        return replace(self._problem, sites=sites, leads=tuple(site.lead for site in sites), share=share)

    @property
    def _lawful(self) -> list[_Entry]:
        """The best that have no faults. The first block plan had none."""
        return [each for each in self._entries if not each.plan.placing.faults][: RACE.winners]

    def _run(self, workers: Workers) -> None:
        # A larger budget is shared between the length of the anneals and their number.
        upkeep, sweep = (1 + self._changes / 2) * self._upkeep, (1 + self._changes * RACE.trial_sweeps) * self._sweep
        budget = max(self._budget - self._starters * self._upkeep * 4, self._budget / 2)
        whole = budget / (upkeep + RACE.sweeps * min(self._machines, RACE.many) * sweep)
        tasks = max(min(whole, 10 * whole**0.5), 5 * whole**0.5, 1.5 * RACE.abreast)
        sweeps = max(int((budget / tasks - upkeep) / sweep), 150)
        plans, brief = self._plans, max(sweeps // 3, 150)
        count = max(len(plans), self._starters, 0 if self._changes else int(tasks))
        first = [
            _Task(
                self._problem, plans[n % len(plans)], n, n >= len(plans), brief, 1.0, derived_seed(self._seed, 1000, n)
            )
            for n in range(count)
        ]
        self._keep(workers.run(_annealed, first))
        self._keep([] if self._lawful else [_annealed(first[0], workers.halt)])
        is_timed = self._control.time_limit is not None
        abreast = max(RACE.abreast, 2 * workers.count) if is_timed else RACE.abreast
        spent = int(min(count, tasks) / 3)
        while not workers.halted and (done := workers.share_used if is_timed else spent / tasks) < 1:
            self._control.progress(Progress("comparing block plans", done, self._entries[0].score))
            self._keep(workers.run(_annealed, self._round(done, range(spent, spent + abreast), sweeps)))
            spent += abreast

    def _round(self, done: float, numbers: range, sweeps: int) -> list[_Task]:
        """At first the best of several families go on, and in the end the best of all."""
        families = sorted({each.family: each for each in reversed(self._entries)}.values(), key=lambda each: each.rank)
        parents = families[: 4 if done < 0.35 else 2] if done < 0.7 else self._lawful[:1] * 3 + self._lawful[1:2]
        tasks = []
        for turn, number in enumerate(numbers):
            parent, seed = parents[turn % len(parents)], derived_seed(self._seed, 1001, number)
            chance = np.random.default_rng(seed)
            changes = self._changes * (chance.random() > RACE.unaltered)
            hot = float(chance.uniform(*RACE.reheat)) * (1.3 - 0.6 * done)
            tasks.append(_Task(self._problem, parent, parent.family, changes, sweeps, hot, seed))
        return tasks

    def _keep(self, entries: Sequence[_Entry]) -> None:
        """The best few, and the best of each family."""
        ranked = sorted([*self._entries, *entries], key=lambda each: each.rank)
        heads = {each.family: each for each in reversed(ranked)}
        self._entries = ranked
        kept = {*map(id, (*heads.values(), *self._lawful))}
        self._entries = [each for each in ranked if id(each) in kept]


def _annealed(task: _Task, halt: Halt) -> _Entry:
    """A few changes are each tried coldly and briefly, which is enough to tell the bad ones. The best is reheated."""
    if isinstance(start := task.start, _Entry):
        tried = _with_changes(task, start, halt)
        plan = min(tried, key=lambda each: each.rank, default=start).plan
    else:
        others = (start.another(derived_seed(task.seed, n), 1.0, halt.flag) for n in range(2 * task.changes))
        tried, plan = [], next(filter(None, others), start)
    portions = _portions(task.problem, plan, task.seed)
    plan = plan.annealed(portions, Schedule(task.sweeps, task.hot, task.seed, halt.flag))
    scorer = Scorer(replace(task.problem, sites=(plan.site,)), halt.event)
    found, routing = scorer.route(0, plan.placing.state, hourly_prices(portions, task.problem.work))
    entry = _Entry(plan, found.rank[:2], found.score, plan.surcharge(), task.family, routing.flows(task.problem.work))
    return min([entry, *tried], key=lambda each: each.rank)


def _with_changes(task: _Task, parent: _Entry, halt: Halt) -> list[_Entry]:
    """Each changes the best so far."""
    tried: list[_Entry] = []
    schedule = Schedule(max(int(task.sweeps * RACE.trial_sweeps), 60), RACE.trial_heat, task.seed, halt.flag)
    for number in range(task.changes):
        best = min([parent, *tried], key=lambda each: each.rank)
        if not halt.flag[0] and (plan := best.plan.altered(derived_seed(task.seed, number))):
            plan = plan.settled(parent.flows, schedule)
            score = float(np.sum(parent.flows * plan.distances(), where=parent.flows > 0))
            tried.append(replace(parent, plan=plan, score=score, surcharge=plan.surcharge()))
    return tried


def _portions(problem: Problem, plan: BlockPlan, seed: int) -> Portions:
    return settled_portions(problem.work, problem.leader, plan.distances(), plan.placing.state.cells, RACE.grain, seed)
