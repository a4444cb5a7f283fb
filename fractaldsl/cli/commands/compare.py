"""`fractaldsl compare`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from fractaldsl.cli import amounts, options
from fractaldsl.cli.display import terminal
from fractaldsl.cli.shops import one_phase
from fractaldsl.cli.study import StudyCommand, figure_columns, with_study_flags
from fractaldsl.studies.load_limits import with_limits

if TYPE_CHECKING:
    from fractaldsl.studies.compare import Design

Loads = Annotated[
    Literal["free", "balanced", "even"] | None,
    typer.Option("--loads", case_sensitive=False, help="The `loads` of every design."),
]
MaxLoad = Annotated[str | None, typer.Option("--max-load", metavar="SHARE", help="The `max_load` of every design.")]


@with_study_flags
def compare(
    command: StudyCommand,
    phase: options.Phase = None,
    seed: options.Seed = None,
    seeds: options.Seeds = None,
    loads: Loads = None,
    max_load: MaxLoad = None,
    spread: options.Spread = None,
    baseline: options.Baseline = None,
) -> int:
    """Set function, group, holographic and fractal A to D side by side.

    Every design gets the same searches and load limits, and keeps your floor, pins, docks and fixed counts.
    """
    asked = amounts.seed_values(seeds, seed)
    limit = None if max_load is None else amounts.share(max_load, "--max-load", least=0.01, most=1.0)
    shop = command.shop(seed=asked[0] if asked else seed, spread=spread, baseline=baseline)
    shop, tried = (
        with_limits(one_phase(shop, phase, command.quiet), loads, limit),
        asked or amounts.usual_seeds(shop.settings.seed),
    )
    from fractaldsl.studies.compare import compare as compared
    from fractaldsl.studies.outputs.compare import comparison_files

    return command.run(partial(compared, shop, seeds=tried), partial(comparison_files, shop, tried), _summarise)


def _summarise(designs: dict[str, "Design"]) -> None:
    from fractaldsl.studies.outputs.compare_words import comparison_answer, seeds_of, spread

    terminal.say(comparison_answer(designs), "bold")
    columns = {"design": list(designs)}
    for heading, cells in figure_columns([design.shown for design in designs.values()]).items():
        columns[heading] = cells
        if heading == "score" and seeds_of(designs) > 1:
            scores = ([outcome.score for outcome in design.met] for design in designs.values())
            columns[f"over {seeds_of(designs)} seeds"] = [spread(each) if each else "-" for each in scores]
    terminal.say_table(tuple(columns), list(zip(*columns.values(), strict=True)))
    for name, design in designs.items():
        if not design.met:
            terminal.say(f"{name}: {design.shown.reason}")
