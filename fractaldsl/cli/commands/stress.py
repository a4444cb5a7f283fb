"""`fractaldsl stress`."""

import math
from typing import TYPE_CHECKING, Annotated

import typer

from fractaldsl.cli import options
from fractaldsl.cli.amounts import share
from fractaldsl.cli.display import terminal
from fractaldsl.cli.study import StudyCommand, with_study_flags
from fractaldsl.model import limits
from fractaldsl.studies.stress_cases import KINDS, Kind, StressSettings

if TYPE_CHECKING:
    from fractaldsl.studies.stress import Stress

Cases = Annotated[str, typer.Option("--cases", metavar="KINDS", help="The kinds of case to run, with commas.")]
Machines = Annotated[
    str | None,
    typer.Option("--machines", metavar="N", help="Take down only the N busiest machines, or `all` in a large shop."),
]
Mixes = Annotated[
    int, typer.Option("--mixes", metavar="N", min=0, max=limits.SWEEP_POINTS, help="How many random mixes to try.")
]
Swing = Annotated[str, typer.Option("--swing", metavar="SHARE", help="How far a mix may change each demand.")]

_EVERY_KIND = ",".join(KINDS)
_SHOWN = 5
"""The worst cases of each kind that the terminal lists, scenarios aside."""


@with_study_flags
def stress(
    command: StudyCommand,
    layout: options.BuiltLayout = None,
    phase: options.Phase = None,
    cases: Cases = _EVERY_KIND,
    machines: Machines = None,
    mixes: Mixes = 20,
    swing: Swing = "30%",
    seed: options.Seed = None,
    spread: options.Spread = None,
) -> int:
    """Reroute through a fixed plan for each scenario, each machine and cell down, and random mixes.

    Demand that cannot be met is a result, not an error.

    Without --layout it takes the last build's layout, or the accepted one if that has changed since. With neither
    it designs the shop first, and only then do --method, --effort, --spread and --time-limit apply.
    """
    kinds = _kinds(cases)
    swung = share(swing, "--swing", least=0.0, most=1.0)
    most = _most_machines(machines)
    shop = command.shop(seed=seed, spread=spread)
    settings = StressSettings(kinds, mixes, swung, shop.settings.seed, most)
    from fractaldsl.studies.outputs.stress import stress_files
    from fractaldsl.studies.stress import stress as stressed

    plan_with = command.fixed_plan(shop, layout, phase)
    return command.run(lambda runner: stressed(plan_with(runner), settings, runner), stress_files, _summarise)


def _most_machines(text: str | None) -> float | None:
    if text is None:
        return None
    if text.strip().lower() == "all":
        return math.inf
    if not (text.strip().isdecimal() and float(text) > 0):
        raise typer.BadParameter(f"give a whole number above 0, or all, not {text!r}", param_hint="--machines")
    return float(text)


def _kinds(text: str) -> tuple[Kind, ...]:
    words = [word.strip().lower() for word in text.split(",")]
    spellings = {spelling: kind for kind in KINDS for spelling in (kind, kind + ("es" if kind == "mix" else "s"))}
    for word in words:
        if word not in spellings:
            raise typer.BadParameter(
                f"{word!r} is no kind of case; choose from {', '.join(KINDS)}", param_hint="--cases"
            )
    return tuple(spellings[word] for word in words)


def _summarise(study: "Stress") -> None:
    from fractaldsl.studies.outputs.stress_report import first_few, share_met, signed, stress_answer, title_of

    ranked = study.worst_first()
    shown = [study.base]
    for kind in KINDS:
        shown += [outcome for outcome in ranked if outcome.case.kind == kind][: None if kind == "scenario" else _SHOWN]
    rows = [
        (
            title_of(outcome),
            share_met(outcome),
            outcome.score,
            signed(study.travel_change(outcome)),
            signed(outcome.detour),
            first_few(outcome.blocked_by),
        )
        for outcome in shown
    ]
    terminal.say(stress_answer(study), "bold")
    terminal.say_table(("case", "demand met", "score", "travel", "detour", "blocked by"), rows, align="lrrrrl")
    if left := len(ranked) + 1 - len(shown):
        terminal.say(f"  and {left:,} milder", "dim")
