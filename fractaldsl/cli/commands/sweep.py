"""`fractaldsl sweep`."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from fractaldsl.cli import options
from fractaldsl.cli.display import terminal
from fractaldsl.cli.shops import open_layout, open_shop
from fractaldsl.cli.study import FIGURES, StudyCommand, figure_cells
from fractaldsl.model import limits
from fractaldsl.model.wording import figure
from fractaldsl.studies.axes import Axes, fractions, whole_numbers

if TYPE_CHECKING:
    from fractaldsl.studies.sweep import Sweep

Value = TypeVar("Value")

Coca = Annotated[str | None, typer.Option("--coca", metavar="VALUES", help="Such as 0.5, or 0,0.5,1, or 0:1:0.2.")]
Cocv = Annotated[str | None, typer.Option("--cocv", metavar="VALUES", help="Written like --coca.")]
Cells = Annotated[str | None, typer.Option("--cells", metavar="VALUES", help="Counts of cells, such as 2,4 or 2:6.")]
Extra = Annotated[
    str | None, typer.Option("--extra-machines", metavar="N", help="Buy 0 to N machines, the best first; or VALUES.")
]
Seeds = Annotated[str | None, typer.Option("--seeds", metavar="N", help="Seeds 1 to N; or VALUES, such as 4:8.")]
Layout = Annotated[
    str | None, typer.Option("--layout", metavar="LAYOUT", help="Only reroute, through this layout: a name or a file.")
]


def sweep(
    file: options.File,
    coca: Coca = None,
    cocv: Cocv = None,
    cells: Cells = None,
    extra_machines: Extra = None,
    seeds: Seeds = None,
    layout: Layout = None,
    out: options.Out = None,
    method: options.Method = None,
    effort: options.Effort = None,
    seed: options.Seed = None,
    spread: options.Spread = None,
    baseline: options.Baseline = None,
    start: options.Start = None,
    moves: options.Moves = None,
    only: options.Only = None,
    jobs: options.Jobs = None,
    time_limit: options.TimeLimit = None,
    scheduler: options.Scheduler = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> int:
    """Show what COCA, COCV, the count of cells or more machines do to the score.

    Each point gets a layout of its own, all with the machines that the strictest point needs.
    """
    axes = _axes(coca, cocv, cells, extra_machines, seeds)
    if seeds is not None and seed is not None:
        raise typer.BadParameter("give --seed or --seeds, not both")
    if layout is not None and (axes.cells or axes.extra_machines or axes.seeds or start or moves is not None):
        raise typer.BadParameter("--layout moves and adds nothing, so only --coca and --cocv can vary with it")
    shop = open_shop(
        file, method=method, effort=effort, seed=seed, spread=spread, baseline=baseline, start=start, moves=moves
    )
    if moves is not None and shop.settings.start is None:
        raise typer.BadParameter("--moves needs a layout to start from: give --start too")
    shop, given = (shop, None) if layout is None else open_layout(shop, layout)
    axes.points(shop)  # refuses a bad sweep before the solver loads
    from fractaldsl.studies import sweep as sweeps
    from fractaldsl.studies.outputs.sweep import sweep_files

    study = partial(sweeps.sweep, shop, axes) if given is None else partial(sweeps.reroute, shop, given, axes)
    command = StudyCommand("sweep", file, out, only, jobs, time_limit, scheduler, force, quiet)
    return command.run(study, sweep_files, _summarise)


def _axes(coca: str | None, cocv: str | None, cells: str | None, extra: str | None, seeds: str | None) -> Axes:
    axes = Axes(
        _read("--coca", coca, fractions),
        _read("--cocv", cocv, fractions),
        _read("--cells", cells, partial(whole_numbers, least=1, most=limits.CELLS)),
        _read("--extra-machines", extra, partial(whole_numbers, least=0, most=limits.MACHINES, counts_from=0)),
        _read("--seeds", seeds, partial(whole_numbers, least=0, most=limits.LARGEST_NUMBER, counts_from=1)),
    )
    if not any(vars(axes).values()):
        raise typer.BadParameter("name what to vary: --coca, --cocv, --cells, --extra-machines or --seeds")
    return axes


def _read(flag: str, text: str | None, reader: Callable[[str], list[Value]]) -> list[Value]:
    try:
        return [] if text is None else reader(text)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint=flag) from None


def _summarise(swept: "Sweep") -> None:
    from fractaldsl.studies.outputs.sweep import AXES, sweep_answer, varied_axes

    axes = varied_axes(swept)
    terminal.say(sweep_answer(swept), "bold")
    rows = [
        (str(number), *(f"{getattr(point, axis):.12g}" for axis in axes), *figure_cells(outcome))
        for number, (point, outcome) in enumerate(swept.outcomes.items(), start=1)
    ]
    terminal.say_table(("point", *(AXES[axis] for axis in axes), *FIGURES), rows)
    for number, (best, *_) in enumerate(swept.purchases, start=1):
        if best.saving is not None:
            terminal.say(f"Extra machine {number}: {best.type}, costs {figure(best.cost)}, saves {figure(best.saving)}")
    unmet = [(number, each) for number, each in enumerate(swept.outcomes.values(), start=1) if each.plan is None]
    for number, outcome in unmet[:3]:
        terminal.say(f"Point {number}: {outcome.reason}")
