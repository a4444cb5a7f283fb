"""The centre lines of the aisles that the tool lays, and the small changes that the search makes to them."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from random import Random

from fractaldsl.model.floor import Aisle, Point
from fractaldsl.model.plan import Hall
from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.placement.rows.aisles.cells import CellLines
from fractaldsl.solver.placement.rows.aisles.draft import Segment
from fractaldsl.solver.placement.rows.aisles.laying import Survey
from fractaldsl.solver.placement.rows.bodies import tidy
from fractaldsl.solver.placement.rows.needs import Needs
from fractaldsl.solver.placement.rows.tuning import AISLES

_TRIES = 30
SURVEYING = threading.Lock()
"""Block plans share shapes that GEOS has prepared, and only one thread at a time may ask those."""


@dataclass(frozen=True)
class Skeleton:
    """Straight lines that are joined to each other and to every dock and pinned machine."""

    survey: Survey
    needs: Needs
    lines: tuple[Segment, ...]
    cells: CellLines | None = None

    @cached_property
    def of_cells(self) -> tuple[tuple[Aisle, ...], Floats | None]:
        """Their own aisles, and their blocks."""
        return self.cells.cut(self.survey, self.lines) if self.cells else ((), None)

    @property
    def hall(self) -> Hall:
        return replace(self.survey.hall, aisles=self.survey.paved(self.lines) + self.of_cells[0])

    def altered(self, chance: Random, busy: Sequence[Point], more_flaws: int = 0) -> "Skeleton | None":
        """With one aisle shifted, added, lengthened or removed. New ones start near one of the `busy` points."""
        for _ in range(_TRIES if self.cells and (self.survey.given or chance.random() < 0.5) else 0):
            changed = replace(self, cells=self.cells and self.cells.altered(chance))
            if changed.of_cells[0] not in ((), self.of_cells[0]):
                return changed
        if self.cells and self.survey.given:
            return None
        ways = _Changes(self, chance, [self.survey.frame.local(point) for point in busy])
        changes: list[Callable[[], list[Segment]]] = [
            ways.shifted, ways.all_shifted, ways.added, ways.lengthened, ways.removed, ways.replaced,
        ]  # fmt: skip
        most = self.flaws + more_flaws
        for change in chance.choices(changes, (9, 1, 4, 2, 2, 3), k=_TRIES):
            if (lines := change()) and replace(self, lines=tuple(lines)).flaws <= most:
                joined = replace(self, lines=tuple(self.survey.rejoined(lines, self.needs.reaches[0])))
                if joined.lines and joined.lines != self.lines and joined.flaws <= most:
                    return joined if joined.of_cells[0] or not self.cells else None
        return None

    @cached_property
    def flaws(self) -> int:
        """Docks without their way in, and lines that meet in a jog or have no room for a row between them."""
        width = self.survey.width
        room = max(AISLES.shortest_jog * width, width + self.needs.depths[-1])
        missed = sum(not way.is_among(self.lines) for way in self.survey.ways_in)
        ways = [way.line for way in self.survey.ways_in]
        crowded, forced = (sum(a.crowds(b, room) for a, b in combinations(own, 2)) for own in (self.lines, ways))
        return missed + max(crowded - forced, 0)


class _Changes:
    """Each change gives lines that lie on the floor but need not be joined, or none if it cannot be made."""

    def __init__(self, skeleton: Skeleton, chance: Random, busy: Sequence[Point]) -> None:
        self._lines, self._needs, self._survey = list(skeleton.lines), skeleton.needs, skeleton.survey
        self._draft, self._half = skeleton.survey.draft, skeleton.survey.width / 2
        self._chance, self._busy = chance, busy
        margin = 1.5 * self._needs.pitch(2 * self._half, self._needs.depths[0])
        self._near = [
            (max(min(values) - margin, low), min(max(values) + margin, high))
            for values, (low, high) in zip(zip(*busy, strict=True), self._draft.bounds, strict=True)
        ]
        """For each axis, how far aisles may be run on. In a vast hall they stay near the machines."""

    def shifted(self) -> list[Segment]:
        line = self._chance.choice(self._lines)
        return self._moved({line: self._level_near(line.axis, line.level, line)})

    def all_shifted(self) -> list[Segment]:
        """A line with all the parallel ones on one side of it, or on both."""
        line, side = self._chance.choice(self._lines), self._chance.choice((-1, 0, 1))
        by = self._level_near(line.axis, line.level, line) - line.level
        fellows = [each for each in self._lines if each.axis == line.axis and side * (each.level - line.level) >= 0]
        return self._moved({each: tidy(each.level + by) for each in fellows})

    def added(self, lines: Sequence[Segment] | None = None) -> list[Segment]:
        """From the aisles on either side of a point, or on to the walls."""
        lines, chance = self._lines if lines is None else lines, self._chance
        axis, at = chance.randrange(2), chance.choice(self._busy)
        if chance.random() < 0.4:
            at = chance.uniform(*self._near[0]), chance.uniform(*self._near[1])
        level = self._level_near(axis, at[1 - axis], None)
        line = self._clipped(Segment(axis, level, at[axis] - self._half, at[axis] + self._half))
        if line is None:
            return []
        for way in (-1, 1):
            for _ in range(chance.choice((1, 1, 2, len(lines)))):
                line = self._run_on(line, way, lines)
        return [*lines, line] if line.length > 2 * self._half else []

    def lengthened(self) -> list[Segment]:
        line = self._chance.choice(self._lines)
        longer = self._run_on(line, self._chance.choice((-1, 1)), self._lines)
        return [longer if each == line else each for each in self._lines] if longer != line else []

    def removed(self) -> list[Segment]:
        """A whole line, or its part between two crossings."""
        line = self._chance.choice(self._lines)
        rest = [each for each in self._lines if each != line]
        if self._chance.random() < 0.5:
            return rest
        at, crossings = self._chance.uniform(line.low, line.high), self._crossings(line, rest)
        before = max((each for each in crossings if each < at), default=-math.inf)
        after = min((each for each in crossings if each > at), default=math.inf)
        parts = line._replace(high=before + self._half), line._replace(low=after - self._half)
        return rest + [part for part in parts if part.length > 2.01 * self._half]

    def replaced(self) -> list[Segment]:
        return self.added(self.removed())

    def _crossings(self, line: Segment, others: Sequence[Segment]) -> list[float]:
        """Where lines across it pass its level, also beyond its ends."""
        return [each.level for each in others if each.axis != line.axis and each.low <= line.level <= each.high]

    def _run_on(self, line: Segment, way: int, others: Sequence[Segment]) -> Segment:
        """To the next aisle across it, or else to the wall."""
        low, high = self._draft.run_at(*line) or (line.low, line.high)
        least, most = self._near[line.axis]
        low, high = max(low, min(least, line.low)), min(high, max(most, line.high))
        ends = [each + way * self._half for each in self._crossings(line, others)]
        if way > 0:
            return line._replace(high=tidy(min([high, *(end for end in ends if end > line.high + self._draft.touch)])))
        return line._replace(low=tidy(max([low, *(end for end in ends if end < line.low - self._draft.touch)])))

    def _level_near(self, axis: int, level: float, moving: Segment | None) -> float:
        """In line with a dock or an aisle, a whole number of rows from a wall or an aisle, or just a step aside."""
        chance, needs, half = self._chance, self._needs, self._half
        if chance.random() < 0.3:
            step = self._draft.metre / 10
            return tidy(step * round((level + chance.gauss(0, half) * chance.choice((0.2, 0.6, 2))) / step))
        levels = [dock[1 - axis] for dock in self._survey.docks]
        for face, side in self._draft.faces[axis][:24]:
            levels += [face + side * (half + reach) for reach in (0.0, needs.reaches[0], chance.choice(needs.reaches))]
        for other in self._lines:
            if other.axis == axis and other != moving:
                one, two = chance.choices(needs.reaches, k=2)
                pitch = 2 * half - needs.gap + (one + two if chance.random() < 0.85 else one)
                levels += [other.level, other.level - pitch, other.level + pitch]
        levels = [each for each in dict.fromkeys(map(tidy, levels)) if each != level]
        nearness = [1 / (half + abs(each - level)) ** 2 for each in levels]
        return chance.choices(levels, nearness)[0] if levels else level

    def _moved(self, levels: dict[Segment, float]) -> list[Segment]:
        """Lines that ended at a moved one follow it."""
        lines, reach = [], self._half + self._draft.touch
        for line in self._lines:
            low, high = line.low, line.high
            for old, level in levels.items():
                if old.axis != line.axis and old.low <= line.level <= old.high:
                    low = level - self._half if abs(line.low - old.level) <= reach else low
                    high = level + self._half if abs(line.high - old.level) <= reach else high
            lines.append(self._clipped(Segment(line.axis, levels.get(line, line.level), tidy(low), tidy(high))))
        return [line for line in lines if line]

    def _clipped(self, line: Segment) -> Segment | None:
        """Its longest part that lies on the floor, unless that is shorter than it is wide."""
        runs = self._draft.runs(line.axis, [line.level])[0]
        parts = [line._replace(low=max(low, line.low), high=min(high, line.high)) for low, high in runs]
        long_enough = [part for part in parts if part.length >= 2 * self._half - self._draft.touch]
        return max(long_enough, key=lambda part: part.length, default=None)
