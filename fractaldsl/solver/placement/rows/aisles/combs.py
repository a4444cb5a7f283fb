"""Parallel aisles with two rows between them, and a few across. A search of single changes finds no such order."""

import math
from collections.abc import Sequence

import numpy as np

from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.placement.rows.aisles.draft import Segment
from fractaldsl.solver.placement.rows.aisles.laying import Survey, without
from fractaldsl.solver.placement.rows.needs import Needs
from fractaldsl.solver.placement.rows.tuning import AISLES, SKETCH


def comb(
    survey: Survey, fixed: Sequence[Segment], bounds: Floats, needs: Needs, cell: float, random: np.random.Generator
) -> list[Segment]:
    """The fixed lines, which may run on, and then others. A `cell` of so much frontage may meet only one across."""
    axis, half, lines = int(random.integers(2)), survey.width / 2, list(fixed)
    depth = needs.depths[0 if random.random() > SKETCH.shallow_combs else -1]
    pitch = survey.width + 2 * depth + 1.1 * needs.clearance
    low, high = bounds[:, 1 - axis]
    inset = min(half + depth + needs.clearance, (high - low) / 2)
    first = random.choice([line.level for line in lines if line.axis == axis] or [low + inset, high - inset])
    for way in (1, -1):
        level = first - (way < 0) * pitch
        while low <= level <= high:
            level = _lay(survey, lines, Segment(axis, level, *bounds[:, axis]), way * 0.3 * pitch) + way * pitch
    bay = 1.1 * max(cell / 2, 2.5 * pitch) + survey.width
    first, last = bounds[:, axis]
    inset = min(random.choice([half, bay - half]), (last - first) / 2)
    count = 1 + math.ceil(int((last - first - 2 * inset) / bay) / random.integers(1, 3))
    for level in np.linspace(first + inset, last - inset, count).tolist():
        _lay(survey, lines, Segment(1 - axis, level, low, high), math.copysign(0.3 * pitch, first + last - 2 * level))
    return lines


def _lay(survey: Survey, lines: list[Segment], wanted: Segment, leeway: float) -> float:
    """Add as much of a line as lies on the floor and crowds no other. It gives way to columns. Returns its level."""
    axis, width, levels = wanted.axis, survey.width, np.linspace(wanted.level, wanted.level + leeway, 7).tolist()
    runs = [np.clip(each, *wanted[2:]).reshape(-1, 2) for each in survey.draft.runs(axis, levels)]
    best = int(np.argmax([math.hypot(*np.ptp(each, axis=1)) * (1 - 0.02 * n) for n, each in enumerate(runs)]))
    parts = [Segment(axis, levels[best], low, high) for low, high in runs[best].tolist() if high - low > 2 * width]
    for other in lines:
        if other.axis == axis and 0 < abs(other.level - levels[best]) < AISLES.shortest_jog * width:
            taken = Segment(axis, levels[best], other.low - 1.1 * width, other.high + 1.1 * width)
            parts = [rest for part in parts for rest in without(part, taken, 2 * width)]
    for part in parts:
        same = [n for n, own in enumerate(lines) if own[:2] == part[:2] and own.low < part.high and part.low < own.high]
        for number in same[:1]:
            lines[number] = part._replace(low=min(part.low, lines[number].low), high=max(part.high, lines[number].high))
        lines += [] if same else [part]
    return float(levels[best])
