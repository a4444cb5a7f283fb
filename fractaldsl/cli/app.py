"""The list of commands, and the parsing of a command line."""

import functools
from collections.abc import Callable
from importlib import import_module
from typing import Annotated, Any

import typer

from fractaldsl import __version__
from fractaldsl.cli import status
from fractaldsl.cli.display.terminal import say

COMMANDS = (
    *("init", "check", "build", "score", "serve", "accept", "diff"),
    *("compare", "sweep", "stress", "simulate", "rules", "budget", "policies"),
    *("fmt", "lsp"),
)
"""Each is the function of that name in the module of that name in `commands`."""


def dispatch(arguments: list[str]) -> int:
    wanted = arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS
    try:
        application(*wanted)(arguments, prog_name="fractaldsl")
    except SystemExit as end:
        return int(end.code or 0)
    return status.DONE


def application(*names: str) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_program)
    for name in names:
        command = getattr(import_module(f"fractaldsl.cli.commands.{name}"), name)
        app.command(name, short_help=(command.__doc__ or "").partition("\n")[0])(_guarded(command))
    return app


def _show_version(asked: bool) -> None:
    if asked:
        say(f"fractaldsl {__version__}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Factory layout as code: from machines, routings and demands to a drawing."""


def _guarded(command: Callable[..., int | None]) -> Callable[..., None]:
    """Turn what a command returns or raises into its exit status."""

    @functools.wraps(command)
    def guarded(**arguments: Any) -> None:
        raise typer.Exit(status.of(lambda: command(**arguments), arguments.get("file")))

    return guarded
