"""Good plans worked out by hand, and ways to change them."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.travel import measure
from fractaldsl.model.floor import Cell
from fractaldsl.model.plan import Machine, Path, Plan, RoutedProduct
from tests.geometry.floors import aisle, box
from tests.support import shop_from

ROWS = """
shop { hours 100 h; loads free }
machine saw { size 2 x 2; clearance 0.5 }
machine mill { size 4 x 2; clearance 1; count 2 }
machine oven { size 2 x 2; common }
product gear { demand 80; transfer 10; lot 20; route in -> saw 30 min scrap 20% -> mill 1 h setup 5 h -> oven 0 h }
cells { count 2; coca 0.5; cocv 0.5 }
floor {
  outline (0, 0) to (40, 20)
  keepout pit (14, 4) to (16, 9)
  columns 0.5 x 0.5 at (20, 18) every 10 x 10
  dock in at (0, 16)
}
pin oven-1 at (30, 4) facing north
"""
GRID = """
machine saw
machine mill
product gear { demand 10; route saw -> mill }
cells { count 2 }
floor { grid 3 x 2 }
"""


def rows_plan():
    """Half of the gears go through each cell: 50 enter a saw for 25 h, and 40 a mill for 40 x (1 + 5 / 20) = 50 h."""
    shop = shop_from(ROWS)
    hall = hall_of(shop.floor, shop.floor.outline, [aisle((0, 10), (40, 10))])
    hall = replace(hall, docks=(replace(hall.docks[0], access=(0, 10)),))
    machines = (
        Machine("saw-1", "saw", "C1", (5, 12), 270, size=(2, 2), available=100, load=25, clearance=0.5, access=(5, 10)),
        Machine(
            "saw-2", "saw", "C2", (25, 12), 270, size=(2, 2), available=100, load=25, clearance=0.5, access=(25, 10)
        ),
        Machine("mill-1", "mill", "C1", (9, 12), 270, size=(4, 2), available=100, load=50, clearance=1, access=(9, 10)),
        Machine("mill-2", "mill", "C2", (25, 8), 90, size=(4, 2), available=100, load=50, clearance=1, access=(25, 10)),
        Machine("oven-1", "oven", None, (30, 4), 90, size=(2, 2), available=100, access=(30, 10)),
    )
    paths = tuple(Path(40, ("in", f"saw-{n}", f"mill-{n}", "oven-1"), (5, 4, 4)) for n in (1, 2))
    score = 5 * (6 + 5 + 1) + 4 * (1 + 4 + 1) + 4 * (1 + 21 + 5) + 5 * (6 + 25 + 1) + 4 * 2 + 4 * (1 + 5 + 5)
    cells = Cell("C1", (box(3.6, 10.6, 11.4, 13.4),)), Cell("C2", (box(22.6, 6.6, 27.4, 13.4),))
    return Plan(shop, hall, cells, machines, (RoutedProduct("gear", 80, 0.5, 0.5, 1.0, paths),), score, score)


def grid_plan():
    shop = shop_from(GRID)
    places = {
        "saw-1": ("C1", 0.5, 0.5),
        "saw-2": ("C2", 2.5, 0.5),
        "mill-1": ("C1", 0.5, 1.5),
        "mill-2": ("C2", 2.5, 1.5),
    }
    machines = tuple(
        Machine(name, name[:-2], cell, (x, y), 270, size=(1, 1), available=float("inf"))
        for name, (cell, x, y) in places.items()
    )
    cells = Cell("C1", (box(0, 0, 2, 2),)), Cell("C2", (box(2, 0, 3, 2),))
    products = (RoutedProduct("gear", 10, 0, 1, 1.0, (Path(10, ("saw-1", "mill-1"), (10,)),)),)
    return Plan(shop, hall_of(shop.floor, box(0, 0, 3, 2), ()), cells, machines, products, 10, 10)


def remeasured(plan):
    """With the access points and the score that fit its places."""
    travel = measure(plan.shop, plan.floor, plan.machines)
    index = {name: number for number, name in enumerate(travel.spots_of)}
    score = sum(trips * travel.matrix[index[a], index[b]] for (a, b), trips in plan.trips_between.items())
    machines = tuple(replace(machine, access=travel.access.get(machine.id)) for machine in plan.machines)
    docks = tuple(replace(dock, access=travel.access.get(dock.name)) for dock in plan.floor.docks)
    return replace(plan, machines=machines, floor=replace(plan.floor, docks=docks), score=score, routing_bound=score)


def with_machine(plan, name, **changes):
    return replace(plan, machines=tuple(replace(m, **changes) if m.id == name else m for m in plan.machines))


def moved(plan, name, at, **changes):
    return remeasured(with_machine(plan, name, at=at, **changes))


def with_floor(plan, **changes):
    return replace(plan, floor=replace(plan.floor, **changes))


def with_product(plan, **changes):
    return replace(plan, products=(replace(plan.products[0], **changes),))


def with_path(plan, **changes):
    first, *rest = plan.products[0].paths
    return with_product(plan, paths=(replace(first, **changes), *rest))


def against(plan, *edits):
    """The same plan, held against a shop whose text is edited: old text, new text, old text and so on."""
    text = ROWS if plan.shop.floor.placement == "rows" else GRID
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1) if old else text + new
    return replace(plan, shop=shop_from(text))


def started_from(plan, layout, moves=None):
    return replace(plan, shop=replace(plan.shop, settings=replace(plan.shop.settings, start=layout, moves=moves)))


def routed(plan, *ways):
    """The gears of the plan on rows, sent by (quantity, saw, mill)."""
    paths, loads = [], Counter()
    for quantity, saw, mill in ways:
        stops = "in", f"saw-{saw}", f"mill-{mill}", "oven-1"
        paths.append(Path(quantity, stops, tuple(quantity / (8 if a == "in" else 10) for a, _ in pairwise(stops))))
        loads.update({stops[1]: quantity / 0.8 * 0.5, stops[2]: quantity * 1.25})
    inside = sum(quantity for quantity, saw, mill in ways if saw == mill) / 80
    plan = replace(plan, machines=tuple(replace(machine, load=loads[machine.id]) for machine in plan.machines))
    return remeasured(with_product(plan, paths=tuple(paths), intracell=inside))
