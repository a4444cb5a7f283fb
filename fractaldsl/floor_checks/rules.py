"""What is wrong with a shop's rules, exits, walkways and pallets, without a search."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fractaldsl.geometry.footpaths import footpaths_of
from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.outfit import PALLET_TO_AISLE, PALLET_TO_MACHINE, pallet_bays
from fractaldsl.geometry.rings import bounds_of
from fractaldsl.geometry.shapes import region
from fractaldsl.geometry.travel import stranded_dock
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.floor import Dock, Ring
from fractaldsl.model.plan import Hall, Unplaced
from fractaldsl.model.shop import Shop
from fractaldsl.model.wording import counted, number
from fractaldsl.rules.aisles import TOO_WIDE, aisle_violations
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
        found += _lost_exits(shop, hall, is_final=bool(aisles) or floor.placement == "grid")
        found += _blocked_walkways(shop, hall)
    else:  # walls that are yet to be sized rule out nothing
        hall = hall_of(replace(floor, columns=()), _widest_walls(shop), ())
        unsized = (keep for keep in shop.keeps if all(each.kind != "wall" for each in keep.others))
        columns = floor.columns and {each.name for each in floor.keepouts}
        known = (
            k for k in unsized if not floor.columns or all(o.kind != "keepout" or o.name in columns for o in k.others)
        )
        shop = replace(shop, keeps=tuple(known))
    return found + [each for each in [clash(shop, hall, machines) if shop.keeps else None] if each]


def _too_many_pallets(shop: Shop, machines: Sequence[Unplaced]) -> Iterator[Diagnostic]:
    spans = {asset.name: asset.span for asset in shop.assets}
    near, beside = (f"{number(metres * shop.metre)} {shop.unit}" for metres in (PALLET_TO_MACHINE, PALLET_TO_AISLE))
    for machine in machines:
        if machine.pallets and not pallet_bays(machine, machine.space.front, shop.floor.pallet, shop.metre):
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


def _blocked_walkways(shop: Shop, hall: Hall) -> Iterator[Diagnostic]:
    cure, shapes = "Move or narrow the walkway; half its width lies to each side of its `path`.", HallShapes(shop, hall)
    for walkway in (walkway for walkway in hall.walkways if walkway in shop.floor.walkways):
        for each in aisle_violations(shapes, walkway):
            yield replace(each.warning, code="W605" if each.kind == TOO_WIDE else "E604", cure=cure)


def _widest_walls(shop: Shop) -> Ring:
    floor, start = shop.floor, shop.settings.start
    if floor.grid and not start:
        west, south, east, north = 0.0, 0.0, floor.grid[0] * floor.slot[0], floor.grid[1] * floor.slot[1]
    else:
        given = [each.at for each in (*floor.docks, *floor.exits, *shop.pins)]  # type: ignore[attr-defined]
        given += [corner for zone in floor.zones for corner in region(zone.outlines).envelope.exterior.coords]  # type: ignore[attr-defined]
        margin = 1000 * shop.metre + 2 * sum(keep.length for keep in shop.keeps)
        west, south, east, north = bounds_of([(0.0, 0.0), *given])
        west, south, east, north = west - margin, south - margin, east + margin, north + margin
    return (west, south), (east, south), (east, north), (west, north)
