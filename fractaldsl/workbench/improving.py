""" "Improve the rest": searches from the bench's layout that leave the pinned machines alone."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from fractaldsl import api
from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Shop
from fractaldsl.solver.control import Control, Progress
from fractaldsl.workbench.draft import Step
from fractaldsl.workbench.opening import searching_from, taken_over
from fractaldsl.workbench.places import worth


@dataclass
class Search:
    start: Step
    moves: int | None
    budget: float | None
    stop: threading.Event = field(default_factory=threading.Event)
    progress: Progress = field(default=Progress("starting"))
    best: Layout | None = None

    def run(self, shop: Shop, jobs: int | None, improved: Callable[[Layout], None]) -> None:
        """A quick search comes first, so that there is soon something to see. Raises ShopError."""
        layout = self.start.layout
        pins = tuple(replace(place, cell=None) for place in layout.places if place.machine in self.start.pins)
        shop = searching_from(replace(shop, pins=(*shop.pins, *pins)), layout, self.moves, self.budget)
        control, rank = Control(jobs, progress=self._note, stop=self.stop), None
        for effort in dict.fromkeys(("quick", shop.settings.effort)):
            # As for an accepted layout, the moves go first to the machines that break a rule.
            plan = api.designed(_mending(api.configured(shop, effort=effort)), control)
            if rank is None or _rank(plan) < rank:
                rank, self.best = _rank(plan), taken_over(layout, plan.as_layout())
                improved(self.best)
            if self.stop.is_set():
                return

    def _note(self, progress: Progress) -> None:
        self.progress = progress


def _mending(shop: Shop) -> Shop:
    start = shop.settings.start
    return replace(shop, settings=replace(shop.settings, start=start and replace(start, accepted=True)))


def _rank(plan: Plan) -> tuple[int, float]:
    return len(plan.violations), worth(plan)
