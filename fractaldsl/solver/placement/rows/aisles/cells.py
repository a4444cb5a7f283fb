"""The cells' own aisles: each gets the part of a sketch's line that runs through its block and opens onto a main."""

from collections.abc import Sequence
from itertools import product
from random import Random
from typing import NamedTuple

import numpy as np
import shapely

from fractaldsl.geometry.floor_use import paving
from fractaldsl.model.floor import Aisle
from fractaldsl.model.shop import Shop
from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.placement.rows.aisles.draft import SIGNS, Frame, Segment
from fractaldsl.solver.placement.rows.aisles.laying import Survey
from fractaldsl.solver.placement.rows.bodies import rounded_up, tidy
from fractaldsl.solver.placement.rows.needs import Needs

_APART = 0.15
"""Metres from a dead end to its cell's border, so that the aisles of two cells never touch."""


class CellAisles(NamedTuple):
    width: float
    cells: Sequence[str]
    margin: float

    @classmethod
    def of(cls, shop: Shop, cells: Sequence[str]) -> "CellAisles | None":
        """None if the tool lays none. A planner who marks any aisle as a cell's has drawn them all."""
        width, is_marked = shop.floor.cell_aisle_width, any(aisle.cell for aisle in shop.floor.aisles)
        return cls(width, cells, shop.floor.margin) if width and cells and not is_marked else None

    def cores(self, aisles: Sequence[Aisle], frame: Frame) -> Floats:
        """For each cell the box round its aisles without their mouths, as `kernel/blocks.py` writes a rectangle."""
        cores = np.full((len(self.cells), 4), -np.inf)
        mains = paving(aisle for aisle in aisles if not aisle.cell)
        for aisle in (aisle for aisle in aisles if aisle.cell in self.cells):
            # The corner of a mouth may stick out past the end of the main aisle, so the centre line gives the length.
            inside = frame.turned(shapely.LineString(aisle.path).difference(mains))
            if not inside.is_empty:
                cell, box = self.cells.index(aisle.cell), inside.buffer(aisle.width / 2, cap_style="flat").bounds
                cores[cell] = np.maximum(cores[cell], box * SIGNS)
        return cores


class CellLines(NamedTuple):
    """Where the cells' aisles may run, and the blocks that they are cut to."""

    own: CellAisles
    needs: Needs
    lines: Sequence[Segment]
    sides: Floats

    def altered(self, chance: Random) -> "CellLines":
        """With a line added, removed, shifted or of another length, or with a side of a block moved."""
        lines, sides, draw = list(self.lines), self.sides.copy(), chance.random()
        own, step = sides[chance.randrange(len(self.own.cells))], chance.gauss(0, self.needs.width)
        if draw < 0.15:
            own[chance.randrange(4)] += step
        elif draw < 0.3 or not lines:
            axis = chance.randrange(2)
            level, reach = chance.uniform(-own[1 - axis], own[3 - axis]), 4 * self.needs.width
            lines.append(Segment(axis, level, -own[axis] - reach, own[2 + axis] + reach))
        else:
            line = lines.pop(chance.randrange(len(lines)))
            shifted = line._replace(level=line.level + step * chance.choice((0.1, 0.3)))
            ends = line._replace(low=line.low + 2 * step), line._replace(high=line.high + 2 * step)
            lines += [shifted] if draw > 0.7 else [chance.choice(ends)] if draw > 0.45 else []
        return self._replace(lines=lines, sides=sides)

    def cut(self, survey: Survey, mains: Sequence[Segment]) -> tuple[tuple[Aisle, ...], Floats]:
        """The aisles, and the blocks grown to hold them."""
        (width, cells, _), sides, half = self.own, self.sides.copy(), survey.width / 2
        aisles, laid = list[Aisle](), [(line, half) for line in mains]
        taken = np.array([*[[-np.inf] * 4] * len(cells), *(line.band(half).bounds * SIGNS for line in mains)])
        for (cell, name), line in product(enumerate(cells), sorted(self.lines, key=lambda line: -line.length)):
            own = sides[cell]
            is_inside = min(own[1 - line.axis] + line.level, own[3 - line.axis] - line.level) > 0
            if is_inside and (found := self._part(survey, mains, line, sides, cell)):
                part, inside = found
                core = np.maximum(taken[cell], inside.band(width / 2).bounds * SIGNS)
                overlaps = (core + np.roll(np.delete(taken, cell, axis=0), 2, axis=1)).min(axis=1)
                is_crowded = any(
                    other.axis == part.axis
                    and abs(other.level - part.level) < (width + self.needs.depths[-1]) / 2 + reach
                    and min(other.high, inside.high) - max(other.low, inside.low) > width / 4
                    for other, reach in laid
                )
                if (overlaps < 1e-3 * survey.draft.metre).all() and not is_crowded:
                    taken[cell], own[:] = core, np.maximum(own, core)
                    path = survey.frame.world(part.point(part.low)), survey.frame.world(part.point(part.high))
                    aisles.append(Aisle(f"{name} {len(aisles)}", width, path, cell=name))
                    laid.append((inside, width / 2))
        return tuple(aisles), sides

    def _part(
        self, survey: Survey, mains: Sequence[Segment], line: Segment, sides: Floats, cell: int
    ) -> tuple[Segment, Segment] | None:
        """With and without its mouths. A dead end takes some free floor, for machines that the sketch misjudged."""
        axis, own, half, metre = line.axis, sides[cell], survey.width / 2, survey.draft.metre
        mouth = self.needs.width + self.own.margin
        middle = (max(-own[axis], line.low) + min(own[2 + axis], line.high)) / 2
        levels = [tidy(rounded_up(line.level - 0.05 * metre, metre) + n * metre / 20) for n in (0, -1, 1, -2, 2, -4, 4)]
        strips = survey.draft.strips(
            axis, [(level - self.own.width / 2, level + self.own.width / 2) for level in levels]
        )
        runs = [
            (level, run) for level, each in zip(levels, strips, strict=True) for run in each if run[0] < middle < run[1]
        ]
        if not (runs and -own[axis] < middle < own[2 + axis]):
            return None
        level, run = max(runs, key=lambda each: round((min(each[1][1], line.high) - max(each[1][0], line.low)) / metre))
        across = [each.level for each in mains if each.axis != axis and each.low <= level <= each.high]
        facing = own + np.roll(sides, 2, axis=1)
        is_abreast = (facing[:, [1 - axis, 3 - axis]].min(axis=1) > 0) & (np.arange(len(sides)) != cell)
        ends, is_open = [], False
        for way, side in ((-1, axis), (1, axis + 2)):
            rooms = np.where(is_abreast & (sides[:, side] > own[side]), -facing[:, side], np.inf)
            main = min((way * each for each in across if way * each > way * middle), default=np.inf)
            wall, gap = way * run[way > 0], main - half - own[side]
            is_sketched = main <= way * line[2 + (way > 0)] + metre / 2
            room = rooms[: len(self.own.cells) if is_sketched else None].min()
            if main <= min(wall, way * line[2 + (way > 0)] + half + mouth) and gap <= min(room, 1.2 * mouth):
                ends.append((way * main, way * (main - half)))
                is_open |= is_sketched
            else:
                end = min(
                    own[side] + min(room / 2, mouth), way * line[2 + (way > 0)] + mouth, main - half - _APART * metre
                )
                ends.append((tidy(way * min(end - _APART * metre, wall)),) * 2)
        part, inside = (Segment(axis, level, low, high) for low, high in zip(*ends, strict=True))
        return (part, inside) if is_open and inside.length > self.own.width else None
