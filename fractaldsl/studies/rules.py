"""What each rule costs in travel: the shop is designed with all its rules, without each in turn, and with none."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Shop
from fractaldsl.rules.margins import with_rules
from fractaldsl.rules.scene import HallShapes
from fractaldsl.rules.tables import text_of
from fractaldsl.solver.placement.hardest import rules_of, with_only
from fractaldsl.studies.outcomes import Outcome, design_all, require_a_plan
from fractaldsl.studies.runner import Runner


@dataclass(frozen=True)
class RuleCost:
    text: str
    without: Outcome
    """The best plan found that keeps all the other rules."""
    cost: float | None
    """The score that dropping it would save. None where either side has no plan."""
    margin: float | None
    """How that plan stands to the rule; negative where it is broken."""


@dataclass(frozen=True)
class RuleCosts:
    with_all: Outcome
    with_none: Outcome
    rules: tuple[RuleCost, ...]
    noise: float | None
    """The most by which seeds differ with all rules kept. None with a single plan."""


def rule_costs(shop: Shop, runner: Runner, seeds: Sequence[int]) -> RuleCosts:
    """Each plan counts for every set of rules that it keeps, so that luck in one search makes no rule look free."""
    rules = rules_of(shop)
    if not rules:
        cure = "Add a `keep` or an `escape`; the language page lists their forms."
        message = "this shop has no rules to price"
        if shop.whole and shop.whole.keeps:
            message = f"phase {shop.phase} has no rules to price: they are about machines that come later"
            cure = "Leave out --phase, or name a later one."
        raise ShopError([Diagnostic("E718", message, shop.span, cure)])
    sets = [rules, *(rules[:n] + rules[n + 1 :] for n in range(len(rules))), []]
    shops = [with_only(shop.with_settings(seed=seed, keep=1), kept) for kept in sets for seed in seeds]
    outcomes = design_all(runner, "pricing the rules", shops)
    require_a_plan(outcomes)
    margins = [_margins(shop, each.plan) if each.plan else () for each in outcomes]

    def best(own: int, dropped: Sequence[int]) -> int:
        def keeps_the_rest(number: int) -> bool:
            return bool(margins[number]) and all(m >= 0 for n, m in enumerate(margins[number]) if n not in dropped)

        able = filter(keeps_the_rest, range(len(outcomes)))
        return min(able, key=lambda number: outcomes[number].score, default=own * len(seeds))

    with_all = outcomes[best(0, ())]
    costs = []
    for rank, rule in enumerate(rules):
        found = best(rank + 1, [rank])
        saved = with_all.score - outcomes[found].score
        margin = margins[found][rank] if margins[found] else None
        costs.append(RuleCost(text_of(rule, shop), outcomes[found], saved if math.isfinite(saved) else None, margin))
    scores = [each.score for each in outcomes[: len(seeds)] if each.plan]
    with_none = outcomes[best(len(rules) + 1, range(len(rules)))]
    return RuleCosts(with_all, with_none, tuple(costs), max(scores) - min(scores) if scores[1:] else None)


def _margins(shop: Shop, plan: Plan) -> list[float]:
    """Of a plan that was made with fewer rules, to all of the shop's."""
    return [rule.margin for rule in with_rules(replace(plan, shop=shop), HallShapes(shop, plan.floor), None).rules]
