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
    survey: Survey,
    fixed: Sequence[Segment],
    bounds: Floats,
    needs: Needs,
    cell: float,
    random: np.random.Generator,
    cell_width: float = 0.0,
    common: float = 0.0,
) -> tuple[list[Segment], list[Segment]]:
    """Main aisles and those of the cells. The fixed lines come first, and may run on.

    A `cell` of so much frontage may meet only one across. If cells get aisles, only those across are main ones,
    and perhaps one along a wall, for `common` machines of that depth.
    """
    axis, half, lines, width = int(random.integers(2)), survey.width / 2, list(fixed), cell_width or survey.width
    depth = needs.depths[0 if random.random() > SKETCH.shallow_combs else -1]
    pitch, (low, high) = width + 2 * depth + 1.1 * needs.clearance, bounds[:, 1 - axis]

    def lay_along(into: list[Segment], mains: Sequence[Segment]) -> None:
        inset = min(width / 2 + depth + needs.clearance, (high - low) / 2)
        aside = (half + random.choice([inset, pitch - width / 2])) * random.choice([-1, 1]) if cell_width else 0.0
        first = random.choice(
            [line.level + aside for line in lines if line.axis == axis] or [low + inset, high - inset]
        )
        for way in (1, -1):
            level = first - (way < 0) * pitch
            while way * level <= max(way * low, way * high):
                wanted = Segment(axis, level, *bounds[:, axis])
                level = _lay(survey, into, wanted, way * 0.3 * pitch, width, mains) + way * pitch

    if not cell_width:
        lay_along(lines, ())
    bay = 1.1 * max(cell / 2 / (random.integers(1, 3) if cell_width else 1), 2.5 * pitch) + survey.width
    first, last = bounds[:, axis]
    inset = min(random.choice([half, bay - half]), (last - first) / 2)
    count = 1 + math.ceil(int((last - first - 2 * inset) / bay) / random.integers(1, 3))
    is_served = cell_width and (survey.given or (any(line.axis != axis for line in fixed) and random.random() < 0.7))
    for line in fixed if is_served and not survey.given else ():
        if line.axis != axis:
            _lay(survey, lines, Segment(1 - axis, line.level, low, high), 0.0, survey.width, ())
    for level in np.linspace(first + inset, last - inset, 0 if is_served else count).tolist():
        leeway = math.copysign(0.3 * pitch, first + last - 2 * level)
        _lay(survey, lines, Segment(1 - axis, level, low, high), leeway, survey.width, ())
    others: list[Segment] = []
    if cell_width:
        if common and not survey.given and random.random() < 0.7:
            way, side = random.choice([-1, 1]), int(random.integers(2))
            level = bounds[int(way < 0), 1 - side] + way * (common + half)
            _lay(survey, lines, Segment(side, level, *bounds[:, side]), way * 0.3 * pitch, survey.width, ())
        for line in () if survey.given else survey.rejoined(lines, needs.reaches[0]):
            _add(lines, line)
        lay_along(others, lines)
    return lines, others


def _lay(
    survey: Survey, lines: list[Segment], wanted: Segment, leeway: float, width: float, mains: Sequence[Segment]
) -> float:
    """Add as much of a line as lies on the floor and crowds no other. It gives way to columns. Returns its level."""
    axis, levels = wanted.axis, np.linspace(wanted.level, wanted.level + leeway, 7).tolist()
    found = survey.draft.strips(axis, [(level - width / 2, level + width / 2) for level in levels])
    runs = [np.clip(each, *wanted[2:]).reshape(-1, 2) for each in found]
    best = int(np.argmax([math.hypot(*np.ptp(each, axis=1)) * (1 - 0.02 * n) for n, each in enumerate(runs)]))
    parts = [Segment(axis, levels[best], low, high) for low, high in runs[best].tolist() if high - low > 2 * width]
    for other in mains or lines:
        apart = abs(other.level - levels[best])
        if (
            other.axis == axis
            and (mains or apart > 0)
            and apart < (AISLES.shortest_jog - bool(mains) / 2) * survey.width
        ):
            taken = Segment(axis, levels[best], other.low - 1.1 * width, other.high + 1.1 * width)
            parts = [rest for part in parts for rest in without(part, taken, 2 * width)]
    for part in parts:
        _add(lines, part)
    return float(levels[best])


def _add(lines: list[Segment], part: Segment) -> None:
    same = [n for n, own in enumerate(lines) if own[:2] == part[:2] and own.low < part.high and part.low < own.high]
    for number in same[:1]:
        lines[number] = part._replace(low=min(part.low, lines[number].low), high=max(part.high, lines[number].high))
    lines += [] if same else [part]
