"""`fractaldsl sweep`."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from fractaldsl.cli import options
from fractaldsl.cli.amounts import listed_values, seed_values
from fractaldsl.cli.display import terminal
from fractaldsl.cli.shops import one_phase, open_layout
from fractaldsl.cli.study import StudyCommand, figure_columns, with_study_flags
from fractaldsl.model import limits
from fractaldsl.model.phases import layout_in
from fractaldsl.model.wording import figure
from fractaldsl.studies.axes import Axes, fractions, kinds_of_loads, load_shares, whole_numbers

if TYPE_CHECKING:
    from fractaldsl.studies.sweep import Sweep

Coca = Annotated[str | None, typer.Option("--coca", metavar="VALUES", help="Such as 0.5, or 0,0.5,1, or 0:1:0.2.")]
Cocv = Annotated[str | None, typer.Option("--cocv", metavar="VALUES", help="Written like --coca.")]
Cells = Annotated[str | None, typer.Option("--cells", metavar="VALUES", help="Counts of cells, such as 2,4 or 2:6.")]
Extra = Annotated[
    str | None, typer.Option("--extra-machines", metavar="N", help="Buy 0 to N machines, the best first; or VALUES.")
]
Loads = Annotated[
    str | None, typer.Option("--loads", metavar="KINDS", help="Any of free, balanced and even, with commas; or all.")
]
MaxLoad = Annotated[str | None, typer.Option("--max-load", metavar="VALUES", help="Such as 80%,90%, or 0.7:1:0.1.")]
Seeds = Annotated[str | None, typer.Option("--seeds", metavar="N", help="Seeds 1 to N; or VALUES, such as 4:8.")]
Layout = Annotated[
    str | None, typer.Option("--layout", metavar="LAYOUT", help="Only reroute, through this layout: a name or a file.")
]


@with_study_flags
def sweep(
    command: StudyCommand,
    coca: Coca = None,
    cocv: Cocv = None,
    loads: Loads = None,
    max_load: MaxLoad = None,
    cells: Cells = None,
    extra_machines: Extra = None,
    seeds: Seeds = None,
    layout: Layout = None,
    phase: options.Phase = None,
    seed: options.Seed = None,
    spread: options.Spread = None,
    baseline: options.Baseline = None,
    start: options.Start = None,
    moves: options.Moves = None,
) -> int:
    """Show what COCA, COCV, load limits, the count of cells or more machines do to travel and flow time.

    Each point gets a layout of its own, all with the machines that the strictest point needs.
    """
    axes = Axes(
        listed_values("--coca", coca, fractions),
        listed_values("--cocv", cocv, fractions),
        listed_values("--cells", cells, partial(whole_numbers, least=1, most=limits.CELLS)),
        listed_values(
            "--extra-machines", extra_machines, partial(whole_numbers, least=0, most=limits.MACHINES, counts_from=0)
        ),
        seed_values(seeds, seed),
        listed_values("--loads", loads, kinds_of_loads),
        listed_values("--max-load", max_load, load_shares),
    )
    if not any(vars(axes).values()):
        raise typer.BadParameter(
            "name what to vary: --coca, --cocv, --loads, --max-load, --cells, --extra-machines or --seeds"
        )
    if layout is not None and (axes.cells or axes.extra_machines or axes.seeds or start or moves is not None):
        raise typer.BadParameter("--layout moves and adds nothing, so only targets and load limits can vary with it")
    shop = command.shop(seed=seed, spread=spread, baseline=baseline, start=start, moves=moves)
    if moves is not None and shop.settings.start is None:
        raise typer.BadParameter("--moves needs a layout to start from: give --start too")
    shop, given = (shop, None) if layout is None else open_layout(shop, layout)
    shop, given = one_phase(shop, phase, command.quiet, given), given and layout_in(shop, phase, given)
    axes.points(shop)  # refuses a bad sweep before the solver loads
    from fractaldsl.studies import sweep as sweeps
    from fractaldsl.studies.outputs.sweep import sweep_files

    study = partial(sweeps.sweep, shop, axes) if given is None else partial(sweeps.reroute, shop, given, axes)
    return command.run(study, sweep_files, _summarise)


def _summarise(swept: "Sweep") -> None:
    from fractaldsl.studies.outputs.sweep_words import AXES, bare_value, limits_vary, sweep_answer, varied_axes

    terminal.say(sweep_answer(swept), "bold")
    columns: dict[str, Sequence[terminal.Cell]] = {
        "point": range(1, len(swept.outcomes) + 1),
        **{AXES[axis]: [bare_value(axis, getattr(p, axis)) for p in swept.outcomes] for axis in varied_axes(swept)},
        **figure_columns(list(swept.outcomes.values()), with_flow_time=limits_vary(swept)),
    }
    terminal.say_columns(columns)
    for number, (best, *_) in enumerate(swept.purchases, start=1):
        if best.saving is not None:
            terminal.say(f"Extra machine {number}: {best.type}, costs {figure(best.cost)}, saves {figure(best.saving)}")
    unmet = [(number, each) for number, each in enumerate(swept.outcomes.values(), start=1) if each.plan is None]
    for number, outcome in unmet[:3]:
        terminal.say(f"Point {number}: {outcome.reason}")
