"""The report of a build or a score."""

from collections.abc import Sequence

from fractaldsl.export.economics import change_of, today_of
from fractaldsl.export.report.account import account_section, people_section, today_section
from fractaldsl.export.report.answer import answer_of, key_figures
from fractaldsl.export.report.bills import assemblies_section
from fractaldsl.export.report.blocks import Alert, Block, LinePlot, Link, PlanExplorer, Rows, Section, Series, Table
from fractaldsl.export.report.changes import change_section, steps_of, steps_section
from fractaldsl.export.report.details import Legs, details_of
from fractaldsl.export.report.figures import figure
from fractaldsl.export.report.flow_sections import from_to_section, intensity_section
from fractaldsl.export.report.outlook import outlook_section
from fractaldsl.export.report.page import study_report
from fractaldsl.export.report.phases import phases_section
from fractaldsl.export.report.scene import floor_of, scene_of
from fractaldsl.export.report.traffic import traffic_section
from fractaldsl.export.report.warnings import warnings_of
from fractaldsl.export.report.work_sections import products_section, utilisation_section
from fractaldsl.model.plan import Plan
from fractaldsl.model.pricing import account_of

_LISTED_ROUNDS = 30


def plan_report(
    plan: Plan, svg: str, name: str = "", part_of: Link | None = None, step_svgs: Sequence[str] = ()
) -> str:
    """`name` tells the plan from the others of the study or build that it is part of."""
    legs = Legs(plan)
    data = {
        "floor": floor_of(plan),
        "scene": scene_of(plan),
        "details": details_of(plan, legs),
        "steps": steps_of(plan),
    }
    sections = [Section("Plan", [PlanExplorer(svg, dict(data))])]
    if plan.phases:
        sections.append(phases_section(plan))
    if plan.baseline and (change := change_of(plan)):
        sections.append(change_section(plan, plan.baseline, change))
        sections += [steps_section(plan, step_svgs)] if step_svgs else []
        if today := today_of(plan):
            sections.insert(0, today_section(plan, today, plan.baseline.name, change))
    if plan.rules:
        sections.append(_rules_section(plan))
    if set(account_of(plan).priced) - {"handling"}:
        sections.append(account_section(plan))
    if outlook := plan.shared_outlook.outlook if plan.shared_outlook else plan.outlook:
        sections.append(outlook_section(plan, outlook))
    if plan.operators:
        sections.append(people_section(plan))
    if plan.vehicles or plan.traffic:
        sections.append(traffic_section(plan))
    if plan.trips_between:
        sections += [from_to_section(plan, legs), intensity_section(plan, legs)]
    sections += [utilisation_section(plan), products_section(plan, legs)]
    if any(product.components for product in plan.shop.products):
        sections.append(assemblies_section(plan))
    if plan.history:
        sections.append(_history_section(plan))
    subject = "Layout plan" if plan.scored is None else f"Score of the layout “{plan.scored.name}”"
    subject += "" if plan.phase is None else f", phase “{plan.phase}”"
    subject += name and f": {name}"
    return study_report(
        plan.shop.title, subject, answer_of(plan), sections, key_figures(plan), _made(plan), warnings_of(plan), part_of
    )


def _rules_section(plan: Plan) -> Section:
    tightest = sorted(plan.rules, key=lambda rule: rule.margin)
    rows: Rows = [[rule.text, "holds" if rule.holds else Alert("broken"), rule.margin] for rule in tightest]
    note = "The tightest come first. A margin below zero is by how much the rule is broken."
    return Section("Rules", [Table(["Rule", "State", f"Margin ({plan.shop.unit})"], rows, note=note)])


def _history_section(plan: Plan) -> Section:
    rounds, unit = plan.history, "weighted " * bool(plan.shop.vehicles) + plan.shop.unit
    series = [
        Series("after routing", [(entry.round, entry.after_routing) for entry in rounds]),
        Series("after re-layout", [(entry.round, entry.after_layout) for entry in rounds]),
    ]
    rows: Rows = [[e.round, e.columns, e.after_routing, e.after_layout] for e in rounds[-_LISTED_ROUNDS:]]
    note = f"The last {len(rows)} of {len(rounds):,} rounds; plan.json has all." * (len(rounds) > len(rows))
    header = ["Round", "Paths generated", f"After routing ({unit})", f"After re-layout ({unit})"]
    blocks: list[Block] = [Table(header, rows, note=note)]
    if len(rounds) > 1:
        blocks.insert(0, LinePlot("Score in each round", "round", f"score ({unit})", series))
    return Section("History of the search", blocks)


def _made(plan: Plan) -> str:
    shop, settings = plan.shop, plan.shop.settings
    made = f"The score is trips times {shop.floor.distance} distance, summed over every leg of every path."
    if shop.vehicles:
        made += " With vehicles, the search minimised the loaded trips' cost, or their hours where a cost is missing."
    if plan.routing_bound < plan.score * (1 - 1e-6):
        made += f" No routing through this layout scores below {figure(plan.routing_bound)} {shop.unit}."
    if plan.scored is None:
        made += f" Organization {shop.cells.organization}, method {settings.method}, effort {settings.effort}"
        made += f", seed {settings.seed}."
    return made
