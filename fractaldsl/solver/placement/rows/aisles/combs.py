"""Parallel aisles with a row of machines on either side, and the cross aisles between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from fractaldsl.solver.placement.rows.aisles.draft import Draft, Segment
from fractaldsl.solver.placement.rows.bodies import Body, tidy
from fractaldsl.solver.placement.rows.strips import common


@dataclass(frozen=True)
class Needs:
    """What the machines that are to be placed ask of the floor."""

    frontage: float
    narrowest: float
    widest: float
    """With its clearance or space on both sides."""
    clearance: float
    depths: tuple[float, ...]
    """The deepest, then depths that four fifths and half of the frontage do not exceed."""
    reaches: tuple[float, ...]
    """From an aisle's edge to a wall: the depth and clearance of the deepest, a middling and a shallow body."""

    def pitch(self, width: float, depth: float) -> float:
        """From one centre line to the next, with two rows back to back between them."""
        return width + 2 * depth + self.clearance

    def shallower(self) -> list["Needs"]:
        """For tight halls, where deep machines stand back to back with shallow ones, and shallow ones by walls."""
        deep, _, usual = self.depths
        options = [((deep + usual) / 2, 0), ((deep + usual) / 2, 1), (usual, 0), (usual, 1), (0.85 * usual, 2)]
        found = [replace(self, depths=(depth,) * 3, reaches=self.reaches[wall:]) for depth, wall in options]
        return [each for each in dict.fromkeys(found) if each != self]


def needs_of(bodies: Sequence[Body]) -> Needs:
    frontage = sum(body.frontage for body in bodies)

    def quantiles(values: list[float], *shares: float) -> tuple[float, ...]:
        ranked, found = sorted(zip(values, (body.frontage for body in bodies), strict=True)), []
        for share in shares:
            total = 0.0
            found.append(
                next(value for value, length in ranked if (total := total + length) >= share * frontage * (1 - 1e-9))
            )
        return tuple(found)

    return Needs(
        frontage,
        min(body.width for body in bodies),
        max(body.width + 2 * body.beside_it for body in bodies),
        quantiles([body.behind_it for body in bodies], 0.95)[0],
        quantiles([body.depth for body in bodies], 1.0, 0.8, 0.5),
        quantiles([body.depth + body.behind_it for body in bodies], 1.0, 0.6, 0.2),
    )


class Comb:
    """Lays lines along one axis of a draft."""

    def __init__(self, draft: Draft, axis: int, needs: Needs) -> None:
        self._draft, self._axis, self._needs = draft, axis, needs
        self._lines: dict[float, list[tuple[Segment, float]]] = {}
        self._toll = min(2 * draft.width, (draft.bounds[axis][1] - draft.bounds[axis][0]) / 4, needs.frontage / 4)
        """The frontage that a line must bring to be worth joining up."""
        self.flush = [
            tidy(level + side * (draft.width / 2 + reach))
            for level, side in draft.faces[axis][:24]
            for reach in (needs.reaches[0], 0.0)
        ]
        """Levels at which a line, or the row beside it, just touches a wall."""

    def lines(self, first: float, pitch: float) -> list[tuple[Segment, float]]:
        """From one level outwards, each with its frontage. A line gives way where a later level is better."""
        self._survey([first])
        found, (low, high) = list(self._lines[first]), self._draft.bounds[1 - self._axis]
        step = self._draft.metre / 2 * math.ceil(pitch / self._draft.metre / 12)
        for way in (1, -1):
            level = first + way * pitch
            while low <= level <= high:
                later = [step * (round(level / step) + way * k) for k in range(1, math.ceil(pitch / step))]
                flush = [each for each in self.flush if 0 < way * (each - level) < pitch]
                levels = [tidy(each) for each in (level, *flush, *later)]
                self._survey(levels)
                gains = [self._gain(each) * (1 - 0.6 * abs(each - level) / pitch) for each in levels]
                if max(gains) > 0:
                    level = levels[gains.index(max(gains))]
                    found += self._lines[level]
                level += way * pitch
        return found

    def _gain(self, level: float) -> float:
        return sum(frontage - self._toll for _, frontage in self._lines[level])

    def _survey(self, levels: Sequence[float]) -> None:
        new, half, reaches = (
            [each for each in levels if each not in self._lines],
            self._draft.width / 2,
            self._needs.reaches,
        )
        sides = [(half, half + reach) for reach in reaches] + [(-half - reach, -half) for reach in reaches]
        beside = self._draft.strips(self._axis, [(level + near, level + far) for level in new for near, far in sides])
        for number, (level, runs) in enumerate(zip(new, self._draft.runs(self._axis, new), strict=True)):
            rows = [stretch for side in beside[number * len(sides) : (number + 1) * len(sides)] for stretch in side]
            self._lines[level] = []
            for run in runs:
                lengths = [high - low for low, high in common([run], rows)]
                frontage = sum(length for length in lengths if length >= 0.999 * self._needs.narrowest) / len(reaches)
                if frontage > self._toll and run[1] - run[0] >= self._draft.width:
                    self._lines[level].append((Segment(self._axis, level, *run), frontage))


def cross_aisles(draft: Draft, lines: Sequence[Segment], wanted: Sequence[float], pitch: float) -> list[Segment]:
    """Links between neighbouring lines near the wanted positions; at an infinite one, as far out as they both go."""
    links: list[Segment] = []
    used: set[float] = set()
    half = draft.width / 2
    for one, other in combinations(sorted(lines), 2):
        axis, low, high = 1 - one.axis, max(one.low, other.low) + half, min(one.high, other.high) - half
        if one.axis != other.axis or low > high or not pitch / 2 < other.level - one.level < 1.95 * pitch:
            continue
        flush = [level + side * half for level, side in draft.faces[axis][:40]]
        taken: list[float] = []
        for position in wanted:
            aim = min(max(position, low), high)
            if math.isfinite(position) and abs(aim - position) > pitch / 2:
                continue
            near = [tidy(each) for each in (aim, *used, *flush) if low <= each <= high and abs(each - aim) <= pitch]
            # In line with the link between the last two lines, if that is near enough.
            for each in sorted(near, key=lambda each: (abs(each - aim) - (each in used) * pitch / 2, each)):
                if any(abs(each - link) < 1.2 * pitch for link in taken):
                    break
                if draft.run_at(axis, each, one.level - half, other.level + half):
                    links.append(Segment(axis, each, one.level, other.level))
                    taken.append(each)
                    used.add(each)
                    break
    return links
