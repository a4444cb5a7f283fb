"""What a plan's report says first, and its section on the change from a baseline."""

import math

from fractaldsl.export.economics import Change, change_of, handling_of, intracell_share, move_cost_of, move_distance
from fractaldsl.export.report.blocks import Block, Cell, KeyFigure, Section, Table
from fractaldsl.export.report.figures import figure, percent
from fractaldsl.model.floor import Place
from fractaldsl.model.plan import Baseline, Plan
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import counted

_COMPASS = {0.0: "east", 90.0: "north", 180.0: "west", 270.0: "south"}


def answer_of(plan: Plan) -> str:
    shop, change = plan.shop, change_of(plan)
    cells = len(plan.as_layout().cell_names)
    machines = counted(len(plan.machines), "machine")
    if cells:
        machines += f" in {counted(cells, 'department' if shop.cells.organization == 'function' else 'cell')}"
    answer = f"With {machines}, the work travels {figure(plan.score)} {shop.unit} per {shop.period}"
    if plan.baseline is None or change is None:
        answer += "."
    else:
        answer += (
            f", {_against(plan, change)} in the layout “{plan.baseline.name}”. {_price(plan, plan.baseline, change)}"
        )
    if overloaded := sum(machine.utilisation > 1 + 1e-6 for machine in plan.machines):
        answer += f" {counted(overloaded, 'machine')} cannot do all the work in the hours available."
    return answer + " The search was interrupted: this is the best plan that it had found." * plan.interrupted


def _against(plan: Plan, change: Change) -> str:
    if change.score == 0:
        return "as far as"
    amount = f"{figure(abs(change.score))} {plan.shop.unit}" if change.share is None else percent(abs(change.share))
    return f"{amount} {'less' if change.score < 0 else 'more'} than"


def _price(plan: Plan, baseline: Baseline, change: Change) -> str:
    count = len(baseline.moves)
    if not count:
        return "No machine moves."
    moves = f"{counted(count, 'machine')} {'moves' if count == 1 else 'move'}"
    if change.payback is None:
        return f"{moves}."
    return f"{moves}, which pays back in {_periods(plan, change.payback)}."


def _periods(plan: Plan, count: float) -> str:
    period = plan.shop.period
    if period.lower() in ("period", "shift", "day", "week", "month", "quarter", "year"):
        return f"{figure(count)} {period}{'s' * (figure(count) != '1')}"
    return f"{figure(count)} × {period}"


def key_figures(plan: Plan) -> list[KeyFigure]:
    shop, handled, change = plan.shop, handling_of(plan), change_of(plan)
    per = f"per {shop.period}"
    figures = [KeyFigure("Score", f"{figure(plan.score)} {shop.unit}", f"in {figure(plan.trips)} trips {per}")]
    needed = sum(need.needed for need in plan.needs)
    timed = [machine for machine in plan.machines if 0 < machine.available < math.inf]
    figures.append(
        KeyFigure("Machines", f"{len(plan.machines):,}", f"the load needs {needed:,}" * bool(needed and timed))
    )
    if timed:
        mean = sum(machine.load for machine in timed) / sum(machine.available for machine in timed)
        figures.append(KeyFigure("Utilisation", percent(mean), f"at most {percent(max(m.utilisation for m in timed))}"))
    if any(machine.cell for machine in plan.machines):
        figures.append(KeyFigure("Made in one cell", percent(intracell_share(plan)), "of all units"))
    if handled:
        cost = "" if handled.cost is None else f", costing {figure(handled.cost)}"
        figures.append(KeyFigure("Handling", f"{figure(handled.hours)} h", f"{per}{cost}"))
    if change and change.payback is not None and change.move_cost:
        figures.append(
            KeyFigure("Payback", _periods(plan, change.payback), f"the moves cost {figure(change.move_cost)}")
        )
    return figures


def change_section(plan: Plan, baseline: Baseline, change: Change) -> Section:
    unit, handled = plan.shop.unit, handling_of(plan)
    totals = [(f"Travel ({unit})", plan.score, change.score), ("Trips", plan.trips, plan.trips - baseline.trips)]
    if handled and change.hours is not None:
        totals.append(("Handling hours", handled.hours, change.hours))
    if handled and handled.cost is not None and change.cost is not None:
        totals.append(("Handling cost", handled.cost, change.cost))
    rows: list[list[Cell]] = [
        [name, now - by, now, f"{'+' * (round(by, 4) > 0)}{figure(round(by, 4))}"] for name, now, by in totals
    ]
    blocks: list[Block] = [Table([f"Per {plan.shop.period}", baseline.name, "This plan", "Change"], rows)]
    if baseline.moves:
        moves: list[list[Cell]] = [
            [move.machine, _where(move.before), _where(move.after), move_distance(move), move_cost_of(plan, move)]
            for move in baseline.moves
        ]
        header = ["Machine", "From", "To", f"Distance ({unit})", "Cost"]
        blocks.append(Table(header, moves, "Moves", _payback(plan, change)))
    if baseline.added:
        blocks.append(f"New machines: {listed(baseline.added, most=30)}.")
    if baseline.removed:
        blocks.append(f"Machines that are no longer there: {listed(baseline.removed, most=30)}.")
    return Section("Change and moves", blocks)


def _where(place: Place) -> str:
    x, y = (f"{round(value, 2) + 0.0:.12g}" for value in place.at)
    cell = f", in {place.cell}" if place.cell else ""
    return f"({x}, {y}) facing {_COMPASS.get(place.facing) or f'{place.facing:.4g}°'}{cell}"


def _payback(plan: Plan, change: Change) -> str:
    if change.unpriced:
        return f"For a payback, give a move_cost to {listed(change.unpriced)}."
    cost = f"The moves cost {figure(change.move_cost)}"
    if change.cost is None:
        return f"{cost}. For a payback, give the shop a handling block with a cost."
    if change.payback is None:
        return f"{cost} and save no handling, so they do not pay back."
    saving = f"{figure(-change.cost)} per {plan.shop.period}"
    return f"{cost} and save {saving}: they pay back in {_periods(plan, change.payback)}."
