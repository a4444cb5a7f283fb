"""`keep`: machines in or out of zones, and at least or at most so far from other machines and from places."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.shapes import region
from fractaldsl.model.plan import Hall, Unplaced
from fractaldsl.model.shop import Keep, Named, Shop
from fractaldsl.model.spelling import listed
from fractaldsl.model.violation import Kind
from fractaldsl.rules.scene import Scene
from fractaldsl.rules.tables import Gap, RuleTables, Tether

BROKEN = Kind("broken rule", "broken", "W711", "The layout is taken as it stands. Move the machine, or ease the rule.")


class Standing(NamedTuple):
    """How one machine stands to a rule."""

    margin: float
    machine: str
    what: str
    """In words, if the margin is negative."""


def members(names: Sequence[Named], machines: Sequence[Unplaced]) -> list[int]:
    types, ids = ({each.name for each in names if each.kind == kind} for kind in ("type", "machine"))
    return [index for index, machine in enumerate(machines) if machine.type in types or machine.id in ids]


def places_in(keep: Keep) -> tuple[Named, ...]:
    return tuple(each for each in keep.others if each.kind not in ("type", "machine"))


def shapes_of(places: Sequence[Named], hall: Hall) -> list[BaseGeometry]:
    return [_shape_of(place, hall) for place in places]


def _shape_of(place: Named, hall: Hall) -> BaseGeometry:
    if place.kind == "wall":
        return shapely.LinearRing(hall.outline)
    if place.kind == "zone":
        return region(ring for zone in hall.zones if zone.name == place.name for ring in zone.outlines)
    if place.kind == "keepout":
        return region(keepout.outline for keepout in hall.keepouts if keepout.name == place.name)
    points = [dock.at for dock in hall.docks if place.kind == "dock" and dock.name == place.name]
    return shapely.MultiPoint(points or [door.at for door in hall.exits if door.name == place.name])


def constrain(shop: Shop, tables: RuleTables) -> None:
    for keep in shop.keeps:
        own, others, places = (
            members(keep.machines, tables.machines),
            members(keep.others, tables.machines),
            places_in(keep),
        )
        shapes = partial(shapes_of, places)
        if keep.kind == "near" and (others or not places):
            for machine in own:
                partners = tuple(other for other in others if other != machine)
                tables.gaps.append(Gap(machine, partners, keep.length, False, keep, shapes if places else None))
            continue
        if places and own:
            tables.tethers.append(Tether(keep, shapes, frozenset(own)))
        pairs = {(min(one, other), max(one, other)) for one in own for other in others if one != other}
        tables.gaps += [Gap(one, (other,), keep.length, True, keep) for one, other in sorted(pairs)]


def standings(scene: Scene, keep: Keep) -> Iterator[Standing]:
    """For each of the rule's own machines."""
    others, places = members(keep.others, scene.machines), places_in(keep)
    shapes = [*scene.shapes[others], *shapes_of(places, scene.hall)]
    names = [scene.machines[other].id for other in others] + [_spelt(place) for place in places]
    for index in members(keep.machines, scene.machines):
        name, shape = scene.machines[index].id, scene.shapes[index]
        if keep.kind == "in":
            margin = max(_inside_by(shape, zone) for zone in shapes)
            yield Standing(margin, name, f"reaches {scene.length(-margin)} out of {listed(names, 'or')}")
        elif keep.kind == "out":
            margin, zone = min((_outside_by(shape, zone), spelt) for zone, spelt in zip(shapes, names, strict=True))
            yield Standing(margin, name, f"reaches {scene.length(-margin)} into {zone}")
        else:
            gaps = zip(np.asarray(shapely.distance(shape, shapes)).tolist() if shapes else (), names, strict=True)
            found = [pair for rank, pair in enumerate(gaps) if others[rank : rank + 1] != [index] and pair[0] >= 0]
            if found:
                gap, other = min(found)
                margin, how = (gap - keep.length, "near") if keep.kind == "apart" else (keep.length - gap, "far")
                yield Standing(margin, name, f"is {scene.length(gap)} from {other}, {scene.length(-margin)} too {how}")
            elif keep.kind == "near":
                yield Standing(
                    -math.dist(*np.reshape(scene.floor.walls.bounds, (2, 2))), name, "has nothing to be near"
                )


def _spelt(place: Named) -> str:
    return "the walls" if place.kind == "wall" else f"{place.kind.replace('keepout', 'keep-out')} {place.name}"


def _inside_by(shape: BaseGeometry, zone: BaseGeometry) -> float:
    beyond = shape.difference(zone)
    return shape.distance(zone.boundary) if beyond.is_empty else -_depth(beyond, zone)


def _outside_by(shape: BaseGeometry, zone: BaseGeometry) -> float:
    within = shape.intersection(zone)
    return shape.distance(zone) if within.area == 0 else -_depth(within, zone)


def _depth(part: BaseGeometry, zone: BaseGeometry) -> float:
    """How far the part gets from the zone's edge."""
    points = shapely.get_coordinates([part.segmentize(part.length / 200), part.representative_point()])
    return float(np.max(shapely.distance(zone.boundary, shapely.points(points))))
