"""`fractaldsl simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fractaldsl import api
from fractaldsl.cli import amounts, options, status, terminal
from fractaldsl.cli.diagnostics import report
from fractaldsl.cli.places import output_folder
from fractaldsl.cli.shops import built_layout, open_shop
from fractaldsl.cli.study import run_study
from fractaldsl.cli.wording import figure
from fractaldsl.model import limits

if TYPE_CHECKING:
    from fractaldsl.studies.runner import Runner
    from fractaldsl.studies.simulate import Simulation


def _periods(value: float | None) -> float | None:
    if value is not None and not limits.SMALLEST_NUMBER <= value <= limits.LARGEST_NUMBER:
        raise typer.BadParameter("give a number of periods above 0")
    return value


Variability = Annotated[
    str,
    typer.Option(
        "--variability",
        metavar="CV",
        help="A processing time's standard deviation over its mean: 0 is fixed, 1 exponential.",
    ),
]
Patience = Annotated[
    str,
    typer.Option(
        "--patience", metavar="TIME", help="Extra waiting that a lot accepts for its planned machine: 30min, 2h, inf."
    ),
]
Demand = Annotated[str, typer.Option("--demand", metavar="SHARE", help="The share of each demand to release.")]
Replications = Annotated[
    int, typer.Option("--replications", metavar="N", min=2, max=limits.SWEEP_POINTS, help="Independent runs.")
]
Periods = Annotated[
    float | None,
    typer.Option("--periods", metavar="N", callback=_periods, help="Measured length of a run; by default, to suit."),
]

_TYPES_SHOWN = 12


def simulate(
    file: options.File,
    layout: options.BuiltLayout = None,
    out: options.Out = None,
    variability: Variability = "1",
    patience: Patience = "0",
    demand: Demand = "100%",
    replications: Replications = 10,
    periods: Periods = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> int:
    """Run a fixed plan with random arrivals: flow time, work in progress, utilisation and real travel.

    Without --layout it takes the last build's layout, or else the accepted one.
    """
    scatter = amounts.share(variability, "--variability", least=0.0, most=10.0)
    waiting, released = amounts.hours(patience, "--patience"), amounts.share(demand, "--demand", least=0.01, most=10.0)
    shop, given = built_layout(open_shop(file, seed=seed), file, layout)
    folder = output_folder(file, out, "simulate")

    def study(runner: "Runner") -> tuple["Simulation", list[Path]]:
        from fractaldsl.export.files import guard_files
        from fractaldsl.simulation.engine import Rules
        from fractaldsl.studies import simulate as studied
        from fractaldsl.studies.simulate_files import FILES, write_simulation

        guard_files(folder, FILES, force=force)
        rules = Rules(scatter, waiting)
        settings = studied.SimulationSettings(rules, replications, shop.settings.seed, periods, released)
        found = studied.simulate(api.scored(shop, given), settings, runner)
        return found, write_simulation(found, folder, force)

    result = run_study(study, folder, jobs=jobs, scheduler=scheduler, quiet=quiet)
    if result is None:
        return status.INTERRUPTED
    report((*result[0].plan.warnings, *result[0].warnings))
    if not quiet:
        _summarise(result[0])
        terminal.say_written(folder, result[1])
    return status.DONE


def _summarise(study: "Simulation") -> None:
    from fractaldsl.studies.simulate_report import busiest_first, simulation_answer, with_margin

    shop, settings = study.plan.shop, study.settings
    usages = [
        (u.name, f"{100 * u.planned:.1f}", with_margin(u.utilisation, 100, 1)) for u in busiest_first(study.types)
    ]
    terminal.say_table(("utilisation, %", "planned", "simulated"), usages, most=_TYPES_SHOWN)
    terminal.say()
    rows = [
        ("flow time, h", figure(study.unhindered), with_margin(study.flow_time)),
        ("lots in progress", "", with_margin(study.work_in_progress)),
        (f"travel, {shop.unit} per {shop.period}", figure(study.planned_travel), with_margin(study.travel)),
        (f"units per {shop.period}", figure(study.demand), with_margin(study.output)),
    ]
    terminal.say_table(("", "planned", "simulated"), rows)
    runs = f"{settings.replications} runs of {figure(study.hours)} h"
    terminal.say(f"  {runs}, variability {settings.rules.variability:g}; ± is a 95% confidence interval", "dim")
    terminal.say()
    terminal.say(simulation_answer(study))
