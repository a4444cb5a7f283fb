"""`fractaldsl serve`."""

import os
import threading
import webbrowser
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fractaldsl.cli import options, status
from fractaldsl.cli.display.terminal import say
from fractaldsl.cli.places import accepted_file, output_folder
from fractaldsl.cli.shops import last_build
from fractaldsl.language.sources import require_file
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span

if TYPE_CHECKING:
    from fractaldsl.workbench.server import Server


def serve(
    file: options.File,
    port: Annotated[
        int, typer.Option("--port", metavar="N", min=0, max=65535, show_default=False, help="Any free one by default.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    jobs: options.Jobs = None,
) -> None:
    """Open the layout in a browser, to move machines and see what that costs."""
    server = server_for(file, port, jobs)
    say(f"The workbench is at {server.address}")
    say("Ctrl-C ends it. Unsaved edits are kept.", "dim")
    if not no_browser:
        threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
    server.run()


def server_for(file: Path, port: int = 0, jobs: int | None = None) -> "Server":
    """It listens already. Errors in the shop are for the page to show."""
    require_file(file, Span(str(file)))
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
    project = Project(file, accepted_file(file), folder / "workbench", lambda shop: last_build(shop, file, folder)[1])
    return Server(Bench(project, jobs, lambda error: _explained(error, file)), listener)


def _explained(error: Exception, file: Path) -> list[Diagnostic]:
    """In the words that a command would print."""
    if isinstance(error, ShopError):
        return sorted(dict.fromkeys(error.diagnostics), key=lambda diagnostic: not diagnostic.is_error)
    place = Span(str(file))
    return [
        status._refused(error, place) if isinstance(error, OSError | MemoryError) else status._our_fault(error, place)
    ]
