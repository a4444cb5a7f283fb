"""`fractaldsl init`."""

from pathlib import Path
from typing import Annotated

import typer

from fractaldsl.cli import options
from fractaldsl.cli.display.terminal import say
from fractaldsl.export.files import write_files
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span


def init(
    table: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[TABLE]...", readable=False, help="Routings, bills, demands, work centres or flows; a drawing."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", readable=False, help="The .shop file to write, or its folder."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite a file of that name.")] = False,
    quiet: options.Quiet = False,
) -> None:
    """Start a shop, from nothing, from tables or from a drawing of the hall.

    It is written to works.shop, or to a file named after the only table or drawing.
    """
    from fractaldsl.starter import starter_shop

    files = list(table or ())
    if out is None and (out := next((file for file in files if file.suffix.lower() == ".shop"), None)):
        files.remove(out)
    target = out or Path()
    if target.suffix.lower() != ".shop" or target.is_dir():
        target /= f"{files[0].stem}.shop" if len(files) == 1 else "works.shop"
    if target.exists() and not force:
        cure = "Name another file with -o, or pass --force to overwrite it."
        raise ShopError([Diagnostic("E834", f"{target.name} exists already", Span(str(target)), cure)])
    text = starter_shop(files, target.parent)
    write_files(target.parent, {target.name: text.encode()}, force=True, manifest=False)
    if not quiet:
        say(f"Wrote {target}", "bold")
        if not files:
            say(f"Next: fractaldsl build {target}")
        else:
            say(f"Next: fill in what it marks as missing, then run: fractaldsl check {target}")
