"""The ways that people walk to the exits: aisles and walkways, in either direction."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.links import links_from, reached
from fractaldsl.geometry.network import Access, AisleNetwork
from fractaldsl.geometry.shapes import region
from fractaldsl.geometry.sight import Floats
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.floor import Aisle, Point
from fractaldsl.model.plan import Hall, Machine
from fractaldsl.model.wording import point


class Footpaths:
    """Of a hall that has exits, and aisles or walkways."""

    def __init__(self, hall: Hall, metre: float) -> None:
        self.hall, self._metre = hall, metre
        self._aisles = [replace(aisle, one_way=False, cell=None) for aisle in hall.aisles]
        self._lay([*self._aisles, *(replace(walkway, one_way=False) for walkway in hall.walkways)])
        useful = set().union(*self._parts)
        idle = {piece.aisle for piece in self.network.pieces if piece.start not in useful} - set(self._aisles)
        if idle:  # a walkway that leads to no exit is nobody's way out
            self._lay([line for line in self.network.hall.aisles if line not in idle])

    def _lay(self, lines: Sequence[Aisle]) -> None:
        self.network = AisleNetwork(replace(self.hall, aisles=tuple(lines)), self._metre)
        self.doors = [self.network.access(door.at) for door in self.hall.exits]
        pieces = self.network.pieces
        links = links_from(pair for piece in pieces for pair in ((piece.start, piece.end), (piece.end, piece.start)))
        self._parts = [reached(links, pieces[door.piece].start) for door in self.doors]

    def faults(self) -> list[Diagnostic | None]:
        """For each exit, why it cannot be reached from the aisles."""
        served = {piece.start for piece in self.network.pieces if piece.aisle in self._aisles}
        found: list[Diagnostic | None] = []
        for door, access, part in zip(self.hall.exits, self.doors, self._parts, strict=True):
            why, cure = "", "Put it in a wall, and lead an aisle or a `walkway` to within sight of it."
            if access.hidden:
                why = "it is off the floor, or walls or keep-outs hide every aisle and walkway from it"
            elif served and not served & part:
                why = f"walkway {self.network.pieces[access.piece].aisle.name} is not joined to the aisles"
                cure = "Walkways and aisles join where their centre lines touch or cross. Lead it on that far."
            message = f"exit {door.name} at {point(door.at)} cannot be reached: {why}"
            found.append(Diagnostic("E710", message, door.span, cure) if why else None)
        return found

    def starts(self, machines: Sequence[Machine], setbacks: Sequence[float]) -> list[Access]:
        pairs = zip(machines, setbacks, strict=True)
        return [self.network.machine_access(each.at, each.size, each.facing, setback) for each, setback in pairs]

    def walks(self, starts: Sequence[Access]) -> Floats:
        """From each start to each exit."""
        return self.network.distances([*starts, *self.doors])[: len(starts), len(starts) :]

    def way(self, start: Access) -> list[Point]:
        """The corners of the walk to the nearest exit."""
        return self.network.way(start, self.doors[int(self.walks([start]).argmin())])

    def within(self, length: float) -> Floats:
        """The stretches of centre line that are at most so far from an exit, each as its two ends."""
        pieces, (piece, offset, walk) = self.network.pieces, self._landmarks
        near = walk <= length
        piece, offset, spare = piece[near].astype(np.int64), offset[near], length - walk[near]
        ends, whole = np.array([each.ends for each in pieces])[piece], np.array([p.length for p in pieces])[piece]
        shares = np.clip(np.column_stack([offset - spare, offset + spare]) / whole[:, None], 0.0, 1.0)
        return np.asarray(ends[:, :1] + shares[:, :, None] * (ends[:, 1:] - ends[:, :1]))

    @cached_property
    def _landmarks(self) -> Floats:
        """The piece, the offset and the walk of each door's foot, and of both ends of each piece."""
        ends, runs, _ = self.network.runs(self.doors)
        stubs = np.array([door.stub for door in self.doors])
        walk = ((stubs[:, None] + runs)[:, :, None] + self.network.between[ends]).min(axis=(0, 1))
        marks = [(door.piece, door.offset, door.stub) for door in self.doors]
        for number, piece in enumerate(self.network.pieces):
            marks += [(number, 0.0, walk[piece.start]), (number, piece.length, walk[piece.end])]
        return np.array(marks).T


def footpaths_of(hall: Hall, metre: float) -> Footpaths | None:
    """None where there is no exit, or nothing to walk along."""
    if not (hall.exits and (hall.aisles or hall.walkways)):
        return None
    return _footpaths(hall, metre, threading.get_ident())


@lru_cache(16)
def _footpaths(hall: Hall, metre: float, thread: int) -> Footpaths:
    """Each thread has its own, since two may not ask one shape that GEOS has prepared."""
    return Footpaths(hall, metre)


def exit_way_shapes(hall: Hall, metre: float) -> list[BaseGeometry]:
    """For each exit, the floor that stays free: straight to the aisles or, with none, one width into the hall."""
    paths, shapes = footpaths_of(hall, metre), list[BaseGeometry]()
    for number, door in enumerate(hall.exits):
        if paths:
            end = paths.doors[number].at
            shapes.append(shapely.LineString([door.at, end]).buffer(door.width / 2, cap_style="flat"))
        else:
            square = shapely.Point(step_inside(hall, door.at, door.width / 2)).buffer(
                door.width / 2, cap_style="square"
            )
            shapes.append(square.union(shapely.Point(door.at).buffer(door.width / 2)))
    return shapes


def exit_ways(hall: Hall, metre: float) -> BaseGeometry:
    return shapely.union_all(exit_way_shapes(hall, metre)) if hall.exits else shapely.Polygon()


def step_inside(hall: Hall, at: Point, depth: float) -> Point:
    """The nearest point that is so far inside the walls."""
    inner = region([hall.outline]).buffer(-depth, join_style="mitre")
    x, y = at if inner.is_empty else shapely.shortest_line(shapely.Point(at), inner).coords[1]
    return x, y
