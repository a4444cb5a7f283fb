"""A hall seen square to its main walls, with what its aisles have to reach."""

import math
from collections.abc import Iterator, Sequence
from itertools import count, pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.hall import COLUMN
from fractaldsl.geometry.shapes import front_middle, heading
from fractaldsl.model.floor import Aisle, Point
from fractaldsl.model.plan import Hall
from fractaldsl.solver.placement.rows.aisles.docks import WayIn
from fractaldsl.solver.placement.rows.aisles.draft import Draft, Frame, Segment, frames_of
from fractaldsl.solver.placement.rows.aisles.joining import Target, are_joined, joined, squared_off
from fractaldsl.solver.placement.rows.bodies import Body, rounded_up, tidy
from fractaldsl.solver.placement.rows.frontage import open_floor
from fractaldsl.solver.placement.rows.strips import grown


def fresh_names(taken: Sequence[Aisle]) -> Iterator[str]:
    names = {aisle.name.casefold() for aisle in taken}
    return (f"A{number}" for number in count(1) if f"a{number}" not in names)


class Survey:
    """A hall in one frame, with all that stands in it. The hall's own aisles, if it has any, stay."""

    def __init__(
        self, hall: Hall, standing: Sequence[Body], frame: Frame, width: float, metre: float, *, avoid: bool = True
    ) -> None:
        """Aisles keep off the standing bodies, unless told not to avoid them."""
        self.frame, self.hall, self.width = frame, hall, width
        floor = frame.turned(open_floor(hall))
        self.in_sight = grown(floor, 0.001 * metre)
        shapes = [body.shunned(body.home) for body in standing if body.home and avoid]
        floor = floor.difference(frame.turned(shapely.union_all(shapes)))
        self.draft = Draft(floor, width, metre, _walkways_along(hall, frame))
        self.docks = [_rounded(frame.local(dock.at)) for dock in hall.docks]
        self.ways_in: list[WayIn] = []
        """Set for a hall whose aisles are all yet to be laid."""
        self.targets = [Target(dock, dock, self.width / 2 + self.draft.touch) for dock in self.docks]
        self.fronts: list[Segment] = []
        """The centre lines that would pass along the fronts of the standing bodies."""
        for at, size, facing in (body.served(body.home) for body in standing if body.home):
            front = frame.local(front_middle(at, size, facing))
            aim = _rounded(frame.local(front_middle(at, (0.0, size[1] + self.width), facing)))
            self.targets.append(Target(front, aim, self.width / 2))
            self.fronts += _along_front(front, aim, size[0], self.draft.touch)
        legs = [(frame.local(a), frame.local(b)) for aisle in hall.aisles for a, b in pairwise(aisle.path)]
        self.given = [
            Segment(axis, tidy(a[1 - axis]), *sorted((tidy(a[axis]), tidy(b[axis]))))
            for a, b in legs
            for axis in (0, 1)
            if a != b and abs(a[1 - axis] - b[1 - axis]) < self.draft.touch
        ]

    def joined(self, lines: Sequence[Segment], row_depth: float) -> list[Segment]:
        """The lines that can be joined up, led to every dock and standing body."""
        lines = [*self.given, *lines]
        return joined(self.draft, lines + self._past_fronts(lines), self.targets, self.in_sight, row_depth)

    def fixed_lines(self, *, with_ways_in: bool = True) -> list[Segment]:
        """Those that any plan has: the hall's own, the docks' ways in, and those past the standing bodies' fronts."""
        lines = [*self.given, *(way.line for way in self.ways_in if with_ways_in)]
        return lines + (self._past_fronts(lines) if not self.given else [])

    def snapped(self, lines: Sequence[Segment], fixed: Sequence[Segment], slack: float) -> list[Segment]:
        """Lines that are only right to within `slack`, at round levels and exactly on the floor."""
        draft, found = self.draft, []
        for axis, level, low, high in lines:
            levels = [rounded_up(level - 0.05 * draft.metre, draft.metre)]
            levels += [tidy(face + side * self.width / 2) for face, side in draft.faces[axis]]
            levels = [each for each in levels if abs(each - level) <= slack]
            levels = [level] if any(line[:2] == (axis, level) for line in fixed) else levels
            low, high = rounded_up(low, draft.metre), rounded_up(high, draft.metre)
            options = [
                Segment(axis, each, start if low < start + slack else low, end if high > end - slack else high)
                for each, runs in zip(levels, draft.runs(axis, levels), strict=True)
                for start, end in runs
            ]
            best = max(options, key=lambda line: round(line.length / slack), default=None)
            found += [best] if best and best.length >= self.width else []
        return found

    def rejoined(self, lines: Sequence[Segment], row_depth: float) -> list[Segment]:
        """After a change to lines that were joined, which mostly leaves them so."""
        is_whole = not (self.given or self._past_fronts(lines)) and are_joined(
            self.draft, lines, self.targets, self.in_sight
        )
        return squared_off(self.draft, lines) if is_whole else self.joined(lines, row_depth)

    def paved(self, segments: Sequence[Segment]) -> tuple[Aisle, ...]:
        for given in self.given:
            segments = [part for segment in segments for part in without(segment, given, self.draft.touch)]
        paths = [(self.frame.world(each.point(each.low)), self.frame.world(each.point(each.high))) for each in segments]
        named = zip(fresh_names(self.hall.aisles), paths, strict=False)
        return (*self.hall.aisles, *(Aisle(name, self.width, path) for name, path in named))

    def _past_fronts(self, lines: Sequence[Segment]) -> list[Segment]:
        """Lines along the fronts that no other line passes; one serves all the fronts that are about level."""

        def passes(line: Segment, front: Segment) -> bool:
            beside = line.low - self.width < front.high and front.low < line.high + self.width
            return line.axis == front.axis and abs(line.level - front.level) < self.width and beside

        def serves(line: Segment, front: Segment) -> bool:
            """One that stops short of the middle may have run into the machine's side."""
            return passes(line, front) and line.low <= (front.low + front.high) / 2 <= line.high

        waiting, found = [front for front in self.fronts if not any(serves(line, front) for line in lines)], []
        while waiting:
            runs = [(front, self.draft.run_at(front.axis, front.level, front.low, front.high)) for front in waiting]
            options = list(dict.fromkeys(Segment(front.axis, front.level, *run) for front, run in runs if run))
            if not options:
                break
            line = max(options, key=lambda line: sum(passes(line, f) + (line.level == f.level) for f in waiting))
            served = [front for front in waiting if passes(line, front)]
            low, high = min(front.low for front in served), max(front.high for front in served)
            found.append(line._replace(low=max(low, line.low), high=min(high, line.high)))
            waiting = [front for front in waiting if not passes(line, front)]
        return found


def _walkways_along(hall: Hall, frame: Frame) -> tuple[BaseGeometry, ...]:
    """For each axis, the floor of the walkways that run more along it than across it."""
    found: tuple[list[BaseGeometry], ...] = [], []
    for walkway in hall.walkways:
        for leg in pairwise(map(frame.local, walkway.path)):
            east, north = (abs(leg[1][axis] - leg[0][axis]) for axis in (0, 1))
            found[north > east].append(shapely.LineString(leg).buffer(walkway.width / 2, cap_style="flat"))
    return tuple(shapely.union_all(each) for each in found) if hall.walkways else ()


def _rounded(point: Point) -> Point:
    return tidy(point[0]), tidy(point[1])


def _along_front(front: Point, aim: Point, width: float, touch: float) -> list[Segment]:
    square = [axis for axis in (0, 1) if abs(front[axis] - aim[axis]) < touch]
    return [Segment(axis, aim[1 - axis], tidy(aim[axis] - width / 2), tidy(aim[axis] + width / 2)) for axis in square]


def without(segment: Segment, given: Segment, touch: float) -> list[Segment]:
    if segment[:2] != given[:2]:
        return [segment]
    parts = segment._replace(high=min(segment.high, given.low)), segment._replace(low=max(segment.low, given.high))
    return [part for part in parts if part.length > touch]


def frames_for(hall: Hall, standing: Sequence[Body]) -> list[Frame]:
    wholes = [body.whole(body.home) for body in standing if body.home]
    legs = [(a, b) for aisle in hall.aisles for a, b in pairwise(aisle.path) if a != b]
    others = [(heading(facing), 2 * size[0]) for _, size, facing in wholes]
    rings = [keepout.outline for keepout in hall.keepouts if keepout.name != COLUMN]
    others += [((b[0] - a[0], b[1] - a[1]), math.dist(a, b) / 2) for ring in rings for a, b in pairwise(ring) if a != b]
    return frames_of(hall.outline, others + [((b[0] - a[0], b[1] - a[1]), 4 * math.dist(a, b)) for a, b in legs])


def surveys_of(hall: Hall, standing: Sequence[Body], width: float, metre: float) -> list[Survey]:
    frames = frames_for(hall, ()) if hall.aisles else frames_of(hall.outline)
    surveys = (Survey(hall, standing, frame, width, metre) for frame in frames)
    return [survey for survey in surveys if not survey.draft.shape.is_empty]


def aisles_around(hall: Hall, standing: Sequence[Body], width: float, metre: float) -> tuple[Aisle, ...]:
    """Aisles that pass the fronts of machines that all have their places; through them only if none fits between."""
    frame = frames_for(hall, standing)[0]
    for avoid in (True, False):
        survey = Survey(hall, standing, frame, width, metre, avoid=avoid)
        if survey.draft.shape.is_empty:
            continue
        aisles = survey.paved(survey.joined((), 0.0) or survey.joined(_longest_line(survey.draft), 0.0))
        if aisles:
            return aisles
    return ()


def _longest_line(draft: Draft) -> list[Segment]:
    lines = []
    for axis in (0, 1):
        levels = [tidy(level + side * draft.width / 2) for level, side in draft.faces[axis][:70]]
        levels += [tidy(level) for level in np.linspace(*draft.bounds[1 - axis], 21).tolist()]
        lines += [
            Segment(axis, level, *run)
            for level, runs in zip(levels, draft.runs(axis, levels), strict=True)
            for run in runs
        ]
    return sorted((line for line in lines if line.length >= draft.width), key=lambda line: -line.length)[:1]
