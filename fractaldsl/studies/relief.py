"""Which one more machine would shorten the flow time most."""

from collections import defaultdict

from fractaldsl.model.plan import Plan, comparable
from fractaldsl.studies.outcomes import count_types, design_all
from fractaldsl.studies.purchases import Candidate, candidate_of, with_outcomes
from fractaldsl.studies.runner import Runner
from fractaldsl.studies.sharing import grown

MOST_TRIED = 4
"""Each is a search, and a machine shortens little but the queues of its own type."""


def relief(runner: Runner, plan: Plan) -> list[Candidate]:
    """The types with the longest queues, each with the plan that has one more. The shortest flow time comes first.

    The other machines stay where they stand if they can, so that the luck of a new search does not decide.
    """
    counts = count_types(plan.machines)
    candidates = [candidate_of(plan, name) for name in _most_waited_for(plan)]
    shops = [candidate.added_to(plan.shop, counts) for candidate in candidates]
    outcomes = grown(runner, [(shop, plan, 0) for shop in shops])
    crowded = [index for index, outcome in enumerate(outcomes) if outcome.plan is None]
    afresh = design_all(runner, "trying one more machine", [shops[index] for index in crowded])
    for index, outcome in zip(crowded, afresh, strict=True):
        outcomes[index] = outcome
    tried = with_outcomes(plan, candidates, outcomes)
    # Flow times that read alike tie, and travel decides.
    return sorted(tried, key=lambda each: (float(f"{each.outcome.flow_time:.3g}"), comparable(each.outcome.score)))


def _most_waited_for(plan: Plan) -> list[str]:
    """Where the queues never settle, the types with the fullest machines."""
    waiting: dict[str, float] = defaultdict(float)
    for index, machine in enumerate(plan.machines):
        if plan.outlook:
            waiting[machine.type] += plan.outlook.machines[index].queue
        else:
            waiting[machine.type] = max(waiting[machine.type], machine.utilisation)
    return sorted(filter(waiting.get, waiting), key=lambda name: -comparable(waiting[name]))[:MOST_TRIED]
