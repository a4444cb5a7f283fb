"""`fractaldsl lsp`."""

from importlib.util import find_spec
from typing import Annotated

import typer

from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span


def lsp(
    # Editors pass this flag to any server that they start.
    stdio: Annotated[bool, typer.Option("--stdio", hidden=True)] = True,
) -> None:
    """Serve an editor over standard input and output."""
    if find_spec("pygls") is None:
        cure = 'Install the extra `editor`: run `pip install ".[editor]"` in a clone of fractaldsl.'
        raise ShopError([Diagnostic("E832", "the language server needs the package pygls", Span("fractaldsl"), cure)])
    from fractaldsl.lsp.server import serve

    serve()
