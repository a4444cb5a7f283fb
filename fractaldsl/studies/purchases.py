"""Which machine to buy next, and what it saves: the trade between capacity and flow."""

from collections import Counter
from dataclasses import dataclass, field, replace

from fractaldsl.model.plan import Addition, Plan, comparable
from fractaldsl.model.shop import Holding, Shop
from fractaldsl.solver.planning.cells import listed_counts
from fractaldsl.studies.outcomes import Outcome, count_types, design_all, with_counts
from fractaldsl.studies.runner import Runner
from fractaldsl.studies.sharing import no_worse_for_more

MOST_CANDIDATES = 12
"""Each is a whole search, so in a shop with more types only those with most traffic for their price are tried."""


@dataclass(frozen=True)
class Candidate:
    type: str
    cost: float
    cell: str | None
    """Where it goes, if the cells list their machines."""
    outcome: Outcome = field(default_factory=Outcome)
    saving: float | None = None
    """The score without it less the score with it."""

    def added_to(self, shop: Shop, counts: dict[str, int]) -> Shop:
        """`counts` are the machines that the shop has."""
        cells = tuple(
            replace(cell, machines=(*(cell.machines or ()), Holding(self.type)), like=None)
            if cell.name == self.cell
            else cell
            for cell in shop.cells.declared
        )
        more = with_counts(shop, counts | {self.type: counts[self.type] + 1})
        return replace(more, cells=replace(shop.cells, declared=cells))

    @property
    def addition(self) -> Addition:
        return Addition(self.type, 1, "an extra machine of the sweep")


Purchase = list[Candidate]
"""The machines tried for one purchase, the one to buy first."""


def purchases(runner: Runner, plan: Plan, count: int) -> list[Purchase]:
    """Buy one machine after another, each time the one that saves most for its cost. Stops where none fits."""
    made: list[Purchase] = []
    for number in range(1, count + 1):
        candidates = _candidates(plan)
        counts = count_types(plan.machines)
        shops = [candidate.added_to(plan.shop, counts) for candidate in candidates]
        outcomes = design_all(runner, f"choosing extra machine {number} of {count}", shops)
        outcomes = no_worse_for_more(runner, [(*trial, Outcome(plan)) for trial in zip(shops, outcomes, strict=True)])
        tried = with_outcomes(plan, candidates, outcomes)
        made.append(sorted(tried, key=_merit, reverse=True))
        if (best := made[-1][0].outcome.plan) is None:
            break
        plan = best
    return made


def with_outcomes(plan: Plan, candidates: list[Candidate], outcomes: list[Outcome]) -> list[Candidate]:
    return [
        replace(candidate, outcome=outcome, saving=None if outcome.plan is None else plan.score - outcome.score)
        for candidate, outcome in zip(candidates, outcomes, strict=True)
    ]


def _merit(candidate: Candidate) -> tuple[bool, float, float]:
    saving = comparable(candidate.saving or 0.0)
    return candidate.saving is not None, max(0.0, saving) / max(candidate.cost, 1e-9), saving


def _candidates(plan: Plan) -> list[Candidate]:
    shop = plan.shop
    counts = count_types(plan.machines)
    trips: dict[str, float] = dict.fromkeys(counts, 0.0)
    type_of = {machine.id: machine.type for machine in plan.machines}
    for leg, flow in plan.trips_between.items():
        for stop in leg:
            if stop in type_of:
                trips[type_of[stop]] += flow
    kinds = sorted(shop.types, key=lambda kind: -trips[kind.name] / counts[kind.name] / max(kind.cost, 1e-9))
    return [candidate_of(plan, kind.name) for kind in kinds[:MOST_CANDIDATES]]


def candidate_of(plan: Plan, name: str) -> Candidate:
    cell = _neediest_cell(plan, name) if name in listed_counts(plan.shop.cells) else None
    return Candidate(name, plan.shop.type_named[name].cost, cell)


def _neediest_cell(plan: Plan, name: str) -> str:
    """The cell with the fewest of a type, and of those the one where it is busiest."""
    own = [machine for machine in plan.machines if machine.type == name]
    held = Counter(machine.cell for machine in own)
    cells = [cell.name for cell in plan.shop.cells.declared]
    return min(cells, key=lambda cell: (held[cell], -sum(machine.load for machine in own if machine.cell == cell)))
