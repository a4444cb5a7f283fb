"""The files of a build."""

import re
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from fractaldsl.export.files import guard_files, write_files
from fractaldsl.export.layout_source import layout_source
from fractaldsl.export.manifest import digest, read_manifest
from fractaldsl.export.plan_json import json_bytes, plan_document
from fractaldsl.export.tables import csv_bytes, plan_tables
from fractaldsl.geometry.floor_use import is_to_scale
from fractaldsl.model.phases import folder_names
from fractaldsl.model.plan import Plan

_SOME_TABLES = ("moves.csv", "vehicles.csv", "operators.csv", "account.csv", "setting_out.csv")
_FILES = {
    "json": ("plan.json",),
    "dxf": ("plan.dxf",),
    "shop": ("layout.shop",),
    "svg": ("plan.svg", "setting_out.svg"),
    "pdf": ("plan.pdf", "setting_out.pdf", "cells.pdf"),
    "html": ("report.html",),
    "csv": ("machines.csv", "routes.csv", "from_to.csv", *_SOME_TABLES),
    "xlsx": ("tables.xlsx",),
}
FORMATS = tuple(_FILES)
_NOT_OF_EVERY_PLAN = (*_SOME_TABLES, "setting_out.svg", "setting_out.pdf", "cells.pdf")


def write_plan(plan: Plan, folder: Path, only: Collection[str] | None = None, force: bool = False) -> list[Path]:
    """Write the plan, its alternatives and its phases in the formats named by `only`, or in all."""
    names = _file_names(only)
    contents = plan_files(plan, only)
    for rank, alternative in enumerate(plan.alternatives, 2):
        contents |= files_inside(f"alternatives/{rank}", alternative, only, f"alternative {rank}", "The best plan")
    for inside, phase in zip(folder_names([phase.name for phase in plan.phases]), plan.phases, strict=True):
        contents |= files_inside(f"phases/{inside}", phase.plan, only, "", "All phases")
    return write_files(
        folder,
        contents,
        sources=_sources(plan),
        force=force,
        replaces=lambda name: re.sub(r"^(alternatives/\d+|phases/[^/]+)/", "", name) in names,
    )


def holds_layouts(folder: Path, plan: Plan) -> bool:
    """Whether the layouts that were last written to the folder are this plan's."""
    known, names = read_manifest(folder), folder_names([phase.name for phase in plan.phases])
    plans = {"": plan} | {f"phases/{name}/": phase.plan for name, phase in zip(names, plan.phases, strict=True)}
    texts = {f"{inside}layout.shop": plan_files(each, ["shop"])["layout.shop"] for inside, each in plans.items()}
    return all(known.get(name) == [digest(text)] for name, text in texts.items())


def guard_plan(folder: Path, only: Collection[str] | None = None, force: bool = False) -> None:
    """Raise before a search what `write_plan` would raise after it for an edited output."""
    guard_files(folder, [name for name in _file_names(only) if name not in _NOT_OF_EVERY_PLAN], force=force)


def files_inside(folder: str, plan: Plan, only: Collection[str] | None, label: str, whole: str) -> dict[str, bytes]:
    """The files of one plan among several. Its report bears the label, and leads back to the report of the whole."""
    back = whole, "../" * (folder.count("/") + 1) + "report.html"
    return {f"{folder}/{name}": data for name, data in plan_files(plan, only, label, back).items()}


def plan_files(
    plan: Plan, only: Collection[str] | None = None, label: str = "", back: tuple[str, str] | None = None
) -> dict[str, bytes]:
    """The content of each file of one plan, by name."""
    names = _file_names(only)
    files: dict[str, bytes] = {}
    if "plan.json" in names:
        files["plan.json"] = json_bytes(plan_document(plan))
    if "layout.shop" in names:
        files["layout.shop"] = layout_source(plan.as_layout(), plan.shop.unit).encode()
    if "machines.csv" in names:
        files |= {f"{name}.csv": csv_bytes(*table) for name, table in plan_tables(plan).items()}
    if "tables.xlsx" in names:
        from fractaldsl.export.workbook import workbook_bytes

        files["tables.xlsx"] = workbook_bytes(plan_tables(plan))
    if {"plan.dxf", "plan.svg", "plan.pdf", "report.html"}.intersection(names):
        files |= _pictures(plan, names, label, back)
    return {name: files[name] for name in names if name in files}


def _pictures(plan: Plan, names: Collection[str], label: str, back: tuple[str, str] | None) -> dict[str, bytes]:
    from fractaldsl.export.render import Rendering

    rendering = Rendering(plan)
    makers: dict[str, Callable[[], bytes | str]] = {
        "plan.dxf": rendering.dxf,
        "plan.svg": rendering.sheet_svg,
        "plan.pdf": rendering.pdf,
    }
    if is_to_scale(plan):
        makers |= {"setting_out.svg": rendering.setting_out_svg, "setting_out.pdf": rendering.setting_out_pdf}
        if plan.members().keys() & {cell.name for cell in plan.cells}:
            makers["cells.pdf"] = rendering.cells_pdf
    made = {name: make() for name, make in makers.items() if name in names}
    files = {name: each.encode() if isinstance(each, str) else each for name, each in made.items()}
    if "report.html" in names:
        from fractaldsl.export.drawing.steps import step_svgs
        from fractaldsl.export.report.blocks import Link
        from fractaldsl.export.report.plan_page import plan_report

        files["report.html"] = plan_report(
            plan, rendering.plan_svg(), label, back and Link(*back), step_svgs(plan)
        ).encode()
    return files


def _file_names(only: Collection[str] | None) -> list[str]:
    if unknown := sorted(set(only or ()) - set(FORMATS)):
        raise ValueError(f"unknown format {unknown[0]!r}: the formats are {', '.join(FORMATS)}")
    return [name for kind, names in _FILES.items() if only is None or kind in only for name in names]


def _sources(plan: Plan) -> Iterator[str]:
    yield from plan.shop.files
    for layout in (plan.scored, plan.shop.settings.start, plan.shop.settings.baseline):
        if layout is not None:
            yield from (each.span.path for each in (layout, *layout.phases))
