"""Scores the layouts of one shop against its start."""

from copy import copy
from dataclasses import replace

from fractaldsl import api
from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Plan
from fractaldsl.solver.evaluation.baseline import measured_against, scored_baseline
from fractaldsl.solver.evaluation.evaluator import Evaluator
from fractaldsl.workbench.opening import SAVED, Opened, of_known_types
from fractaldsl.workbench.rescoring import Rescorer


class Judge:
    """One thread at a time may ask for a `quick` plan, and any for an `exact` one."""

    def __init__(self, opened: Opened) -> None:
        """Changes count from the shop's own baseline or start, else from the layout as it was found."""
        shop = opened.shop
        base = opened.layout
        self._own_start = own = shop.settings.baseline or shop.settings.start
        self.shop = shop.with_settings(baseline=None)
        self._start = own or replace(opened.as_found, name="start")
        self.start_name = f"the layout “{own.name}”" if own else opened.origin
        self._rescorer, self._kind = Rescorer(Evaluator.of_layout(self.shop, base)), _kind_of(base)
        first = self._rescorer.evaluator.score(base)
        self.start_plan = scored_baseline(first, self._start)
        self.base_plan = self.compared(first)
        """Routed afresh."""

    def quick(self, layout: Layout, last: Plan) -> Plan:
        """From the last routing. Of routings that are as good it may find another than `exact`, with other queues."""
        if _kind_of(layout) != self._kind:
            self._rescorer, self._kind = Rescorer(Evaluator.of_layout(self.shop, layout)), _kind_of(layout)
        return self.compared(self._rescorer.score(layout, last))

    def exact(self, layout: Layout) -> Plan:
        """Routed afresh and audited, as `fractaldsl score` does it."""
        return self.compared(api.scored(self.shop, layout))

    def in_steps(self, layout: Layout) -> Plan:
        return api.scored(self.shop.with_settings(baseline=self._start), layout)

    def for_export(self, layout: Layout, first: Layout) -> Plan:
        """As `fractaldsl score --baseline` gives it. A save moves no machine, so moves count from `first`."""
        baseline = self._own_start or replace(of_known_types(self.shop, first), name="as opened")
        return api.scored(self.shop.with_settings(baseline=baseline), layout)

    def from_saved(self, layout: Layout, plan: Plan) -> "Judge":
        """Changes now count from this layout, unless the shop has a start of its own."""
        judge = copy(self)
        if not self._own_start:
            judge._start, judge.start_name, judge.start_plan = replace(layout, name="start"), SAVED, plan
        return judge

    def compared(self, plan: Plan) -> Plan:
        return measured_against(plan, self._start, self.start_plan)


def _kind_of(layout: Layout) -> object:
    """What an Evaluator is made for."""
    return {place.machine for place in layout.places}, set(layout.cell_names), layout.outline, layout.aisles
