"""A plan as the simulation takes it, and one run of it. A worker process needs no more than this, so it starts soon."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from fractaldsl.simulation.engine import Behaviour
from fractaldsl.simulation.guides import PlanGuide
from fractaldsl.simulation.plant import PlannedPath, Plant
from fractaldsl.simulation.replication import Replication, replicate
from fractaldsl.solver.control import Control
from fractaldsl.solver.routing.simulated import TimedShop
from fractaldsl.studies.fixed_plan import FixedPlan


@dataclass(frozen=True)
class SimulationSettings:
    rules: Behaviour
    replications: int
    seed: int
    periods: float | None = None
    """The measured length of a replication; None chooses one."""
    demand: float = 1.0
    """The share of each demand that is released."""
    within: Literal["pool", "shop"] = "pool"
    """Where a lot may take another machine of the type."""

    @property
    def is_planned(self) -> bool:
        return self.rules.patience == math.inf


@dataclass(frozen=True)
class SimulatedPlan(FixedPlan):
    settings: SimulationSettings

    @cached_property
    def timed(self) -> TimedShop:
        return TimedShop(self.plan.shop, self.allocation, self.settings.demand)

    @cached_property
    def plant(self) -> Plant:
        plan = self.plan
        way = plan if self.settings.is_planned else plan.shared_outlook or plan
        return self.timed.staffed(self.timed.plant_of(plan, self.carriage), way.vehicles, plan.operators)

    @cached_property
    def paths(self) -> list[PlannedPath]:
        return self.timed.paths(self.plan)

    @cached_property
    def _guide(self) -> PlanGuide:
        types = [unit.type for unit in self.allocation.machines]
        types += list(self.timed.stop_named)[len(types) :]
        return PlanGuide(self.plant, self.paths, types if self.settings.within == "shop" else ())

    def run(self, point: tuple[float, float, int], control: Control) -> Replication | None:
        """For hours of warm-up, hours of measuring, and the number of the run."""
        warm_up, hours, number = point
        seed = f"{self.settings.seed} {number}"
        return replicate(self.plant, self._guide, self.settings.rules, warm_up, hours, seed, control.stop)
