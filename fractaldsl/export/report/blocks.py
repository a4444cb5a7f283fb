"""What a report is made of. All text is plain: the page escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class KeyFigure:
    """One of the large numbers under the answer."""

    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Share:
    """A table cell that shows a fraction as a percentage with a bar."""

    value: float


@dataclass(frozen=True)
class Alert:
    """A table cell that calls for attention."""

    text: str


class Message(str):
    """Text in which words between backticks are code."""


@dataclass(frozen=True)
class Link:
    """Leads to another page."""

    text: str
    href: str
    """A path from the report's folder, with `/` between its parts and nothing quoted."""


@dataclass(frozen=True)
class Pick:
    """A table cell that picks a machine or a product on the page's plan."""

    kind: Literal["machine", "product"]
    text: str
    depth: int = 0
    """How far it is indented."""


Cell = str | float | Share | Alert | Link | Pick | None
Rows = list[list[Cell]]


@dataclass(frozen=True)
class Table:
    """Numbers are rounded for reading. A column that holds only figures, even as text, is set flush right."""

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    title: str = ""
    note: str = ""
    best: int | None = None
    """A row to mark."""


@dataclass(frozen=True)
class Series:
    name: str
    points: Sequence[tuple[float, float | None]]
    """A point without a value leaves a gap in its line."""
    labels: Sequence[str] = ()
    """For each point, what is shown when the mouse rests on it."""


@dataclass(frozen=True)
class LinePlot:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    note: str = ""
    joined: bool = True
    """False draws the points alone."""
    from_zero: bool = False


@dataclass(frozen=True)
class Bar:
    label: str
    value: float | None
    text: str = ""
    """Shown in place of the value."""
    error: float = 0.0
    """Half the width of a confidence interval."""
    marked: bool = False


@dataclass(frozen=True)
class BarPlot:
    title: str
    unit: str
    bars: Sequence[Bar]
    note: str = ""


@dataclass(frozen=True)
class HeatMap:
    title: str
    row_label: str
    column_label: str
    rows: Sequence[str]
    columns: Sequence[str]
    values: Sequence[Sequence[float | None]]
    note: str = ""
    ends_in_rest: bool = False
    """Whether the last row and column gather many others, and would drown the rest if they were shaded too."""


@dataclass(frozen=True)
class PlanFigure:
    title: str
    svg: str
    """From `export.render.plan_svg`: the one thing that the page takes as markup."""
    note: str = ""
    href: str = ""
    """Where the caption leads, written as a `Link`'s is."""


@dataclass(frozen=True)
class PlanExplorer:
    """A plan to zoom into, with its products and machines to pick. A page holds at most one."""

    svg: str
    """Shown where scripts do not run, as in a mail's preview."""
    data: dict[str, object]


Block = str | Table | LinePlot | BarPlot | HeatMap | PlanFigure | PlanExplorer
"""Text is a paragraph. Plots and plans that follow one another stand side by side."""


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
