"""What each sum of money buys: the same re-layout, searched under several budgets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from fractaldsl.export.economics import change_of
from fractaldsl.model.diagnostic import raise_errors
from fractaldsl.model.plan import Plan, comparable
from fractaldsl.model.shop import Shop
from fractaldsl.solver.planning.start import as_a_start
from fractaldsl.solver.relayout.checks import missing_prices
from fractaldsl.studies.outcomes import Outcome, design_all, require_a_plan
from fractaldsl.studies.runner import Runner

_USUAL_BUDGETS = 8
_LEAST_SHARE = 0.1
_FEW_MACHINES = 15
"""With so few, a search soon ends because its anneals agree."""


@dataclass(frozen=True)
class Offer:
    """The plan that saves most within one budget."""

    budget: float
    outcome: Outcome
    spent: float = 0.0
    saving: float = 0.0
    """In handling cost for one period."""

    @classmethod
    def of(cls, outcome: Outcome, budget: float | None) -> "Offer":
        change = outcome.plan and change_of(outcome.plan)
        spent, saving = (change.move_cost or 0.0, 0.0 - (change.cost or 0.0)) if change else (0.0, 0.0)
        return cls(spent if budget is None else budget, outcome, spent, saving)

    @property
    def plan(self) -> Plan | None:
        return self.outcome.plan

    def gain(self, horizon: float) -> float:
        return horizon * self.saving - self.spent


@dataclass(frozen=True)
class Offers:
    offers: tuple[Offer, ...]
    """By budget."""
    horizon: float | None
    cells_from: float | None = None
    """The budget from which the cells can be formed, where a smaller one was tried."""

    @property
    def met(self) -> list[Offer]:
        return [offer for offer in self.offers if offer.plan]

    @property
    def advised(self) -> Offer:
        """The last that pays: within the horizon or, without one, faster than all the moves do together."""
        first, last = self.met[0], self.met[-1]
        more = last.saving - first.saving
        periods = self.horizon or ((last.spent - first.spent) / more if more > 0 else 0.0)
        sign = 1 if self.horizon else -1
        return min(self.met, key=lambda offer: (-round(offer.gain(periods), 6), sign * offer.spent, offer.budget))

    def extra_payback(self, offer: Offer) -> float | None:
        """Periods until what it costs more than the next cheaper plan has paid for itself."""
        cheaper = [other for other in self.met if other.spent < offer.spent]
        if offer.plan is None or not cheaper or offer.saving <= cheaper[-1].saving:
            return None
        return (offer.spent - cheaper[-1].spent) / (offer.saving - cheaper[-1].saving)


def budget_study(shop: Shop, runner: Runner, budgets: Sequence[float]) -> Offers:
    """Without `budgets`, they run from nothing to the price of the best layout."""
    raise_errors(missing_prices(shop, "a study of budgets", shop.settings.span))
    horizon = shop.settings.horizon

    def limited(budget: float | None, horizon: float | None = None) -> Shop:
        return shop.with_settings(budget=budget, horizon=horizon, keep=1, baseline=None)

    found: list[Offer] = []
    is_usual = not budgets
    if is_usual:
        unlimited = design_all(
            runner, "finding the best layout", [limited(None, h) for h in dict.fromkeys((None, horizon))]
        )
        require_a_plan(unlimited)
        found = [Offer.of(outcome, None) for outcome in unlimited if outcome.plan]
        budgets = _up_to(found[0])
    outcomes = design_all(runner, "trying budgets", [limited(budget) for budget in budgets], _share_of_effort)
    found += map(Offer.of, outcomes, budgets)
    least = next((each.cells_cost for each in outcomes if each.cells_cost is not None), None)
    if least is not None:
        # Sums too small for cells all get the same answer, so the usual ones are spread above that price instead.
        most = max(offer.budget for offer in found)
        more = {least, *(float(f"{least + (most - least) * n / 4:.2g}") for n in range(1, 4) if is_usual)}
        more = {each for each in more if each >= least}
        found = [offer for offer in found if offer.plan or not (is_usual and offer.budget)]
        found += map(Offer.of, design_all(runner, "forming cells", [*map(limited, sorted(more))]), sorted(more))
    require_a_plan([offer.outcome for offer in found])
    own = {offer.budget: offer for offer in found}
    return Offers(tuple(_best_within(own[budget], found) for budget in sorted(own)), horizon, least)


def _share_of_effort(shop: Shop) -> float:
    """The fewer machines a budget can move, the less there is to search.

    A search that may form cells keeps its whole effort, for it has several ways of dividing the floor to try.
    """
    settings = shop.settings
    assert settings.start is not None and settings.budget is not None
    has_cells = as_a_start(settings.start, shop.cells, shop.types).cell_names
    is_short = settings.effort == "quick" or len(settings.start.places) <= _FEW_MACHINES
    if is_short or not (has_cells or shop.cells.count == "none"):
        return 1.0
    known = (place for place in settings.start.places if place.type in shop.type_named)
    totals = accumulate(sorted(shop.declaration_of(place.machine, place.type).move_cost or 0.0 for place in known))
    movable = sum(total <= settings.budget for total in totals) / len(settings.start.places)
    return max(movable, _LEAST_SHARE)


def _up_to(best: Offer) -> list[float]:
    """Round sums, closer together at the low end, where most of the saving is."""
    prices = [machine.move_cost for machine in (best.plan.machines if best.plan else ()) if machine.move_cost]
    least = max(min(prices, default=0.0), best.spent / 50)
    if not 0 < least < best.spent:
        return [0.0]
    sums = (least * (best.spent / least) ** (number / _USUAL_BUDGETS) for number in range(_USUAL_BUDGETS))
    return sorted({0.0, *(max(float(f"{each:.2g}"), least) for each in sums)})


def _best_within(offer: Offer, found: Sequence[Offer]) -> Offer:
    """A search for another budget may have found a better plan that this one can pay for."""
    affordable = [other for other in found if other.plan and other.spent <= offer.budget]
    best = min(affordable, key=lambda other: (-comparable(other.saving), other.spent), default=offer)
    return replace(best, budget=offer.budget)
