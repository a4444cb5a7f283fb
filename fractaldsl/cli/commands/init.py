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
        Path | None, typer.Argument(metavar="[TABLE]", readable=False, help="Routings, flows or demands; or a drawing.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", readable=False, help="The .shop file to write, or its folder."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite a file of that name.")] = False,
    quiet: options.Quiet = False,
) -> None:
    """Start a shop, from nothing, from a table or from a drawing of the hall.

    It is written to works.shop, or to a file named after the table or drawing.
    """
    from fractaldsl.language.starter import starter_shop

    if table is not None and table.suffix.lower() == ".shop" and out is None:
        table, out = None, table
    target = out or Path()
    if target.suffix.lower() != ".shop" or target.is_dir():
        target /= "works.shop" if table is None else f"{table.stem}.shop"
    if target.exists() and not force:
        cure = "Name another file with -o, or pass --force to overwrite it."
        raise ShopError([Diagnostic("E834", f"{target.name} exists already", Span(str(target)), cure)])
    text = starter_shop(table, target.parent)
    write_files(target.parent, {target.name: text.encode()}, force=True, manifest=False)
    if not quiet:
        say(f"Wrote {target}", "bold")
        if table is None:
            say(f"Next: fractaldsl build {target}")
        else:
            say(f"Next: fill in what it marks as missing, then run: fractaldsl check {target}")
