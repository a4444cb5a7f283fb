""" "Improve the rest": searches from the bench's layout that leave the pinned machines alone."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from fractaldsl import api
from fractaldsl.floor_checks.floor import floor_diagnostics
from fractaldsl.model.diagnostic import ShopError, raise_errors
from fractaldsl.model.floor import Layout
from fractaldsl.model.pins import with_held_pins
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Shop
from fractaldsl.solver.control import Control, Progress
from fractaldsl.solver.design import design
from fractaldsl.solver.planning.allocations import allocation_of_layout, plan_allocations
from fractaldsl.solver.relayout.checks import move_diagnostics
from fractaldsl.workbench.draft import Step
from fractaldsl.workbench.opening import searching_from, taken_over
from fractaldsl.workbench.places import worth


@dataclass
class Search:
    start: Step
    moves: int | None
    budget: float | None
    may_buy: bool
    stop: threading.Event = field(default_factory=threading.Event)
    progress: Progress = field(default=Progress("starting"))
    best: Layout | None = None
    held_back: bool = False
    """Whether a build would have bought machines, which this search may not."""

    def run(self, shop: Shop, jobs: int | None, improved: Callable[[Layout], None]) -> None:
        """A quick search comes first, so that there is soon something to see. Raises ShopError."""
        layout = self.start.layout
        pins = tuple(replace(place, cell=None) for place in layout.places if place.machine in self.start.pins)
        shop = searching_from(replace(shop, pins=(*shop.pins, *pins)), layout, self.moves, self.budget)
        # As for an accepted layout, the moves go first to the machines that break a rule.
        shop = with_held_pins(shop.with_settings(start=replace(layout, accepted=True)))
        control, rank = Control(jobs, progress=self._note, stop=self.stop), None
        as_it_stands = None
        if self._lacks_machines(shop, layout):
            raise_errors([*floor_diagnostics(shop), *move_diagnostics(shop)])
            as_it_stands = allocation_of_layout(shop, layout)
        for effort in dict.fromkeys(("quick", shop.settings.effort)):
            own = api.configured(shop, effort=effort)
            plan = design(own, control, as_it_stands) if as_it_stands else api.designed(own, control)
            if rank is None or _rank(plan) < rank:
                rank, self.best = _rank(plan), taken_over(layout, plan.as_layout())
                improved(self.best)
            if self.stop.is_set():
                return

    def _lacks_machines(self, shop: Shop, layout: Layout) -> bool:
        """Whether the search has to do with machines that planning finds too few."""
        if self.may_buy:
            return False
        try:
            self.held_back = len(plan_allocations(shop, 1)[0].machines) > len(layout.places)
        except ShopError:  # the shop fixes their count
            return True
        return self.held_back

    def _note(self, progress: Progress) -> None:
        self.progress = progress


def _rank(plan: Plan) -> tuple[int, float]:
    return len(plan.violations), worth(plan)
