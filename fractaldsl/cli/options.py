"""The arguments and flags that several commands share, so that they are spelt and checked alike."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Literal

import typer

from fractaldsl.model import limits


def _within(least: float, most: float, wanted: str) -> Callable[[float | None], float | None]:
    """Typer's own range lets `nan` through."""

    def checked(value: float | None) -> float | None:
        if value is not None and not least <= value <= most:
            raise typer.BadParameter(f"give {wanted}")
        return value

    return checked


_count = _within(0, limits.LARGEST_NUMBER, f"a whole number from 0 to {limits.LARGEST_NUMBER:,.0f}")
_money = _within(0, limits.LARGEST_NUMBER, f"an amount from 0 to {limits.LARGEST_NUMBER:,.0f}")
_seconds = _within(sys.float_info.min, sys.float_info.max, "a number of seconds above 0")
periods = _within(limits.SMALLEST_NUMBER, limits.LARGEST_NUMBER, "a number of periods above 0")


def _known_kinds(value: str | None) -> str | None:
    from fractaldsl.api import output_kinds

    try:
        return None if value is None else ",".join(output_kinds(value))
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def kinds(only: str | None) -> list[str] | None:
    """The value of `--only` as the writers take it."""
    return None if only is None else only.split(",")


File = Annotated[Path, typer.Argument(metavar="FILE", readable=False, help="The .shop file.")]
Out = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="DIR", readable=False, help="The folder to write to, if not under build/."),
]
Only = Annotated[
    str | None,
    typer.Option(
        "--only",
        metavar="KINDS",
        callback=_known_kinds,
        help="Write just these, with commas: json,dxf,shop,svg,pdf,html,csv,xlsx.",
    ),
]
Force = Annotated[bool, typer.Option("--force", help="Overwrite inputs and files that were edited by hand.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print only errors and warnings.")]

Method = Annotated[
    Literal["joint", "paper"] | None,
    typer.Option("--method", case_sensitive=False, help="The joint search, or one run of the 1997 procedure."),
]
Effort = Annotated[
    Literal["quick", "normal", "thorough"] | None,
    typer.Option("--effort", case_sensitive=False, help="How much work the search does."),
]
Seed = Annotated[
    int | None, typer.Option("--seed", metavar="N", callback=_count, help="The seed of all random choices.")
]
Keep = Annotated[
    int | None, typer.Option("--keep", metavar="N", min=1, max=limits.KEEP, help="Write the N best distinct plans.")
]
Spread = Annotated[
    int | None,
    typer.Option(
        "--spread", metavar="N", min=0, max=limits.SPREAD, help="Lay out for each product's N shortest paths; 0 is off."
    ),
]
Baseline = Annotated[
    str | None, typer.Option("--baseline", metavar="LAYOUT", help="Report the change against this layout.")
]
Start = Annotated[str | None, typer.Option("--start", metavar="LAYOUT", help="Search from this layout.")]
Moves = Annotated[
    int | None,
    typer.Option(
        "--moves", metavar="N", callback=_count, help="Move at most N machines of the start or accepted layout."
    ),
]
Horizon = Annotated[
    float | None,
    typer.Option("--horizon", metavar="N", callback=periods, help="Make only moves that pay back within N periods."),
]
Budget = Annotated[
    float | None, typer.Option("--budget", metavar="N", callback=_money, help="Spend at most this on moves.")
]
Phase = Annotated[str | None, typer.Option("--phase", metavar="NAME", help="Look at this phase of the shop.")]
Fresh = Annotated[bool, typer.Option("--fresh", help="Ignore the accepted layout.")]
BuiltLayout = Annotated[
    str | None,
    typer.Option("--layout", metavar="LAYOUT", help="A layout's name, or a .shop, table or .dxf file that holds one."),
]
Seeds = Annotated[
    str | None, typer.Option("--seeds", metavar="N", help="Seeds 1 to N; or VALUES. By default three, from --seed on.")
]

Jobs = Annotated[
    int | None, typer.Option("--jobs", "-j", metavar="N", min=1, help="Cores to use; all by default. Same result.")
]
TimeLimit = Annotated[
    float | None,
    typer.Option(
        "--time-limit", metavar="SECONDS", callback=_seconds, help="Solve for this long, in place of an effort."
    ),
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Search on the Dask cluster at this address.")
]
