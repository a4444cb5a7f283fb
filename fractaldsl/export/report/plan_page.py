"""The report of a build or a score."""

from fractaldsl.export.economics import change_of
from fractaldsl.export.report.answer import answer_of, change_section, key_figures
from fractaldsl.export.report.blocks import Block, Cell, LinePlot, Section, Series, Table
from fractaldsl.export.report.explorer import Legs, explorer_of
from fractaldsl.export.report.figures import figure
from fractaldsl.export.report.flow_sections import from_to_section, intensity_section
from fractaldsl.export.report.page import study_report
from fractaldsl.export.report.work_sections import products_section, utilisation_section
from fractaldsl.geometry.travel import measure
from fractaldsl.model.plan import Plan

_LISTED_WARNINGS = 50
_LISTED_ROUNDS = 30


def plan_report(plan: Plan, svg: str) -> str:
    legs = Legs(plan, measure(plan.shop, plan.floor, plan.machines))
    sections = [Section("Plan", [explorer_of(plan, svg, legs)])]
    if plan.baseline and (change := change_of(plan)):
        sections.append(change_section(plan, plan.baseline, change))
    if plan.warnings:
        sections.append(_warnings_section(plan))
    if plan.trips_between:
        sections += [from_to_section(plan, legs), intensity_section(plan, legs)]
    sections += [utilisation_section(plan), products_section(plan, legs)]
    if plan.history:
        sections.append(_history_section(plan))
    subject = "Layout plan" if plan.scored is None else f"Score of the layout “{plan.scored.name}”"
    return study_report(plan.shop.title, subject, answer_of(plan), sections, key_figures(plan), _made(plan))


def _warnings_section(plan: Plan) -> Section:
    rows: list[list[Cell]] = [[warning.code, warning.message] for warning in plan.warnings[:_LISTED_WARNINGS]]
    note = f"The first {len(rows)} of {len(plan.warnings):,}." * (len(plan.warnings) > len(rows))
    return Section("Warnings", [Table(["Code", "What was found"], rows, note=note)])


def _history_section(plan: Plan) -> Section:
    rounds = plan.history
    series = [
        Series("after routing", [(entry.round, entry.after_routing) for entry in rounds]),
        Series("after re-layout", [(entry.round, entry.after_layout) for entry in rounds]),
    ]
    rows: list[list[Cell]] = [[e.round, e.columns, e.after_routing, e.after_layout] for e in rounds[-_LISTED_ROUNDS:]]
    note = f"The last {len(rows)} of {len(rounds):,} rounds; plan.json has all." * (len(rounds) > len(rows))
    blocks: list[Block] = [Table(["Round", "Paths generated", "After routing", "After re-layout"], rows, note=note)]
    if len(rounds) > 1:
        blocks.insert(0, LinePlot("Score in each round", "round", f"score ({plan.shop.unit})", series))
    return Section("History of the search", blocks)


def _made(plan: Plan) -> str:
    shop, settings = plan.shop, plan.shop.settings
    made = f"The score is trips times {shop.floor.distance} distance, summed over every leg of every path."
    if plan.routing_bound < plan.score * (1 - 1e-6):
        made += f" No routing through this layout scores below {figure(plan.routing_bound)}."
    if plan.scored is None:
        made += f" Organization {shop.cells.organization}, method {settings.method}, effort {settings.effort}"
        made += f", seed {settings.seed}."
    return made
