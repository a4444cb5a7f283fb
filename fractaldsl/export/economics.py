"""A plan in hours and money. Every output takes these figures from here, so that all agree."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from fractaldsl.model.account import Account, difference, sum_of_all
from fractaldsl.model.plan import Carried, Machine, Move, Plan
from fractaldsl.model.pricing import account_of
from fractaldsl.model.shop import Shop
from fractaldsl.model.units import name_key
from fractaldsl.model.wording import figure

_PERIODS_IN_A_YEAR = {"week": 52, "month": 12, "quarter": 4}


@dataclass(frozen=True)
class Handled:
    """The handling of one period."""

    hours: float
    cost: float | None
    loaded: float
    """A distance."""


@dataclass(frozen=True)
class Change:
    """A plan minus its baseline, for one period: a negative figure is a saving."""

    score: float
    share: float | None
    """Of the baseline's score; None if that is zero."""
    hours: float | None
    """Of handling."""
    cost: float | None
    """By the account."""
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
    """By the account, for one period."""
    payback: float | None
    """Of the investment."""


@dataclass(frozen=True)
class PhaseAccount:
    name: str
    periods: float
    score: float
    handling_cost: float | None
    running_cost: float | None
    """The account's handling and its total, for the whole phase."""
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
    """That of the `handling` block's own legs, on the planned paths."""
    if (handling := plan.shop.handling) is None:
        return None
    carried = plan.carried or [Carried(None, plan.score, plan.trips)]
    hours = math.fsum(handling.hours(each.distance, each.trips) for each in carried if each.vehicle is None)
    loaded = math.fsum(each.distance for each in carried if each.vehicle is None)
    return Handled(hours, None if handling.cost is None else hours * handling.cost, loaded)


def today_of(plan: Plan) -> Plan | None:
    """The baseline as a plan."""
    today = plan.baseline.plan if plan.baseline else None
    return replace(today, shop=plan.shop) if today else None  # a study stores its plans without their shops


def baseline_account(plan: Plan) -> Account | None:
    today = today_of(plan)
    return account_of(today) if today else None


def change_of(plan: Plan) -> Change | None:
    baseline = plan.baseline
    if baseline is None:
        return None
    before, after = baseline_account(plan), account_of(plan)
    hours = None
    if before and before.hours is not None and after.hours is not None:
        hours = difference(before.hours, after.hours)
    saving = after.saving_on(before) if before else None
    score = difference(baseline.score, plan.score)
    prices = {move.machine: move_cost_of(plan, move) for move in baseline.moves}
    unpriced = tuple(machine for machine, price in prices.items() if price is None)
    move_cost, bought = sum_of_all(prices.values()), purchase_prices(plan)
    investment = sum_of_all([move_cost, *bought.values()])
    return Change(
        score=score,
        share=score / baseline.score if baseline.score else None,
        hours=hours,
        cost=None if saving is None else 0.0 - saving,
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
    baseline, before = plan.baseline, baseline_account(plan)
    if baseline is None:
        return []
    bought = purchase_prices(plan)
    done: list[str] = []
    accounts = []
    for step in baseline.steps:
        done += step.machines
        saving = step.account.saving_on(before) if step.account and before else None
        cost = sum_of_all(plan.machine_named[name].move_cost for name in done if name not in bought)
        investment = sum_of_all([cost, *(bought[name] for name in done if name in bought)])
        accounts.append(StepAccount(cost, investment, saving, _payback(investment, saving)))
    return accounts


def phase_accounts(plan: Plan) -> list[PhaseAccount]:
    """The first phase's moves are those from the start, whatever it is measured against."""
    accounts, before = [], plan.shop.settings.start if plan.scored is None else plan.shop.settings.baseline
    for phase in plan.phases:
        moved, stood = phase.plan.moved_from(before), before.by_machine() if before else {}
        added = tuple(name for name in phase.plan.machine_named if before and name not in stood)
        account, cost = account_of(phase.plan), sum_of_all(m.move_cost for m in moved)
        handling, total = (each and each * phase.periods for each in (account.terms["handling"], account.total))
        ids = tuple(m.id for m in moved)
        accounts.append(PhaseAccount(phase.name, phase.periods, phase.plan.score, handling, total, cost, ids, added))
        before = phase.plan.as_layout()
    return accounts


def total_cost(plan: Plan) -> float | None:
    """The account and the moves, over all phases."""
    return sum_of_all(cost for each in phase_accounts(plan) for cost in (each.running_cost, each.move_cost))


def _payback(outlay: float | None, saving: float | None) -> float | None:
    return outlay / saving if outlay is not None and saving is not None and saving > 0 else None


def move_cost_of(plan: Plan, move: Move) -> float | None:
    return plan.machine_named[move.machine].move_cost


def timed(machines: Iterable[Machine]) -> list[Machine]:
    """Those that have hours. A store is none."""
    return [machine for machine in machines if 0 < machine.available < math.inf and machine.holds is None]


def mean_utilisation(machines: Sequence[Machine]) -> float:
    return sum(machine.load for machine in machines) / sum(machine.available for machine in machines)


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
