"""Checks on pins, docks and the user's aisles, against the walls and keep-outs."""

from collections.abc import Iterator
from dataclasses import astuple, replace

import shapely

from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.travel import no_aisles, stranded_dock
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.floor import Aisle, Ring
from fractaldsl.model.plan import Machine
from fractaldsl.model.shop import Shop
from fractaldsl.rules.aisles import ON_AISLE, TOO_WIDE, aisle_violations
from fractaldsl.rules.registry import violations_in
from fractaldsl.rules.scene import HallShapes, Scene


def hall_diagnostics(
    shop: Shop, walls: Ring | None, aisles: tuple[Aisle, ...], pinned: list[Machine]
) -> list[Diagnostic]:
    floor = shop.floor
    hall = hall_of(floor, walls or _room_for_all(shop, pinned, aisles), aisles, shop.settings.start)
    shapes = HallShapes(shop, hall)
    found = list(_pin_errors(Scene(shapes, pinned)))
    if aisles == floor.aisles:
        found += _aisle_diagnostics(shapes)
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
    west, south, east, north = west - margin, south - margin, east + margin, north + margin
    return (west, south), (east, south), (east, north), (west, north)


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


def _aisle_diagnostics(shapes: HallShapes) -> Iterator[Diagnostic]:
    cure = "Move or narrow the aisle; its `path` is the centre line, and half its width lies to each side."
    for aisle in shapes.hall.aisles:
        for each in aisle_violations(shapes, aisle):
            yield replace(each.warning, code="W605" if each.kind == TOO_WIDE else "E604", cure=cure)
