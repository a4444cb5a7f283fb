"""The last descent: try moves with exact routing, skipping those that a bound rules out."""

import itertools
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from fractaldsl.solver.placement.site import State
from fractaldsl.solver.routing.bound import LowerBound
from fractaldsl.solver.search.problem import Found, Problem, Scorer, best_distinct
from fractaldsl.solver.search.workers import Halt, Workers

_POLISHED = 2
_MOST_STATES = 3000
_MOST_ROUTINGS = 300
_ROUTED_EXCHANGES = 12
_FEW_MOVES = 8
_MOST_FOR_EXCHANGES = 150


@dataclass(frozen=True)
class _Descent:
    problem: Problem
    found: Found
    budget: float
    routing: float
    """Estimated microseconds: to spend, and for one routing with columns at hand."""


def polished(problem: Problem, best: list[Found], budget: float, routing: float, workers: Workers) -> list[Found]:
    if workers.halted:
        return []
    descents = [_Descent(problem, found, budget / _POLISHED, routing / 8) for found in best[:_POLISHED]]
    found = workers.run(_descend, descents)
    if problem.moves and problem.machines ** min(problem.moves, 12) <= _MOST_STATES / 4:
        found.append(_exhaust(problem, min([best[0], *found], key=lambda each: each.rank), workers.halt))
    return found


def few_moves(problem: Problem, first: State, halt: Halt) -> list[Found]:
    """The best few exchanges from the start, then the best few after those, and so on.

    An anneal spends the few moves that it has on whatever it meets first, and seldom finds these.
    """
    if not problem.moves or problem.moves > _FEW_MOVES or problem.machines > _MOST_FOR_EXCHANGES:
        return []
    scorer, bound, site = Scorer(problem, halt.event), LowerBound(problem.work), problem.sites[0]
    ahead, found = [scorer.route(0, first)[0]], list[Found]()
    for _ in range(-(-problem.moves // 2)):
        following, left = list[Found](), _MOST_STATES
        for best in (each for each in ahead if left > 0 and not halt.flag[0]):
            states = list(itertools.islice(site.neighbours(best.state), _MOST_STATES))
            states.sort(key=lambda state: bound(site.distances(state), best.prices))
            following += [scorer.route(0, state, best.prices)[0] for state in states[:_ROUTED_EXCHANGES]]
            left -= len(states)
        ahead = best_distinct(following, _ROUTED_EXCHANGES)
        found += ahead[:1]
    return found


def with_runners_up(problem: Problem, best: list[Found], count: int, stop: threading.Event) -> list[Found]:
    """Where every search ends in the same few states, the next best are a move away from them."""
    scorer = Scorer(problem, stop)
    for rank in range(count):
        if rank < len(best) < count and not stop.is_set():
            found, most = best[rank], max(2000 // problem.machines, 2 * count)
            states = itertools.islice(problem.sites[found.site].neighbours(found.state), most)
            near = [replace(scorer.route(found.site, state)[0], history=found.history) for state in states]
            # Only worse ones, so that asking for more plans does not change the first.
            best = best_distinct([*best, *(each for each in near if each.rank > best[0].rank)], count)
    return best


def _descend(descent: _Descent, halt: Halt) -> Found:
    problem, found, left = descent.problem, descent.found, descent.budget
    scorer, bound, site = Scorer(problem, halt.event), LowerBound(problem.work), problem.sites[found.site]
    bounding = 100 + 10 * site.sweep_cost + 0.01 * problem.machines**2 + 0.05 * len(problem.work.stop)
    while left > 10 * descent.routing and not halt.flag[0]:
        states = list(itertools.islice(site.neighbours(found.state), int(left / 2 / bounding)))
        left -= len(states) * bounding
        for state in _promising(problem, bound, found, states, halt):
            left -= descent.routing
            tried = scorer.route(found.site, state, found.prices)[0]
            if tried.rank < found.rank:
                found = tried
                break
            if left < 0:
                return found
        else:
            break
    return found


def _exhaust(problem: Problem, best: Found, halt: Halt) -> Found:
    """With few moves allowed, the states within reach of the start can all be tried."""
    site, limit = problem.sites[best.site], problem.moves or 0
    wave = [site.first_state(0)]
    seen = {wave[0].places.tobytes(): wave[0]}
    for _ in range(limit):
        near = (
            each
            for state in wave
            if problem.moved(best.site, state).machines < limit
            for each in site.neighbours(state)
        )
        wave = []
        for state in itertools.islice(near, _MOST_STATES):
            if seen.setdefault(state.places.tobytes(), state) is state:
                wave.append(state)
    scorer = Scorer(problem, halt.event)
    for state in itertools.islice(
        _promising(problem, LowerBound(problem.work), best, seen.values(), halt), _MOST_ROUTINGS
    ):
        best = min(best, scorer.route(best.site, state, best.prices)[0], key=lambda found: found.rank)
    return best


def _promising(
    problem: Problem, bound: LowerBound, best: Found, states: Iterable[State], halt: Halt
) -> Iterator[State]:
    """The states that might beat `best`, or match it with cheaper moves; the lowest bound first."""
    site, bounded = problem.sites[best.site], []
    for state in states:
        if halt.flag[0]:
            return
        least = bound(site.distances(state), best.prices)
        if least > best.total * (1 + 1e-9):
            continue
        moved = problem.moved(best.site, state)
        least += moved.charge
        if least < best.total * (1 - 1e-9) or (least <= best.total * (1 + 1e-9) and moved < best.moved):
            bounded.append((least, state))
    for _, state in sorted(bounded, key=lambda pair: pair[0]):
        if not halt.flag[0]:
            yield state
