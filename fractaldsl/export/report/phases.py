"""The section on phases, which leads to the report of each."""

from fractaldsl.export.economics import money, phase_accounts, total_cost
from fractaldsl.export.report.blocks import Link, Rows, Section, Table
from fractaldsl.export.report.figures import in_currency, periods
from fractaldsl.export.running import running_word
from fractaldsl.model.phases import folder_names
from fractaldsl.model.plan import Plan
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import counted


def phases_section(plan: Plan) -> Section:
    shop, accounts, total = plan.shop, phase_accounts(plan), total_cost(plan)
    length = periods(shop.period, sum(each.periods for each in accounts))
    lead = f"The plan has {counted(len(accounts), 'phase')} over {length}. "
    lead += "" if total is None else f"{running_word(plan)} and moves cost {money(shop, total)} in all. "
    lead += "This page describes the first; each name leads to that phase's own report."
    rows: Rows = [
        [
            Link(each.name, f"phases/{folder}/report.html"),
            periods(shop.period, each.periods),
            each.score,
            each.running_cost,
            each.move_cost,
            listed(each.moved, most=6) if each.moved else None,
            listed(each.added, most=6) if each.added else None,
        ]
        for each, folder in zip(accounts, folder_names([each.name for each in accounts]), strict=True)
    ]
    header = [
        "Phase",
        "Lasts",
        f"Travel per {shop.period} ({shop.unit})",
        in_currency(shop, f"{running_word(plan)} in all"),
    ]
    return Section("Phases", [lead, Table([*header, in_currency(shop, "Cost of moves"), "Moved", "Bought"], rows)])
