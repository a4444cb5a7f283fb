"""Checks on pins, docks and the user's aisles, against the walls and keep-outs."""

from collections.abc import Iterable, Iterator
from dataclasses import astuple, replace

import shapely

from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.rings import rectangle
from fractaldsl.geometry.shapes import region
from fractaldsl.geometry.travel import no_aisles, stranded_dock
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.floor import Aisle, Ring
from fractaldsl.model.plan import Machine
from fractaldsl.model.shop import Shop
from fractaldsl.model.wording import point
from fractaldsl.rules.aisles import ON_AISLE, TOO_WIDE, aisle_violations
from fractaldsl.rules.registry import violations_in
from fractaldsl.rules.scene import HallShapes, Scene

_AISLE_CURE = "Move or narrow the aisle; its `path` is the centre line, and half its width lies to each side."


def hall_diagnostics(
    shop: Shop, walls: Ring | None, aisles: tuple[Aisle, ...], pinned: list[Machine]
) -> list[Diagnostic]:
    floor = shop.floor
    hall = hall_of(floor, walls or _room_for_all(shop, pinned, aisles), aisles, shop.settings.start)
    found = list(_staging_errors(shop, walls))
    if not walls:  # staging lies along a wall
        hall = replace(hall, docks=floor.docks)
    shapes = HallShapes(shop, hall)
    found += _pin_errors(Scene(shapes, pinned))
    if aisles == floor.aisles:
        found += aisle_diagnostics(shapes, aisles, _AISLE_CURE)
    if floor.distance == "aisle":
        if aisles:
            from fractaldsl.floor_checks.network import network_diagnostics

            clashing = {diagnostic.span for diagnostic in found}
            clear = [(pin, m) for pin, m in zip(shop.pins, pinned, strict=True) if pin.span not in clashing]
            found += network_diagnostics(shop, hall, clear)
        elif floor.placement == "grid" and not any(layout.aisles for layout in shop.layouts):
            found.append(no_aisles(floor.span))
        else:
            found += filter(None, (stranded_dock(dock, hall, shop.metre) for dock in hall.docks))
    return found


def _staging_errors(shop: Shop, walls: Ring | None) -> Iterator[Diagnostic]:
    """Walls that the tool sizes for rows take in all staging."""
    floor = shop.floor
    if not walls and floor.grid:
        walls = rectangle(0.0, 0.0, floor.grid[0] * floor.slot[0], floor.grid[1] * floor.slot[1])
    for dock in hall_of(replace(floor, columns=()), walls, ()).docks if walls else floor.docks:
        if dock.staging and walls:
            outside = region(filter(None, [dock.staging.outline])).difference(
                region([walls]).buffer(0.001 * shop.metre)
            )
            if not outside.is_empty:
                x, y = outside.representative_point().coords[0]
                message = (
                    f"the staging of dock {dock.name} reaches outside the walls, at {point((round(x, 1), round(y, 1)))}"
                )
                cure = (
                    "Make it smaller, or move the dock. In `staging W x D`, W runs along the wall, half to each side."
                )
                yield Diagnostic("E685", message, dock.staging.span, cure)
        elif dock.staging and floor.placement == "grid":
            message = f"the staging of dock {dock.name} lies along a wall, but this grid has no walls yet"
            yield Diagnostic("E685", message, dock.staging.span, "Give the floor a `grid` or an `outline`.")


def _room_for_all(shop: Shop, pinned: list[Machine], aisles: tuple[Aisle, ...]) -> Ring:
    """Stands in for walls that the tool has yet to size."""
    points = [machine.at for machine in pinned] + [dock.at for dock in shop.floor.docks]
    points += [door.at for door in shop.floor.exits]
    points += [at for aisle in aisles for at in aisle.path]
    reaches = [sum(machine.size) + machine.clearance + sum(astuple(machine.space)) for machine in pinned] + [
        3 * aisle.width for aisle in aisles
    ]
    margin = max([shop.metre, *reaches])
    west, south, east, north = shapely.MultiPoint(points or [(0, 0)]).bounds
    return rectangle(west - margin, south - margin, east + margin, north + margin)


def _pin_errors(scene: Scene) -> Iterator[Diagnostic]:
    span_of = {pin.machine: pin.span for pin in scene.shop.pins}
    held = {each.name for each in scene.shop.held}
    for each in violations_in(scene) if scene.machines else ():
        # A bare pin asks for no more than the start layout has, and that may stay crowded.
        as_found = {each.name, each.other or each.name} <= held and (
            each.kind.nature == "crowded" or each.kind == ON_AISLE
        )
        if (cure := each.kind.pin_cure) and not as_found:
            related = ((span_of[each.other], "the other pin"),) if each.other else each.related
            yield Diagnostic("E610", f"pinned {each.name} {each.what}", span_of[each.name], cure, related)


def aisle_diagnostics(shapes: HallShapes, aisles: Iterable[Aisle], cure: str) -> Iterator[Diagnostic]:
    for aisle in aisles:
        for each in aisle_violations(shapes, aisle):
            yield replace(each.warning, code="W605" if each.kind == TOO_WIDE else "E604", cure=cure)
