"""Writing a plan and telling the user about it."""

from pathlib import Path

from fractaldsl.cli import status
from fractaldsl.cli.display.diagnostics import report
from fractaldsl.cli.display.summary import summarise
from fractaldsl.cli.display.terminal import say, say_written
from fractaldsl.cli.running import run
from fractaldsl.model.plan import Plan
from fractaldsl.solver.control import Control, Progress


def deliver(
    plan: Plan, folder: Path, only: list[str] | None, force: bool, quiet: bool, phase: str | None = None
) -> int:
    """Write an audited plan. The summary is of the named phase. One Ctrl-C lets the writing finish."""

    def write(control: Control) -> list[Path]:
        control.progress(Progress("writing"))
        from fractaldsl.export.write import write_plan

        return write_plan(plan, folder, only, force)

    report(warning for warning in plan.warnings if warning not in plan.shop.warnings)
    files, interrupted = run(write, quiet=quiet)
    if not quiet:
        summarise(plan, phase)
        say()
        say_written(folder, files)
    return status.INTERRUPTED if interrupted else status.DONE
