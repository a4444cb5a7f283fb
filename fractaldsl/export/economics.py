"""A plan in hours and money. Every output takes these figures from here, so that all agree."""

import math
from dataclasses import dataclass

from fractaldsl.model.plan import Machine, Move, Plan
from fractaldsl.model.shop import Handling


@dataclass(frozen=True)
class Handled:
    """The handling of one period."""

    hours: float
    cost: float | None


@dataclass(frozen=True)
class Change:
    """A plan minus its baseline, for one period: a negative figure is a saving."""

    score: float
    share: float | None
    """Of the baseline's score; None if that is zero."""
    hours: float | None
    cost: float | None
    move_cost: float | None
    """Of all moves, paid once; None while any of them is unpriced."""
    unpriced: tuple[str, ...]
    """Moved machines without a `move_cost`."""
    payback: float | None
    """Periods until the saving has paid for the moves; None if nothing is saved or a price is missing."""


@dataclass(frozen=True)
class TypeSummary:
    type: str
    needed: int | None
    used: int
    load: float
    available: float

    @property
    def utilisation(self) -> float:
        return self.load / self.available if self.available else 0.0


def handling_of(plan: Plan) -> Handled | None:
    handling = plan.shop.handling
    return None if handling is None else _handled(handling, plan.score, plan.trips)


def change_of(plan: Plan) -> Change | None:
    baseline, handling = plan.baseline, plan.shop.handling
    if baseline is None:
        return None
    # Two routings of one layout differ in their last digits, which must not read as a saving.
    same = math.isclose(plan.score, baseline.score, rel_tol=1e-9)
    score = 0.0 if same else plan.score - baseline.score
    trips = 0.0 if math.isclose(plan.trips, baseline.trips, rel_tol=1e-9) else plan.trips - baseline.trips
    handled = None if handling is None else _handled(handling, score, trips)
    cost = None if handled is None else handled.cost
    prices = {move.machine: move_cost_of(plan, move) for move in baseline.moves}
    unpriced = tuple(machine for machine, price in prices.items() if price is None)
    move_cost = None if unpriced else math.fsum(price or 0.0 for price in prices.values())
    return Change(
        score=score,
        share=score / baseline.score if baseline.score else None,
        hours=None if handled is None else handled.hours,
        cost=cost,
        move_cost=move_cost,
        unpriced=unpriced,
        payback=move_cost / -cost if move_cost is not None and cost is not None and cost < 0 else None,
    )


def move_cost_of(plan: Plan, move: Move) -> float | None:
    return next(machine.move_cost for machine in plan.machines if machine.id == move.machine)


def move_distance(move: Move) -> float:
    """In a straight line; zero for a machine that only turns."""
    return math.dist(move.before.at, move.after.at)


def intracell_share(plan: Plan) -> float:
    """The share of all demand that is made inside single cells."""
    demand = math.fsum(product.demand for product in plan.products)
    return math.fsum(product.demand * product.intracell for product in plan.products) / demand if demand else 0.0


def type_summaries(plan: Plan) -> list[TypeSummary]:
    """One for each type, in the order declared."""
    needed = {need.type: need.needed for need in plan.needs}
    fleets: dict[str, list[Machine]] = {machine_type.name: [] for machine_type in plan.shop.types}
    for machine in plan.machines:
        fleets[machine.type].append(machine)
    return [
        TypeSummary(
            name, needed.get(name), len(fleet), math.fsum(m.load for m in fleet), sum(m.available for m in fleet)
        )
        for name, fleet in fleets.items()
    ]


def _handled(handling: Handling, score: float, trips: float) -> Handled:
    hours = handling.hours(score, trips)
    return Handled(hours, None if handling.cost is None else hours * handling.cost)
