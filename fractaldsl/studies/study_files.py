"""The files of compare and sweep: a JSON document, its rows as a table, a report, and a folder for each plan."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fractaldsl import api
from fractaldsl.export.files import guard_files, write_files
from fractaldsl.export.plan_json import json_bytes
from fractaldsl.export.tables import csv_bytes
from fractaldsl.export.write import plan_files
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Shop


@dataclass(frozen=True)
class StudyFiles:
    name: str
    shop: Shop
    document: dict[str, Any]
    rows: Sequence[Mapping[str, Any]]
    plans: Mapping[str, Plan]
    """By the name of their folders."""
    report: Callable[[], str]

    def write(
        self, folder: Path, kinds: Collection[str] | None, plan_kinds: Collection[str] | None, force: bool
    ) -> list[Path]:
        """Audit every plan and write all the files, or none. None is every kind; the JSON is always written."""
        contents = {f"{self.name}.json": json_bytes(self._heading() | self.document)}
        if kinds is None or "csv" in kinds:
            header = list(dict.fromkeys(key for row in self.rows for key in row))
            contents[f"{self.name}.csv"] = csv_bytes(header, ([row.get(key) for key in header] for row in self.rows))
        if kinds is None or "html" in kinds:
            contents["report.html"] = self.report().encode("utf-8", "backslashreplace")
        for inside, plan in self.plans.items():
            files = plan_files(api.audited(plan), None if plan_kinds is None else {"json", *plan_kinds})
            contents |= {f"{inside}/{name}": content for name, content in files.items()}
        return write_files(folder, contents, sources=self.shop.files, force=force, replaces=self._is_own)

    def _heading(self) -> dict[str, Any]:
        shop, settings = self.shop, self.shop.settings
        return {
            "format": 1,
            "shop": shop.title,
            "units": {"length": shop.unit, "period": shop.period},
            "made_with": {
                "version": version("fractaldsl"),
                "method": settings.method,
                "effort": settings.effort,
                "seed": settings.seed,
                "targets": shop.cells.targets,
            },
        }

    def _is_own(self, name: str) -> bool:
        """Whether an earlier run of this study wrote the file, which would now describe other plans."""
        plans = r"point-\d+" if self.name == "sweep" else r"function|group|holographic|fractal-\w"
        return re.fullmatch(rf"({plans})/.*|{self.name}\.csv", name) is not None


def guard_study(folder: Path, name: str, force: bool) -> None:
    """Refuse before the search what would be refused after it."""
    guard_files(folder, [f"{name}.json", f"{name}.csv", "report.html"], force=force)


def made_with(shop: Shop) -> str:
    settings = shop.settings
    return f"Method {settings.method}, effort {settings.effort}, targets read as {shop.cells.targets}."


def score_unit(shop: Shop) -> str:
    return f"trips × {shop.unit} per {shop.period}"
