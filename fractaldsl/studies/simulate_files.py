"""simulate.json, simulate.csv and the report of a simulation."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fractaldsl import __version__
from fractaldsl.export.files import write_files
from fractaldsl.export.plan_json import json_bytes
from fractaldsl.export.tables import csv_bytes
from fractaldsl.simulation.replication import CONFIDENCE, Estimate
from fractaldsl.studies.simulate import Simulation
from fractaldsl.studies.simulate_report import simulation_report

FILES = ("simulate.json", "simulate.csv", "report.html")
_COLUMNS = ("measure", "of", "name", "planned", "mean", "low", "high")


def write_simulation(study: Simulation, folder: Path, force: bool) -> list[Path]:
    rows = [
        (*label, *((found.mean, found.low, found.high) if found else (None,) * 3)) for *label, found in _rows(study)
    ]
    contents = json_bytes(_document(study)), csv_bytes(_COLUMNS, rows), simulation_report(study).encode()
    return write_files(folder, dict(zip(FILES, contents, strict=True)), sources=study.plan.shop.files, force=force)


def _interval(found: Estimate | None) -> dict[str, float] | None:
    return None if found is None else {"mean": found.mean, "low": found.low, "high": found.high}


def _document(study: Simulation) -> dict[str, Any]:
    shop, settings = study.plan.shop, study.settings
    return {
        "format": 1,
        "shop": shop.title,
        "units": {"length": shop.unit, "period": shop.period},
        "made_with": {
            "version": __version__,
            "seed": settings.seed,
            "replications": settings.replications,
            "variability": settings.rules.variability,
            "patience": settings.rules.patience,
            "demand": settings.demand,
        },
        "clock": {"period": study.period, "warm_up": study.warm_up, "measured": study.hours},
        "confidence": CONFIDENCE,
        "steady": not study.warnings,
        "unhindered_time": study.unhindered,
        "flow_time": _interval(study.flow_time),
        "work_in_progress": _interval(study.work_in_progress),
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
            }
            for product in study.products
        ],
        "types": [{"name": u.name, "planned": u.planned, "utilisation": _interval(u.utilisation)} for u in study.types],
        "machines": [
            {"id": u.name, "type": u.type, "planned": u.planned, "utilisation": _interval(u.utilisation)}
            for u in study.machines
        ],
    }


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
    for kind, usages in (("type", study.types), ("machine", study.machines)):
        for usage in usages:
            yield "utilisation", kind, usage.name, usage.planned, usage.utilisation
