"""The files of a study: a JSON document, its rows as a table, a report, and a folder for each plan that it made."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fractaldsl import __version__, api
from fractaldsl.export.files import guard_files, write_files
from fractaldsl.export.plan_json import json_bytes
from fractaldsl.export.report.blocks import Alert, Cell, KeyFigure, Section, Share, Table
from fractaldsl.export.report.page import study_report
from fractaldsl.export.running import other_way
from fractaldsl.export.tables import csv_bytes
from fractaldsl.export.workbook import workbook_bytes
from fractaldsl.export.write import files_inside
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Shop
from fractaldsl.studies.outcomes import Outcome

TARGETS_MEAN = (
    "COCA is the share of each product that must be made inside single cells. "
    "COCV is how far a cell's part of that may stray from an even split."
)
_PLAN_FOLDERS = {
    "compare": r"(function|group|holographic|fractal-\w)/.*",
    "sweep": r"point-\d+/.*",
    "budget": r"point-\d+/.*",
    "rules": r"(with-all|without-\d+)/.*",
    "policies": r"(phased|single|fresh)/.*",
}


@dataclass(frozen=True)
class StudyFiles:
    name: str
    shop: Shop
    made_with: Mapping[str, Any]
    document: Mapping[str, Any]
    rows: Sequence[Mapping[str, Any]]
    report: Callable[[], str]
    plans: Mapping[str, tuple[str, Plan]] = field(default_factory=dict)
    """By the name of their folders, each with words that tell it from the others."""
    plan_kinds: Collection[str] | None = None
    """The files of each plan where none are asked for by name. None is every kind."""
    reported: Collection[str] = ()
    """The plans that the report links to. They get a report of their own whenever it is written."""

    def write(self, folder: Path, kinds: Collection[str] | None, force: bool) -> list[Path]:
        """Audit every plan and write all the files, or none. None is every kind; the JSON is always written."""
        heading = {
            "format": 1,
            "shop": self.shop.title,
            **({"phase": self.shop.phase} if self.shop.phase else {}),
            "units": {"length": self.shop.unit, "period": self.shop.period},
            "made_with": {"version": __version__, **self.made_with},
        }
        contents = {f"{self.name}.json": json_bytes({**heading, **self.document})}
        header = list(dict.fromkeys(key for row in self.rows for key in row))
        rows = [[row.get(key) for key in header] for row in self.rows]
        if kinds is None or "csv" in kinds:
            contents[f"{self.name}.csv"] = csv_bytes(header, rows)
        if kinds is None or "xlsx" in kinds:
            contents[f"{self.name}.xlsx"] = workbook_bytes({self.name: (header, rows)})
        if kinds is None or "html" in kinds:
            contents["report.html"] = self.report().encode()
        plan_kinds = self.plan_kinds if kinds is None else kinds
        for inside, (label, plan) in self.plans.items():
            linked = ["html"] if "report.html" in contents and inside in self.reported else []
            only = None if plan_kinds is None else {"json", *linked, *plan_kinds}
            contents |= files_inside(inside, api.audited(plan), only, label, "The whole study")
        return write_files(folder, contents, sources=self.shop.files, force=force, replaces=self._is_own)

    def _is_own(self, name: str) -> bool:
        """Whether an earlier run of this study wrote the file, which would now describe other results."""
        plans = _PLAN_FOLDERS.get(self.name)
        return name in (f"{self.name}.csv", f"{self.name}.xlsx") or (
            plans is not None and re.fullmatch(plans, name) is not None
        )


def guard_study(folder: Path, name: str, kinds: Collection[str] | None, force: bool) -> None:
    """Refuse before the work what would be refused after it."""
    files = {"csv": f"{name}.csv", "xlsx": f"{name}.xlsx", "html": "report.html"}
    asked = [file for kind, file in files.items() if kinds is None or kind in kinds]
    guard_files(folder, [f"{name}.json", *asked], force=force)


def table_of(columns: Mapping[str, Sequence[Cell]], note: str = "", best: int | None = None) -> Table:
    """From its columns by heading. One with no value is left out."""
    filled = {heading: cells for heading, cells in columns.items() if any(cell is not None for cell in cells)}
    return Table(tuple(filled), list(zip(*filled.values(), strict=True)), note=note, best=best)


def flow_time_cell(outcome: Outcome) -> Cell:
    if outcome.flow_time < math.inf:
        return outcome.flow_time
    return Alert("endless") if outcome.is_timed else None


def score_columns(shop: Shop, outcomes: Sequence[Outcome], spreads: Mapping[str, list[Cell]]) -> dict[str, list[Cell]]:
    """The score with its `spreads`, and what it takes to run each plan. Each flow time stands beside its own travel."""
    headings = {"shared_flow_time": "Shared flow time, h", "shared_travel": "Shared travel"}
    headings = headings if any(each.plan and other_way(each.plan) for each in outcomes) else {}
    money = f", {shop.currency}" if shop.currency else ""
    headings |= {"vehicles": "Vehicles", "operators": "People", "account": f"Cost per {shop.period}{money}"}
    headings |= {"investment": f"Investment{money}", "payback": "Payback, periods", "machines": "Machines"}
    return {
        "Score": [outcome.score if outcome.plan else Alert("not met") for outcome in outcomes],
        **spreads,
        "Flow time, h": list(map(flow_time_cell, outcomes)),
        **{heading: [each.figures[key] for each in outcomes] for key, heading in headings.items()},
    }


def share_columns(outcomes: Sequence[Outcome]) -> dict[str, list[Cell]]:
    return {key.title(): shares(each.figures[key] for each in outcomes) for key in ("utilisation", "intracell")}


def shares(values: Iterable[float | None]) -> list[Cell]:
    return [None if value is None else Share(value) for value in values]


def search_settings(shop: Shop) -> dict[str, Any]:
    settings = shop.settings
    return {"method": settings.method, "effort": settings.effort, "seed": settings.seed, "targets": shop.cells.targets}


def report_of(
    shop: Shop, subject: str, answer: str, sections: Sequence[Section], figures: Sequence[KeyFigure], more: str = ""
) -> str:
    """Of a study that searches. `more` adds to the note on its settings."""
    made = f"Method {shop.settings.method}, effort {shop.settings.effort}, targets read as {shop.cells.targets}.{more}"
    return study_report(shop.heading, subject, answer, sections, figures, made, shop.warnings)


def score_unit(shop: Shop) -> str:
    return f"trips × {shop.unit} per {shop.period}"
