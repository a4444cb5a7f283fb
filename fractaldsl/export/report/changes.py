"""The section on the change from a baseline: what it saves, which machines move, and in which order."""

from collections.abc import Sequence
from typing import NamedTuple

from fractaldsl.export.economics import Change, money, move_cost_of, step_accounts
from fractaldsl.export.layout_source import COMPASS
from fractaldsl.export.report.blocks import Block, Cell, Pick, PlanFigure, Rows, Section, Table
from fractaldsl.export.report.figures import figure, in_currency, periods, place, signed
from fractaldsl.export.running import running_word, with_year
from fractaldsl.model.floor import Place
from fractaldsl.model.plan import Baseline, Lift, Plan
from fractaldsl.model.pricing import account_of
from fractaldsl.model.spelling import listed

STEP_KEY = "Purple moves in this step, from its dashed place. White is in its final place. Grey moves later."


class StepInWords(NamedTuple):
    title: str
    facts: list[tuple[str, str]]
    lifts: list[str]


def change_section(plan: Plan, baseline: Baseline, change: Change) -> Section:
    unit, account = plan.shop.unit, account_of(plan)
    totals = [(f"Travel ({unit})", plan.score, change.score), ("Trips", plan.trips, plan.trips - baseline.trips)]
    if account.hours is not None and change.hours is not None:
        totals.append(("Handling hours", account.hours, change.hours))
    if account.total is not None and change.cost is not None:
        totals.append((in_currency(plan.shop, f"{running_word(plan)} cost"), account.total, change.cost))
    rows: Rows = [[name, now - by, now, signed(by)] for name, now, by in totals]
    blocks: list[Block] = [Table([f"Per {plan.shop.period}", baseline.name, "This plan", "Change"], rows)]
    if baseline.moves:
        moves: Rows = [
            [
                Pick("machine", move.machine),
                _where(move.before),
                _where(move.after),
                move.distance,
                move_cost_of(plan, move),
            ]
            for move in baseline.moves
        ]
        header = ["Machine", "From", "To", f"Distance ({unit})", in_currency(plan.shop, "Cost")]
        blocks.append(Table(header, moves, "Moves", _payback(plan, change)))
    if baseline.added:
        blocks.append(f"New machines: {listed(baseline.added, most=30)}.{_investment(plan, change)}")
    if baseline.steps:
        blocks.append(_steps_table(plan, baseline))
    if baseline.removed:
        blocks.append(f"Machines that are no longer there: {listed(baseline.removed, most=30)}.")
    return Section("Change and moves", blocks)


def _where(stand: Place) -> str:
    cell = f", in {stand.cell}" if stand.cell else ""
    return f"{place(stand.at)} facing {COMPASS.get(stand.facing) or f'{stand.facing:.4g}°'}{cell}"


def _payback(plan: Plan, change: Change) -> str:
    if change.unpriced:
        return f"For a payback, give a move_cost to {listed(change.unpriced)}."
    cost = f"The moves cost {money(plan.shop, change.move_cost or 0.0)}"
    if change.cost is None:
        return f"{cost}. For a payback, give the shop a handling block with a cost."
    if change.payback is None:
        return f"{cost} and save nothing, so they do not pay back."
    saving = with_year(plan.shop, -change.cost, f" per {plan.shop.period}")
    return f"{cost} and save {saving}: they pay back in {periods(plan.shop.period, change.payback)}."


def _investment(plan: Plan, change: Change) -> str:
    if change.unpriced_types:
        return f" For the whole investment, give a cost to {listed(change.unpriced_types)}."
    if change.investment is None:
        return ""
    back = change.investment_payback
    end = "" if back is None else f", which the saving pays back in {periods(plan.shop.period, back)}"
    return f" With them the investment is {money(plan.shop, change.investment)}{end}."


def _steps_table(plan: Plan, baseline: Baseline) -> Table:
    shop, accounts = plan.shop, step_accounts(plan)
    columns: dict[str, list[Cell]] = {
        "Step": [number for number, _ in enumerate(accounts, 1)],
        "Machines": [listed([_in_turn(lift) for lift in step.lifts], most=12) for step in baseline.steps],
        "Completes": [listed(step.forms) if step.forms else None for step in baseline.steps],
        f"Travel ({shop.unit})": [step.score for step in baseline.steps],
        in_currency(shop, f"Saving per {shop.period}"): [account.saving for account in accounts],
        in_currency(shop, "Spent"): [account.investment for account in accounts],
        "Payback": [None if each.payback is None else periods(shop.period, each.payback) for each in accounts],
    }
    shown = {name: cells for name, cells in columns.items() if any(cell is not None for cell in cells)}
    note = "Each figure is that once the step is done, counted from the start. The plant can stop after any step. "
    note += "The slider under the plan goes through them."
    return Table(list(shown), list(zip(*shown.values(), strict=True)), "In this order", note)


def _in_turn(lift: Lift) -> str:
    return lift.to.machine + " (parked)" * lift.parked


def steps_in_words(plan: Plan) -> list[StepInWords]:
    baseline, shop, steps = plan.baseline, plan.shop, list[StepInWords]()
    if baseline is None:
        return steps
    stands = {move.machine: move.before for move in baseline.moves}
    for number, (step, account) in enumerate(zip(baseline.steps, step_accounts(plan), strict=True), 1):
        facts = [("Travel", f"{figure(step.score)} {shop.unit}")]
        for label, amount in ((f"Saving per {shop.period}", account.saving), ("Spent so far", account.investment)):
            facts += [] if amount is None else [(label, money(shop, amount))]
        facts += [] if account.payback is None else [("Payback so far", periods(shop.period, account.payback))]
        facts += [("Completes", listed(step.forms))] if step.forms else []
        lifts = []
        for lift in step.lifts:
            lifts.append(_lift(lift, stands.get(lift.to.machine)))
            stands[lift.to.machine] = lift.to
        steps.append(StepInWords(f"Step {number} of {len(baseline.steps)}", facts, lifts))
    return steps


def steps_section(plan: Plan, svgs: Sequence[str]) -> Section:
    figures = [
        PlanFigure(step.title, svg, " ".join([*step.lifts, *(f"{label}: {value}." for label, value in step.facts)]))
        for step, svg in zip(steps_in_words(plan), svgs, strict=True)
    ]
    return Section("Each step", [STEP_KEY, *figures])


def steps_of(plan: Plan) -> list[dict[str, object]]:
    """For the viewer: the baseline, and then each step. `viewer/types.d.ts` names the parts."""
    baseline = plan.baseline
    if baseline is None or not baseline.steps:
        return []
    first = StepInWords(f"The layout “{baseline.name}”", [("Travel", f"{figure(baseline.score)} {plan.shop.unit}")], [])
    places = [[], *([lift.to for lift in step.lifts if not lift.parked] for step in baseline.steps)]
    return [
        words._asdict() | {"arrivals": [{"id": to.machine, "at": to.at, "facing": to.facing} for to in arrivals]}
        for words, arrivals in zip([first, *steps_in_words(plan)], places, strict=True)
    ]


def _lift(lift: Lift, before: Place | None) -> str:
    name = lift.to.machine
    if before is None:
        return f"Set up the new {name} at {_where(lift.to)}."
    if lift.parked:
        return f"Park {name} at {place(lift.to.at)}."
    return f"Move {name} from {place(before.at)} to {_where(lift.to)}."
