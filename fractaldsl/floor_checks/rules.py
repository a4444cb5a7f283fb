"""What is wrong with a shop's rules, exits, walkways and pallets, without a search."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fractaldsl.floor_checks.hall import aisle_diagnostics
from fractaldsl.geometry.footpaths import footpaths_of
from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.outfit import PALLET_TO_AISLE, PALLET_TO_MACHINE, pallet_bays
from fractaldsl.geometry.rings import bounds_of, rectangle
from fractaldsl.geometry.travel import stranded_dock
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.floor import Dock, Ring
from fractaldsl.model.plan import Hall, Unplaced
from fractaldsl.model.shop import Shop
from fractaldsl.model.wording import counted, number
from fractaldsl.rules.clashes import clash
from fractaldsl.rules.scene import HallShapes


def rule_diagnostics(shop: Shop, machines: Sequence[Unplaced]) -> list[Diagnostic]:
    floor, start = shop.floor, shop.settings.start
    walls = floor.outline and ((start.outline if start else None) or floor.outline)
    aisles = (start.aisles if start else ()) or floor.aisles
    found = list(_too_many_pallets(shop, machines))
    if floor.escape and floor.placement == "grid" and not (aisles or floor.walkways):
        cure = "Draw an `aisle` to the exit, with `walkway` if it is for people alone."
        found.append(
            Diagnostic("E715", "`escape` is measured along aisles, and this grid has none", floor.escape.span, cure)
        )
    if walls:
        hall = hall_of(floor, walls, aisles, start)
        found += _lost_exits(shop, hall, is_final=bool(floor.aisles) or floor.placement == "grid")
        cure = "Move or narrow the walkway; half its width lies to each side of its `path`."
        found += aisle_diagnostics(HallShapes(shop, hall), filter(floor.walkways.__contains__, hall.walkways), cure)
    else:  # walls that are yet to be sized rule out nothing, and do not say where the columns end
        hall = hall_of(replace(floor, columns=()), _widest_walls(shop), ())
        known = (keep for keep in shop.keeps if all(each.kind not in ("wall", "keepout") for each in keep.others))
        shop = replace(shop, keeps=tuple(known))
    return [*found, *filter(None, [clash(shop, hall, machines) if shop.keeps else None])]


def _too_many_pallets(shop: Shop, machines: Sequence[Unplaced]) -> Iterator[Diagnostic]:
    spans = {asset.name: asset.span for asset in shop.assets}
    near, beside = (f"{number(metres * shop.metre)} {shop.unit}" for metres in (PALLET_TO_MACHINE, PALLET_TO_AISLE))
    for machine in machines:
        if machine.pallets and not pallet_bays(
            machine, max(machine.space.front, shop.floor.margin), shop.floor.pallet, shop.metre
        ):
            name = machine.id if machine.id in spans else machine.type
            message = (
                f"{counted(machine.pallets, 'pallet')} cannot lie within {near} of {name} and {beside} of its aisle"
            )
            cure = "Ask for fewer `pallets` or less `space`, or keep the loads in a store that `holds` them."
            yield Diagnostic("E716", message, spans.get(name, shop.type_named[machine.type].span), cure)


def _lost_exits(shop: Shop, hall: Hall, *, is_final: bool) -> Iterator[Diagnostic]:
    paths = footpaths_of(hall, shop.metre) if is_final else None
    for door, fault in zip(hall.exits, paths.faults() if paths else [None] * len(hall.exits), strict=True):
        if stranded := stranded_dock(Dock(door.name, door.at), hall, shop.metre, "exit"):
            yield replace(stranded, code="E710", span=door.span)
        elif fault:
            yield fault


def _widest_walls(shop: Shop) -> Ring:
    floor = shop.floor
    if floor.grid and not shop.settings.start:
        return rectangle(0.0, 0.0, floor.grid[0] * floor.slot[0], floor.grid[1] * floor.slot[1])
    given = [dock.at for dock in floor.docks] + [door.at for door in floor.exits] + [pin.at for pin in shop.pins]
    given += [corner for zone in floor.zones for ring in zone.outlines for corner in ring]
    margin = 1000 * shop.metre + 2 * sum(keep.length for keep in shop.keeps)
    west, south, east, north = bounds_of([(0.0, 0.0), *given])
    return rectangle(west - margin, south - margin, east + margin, north + margin)
