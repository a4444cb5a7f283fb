"""Checks on pins, docks and the user's aisles, against the walls and keep-outs."""

from collections.abc import Iterator

import shapely

from fractaldsl.geometry.clashes import Obstacles
from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.travel import no_aisles, stranded_dock
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.floor import Aisle, Ring
from fractaldsl.model.plan import Machine
from fractaldsl.model.shop import Shop

_PIN_CURES = {
    "overlap": "Move one of the pins; `at` is the footprint's centre.",
    "clearance": "Move the pin, or lower the `clearance`.",
    "walls": "Move the pin inside; `at` is the footprint's centre.",
    "keepout": "Move the pin or the keep-out; `at` is the footprint's centre.",
    "aisle": "Move the pin to the aisle's edge, or move the aisle; `at` is the footprint's centre.",
}


def hall_diagnostics(
    shop: Shop, walls: Ring | None, aisles: tuple[Aisle, ...], pinned: list[Machine]
) -> list[Diagnostic]:
    floor = shop.floor
    hall = hall_of(floor, walls or _room_for_all(shop, pinned, aisles), aisles)
    obstacles = Obstacles(shop, hall)
    found = list(_pin_clashes(shop, obstacles, pinned))
    if aisles == floor.aisles:
        found += _aisle_clashes(obstacles, aisles)
    if floor.distance == "aisle":
        if aisles:
            from fractaldsl.geometry.network_checks import network_diagnostics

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
    points += [at for aisle in aisles for at in aisle.path]
    reaches = [sum(machine.size) + machine.clearance for machine in pinned] + [3 * aisle.width for aisle in aisles]
    margin = max([shop.metre, *reaches])
    west, south, east, north = shapely.MultiPoint(points or [(0, 0)]).bounds
    west, south, east, north = west - margin, south - margin, east + margin, north + margin
    return (west, south), (east, south), (east, north), (west, north)


def _pin_clashes(shop: Shop, obstacles: Obstacles, pinned: list[Machine]) -> Iterator[Diagnostic]:
    span_of = {pin.machine: pin.span for pin in shop.pins}
    for clash in obstacles.machine_clashes(pinned) if pinned else ():
        related = ((span_of[clash.other], "the other pin"),) if clash.other else clash.related
        yield Diagnostic(
            "E610", f"pinned {clash.name} {clash.what}", span_of[clash.name], _PIN_CURES[clash.kind], related
        )


def _aisle_clashes(obstacles: Obstacles, aisles: tuple[Aisle, ...]) -> Iterator[Diagnostic]:
    for aisle in aisles:
        for clash in obstacles.aisle_clashes(aisle):
            message = f"aisle {aisle.name} {clash.what}"
            cure = "Move or narrow the aisle; its `path` is the centre line, and half its width lies to each side."
            if clash.kind == "clearance":
                yield Diagnostic("W605", message, aisle.span, cure)
            else:
                yield Diagnostic("E604", message, aisle.span, cure, clash.related)
