"""All that the bench holds at one moment. It is replaced whole, so any thread may read it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Plan
from fractaldsl.workbench.draft import Draft
from fractaldsl.workbench.improving import Search
from fractaldsl.workbench.judge import Judge
from fractaldsl.workbench.project import Refusal

READING = "Reading the shop"


@dataclass(frozen=True)
class State:
    version: int = 0
    """Counts every change."""
    revision: int = 0
    """Counts the changes to what a save would write. A page that has missed one may neither edit nor save."""
    drawn: int = 0
    """Counts the plans."""
    hall: int = 0
    """Counts the changes to the walls, aisles and cells."""
    draft: Draft | None = None
    judge: Judge | None = None
    plan: Plan | None = None
    phase: str | None = None
    """The one on the bench, if the shop has phases."""
    files: Mapping[str | None, Path] = field(default_factory=dict)
    """The accepted layout of each phase, whether it exists or not."""
    of_phases: Mapping[str, Layout] = field(default_factory=dict)
    """As in `Opened`."""
    exact: bool = False
    accepted: bytes | None = None
    """The accepted layout as it was read or written."""
    on_file: bool = False
    """Whether that holds the draft's base."""
    busy: str = READING
    """To set it is to have the files read."""
    search: Search | None = None
    errors: tuple[Diagnostic, ...] = ()
    """While there are any, the plan is the last one that could be made."""
    message: str = ""
    alarm: str = ""
    """Stays in sight until the next edit."""
    exported: tuple[Path, ...] = ()

    def ready(self) -> tuple[Draft, Judge, Plan]:
        if self.busy or self.search:
            raise Refusal("Stop the search first." if self.search else f"{self.busy}. Try again in a moment.")
        if self.errors or self.draft is None or self.judge is None or self.plan is None:
            raise Refusal("Correct the errors first.")
        return self.draft, self.judge, self.plan
