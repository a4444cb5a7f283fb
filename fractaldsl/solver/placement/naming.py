"""Hand out the names that the search has shuffled, so that a plan reads in order and shows no needless move."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from fractaldsl.model.floor import Cell, Pose
from fractaldsl.model.plan import Hall
from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import NO_CELL, Allocation
from fractaldsl.solver.work import names_in_routes


def renamed_cells(
    shop: Shop, hall: Hall, regions: tuple[Cell, ...], cells: list[int]
) -> tuple[Hall, tuple[Cell, ...], list[int]]:
    """Cells that the tool named are numbered from west to east: on their aisles, their regions and each machine."""
    is_marked = any(aisle.cell for aisle in shop.floor.aisles)
    is_settled = shop.cells.declared or shop.cells.identical or is_marked or shop.settings.start
    if is_settled or shop.cells.organization != "fractal":
        return hall, regions, cells
    order = sorted(range(len(regions)), key=lambda cell: min(map(min, regions[cell].outlines), default=()))
    renamed = tuple(Cell(named.name, regions[cell].outlines) for named, cell in zip(regions, order, strict=True))
    names = {regions[cell].name: named.name for named, cell in zip(regions, order, strict=True)}
    hall = replace(hall, aisles=tuple(replace(aisle, cell=names.get(aisle.cell or "")) for aisle in hall.aisles))
    return hall, renamed, [cell if cell == NO_CELL else order.index(cell) for cell in cells]


def named_machines(shop: Shop) -> set[str]:
    """Those that a route, a cluster, a rule or a cell tells from their like."""
    named = {name for cluster in shop.clusters for name in cluster.machines} | names_in_routes(shop)
    named |= {held.machine for cell in shop.cells.declared for held in cell.machines or () if held.machine}
    return named | {
        each.name for keep in shop.keeps for each in (*keep.machines, *keep.others) if each.kind == "machine"
    }


def renumbered(shop: Shop, allocation: Allocation, poses: Sequence[Pose], cells: Sequence[int]) -> list[int]:
    """For each machine, the one whose place it takes, among machines that nothing tells apart.

    One that stands where an earlier layout had its like keeps that id, whatever either costs to move.
    The others are numbered through the cells.
    """
    earlier = shop.settings.start or shop.settings.baseline
    stood = {place.machine: place for place in earlier.places} if earlier else {}
    named = named_machines(shop) | {pin.machine for pin in shop.pins}
    alike: dict[object, list[int]] = defaultdict(list)
    for index, unit in enumerate(allocation.machines):
        if unit.id not in named:
            cell, price = cells[index] if unit.bound else NO_CELL, None if earlier else unit.move_cost
            alike[replace(unit, id="", cell=cell, move_cost=price)].append(index)
    source = list(range(len(allocation.machines)))
    for group in alike.values():
        unclaimed = sorted(group, key=lambda index: (cells[index], poses[index]))
        homeless = []
        for index in group:
            place = stood.get(allocation.machines[index].id)
            there = next((each for each in unclaimed if place and place.is_at(*poses[each])), None)
            if there is None:
                homeless.append(index)
            else:
                source[index] = there
                unclaimed.remove(there)
        for index, there in zip(homeless, unclaimed, strict=True):
            source[index] = there
    return source
