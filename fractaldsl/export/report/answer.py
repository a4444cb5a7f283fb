"""What a plan's report says first."""

from fractaldsl.export.economics import (
    Change,
    change_of,
    intracell_share,
    mean_utilisation,
    money,
    timed,
)
from fractaldsl.export.full_machines import never_settles
from fractaldsl.export.report.blocks import KeyFigure
from fractaldsl.export.report.figures import NO_VALUE, figure, percent, periods
from fractaldsl.export.running import covers, other_way, with_year
from fractaldsl.model.plan import Baseline, Plan
from fractaldsl.model.pricing import account_of
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import counted


def answer_of(plan: Plan) -> str:
    shop, change = plan.shop, change_of(plan)
    cells = len(plan.cell_names)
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
    aside = ", not counting the new machines" * bool(baseline.added)
    return f"{moves}, which pays back in {periods(plan.shop.period, change.payback)}{aside}."


def key_figures(plan: Plan) -> list[KeyFigure]:
    shop, account, change, shared = plan.shop, account_of(plan), change_of(plan), other_way(plan)
    per = f"per {shop.period}"
    figures = [KeyFigure("Score", f"{figure(plan.score)} {shop.unit}", f"in {figure(plan.trips)} trips {per}")]
    needed = sum(need.needed for need in plan.needs)
    working = timed(plan.machines)
    figures.append(
        KeyFigure("Machines", f"{len(plan.machines):,}", f"the load needs {needed:,}" * bool(needed and working))
    )
    if working:
        most = max(machine.utilisation for machine in working)
        figures.append(KeyFigure("Utilisation", percent(mean_utilisation(working)), f"at most {percent(most)}"))
    if outlook := plan.outlook:
        lots = f"with {figure(outlook.work_in_progress)} lots in progress"
        figures.append(
            KeyFigure("Flow time", f"{figure(outlook.flow_time)} h", "on planned paths, " * bool(shared) + lots)
        )
    elif never_settles(plan):
        figures.append(KeyFigure("Flow time", NO_VALUE, "a queue never settles"))
    if shared:
        travel = f"and the work travels {figure(shared.travel)} {shop.unit}"
        figures.append(KeyFigure("With shared queues", f"{figure(shared.flow_time)} h", travel))
    if any(machine.cell for machine in plan.machines):
        figures.append(KeyFigure("Made in one cell", percent(intracell_share(plan)), "of all units"))
    if account.total is not None and set(account.priced) != {"handling"}:
        figures.append(KeyFigure(f"Cost {per}", money(shop, account.total), covers(plan, account)))
    elif account.hours is not None:
        cost = "" if account.total is None else f", costing {with_year(shop, account.total)}"
        figures.append(KeyFigure("Handling", f"{figure(account.hours)} h", f"{per}{cost}"))
    uses = shared.vehicles if shared and account.run == "shared" else plan.vehicles
    if fleet := [use for use in uses if use.needed]:
        kinds = listed([f"{use.needed} × {use.name}" for use in fleet], most=3)
        figures.append(KeyFigure("Vehicles", f"{sum(use.needed or 0 for use in fleet):,}", kinds))
    if account.operators:
        figures.append(KeyFigure("People", f"{account.operators:,}", f"in {counted(len(plan.operators), 'team')}"))
    if change and change.investment_payback is not None and change.investment != change.move_cost:
        outlay = f"moves and new machines cost {money(shop, change.investment or 0.0)}"
        figures.append(KeyFigure("Payback", periods(shop.period, change.investment_payback), outlay))
    elif change and change.payback is not None and change.move_cost:
        outlay = f"the moves cost {money(shop, change.move_cost)}"
        figures.append(KeyFigure("Payback", periods(shop.period, change.payback), outlay))
    return figures
