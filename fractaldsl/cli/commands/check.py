"""`fractaldsl check`."""

from typing import Annotated

import typer

from fractaldsl.cli import options
from fractaldsl.cli.findings import tell_findings


def check(
    file: options.File,
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as JSON, for tools.")] = False,
    phase: options.Phase = None,
    quiet: options.Quiet = False,
) -> int:
    """Report every error and warning that needs no search."""
    return tell_findings(file, as_json, quiet, phase)
