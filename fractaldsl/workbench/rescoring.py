"""Scoring one layout after another of the same machines, soon enough for a hand that drags them."""

from dataclasses import replace

from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Plan
from fractaldsl.rules.margins import with_rules
from fractaldsl.rules.scene import HallShapes
from fractaldsl.solver.evaluation.evaluator import Evaluator
from fractaldsl.solver.evaluation.violations import broken_rules

LARGE = 300
"""From this many machines on, even a routing that starts from the last one can take many seconds."""


class Rescorer:
    """One thread may use it at a time."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self._floor = evaluator, HallShapes(evaluator.shop, evaluator.hall)

    def score(self, layout: Layout, last: Plan) -> Plan:
        """Routed again, or in a large shop with the work kept on the paths of the `last` plan."""
        if len(layout.places) < LARGE or {m.id for m in last.machines} != {p.machine for p in layout.places}:
            return self.evaluator.score(layout)
        stands, before = self.evaluator.machines_in(layout), last.machine_named
        carriage = self.evaluator.carriage(stands)
        access = carriage.stops.access
        machines = tuple(
            replace(each, load=before[each.id].load, limit=before[each.id].limit, access=access.get(each.id))
            for each in stands
        )
        score = sum(way.length * way.all_loads for way in carriage.ways(last).values())
        carried = tuple(replace(each, distance=each.distance * score / (last.score or 1)) for each in last.carried)
        plan = replace(
            last, machines=machines, score=score, carried=carried, objective=None, violations=(), warnings=()
        )
        plan = with_rules(plan, self._floor, layout)
        shortfalls = (violation for violation in last.violations if violation.kind.falls_short)
        return replace(plan, violations=(*broken_rules(plan, self._floor, layout), *shortfalls, *plan.violations))
