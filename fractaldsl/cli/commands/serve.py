"""`fractaldsl serve`."""

import html
import os
import re
import tempfile
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fractaldsl import api
from fractaldsl.cli import options, running, status
from fractaldsl.cli.display.terminal import say
from fractaldsl.cli.places import output_folder
from fractaldsl.cli.shops import last_build
from fractaldsl.language.phase_files import accepted_file
from fractaldsl.language.sources import require_file
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.phases import phase_named

if TYPE_CHECKING:
    from fractaldsl.workbench.server import Server

_ON_THE_PAGE = {
    r", [^,.]* (-o|--fresh|--force)\b[^,.]*": "",
    "--moves ": "“Moves” at ",
    "--budget ": "“Budget” at ",
    "--seed": "`seed`",
}
"""What becomes of the advice to use a flag that `serve` lacks."""


def serve(
    file: options.File,
    port: Annotated[
        int, typer.Option("--port", metavar="N", min=0, max=65535, show_default=False, help="Any free one by default.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    phase: options.Phase = None,
    jobs: options.Jobs = None,
) -> int:
    """Open the layout in a browser, to move machines and see what that costs."""
    server = server_for(file, port, jobs, phase)
    say(f"The workbench is at {server.address}")
    say("Ctrl-C ends it, once a search has stopped; a second one ends it at once. Unsaved edits are kept.", "dim")
    with nullcontext() if no_browser else _opened_in_browser(server.address):
        running.run(lambda control: server.run(control.stop), quiet=True)
    return status.INTERRUPTED


@contextmanager
def _opened_in_browser(address: str) -> Iterator[None]:
    """By way of a private file, since other users of the computer can read the browser's command line."""
    parent = Path.home() if Path("/snap/bin").is_dir() else None  # a browser from a snap cannot see /tmp
    with tempfile.TemporaryDirectory(prefix="fractaldsl-", dir=parent, ignore_cleanup_errors=True) as folder:
        page = Path(folder, "workbench.html")
        page.touch(0o600)
        link = html.escape(address)
        page.write_text(
            f'<meta http-equiv="refresh" content="0; url={link}"><a href="{link}">The workbench</a>', "utf-8"
        )
        threading.Thread(target=webbrowser.open, args=(page.as_uri(),), daemon=True).start()
        yield


def server_for(file: Path, port: int = 0, jobs: int | None = None, phase: str | None = None) -> "Server":
    """It listens already. Errors in the shop are for the page to show, unless it must be read for a `phase`."""
    require_file(file, Span(str(file)))
    if phase is not None:
        phase_named(api.load(file), phase)
    from fractaldsl.workbench.bench import Bench
    from fractaldsl.workbench.project import Project
    from fractaldsl.workbench.server import Server, listen

    try:
        listener = listen(port)
    except OSError as error:
        message = f"cannot listen on port {port}: {os.strerror(error.errno or 0).lower()}"
        cure = "Name another with --port, or leave it out to take any free one."
        raise ShopError([Diagnostic("E780", message, Span(str(file)), cure)]) from None
    folder = output_folder(file)
    project = Project(file, accepted_file(file), folder, lambda shop: last_build(shop, file, folder)[1])
    return Server(Bench(project, phase, jobs, lambda error: _explained(error, file)), listener)


def _explained(error: Exception, file: Path) -> list[Diagnostic]:
    """In the words that a command would print, errors first."""
    place = Span(str(file))
    if isinstance(error, ShopError):
        found = sorted(dict.fromkeys(error.diagnostics), key=lambda diagnostic: not diagnostic.is_error)
    elif isinstance(error, OSError | MemoryError):
        found = [status._refused(error, place)]
    else:
        found = [status._our_fault(error, place)]
    for advice, instead in _ON_THE_PAGE.items():
        found = [replace(each, cure=re.sub(advice, instead, each.cure)) for each in found]
    return found
