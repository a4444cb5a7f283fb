"""The sections on what a plan earns: today beside the plan, the account, and the people."""

from fractaldsl.export.economics import Change, per_year
from fractaldsl.export.report.blocks import Alert, Block, Rows, Section, Table
from fractaldsl.export.report.figures import figure, in_currency, periods, signed
from fractaldsl.export.running import left_out, other_way
from fractaldsl.geometry.floor_use import floor_use
from fractaldsl.model.account import RUN_WORDS
from fractaldsl.model.plan import Plan
from fractaldsl.model.pricing import account_of, accounts_of


def today_section(plan: Plan, today: Plan, name: str, change: Change) -> Section:
    shop, two_ways = plan.shop, bool(other_way(plan) or other_way(today))
    before, after = (_figures(each, two_ways) for each in (today, plan))
    rows: Rows = [
        [label, old, new, None if old is None or new is None else signed(round(new - old, 1 if abs(old) >= 10 else 2))]
        for (label, old), new in zip(before.items(), after.values(), strict=True)
        if old is not None or new is not None
    ]
    back = change.investment_payback
    if change.investment:
        rows.append([in_currency(shop, "Investment"), None, change.investment, None])
        rows.append([f"Payback ({periods(shop.period, 2).removeprefix('2 ')})", None, back, None])
    runs = [RUN_WORDS[account_of(each).run] for each in (today, plan)]
    note = f"The cost is that of running {runs[0]}" + f" today, and {runs[1]} in the plan" * (runs[0] != runs[1])
    note = f"{note}. " * (two_ways and change.cost is not None)
    note += "Nothing is saved to pay for the investment. " * bool(
        change.investment and change.cost is not None and not back
    )
    if account_of(today).priced.keys() != account_of(plan).priced.keys():
        note += "The two costs do not have the same terms. The payback counts only those that both have."
    return Section("Today and this plan", [Table(["", f"Today ({name})", "This plan", "Change"], rows, note=note)])


def _figures(plan: Plan, two_ways: bool) -> dict[str, float | None]:
    shop, account = plan.shop, account_of(plan)
    ways, figures = {each.run: each for each in accounts_of(plan)}, dict[str, float | None]()
    for run in list(RUN_WORDS)[: 1 + two_ways]:
        way, how = ways.get(run), f" {RUN_WORDS[run]}" * two_ways
        figures[f"Lead time{how} (h)"] = way.flow_time if way else None
        figures[f"Work in progress{how} (lots)"] = way.work_in_progress if way else None
        figures[f"Travel{how} ({shop.unit} per {shop.period})"] = way.travel if way else None
    figures |= {"Vehicles": account.vehicles, "People": account.operators}
    figures[f"Floor in use ({shop.unit}²)"] = floor_use(plan).in_use
    year = per_year(shop, account.total or 0.0)
    label = in_currency(shop, f"Cost per {shop.period}" if year is None else "Cost for a year")
    return figures | {label: account.total and (year or account.total)}


def account_section(plan: Plan) -> Section:
    shop, account = plan.shop, account_of(plan)
    ways = accounts_of(plan) if other_way(plan) and "holding" in account.priced else [account]
    rows: Rows = [[name.capitalize(), *(way.terms[name] for way in ways)] for name in account.priced]
    rows.append(["Total", *(way.total if way.priced.keys() == account.priced.keys() else None for way in ways)])
    if year := per_year(shop, 1.0):
        rows.append(["For a year", *(total * year if isinstance(total, float) else None for total in rows[-1][1:])])
    header = [in_currency(shop, f"Per {shop.period}"), *(RUN_WORDS[way.run].capitalize() for way in ways)]
    note = f"It is cheaper to run {RUN_WORDS[account.run]}, so every other cost here is for that. " * (len(ways) > 1)
    note += "Handling includes the empty travel of vehicles. " * bool(plan.vehicles)
    missing = left_out(plan, account).replace("`", "")
    return Section("Account", [Table(header, rows, note=note + (missing and f"{missing}."))])


def people_section(plan: Plan) -> Section:
    shop, counts = plan.shop, {operator.name: operator.count for operator in plan.shop.operators}
    outlook = plan.shared_outlook.outlook if plan.shared_outlook else plan.outlook
    waits = {each.name: 60 * each.wait for each in outlook.operators} if outlook else {}
    rows: Rows = []
    for team in plan.operators:
        count = counts[team.name]
        there = Alert(figure(count)) if count and count < (team.needed or 0) else count
        rows.append(
            [team.label, team.needed, there, team.attended, team.walking, team.hours, waits.get(team.label), team.cost]
        )
    header = ["Team", "Needed", "There are", "Attended (h)", f"Walking ({shop.unit})", "Hours", "A machine waits (min)"]
    note = "People are paid whole. The wait is for each lot, and includes the operator's walk."
    blocks: list[Block] = [Table([*header, in_currency(shop, "Cost")], rows, f"Operators, per {shop.period}", note)]
    return Section("People", blocks)
