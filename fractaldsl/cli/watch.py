"""`build --watch`: build again whenever a file that the last attempt read has changed."""

import time
from collections.abc import Callable, Iterable
from pathlib import Path

import typer

from fractaldsl.cli import status
from fractaldsl.cli.display.terminal import warn
from fractaldsl.language.load import files_read
from fractaldsl.language.phase_files import accepted_file, files_beside
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import counted
from fractaldsl.workbench.watching import Stamps, stamps_of

_POLL_SECONDS = 0.2


def keep_building(build: Callable[[], int], file: Path, others: Iterable[Path]) -> int:
    """Returns only when interrupted. Polling sees saves on network drives and by renaming, as events may not."""
    always = [file, *others]
    accepted = accepted_file(file)
    while True:
        # Taken before the build, so that a save during it is not missed.
        stamps = stamps_of([*always, accepted, *files_beside(accepted).values()])
        stamps = stamps_of(map(Path, files_read(file))) | stamps
        try:
            if status.of(build, file) == status.INTERRUPTED:
                return status.INTERRUPTED
        except typer.BadParameter as error:
            warn(f"Error: {error.format_message()}")
        there = sum(stamp is not None for stamp in stamps.values())
        warn(f"Watching {counted(there, 'file')}. Ctrl-C ends.", "dim")
        warn(f"Changed: {listed([str(path) for path in _next_change(stamps)])}", "bold")


def _next_change(stamps: Stamps) -> list[Path]:
    """Wait until files differ from their stamps and have stopped changing."""
    earlier = stamps
    while True:
        time.sleep(_POLL_SECONDS)
        now = stamps_of(stamps)
        if now != stamps and now == earlier:
            return [path for path in now if now[path] != stamps[path]]
        earlier = now
