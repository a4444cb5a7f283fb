"""Where the marks of a chart go, in percent of its size, so that its lettering need not shrink with it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from fractaldsl.export.report.blocks import Alert, BarPlot, HeatMap, LinePlot, Link, Series, Table
from fractaldsl.export.report.figures import figure
from fractaldsl.model.wording import to_digits

_FIGURE_AS_TEXT = re.compile(r"[-+−–]?[\d.,]*\s?(?:%|h|×)?(?:(?: ?± ?| to )[\d.,]+\s?(?:%|h)?| or more)?")


@dataclass(frozen=True)
class Axis:
    values: list[float]
    """Of the ticks; the first and last are the axis's ends."""
    start: float
    end: float

    def place(self, value: float) -> float:
        low, high = self.values[0], self.values[-1]
        return round(self.start + (value - low) / (high - low) * (self.end - self.start), 2)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        scale, suffix = (1e6, " M") if max(map(abs, self.values)) >= 1e7 else (1.0, "")
        return [(self.place(value), to_digits(value / scale, 10) + suffix * bool(value)) for value in self.values]


def round_ticks(values: Sequence[float]) -> list[float]:
    """At most seven round numbers that span the values; whole ones if the values are."""
    low, high = min(values, default=0.0), max(values, default=0.0)
    if high - low <= 1e-6 * max(abs(high), abs(low)):
        margin = abs(high) / 10 or 1.0
        low, high = (low - margin if low else 0.0), high + margin
    power = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(power * factor for factor in (1, 2, 5, 10) if (high - low) / (power * factor) <= 5 + 1e-9)
    if all(float(value).is_integer() for value in values):
        step = max(step, 1.0)
    return [index * step for index in range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)]


class Trace(NamedTuple):
    name: str
    path: str
    dots: list[tuple[float, float, str]]


class Chart(NamedTuple):
    x: Axis
    y: Axis
    traces: list[Trace]


def _is_value(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def chart_of(plot: LinePlot) -> Chart:
    points = [point for series in plot.series for point in series.points]
    xs, ys = [x for x, _ in points], [y or 0.0 for _, y in points if _is_value(y)]
    x_axis = Axis(round_ticks([*xs, 0.0] if plot.from_zero and not plot.joined else xs), 0, 100)
    y_axis = Axis(round_ticks([*ys, 0.0] if plot.from_zero else ys), 100, 0)
    return Chart(x_axis, y_axis, [_trace(series, x_axis, y_axis) for series in plot.series])


def _trace(series: Series, x_axis: Axis, y_axis: Axis) -> Trace:
    dots, strokes = [], []
    for has_values, run in groupby(enumerate(series.points), key=lambda entry: _is_value(entry[1][1])):
        for place, (index, (x, y)) in enumerate(run if has_values else ()):
            label = series.labels[index] if series.labels else f"{series.name}: {figure(y)} at {figure(x)}"
            dots.append((x_axis.place(x), y_axis.place(y or 0.0), label))
            strokes.append(f"{'L' if place else 'M'}{dots[-1][0]} {dots[-1][1]}")
    return Trace(series.name, "".join(strokes), dots)


def bar_spans(plot: BarPlot) -> list[tuple[float, float, float, float]]:
    """For each bar, in percent of the track: its start and length, and those of its interval."""
    values = [(bar.value or 0.0) if _is_value(bar.value) else 0.0 for bar in plot.bars]
    errors = [bar.error if math.isfinite(bar.error) else 0.0 for bar in plot.bars]
    low = min([0.0, *values])
    reach = max([0.0, *(value + error for value, error in zip(values, errors, strict=True))]) - low or 1.0

    def span(start: float, end: float) -> tuple[float, float]:
        start = max(start, low)
        return round((start - low) / reach * 100, 2), round((end - start) / reach * 100, 2)

    return [(*span(min(v, 0), max(v, 0)), *span(v - e, v + e)) for v, e in zip(values, errors, strict=True)]


def heat_levels(heat: HeatMap) -> list[list[int]]:
    """From 1 for the lowest value to 6 for the highest; 0 where there is no value or no shade."""
    end = -1 if heat.ends_in_rest else None
    shaded = {
        (row, column): value or 0.0
        for row, values in enumerate(heat.values[:end])
        for column, value in enumerate(values[:end])
        if _is_value(value)
    }
    low, high = min(shaded.values(), default=0.0), max(shaded.values(), default=0.0)
    reach = high - low if high - low > 1e-9 * abs(high) else math.inf
    levels = {place: 1 + round(5 * (value - low) / reach) for place, value in shaded.items()}
    return [[levels.get((row, column), 0) for column in range(len(heat.columns))] for row in range(len(heat.rows))]


def flush_right(table: Table) -> list[bool]:
    def is_figure(cell: object) -> bool:
        text = cell.text if isinstance(cell, Alert | Link) else str(cell)
        return cell is None or isinstance(cell, int | float) or bool(_FIGURE_AS_TEXT.fullmatch(text))

    columns = range(len(table.header))
    return [column > 0 and all(is_figure(row[column]) for row in table.rows) for column in columns]
