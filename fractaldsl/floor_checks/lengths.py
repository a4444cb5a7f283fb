"""Lengths and coordinates beyond which the geometry is not sound. They are checked before all else about a floor."""

from collections.abc import Iterable, Iterator
from dataclasses import astuple
from itertools import chain

from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Diagnostic, Span
from fractaldsl.model.floor import Aisle, Floor, Layout, Point
from fractaldsl.model.shop import Asset, MachineType, Shop

_CURE = "Check the number and its unit."


def length_diagnostics(shop: Shop) -> list[Diagnostic]:
    found = [*_lengths(shop), *_coordinates(shop)]
    return list({each.span: each for each in reversed(found)}.values())[::-1]


def _lengths(shop: Shop) -> Iterator[Diagnostic]:
    floor, on_rows = shop.floor, shop.floor.placement == "rows"
    lengths: list[tuple[str, float, Span, bool]] = [("a slot's side", max(floor.slot), floor.span, False)]
    declared: list[MachineType | Asset] = [*shop.types, *shop.assets]
    for each in declared:
        lengths += [(f"a side of {each.name}", side, each.span, on_rows) for side in each.size or ()]
        lengths.append((f"the clearance of {each.name}", each.clearance, each.span, False))
        lengths.append((f"a space of {each.name}", max(astuple(each.space)), each.span, False))
    lengths += [(f"the width of aisle {aisle.name}", aisle.width, aisle.span, on_rows) for aisle in _aisles(shop)]
    lengths += [(f"the width that {each.name} needs", each.needs, each.span, False) for each in shop.vehicles]
    lengths += [("a column's side", max(lattice.size), lattice.span, False) for lattice in floor.columns]
    lengths += [("the columns' spacing", max(lattice.pitch), lattice.span, False) for lattice in floor.columns]
    lengths += [(f"the width of exit {door.name}", door.width, door.span, True) for door in floor.exits]
    lengths += [("the length of this rule", keep.length, keep.span, False) for keep in shop.keeps]
    lengths += [("`escape`", floor.escape.length, floor.escape.span, False)] if floor.escape else []
    lengths += [("a pallet's side", side, floor.span, True) for side in floor.pallet]
    lengths += [("the width of the aisles", floor.aisle_width, floor.span, True)] if on_rows else []
    for what, length, span, has_a_least in lengths:
        if length > limits.LONGEST_METRES * shop.metre:
            yield _beyond(shop, f"{what} is", length, "on lengths", limits.LONGEST_METRES, span)
        elif has_a_least and length < limits.SHORTEST_METRES * shop.metre * (1 - 1e-9):
            yield _beyond(shop, f"{what} is", length, "on short lengths", limits.SHORTEST_METRES, span)


def _coordinates(shop: Shop) -> Iterator[Diagnostic]:
    """Everything lies near enough to the origin, and to the first thing given."""
    first: Point | None = None
    for points, span in _shapes(shop):
        for at in points:
            first = first or at
            if (far := max(map(abs, at))) > limits.FARTHEST_METRES * shop.metre:
                yield _beyond(shop, "this has a coordinate of", far, "on coordinates", limits.FARTHEST_METRES, span)
            elif (far := max(abs(at[0] - first[0]), abs(at[1] - first[1]))) > limits.LONGEST_METRES * shop.metre:
                yield _beyond(shop, "this makes the floor measure", far, "on lengths", limits.LONGEST_METRES, span)
            else:
                continue
            return


def _aisles(shop: Shop) -> Iterable[Aisle]:
    owners: list[Floor | Layout] = [shop.floor, *_layouts(shop)]
    return (aisle for each in owners for aisle in (*each.aisles, *each.walkways))


def _layouts(shop: Shop) -> list[Layout]:
    given = filter(None, (*shop.layouts, shop.settings.start, shop.settings.baseline))
    return [each for layout in given for each in (layout, *layout.phases)]


def _shapes(shop: Shop) -> Iterator[tuple[Iterable[Point], Span]]:
    floor = shop.floor
    yield floor.outline or (), floor.span
    yield from ((keepout.outline, keepout.span) for keepout in floor.keepouts)
    yield from ((aisle.path, aisle.span) for aisle in _aisles(shop))
    yield from (([dock.at], dock.span) for dock in floor.docks)
    yield from (([door.at], door.span) for door in floor.exits)
    yield from ((chain(*zone.outlines), zone.span) for zone in floor.zones)
    yield from (([pin.at], pin.span) for pin in shop.pins)
    yield from ((cell.area or (), cell.span) for cell in shop.cells.declared)
    for layout in _layouts(shop):
        yield chain(layout.outline or (), *(ring for cell in layout.cells for ring in cell.outlines)), layout.span
        yield from (([place.at], place.span) for place in layout.places)


def _beyond(shop: Shop, what: str, length: float, limit: str, metres: float, span: Span) -> Diagnostic:
    message = f"{what} {length:,.12g} {shop.unit}, and the limit {limit} is {metres * shop.metre:,.12g} {shop.unit}"
    return Diagnostic("E617", message, span, _CURE)
