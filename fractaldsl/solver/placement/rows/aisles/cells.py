"""The cells' own aisles: each gets the part of a sketch's line that runs through its block and opens onto a main."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from fractaldsl.geometry.shapes import paved
from fractaldsl.model.floor import Aisle
from fractaldsl.model.shop import Shop
from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.placement.rows.aisles.draft import SIGNS, Frame, Segment
from fractaldsl.solver.placement.rows.aisles.laying import Survey
from fractaldsl.solver.placement.rows.bodies import rounded_up, tidy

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

    def cut(
        self, survey: Survey, mains: Sequence[Segment], lines: Sequence[Segment], sides: Floats, mouth: float
    ) -> tuple[Aisle, ...]:
        """The blocks grow to hold them, by up to `mouth` to reach a main aisle. None if one is in the way."""
        aisles, metre = [], survey.draft.metre
        for cell, name in enumerate(self.cells):
            own = sides[cell]
            for line in lines:
                is_inside = min(own[1 - line.axis] + line.level, own[3 - line.axis] - line.level) > 0.49 * self.width
                if is_inside and (part := self._part(survey, mains, line, sides, cell, mouth)):
                    path = survey.frame.world(part.point(part.low)), survey.frame.world(part.point(part.high))
                    aisles.append(Aisle(f"{name} {len(aisles)}", self.width, path, cell=name))
        cores = self.cores([*survey.paved(mains), *aisles], survey.frame)
        bands = np.reshape([line.band(survey.width / 2).bounds * SIGNS for line in mains], (-1, 4))
        overlaps = (cores[:, None] + np.roll(np.vstack([cores, bands]), 2, axis=1)).min(axis=2) > 1e-3 * metre
        np.fill_diagonal(overlaps, val=False)
        sides[: len(cores)] = np.maximum(sides[: len(cores)], cores)
        return () if overlaps.any() and not survey.given else tuple(aisles)

    def _part(
        self, survey: Survey, mains: Sequence[Segment], line: Segment, sides: Floats, cell: int, mouth: float
    ) -> Segment | None:
        """A dead end takes some of the free floor beyond it, for the machines that the sketch has misjudged."""
        axis, own, half, metre = line.axis, sides[cell], survey.width / 2, survey.draft.metre
        middle = (max(-own[axis], line.low) + min(own[2 + axis], line.high)) / 2
        levels = [tidy(rounded_up(line.level - 0.05 * metre, metre) + n * metre / 20) for n in (0, -1, 1, -2, 2, -4, 4)]
        strips = survey.draft.strips(axis, [(level - self.width / 2, level + self.width / 2) for level in levels])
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
            room = rooms[: len(self.cells) if is_sketched else None].min()
            if main <= wall and gap <= min(room, 1.2 * mouth):
                ends.append(way * main)
                is_open |= is_sketched
            else:
                end = min(own[side] + min(room / 2, mouth), main - half - _APART * metre)
                ends.append(tidy(way * min(end - _APART * metre, wall)))
        if is_open:
            own[[axis, axis + 2]] = np.maximum(own[[axis, axis + 2]], (-ends[0], ends[1]))
        return Segment(axis, level, *ends) if is_open and ends[1] - ends[0] > survey.width else None

    def cores(self, aisles: Sequence[Aisle], frame: Frame) -> Floats:
        """For each cell the box round its aisles without their mouths, as `kernel/blocks.py` writes a rectangle."""
        cores = np.full((len(self.cells), 4), -np.inf)
        paving = shapely.union_all([paved(aisle) for aisle in aisles if not aisle.cell])
        for aisle in (aisle for aisle in aisles if aisle.cell in self.cells):
            # The corner of a mouth may stick out past the end of the main aisle, so the centre line gives the length.
            inside = frame.turned(shapely.LineString(aisle.path).difference(paving))
            if not inside.is_empty:
                cell, box = self.cells.index(aisle.cell), inside.buffer(aisle.width / 2, cap_style="flat").bounds
                cores[cell] = np.maximum(cores[cell], box * SIGNS)
        return cores
