"""The moves of a plan in an order that can be carried out: new cells one by one, and the best paying moves first."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import MoveStep, Plan, comparable
from fractaldsl.model.pricing import account_of
from fractaldsl.model.violation import Violation
from fractaldsl.solver.relayout.groups import closures, needs_of
from fractaldsl.solver.relayout.halfway import Done, Halfway, fault_key
from fractaldsl.solver.relayout.lifting import Rigger
from fractaldsl.solver.relayout.worth import running_cost

_ROUTED_MACHINES = 8000
"""Machines times routings that may go into scoring the steps, and as many into ranking them."""
_TRIES = 12
"""For one step, of each kind, before steps are simply run together."""


def with_steps(plan: Plan, layout: Layout, scored: Plan) -> Plan:
    """For a plan that has been measured against the layout, which `scored` routes the work through."""
    assert plan.baseline is not None
    if not plan.baseline.changed:
        return plan
    halfway = Halfway(plan, layout)
    rigger, steps, done = Rigger(halfway, layout), list[MoveStep](), Done()
    for reached in _Order(halfway, layout, scored).states():
        state = plan if reached == halfway.everything else halfway.judged(reached)
        assert state is not None
        whole = tuple(cell for cell, own in halfway.for_cells.items() if own <= reached and not (steps and own <= done))
        new = tuple(cell for cell in whole if cell not in layout.cell_names)
        lifts = rigger.lifts(done, reached - done)
        steps.append(MoveStep(lifts, state.score, state.trips, account_of(state), whole, new))
        done = reached
    return replace(plan, baseline=replace(plan.baseline, steps=tuple(steps)))


class _Order:
    def __init__(self, halfway: Halfway, layout: Layout, scored: Plan) -> None:
        self._halfway, self._needs, self._scored = halfway, needs_of(halfway), scored
        machines = halfway.plan.machines
        is_priced = all(machine.move_cost is not None for machine in machines if machine.id in halfway.before)
        self._price = {machine.id: (machine.move_cost or 0.0) if is_priced else 1.0 for machine in machines}
        self._forms_cells = not set(halfway.for_cells) & set(layout.cell_names)
        self._groups = len(set(closures(self._needs, halfway.before).values()))
        self._is_exact = self._groups**2 / 2 * max(len(machines), 20) <= _ROUTED_MACHINES / 2
        self._fewest = -(-self._groups * len(machines) // _ROUTED_MACHINES)
        """Groups in a step. It is above 1 only where routing after every one would take minutes."""

    def states(self) -> Iterator[Done]:
        """Those at the end of each step."""
        halfway, done = self._halfway, Done()
        if self._groups > 1 and self._can_stop_halfway():
            while (done := self._next(done)) != halfway.everything:
                yield done
        yield halfway.everything

    def _can_stop_halfway(self) -> bool:
        """Not where the walls or aisles of the plan run through the machines that have yet to move."""
        first, last = self._halfway.judged(Done()), self._halfway.judged(self._halfway.everything)
        if first is None or last is None:
            return False
        blocked = {each.name for each in first.violations if each.kind.nature == "blocked"}
        return not blocked & self._halfway.before.keys() - {each.name for each in self._scored.violations}

    def _next(self, done: Done) -> Done:
        while True:
            for moving in self._choices(done):
                reached = self._with_arrivals(done | moving)
                faults = self._new_faults(done, reached)
                if faults == []:
                    return reached
                if self._learn(faults or [], reached - done, reached):
                    break
            else:
                return self._halfway.everything

    def _choices(self, done: Done) -> Iterator[Done]:
        """Single groups whose places are free. Where a rule ties them together, two; then ever more."""
        waiting = [name for name in self._halfway.before if name not in done]
        closure_of = closures(self._needs, waiting)
        first = self._next_cell(closure_of) or waiting
        worth = {each: self._worth(done, each) for each in dict.fromkeys(closure_of[n] for n in waiting if n in first)}
        ranked = sorted(worth, key=lambda each: worth[each], reverse=True)
        ready = [each for each in ranked if all(closure_of[name] == each for name in each)]
        # A group that saves nothing itself comes early if it clears the floor for one that saves much.
        ready.sort(key=lambda group: next(rank for rank, each in enumerate(ranked) if group <= each))
        if self._fewest <= 1:
            yield from ready[:_TRIES]
            pairs = (group | other for group in ready for other in sorted(ranked, key=len) if not other <= group)
            yield from itertools.islice(pairs, _TRIES)
        merged = list(dict.fromkeys(itertools.accumulate(ranked, lambda so_far, more: so_far | more)))
        yield from merged[self._fewest - 1 :: max(len(merged) // _TRIES, 1)]
        yield from merged[-1:]

    def _next_cell(self, closure_of: dict[str, Done]) -> Done:
        """The moves that finish the new cell which is cheapest to finish."""
        cells = self._halfway.for_cells.values() if self._forms_cells else ()
        needed = (own.union(*(self._needs[name] for name in own)) & closure_of.keys() for own in cells)
        left = filter(None, (Done().union(*(closure_of[name] for name in own)) for own in needed))
        return min(left, key=lambda own: (sum(self._price[name] for name in sorted(own)), len(own)), default=Done())

    def _worth(self, done: Done, moving: Done) -> tuple[float, float]:
        """What they save for each unit of their price."""
        halfway, price = self._halfway, sum(self._price[name] for name in sorted(moving))
        if self._is_exact:
            now = self._with_arrivals(done)
            before, after = halfway.judged(now), halfway.judged(now | moving)
            saving = running_cost(before) - running_cost(after) if before and after else 0.0
        else:
            saving = halfway.rough_score(done) - halfway.rough_score(done | moving)
        return comparable(saving / max(price, 1e-9)), -price

    def _with_arrivals(self, done: Done) -> Done:
        return done | {name for name in self._halfway.bought if self._needs[name] <= done}

    def _new_faults(self, done: Done, reached: Done) -> list[Violation] | None:
        """Those that were not there before the step, unless the plan itself has them."""
        judged = self._halfway.judged
        if (state := judged(reached)) is None:
            return None
        known = filter(None, (judged(done), judged(self._halfway.everything)))
        tolerated = {fault_key(each) for plan in known for each in plan.violations}
        return [each for each in state.violations if fault_key(each) not in tolerated]

    def _learn(self, faults: list[Violation], arriving: Done, reached: Done) -> bool:
        """A machine that would clash with one that has yet to move has to wait for it. Whether that was news."""
        pairs = [pair for each in faults if each.other for pair in itertools.permutations((each.name, each.other))]
        waiting = self._halfway.before.keys() - reached
        news = [(one, other) for one, other in pairs if one in arriving and other in waiting - self._needs[one]]
        for one, other in news:
            self._needs[one].add(other)
        return bool(news)
