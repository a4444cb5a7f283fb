"""The page that every report fills."""

from collections.abc import Sequence
from functools import cache
from itertools import groupby

import jinja2

from fractaldsl.export.report import charts
from fractaldsl.export.report.blocks import (
    BarPlot,
    Block,
    KeyFigure,
    LinePlot,
    PlanExplorer,
    PlanFigure,
    Section,
    Table,
)
from fractaldsl.export.report.figures import figure, percent

_PICTURES = (LinePlot, BarPlot, PlanFigure)


def study_report(
    title: str,
    subject: str,
    answer: str,
    sections: Sequence[Section],
    figures: Sequence[KeyFigure] = (),
    made: str = "",
) -> str:
    """`title` is the shop's, `subject` the question, `answer` a sentence or two, and `made` the settings used."""
    explorable = any(isinstance(block, PlanExplorer) for section in sections for block in section.blocks)
    page = _templates().get_template("page.html")
    html = page.render(
        title=title, subject=subject, answer=answer, sections=sections, figures=figures, made=made, script=explorable
    )
    return html.encode("utf-8", "replace").decode()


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
        loader=jinja2.PackageLoader("fractaldsl.export.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters.update(figure=figure, percent=percent, kind=lambda value: type(value).__name__)
    environment.globals.update(charts=charts, runs=_runs, zip=zip)
    return environment
