"""`fractaldsl compare`."""

from pathlib import Path
from typing import TYPE_CHECKING

from fractaldsl.cli import options, status, terminal
from fractaldsl.cli.places import output_folder
from fractaldsl.cli.shops import open_shop
from fractaldsl.cli.study import FIGURES, figure_cells, run_study

if TYPE_CHECKING:
    from fractaldsl.studies.outcomes import Outcome
    from fractaldsl.studies.runner import Runner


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
    from fractaldsl.studies.compare_report import comparison_answer, comparison_files
    from fractaldsl.studies.study_files import guard_study

    folder, kinds = output_folder(file, out, "compare"), options.kinds(only)
    guard_study(folder, "compare", force)

    def study(runner: "Runner") -> tuple[dict[str, "Outcome"], list[Path]]:
        designs = compared(shop, runner)
        return designs, comparison_files(shop, designs).write(folder, kinds, kinds, force)

    result = run_study(study, folder, jobs=jobs, time_limit=time_limit, scheduler=scheduler, quiet=quiet)
    if result is None:
        return status.INTERRUPTED
    designs, written = result
    if not quiet:
        terminal.say(comparison_answer(designs), "bold")
        terminal.say_table(("design", *FIGURES), [(name, *figure_cells(each)) for name, each in designs.items()])
        for name, outcome in designs.items():
            if outcome.plan is None:
                terminal.say(f"{name}: {outcome.reason}")
        terminal.say_written(folder, written)
    return status.DONE
