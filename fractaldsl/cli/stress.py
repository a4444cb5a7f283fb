"""`fractaldsl stress`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fractaldsl import api
from fractaldsl.cli import options, status, terminal
from fractaldsl.cli.amounts import share
from fractaldsl.cli.diagnostics import report
from fractaldsl.cli.places import output_folder
from fractaldsl.cli.shops import built_layout, open_shop
from fractaldsl.cli.study import run_study
from fractaldsl.cli.wording import figure
from fractaldsl.model import limits
from fractaldsl.studies.stress_cases import KINDS, Kind, StressSettings

if TYPE_CHECKING:
    from fractaldsl.studies.runner import Runner
    from fractaldsl.studies.stress import Stress

Cases = Annotated[str, typer.Option("--cases", metavar="KINDS", help="The kinds of case to run, with commas.")]
Mixes = Annotated[
    int, typer.Option("--mixes", metavar="N", min=0, max=limits.SWEEP_POINTS, help="How many random mixes to try.")
]
Swing = Annotated[str, typer.Option("--swing", metavar="SHARE", help="How far a mix may change each demand.")]

_EVERY_KIND = ",".join(KINDS)
_SHOWN = 5
"""The worst cases of each kind that the terminal lists, scenarios aside."""


def stress(
    file: options.File,
    layout: options.BuiltLayout = None,
    out: options.Out = None,
    cases: Cases = _EVERY_KIND,
    mixes: Mixes = 20,
    swing: Swing = "30%",
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> int:
    """Reroute through a fixed plan for each scenario, each machine and cell down, and random mixes.

    Without --layout it takes the last build's layout, or else the accepted one. Demand that cannot be met is a result,
    not an error.
    """
    kinds, swung = _kinds(cases), share(swing, "--swing", least=0.0, most=1.0)
    shop, given = built_layout(open_shop(file, seed=seed), file, layout)
    folder = output_folder(file, out, "stress")

    def study(runner: "Runner") -> tuple["Stress", list[Path]]:
        from fractaldsl.export.files import guard_files
        from fractaldsl.studies import stress as studied
        from fractaldsl.studies.stress_files import FILES, write_stress

        guard_files(folder, FILES, force=force)
        found = studied.stress(api.scored(shop, given), StressSettings(kinds, mixes, swung, shop.settings.seed), runner)
        return found, write_stress(found, folder, force)

    result = run_study(study, folder, jobs=jobs, scheduler=scheduler, quiet=quiet)
    if result is None:
        return status.INTERRUPTED
    report(result[0].plan.warnings)
    if not quiet:
        _summarise(result[0])
        terminal.say_written(folder, result[1])
    return status.DONE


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
    from fractaldsl.studies.stress_report import first_few, share_met, signed, stress_answer, title_of

    ranked, shown = study.worst_first(), [study.base]
    for kind in KINDS:
        shown += [outcome for outcome in ranked if outcome.case.kind == kind][: None if kind == "scenario" else _SHOWN]
    rows = [
        (
            title_of(outcome),
            share_met(outcome),
            figure(outcome.score),
            signed(study.travel_change(outcome)),
            signed(outcome.detour),
            first_few(outcome.blocked_by),
        )
        for outcome in shown
    ]
    terminal.say_table(("case", "demand met", "score", "travel", "detour", "blocked by"), rows, align="lrrrrl")
    if left := len(ranked) + 1 - len(shown):
        terminal.say(f"  and {left:,} milder", "dim")
    terminal.say()
    terminal.say(stress_answer(study))
