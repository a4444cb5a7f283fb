"""`fractaldsl budget`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from fractaldsl.cli import amounts, options
from fractaldsl.cli.display import terminal
from fractaldsl.cli.shops import one_phase
from fractaldsl.cli.study import StudyCommand, with_study_flags
from fractaldsl.model.shop import Shop

if TYPE_CHECKING:
    from fractaldsl.studies.budget import Offers

Budgets = Annotated[
    str | None,
    typer.Option(
        "--budgets", metavar="SUMS", help="With commas: 5000,20000. By default up to the best layout's price."
    ),
]


@with_study_flags
def budget(
    command: StudyCommand,
    phase: options.Phase = None,
    budgets: Budgets = None,
    start: options.Start = None,
    horizon: options.Horizon = None,
    moves: options.Moves = None,
    seed: options.Seed = None,
) -> int:
    """Show what each budget for moves saves, and where more money stops paying.

    It starts from the shop's start layout, or else from the accepted one.
    """
    sums = amounts.sums(budgets, "--budgets")
    shop = command.shop(seed=seed, start=start, horizon=horizon)
    shop = one_phase(command.with_start(shop), phase, command.quiet)
    shop = shop.with_settings(moves=moves)
    from fractaldsl.studies.budget import budget_study
    from fractaldsl.studies.outputs.budget import budget_files

    study = partial(budget_study, shop, budgets=sums)
    return command.run(study, partial(budget_files, shop), partial(_summarise, shop))


def _summarise(shop: Shop, study: "Offers") -> None:
    from fractaldsl.studies.outputs.budget import budget_answer, budget_row

    terminal.say(budget_answer(shop, study), "bold")
    rows = [budget_row(study, offer) for offer in study.offers]
    headings = {"budget": "budget", "moves": "moves", "move_cost": "spent", "saving": f"saved per {shop.period}"}
    headings |= {"payback": "payback", "extra_payback": "of the extra", **({"gain": "gain"} if study.horizon else {})}
    terminal.say_table(headings.values(), [[row.get(key) for key in headings] for row in rows], "r" * len(headings))
    if refused := [row for row in rows if not row["met"]]:
        terminal.say(refused[-1]["reason"])
