"""Where machines and docks join the aisles. The plan's access points are verified, so ties may fall either way."""

import math
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from fractaldsl.audit.lines import CentreLines
from fractaldsl.audit.subject import Faults, Subject, Whole
from fractaldsl.audit.wholes import parts_of, ports_of, setbacks_of
from fractaldsl.model.floor import Point


def straight_ahead(
    body: Whole, lines: CentreLines, tolerance: float, setbacks: Iterable[float]
) -> NDArray[np.complex128]:
    """The point ahead on the centre line of each leg whose edge is one of these lengths before the body's front."""
    return np.concatenate([_ahead_by(body, lines, tolerance, setback) for setback in set(setbacks)])


def _ahead_by(body: Whole, lines: CentreLines, tolerance: float, setback: float) -> NDArray[np.complex128]:
    ahead = complex(*body.ahead)
    probes = complex(*body.front) + ahead * (lines.width / 2 + setback)
    local = (probes - lines.start) / lines.direction
    askew = np.abs((ahead / lines.direction).real)
    beside = np.abs(local.real - askew * lines.width / 2 - lines.length / 2) <= lines.length / 2 + tolerance
    beside &= np.abs(local.real + askew * lines.width / 2 - lines.length / 2) <= lines.length / 2 + tolerance
    found: NDArray[np.complex128] = probes[beside & (np.abs(local.imag) + askew * body.width / 2 <= tolerance)]
    return found


def points(subject: Subject) -> Faults:
    if subject.shop.floor.distance != "aisle":
        return
    lines = subject.lines
    view = View(subject, lines)
    for body in parts_of(subject):
        if any(member.access != body.members[0].access for member in body.members):
            yield f"{body.name} does not share its access point with its whole cluster"
        setbacks = 0.0, *setbacks_of(subject, body)
        for origin, claimed in ports_of(body):
            if claimed is None:
                yield f"{body.name} has no access point of its own or of its whole cluster"
            elif view.on_a_line(claimed) and _is_ahead(body, origin, claimed, lines, setbacks):
                continue
            elif len(straight_ahead(body, lines, lines.touch / 2, setbacks)):
                yield f"the access of {body.name} is not straight ahead on the aisle that it stands on"
            elif fault := view.fault(origin, claimed, any(m.id in subject.unmoved for m in body.members)):
                yield f"the access of {body.name} {fault}"
    if any(lines.cell) and not all(lines.cell):
        view = View(subject, CentreLines(subject.plan, main=True))
    for dock in subject.plan.floor.docks:
        if fault := "is missing" if dock.access is None else view.fault(dock.at, dock.access, False):
            yield f"the access of dock {dock.name} {fault}"


def _is_ahead(body: Whole, origin: Point, claimed: Point, lines: CentreLines, setbacks: Iterable[float]) -> bool:
    # A front askew by the tolerance at its ends points aside by more than that, half an aisle away.
    allowed = 2 * lines.touch * (1 + lines.width.max() / body.width)
    feet = straight_ahead(body, lines, 2 * lines.touch, setbacks) + complex(*origin) - complex(*body.front)
    # A corner may reach past the end of the aisle, where the nearest point serves.
    beyond = shapely.distance(shapely.points(feet.real, feet.imag), lines.whole)
    return bool((np.abs(feet - complex(*claimed)) <= allowed + beyond * (origin != body.front)).any())


def ways_clear(subject: Subject) -> Faults:
    """Not on a grid, whose slots lie one behind another."""
    if subject.shop.floor.distance != "aisle" or not subject.in_rows:
        return
    tree = shapely.STRtree(subject.cores)
    ways = [(body.name, *port, body.members) for body in parts_of(subject) for port in ports_of(body)]
    ways += [(f"dock {dock.name}", dock.at, dock.access, ()) for dock in subject.plan.floor.docks]
    for name, origin, access, own in ways:
        for index in tree.query(shapely.LineString([origin, access or origin]), "intersects"):
            machine = subject.plan.machines[index]
            if machine not in own and not subject.placed_by_user(machine):
                yield f"{machine.id} stands across the way from {name} to its aisle"


class View:
    """What can be seen from a point: the centre lines on the free floor, less the shadow of every edge."""

    def __init__(self, subject: Subject, lines: CentreLines) -> None:
        self._subject = subject
        self.touch = lines.touch
        self._lines = lines.whole

    @cached_property
    def _passable(self) -> BaseGeometry:
        floor = self._subject.free_floor.buffer(2 * self.touch, join_style="mitre")
        shapely.prepare(floor)
        return floor

    def on_a_line(self, point: Point) -> bool:
        return bool(self._lines.distance(shapely.Point(point)) <= self.touch)

    def is_clear(self, origin: Point, target: Point) -> bool:
        """With room to spare."""
        return not self._subject.free_floor.boundary.dwithin(shapely.LineString([origin, target]), self.touch)

    def fault(self, origin: Point, claimed: Point, may_be_hidden: bool) -> str | None:
        if not self.on_a_line(claimed):
            return "is not on a centre line"
        reach = math.dist(origin, claimed) - 2 * self.touch
        is_nearest = self._lines.distance(shapely.Point(origin)) >= reach
        if self._passable.covers(shapely.LineString([origin, claimed]) if reach > 0 else shapely.Point(origin)):
            return None if is_nearest or not self._sees_a_line(origin, reach) else "is not the nearest in sight"
        farthest = shapely.Point(origin).hausdorff_distance(self._lines) * 1.01
        if may_be_hidden and is_nearest and not self._sees_a_line(origin, farthest):
            return None
        return "is hidden by a wall or a keep-out"

    def _sees_a_line(self, origin: Point, reach: float) -> bool:
        free = self._subject.free_floor
        if not free.dwithin(shapely.Point(origin), self.touch / 1000):
            return False
        disc = shapely.Point(origin).buffer(reach, quad_segs=64)
        edges = shapely.get_parts(free.boundary.intersection(disc))
        shadows = [_shadow(origin, a, b, 2 * reach) for edge in edges for a, b in pairwise(edge.coords)]
        dark = shapely.union_all(shapely.buffer(shadows, self.touch / 10, join_style="bevel"))
        return bool(self._lines.intersection(disc).intersection(free).difference(dark).length > self.touch)


def _shadow(origin: Point, a: tuple[float, ...], b: tuple[float, ...], far: float) -> BaseGeometry:
    """The floor behind an edge. An edge that the origin lies on hides only itself."""
    centre = complex(*origin)
    to_a, to_b = complex(*a) - centre, complex(*b) - centre
    if abs((to_a.conjugate() * to_b).imag) <= 1e-9 * far * abs(to_a - to_b):
        return shapely.LineString([a, b])
    turn = np.angle(to_b / to_a)
    rim = [centre + far * to_a / abs(to_a) * np.exp(1j * turn * share) for share in (0, 0.5, 1)]
    return shapely.MultiPoint([a, b, *((point.real, point.imag) for point in rim)]).convex_hull
