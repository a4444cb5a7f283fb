"""Machines: a block for each type and size, an insert for each machine, and clearances."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import shapely
from ezdxf.document import Drawing
from shapely.geometry.base import BaseGeometry

from fractaldsl.export import palette
from fractaldsl.export.drawing.lettering import LINE, Spot, room_for, upright
from fractaldsl.export.drawing.paper import Box
from fractaldsl.export.drawing.pen import TEXT_STYLE, Pen
from fractaldsl.geometry.rings import rectangle
from fractaldsl.geometry.shapes import corners, footprint_of, heading
from fractaldsl.model.drawing import ID_TAG, Symbol, as_dxf_attribute, block_name
from fractaldsl.model.floor import SOUTH, Place, Point, Ring, Size
from fractaldsl.model.plan import Machine, Plan
from fractaldsl.model.units import name_key

_FRONT = 0.1
"""The share of a machine's smaller side that the bar along its front takes."""


class Body(NamedTuple):
    """A machine as it is drawn. One that only fills its slot is drawn smaller, which leaves lanes for the flows."""

    machine: Machine
    size: Size

    @property
    def ring(self) -> Ring:
        return corners(self.machine.at, self.size, self.machine.facing)

    @property
    def shape(self) -> BaseGeometry:
        return shapely.Polygon(self.ring)

    def moved(self, to: Place) -> "Body":
        return self._replace(machine=replace(self.machine, at=to.at, facing=to.facing))

    def grown(self, by: float) -> "Body":
        """So that its outline shows round a machine that stands there now."""
        return self._replace(size=(self.size[0] + by, self.size[1] + by))

    @property
    def colour(self) -> str:
        return palette.STORE if self.machine.holds else palette.BODY

    @property
    def fills_slot(self) -> bool:
        return self.size != self.machine.size

    @property
    def bar(self) -> float:
        return _FRONT * min(self.size)

    @property
    def middle(self) -> Point:
        """Of what the bar leaves free."""
        (x, y), (east, north) = self.machine.at, heading(self.machine.facing)
        return x - east * self.bar / 2, y - north * self.bar / 2

    def lines(self, rises: Iterable[float], height: float, angle: float) -> list[Spot]:
        """For lines of text that lie so far above its middle."""
        (x, y), (east, north) = self.middle, heading(angle + 90)
        return [Spot((x + east * rise, y + north * rise), height, angle) for rise in rises]

    def label_room(self, text: str, lines: int = 1) -> tuple[float, float]:
        """The height of the largest label that fits, and its angle: level unless turning it gains much."""
        width, depth, length = self.size[0], self.size[1] - self.bar, room_for(text)
        along = min(width / length, depth / (LINE * lines)), upright(self.machine.facing + 90)
        across = min(depth / length, width / (LINE * lines)), upright(self.machine.facing)
        level, steep = sorted((along, across), key=lambda room: abs(room[1]))
        return steep if steep[0] > 1.2 * level[0] else level


def bodies_of(plan: Plan) -> list[Body]:
    floor = plan.shop.floor
    sized = {item.name for item in plan.shop.types if item.size} | {item.name for item in plan.shop.assets if item.size}

    lane = 0.26 if any(room_for(machine.id) > 8 for machine in plan.machines) else 0.38  # long ids need the width

    def drawn(machine: Machine) -> Size:
        width, depth = machine.size
        if floor.placement == "grid" and not sized & {machine.id, machine.type}:
            return (1 - lane) * width, 0.56 * depth
        return width, depth

    return [Body(machine, drawn(machine)) for machine in plan.machines]


def draw_machines(doc: Drawing, pen: Pen, bodies: list[Body]) -> tuple[Symbol, ...]:
    symbols: dict[tuple[str, Size, bool], Symbol] = {}
    taken: set[str] = set()
    for number, body in enumerate(bodies, 1):
        machine = body.machine
        if (kind := (machine.type, machine.size, bool(machine.holds))) not in symbols:
            name = next(name for name in _block_names(machine.type) if name_key(name) not in taken)
            taken.add(name_key(name))
            symbols[kind] = Symbol(name, machine.type, machine.size)
            _define_block(doc, name, body, pen.mm)
        attributes = pen.attributes(rotation=(machine.facing - SOUTH) % 360, column_spacing=number, row_spacing=1)
        insert = pen.space.add_blockref(symbols[kind].block, machine.at, dxfattribs=attributes)
        # Invisible, because the label shows the same.
        hidden = pen.attributes(flags=1, height=body.label_room(machine.id)[0], style=TEXT_STYLE)
        insert.add_attrib(ID_TAG, as_dxf_attribute(machine.id), machine.at, dxfattribs=hidden)
    return tuple(symbols.values())


def _block_names(type_name: str) -> Iterator[str]:
    yield (name := block_name(type_name))
    yield from (f"{name} ({number})" for number in count(2))


def _define_block(doc: Drawing, name: str, body: Body, mm: float) -> None:
    block = doc.blocks.new(name)
    pen = Pen(block, mm)
    if body.fills_slot:
        pen.on("SLOTS").line(corners((0.0, 0.0), body.machine.size, SOUTH), closed=True)
    draw_symbol(pen, Box.around(corners((0.0, 0.0), body.size, SOUTH)), body.bar, body.colour)
    block.add_attdef(ID_TAG, (0, 0), dxfattribs={"flags": 1, "height": min(body.size) / 8, "style": TEXT_STYLE})


def draw_symbol(pen: Pen, box: Box, bar: float, colour: str = palette.BODY) -> None:
    """A machine that faces south."""
    pen.inked(colour).solid(rectangle(*box))
    pen.inked(palette.FRONT).solid(rectangle(*box._replace(north=box.south + bar)))
    pen.inked(palette.INK).line(rectangle(*box), closed=True, lineweight=25)


def draw_clearances(pen: Pen, plan: Plan, paving: BaseGeometry) -> None:
    """Not over the aisles, which may come as near as they like."""
    for machine in plan.machines:
        if machine.clearance > 0:
            zone = footprint_of(machine).buffer(machine.clearance, quad_segs=4)
            pen.border(zone.difference(paving))
