"""The halls in which copies are tried: with the walls and aisles that are given, or with ones made to suit."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np
import shapely

from fractaldsl.geometry.floor_use import paving
from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.rings import rectangle
from fractaldsl.geometry.shapes import region, rings_of
from fractaldsl.model.floor import Keepout, Ring
from fractaldsl.model.shop import Shop
from fractaldsl.rules.tables import RuleTables
from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.copies.pattern import Pattern
from fractaldsl.solver.placement.grid.tiles import box_outline, fixed_box
from fractaldsl.solver.placement.rows.aisles.docks import ways_in
from fractaldsl.solver.placement.rows.aisles.draft import Segment
from fractaldsl.solver.placement.rows.aisles.joining import squared_off
from fractaldsl.solver.placement.rows.aisles.laying import Survey, surveys_of
from fractaldsl.solver.placement.rows.aisles.skeleton import Skeleton
from fractaldsl.solver.placement.rows.bodies import Body, rounded_up, tidy
from fractaldsl.solver.placement.rows.needs import Needs, needs_of
from fractaldsl.solver.placement.rows.outline import sized_walls, walls_round
from fractaldsl.solver.placement.rows.strips import common

_GROWTH = (1.0, 1.3, 1.8, 3.0)
"""For walls that the tool sizes."""


def outlines(shop: Shop, tables: RuleTables, bodies: Sequence[Body], pattern: Pattern, copies: int) -> Iterator[Ring]:
    """The smallest first."""
    floor, start = shop.floor, shop.settings.start
    given = floor.outline or (box_outline(shop, tables, (0, 0, *floor.grid)) if floor.grid else None)
    width, depth = np.ptp(pattern.claims.real), np.ptp(pattern.claims.imag)
    if start and start.outline:
        yield start.outline
        if given is None:
            step = max(width, depth) + (floor.placement == "rows") * 2 * floor.aisle_width
            yield from _extended(shop, start.outline, step)
        elif region([given]).area > region([start.outline]).area:
            yield given
    elif given:
        yield given
    elif floor.placement == "grid":
        columns, rows = round(width / floor.slot[0]), round(depth / floor.slot[1])
        west, south, east, north = fixed_box(shop, start)
        slots = copies * columns * rows + sum(body.units[0].common for body in bodies)
        arrays = ((across, -(-copies // across)) for across in range(1, copies + 1))
        across, up = min(arrays, key=lambda n: (n[0] * width + n[1] * depth, n[0] * n[1], n[1]))
        for growth in _GROWTH:
            high = math.ceil(up * rows * math.sqrt(growth))
            wide = max(across * columns, math.ceil(slots * growth * (1 + floor.slack) / high))
            yield box_outline(shop, tables, (west, south, max(east, west + wide), max(north, south + high)))
    elif floor.aisles:
        yield walls_round(shop, floor.aisles, bodies, _with_bays(needs_of(bodies), pattern, 0.0))
    else:
        yield from (sized_walls(shop, bodies, needs_of(bodies), 1.15 * growth) for growth in _GROWTH)


def _extended(shop: Shop, outline: Ring, step: float) -> Iterator[Ring]:
    """Towards each side that has no door."""
    bounds, floor = region([outline]).bounds, shop.floor
    doors = [each.at for each in floor.docks] + [each.at for each in floor.exits]
    sides = [side for side in (2, 3, 0, 1) if not any(math.isclose(at[side % 2], bounds[side]) for at in doors)]
    for times in (1, 2, 4, 8):
        for side in sides[:2] or (2, 3):
            reach = math.ceil(times * step / floor.slot[side % 2]) * floor.slot[side % 2] * (1 if side > 1 else -1)
            yield rectangle(*(tidy(value + reach * (n == side)) for n, value in enumerate(bounds)))


def _with_bays(needs: Needs, pattern: Pattern, half_width: float) -> Needs:
    """A cell on its own aisle stands in its row as one deep machine."""
    depth = float(np.abs(pattern.claims.imag).max()) - half_width
    return needs._replace(depths=(depth,) * 3, reaches=(depth + needs.clearance,) * 7) if pattern.aisles else needs


class Combs:
    """Main aisles within some walls, which join those of a start layout and keep off its machines."""

    def __init__(self, shop: Shop, outline: Ring, bodies: Sequence[Body], pattern: Pattern) -> None:
        floor, start = shop.floor, shop.settings.start
        self.hall = hall_of(floor, outline, start.aisles if start else (), start)
        hall, standing = self.hall, [body for body in bodies if body.home]
        if hall.aisles:
            taken = [body.shunned(body.home) for body in bodies if body.home]
            taken += [region(cell.outlines) for cell in start.cells] if start else []
            main = tuple(aisle for aisle in hall.aisles if not aisle.cell)
            rings = rings_of(shapely.union_all(taken) - paving(main))
            hall, standing = (
                replace(hall, aisles=main, keepouts=(*hall.keepouts, *(Keepout("", ring) for ring in rings))),
                [],
            )
        self._surveys = surveys_of(hall, standing, floor.aisle_width, shop.metre)
        for survey in self._surveys if not hall.aisles else ():
            survey.ways_in = ways_in(survey.draft, survey.docks)
        self._needs = _with_bays(needs_of(bodies), pattern, floor.aisle_width / 2)
        self._pattern, self._pitches = pattern, [pitch for lattice in floor.columns for pitch in lattice.pitch]

    def another(self, random: np.random.Generator) -> Skeleton | None:
        if not self._surveys:
            return None
        survey = self._surveys[random.integers(len(self._surveys))]
        lines, bounds = survey.fixed_lines(with_ways_in=random.random() < 0.6), self._window(survey)
        fixed, room = list(lines), survey.width
        for wanted in self._lattice(survey, bounds, random):
            for low, high in common(survey.draft.runs(wanted.axis, [wanted.level])[0], [wanted[2:]]):
                line = Segment(wanted.axis, *map(float, (wanted.level, low, high)))
                if line.length > room and not any(line.crowds(each, room) for each in fixed):
                    lines.append(line)
        joined = survey.rejoined(squared_off(survey.draft, lines), self._needs.reaches[0]) if lines else ()
        return Skeleton(survey, self._needs, tuple(joined)) if joined else None

    def _lattice(self, survey: Survey, bounds: Floats, random: np.random.Generator) -> Iterator[Segment]:
        """Parallel aisles that are one copy apart, and others across them: between copies, or through each."""
        pattern, axis, half, metre = self._pattern, int(random.integers(2)), survey.width / 2, survey.draft.metre
        turn, gap = random.choice([1, -1]), self._needs.gap
        outer, feet = np.append(pattern.cleared, pattern.claims) * turn, pattern.feet * turn
        south, north = outer.imag.min(), outer.imag.max()
        if pattern.half_width or pattern.aisles:  # another copy can stand opposite
            south, north = -max(north, -south), max(north, -south)
        (first, last), (low, high) = bounds[:, axis].tolist(), bounds[:, 1 - axis].tolist()
        anchors = [
            low - south,
            high - north,
            rounded_up(random.uniform(low, high), metre),
            *(line.level for line in survey.given if line.axis == axis),
        ]
        anchor = random.choice(anchors + 2 * [dock[1 - axis] for dock in survey.docks])
        least = north - south - gap * random.integers(2)
        pitch = random.choice([least, *(each * math.ceil(least / each) for each in self._pitches)])
        levels = [
            tidy(each)
            for each in np.arange(
                anchor - pitch * ((anchor - low - half + 1e-6) // pitch), high - half + 1e-6, pitch
            ).tolist()
        ]
        yield from (Segment(axis, level, first, last) for level in levels)
        length, every = rounded_up(np.ptp(outer.real) - gap, metre), random.integers(1, 5)
        length = random.choice([length, *(each * math.ceil(length / each) for each in self._pitches)])
        at, arm = first + (last - first - gap) % length * random.choice([0, 1, random.random()]), self._needs.widest / 2
        for number in count(int(random.integers(every))):
            if number % every == 0 and len(levels) > 1 and at + 2 * half <= last:
                yield Segment(1 - axis, rounded_up(at + half - survey.draft.touch, metre), low, high)
                at += 2 * half
            if at + np.ptp(outer.real) > last + 1e-6:
                return
            if np.ptp(feet.imag) > half:
                ends = (
                    feet.imag.min() - arm * (feet.imag.min() < -half),
                    feet.imag.max() + arm * (feet.imag.max() > half),
                )
                yield from (
                    Segment(1 - axis, rounded_up(at - outer.real.min(), metre), *(tidy(level + end) for end in ends))
                    for level in levels
                )
            at += length

    def _window(self, survey: Survey) -> Floats:
        """In a vast hall, the part near the docks and the pins, or else a corner."""
        bounds, needs = np.reshape(survey.draft.shape.bounds, (2, 2)), self._needs
        reach = 3 * math.sqrt(needs.frontage * (needs.depths[0] + survey.width))
        near = [target.aim for target in survey.targets] or bounds[:1]
        return np.asarray(np.array([np.min(near, axis=0) - reach, np.max(near, axis=0) + reach]).clip(*bounds))
