"""Candidate aisles for a hall: combs of parallel lines in its main directions, joined to its docks and pins."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.hall import COLUMN
from fractaldsl.geometry.shapes import front_middle, heading, polygons_of
from fractaldsl.model.floor import Aisle, Point
from fractaldsl.model.plan import Hall
from fractaldsl.model.shop import Shop
from fractaldsl.solver.placement.rows.aisles.combs import Comb, Needs, cross_aisles
from fractaldsl.solver.placement.rows.aisles.draft import Draft, Frame, Segment, frames_of
from fractaldsl.solver.placement.rows.aisles.joining import Target, are_joined, joined, squared_off
from fractaldsl.solver.placement.rows.bodies import Body, tidy
from fractaldsl.solver.placement.rows.frontage import open_floor
from fractaldsl.solver.placement.rows.strips import grown


def fresh_names(taken: Sequence[Aisle]) -> Iterator[str]:
    names = {aisle.name.casefold() for aisle in taken}
    return (f"A{number}" for number in count(1) if f"a{number}" not in names)


class Survey:
    """A hall in one frame, with all that stands in it. The hall's own aisles, if it has any, stay."""

    def __init__(self, shop: Shop, hall: Hall, standing: Sequence[Body], frame: Frame, *, avoid: bool = True) -> None:
        """Aisles keep off the standing bodies, unless told not to avoid them."""
        self.frame, self.hall, self.width = frame, hall, shop.floor.aisle_width
        floor = frame.turned(open_floor(hall))
        self.in_sight = grown(floor, 0.001 * shop.metre)
        shapes = [body.claimed(body.home) for body in standing if body.home and avoid]
        floor = floor.difference(frame.turned(shapely.union_all(shapes)))
        self.draft = Draft(floor, self.width, shop.metre, _walkways_along(hall, frame))
        self.docks = [_rounded(frame.local(dock.at)) for dock in hall.docks]
        self.dock_shares = _dock_shares(shop, hall)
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

    def aisles(self, lines: Sequence[Segment], row_depth: float) -> tuple[Aisle, ...]:
        return self.paved(self.joined(lines, row_depth))

    def joined(self, lines: Sequence[Segment], row_depth: float) -> list[Segment]:
        """The lines that can be joined up, led to every dock and standing body."""
        lines = [*self.given, *lines]
        return joined(self.draft, lines + self._past_fronts(lines), self.targets, self.in_sight, row_depth)

    def rejoined(self, lines: Sequence[Segment], row_depth: float) -> list[Segment]:
        """After a change to lines that were joined, which mostly leaves them so."""
        is_whole = not (self.given or self._past_fronts(lines)) and are_joined(
            self.draft, lines, self.targets, self.in_sight
        )
        return squared_off(self.draft, lines) if is_whole else self.joined(lines, row_depth)

    def paved(self, segments: Sequence[Segment]) -> tuple[Aisle, ...]:
        for given in self.given:
            segments = [part for segment in segments for part in _without(segment, given, self.draft.touch)]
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


def _dock_shares(shop: Shop, hall: Hall) -> list[float]:
    """Each dock's share of the trips through all of them."""
    docks_of = {step.name: (step.leave, step.back) for step in shop.floor.outside}
    trips = {dock.name: 1e-9 for dock in hall.docks}
    for product in shop.products:
        for option in (option for step in product.route for option in step.options if option.type is None):
            for name in docks_of.get(option.name, (option.name,)):
                trips[name] += product.demand / product.transfer
    return [each / sum(trips.values()) for each in trips.values()]


def _rounded(point: Point) -> Point:
    return tidy(point[0]), tidy(point[1])


def _along_front(front: Point, aim: Point, width: float, touch: float) -> list[Segment]:
    square = [axis for axis in (0, 1) if abs(front[axis] - aim[axis]) < touch]
    return [Segment(axis, aim[1 - axis], tidy(aim[axis] - width / 2), tidy(aim[axis] + width / 2)) for axis in square]


def _without(segment: Segment, given: Segment, touch: float) -> list[Segment]:
    if segment[:2] != given[:2]:
        return [segment]
    parts = segment._replace(high=min(segment.high, given.low)), segment._replace(low=max(segment.low, given.high))
    return [part for part in parts if part.length > touch]


@dataclass(frozen=True)
class Pattern:
    """Parallel lines, before cross aisles."""

    survey: Survey
    lines: tuple[Segment, ...]
    frontage: float
    pitch: float
    middle: Point

    def promise(self, needs: Needs) -> float:
        """Higher for enough frontage, on both sides of few lines that run up to the busy docks."""
        docks, touch = zip(self.survey.docks, self.survey.dock_shares, strict=True), self.survey.draft.touch
        met = sum(
            share for at, share in docks if any(abs(at[1 - line.axis] - line.level) < touch for line in self.lines)
        )
        sides = self.frontage / (2 * sum(line.length for line in self.lines))
        plenty = min(self.frontage / needs.frontage, 1.6)
        return round(plenty * (1 + sides + 0.5 * met - 0.02 * len(self.lines)), 9)

    def variants(self) -> Iterator[tuple[Segment, ...]]:
        """With cross aisles here or there. The first has only what joining needs, and so the most frontage."""
        axis = self.lines[0].axis
        low, high = min(line.low for line in self.lines), max(line.high for line in self.lines)
        docks, middle = [dock[axis] for dock in self.survey.docks], self.middle[axis]
        inner = [dock for dock in docks if low + self.pitch / 2 < dock < high - self.pitch / 2]
        blocks = max(2, round((high - low) / (3 * self.pitch)))
        spaced = [_round_to(low + (high - low) * k / blocks, self.survey.draft.metre / 2) for k in range(1, blocks)]
        ends = [-math.inf, math.inf]
        seen = set()
        for wanted in ([], inner + ends + spaced, inner + spaced, inner + ends, [*docks, middle]):
            links = tuple(cross_aisles(self.survey.draft, self.lines, wanted, self.pitch))
            if links not in seen:
                seen.add(links)
                if lines := self.survey.joined((*self.lines, *links), (self.pitch - self.survey.width) / 2):
                    yield tuple(lines)


def _round_to(value: float, step: float) -> float:
    return round(value / step) * step


def frames_for(hall: Hall, standing: Sequence[Body]) -> list[Frame]:
    wholes = [body.whole(body.home) for body in standing if body.home]
    legs = [(a, b) for aisle in hall.aisles for a, b in pairwise(aisle.path) if a != b]
    others = [(heading(facing), 2 * size[0]) for _, size, facing in wholes]
    rings = [keepout.outline for keepout in hall.keepouts if keepout.name != COLUMN]
    others += [((b[0] - a[0], b[1] - a[1]), math.dist(a, b) / 2) for ring in rings for a, b in pairwise(ring) if a != b]
    return frames_of(hall.outline, others + [((b[0] - a[0], b[1] - a[1]), 4 * math.dist(a, b)) for a, b in legs])


def patterns_of(
    shop: Shop, hall: Hall, standing: Sequence[Body], needs: Needs, areas: Sequence[BaseGeometry], roominess: float
) -> list[Pattern]:
    """The most promising first. In a vast hall they cover only `roominess` times the floor that is needed."""
    found: dict[tuple[Frame, tuple[Segment, ...]], Pattern] = {}
    for frame in frames_for(hall, standing):
        survey = Survey(shop, hall, standing, frame)
        if survey.draft.shape.is_empty:
            continue
        area = roominess * needs.frontage * needs.pitch(survey.width, needs.depths[0]) / 2
        floor = _window(survey, [frame.turned(shape) for shape in areas], area, needs)
        for pattern in _combed(survey, floor, needs):
            found.setdefault((frame, pattern.lines), pattern)
    return sorted(found.values(), key=lambda pattern: -pattern.promise(needs))


def _window(survey: Survey, areas: Sequence[BaseGeometry], area: float, needs: Needs) -> BaseGeometry:
    """About so much floor, near the docks and pins, clear of the rows of any aisles that there are."""
    floor: BaseGeometry = survey.draft.shape
    if survey.given:
        reach = survey.width / 2 + needs.reaches[0]
        floor = floor.difference(shapely.union_all([line.band(reach) for line in survey.given]))
    # A small shop is best on one straight aisle, for which the window must be long enough.
    area = max(area, min(0.7 * needs.frontage, 4 * needs.pitch(survey.width, needs.depths[0])) ** 2)
    if not survey.given:
        area += (len(survey.targets) - len(survey.docks)) * needs.pitch(survey.width, needs.depths[0]) ** 2
    if floor.area <= 1.3 * area:
        return floor
    anchors = [target.aim for target in survey.targets] or shapely.get_coordinates(floor.centroid).tolist()
    (x, y), half = (
        np.mean(anchors, axis=0),
        max(math.sqrt(area) / 2, 2 * needs.pitch(survey.width, needs.depths[0]) / 3),
    )
    while True:
        west, south, east, north = (
            _round_to(side, survey.draft.metre) for side in (x - half, y - half, x + half, y + half)
        )
        inside = floor.intersection(shapely.box(west, south, east, north))
        if inside.area >= area:
            boxes = [grown(shape.envelope, survey.width) for shape in areas]
            return shapely.union_all([inside, *(floor.intersection(box) for box in boxes)])
        half *= 1.08


def _combed(survey: Survey, floor: BaseGeometry, needs: Needs) -> Iterator[Pattern]:
    if not list(polygons_of(floor)):
        return
    draft, centre = Draft(floor, survey.width, survey.draft.metre, survey.draft.walkways), floor.centroid
    middle = _round_to(centre.x, draft.metre / 2), _round_to(centre.y, draft.metre / 2)
    depths = [needs.depths[0], *(depth for depth in dict.fromkeys(needs.depths) if depth < 0.8 * needs.depths[0])]
    onward = [Segment(*line[:2], *run) for line in survey.given if (run := survey.draft.run_at(*line))]
    for axis in (0, 1):
        comb = Comb(draft, axis, needs)
        starts = [dock[1 - axis] for dock in survey.docks[:4]] + [f.level for f in survey.fronts if f.axis == axis][:2]
        starts = [level for level in starts if draft.bounds[1 - axis][0] <= level <= draft.bounds[1 - axis][1]]
        for depth in depths:
            pitch = needs.pitch(survey.width, depth)
            for first in dict.fromkeys([*starts, *comb.flush[:8], tidy(middle[1 - axis])]):
                lines = comb.lines(first, pitch)
                for each in (lines, _with_wings(draft, lines, needs, pitch)):
                    if each:
                        segments = (*sorted(line for line, _ in each), *onward)
                        yield Pattern(survey, segments, sum(frontage for _, frontage in each), pitch, middle)
    if onward:
        yield Pattern(survey, tuple(onward), needs.frontage, needs.pitch(survey.width, depths[0]), middle)


def _with_wings(
    draft: Draft, lines: list[tuple[Segment, float]], needs: Needs, pitch: float
) -> list[tuple[Segment, float]]:
    """Where the lines would be short teeth across a narrow wing, that wing gets lines of its own direction."""
    longest = max((line.length for line, _ in lines), default=0.0)
    kept = [(line, frontage) for line, frontage in lines if line.length > min(0.5 * longest, 2.2 * pitch)]
    if not kept:
        return []
    rest = draft.shape.difference(shapely.union_all([line.band(pitch / 2) for line, _ in kept]))
    wings = [
        part
        for part in polygons_of(grown(grown(rest, -0.49 * draft.width), 0.49 * draft.width))
        if part.area > pitch**2
    ]
    axis, added = 1 - kept[0][0].axis, []
    for wing in wings:
        comb = Comb(Draft(wing.intersection(rest), draft.width, draft.metre, draft.walkways), axis, needs)
        options = [comb.lines(first, pitch) for first in dict.fromkeys(comb.flush[:4])]
        added += max(options, key=lambda each: sum(frontage - 2 * draft.width for _, frontage in each), default=[])
    return kept + added if added else []


def aisles_around(shop: Shop, hall: Hall, standing: Sequence[Body]) -> tuple[Aisle, ...]:
    """Aisles that pass the fronts of machines that all have their places; through them only if none fits between."""
    frame = frames_for(hall, standing)[0]
    for avoid in (True, False):
        survey = Survey(shop, hall, standing, frame, avoid=avoid)
        if survey.draft.shape.is_empty:
            continue
        aisles = survey.aisles((), 0.0) or survey.aisles(_longest_line(survey.draft), 0.0)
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
