"""Plans small enough to work out by hand, made without the solver."""

from dataclasses import replace

from fractaldsl.model.floor import Cell, Place
from fractaldsl.model.plan import Baseline, Hall, Machine, Move, Path, Plan, Round, RoutedProduct
from fractaldsl.model.shop import Component
from fractaldsl.model.spelling import in_quotes
from tests.export.plans import box
from tests.support import shop_from


def two_cells(saw="saw", mill="mill", part="shaft", coca=0.5):
    """saw-1 mill-1 | mill-2 saw-2 in a line, 2 m apart. 60 units go saw-1 to mill-1, and 40 saw-2 to mill-1.

    The score is 60 x 2 + 40 x 4 = 280. At 30 min a unit, mill-1 works 50 of its 80 h.
    """
    shop = shop_from(f"""
        shop {in_quotes(part + " works")} {{ period week; hours 80 }}
        machine {in_quotes(saw)}; machine {in_quotes(mill)}
        product {in_quotes(part)} {{ demand 100; route {in_quotes(saw)} 6 min -> {in_quotes(mill)} 30 min }}
        floor {{ slot 2 x 2 }}
        handling {{ speed 1 m/min; cost 60 }}
    """)
    stands = [(saw, 1, "C1", 1, 6), (saw, 2, "C2", 7, 4), (mill, 1, "C1", 3, 50), (mill, 2, "C2", 5, 0)]
    machines = tuple(
        Machine(f"{name}-{number}", name, cell, (x, 1), 270, size=(2, 2), available=80, load=load, move_cost=500)
        for name, number, cell, x, load in stands
    )
    paths = Path(60, (f"{saw}-1", f"{mill}-1"), (60,)), Path(40, (f"{saw}-2", f"{mill}-1"), (40,))
    cells = Cell("C1", (box(0, 0, 4, 2),)), Cell("C2", (box(4, 0, 8, 2),))
    products = (RoutedProduct(part, 100, coca, 1.0, 0.6, paths),)
    history = Round(1, 4, 400, 300), Round(2, 2, 280, 280)
    return Plan(shop, Hall(box(0, 0, 8, 2)), cells, machines, products, 280, 280, history=history)


def moved(plan):
    """Against a score of 400: 120 m less is 2 h or 120 a week, so a move of 500 pays back in 4.17 weeks."""
    mill = plan.machines[2]
    move = Move(mill.id, Place(mill.id, mill.type, (5, 1), 90), Place(mill.id, mill.type, mill.at))
    return replace(plan, baseline=Baseline("today", 400, 100, (move,), plan=replace(plan, score=400)))


def with_bill(plan, levels):
    """The shaft takes a0 and b0, each of those a1 and b1, and so on: 2 ** levels lines. a0 is made on mill-2."""
    (shaft,) = plan.shop.products

    def takes(level):
        return tuple(Component(f"{side}{level}", 2, 1) for side in "ab") if level < levels else ()

    parts = [replace(shaft, name=f"{side}{n}", components=takes(n + 1)) for n in range(levels) for side in "ab"]
    shop = replace(plan.shop, products=(replace(shaft, components=takes(0)), *parts))
    routed = [RoutedProduct(part.name, 200, 0, 1, 0, (), 200) for part in parts]
    routed[0] = replace(routed[0], paths=(Path(200, ("saw-2", "mill-2", "mill-1"), (200, 200), ("shaft", 2)),))
    return replace(plan, shop=shop, products=(*plan.products, *routed))
