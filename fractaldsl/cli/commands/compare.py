"""`fractaldsl compare`."""

from collections.abc import Sequence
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

_NOT_BESIDE_TODAY = ("cost", "utilisation", "shared travel")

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
    start: options.Start = None,
    budget: options.Budget = None,
    horizon: options.Horizon = None,
) -> int:
    """Set function, group, holographic and fractal A to D side by side.

    Every design gets the same searches and load limits, and keeps your floor, pins, docks and fixed counts.
    With --start, each is a re-layout of that one, within --budget or --horizon.
    """
    limit = None if max_load is None else amounts.share(max_load, "--max-load", least=0.01, most=1.0)
    shop, tried = command.seeded_shop(
        seed, seeds, spread=spread, baseline=baseline, start=start, budget=budget, horizon=horizon
    )
    from_start = (start, budget, horizon) != (None, None, None)
    shop = one_phase(command.with_start(shop) if from_start else shop, phase, command.quiet)
    shop = with_limits(shop, loads, limit)
    from fractaldsl.studies.compare import compare as compared
    from fractaldsl.studies.outputs.compare import comparison_files

    return command.run(
        partial(compared, shop, seeds=tried, from_start=from_start), partial(comparison_files, shop, tried), _summarise
    )


def _summarise(designs: dict[str, "Design"]) -> None:
    from fractaldsl.studies.outputs.compare_today import with_today
    from fractaldsl.studies.outputs.compare_words import comparison_answer, seeds_of, spread

    terminal.say(comparison_answer(designs), "bold")
    rows = with_today(designs)
    shown = [design.shown for design in rows.values()]
    figures = figure_columns(shown)
    if "today" in rows:  # the question is then what a change costs and earns
        figures = {key: cells for key, cells in figures.items() if key not in _NOT_BESIDE_TODAY}
        figures |= {key: [each.figures[key] for each in shown] for key in ("investment", "payback")}
    columns: dict[str, Sequence[terminal.Cell]] = {"design": list(rows)}
    for heading, cells in figures.items():
        columns[heading] = cells
        if heading == "score" and seeds_of(designs) > 1:
            columns[f"over {seeds_of(designs)} seeds"] = [spread(each.scores) or None for each in rows.values()]
    terminal.say_columns(columns)
    for name, design in designs.items():
        if not design.met:
            terminal.say(f"{name}: {design.shown.reason}")
