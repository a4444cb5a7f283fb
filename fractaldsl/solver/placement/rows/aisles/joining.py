"""Joins lines, docks and fixed machines into one network, by shortest paths with a price on turns."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from shapely.geometry.base import BaseGeometry

from fractaldsl.model.floor import Point
from fractaldsl.solver.arrays import Flags, Floats, Ints
from fractaldsl.solver.placement.rows.aisles.draft import Draft, Segment
from fractaldsl.solver.placement.rows.bodies import tidy
from fractaldsl.solver.placement.rows.strips import merged
from fractaldsl.solver.placement.rows.tuning import AISLES


class Target(NamedTuple):
    """A dock or the front of a fixed machine."""

    origin: Point
    aim: Point
    """Where a centre line would best pass."""
    near_enough: float

    def faces(self, points: Floats) -> Flags:
        """Whether each lies before the front. A dock looks every way."""
        return np.asarray((points - self.origin) @ np.subtract(self.aim, self.origin) >= 0)


def joined(
    draft: Draft, lines: Sequence[Segment], targets: Sequence[Target], in_sight: BaseGeometry, row_depth: float
) -> list[Segment]:
    """The lines that can be joined, with what joins them and leads to the targets."""
    tracks = _Tracks(draft, lines, targets, row_depth)
    nodes = [tracks.nodes_on(line) for line in lines]
    part = connected_components(tracks.graph, directed=False)[1]
    worth: dict[int, float] = defaultdict(float)
    for line, mine in zip(lines, nodes, strict=True):
        if len(mine):
            worth[part[mine[0]]] += line.length
    if not worth:
        return []
    main = max(worth, key=lambda each: worth[each])
    waiting = [number for number, mine in enumerate(nodes) if len(mine) and part[mine[0]] == main]
    first = max(waiting, key=lambda number: lines[number].length)
    waiting.remove(first)
    laid, reached = [lines[first]], nodes[first]
    while waiting:
        cost, previous = tracks.from_any(reached)
        number = min(waiting, key=lambda number: cost[nodes[number]].min())
        path = _path(previous, nodes[number][cost[nodes[number]].argmin()])
        waiting.remove(number)
        laid += [*tracks.segments(path), lines[number]]
        reached = np.concatenate([reached, path, nodes[number]])
    for target in targets:
        if _serves(laid, target, in_sight):
            continue
        cost, previous = tracks.from_any(reached)
        left = np.hypot(*(tracks.points - target.aim).T)
        total = AISLES.paving_per_step * cost + left + AISLES.off_the_aisle * np.maximum(left - target.near_enough, 0.0)
        best = np.argsort(total + AISLES.from_behind * draft.width * ~target.faces(tracks.points), kind="stable")[:400]
        best = best[np.isfinite(total[best])]
        seen = shapely.covers(in_sight, shapely.linestrings([[target.origin, point] for point in tracks.points[best]]))
        if seen.any():
            path = _path(previous, best[seen.argmax()])
            laid += tracks.segments(path)
            reached = np.concatenate([reached, path])
    return squared_off(draft, laid)


def are_joined(draft: Draft, lines: Sequence[Segment], targets: Sequence[Target], in_sight: BaseGeometry) -> bool:
    """Whether they cross so as to form one network, with room to turn, that serves every target."""

    def cross(one: Segment, other: Segment) -> bool:
        along, across = (other, one) if one.axis else (one, other)
        meet = along.low <= across.level <= along.high and across.low <= along.level <= across.high
        half = draft.width / 2
        return (
            one.axis != other.axis
            and meet
            and bool(draft.run_at(0, along.level, across.level - half, across.level + half))
        )

    reached, waiting = list(lines[:1]), list(lines[1:])
    for line in reached:  # it grows on the way
        reached += [other for other in waiting if cross(line, other)]
        waiting = [other for other in waiting if other not in reached]
    return bool(lines) and not waiting and all(_serves(lines, target, in_sight) for target in targets)


def _serves(laid: Sequence[Segment], target: Target, in_sight: BaseGeometry) -> bool:
    return min(_gap(segment, target.aim) for segment in laid) <= target.near_enough and _sees(in_sight, target, laid)


def _nearest(segment: Segment, point: Point) -> Point:
    return segment.point(min(max(point[segment.axis], segment.low), segment.high))


def _gap(segment: Segment, point: Point) -> float:
    return math.dist(_nearest(segment, point), point)


def _sees(in_sight: BaseGeometry, target: Target, laid: Sequence[Segment]) -> bool:
    nearest = _nearest(min(laid, key=lambda segment: _gap(segment, target.aim)), target.aim)
    return bool(in_sight.covers(shapely.LineString([target.origin, nearest])))


def _path(previous: Ints, end: int) -> Ints:
    path = [int(end)]
    while previous[path[-1]] >= 0:
        path.append(int(previous[path[-1]]))
    return np.array(path, np.int64)


def squared_off(draft: Draft, laid: Sequence[Segment]) -> list[Segment]:
    """One segment for each straight run. One that ends at another crosses it fully, which paves the corner."""
    stretches = defaultdict(list)
    for segment in laid:
        stretches[segment.axis, segment.level].append((segment.low, segment.high))
    for key, own in stretches.items():  # a gap that is shorter than the aisle is wide holds no machine
        gaps = [(one[1], other[0]) for one, other in pairwise(merged(own, draft.touch))]
        own += [gap for gap in gaps if gap[1] - gap[0] <= draft.width and draft.run_at(*key, *gap)]
    runs = [Segment(*key, *each) for key in sorted(stretches) for each in merged(stretches[key], draft.touch)]
    half, squared = draft.width / 2, []
    for run in runs:
        others = [other for other in runs if other.axis != run.axis]
        met = [each.level for each in others if _gap(run, _nearest(each, run.point(each.level))) <= draft.touch]
        low, high = draft.run_at(run.axis, run.level, run.low, run.high) or (run.low, run.high)
        low = max(low, min([run.low, *(level - half for level in met)]))
        high = min(high, max([run.high, *(level + half for level in met)]))
        squared.append(run._replace(low=tidy(low), high=tidy(high)))
    return squared


class _Tracks:
    """A lattice of possible centre lines. Each crossing is two nodes, one for travel along each axis."""

    def __init__(self, draft: Draft, lines: Sequence[Segment], targets: Sequence[Target], row_depth: float) -> None:
        self._draft = draft
        self._positions = [self._stations(axis, lines, targets) for axis in (0, 1)]
        xs, ys = self._positions
        lattice = np.arange(len(xs) * len(ys)).reshape(len(ys), len(xs))
        self._nodes = [lattice, lattice.T + lattice.size]
        """For each axis, by level and position."""
        self.points: Floats = np.tile(np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2), (2, 1))
        edges = [self._steps(axis, lines, row_depth) for axis in (0, 1)]
        turns = lattice[self._runs_under(0, draft.width / 2) >= 0]
        edges.append((turns, turns + lattice.size, np.full(len(turns), AISLES.turn * draft.width)))
        one, other, cost = (np.concatenate(column) for column in zip(*edges, strict=True))
        self.graph = csr_array((cost, (one, other)), shape=(2 * lattice.size,) * 2)

    def _stations(self, axis: int, lines: Sequence[Segment], targets: Sequence[Target]) -> Floats:
        draft, half = self._draft, self._draft.width / 2
        low, high = draft.bounds[axis]
        step = draft.metre * math.ceil(max(draft.width, (high - low) / 30) / draft.metre)
        found = [level + side * half for level, side in draft.faces[1 - axis][:70]]
        found += [step * k for k in range(math.ceil(low / step), math.ceil(high / step))]
        found += [target.aim[axis] + by for target in targets[:12] for by in (-2 * half, -half, half, 2 * half)]
        found += [target.aim[axis] for target in targets[:100]]
        for line in lines:
            found += [line.low + half, line.high - half] if line.axis == axis else [line.level]
        return np.unique([tidy(each) for each in found])

    def _runs_under(self, axis: int, margin: float) -> Ints:
        """By level and position: the number of the run that covers it and a margin to either side, or -1."""
        positions, touch = self._positions[axis], self._draft.touch
        under = np.full(self._nodes[axis].shape, -1)
        for level, runs in enumerate(self._draft.runs(axis, self._positions[1 - axis].tolist())):
            for number, (low, high) in enumerate(runs):
                first, last = np.searchsorted(positions, (low + margin - touch, high - margin + touch))
                under[level, first:last] = number
        return under

    def _steps(self, axis: int, lines: Sequence[Segment], row_depth: float) -> tuple[Ints, Ints, Floats]:
        positions, levels, under = self._positions[axis], self._positions[1 - axis], self._runs_under(axis, 0.0)
        middles = (positions[:-1] + positions[1:]) / 2
        # Of equal links, the one nearest the middle of the floor wins.
        rate = np.ones((len(levels), len(middles))) + 0.01 * np.abs(levels - levels.mean())[:, None] / (
            np.ptp(levels) or 1
        )
        parallel = [(line, (line.low < middles) & (middles < line.high)) for line in lines if line.axis == axis]
        for line, beside in parallel:
            rate[np.ix_(np.abs(levels - line.level) < self._draft.width + row_depth, beside)] = AISLES.crowding
        for line, beside in parallel:
            rate[np.ix_(levels == line.level, beside)] = 0.1
        open_ = (under[:, :-1] >= 0) & (under[:, :-1] == under[:, 1:])
        return self._nodes[axis][:, :-1][open_], self._nodes[axis][:, 1:][open_], (rate * np.diff(positions))[open_]

    def nodes_on(self, line: Segment) -> Ints:
        positions, touch = self._positions[line.axis], self._draft.touch
        level = np.searchsorted(self._positions[1 - line.axis], line.level)
        return np.asarray(
            self._nodes[line.axis][level, (line.low - touch <= positions) & (positions <= line.high + touch)]
        )

    def from_any(self, sources: Ints) -> tuple[Floats, Ints]:
        cost, previous, _ = dijkstra(self.graph, False, np.unique(sources), return_predecessors=True, min_only=True)
        return cost, previous.astype(np.int64)

    def segments(self, path: Ints) -> list[Segment]:
        found = []
        for one, other in pairwise(path.tolist()):
            axis, (a, b) = int(one >= len(self.points) // 2), self.points[[one, other]].tolist()
            if a != b:
                found.append(Segment(axis, a[1 - axis], min(a[axis], b[axis]), max(a[axis], b[axis])))
        return found
