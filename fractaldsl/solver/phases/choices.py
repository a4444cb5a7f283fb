"""The layouts that each phase could have, and the cheapest way through them, by dynamic programming."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Hall, Plan, comparable
from fractaldsl.solver.evaluation.evaluator import Evaluator
from fractaldsl.solver.move_prices import ROUNDING
from fractaldsl.solver.phases.purchases import Purchases
from fractaldsl.solver.relayout.worth import running_cost


@dataclass(frozen=True, eq=False)
class Choice:
    layout: Layout
    """With the machines that are yet to come."""
    plan: Plan
    """The phase's work, routed through it."""
    cost: float
    """Of the handling in the whole phase."""

    @property
    def shortfalls(self) -> int:
        return sum(each.kind.falls_short or each.kind.nature == "broken" for each in self.plan.violations)


class Course(NamedTuple):
    """A choice for each phase so far."""

    choices: tuple[Choice, ...] = ()
    spent: float = 0.0
    moved: int = 0

    @property
    def rank(self) -> tuple[float, ...]:
        total = math.fsum(choice.cost for choice in self.choices) + self.spent
        return sum(choice.shortfalls for choice in self.choices), comparable(total), self.spent, self.moved

    @property
    def layouts(self) -> list[Layout]:
        return [choice.layout for choice in self.choices]


class Choices:
    def __init__(self, purchases: Purchases, hall: Hall) -> None:
        self._purchases, self._settings = purchases, purchases.shop.settings
        self._evaluators = [Evaluator(shop, purchases.allocation_in(n), hall) for n, shop in enumerate(purchases.shops)]
        self._known: list[dict[Layout, Choice | None]] = [{} for _ in purchases.shops]
        self._prices = {unit.id: unit.move_cost or 0.0 for unit in purchases.units}

    def offer(self, layout: Layout, phases: Iterable[int]) -> None:
        for phase in phases:
            if layout not in self._known[phase]:
                try:
                    self._known[phase][layout] = self._judged(layout, phase)
                except ShopError:  # such as a vehicle that cannot reach a machine there
                    if not self._known[phase]:
                        raise
                    self._known[phase][layout] = None

    def course_of(self, layouts: Sequence[Layout]) -> Course | None:
        """Whatever the limits on moves say. None if one of the layouts cannot work."""
        course = Course()
        for phase, layout in enumerate(layouts):
            self.offer(layout, [phase])
            if (choice := self._known[phase][layout]) is None:
                return None
            course = self._extended(course, choice)
        return course

    def best(self) -> Course:
        courses = [Course()]
        for known in self._known:
            ways = ([self._extended(course, choice) for course in courses] for choice in known.values() if choice)
            courses = [course for each in ways for course in self._undominated(each)]
        return min(courses, key=lambda course: course.rank)

    def allows(self, course: Course) -> bool:
        moves, budget = self._settings.moves, self._settings.budget
        return (moves is None or course.moved <= moves) and (budget is None or course.spent <= budget * (1 + ROUNDING))

    def moves_into(self, phase: int, before: Layout | None, after: Layout) -> tuple[float, int]:
        """Their price and their number."""
        stood, paying = before.by_machine() if before else {}, self._purchases.there_before(phase)
        moved = [p.machine for p in after.places if p.machine in paying and not stood[p.machine].is_at(p.at, p.facing)]
        return math.fsum(self._prices[name] for name in moved), len(moved)

    def _extended(self, course: Course, choice: Choice) -> Course:
        before = course.choices[-1].layout if course.choices else self._settings.start
        spent, moved = self.moves_into(len(course.choices), before, choice.layout)
        return Course((*course.choices, choice), course.spent + spent, course.moved + moved)

    def _undominated(self, courses: list[Course]) -> list[Course]:
        """Of courses that end in one layout: the best, and those that leave more of a limit for later."""
        kept: list[Course] = []
        counts_moves, counts_money = self._settings.moves is not None, self._settings.budget is not None
        for course in sorted(filter(self.allows, courses), key=lambda course: course.rank):
            if all(
                (counts_moves and course.moved < other.moved) or (counts_money and course.spent < other.spent)
                for other in kept
            ):
                kept.append(course)
        return kept

    def _judged(self, layout: Layout, phase: int) -> Choice:
        evaluator = self._evaluators[phase]
        own = replace(layout, places=tuple(p for p in layout.places if p.machine in evaluator.allocation.index_of))
        plan = evaluator.judge(evaluator.machines_in(own), layout.cells, own)
        return Choice(layout, plan, self._purchases.periods[phase] * running_cost(plan))
