"""A plan in hours and money. Every output takes these figures from here, so that all agree."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from fractaldsl.model.plan import Carried, Machine, Move, Plan
from fractaldsl.model.shop import Handling, Shop
from fractaldsl.model.units import name_key
from fractaldsl.model.wording import figure

_PERIODS_IN_A_YEAR = {"week": 52, "month": 12, "quarter": 4}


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


def money(shop: Shop, amount: float) -> str:
    return f"{figure(amount)} {shop.currency}" if shop.currency else figure(amount)


def per_year(shop: Shop, amount: float) -> float | None:
    """From an amount for one period, where that is a week, a month or a quarter."""
    periods = _PERIODS_IN_A_YEAR.get(name_key(shop.period))
    return None if periods is None else amount * periods


def handling_of(plan: Plan) -> Handled | None:
    """That of the `handling` block's own legs."""
    own = [each for each in _carried(plan.carried, plan.score, plan.trips) if each.vehicle is None]
    return _handled(plan.shop, own) if plan.shop.handling else None


def carrying_of(plan: Plan) -> Handled | None:
    """That of all loaded trips, by any vehicle. Savings and payback go by this."""
    return _handled(plan.shop, _carried(plan.carried, plan.score, plan.trips))


def change_of(plan: Plan) -> Change | None:
    baseline, shop = plan.baseline, plan.shop
    if baseline is None:
        return None
    before, after = _handled(shop, _carried(baseline.carried, baseline.score, baseline.trips)), carrying_of(plan)
    hours = _difference(before.hours, after.hours) if before and after else None
    cost = None
    if before and after and before.cost is not None and after.cost is not None:
        cost = _difference(before.cost, after.cost)
    score = _difference(baseline.score, plan.score)
    prices = {move.machine: move_cost_of(plan, move) for move in baseline.moves}
    unpriced = tuple(machine for machine, price in prices.items() if price is None)
    move_cost = None if unpriced else math.fsum(price or 0.0 for price in prices.values())
    return Change(
        score=score,
        share=score / baseline.score if baseline.score else None,
        hours=hours,
        cost=cost,
        move_cost=move_cost,
        unpriced=unpriced,
        payback=move_cost / -cost if move_cost is not None and cost is not None and cost < 0 else None,
    )


def _difference(before: float, after: float) -> float:
    """Two routings of one layout differ in their last digits, which must not read as a saving."""
    return 0.0 if math.isclose(before, after, rel_tol=1e-9) else after - before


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


def _carried(by_vehicle: Sequence[Carried], score: float, trips: float) -> Sequence[Carried]:
    return by_vehicle or [Carried(None, score, trips)]


def _handled(shop: Shop, carried: Sequence[Carried]) -> Handled | None:
    """Legs with neither a vehicle nor a `handling` block have no time, and are left out."""
    carriers: dict[str | None, Handling | None] = {None: shop.handling, **{each.name: each for each in shop.vehicles}}
    parts = [(by.hours(each.distance, each.trips), by.cost) for each in carried if (by := carriers[each.vehicle])]
    if not parts and shop.handling is None:
        return None
    costs = [hours * cost for hours, cost in parts if cost is not None]
    return Handled(math.fsum(hours for hours, _ in parts), math.fsum(costs) if len(costs) == len(parts) else None)
