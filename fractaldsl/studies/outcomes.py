"""One design of a study: its plan, or why there is none. And the figures by which plans are set side by side."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

from fractaldsl import api
from fractaldsl.export.economics import change_of, handling_of, intracell_share
from fractaldsl.geometry.floor_use import floor_use
from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.plan import Plan, Unplaced
from fractaldsl.model.pricing import account_of
from fractaldsl.model.shop import Shop
from fractaldsl.solver.control import Control
from fractaldsl.solver.move_prices import TooLittleForCellsError
from fractaldsl.studies.runner import Runner

Key = TypeVar("Key")
Job = TypeVar("Job", bound=tuple[Any, ...])

FIRST_FIGURES = ("machines", "score", "cost", "utilisation", "intracell", "handling_hours", "handling_cost")
_FIGURES = (
    *FIRST_FIGURES,
    *("flow_time", "work_in_progress", "vehicles", "carrying_cost", "shared_flow_time", "shared_travel"),
    *("operators", "floor_in_use", "account", "investment", "payback"),
)


@dataclass(frozen=True)
class Outcome:
    plan: Plan | None = None
    errors: tuple[Diagnostic, ...] = ()
    cells_cost: float | None = None
    """What the cheapest cells cost, where the limits on moves were too tight for any."""

    @classmethod
    def refused(cls, error: ShopError) -> "Outcome":
        cost = error.cost if isinstance(error, TooLittleForCellsError) else None
        return cls(None, tuple(diagnostic for diagnostic in error.diagnostics if diagnostic.is_error), cost)

    @property
    def score(self) -> float:
        return math.inf if self.plan is None else self.plan.score

    @property
    def minimised(self) -> float:
        """The score or, with vehicles or a horizon, what the search minimised in its place."""
        plan = self.plan
        if plan and plan.objective and (plan.carried or "moves" in dict(plan.objective.terms)):
            return plan.objective.total
        return self.score

    @property
    def flow_time(self) -> float:
        """Infinite without an outlook."""
        return self.plan.outlook.flow_time if self.plan and self.plan.outlook else math.inf

    @property
    def shared_flow_time(self) -> float:
        return self.plan.shared_outlook.flow_time if self.plan and self.plan.shared_outlook else math.inf

    @property
    def is_timed(self) -> bool:
        """Whether anything can queue."""
        return self.plan is not None and any(machine.utilisation for machine in self.plan.machines)

    @property
    def reason(self) -> str:
        first = self.errors[0]
        others = f" (This is the first of {len(self.errors)} errors.)" if len(self.errors) > 1 else ""
        return f"{first.message}. {first.cure}{others}"

    @cached_property
    def figures(self) -> dict[str, float | None]:
        """Each is None where there is no plan, or the plan does not tell."""
        values = _figures_of(self.plan) if self.plan else [None] * len(_FIGURES)
        return dict(zip(_FIGURES, values, strict=True))

    def row(self, folder: str) -> dict[str, Any]:
        """For a table of plans, each in a folder of its own."""
        return self.figures | ({"plan": f"{folder}/plan.json"} if self.plan else {"reason": self.reason})


def outcomes_of(
    runner: Runner, stage: str, work: Callable[[Job, Control], Outcome], jobs: Sequence[Job]
) -> list[Outcome]:
    """Each job begins with its shop. The plans get those again, for the runner leaves them out of results."""
    return [
        Outcome(replace(outcome.plan, shop=job[0])) if outcome.plan else outcome
        for outcome, job in zip(runner.run(stage, work, jobs), jobs, strict=True)
    ]


def design_all(
    runner: Runner, stage: str, shops: Sequence[Shop], share: Callable[[Shop], float] = lambda shop: 1.0
) -> list[Outcome]:
    """An audited plan for each shop, with its share of the effort, or the errors that stand in its way."""
    return outcomes_of(runner, stage, _design, [(shop, share(shop)) for shop in shops])


def _design(job: tuple[Shop, float], control: Control) -> Outcome:
    try:
        return Outcome(api.designed(job[0], control, job[1]))
    except ShopError as error:
        return Outcome.refused(error)


def require_a_plan(outcomes: Sequence[Outcome]) -> None:
    """A study in which nothing can be met is an error: the first design's."""
    if all(outcome.plan is None for outcome in outcomes):
        raise ShopError(outcomes[0].errors)


def with_counts(shop: Shop, counts: Mapping[str, int]) -> Shop:
    """The shop with the counts of these types fixed."""
    return replace(shop, types=tuple(replace(kind, count=counts.get(kind.name, kind.count)) for kind in shop.types))


def count_types(machines: Iterable[Unplaced]) -> dict[str, int]:
    return dict(Counter(machine.type for machine in machines))


def _figures_of(plan: Plan) -> Sequence[float | None]:
    timed = [machine for machine in plan.machines if math.isfinite(machine.available) and not machine.holds]
    hours = math.fsum(machine.available for machine in timed)
    handled = handling_of(plan)
    outlook, shared, account, change = plan.outlook, plan.shared_outlook, account_of(plan), change_of(plan)
    return (
        len(plan.machines),
        plan.score,
        math.fsum(plan.shop.type_named[machine.type].cost for machine in plan.machines),
        math.fsum(machine.load for machine in timed) / hours if hours else None,
        intracell_share(plan) if plan.cells else None,
        None if handled is None else handled.hours,
        None if handled is None else handled.cost,
        outlook.flow_time if outlook else None,
        outlook.work_in_progress if outlook else None,
        account.vehicles,
        account.terms["handling"],
        shared.flow_time if shared else None,
        shared.travel if shared else None,
        account.operators,
        floor_use(plan).in_use,
        account.total,
        change.investment if change else None,
        change.investment_payback if change else None,
    )


def accounts_to_rank(outcomes: Mapping[Key, Sequence[Outcome]]) -> dict[Key, list[float]]:
    """The totals of those that have all terms. Empty unless the shop prices more than handling."""
    accounts = {key: [account_of(each.plan) for each in own if each.plan] for key, own in outcomes.items()}
    terms = {name for own in accounts.values() for account in own for name in account.priced}
    return {
        key: [account.total or 0.0 for account in own]
        for key, own in accounts.items()
        if own and terms - {"handling"} and all(account.priced.keys() == terms for account in own)
    }
