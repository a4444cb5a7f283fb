"""What the study commands share: a runner under a progress bar, the writing of files, and the summary."""

import inspect
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import typer

from fractaldsl import api
from fractaldsl.cli import accepted, amounts, options, running, status
from fractaldsl.cli.display import terminal
from fractaldsl.cli.display.diagnostics import report
from fractaldsl.cli.places import folder_to_write
from fractaldsl.cli.shops import one_phase, open_shop, standing_layout
from fractaldsl.model.phases import layout_in, phase_named
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Shop
from fractaldsl.model.wording import counted
from fractaldsl.solver.control import Control, Progress

if TYPE_CHECKING:
    from fractaldsl.studies.outcomes import Outcome
    from fractaldsl.studies.outputs.files import StudyFiles
    from fractaldsl.studies.runner import Runner

Result = TypeVar("Result")

_USUAL_SEEDS = 3
_LONG_ENOUGH_TO_JUDGE, _LONG_WAIT = 20, 180
"""Seconds."""


@dataclass(frozen=True)
class StudyCommand:
    """The flags that mean the same for every study."""

    name: str
    file: options.File
    out: options.Out = None
    method: options.Method = None
    effort: options.Effort = None
    only: options.Only = None
    jobs: options.Jobs = None
    time_limit: options.TimeLimit = None
    scheduler: options.Scheduler = None
    force: options.Force = False
    quiet: options.Quiet = False

    def shop(self, **settings: Any) -> Shop:
        return open_shop(self.file, method=self.method, effort=self.effort, **settings)

    def seeded_shop(self, seed: int | None, seeds: str | None, **settings: Any) -> tuple[Shop, Sequence[int]]:
        """With the seeds to search it with."""
        asked = amounts.seed_values(seeds, seed)
        shop = self.shop(seed=asked[0] if asked else seed, **settings)
        return shop, asked or range(shop.settings.seed, shop.settings.seed + _USUAL_SEEDS)

    def with_start(self, shop: Shop) -> Shop:
        shop = accepted.start_for_a_study(shop, self.file)
        if shop.settings.start is None:
            raise typer.BadParameter("name today's layout, or accept a build first", param_hint="--start")
        return shop

    def fixed_plan(self, shop: Shop, name: str | None, phase: str | None) -> Callable[["Runner"], Plan]:
        """How to come by the plan that a study leaves as it is. Its warnings are printed then."""
        phase = phase and phase_named(shop, phase)
        shop, standing = standing_layout(shop, self.file, name, self.quiet)

        def plan_with(runner: "Runner") -> Plan:
            from fractaldsl.studies.fixed_plan import designed_layout

            layout = standing or designed_layout(runner, shop)
            runner.control.progress(Progress("routing"))
            plan = api.scored(one_phase(shop, phase, self.quiet, layout), layout_in(shop, phase, layout))
            report(plan.warnings)
            return plan

        return plan_with

    def run(
        self,
        study: Callable[["Runner"], Result],
        files: Callable[[Result], "StudyFiles"],
        summarise: Callable[[Result], None],
    ) -> int:
        """Run the study, write its files and tell the answer. Returns the exit status."""
        from fractaldsl.studies.outputs.files import guard_study
        from fractaldsl.studies.runner import Interrupted, Runner

        folder = folder_to_write(self.file, self.out, self.name)
        kinds = options.kinds(self.only)
        guard_study(folder, self.name, kinds, self.force)

        def work(control: Control) -> tuple[Result, list[Path], int]:
            told = control if self.quiet else replace(control, progress=_Forecast(control.progress))
            with Runner(told, folder) as runner:
                result = study(runner)
                control.progress(Progress("writing"))
                written = files(result).write(folder, kinds, self.force)
                runner.forget()
            return result, written, runner.resumed

        try:
            result, written, resumed = running.run(
                work, jobs=self.jobs, time_limit=self.time_limit, scheduler=self.scheduler, quiet=self.quiet
            ).result
        except Interrupted as stopped:
            terminal.warn(f"Interrupted with {counted(stopped.finished, 'point')} finished. The same command resumes.")
            return status.INTERRUPTED
        if not self.quiet:
            if resumed:
                terminal.say(f"Resumed with {counted(resumed, 'point')} from an earlier run.")
            summarise(result)
            points = {path.parent for path in written if path.parent.name.startswith("point-")} - {folder}
            terminal.say_written(folder, [path for path in written if path.parent not in points])
            if points:
                terminal.say("  and a folder for each point that has a plan")
        return status.DONE


def with_study_flags(study: Callable[..., int]) -> Callable[..., int]:
    """Typer then sees the fields of StudyCommand in place of the function's first parameter."""
    _, *own = inspect.signature(study).parameters.values()
    _, file, *shared = inspect.signature(StudyCommand).parameters.values()

    def command(**flags: Any) -> int:
        return study(
            StudyCommand(study.__name__, **{each.name: flags.pop(each.name) for each in (file, *shared)}), **flags
        )

    command.__doc__ = study.__doc__
    vars(command)["__signature__"] = inspect.Signature([file, *own, *shared])
    return command


class _Forecast:
    """Passes progress on, and says once of each long stage how long it will take. A log shows no progress bar."""

    def __init__(self, show: Callable[[Progress], None]) -> None:
        self._show = show
        self._told: set[str] = set()
        self._latest = Progress("")
        self._first: tuple[float, float] | None = None
        """When the stage's first point ended, and the share done then. Compiling slows that one down."""

    def __call__(self, progress: Progress) -> None:
        self._show(progress)
        before = self._latest
        self._latest = progress
        now = time.monotonic()
        if progress.stage != before.stage or progress.done is None or progress.done <= (before.done or 0.0):
            self._first = None
        elif self._first is None:
            self._first = now, progress.done
        elif progress.stage not in self._told and (spent := now - self._first[0]) >= _LONG_ENOUGH_TO_JUDGE:
            left = spent * (1 - progress.done) / (progress.done - self._first[1])
            if left >= _LONG_WAIT:
                self._told.add(progress.stage)
                wait = f"{left / 60:.0f} min" if left < 7200 else f"{left / 3600:,.0f} h"
                terminal.warn(f"About {wait} of {progress.stage} is left. Ctrl-C stops, and the same command resumes.")


def figure_columns(outcomes: Sequence["Outcome"], *, with_flow_time: bool = False) -> dict[str, list[terminal.Cell]]:
    """The figures of some designs, by heading. Those of running are there only if some design has them."""
    from fractaldsl.export.running import other_way

    def column(name: str) -> list[terminal.Cell]:
        return [outcome.figures[name] for outcome in outcomes]

    columns = {"machines": column("machines"), "cost": column("cost")}
    columns["score"] = [each.score if each.plan else "not met" for each in outcomes]
    if with_flow_time or any(column("flow_time")):
        columns["flow time, h"] = [
            each.figures["flow_time"] or "endless" if each.is_timed else None for each in outcomes
        ]
    if any(each.plan and other_way(each.plan) for each in outcomes):
        columns |= {"shared flow, h": column("shared_flow_time"), "shared travel": column("shared_travel")}
    for name, heading in (("vehicles", "vehicles"), ("operators", "people"), ("account", "account")):
        if any(column(name)):
            columns[heading] = column(name)
    for name in ("utilisation", "intracell"):
        columns[name] = [None if share is None else f"{share:.0%}" for share in column(name)]
    return columns
