"""The aisles that the docks call for: straight in from each, and straight through between two that face each other."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from fractaldsl.model.floor import Point
from fractaldsl.solver.placement.rows.aisles.draft import Draft, Segment
from fractaldsl.solver.placement.rows.bodies import tidy
from fractaldsl.solver.placement.rows.tuning import AISLES


class WayIn(NamedTuple):
    line: Segment
    play: float
    """How far an aisle may lie to one side of the line and still serve."""

    def is_among(self, lines: Sequence[Segment]) -> bool:
        own = self.line
        slack = self.play + 1e-6 * own.length
        return any(
            line.axis == own.axis
            and abs(line.level - own.level) <= slack
            and line.low - slack <= own.low
            and own.high <= line.high + slack
            for line in lines
        )


def ways_in(draft: Draft, docks: Sequence[Point]) -> list[WayIn]:
    """Where the floor does not allow all of them, the docks that come first get theirs."""
    ways: dict[tuple[Point, ...], WayIn] = {}
    runs: dict[tuple[Point, ...], Segment] = {}
    for own in (*combinations(docks, 2), *combinations(docks, 1)):
        found = None if any(dock in others for others in ways for dock in own) else _straight(draft, own)
        if found is None:
            continue
        way, run = found
        near = [others for others in runs if runs[others].crowds(run, AISLES.shortest_jog * draft.width)]
        if any(abs(runs[others].level - run.level) < draft.width for others in near):
            continue
        # A link between two such ways would be a jog. So these docks open onto aisles along their walls.
        for others in near:
            if not ways[others].line.crowds(way.line, AISLES.shortest_jog * draft.width):
                ways[others] = _along_the_wall(draft, others[0], runs[others])
        ways[own] = _along_the_wall(draft, own[0], run) if near and len(own) == 1 else way
        runs[own] = run
    return list(ways.values())


def _along_the_wall(draft: Draft, dock: Point, run: Segment) -> WayIn:
    half = draft.width / 2
    level = run.low + half if abs(dock[run.axis] - run.low) <= draft.width else run.high - half
    return WayIn(Segment(1 - run.axis, tidy(level), run.level - half, run.level + half), 0.0)


def _straight(draft: Draft, docks: Sequence[Point]) -> tuple[WayIn, Segment] | None:
    """The aisle that begins at one dock, or joins two; and the whole run of floor that it lies on."""
    half, found = draft.width / 2, []
    for axis in (0, 1):
        across = [dock[1 - axis] for dock in docks]
        middle = sum(across) / len(docks)
        play = half - (max(across) - min(across)) / 2
        levels = [tidy(middle), *(tidy(face + side * half) for face, side in draft.faces[axis])]
        levels = [level for level in levels if abs(level - middle) <= play + draft.touch]
        first, last = sorted(dock[axis] for dock in (docks[0], docks[-1]))
        for level, runs in zip(levels, draft.runs(axis, levels), strict=True):
            for low, high in runs:
                ends = abs(first - low) <= half, abs(last - high) <= half
                if sum(ends) == len(docks) and high - low >= (length := AISLES.way_in * draft.width):
                    line = Segment(axis, level, low if ends[0] else high - length, high if ends[1] else low + length)
                    way = WayIn(line, max(play / 2 - abs(level - middle), 0.0) * (len(docks) == 1))
                    found.append((abs(level - middle), way, Segment(axis, level, low, high)))
    return min(found)[1:] if found else None
