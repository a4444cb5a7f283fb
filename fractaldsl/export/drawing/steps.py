"""A drawing for each step of a re-layout: what moves, from where to where, and what stays."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from itertools import chain

from shapely.geometry.base import BaseGeometry

from fractaldsl.export import palette
from fractaldsl.export.drawing.font import text_width
from fractaldsl.export.drawing.machines import Body, bodies_of
from fractaldsl.export.drawing.marks import Fill, Item, Mark, Picture, Placing, Stroke, Words, words_at
from fractaldsl.export.drawing.paper import FRAME, Box
from fractaldsl.export.drawing.pen import outlines_of
from fractaldsl.export.drawing.svg import svg_text
from fractaldsl.export.report.changes import STEP_KEY, StepInWords, steps_in_words
from fractaldsl.geometry.floor_use import paving
from fractaldsl.geometry.rings import rectangle
from fractaldsl.geometry.shapes import blocked, polygons_of, region
from fractaldsl.model.floor import Place, Point
from fractaldsl.model.plan import Baseline, MoveStep, Plan

# In millimetres.
_TEXT = 2.6
_LINE = 4.6
_NOTES_WIDTH = 95.0
_ON_SCREEN = Box(0.0, 0.0, 190.0, 190.0)


def step_pages(plan: Plan, page: Box) -> Iterator[list[Picture]]:
    frame = page.grown(-FRAME)
    window = frame._replace(east=frame.east - _NOTES_WIDTH)
    for picture, words in zip(_pictures(plan, window.grown(-8.0)), steps_in_words(plan), strict=True):
        marks = [
            Stroke(rectangle(*frame), True, palette.INK, 0.35, ()),
            *_notes(plan, words, frame._replace(west=window.east)),
        ]
        yield [picture, Picture(page, Placing(), [Item("SHEET", marks, None)])]


def step_svgs(plan: Plan) -> list[str]:
    """For a web page. Their text is in any font that it has."""
    pictures = enumerate(_pictures(plan, _ON_SCREEN), 1)
    return [svg_text(f"Step {n}", each.window, [each], sized=False, with_font=False) for n, each in pictures]


def _notes(plan: Plan, step: StepInWords, box: Box) -> Iterator[Mark]:
    yield Words(step.title, (box.west, box.north - 14), 2 * _TEXT, 0.0, palette.INK)
    lifts = [f"{number}. {lift}" for number, lift in enumerate(step.lifts, 1)]
    facts = [f"{label}: {value}" for label, value in step.facts]
    texts = [plan.shop.title, "", *facts, "", STEP_KEY, f"Places are centres, in {plan.shop.unit}.", "", *lifts]
    lines = [
        line
        for text in texts
        for line in textwrap.wrap(text, int(len(text) * (box.width - 12) / (_TEXT * text_width(text) or 1)) or 1)
        or [""]
    ]
    room = int((box.height - 30) / _LINE)
    lines = lines if len(lines) <= room else [*lines[: room - 1], "The rest is in moves.csv."]
    for number, line in enumerate(lines):
        yield Words(line, (box.west, box.north - 23 - number * _LINE), _TEXT, 0.0, palette.INK)


def _pictures(plan: Plan, window: Box) -> Iterator[Picture]:
    """All at one scale, as large as the window allows."""
    if plan.baseline is None or not plan.baseline.steps:
        return
    drawer, whole = _Drawer(plan, plan.baseline, window), set[str]()
    for step in plan.baseline.steps:
        whole.update(step.completes)
        marks = [*drawer.floor(whole), *drawer.machines(step)]
        yield Picture(drawer.window, drawer.placing, [Item("STEP", marks, None)])


class _Drawer:
    def __init__(self, plan: Plan, baseline: Baseline, window: Box) -> None:
        self._plan, self._bodies = plan, {body.machine.id: body for body in bodies_of(plan)}
        self._later = baseline.changed
        self._standing = {name: body for name, body in self._bodies.items() if name not in baseline.added}
        self._standing |= {move.machine: self._at(move.before) for move in baseline.moves}
        lifted = (self._at(lift.to) for step in baseline.steps for lift in step.lifts)
        self._paving = paving(plan.floor.aisles).intersection(region([plan.floor.outline]))
        rings = [plan.floor.outline, *(body.ring for body in (*self._standing.values(), *lifted))]
        bounds = Box.around(chain(*rings))
        scale = min(window.width / bounds.width, window.height / bounds.height)
        self.placing = Placing.centred(bounds.centre, window.centre, scale)
        self.window = self.placing.box(bounds).grown(5.0)

    def _at(self, place: Place) -> Body:
        return self._bodies[place.machine].moved(place)

    def _fills(self, shape: BaseGeometry, colour: str) -> list[Mark]:
        return [Fill([self.placing(ring) for ring in outlines_of(part)], colour) for part in polygons_of(shape)]

    def floor(self, whole: set[str]) -> Iterator[Mark]:
        """A cell has its tint once it is whole."""
        plan, colours = self._plan, palette.cell_colours(self._plan)
        for cell in (cell for cell in plan.cells if cell.name in whole):
            yield from self._fills(region(cell.outlines), colours[cell.name].tint)
        yield from self._fills(self._paving, palette.PAVING)
        yield from self._fills(blocked(plan.floor), palette.KEEPOUT)
        yield Stroke(self.placing(plan.floor.outline), True, palette.INK, 0.5, ())
        for cell in plan.cells:
            for ring in map(self.placing, cell.outlines):
                x, y = min(ring, key=lambda corner: (-round(corner[1], 3), corner[0]))
                yield Stroke(ring, True, colours[cell.name].edge, 0.35, () if cell.name in whole else (0.6, 1.2))
                yield Words(cell.name, (x + 0.5, y + 0.8), _TEXT, 0.0, colours[cell.name].edge)

    def machines(self, step: MoveStep) -> Iterator[Mark]:
        """The floor is then as the step leaves it."""
        self._later -= set(step.machines)
        left, arrows = list[Body](), list[Mark]()
        for to in (lift.to for lift in step.lifts):
            if before := self._standing.get(to.machine):
                left.append(before)
                arrows += _arrow(*self.placing([before.machine.at, to.at]))
            self._standing[to.machine] = self._at(to)
        for body in left:
            yield Stroke(self.placing(body.grown(1.6 / self.placing.scale).ring), True, palette.MOVE, 0.35, (1.6, 1.0))
        for name, body in self._standing.items():
            ring, moves = self.placing(body.ring), name in step.machines
            yield Fill([ring], palette.MOVED if moves else palette.KEEPOUT if name in self._later else palette.BODY)
            yield Stroke(ring, True, palette.MOVE if moves else palette.MUTED, 0.5 if moves else 0.18, ())
            yield Stroke(ring[:2], False, palette.MOVE if moves else palette.FRONT, 0.7, ())
        yield from arrows
        for name, body in self._standing.items():
            height, angle = body.label_room(name)
            height = min(height * self.placing.scale, _TEXT)
            if name in step.machines or height > 1.0:
                height = max(height, 1.8 * (name in step.machines)) / self.placing.scale
                yield words_at(name, body.middle, (0.5, 0.5), height, angle, palette.INK, self.placing)


def _arrow(start: Point, end: Point) -> Sequence[Mark]:
    """It stops short of the label at its end. A machine that hardly moves gets none."""
    if (length := math.dist(start, end)) < 3.0:
        return []
    way = (complex(*end) - complex(*start)) / length
    tip = complex(*end) - way * min(3.0, length / 4)
    head = [(z.real, z.imag) for z in (tip, tip - way * (2.6 + 1.1j), tip - way * (2.6 - 1.1j))]
    neck = tip - 2 * way
    return [Stroke([start, (neck.real, neck.imag)], False, palette.MOVE, 0.5, ()), Fill([head], palette.MOVE)]
