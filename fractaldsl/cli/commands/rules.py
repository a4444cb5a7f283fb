"""`fractaldsl rules`."""

from functools import partial
from typing import TYPE_CHECKING

from fractaldsl.cli import options
from fractaldsl.cli.display import terminal
from fractaldsl.cli.shops import one_phase
from fractaldsl.cli.study import StudyCommand, with_study_flags
from fractaldsl.model.phases import phase_shops

if TYPE_CHECKING:
    from fractaldsl.studies.rules import RuleCosts


@with_study_flags
def rules(
    command: StudyCommand,
    phase: options.Phase = None,
    seed: options.Seed = None,
    seeds: options.Seeds = None,
) -> int:
    """Find what each `keep` and `escape` costs in travel.

    The shop is designed with all its rules, without each of them in turn, and with none. Without --phase it takes the
    first phase that has the machines of every rule.
    """
    shop, tried = command.seeded_shop(seed, seeds)
    ruled = (own.phase for own in phase_shops(shop) if own.keeps == shop.keeps)
    shop = one_phase(shop, phase, command.quiet, usual=next(ruled, None) if shop.keeps else None)
    from fractaldsl.studies.outputs.rules import rule_files
    from fractaldsl.studies.rules import rule_costs

    return command.run(partial(rule_costs, shop, seeds=tried), partial(rule_files, shop, tried), _summarise)


def _summarise(costs: "RuleCosts") -> None:
    from fractaldsl.studies.outputs.rules import answer, caveat, dearest_first, share_of

    terminal.say(answer(costs), "bold")
    rows = [
        (
            rule.text,
            rule.cost,
            None if rule.cost is None else f"{share_of(costs, rule.cost):.1%}",
            rule.without.score if rule.without.plan else "not met",
        )
        for rule in dearest_first(costs)
    ]
    terminal.say_table(("rule", "cost", "share", "score without it"), rows)
    terminal.say(caveat(costs))
