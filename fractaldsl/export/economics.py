"""A plan in hours and money. Every output takes these figures from here, so that all agree."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from fractaldsl.model.plan import Carried, Machine, Move, Plan
from fractaldsl.model.shop import Shop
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
    investment: float | None
    """The moves and the bought machines; None while any of them is unpriced."""
    investment_payback: float | None
    unpriced_types: tuple[str, ...]
    """Bought types without a `cost`."""


@dataclass(frozen=True)
class StepAccount:
    """Where a re-layout stands once a step is done. Each figure counts from the baseline on."""

    cost: float | None
    """Of the moves."""
    investment: float | None
    saving: float | None
    """In handling cost for one period."""
    payback: float | None
    """Of the investment."""


@dataclass(frozen=True)
class PhaseAccount:
    name: str
    periods: float
    score: float
    handling_cost: float | None
    """Of the whole phase."""
    move_cost: float | None
    moved: tuple[str, ...]
    added: tuple[str, ...]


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
    move_cost, bought = _sum(prices.values()), purchase_prices(plan)
    investment, saving = _sum([move_cost, *bought.values()]), None if cost is None else -cost
    return Change(
        score=score,
        share=score / baseline.score if baseline.score else None,
        hours=hours,
        cost=cost,
        move_cost=move_cost,
        unpriced=unpriced,
        payback=_payback(move_cost, saving),
        investment=investment,
        investment_payback=_payback(investment, saving),
        unpriced_types=tuple(dict.fromkeys(m.type for m in plan.machines if bought.get(m.id, 0) is None)),
    )


def purchase_prices(plan: Plan) -> dict[str, float | None]:
    """For each machine that the baseline lacks, its type's `cost` if that is stated."""
    added, types = set(plan.baseline.added if plan.baseline else ()), plan.shop.type_named
    return {m.id: types[m.type].cost if types[m.type].priced else None for m in plan.machines if m.id in added}


def step_accounts(plan: Plan) -> list[StepAccount]:
    """One for each of the baseline's steps."""
    baseline, shop = plan.baseline, plan.shop
    if baseline is None:
        return []
    before = _handled(shop, _carried(baseline.carried, baseline.score, baseline.trips))
    prices, bought = {machine.id: machine.move_cost for machine in plan.machines}, purchase_prices(plan)
    done: list[str] = []
    accounts = []
    for step in baseline.steps:
        done += step.machines
        after, saving = _handled(shop, _carried(step.carried, step.score, step.trips)), None
        if before and after and before.cost is not None and after.cost is not None:
            saving = _difference(after.cost, before.cost)
        cost = _sum(prices[name] for name in done if name not in bought)
        investment = _sum([cost, *(bought[name] for name in done if name in bought)])
        accounts.append(StepAccount(cost, investment, saving, _payback(investment, saving)))
    return accounts


def phase_accounts(plan: Plan) -> list[PhaseAccount]:
    """The first phase's moves are those from the start, whatever it is measured against."""
    accounts, before = [], plan.shop.settings.start if plan.scored is None else plan.shop.settings.baseline
    for phase in plan.phases:
        stood, machines = {place.machine: place for place in before.places} if before else {}, phase.plan.machines
        moved = [m for m in machines if m.id in stood and not stood[m.id].is_at(m.at, m.facing)]
        added = tuple(m.id for m in machines if before and m.id not in stood)
        handled, cost = carrying_of(phase.plan), _sum(m.move_cost for m in moved)
        handling = None if handled is None or handled.cost is None else handled.cost * phase.periods
        ids = tuple(m.id for m in moved)
        accounts.append(PhaseAccount(phase.name, phase.periods, phase.plan.score, handling, cost, ids, added))
        before = phase.plan.as_layout()
    return accounts


def total_cost(plan: Plan) -> float | None:
    """Handling and moves, over all phases."""
    return _sum(cost for each in phase_accounts(plan) for cost in (each.handling_cost, each.move_cost))


def _sum(amounts: Iterable[float | None]) -> float | None:
    listed = list(amounts)
    return None if None in listed else math.fsum(amount or 0.0 for amount in listed)


def _payback(outlay: float | None, saving: float | None) -> float | None:
    return outlay / saving if outlay is not None and saving is not None and saving > 0 else None


def _difference(before: float, after: float) -> float:
    """Two routings of one layout differ in their last digits, which must not read as a saving."""
    return 0.0 if math.isclose(before, after, rel_tol=1e-9) else after - before


def move_cost_of(plan: Plan, move: Move) -> float | None:
    return next(machine.move_cost for machine in plan.machines if machine.id == move.machine)


def move_distance(move: Move) -> float:
    """In a straight line; zero for a machine that only turns."""
    return math.dist(move.before.at, move.after.at)


def intracell_share(plan: Plan) -> float:
    """The share of all that the shop makes that is made inside single cells."""
    unmade = {product.name for product in plan.shop.products if product.bought or not product.route}
    made = [product for product in plan.products if product.name not in unmade]
    demand = math.fsum(product.demand for product in made)
    return math.fsum(product.demand * product.intracell for product in made) / demand if demand else 0.0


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
    if shop.carrier(None) is None:
        return None
    parts = [(by.hours(each.distance, each.trips), by.cost) for each in carried if (by := shop.carrier(each.vehicle))]
    costs = [hours * cost for hours, cost in parts if cost is not None]
    return Handled(math.fsum(hours for hours, _ in parts), math.fsum(costs) if len(costs) == len(parts) else None)
