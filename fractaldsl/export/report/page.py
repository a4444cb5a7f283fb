"""The page that every report fills."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from graphlib import TopologicalSorter
from importlib.resources import files
from itertools import groupby

import jinja2

from fractaldsl.export.report import charts
from fractaldsl.export.report.blocks import (
    BarPlot,
    Block,
    KeyFigure,
    LinePlot,
    Link,
    Message,
    PlanExplorer,
    PlanFigure,
    Section,
    Table,
)
from fractaldsl.export.report.figures import figure, percent
from fractaldsl.model.diagnostic import Diagnostic

_PICTURES = (LinePlot, BarPlot, PlanFigure)
_PACKAGE = "fractaldsl.export.report"
_VIEWER = files(_PACKAGE) / "viewer"
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./(.*)";\n', re.MULTILINE)


def study_report(
    title: str,
    subject: str,
    answer: str,
    sections: Sequence[Section],
    figures: Sequence[KeyFigure] = (),
    made: str = "",
    warnings: Iterable[Diagnostic | str] = (),
    part_of: Link | None = None,
) -> str:
    """`title` is the shop's, `subject` the question, `answer` a sentence or two, and `made` the settings used."""
    explorable = any(isinstance(block, PlanExplorer) for section in sections for block in section.blocks)
    page = _templates().get_template("page.html")
    script = _viewer_script() if explorable else ""
    html = page.render(
        title=title,
        subject=subject,
        answer=answer,
        sections=sections,
        figures=figures,
        made=made,
        script=script,
        warnings=list(map(_in_words, warnings)),
        part_of=part_of,
    )
    return html.encode("utf-8", "replace").decode()


def _in_words(warning: Diagnostic | str) -> Message:
    if isinstance(warning, Diagnostic):
        return Message(f"{warning.code}: {warning.message}. {warning.cure}")
    return Message(warning)


@cache
def _viewer_script() -> str:
    """The viewer's modules as one, each after those that it imports, since a report is a single file."""
    sources = {file.name: file.read_text("utf-8") for file in _VIEWER.iterdir() if file.name.endswith(".js")}
    order = TopologicalSorter({name: _IMPORT.findall(sources[name]) for name in sorted(sources)}).static_order()
    return "".join(_IMPORT.sub("", sources[name]) for name in order)


def _runs(blocks: Sequence[Block]) -> list[tuple[bool, list[Block]]]:
    """Runs of blocks, each with whether it is laid out two abreast."""
    if len(blocks) == 2 and isinstance(blocks[0], LinePlot) and _is_small_table(blocks[1]):
        return [(True, list(blocks))]
    runs = [(narrow, list(run)) for narrow, run in groupby(blocks, lambda block: isinstance(block, _PICTURES))]
    return [(narrow and len(run) > 1, run) for narrow, run in runs]


def _is_small_table(block: Block) -> bool:
    if not isinstance(block, Table) or len(block.header) > 5:
        return False
    return all(sum(len(cell) for cell in row if isinstance(cell, str)) <= 50 for row in block.rows)


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(_PACKAGE, folder) for folder in ("templates", "viewer")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters.update(figure=figure, percent=percent, kind=lambda value: type(value).__name__)
    environment.globals.update(charts=charts, runs=_runs, zip=zip, split_at_code=re.compile("`([^`]*)`").split)
    return environment
