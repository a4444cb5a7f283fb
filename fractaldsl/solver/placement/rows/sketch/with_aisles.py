"""Sketches for a hall whose aisles are to be laid."""

import math
from collections.abc import Sequence
from itertools import zip_longest

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.shapes import polygons_of, region
from fractaldsl.rules.tables import Tether
from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.jit.records import table
from fractaldsl.solver.placement.rows.aisles.cells import CellAisles, CellLines
from fractaldsl.solver.placement.rows.aisles.combs import comb
from fractaldsl.solver.placement.rows.aisles.draft import Segment
from fractaldsl.solver.placement.rows.aisles.joining import squared_off
from fractaldsl.solver.placement.rows.aisles.laying import Survey
from fractaldsl.solver.placement.rows.aisles.skeleton import SURVEYING, Skeleton
from fractaldsl.solver.placement.rows.kernel.board import ONE_AISLE
from fractaldsl.solver.placement.rows.needs import needs_of
from fractaldsl.solver.placement.rows.sketch.groups import Groups, annealed
from fractaldsl.solver.placement.rows.sketch.tables import Line, Sketch, Stand
from fractaldsl.solver.placement.rows.strips import grown
from fractaldsl.solver.placement.rows.tuning import SKETCH


class Sketcher:
    """Threads may share it."""

    def __init__(
        self,
        groups: Groups,
        survey: Survey,
        own: CellAisles | None = None,
        *,
        is_tight: bool = False,
        ways_in: bool = True,
    ) -> None:
        """For a tight hall, rows are made shallower than they should be. The docks may even lose their ways in."""
        self._groups, self.survey, self._is_tight, floor = groups, survey, is_tight, survey.draft.shape
        self._own = own
        self.urgency = 1.0
        """How many times as much as usual it counts that the machines go in. Sketches then get more moves too."""
        self._fixed = survey.fixed_lines(with_ways_in=ways_in)
        self._bounds = self._window()
        self._grain = max(0.1 * survey.draft.metre, math.sqrt(np.ptp(self._bounds, axis=0).prod() / SKETCH.squares))
        xs, ys = (np.arange(low - self._grain / 2, high + self._grain, self._grain) for low, high in self._bounds.T)
        clear = grown(floor, -groups.needs.gap).difference(shapely.union_all(survey.draft.walkways))
        clear -= survey.frame.turned(region(survey.hall.staging.values()))
        if (walk := groups.bodies[0].escape) < math.inf:
            # Walks follow the aisles, so no machine beyond a diamond round an exit is near enough.
            doors = shapely.points(survey.frame.locals([door.at for door in survey.hall.exits]))
            clear &= shapely.union_all(shapely.buffer(doors, 0.95 * walk, quad_segs=1))
        shapes, masks = [grown(floor, -0.25 * self._grain), clear], []
        for _, tethers, area in groups.classes:
            shapes += [self._allowed(clear, tethers, area)] if tethers or area else []
            masks.append(len(shapes) - 1 if tethers or area else 1)
        shapely.prepare(shapes)
        taken = [np.pad(~shapely.contains_xy(shape, xs[:, None], ys), (1, 0)) for shape in shapes]
        self._rasters = np.concatenate([each.cumsum(axis=0).cumsum(axis=1) for each in taken]).astype(np.int64)
        self._masks = np.array([*masks, 1], np.int64) * (len(xs) + 1)

    def _window(self) -> Floats:
        """In a vast hall, the part near the docks and the pins. With none, a corner, to leave the rest in one piece."""
        survey, needs, bodies = self.survey, self._groups.needs, self._groups.bodies
        reach = 3 * math.sqrt(needs.frontage * (needs.depths[0] + survey.width))
        reach += 2 * max((gap.length for body in bodies for gap in body.bonds if gap.is_least), default=0.0)
        anchors = [*survey.docks[:1], *(target.aim for target in survey.targets[len(survey.docks) :])]
        anchors = anchors or [min(shapely.get_coordinates(survey.draft.shape).tolist(), key=sum)]
        # A dock may lie at the end of a passage that has no room for a row.
        rooms = polygons_of(grown(survey.draft.shape, -(survey.width + needs.depths[-1]) / 2))
        shapes = [self._allowed(survey.draft.shape, tethers, area) for _, tethers, area in self._groups.classes]
        for shape in (*shapes, *sorted(rooms, key=lambda room: room.area)[-1:]):
            if not shape.is_empty:
                anchors.append(shapely.shortest_line(shape, shapely.Point(anchors[0])).coords[0])  # type: ignore[arg-type]
        window = np.array([np.min(anchors, axis=0) - reach, np.max(anchors, axis=0) + reach])
        return np.asarray(window.clip(*np.reshape(survey.draft.shape.bounds, (2, 2))))

    def _allowed(self, floor: BaseGeometry, tethers: Sequence[Tether], area: BaseGeometry | None) -> BaseGeometry:
        frame, depth = self.survey.frame, self._groups.needs.reaches[0]
        floor = floor if area is None else floor & frame.turned(area)
        for tether in tethers:
            kind, shape = tether.rule.kind, frame.turned(shapely.union_all(tether.shapes(self.survey.hall)))
            shape = shape.buffer(tether.rule.length + (kind == "near") * depth)
            floor = floor & shape if kind in ("in", "near") else floor - shape
        return floor

    def sketched(self, seed: int, effort: float, halt: Ints) -> tuple[Skeleton, Floats] | None:
        """Joined aisles, and a block for each group."""
        survey, needs, own, random = self.survey, self._groups.needs, self._own, np.random.default_rng(seed)
        smallness = min(40 * needs.width / needs.frontage, 1.0)
        spare = random.uniform(*SKETCH.spare) + SKETCH.spare_when_large * (1 - smallness) ** 2
        more, hotter = math.sqrt(self.urgency), self.urgency**0.75
        starts = [self._start(random, spare) for _ in range(round(SKETCH.starts * more))]
        best = min(starts, key=lambda each: annealed(each, SKETCH.first_moves, SKETCH.hot * hotter, 0.0, seed, halt))
        of_lines = SKETCH.of_lines * smallness * math.sqrt(smallness)
        annealed(best, effort * SKETCH.moves * more, SKETCH.warm * smallness * hotter, of_lines, seed, halt)
        found, sides = best.lines[: best.measures["lines"][0]].tolist(), best.blocks[:, :4]
        mains, others = ([Segment(line[0], *line[3:6]) for line in found if line[2] == kind] for kind in (0, 1))
        with SURVEYING:
            if not (own and survey.given):
                # A little longer, so that no cell's aisle misses one by a rounding.
                slack = survey.draft.metre / 5 * bool(own)
                mains = [line._replace(low=line.low - slack, high=line.high + slack) for line in mains]
                mains = [*survey.snapped(mains, self._fixed, 2 * self._grain), *self._fixed]
                mains = survey.rejoined(squared_off(survey.draft, mains), needs.reaches[0])
            skeleton = Skeleton(survey, needs, tuple(mains), own and CellLines(own, needs, others, sides))
            aisles, blocks = skeleton.of_cells
        return (skeleton, sides if blocks is None else blocks) if mains and (aisles or not own) else None

    def _start(self, random: np.random.Generator, spare: float) -> Sketch:
        groups, survey, own = self._groups, self.survey, self._own
        cell = groups.frontages[groups.kinds == ONE_AISLE, 0].max(initial=0.0)
        needs, width, common = groups.needs, own.width if own else 0.0, 0.0
        if own:
            loose = [(body, group) for body, group in zip(groups.bodies, groups.group_of, strict=True) if not body.home]
            inside = [body for body, group in loose if group < len(own.cells)]
            needs = needs_of(inside) if inside else needs
            common = max((body.depth + body.behind_it for body, group in loose if group >= len(own.cells)), default=0)
        with SURVEYING:
            mains, others = comb(survey, self._fixed, self._bounds, needs, cell, random, width, common)
        laid = [(line[0], bool(at), 0, *line[1:], *(at or line)[2:]) for line, at in zip_longest(mains, self._fixed)]
        laid += [(line[0], 0, 1, *line[1:], *line[2:]) for line in others]
        lines = table(Line, laid + [(0,) * 8] * (12 + len(laid) // 2))
        length = sum(line.length for line in mains + others) + 6 * float(np.ptp(self._bounds, axis=0).max())
        junctions = np.full((len(survey.docks) + len(lines) + len(lines) ** 2 // 4, 4), -1.0)
        junctions[: len(survey.docks), :2] = np.reshape(survey.docks, (-1, 2))
        sketch = groups.blank(survey.frame, self._bounds, survey.width, spare)
        if not self._is_tight:
            deep = 1 + random.uniform(0, SKETCH.spare_when_deep) / self.urgency**2
            sketch.needs[:] = np.minimum(deep * sketch.needs, sketch.needs[:, :1])
        sketch.measures["lines"], sketch.measures["grain"] = len(laid), self._grain
        sketch.measures["lack"] *= self.urgency
        if own:
            fields = ["cell_width", "margin", "cells", "has_its_mains"]
            sketch.measures[fields] = own.width, own.margin, len(own.cells), bool(survey.given)
            sketch.measures["waste"] = SKETCH.waste * needs.width
            sketch.depths[:] -= [groups.bodies[each.body].pull for each in groups.classes]
        sketch.measures["west"], sketch.measures["south"] = self._bounds[0] - self._grain
        return sketch._replace(
            depths=sketch.depths * (random.uniform(SKETCH.shallowest, 1.0) if self._is_tight else 1.0),
            lines=lines,
            stands=table(Stand, 2 * int(6 * length / groups.needs.width)),
            junctions=junctions,
            between=np.zeros((2 * len(junctions), len(junctions))),
            masks=self._masks,
            rasters=self._rasters,
        )
