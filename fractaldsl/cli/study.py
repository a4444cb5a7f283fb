"""What the study commands share: a runner under a progress bar, and what is said after Ctrl-C."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from fractaldsl.cli import running, terminal
from fractaldsl.cli.wording import counted, figure
from fractaldsl.solver.control import Control

if TYPE_CHECKING:
    from fractaldsl.studies.outcomes import Outcome
    from fractaldsl.studies.runner import Runner

Result = TypeVar("Result")

FIGURES = ("machines", "cost", "score", "utilisation", "intracell")


def run_study(
    study: Callable[["Runner"], Result],
    folder: Path,
    *,
    jobs: int | None,
    scheduler: str | None,
    quiet: bool,
    time_limit: float | None = None,
) -> Result | None:
    """Run a study, which writes its files before it returns. None if it was interrupted."""
    from fractaldsl.studies.runner import Interrupted, Runner

    def work(control: Control) -> tuple[Result, int]:
        with Runner(control, folder) as runner:
            result = study(runner)
            runner.forget()
        return result, runner.resumed

    try:
        result, resumed = running.run(work, jobs=jobs, time_limit=time_limit, scheduler=scheduler, quiet=quiet).result
    except Interrupted as stopped:
        terminal.warn(f"Interrupted with {counted(stopped.finished, 'point')} finished. The same command resumes.")
        return None
    if resumed and not quiet:
        terminal.say(f"Resumed with {counted(resumed, 'point')} from an earlier run.")
    return result


def figure_cells(outcome: "Outcome") -> list[str]:
    """The FIGURES of one design, for a table."""
    from fractaldsl.studies.outcomes import figures_of

    values, cells = figures_of(outcome), []
    for name in FIGURES:
        value = values[name]
        if value is None:
            cells.append("not met" if name == "score" else "-")
        else:
            cells.append(f"{value:.0%}" if name in ("utilisation", "intracell") else figure(value))
    return cells
