"""What a plan's report says first, and its section on the change from a baseline."""

import math

from fractaldsl.export.economics import (
    Change,
    carrying_of,
    change_of,
    intracell_share,
    money,
    move_cost_of,
    move_distance,
    per_year,
)
from fractaldsl.export.report.blocks import Block, Cell, KeyFigure, Pick, Section, Table
from fractaldsl.export.report.figures import figure, in_currency, percent, periods, place, signed
from fractaldsl.model.floor import Place
from fractaldsl.model.plan import Baseline, Plan
from fractaldsl.model.shop import Shop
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
    return f"{moves}, which pays back in {periods(plan.shop.period, change.payback)}."


def key_figures(plan: Plan) -> list[KeyFigure]:
    shop, handled, change = plan.shop, carrying_of(plan), change_of(plan)
    per = f"per {shop.period}"
    figures = [KeyFigure("Score", f"{figure(plan.score)} {shop.unit}", f"in {figure(plan.trips)} trips {per}")]
    needed = sum(need.needed for need in plan.needs)
    timed = [machine for machine in plan.machines if 0 < machine.available < math.inf and machine.holds is None]
    figures.append(
        KeyFigure("Machines", f"{len(plan.machines):,}", f"the load needs {needed:,}" * bool(needed and timed))
    )
    if timed:
        mean = sum(machine.load for machine in timed) / sum(machine.available for machine in timed)
        figures.append(KeyFigure("Utilisation", percent(mean), f"at most {percent(max(m.utilisation for m in timed))}"))
    if outlook := plan.outlook:
        lots = f"with {figure(outlook.work_in_progress)} lots in progress"
        figures.append(KeyFigure("Flow time", f"{figure(outlook.flow_time)} h", lots))
    if any(machine.cell for machine in plan.machines):
        figures.append(KeyFigure("Made in one cell", percent(intracell_share(plan)), "of all units"))
    if handled:
        cost = "" if handled.cost is None else f", costing {money(shop, handled.cost)}{_yearly(shop, handled.cost)}"
        figures.append(KeyFigure("Handling", f"{figure(handled.hours)} h", f"{per}{cost}"))
    if fleet := [use for use in plan.vehicles if use.needed]:
        kinds = listed([f"{use.needed} × {use.name}" for use in fleet], most=3)
        figures.append(KeyFigure("Vehicles", f"{sum(use.needed or 0 for use in fleet):,}", kinds))
    if change and change.payback is not None and change.move_cost:
        figures.append(
            KeyFigure(
                "Payback",
                periods(plan.shop.period, change.payback),
                f"the moves cost {money(plan.shop, change.move_cost or 0.0)}",
            )
        )
    return figures


def _yearly(shop: Shop, amount: float) -> str:
    year = per_year(shop, amount)
    return "" if year is None else f" ({money(shop, year)} a year)"


def change_section(plan: Plan, baseline: Baseline, change: Change) -> Section:
    unit, handled = plan.shop.unit, carrying_of(plan)
    totals = [(f"Travel ({unit})", plan.score, change.score), ("Trips", plan.trips, plan.trips - baseline.trips)]
    if handled and change.hours is not None:
        totals.append(("Handling hours", handled.hours, change.hours))
    if handled and handled.cost is not None and change.cost is not None:
        totals.append((in_currency(plan.shop, "Handling cost"), handled.cost, change.cost))
    rows: list[list[Cell]] = [[name, now - by, now, signed(by)] for name, now, by in totals]
    blocks: list[Block] = [Table([f"Per {plan.shop.period}", baseline.name, "This plan", "Change"], rows)]
    if baseline.moves:
        moves: list[list[Cell]] = [
            [
                Pick("machine", move.machine),
                _where(move.before),
                _where(move.after),
                move_distance(move),
                move_cost_of(plan, move),
            ]
            for move in baseline.moves
        ]
        header = ["Machine", "From", "To", f"Distance ({unit})", in_currency(plan.shop, "Cost")]
        blocks.append(Table(header, moves, "Moves", _payback(plan, change)))
    if baseline.added:
        blocks.append(f"New machines: {listed(baseline.added, most=30)}.")
    if baseline.removed:
        blocks.append(f"Machines that are no longer there: {listed(baseline.removed, most=30)}.")
    return Section("Change and moves", blocks)


def _where(stand: Place) -> str:
    cell = f", in {stand.cell}" if stand.cell else ""
    return f"{place(stand.at)} facing {_COMPASS.get(stand.facing) or f'{stand.facing:.4g}°'}{cell}"


def _payback(plan: Plan, change: Change) -> str:
    if change.unpriced:
        return f"For a payback, give a move_cost to {listed(change.unpriced)}."
    cost = f"The moves cost {money(plan.shop, change.move_cost or 0.0)}"
    if change.cost is None:
        return f"{cost}. For a payback, give the shop a handling block with a cost."
    if change.payback is None:
        return f"{cost} and save no handling, so they do not pay back."
    saving = f"{money(plan.shop, -change.cost)} per {plan.shop.period}{_yearly(plan.shop, -change.cost)}"
    return f"{cost} and save {saving}: they pay back in {periods(plan.shop.period, change.payback)}."
