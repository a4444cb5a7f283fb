"""Aisles stay free of machines, and run inside the walls and clear of keep-outs."""

from collections.abc import Iterator

import shapely
from shapely.geometry.base import BaseGeometry
from shapely.ops import substring

from fractaldsl.geometry.floor_use import paving
from fractaldsl.geometry.shapes import paved
from fractaldsl.model.floor import Aisle
from fractaldsl.model.plan import Hall
from fractaldsl.model.shop import Shop
from fractaldsl.model.violation import Kind, Violation
from fractaldsl.model.wording import point
from fractaldsl.rules.scene import HallShapes, Scene
from fractaldsl.rules.tables import Barred, RuleTables

_PIN_CURE = "Move the pin to the aisle's edge, or move the aisle; `at` is the footprint's centre."
_AISLE_CURE = "The layout is taken as it stands. If this is a slip, move or narrow the aisle."
ON_AISLE = Kind("on an aisle", "blocked", "W704", pin_cure=_PIN_CURE)
OBSTRUCTED = Kind("obstructed aisle", "blocked", "W705", _AISLE_CURE)
TOO_WIDE = Kind("aisle too wide", "blocked", "W705", _AISLE_CURE)


def constrain(shop: Shop, tables: RuleTables) -> None:
    tables.barred.append(Barred(_paving))


def _paving(hall: Hall) -> BaseGeometry:
    return paving(hall.aisles)


def violations(scene: Scene) -> Iterator[Violation]:
    for index, under in scene.under(scene.floor.aisles).items():
        aisle = scene.hall.aisles[under]
        yield Violation(
            ON_AISLE, scene.machines[index].id, f"stands on aisle {aisle.name}", ((aisle.span, "the aisle"),)
        )


def aisle_violations(floor: HallShapes, aisle: Aisle) -> tuple[Violation, ...]:
    """TOO_WIDE where only an edge leaves the walls."""
    if (aisle, aisle.span) not in floor.judged:
        floor.judged[aisle, aisle.span] = tuple(_judged(floor, aisle))
    return floor.judged[aisle, aisle.span]


def _judged(floor: HallShapes, aisle: Aisle) -> Iterator[Violation]:
    name, tolerance, line = f"aisle {aisle.name}", floor.tolerance(aisle.width), shapely.LineString(aisle.path)
    core, span = paved(aisle).buffer(-tolerance, join_style="mitre"), aisle.span
    if not (outside := line.difference(floor.walls.buffer(tolerance))).is_empty:
        yield Violation(OBSTRUCTED, name, f"runs outside the walls at {_somewhere(outside)}", span=span)
    elif not (outside := core.difference(floor.walls).difference(_ends(aisle, line))).is_empty:
        yield Violation(TOO_WIDE, name, f"is wider than the room beside the wall at {_somewhere(outside)}", span=span)
    if len(under := floor.keepouts.query(core, "intersects")):
        keepout = floor.hall.keepouts[under.min()]
        where = _somewhere(core.intersection(floor.keepouts.geometries[under.min()]))
        what = f"crosses keep-out {keepout.name} at {where}" + f" and {len(under) - 1} more" * (len(under) > 1)
        yield Violation(OBSTRUCTED, name, what, ((keepout.span, "the keep-out"),), span=span)


def _ends(aisle: Aisle, line: shapely.LineString) -> BaseGeometry:
    """A flat end that meets a slanted wall must cut it with one corner, and nobody minds."""
    legs = [shapely.LineString(leg) for leg in aisle.legs]
    if line.is_closed or line.length < 4 * aisle.width:
        return shapely.Polygon()
    stubs = substring(legs[0], 0, aisle.width), substring(legs[-1].reverse(), 0, aisle.width)
    return shapely.union_all([stub.buffer(aisle.width / 2, cap_style="flat") for stub in stubs])


def _somewhere(shape: BaseGeometry) -> str:
    part = shapely.get_parts(shape)[0]
    spot = part.centroid if part.dwithin(part.centroid, 1e-9) else part.representative_point()
    return point((round(spot.x, 2), round(spot.y, 2)))
