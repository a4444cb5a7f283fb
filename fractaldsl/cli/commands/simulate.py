"""`fractaldsl simulate`."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from fractaldsl.cli import amounts, options
from fractaldsl.cli.display import terminal
from fractaldsl.cli.display.diagnostics import report
from fractaldsl.cli.study import StudyCommand, with_study_flags
from fractaldsl.model import limits
from fractaldsl.model.wording import figure

if TYPE_CHECKING:
    from fractaldsl.studies.runner import Runner
    from fractaldsl.studies.simulate import Simulation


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
Within = Annotated[
    Literal["pool", "shop"],
    typer.Option("--within", help="Where a lot may take another machine of the type: in its own cell, or anywhere."),
]
Demand = Annotated[str, typer.Option("--demand", metavar="SHARE", help="The share of each demand to release.")]
Replications = Annotated[
    int, typer.Option("--replications", metavar="N", min=2, max=limits.SWEEP_POINTS, help="Independent runs.")
]
Periods = Annotated[
    float | None,
    typer.Option(
        "--periods", metavar="N", callback=options.periods, help="Measured length of a run; by default, to suit."
    ),
]

_TYPES_SHOWN = 12


@with_study_flags
def simulate(
    command: StudyCommand,
    layout: options.BuiltLayout = None,
    phase: options.Phase = None,
    variability: Variability = "1",
    patience: Patience = "0",
    within: Within = "pool",
    demand: Demand = "100%",
    replications: Replications = 10,
    periods: Periods = None,
    seed: options.Seed = None,
    spread: options.Spread = None,
) -> int:
    """Run a fixed plan with random arrivals: flow time, work in progress, utilisation and real travel.

    Without --layout it takes the last build's layout, or the accepted one if that has changed since. With neither
    it designs the shop first, and only then do --method, --effort, --spread and --time-limit apply.
    """
    scatter = amounts.share(variability, "--variability", least=0.0, most=10.0)
    waiting = amounts.hours(patience, "--patience")
    released = amounts.share(demand, "--demand", least=0.01, most=10.0)
    shop = command.shop(seed=seed, spread=spread)
    from fractaldsl.simulation.engine import Behaviour
    from fractaldsl.studies import simulate as simulations
    from fractaldsl.studies.outputs.simulate import simulation_files
    from fractaldsl.studies.replications import SimulationSettings

    settings = SimulationSettings(
        Behaviour(scatter, waiting), replications, shop.settings.seed, periods, released, within
    )
    plan_with = command.fixed_plan(shop, layout, phase)

    def study(runner: "Runner") -> "Simulation":
        found = simulations.simulate(plan_with(runner), settings, runner)
        report(found.warnings)
        return found

    return command.run(study, simulation_files, _summarise)


def _summarise(study: "Simulation") -> None:
    from fractaldsl.studies.outputs import simulate_report as words
    from fractaldsl.studies.outputs.simulate_report import with_margin

    shop, settings, outlook = study.plan.shop, study.settings, study.expected
    terminal.say(words.simulation_answer(study), "bold")
    usages = [
        (u.name, f"{100 * u.planned:.1f}", with_margin(u.utilisation, 100, 1), with_margin(u.queue))
        for u in words.busiest_first(study.types)
    ]
    terminal.say_table(("utilisation, %", "planned", "simulated", "lots waiting"), usages, most=_TYPES_SHOWN)
    for fleet in study.vehicles:
        terminal.say()
        terminal.say_table(
            (f"{fleet.count:,} x {fleet.name}", "planned", "simulated"), words.vehicle_rows(study, fleet)
        )
    if study.operators:
        terminal.say()
        terminal.say_table(words.team_header(study), words.team_rows(study))
    terminal.say()
    rows = [
        ("flow time, h", outlook.flow_time if outlook else "endless", with_margin(study.flow_time)),
        ("lots in progress", outlook.work_in_progress if outlook else "endless", with_margin(study.work_in_progress)),
        (f"travel, {shop.unit} per {shop.period}", study.expected_travel, with_margin(study.travel)),
        (f"units per {shop.period}", study.demand, with_margin(study.output)),
    ]
    terminal.say_table(("", "outlook", "simulated"), rows)
    runs = f"{settings.replications} runs of {figure(study.hours)} h"
    terminal.say(f"  {runs}, variability {settings.rules.variability:g}; ± is a 95% confidence interval", "dim")
    terminal.say(f"  {words.outlook_assumes(study)}", "dim")
