"""stress.json, stress.csv and the report of a stress study."""

from pathlib import Path
from typing import Any

from fractaldsl import __version__
from fractaldsl.export.files import write_files
from fractaldsl.export.plan_json import json_bytes
from fractaldsl.export.tables import csv_bytes
from fractaldsl.studies.stress import Outcome, Stress
from fractaldsl.studies.stress_report import stress_report

FILES = ("stress.json", "stress.csv", "report.html")
_COLUMNS = ("kind", "name", "demand", "made", "demand_met", "score", "travel_change", "detour", "targets_missed")


def write_stress(study: Stress, folder: Path, force: bool) -> list[Path]:
    records = [_record(study, outcome) for outcome in (study.base, *study.outcomes)]
    rows = [[*(record[key] for key in _COLUMNS), "; ".join(record["blocked_by"])] for record in records]
    shop, settings = study.plan.shop, study.settings
    document = {
        "format": 1,
        "shop": shop.title,
        "units": {"length": shop.unit, "period": shop.period},
        "made_with": {"version": __version__, "seed": settings.seed, "mixes": settings.mixes, "swing": settings.swing},
        "base": records[0],
        "cases": records[1:],
    }
    contents = json_bytes(document), csv_bytes((*_COLUMNS, "blocked_by"), rows), stress_report(study).encode()
    return write_files(folder, dict(zip(FILES, contents, strict=True)), sources=shop.files, force=force)


def _record(study: Stress, outcome: Outcome) -> dict[str, Any]:
    return {
        "kind": outcome.case.kind,
        "name": outcome.case.name,
        "down": outcome.case.down,
        "demand": outcome.demand,
        "made": outcome.made,
        "demand_met": outcome.demand_met,
        "score": outcome.score,
        "routing_bound": outcome.routing_bound,
        "travel_change": study.travel_change(outcome),
        "detour": outcome.detour,
        "targets_missed": outcome.targets_missed,
        "blocked_by": outcome.blocked_by,
        "shortfalls": [{"product": s.product, "demand": s.demand, "made": s.made} for s in outcome.shortfalls],
    }
