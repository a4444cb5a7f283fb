"""A simulation as files."""

from collections.abc import Iterator
from typing import Any

from fractaldsl.export.plan_json import shared_outlook_document
from fractaldsl.simulation.estimates import CONFIDENCE, Estimate
from fractaldsl.studies.outputs.files import StudyFiles
from fractaldsl.studies.outputs.simulate_report import simulation_report
from fractaldsl.studies.simulate import FleetUse, MachineUse, ProductResult, Simulation, TeamUse

Measures = Iterator[tuple[str, float | None, Estimate | None]]
"""The name of each, its planned value and its simulated one."""


def simulation_files(study: Simulation) -> StudyFiles:
    settings = study.settings
    made_with = {
        "seed": settings.seed,
        "replications": settings.replications,
        "within": settings.within,
        "variability": settings.rules.variability,
        "patience": settings.rules.patience,
        "demand": settings.demand,
    }
    parts = [
        ("shop", study.plan.shop.title, _of_the_shop(study)),
        *(("product", product.name, _of_a_product(product)) for product in study.products),
        *(("type", use.name, _of_a_machine(use)) for use in study.types),
        *(("machine", use.name, _of_a_machine(use)) for use in study.machines),
        *(("vehicle", fleet.name, _of_a_fleet(fleet)) for fleet in study.vehicles),
        *(("operator", team.planned.label, _of_a_team(team)) for team in study.operators),
    ]
    rows = [
        {"measure": measure, "of": of, "name": name, "planned": planned, **(_interval(found) or {})}
        for of, name, measures in parts
        for measure, planned, found in measures
        if found or measure != "waiting_for_components"
    ]
    return StudyFiles("simulate", study.plan.shop, made_with, _document(study), rows, lambda: simulation_report(study))


def _interval(found: Estimate | None) -> dict[str, float] | None:
    return None if found is None else {"mean": found.mean, "low": found.low, "high": found.high}


def _document(study: Simulation) -> dict[str, Any]:
    outlook = study.outlook
    return {
        "clock": {"period": study.period, "warm_up": study.warm_up, "measured": study.hours},
        "confidence": CONFIDENCE,
        "steady": not study.warnings,
        "unhindered_time": study.unhindered,
        **_intervals(_of_the_shop(study)),
        "outlook": outlook and {"flow_time": outlook.flow_time, "work_in_progress": outlook.work_in_progress},
        "shared_outlook": shared_outlook_document(study.shared_outlook, study.settings.demand),
        "planned_travel": study.planned_travel,
        "course": study.course,
        "products": [
            {
                "name": each.name,
                "lots": each.lots,
                "unhindered_time": each.unhindered,
                **_intervals(_of_a_product(each)),
            }
            for each in study.products
        ],
        "types": [{"name": use.name, "planned": use.planned, **_intervals(_of_a_machine(use))} for use in study.types],
        "machines": [
            {"id": use.name, "type": use.type, "planned": use.planned, **_intervals(_of_a_machine(use))}
            for use in study.machines
        ],
        "vehicles": [
            {
                "name": each.name,
                "count": each.count,
                "planned": each.planned_utilisation,
                **_intervals(_of_a_fleet(each)),
            }
            for each in study.vehicles
        ],
        "operators": [
            {"name": team.planned.name, "cell": team.planned.cell, **_intervals(_of_a_team(team))}
            for team in study.operators
        ],
    }


def _intervals(measures: Measures) -> dict[str, Any]:
    return {measure: _interval(found) for measure, _, found in measures}


def _of_the_shop(study: Simulation) -> Measures:
    yield "flow_time", study.unhindered, study.flow_time
    yield "work_in_progress", None, study.work_in_progress
    yield "units_in_progress", None, study.units_in_progress
    yield "output", study.demand, study.output
    yield "travel", study.planned_travel, study.travel
    yield "diverted", None, study.diverted


def _of_a_product(product: ProductResult) -> Measures:
    yield "flow_time", product.unhindered, product.flow_time
    yield "work_in_progress", None, product.work_in_progress
    yield "waiting_for_components", None, product.short


def _of_a_machine(use: MachineUse) -> Measures:
    yield "utilisation", use.planned, use.utilisation
    yield "queue", None, use.queue


def _of_a_fleet(fleet: FleetUse) -> Measures:
    yield "utilisation", fleet.planned_utilisation, fleet.utilisation
    yield "trips", fleet.planned.trips, fleet.trips
    yield "loaded", fleet.planned.loaded, fleet.loaded
    yield "empty", fleet.planned.empty, fleet.empty
    yield "wait", None, fleet.wait


def _of_a_team(team: TeamUse) -> Measures:
    yield "hours", team.planned.hours, team.hours
    yield "walking", team.planned.walking, team.walking
    yield "wait", None, team.wait
