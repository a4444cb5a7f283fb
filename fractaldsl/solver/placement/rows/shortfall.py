"""Why the machines do not fit, in the planner's terms."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace

from fractaldsl.geometry.shapes import region
from fractaldsl.model.diagnostic import Diagnostic, Span
from fractaldsl.model.floor import Floor, Ring
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import number, point
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.placement.rows.bodies import Body
from fractaldsl.solver.placement.rows.ground import Ground
from fractaldsl.solver.placement.rows.halls import Packing
from fractaldsl.solver.placement.rows.kernel.board import OUT

_MOST_CORNERS = 24
"""Of an outline that a message spells out."""


def no_aisle_fits(shop: Shop, outline: Ring, bodies: Sequence[Body], larger: Floor | None = None) -> Diagnostic:
    unit, width = shop.unit, shop.floor.aisle_width
    west, south, east, north = region([outline]).bounds
    row = f" with a row {number(min(b.depth + b.clearance for b in bodies))} {unit} deep beside it" if bodies else ""
    message = (
        f"no aisle {number(width)} {unit} wide{row} fits on the floor, "
        f"which measures {number(east - west)} x {number(north - south)} {unit}"
    )
    cure = "Check the outline and its unit, or ask for narrower `aisles`." + _tried(shop, larger)
    return Diagnostic("E632", message, shop.floor.span, cure)


def _tried(shop: Shop, larger: Floor | None) -> str:
    if larger is None or larger.outline is None:
        return ""
    west, south, east, north = region([larger.outline]).bounds
    lines = [f"`outline {' '.join(map(point, larger.outline))}`"] if len(larger.outline) <= _MOST_CORNERS else []
    lines += [f"`dock {new.name} at {point(new.at)}`" for new in larger.docks if new not in shop.floor.docks]
    lines += [f"`path {' '.join(map(point, aisle.path))}` for aisle {aisle.name}" for aisle in larger.aisles]
    size = f"{number(east - west)} x {number(north - south)} {shop.unit}"
    written = f": {', '.join(lines)}" if lines else ""
    return f" A hall of this shape that measures {size} was tried and is large enough{written}."


def does_not_fit(
    shop: Shop, allocation: Allocation, packings: Sequence[Packing], larger: Callable[[float], Floor | None]
) -> Diagnostic:
    """From the floors that were tried, the one that came nearest first."""
    grounds = [each.ground for each in packings]
    waiting = grounds[0].waiting
    nowhere = [index for index in waiting if not any(len(ground.spans_of(index)) for ground in grounds)]
    if nowhere:
        refusal = _fits_nowhere(shop, allocation, grounds[0], nowhere)
        return replace(refusal, cure=f"{refusal.cure}{_tried(shop, larger(0.0))}")
    if not packings[0].left_out:
        refusal = _no_rectangles(shop, grounds[0])
        return replace(refusal, cure=f"{refusal.cure}{_tried(shop, larger(0.0))}")
    for zone, name in enumerate(allocation.cells):
        members, span = [index for index in waiting if grounds[0].zones[index] == zone], _area_span(shop, name)
        if span and members and all(each.packed(0, only=members) is None for each in grounds[:3]):
            ground = _roomiest(grounds, members)
            message = f"cell {name} does not fit its area: {_by_how_much(shop, ground, members)}"
            return Diagnostic("E631", message, span, "Enlarge its `area`, or let it take in more of an aisle's edge.")
    ground = grounds[0]
    floor = ground.frontage.floor.area
    area = sum(body.frontage * (body.depth + (body.clearance + shop.floor.aisle_width) / 2) for body in ground.bodies)
    if shop.floor.aisles:
        message = f"the machines do not fit: {_by_how_much(shop, ground, waiting)}"
    else:  # other walls get other aisles, so the frontage that these lack says little
        placed = int((packings[0].placing.state.places[ground.body_of, 0] != OUT).sum())
        message = f"the machines do not fit: the best aisles found hold {placed} of the {len(ground.body_of)}"
    if area > floor:
        message += (
            f"; with aisles they take about {area:,.0f} {shop.unit}², and the floor has {floor:,.0f} {shop.unit}²"
        )
    cures = ["Enlarge the floor"]
    if shop.floor.aisles:
        cures.append("add or lengthen an `aisle`")
    elif shop.floor.aisle_width > max(shop.widths):
        cures.append("ask for narrower `aisles`")
    else:
        cures.append("use a vehicle that `needs` less width")
    cures += ["lower the clearances"] * any(body.clearance for body in ground.bodies)
    cures += ["free a pin"] * bool(shop.pins)
    cures += ["shrink the cells' `area`s"] * any(cell.area for cell in shop.cells.declared)
    return Diagnostic("E631", message, shop.floor.span, _one_of(cures) + _tried(shop, larger(packings[0].left_out)))


def _one_of(cures: Sequence[str]) -> str:
    return f"{', '.join(cures[:-1])}, or {cures[-1]}."


def _roomiest(grounds: Sequence[Ground], bodies: Sequence[int]) -> Ground:
    """By the frontage that is open to each of a sample of the bodies, so that stretches for small ones count less."""
    sample = bodies[:: 1 + len(bodies) // 20]
    return max(grounds, key=lambda ground: sum(ground.frontage_for([index]) for index in sample))


def _by_how_much(shop: Shop, ground: Ground, bodies: Sequence[int]) -> str:
    listed_bodies = [ground.bodies[index] for index in bodies]
    needed = sum(body.frontage for body in listed_bodies) - max(body.clearance for body in listed_bodies)
    there, unit = ground.frontage_for(bodies), shop.unit
    text = f"they need {number(round(needed, 2))} {unit} of frontage along the aisles, "
    text += f"and there is {number(round(there, 2))} {unit}"
    if needed > there:
        return f"{text}, {number(round(needed - there, 3))} {unit} too little"
    narrowest_first = sorted(bodies, key=lambda index: ground.bodies[index].frontage)
    counts = range(1, len(bodies))
    left_out = 1 + bisect_left(
        counts, True, key=lambda count: ground.packed(0, only=narrowest_first[count:]) is not None
    )
    short = sum(ground.bodies[index].frontage for index in narrowest_first[:left_out])
    return (
        f"{text}, but some of that is in short or shallow stretches or shared corners, "
        f"which leaves about {number(round(short, 1))} {unit} too little"
    )


def _fits_nowhere(shop: Shop, allocation: Allocation, ground: Ground, nowhere: Sequence[int]) -> Diagnostic:
    body, zone = ground.bodies[nowhere[0]], ground.zones[nowhere[0]]
    first, unit = body.units[0], shop.unit
    spans = [cluster.span for cluster in shop.clusters if first.id in cluster.machines]
    spans += [asset.span for asset in shop.assets if asset.name == first.id] + [shop.type_named[first.type].span]
    fits_the_hall = any(high - low >= body.width for row in ground.frontage.stretches(body) for low, high in row)
    where = (
        f"in the area of cell {allocation.cells[zone]}"
        if fits_the_hall and zone >= 0 and _area_span(shop, allocation.cells[zone])
        else ""
    )
    where = where or ("outside the cells' areas" if fits_the_hall else "on the floor")
    size = f"{number(body.width)} x {number(body.depth)} {unit}"
    clear = f" with {number(body.clearance)} {unit} clearance" if body.clearance else ""
    others = [ground.bodies[index].name for index in nowhere[1:]]
    message = f"{body.name} ({size}{clear}) fits nowhere along an aisle {where}"
    message += f", and the same goes for {listed(others)}" if others else ""
    cure = "Check its `size`, which is the width along the front and then the depth; make room for it, or `pin` it."
    return Diagnostic("E630", message, spans[0], cure, ((shop.floor.span, "the floor"),))


def _area_span(shop: Shop, cell: str) -> Span | None:
    return next((each.span for each in shop.cells.declared if each.name == cell and each.area), None)


def _no_rectangles(shop: Shop, ground: Ground) -> Diagnostic:
    held = {u.id for body, own in zip(ground.bodies, ground.zones, strict=True) if own >= 0 for u in body.units}
    pins = [pin for pin in shop.pins if pin.machine in held]
    message = "the machines fit, but no way was found to give each cell a rectangle of its own"
    if pins:
        message += f" round pinned {listed([pin.machine for pin in pins], most=6)}"
    cures = (
        ["Give the cells their `area`s"] if shop.cells.organization == "fractal" else ["Choose another `organization`"]
    )
    cures += ["free a pin"] * bool(shop.pins) + ["enlarge the floor"]
    cures += ["ask for fewer cells"] * (shop.cells.organization != "function")
    cure = _one_of(cures)
    return Diagnostic("E633", message, pins[0].span if pins else shop.cells.span, cure)
