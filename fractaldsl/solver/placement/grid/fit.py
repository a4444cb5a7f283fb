"""Whether an allocation's machines fit the slots of a grid, in size and in number."""

from collections.abc import Iterator

import numpy as np

from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.placement.grid.tiles import Tiles


def too_large(shop: Shop, allocation: Allocation) -> Iterator[Diagnostic]:
    """Any two machines may come to stand side by side, with the larger of their clearances between them."""
    slot, pinned = shop.floor.slot, {pin.machine for pin in shop.pins}
    units = [unit for unit in allocation.machines if unit.id not in pinned]
    sizes = np.array([unit.size or slot for unit in units]).reshape(-1, 2)
    largest, second = np.sort(np.vstack([sizes, np.zeros((2, 2))]), axis=0)[[-1, -2]]
    beside = np.where(sizes == largest, second, largest)
    needed = np.maximum(sizes, (sizes + beside) / 2 + np.array([unit.clearance for unit in units]).reshape(-1, 1))
    for unit, room in zip(units, needed, strict=True):
        if (room > np.multiply(slot, 1 + 1e-9)).any():
            clearance = f" with its clearance of {unit.clearance:g}" if unit.clearance else ""
            message = f"{unit.id}{clearance} does not fit a slot of {slot[0]:g} x {slot[1]:g}"
            width, depth = needed.max(axis=0)
            cure = f"Write `slot {width:g} x {depth:g}` in `floor`, or leave out `grid` and `slot` to place in rows."
            if unit.size is None:
                cure = "A machine without a `size` fills its slot. Give it a size, or leave out `clearance`."
            yield Diagnostic("E674", message, shop.type_named[unit.type].span, cure)
            return


def too_few_slots(shop: Shop, allocation: Allocation, tiles: Tiles) -> Iterator[Diagnostic]:
    pinned = {pin.machine for pin in shop.pins}
    placed = pinned.union(*(cluster.machines[pinned.isdisjoint(cluster.machines) :] for cluster in shop.clusters))
    loose = [unit for unit in allocation.machines if unit.id not in placed]
    if tiles.usable.sum() < len(loose):
        message = f"the machines need {len(loose)} free slots, and the floor has {tiles.usable.sum()}"
        cure = "Enlarge the `grid` or `outline`, or leave both out for the tool to size the floor."
        yield Diagnostic("E671", message, shop.floor.span, cure)
        return
    for cell in shop.cells.declared:
        if cell.area and cell.name in allocation.cells:
            needed = sum(unit.cell == allocation.cells.index(cell.name) for unit in loose)
            slots = int((tiles.usable & tiles.within((cell.area,))).sum())
            if slots < needed:
                message = f"cell {cell.name} needs {needed} free slots, and its area has {slots}"
                cure = "Enlarge its `area`, or list fewer `machines` in it: those that no cell lists are dealt evenly."
                yield Diagnostic("E672", message, cell.span, cure)
