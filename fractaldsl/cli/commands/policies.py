"""`fractaldsl policies`."""

from functools import partial
from typing import TYPE_CHECKING

from fractaldsl.cli import accepted, options
from fractaldsl.cli.display import terminal
from fractaldsl.cli.study import StudyCommand
from fractaldsl.model.phases import phase_named
from fractaldsl.model.shop import Shop

if TYPE_CHECKING:
    from fractaldsl.studies.policies import Policies


def policies(
    file: options.File,
    phase: options.Phase = None,
    out: options.Out = None,
    start: options.Start = None,
    fresh: options.Fresh = False,
    method: options.Method = None,
    effort: options.Effort = None,
    seed: options.Seed = None,
    only: options.Only = None,
    jobs: options.Jobs = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> int:
    """Set the plan for all phases beside one layout for all, and beside a fresh one for each."""
    command = StudyCommand("policies", file, out, method, effort, only, jobs, None, None, force, quiet)
    shop = command.shop(seed=seed, start=start)
    phase = phase and phase_named(shop, phase)
    shop = shop if fresh else accepted.start_for_a_study(shop, file)
    from fractaldsl.studies.outputs.policies import policy_files
    from fractaldsl.studies.policies import policies as compared

    return command.run(partial(compared, shop), partial(policy_files, shop), partial(_summarise, shop, phase))


def _summarise(shop: Shop, phase: str | None, study: "Policies") -> None:
    from fractaldsl.export.economics import phase_accounts
    from fractaldsl.export.running import running_word
    from fractaldsl.studies.outputs.policies import BORROWED, NAMES, policy_answer, policy_rows

    terminal.say(policy_answer(shop, study), "bold")
    keys = ("running_cost", "moves", "move_cost", "total_cost")
    rows = [(NAMES[row["policy"]], *(row[key] for key in keys)) for row in policy_rows(study)]
    terminal.say_table(("policy", running_word(study.plans["phased"]).lower(), "moves", "their cost", "total"), rows)
    if phase is not None:
        own = {name: each for name, plan in study.plans.items() for each in phase_accounts(plan) if each.name == phase}
        terminal.say()
        rows = [(NAMES[name], each.score, len(each.moved)) for name, each in own.items()]
        terminal.say_table((f"in phase {phase}", "score", "moves"), rows)
    if study.borrows:
        terminal.say(BORROWED)
