"""The 1997 procedure: alternate exact routing with steepest-descent interchange."""

import itertools
from dataclasses import dataclass, replace

from fractaldsl.solver.control import Control, Progress
from fractaldsl.solver.jit.random_numbers import derived_seed
from fractaldsl.solver.search.problem import Found, Problem, Scorer, best_distinct
from fractaldsl.solver.search.workers import Halt, Workers


@dataclass(frozen=True)
class _Run:
    problem: Problem
    site: int
    seed: int


def paper_search(problem: Problem, seed: int, keep: int, control: Control) -> list[Found]:
    """One run on each site; under a time limit, run after run from new random layouts."""
    best: list[Found] = []

    def note(rounds: list[Found]) -> None:
        best[:] = best_distinct(best + rounds, keep)
        control.progress(Progress("routing and interchanging", None, best[0].score))

    control.progress(Progress("routing and interchanging"))
    sites = len(problem.sites)
    numbers = itertools.count()
    with Workers(control) as workers:
        while not best or (control.time_limit is not None and not workers.halted):
            batch = itertools.islice(numbers, sites if control.time_limit is None else 4 * workers.count)
            runs = [_Run(problem, number % sites, derived_seed(seed, number)) for number in batch]
            if not workers.run(_run, runs, note) and not best:
                note(_run(runs[0], workers.halt))
    return best


def _run(run: _Run, halt: Halt) -> list[Found]:
    state = run.problem.sites[run.site].first_state(run.seed)
    rounds = Scorer(run.problem, halt.event).alternate(run.site, state, fresh=True)
    return [replace(found, history=rounds[-1].history) for found in rounds]
