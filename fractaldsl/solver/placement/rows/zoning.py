"""Which cell each body belongs to, and which floor that leaves it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.shapes import region
from fractaldsl.model.floor import Point, Ring
from fractaldsl.model.shop import CellPolicy, Shop
from fractaldsl.model.units import name_key
from fractaldsl.rules.clashes import room_for
from fractaldsl.solver.allocation import NO_CELL, Allocation
from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.placement.balance import balance_of, may_trade
from fractaldsl.solver.placement.rows.bodies import Body
from fractaldsl.solver.placement.rows.tables import Rooms
from fractaldsl.solver.planning.areas import cell_shapes
from fractaldsl.solver.work import dealt_cells, names_in_routes


def given_outlines(shop: Shop, allocation: Allocation) -> dict[int, tuple[Ring, ...]]:
    """By cell: its shapes in the start layout, else its declared area."""
    policy = shop.cells if shop.cells.organization == "fractal" else CellPolicy()
    outlines = cell_shapes(policy, shop.settings.start)
    return {cell: outlines[name_key(name)] for cell, name in enumerate(allocation.cells) if name_key(name) in outlines}


def cells_for(shop: Shop, allocation: Allocation, bodies: Sequence[Body]) -> Ints:
    """The deal, but with each pinned machine exchanged for its like in a cell that can lie round it."""
    cells = dealt_cells(allocation)
    for body in bodies:
        cells[list(body.machines)] = cells[body.machines[0]]
    listed = any(cell.machines is not None for cell in shop.cells.declared)
    if shop.settings.start or listed or shop.cells.organization != "fractal" or len(allocation.cells) < 2:
        return cells
    named = names_in_routes(shop)
    lone = [body for body in bodies if len(body.units) == 1 and body.units[0].id not in named]
    area = sum(body.frontage * (body.depth + shop.floor.aisle_width) for body in bodies)
    across, with_area = math.sqrt(area / len(allocation.cells)), given_outlines(shop, allocation)

    def twins_of(body: Body) -> dict[int, int]:
        unit, found = body.units[0], {int(cells[body.machines[0]]): body.machines[0]}
        for other in lone if body in lone and cells[body.machines[0]] not in with_area else ():
            alike = (other.units[0].type, other.units[0].plannable) == (unit.type, unit.plannable)
            if alike and not other.pinned and cells[other.machines[0]] not in with_area:
                found.setdefault(int(cells[other.machines[0]]), other.machines[0])
        return found

    anchors: dict[int, list[Point]] = {}
    pins = [(body, body.home[0][0]) for body in bodies if body.home and not _roams(body)]
    for body, at in sorted(pins, key=lambda pin: len(twins_of(pin[0]))):
        twins, own = twins_of(body), body.machines[0]
        cell = min(twins, key=lambda cell: max((math.dist(at, each) for each in anchors.get(cell, ())), default=across))
        cells[own], cells[twins[cell]] = cell, cells[own]
        anchors.setdefault(cell, []).append(at)
    return cells


def dealt_within_the_rules(
    shop: Shop, allocation: Allocation, bodies: Sequence[Body], cells: Ints, areas: Mapping[int, BaseGeometry]
) -> Ints:
    """A machine that its tethers keep out of its cell's area changes cell: with its like, or as the deal allows."""
    if not (areas and shop.floor.outline and any(any(body.tethers) for body in bodies)):
        return cells
    hall, cells, named = hall_of(shop.floor, shop.floor.outline, ()), cells.copy(), names_in_routes(shop)
    rest = region([hall.outline]).difference(shapely.union_all(list(areas.values())))
    lone = [b for b in bodies if len(b.units) == 1 and not (b.pinned or b.units[0].bound or _roams(b))]
    has_targets = shop.cells.targets == "band" or any(shop.targets_of(product)[0] for product in shop.products)

    def fits(body: Body, cell: int) -> bool:
        return room_for(areas.get(cell, rest), hall, shop.metre, body.sizes[0], body.tethers[0]) is not None

    def partners(body: Body) -> Iterator[tuple[int, int]]:
        """Each is a machine to change with, or -1, and the cell that this leads to."""
        unit, own = body.units[0], int(cells[body.machines[0]])
        good = [cell for cell in range(len(allocation.cells)) if fits(body, cell)]
        others = [other for other in lone if cells[other.machines[0]] in good and fits(other, own)]
        for other in (other for other in others if not {unit.id, other.units[0].id} & named):
            if (other.units[0].type, other.units[0].plannable) == (unit.type, unit.plannable):
                yield other.machines[0], int(cells[other.machines[0]])
        trades = [(other.machines[0], int(cells[other.machines[0]])) for other in others] + [
            (-1, cell) for cell in good
        ]
        balance = balance_of(allocation, cells)
        yield from (each for each in trades if not has_targets and may_trade(balance, cells, body.machines[0], *each))

    for body in (body for body in lone if any(body.tethers) and not fits(body, int(cells[body.machines[0]]))):
        for other, cell in islice(partners(body), 1):
            cells[[other] if other >= 0 else []], cells[body.machines[0]] = cells[body.machines[0]], cell
    return cells


def _roams(body: Body) -> bool:
    return all(unit.common and not unit.bound for unit in body.units)


def zones_of(bodies: Sequence[Body], cells: Ints) -> list[int]:
    """A body's cell, or -1 if it may stand in any. Common machines stay in a cell that has no others."""
    staffed = {int(cells[body.machines[0]]) for body in bodies if not _roams(body)}
    return [
        -1 if _roams(body) and cells[body.machines[0]] in staffed else int(cells[body.machines[0]]) for body in bodies
    ]


def rooms_of(outline: Ring, zones: Sequence[int], shapes: Mapping[int, BaseGeometry]) -> Rooms:
    """A cell with a shape keeps to it, and one without keeps out of all shapes."""
    if not shapes:
        return {}
    rest = region([outline]).difference(shapely.union_all(list(shapes.values())))
    rooms = {zone: [(zone, shapes.get(zone, rest))] for zone in set(zones)}
    if -1 in rooms:
        rooms[-1] = [*shapes.items(), (NO_CELL, rest)]
    return rooms
