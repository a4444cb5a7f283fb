"""`fractaldsl compare`."""

from functools import partial
from typing import TYPE_CHECKING

from fractaldsl.cli import options
from fractaldsl.cli.display import terminal
from fractaldsl.cli.shops import open_shop
from fractaldsl.cli.study import FIGURES, StudyCommand, figure_cells

if TYPE_CHECKING:
    from fractaldsl.studies.outcomes import Outcome


def compare(
    file: options.File,
    out: options.Out = None,
    method: options.Method = None,
    effort: options.Effort = None,
    seed: options.Seed = None,
    spread: options.Spread = None,
    baseline: options.Baseline = None,
    only: options.Only = None,
    jobs: options.Jobs = None,
    time_limit: options.TimeLimit = None,
    scheduler: options.Scheduler = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> int:
    """Set function, group, holographic and fractal A to D side by side.

    Every design gets the same search, and keeps your floor, pins, docks and fixed counts.
    """
    shop = open_shop(file, method=method, effort=effort, seed=seed, spread=spread, baseline=baseline)
    from fractaldsl.studies.compare import compare as compared
    from fractaldsl.studies.outputs.compare import comparison_files

    command = StudyCommand("compare", file, out, only, jobs, time_limit, scheduler, force, quiet)
    return command.run(partial(compared, shop), partial(comparison_files, shop), _summarise)


def _summarise(designs: dict[str, "Outcome"]) -> None:
    from fractaldsl.studies.outputs.compare import comparison_answer

    terminal.say(comparison_answer(designs), "bold")
    terminal.say_table(("design", *FIGURES), [(name, *figure_cells(each)) for name, each in designs.items()])
    for name, outcome in designs.items():
        if outcome.plan is None:
            terminal.say(f"{name}: {outcome.reason}")
