"""One search over all phases.

It begins with one layout for all of them. Runs of phases are then laid out again from the layout next to them, with
moves at their price, and the cheapest course through all layouts so far is kept. On a grid, anneals of the whole
course follow.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fractaldsl.model.account import sum_of_all
from fractaldsl.model.diagnostic import ShopError, StartError
from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Hall
from fractaldsl.model.pricing import account_of
from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.control import Control, Progress
from fractaldsl.solver.design import arranged
from fractaldsl.solver.jit.random_numbers import derived_seed
from fractaldsl.solver.move_prices import ROUNDING
from fractaldsl.solver.phases.choices import Choices, Course
from fractaldsl.solver.phases.purchases import Purchases
from fractaldsl.solver.placement.naming import renumbered
from fractaldsl.solver.planning.start import converts
from fractaldsl.solver.relayout.checks import does_not_fit
from fractaldsl.solver.search.effort import budget_for
from fractaldsl.solver.search.workers import Workers

if TYPE_CHECKING:
    from fractaldsl.solver.phases.on_grids import PhasedGrid

_ALONE, _TO_THE_END, _FROM_THE_BEGINNING = 0.3, 0.15, 0.1
"""Of the effort of one build, for the search of one phase by itself, and of each longer run."""
_GRID, _GRID_ALONE = 0.15, 0.4
"""For each phase: beside those searches, and where it needs none."""
_NEIGHBOURS = 4
"""Phases on either side of a run that are offered its layout."""
_ABREAST = 4
"""Anneals in a round. It is not the number of cores, which must not change the result."""


class PhaseSearch:
    def __init__(self, shop: Shop, control: Control) -> None:
        self._settings, self._control, self._count = shop.settings, control, len(shop.phases)
        control.progress(Progress("planning capacity"))
        self.purchases = Purchases(shop)
        self._shares_left = 1 + (self._count - 1) * (_ALONE + _TO_THE_END + _FROM_THE_BEGINNING + _GRID)
        self.hall, self.common = self._one_for_all()
        self.choices = Choices(self.purchases, self.hall)
        self.choices.offer(self.common, range(self._count))

    def best(self) -> Course:
        is_copied = self.purchases.shop.cells.identical and self.common.cells
        if self._count == 1 or self._settings.moves == 0 or is_copied or self._control.stop.is_set():
            return self.with_twins_in_place(self.choices.best())
        grid, shop = None, self.purchases.shop
        if shop.floor.placement == "grid" and shop.cells.organization != "holographic":
            from fractaldsl.solver.phases.on_grids import PhasedGrid

            with suppress(ShopError):
                grid = PhasedGrid(self.purchases, self._first_anchor() or self.common)
        is_alone = grid is not None and grid.is_exact and grid.places_of([self.common]) is not None
        if not is_alone:
            self._lay_out_runs()
        if grid is not None:
            self._anneal(grid, self._count * (_GRID_ALONE if is_alone else _GRID))
            self._try_every_course(grid)
        return self._or_standing_still(self.with_twins_in_place(self.choices.best()))

    def _or_standing_still(self, course: Course) -> Course:
        """The search counts loaded trips. By the account, moving nothing may be cheaper."""
        layout, shop = self._first_anchor() or self.common, self.purchases.shop
        places = layout.by_machine()
        if len(places) < len(self.purchases.units) or not all(
            places[p.machine].is_at(p.at, p.facing) for p in shop.pins
        ):
            return course
        still = self.choices.course_of([layout] * self._count)
        if still is None or not self.choices.allows(still) or any(each.plan.violations for each in still.choices):
            return course
        phases = zip(self.purchases.periods, course.choices, still.choices, strict=True)
        savings = ((periods, account_of(own.plan).saving_on(account_of(other.plan))) for periods, own, other in phases)
        saved = sum_of_all(None if saving is None else periods * saving for periods, saving in savings)
        return still if saved is not None and saved < course.spent - still.spent else course

    def afresh(self, phase: int) -> Layout:
        """The best layout for one phase in the same hall, whatever its moves cost. It takes a whole build's effort."""
        shop, allocation = self.purchases.for_run(range(phase, phase + 1), set(), self.common)
        self._shares_left = 1.0
        return self._arranged(shop, allocation, 1.0, start=self.common, moves=None, budget=None) or self.common

    def with_twins_in_place(self, course: Course) -> Course:
        """Machines that are alike take each other's names, wherever that spares a move."""
        layouts: list[Layout] = []
        for phase, layout in enumerate(course.layouts):
            shop, allocation = self.purchases.shops[phase], self.purchases.allocation_in(phase)
            before = layouts[-1] if layouts else self._settings.start or self._settings.baseline
            if before is not None:
                places, there = layout.by_machine(), self.purchases.there_before(phase)
                before = replace(before, places=tuple(p for p in before.places if not layouts or p.machine in there))
                own = [places[unit.id] for unit in allocation.machines]
                cells = [allocation.cells.index(p.cell) if p.cell in allocation.cells else -1 for p in own]
                shop = shop.with_settings(start=before)
                order = renumbered(shop, allocation, [(p.at, p.facing) for p in own], cells)
                places |= {p.machine: replace(own[n], machine=p.machine) for p, n in zip(own, order, strict=True)}
                layout = replace(layout, places=tuple(places.values()))
            layouts.append(layout)
        renamed = self.choices.course_of(layouts)
        is_better = renamed and renamed.rank < course.rank and renamed.moved <= course.moved
        return renamed if renamed and is_better and renamed.spent <= course.spent else course

    def _one_for_all(self) -> tuple[Hall, Layout]:
        purchases, everything = self.purchases, range(self._count)
        shop, allocation = purchases.for_run(everything, purchases.there_before(0), None)
        shop = shop.with_settings(horizon=sum(purchases.periods))
        try:
            return arranged(shop, self._timed(1.0), allocation)
        except ShopError as error:
            raise self._blamed(error) from None

    def _blamed(self, refusal: ShopError) -> ShopError:
        """As an error of the first phase whose machines have no room."""
        purchases, size = self.purchases, 0
        for number, (phase, shop) in enumerate(zip(purchases.shop.phases, purchases.shops, strict=True)):
            allocation, error = purchases.allocations[number], refusal
            if len(allocation.machines) == size:
                continue
            size = len(allocation.machines)
            if size < len(purchases.units):
                try:
                    arranged(shop, Control(self._control.jobs, stop=self._control.stop), allocation, 0.01)
                    continue
                except ShopError as own:
                    error = own
            if number == 0 and isinstance(error, StartError):
                return error
            return type(error)([does_not_fit(phase, each) if each.is_error else each for each in error.diagnostics])
        return refusal

    def _first_anchor(self) -> Layout | None:
        """The start layout, in the hall and with the cells that all phases have."""
        start, cells = self._settings.start, {place.machine: place.cell for place in self.common.places}
        if start is None:
            return None
        if converts(start, self.purchases.shop.cells, self.common.cell_names):
            return self.common  # the start has machines outside those cells
        places = tuple(replace(place, cell=place.cell or cells[place.machine]) for place in start.places)
        return replace(self.common, name=start.name, places=places, accepted=start.accepted)

    def _lay_out_runs(self) -> None:
        count, before = self._count, self._first_anchor()
        for phase in range(count):
            before = self._lay_out(range(phase, phase + 1), before or self.common, _ALONE) or self.common
        for phase in range(1, count - 1):
            self._lay_out(range(phase, count), self.choices.best().layouts[phase - 1], _TO_THE_END)
        for phase in range(count - 1, 1, -1) if self._settings.effort != "quick" else ():
            self._lay_out(range(phase), self._first_anchor() or self.choices.best().layouts[phase], _FROM_THE_BEGINNING)

    def _lay_out(self, run: range, anchor: Layout, share: float) -> Layout | None:
        if self._control.stop.is_set():
            return None
        purchases, settings, course = self.purchases, self._settings, self.choices.best()
        self._control.progress(Progress(f"laying out phase {purchases.shop.phases[run.start].name}"))
        # Without a start, the first phase pays for no move, but for those from it to the next.
        border = run.start if run.start or settings.start else run.stop
        shop, allocation = purchases.for_run(run, purchases.there_before(border), anchor)
        layouts = [settings.start, *course.layouts]
        spent, moved = self.choices.moves_into(border, layouts[border], course.layouts[border])
        layout = self._arranged(
            shop,
            allocation,
            share,
            start=anchor,
            horizon=sum(purchases.periods[phase] for phase in run),
            budget=None if settings.budget is None else max(settings.budget - course.spent + spent, 0.0),
            moves=None if settings.moves is None else settings.moves - course.moved + moved,
            seed=derived_seed(settings.seed, run.start, run.stop),
        )
        if layout is not None:
            self.choices.offer(layout, range(max(run.start - _NEIGHBOURS, 0), min(run.stop + _NEIGHBOURS, self._count)))
        return layout

    def _arranged(self, shop: Shop, allocation: Allocation, share: float, **settings: Any) -> Layout | None:
        """None if there is none with the same walls and aisles."""
        floor = replace(shop.floor, aisles=self.hall.aisles) if shop.floor.placement == "rows" else shop.floor
        shop = replace(shop, floor=floor, settings=replace(shop.settings, **settings))
        try:
            hall, layout = arranged(shop, self._timed(share), allocation, share)
        except ShopError:
            return None
        return layout if (hall.outline, hall.aisles) == (self.hall.outline, self.hall.aisles) else None

    def _timed(self, share: float) -> Control:
        """Under a time limit, a search gets its share of the time that is left."""
        control, part = self._control, min(share / max(self._shares_left, 1e-9), 1.0)
        self._shares_left -= share
        if control.time_limit is None or control.began is None:
            return control
        left = control.began + control.time_limit - control.clock()
        return replace(control, time_limit=max(left * part, 1e-3), began=control.clock())

    def _try_every_course(self, grid: "PhasedGrid") -> None:
        layouts = self.choices.best().layouts
        most = 7**7 if self._settings.effort == "quick" else 8**8
        for places in () if (like := grid.places_of(layouts)) is None else grid.exact_courses(like, most):
            self.choices.course_of(grid.layouts_of(places, layouts))
            if self._control.is_over():
                return

    def _anneal(self, grid: "PhasedGrid", share: float) -> None:
        from fractaldsl.solver.phases.on_grids import Attempt, annealed

        settings, machines = self._settings, len(self.purchases.units)
        with Workers(self._control) as workers:
            budget = share * budget_for(machines, settings.effort)
            if self._control.time_limit is not None:
                budget = 0.7e6 * workers.seconds_left * workers.count
            for number, (part, heats) in enumerate(_rounds(machines, grid.is_exact)):
                course = self.choices.best()
                if workers.halted or (places := grid.places_of(course.layouts)) is None:
                    return
                self._control.progress(Progress("annealing all phases together", None, course.rank[1]))
                money = math.inf if settings.budget is None else settings.budget * (1 + ROUNDING) - course.spent
                left = money, math.inf if settings.moves is None else float(settings.moves - course.moved)
                terms, sweeps = grid.terms_for(places), max(int(budget * part / len(heats) / grid.sweep_cost), 20)
                attempts = [
                    Attempt(
                        terms, places, left, grid.cooling(terms, sweeps, hot), derived_seed(settings.seed, number, n)
                    )
                    for n, hot in enumerate(heats)
                ]
                results = sorted(workers.run(annealed, attempts), key=lambda result: result[0])
                for gain, found in results[: 1 if grid.is_exact else _ABREAST]:
                    if gain < 0:
                        self.choices.course_of(grid.layouts_of(found, course.layouts))


def _rounds(machines: int, is_exact: bool) -> Iterator[tuple[float, list[float]]]:
    """For each round, its share of the effort and the heat of each anneal. Small shops get more, and shorter, ones."""
    many = _ABREAST * int(np.clip(30 // machines, 1, 6))
    yield 0.55, [1.0] * many
    for _ in range(3):
        yield 0.15, np.linspace(0.3, 0.6 if is_exact else 1.0, many).tolist()
