"""A simulation as files."""

from collections.abc import Iterator
from typing import Any

from fractaldsl.export.plan_json import shared_outlook_document
from fractaldsl.simulation.estimates import CONFIDENCE, Estimate
from fractaldsl.studies.outputs.files import StudyFiles
from fractaldsl.studies.outputs.simulate_report import simulation_report
from fractaldsl.studies.simulate import FleetUse, MachineUse, Simulation, TeamUse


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
    rows = [
        {"measure": measure, "of": of, "name": name, "planned": planned, **(_interval(found) or {})}
        for measure, of, name, planned, found in _rows(study)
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
        "flow_time": _interval(study.flow_time),
        "work_in_progress": _interval(study.work_in_progress),
        "outlook": outlook and {"flow_time": outlook.flow_time, "work_in_progress": outlook.work_in_progress},
        "shared_outlook": shared_outlook_document(study.shared_outlook, study.settings.demand),
        "units_in_progress": _interval(study.units_in_progress),
        "output": _interval(study.output),
        "planned_travel": study.planned_travel,
        "travel": _interval(study.travel),
        "diverted": _interval(study.diverted),
        "course": study.course,
        "products": [
            {
                "name": product.name,
                "lots": product.lots,
                "unhindered_time": product.unhindered,
                "flow_time": _interval(product.flow_time),
                "work_in_progress": _interval(product.work_in_progress),
                "waiting_for_components": _interval(product.short),
            }
            for product in study.products
        ],
        "types": [{"name": usage.name, **_usage(usage)} for usage in study.types],
        "machines": [{"id": usage.name, "type": usage.type, **_usage(usage)} for usage in study.machines],
        "vehicles": [
            {
                "name": fleet.name,
                "count": fleet.count,
                "planned": fleet.planned_utilisation,
                **{measure: _interval(found) for measure, _, found in _fleet_rows(fleet)},
            }
            for fleet in study.vehicles
        ],
        "operators": [
            {"name": team.planned.name, "cell": team.planned.cell}
            | {measure: _interval(found) for measure, _, found in _team_rows(team)}
            for team in study.operators
        ],
    }


def _usage(usage: MachineUse) -> dict[str, Any]:
    return {"planned": usage.planned, "utilisation": _interval(usage.utilisation), "queue": _interval(usage.queue)}


def _fleet_rows(fleet: FleetUse) -> Iterator[tuple[str, float | None, Estimate | None]]:
    yield "utilisation", fleet.planned_utilisation, fleet.utilisation
    yield "trips", fleet.planned.trips, fleet.trips
    yield "loaded", fleet.planned.loaded, fleet.loaded
    yield "empty", fleet.planned.empty, fleet.empty
    yield "wait", None, fleet.wait


def _team_rows(team: TeamUse) -> Iterator[tuple[str, float | None, Estimate | None]]:
    yield "hours", team.planned.hours, team.hours
    yield "walking", team.planned.walking, team.walking
    yield "wait", None, team.wait


def _rows(study: Simulation) -> Iterator[tuple[Any, ...]]:
    title = study.plan.shop.title
    yield "flow_time", "shop", title, study.unhindered, study.flow_time
    yield "work_in_progress", "shop", title, None, study.work_in_progress
    yield "units_in_progress", "shop", title, None, study.units_in_progress
    yield "output", "shop", title, study.demand, study.output
    yield "travel", "shop", title, study.planned_travel, study.travel
    yield "diverted", "shop", title, None, study.diverted
    for product in study.products:
        yield "flow_time", "product", product.name, product.unhindered, product.flow_time
        yield "work_in_progress", "product", product.name, None, product.work_in_progress
        if product.short:
            yield "waiting_for_components", "product", product.name, None, product.short
    for kind, usages in (("type", study.types), ("machine", study.machines)):
        for usage in usages:
            yield "utilisation", kind, usage.name, usage.planned, usage.utilisation
            yield "queue", kind, usage.name, None, usage.queue
    for fleet in study.vehicles:
        for measure, planned, found in _fleet_rows(fleet):
            yield measure, "vehicle", fleet.name, planned, found
    for team in study.operators:
        for measure, planned, found in _team_rows(team):
            yield measure, "operator", team.planned.label, planned, found
