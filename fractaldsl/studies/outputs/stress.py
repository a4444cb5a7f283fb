"""A stress study as files."""

from typing import Any

from fractaldsl.studies.outputs.files import StudyFiles
from fractaldsl.studies.outputs.stress_report import stress_report
from fractaldsl.studies.stress import Rerouted, Stress

_COLUMNS = ("kind", "name", "demand", "made", "demand_met", "score", "travel_change", "detour", "targets_missed")


def stress_files(study: Stress) -> StudyFiles:
    records = [_record(study, outcome) for outcome in (study.base, *study.outcomes)]
    rows = [{key: each[key] for key in _COLUMNS} | {"blocked_by": "; ".join(each["blocked_by"])} for each in records]
    made_with = {"seed": study.settings.seed, "mixes": study.settings.mixes, "swing": study.settings.swing}
    document = {"base": records[0], "cases": records[1:], "machines_left_out": study.machines_left_out}
    return StudyFiles("stress", study.plan.shop, made_with, document, rows, lambda: stress_report(study))


def _record(study: Stress, outcome: Rerouted) -> dict[str, Any]:
    return {
        "kind": outcome.case.kind,
        "name": outcome.case.name,
        "down": outcome.case.down,
        "to_come": outcome.case.to_come,
        "demand": outcome.demand,
        "made": outcome.made,
        "demand_met": outcome.demand_met,
        "score": outcome.score,
        "routing_bound": outcome.routing_bound,
        "travel_change": study.travel_change(outcome),
        "detour": outcome.detour,
        "targets_missed": outcome.targets_missed,
        "blocked_by": outcome.blocked_by,
        "missing": outcome.missing,
        "shortfalls": [{"product": s.product, "demand": s.demand, "made": s.made} for s in outcome.shortfalls],
    }
