"""Reroutes changed work through a fixed plan: how much of the demand is still met, and with how much travel."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from fractaldsl.model.bill import deliveries_of, own_demands, parents_first, with_demands
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Shop
from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.control import Control
from fractaldsl.solver.planning.capacity import covers
from fractaldsl.solver.planning.levelling import limits_of
from fractaldsl.solver.routing.result import Routing
from fractaldsl.solver.routing.router import Router
from fractaldsl.solver.routing.streams import owners, starts
from fractaldsl.solver.work import Work, dealt_cells, stop_cells, work_of
from fractaldsl.studies.fixed_plan import FixedPlan
from fractaldsl.studies.runner import Runner
from fractaldsl.studies.stress_cases import Case, StressSettings, cases_of

_AS_PLANNED = Case("plan", "as planned")


@dataclass(frozen=True)
class Shortfall:
    product: str
    demand: float
    made: float
    is_stopped: bool
    """Whether a step of it, or of a component, has no machine left. If not, other products took the hours."""


@dataclass(frozen=True)
class Rerouted:
    case: Case
    demand: float
    """Good units of all products, without those that assemblies take."""
    made: float
    score: float
    routing_bound: float | None
    """None with vehicles, where routing minimises their cost and not the score."""
    usual_score: float
    """What the same output travels at the plan's travel for a unit of each product."""
    targets_missed: float
    shortfalls: tuple[Shortfall, ...]
    blocked_by: tuple[str, ...]
    """The types that a product which falls short needs, itself or for a component, and that are full or down."""
    missing: tuple[str, ...]
    """The components whose own steps are blocked, and whose assemblies fall short."""

    @property
    def demand_met(self) -> float:
        return self.made / self.demand if self.shortfalls else 1.0

    @property
    def detour(self) -> float | None:
        return relative_change(self.usual_score, self.score)


@dataclass(frozen=True)
class Stress:
    plan: Plan
    settings: StressSettings
    base: Rerouted
    """The work as it is."""
    outcomes: tuple[Rerouted, ...]

    @property
    def machines_left_out(self) -> int:
        """Those that have no case of their own, though others have."""
        tried = sum(outcome.case.kind == "machine" for outcome in self.outcomes)
        return len(self.plan.machines) - tried if tried else 0

    def travel_change(self, outcome: Rerouted) -> float | None:
        return relative_change(self.base.score, outcome.score)

    def worst_first(self) -> list[Rerouted]:
        return sorted(self.outcomes, key=lambda outcome: (round(outcome.demand_met, 9), -(outcome.detour or 0.0)))


def relative_change(before: float, after: float) -> float | None:
    """None from nothing. Two routings of the same work differ in their last digits, which is no change."""
    return round(after / before - 1, 9) + 0.0 if before else None


def stress(plan: Plan, settings: StressSettings, runner: Runner) -> Stress:
    plan = _with_later_work(plan)
    stressed = StressedPlan(replace(plan, products=(), alternatives=()))  # every task carries it
    base, *outcomes = runner.run("rerouting", stressed.outcome, [_AS_PLANNED, *cases_of(plan, settings)])
    return Stress(plan, settings, base, tuple(outcomes))


def _with_later_work(plan: Plan) -> Plan:
    """A scenario may ask for a product of a later phase. It then falls short, for want of that phase's machines."""
    shop, whole = plan.shop, plan.shop.whole
    if whole is None:
        return plan
    products = with_demands(whole.products, own_demands(shop.products))
    return replace(plan, shop=replace(shop, types=whole.types, products=products))


class StressedPlan(FixedPlan):
    def outcome(self, case: Case, control: Control) -> Rerouted:
        shop = self.plan.shop
        work, routing = self._planned if case == _AS_PLANNED else self._reroute(case, control)
        travel, made = self._by_product(work, routing)
        usual_travel, usually_made = self._by_product(*self._planned)
        usual = np.divide(usual_travel * made, usually_made, out=travel.copy(), where=usually_made > 0)
        asked = work.own_demand
        unmet = routing.own_unmet(work)
        short = np.flatnonzero(unmet).tolist()
        blocked, parts, stranded = _blocked_steps(shop, work, routing.loads, short)
        blocking = {
            option.type for p, steps in blocked.items() for n in steps for option in shop.products[p].route[n].options
        }
        return Rerouted(
            case=replace(case, demands=None),
            demand=float(asked.sum()),
            made=float((asked - unmet).sum()),
            score=float(travel.sum()) if shop.vehicles else routing.score,
            routing_bound=None if shop.vehicles else routing.bound,
            usual_score=float(usual.sum()),
            targets_missed=routing.missed,
            shortfalls=tuple(
                Shortfall(shop.products[p].name, asked[p], asked[p] - unmet[p], p in stranded) for p in short
            ),
            blocked_by=tuple(machine_type.name for machine_type in shop.types if machine_type.name in blocking),
            missing=tuple(shop.products[p].name for p in sorted(parts) if blocked[p]),
        )

    @cached_property
    def _planned(self) -> tuple[Work, Routing]:
        return self._reroute(_AS_PLANNED, Control())

    def _by_product(self, work: Work, routing: Routing) -> tuple[Floats, Floats]:
        """The travel, and the good units with those that assemblies take."""
        travel = routing.travel_by_product(work, self.carriage.lengths)
        return travel, (work.demand - routing.unmet)[: len(travel)]

    def _reroute(self, case: Case, control: Control) -> tuple[Work, Routing]:
        """Within the limits of `loads` if that costs neither output nor targets, and else up to `max_load`."""
        shop = self.plan.shop
        if case.demands is not None:
            own = {product.name: demand for product, demand in zip(shop.products, case.demands, strict=True)}
            shop = replace(shop, products=with_demands(shop.products, own))
        work = work_of(shop, self.allocation, case.down)
        cells = stop_cells(work, dealt_cells(self.allocation))
        if shop.loads != "free" and not _lacks_hours(work):
            limits = limits_of(shop, self.allocation, case.down)
            level = work.within(np.minimum(limits, work.limit[: len(limits)]).tolist())
            routing = Router(level, control.stop, partial=True).route(self.carriage.costs, cells)
            if not (routing.unmet.any() or routing.missed) or np.array_equal(level.limit, work.limit):
                return level, routing
        return work, Router(work, control.stop, partial=True).route(self.carriage.costs, cells)


def _lacks_hours(work: Work) -> bool:
    """Whether some steps need more hours than their machines have together, even each on its quickest."""
    needs: dict[bytes, float] = defaultdict(float)
    demands = work.demand[owners(work.first_step)].tolist()
    hours = work.hours.tolist()
    for demand, (low, high) in zip(demands, pairwise(work.first_choice.tolist()), strict=True):
        needs[work.stop[low:high].tobytes()] += demand * min(hours[low:high], default=0.0)
    return not all(covers(work.limit[np.frombuffer(stops, np.int64)].sum(), need) for stops, need in needs.items())


def _blocked_steps(
    shop: Shop, work: Work, loads: Floats, short: list[int]
) -> tuple[dict[int, list[int]], set[int], set[int]]:
    """For the products that fall short and for their components. Those follow, then the products that stop.

    They are the steps with no machine left or, where a product's tree has none such, those whose machines are full.
    """
    has_room = (loads < work.limit * (1 - 1e-6))[work.stop] | (work.hours == 0)
    rooms = np.diff(starts(has_room.astype(np.int64))[work.first_choice])
    choices = np.diff(work.first_choice)

    def steps_without(counts: Ints, product: int) -> list[int]:
        return np.flatnonzero(counts[work.first_step[product] :][: len(shop.products[product].route)] == 0).tolist()

    takes: dict[int, set[int]] = defaultdict(set)
    for delivery in deliveries_of(shop.products):
        takes[delivery.parent].add(delivery.component)
    order = parents_first(shop.products) if takes else short
    stranded: set[int] = set()
    for product in reversed(order):
        if steps_without(choices, product) or takes[product] & stranded:
            stranded.add(product)
    blocked = {}
    parts = set[int]()
    own = set(short)
    for product in order:
        if product in own or product in parts:
            blocked[product] = steps_without(choices if product in stranded else rooms, product)
            parts |= takes[product] & stranded if product in stranded else takes[product]
    return blocked, parts, stranded
