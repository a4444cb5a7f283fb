"""A sweep as files."""

from dataclasses import asdict
from typing import Any

from fractaldsl.studies.outcomes import FIRST_FIGURES
from fractaldsl.studies.outputs.files import StudyFiles, search_settings
from fractaldsl.studies.outputs.sweep_report import sweep_report
from fractaldsl.studies.outputs.sweep_words import cells_at, cheapest, extremes, label, plans_of, varied_axes
from fractaldsl.studies.purchases import Candidate
from fractaldsl.studies.sweep import Sweep

_COLUMNS = ("coca", "cocv", "cells", "extra_machines", "seed", *FIRST_FIGURES, "machines_alone", "plan")
"""The first of a row. Programs may count on their places."""
_MOST_REPORTS = 50
"""A larger sweep gives only its lowest and its highest point a report of their own."""


def sweep_files(sweep: Sweep) -> StudyFiles:
    folders = {point: f"point-{number:03}" for number, point in enumerate(sweep.outcomes, start=1)}
    rows = []
    for point, outcome in sweep.outcomes.items():
        own = {"cells": cells_at(sweep, point), "machines_alone": sweep.alone[point].machines}
        rows.append(dict.fromkeys(_COLUMNS) | asdict(point) | own | outcome.row(folders[point]))
    document: dict[str, Any] = {"points": rows}
    if best := cheapest(sweep):
        document["cheapest"] = list(sweep.outcomes).index(best) + 1
    if sweep.layout is not None:
        document["layout"] = sweep.layout.name
    if sweep.purchases:
        document["purchases"] = [
            {"extra_machines": number, **_candidate(tried[0]), "candidates": [_candidate(each) for each in tried]}
            for number, tried in enumerate(sweep.purchases, start=1)
        ]
    if sweep.relieved is not None:
        number = list(sweep.outcomes).index(sweep.relieved) + 1
        document["one_more_machine"] = {"point": number, "candidates": [_candidate(each) for each in sweep.relief]}
    met = plans_of(sweep)
    varied = varied_axes(sweep)
    reported = {point: folders[point] for point in (met if len(met) <= _MOST_REPORTS else extremes(met))}
    return StudyFiles(
        name="sweep",
        shop=sweep.shop,
        made_with=search_settings(sweep.shop),
        document=document,
        rows=rows,
        report=lambda: sweep_report(sweep, {point: f"{folder}/report.html" for point, folder in reported.items()}),
        plans={folders[point]: (label(point, varied), plan) for point, plan in met.items()},
        plan_kinds=["shop"],
        reported=set(reported.values()),
    )


def _candidate(candidate: Candidate) -> dict[str, Any]:
    found = {
        "type": candidate.type,
        "cost": candidate.cost,
        "score": candidate.outcome.score,
        "saving": candidate.saving,
        "flow_time": candidate.outcome.flow_time,
    }
    return found | ({"reason": candidate.outcome.reason} if candidate.saving is None else {})
