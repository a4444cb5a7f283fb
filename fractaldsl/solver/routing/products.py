"""A routing in the planner's terms."""

from collections import defaultdict

import numpy as np

from fractaldsl.model.plan import Path, RoutedProduct
from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import ANY_CELL, NO_CELL, Allocation
from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.routing.result import Routing
from fractaldsl.solver.work import NONE, Bill, Work, matched, stop_names


def routed_products(
    shop: Shop, allocation: Allocation, work: Work, routing: Routing, cells: Ints
) -> tuple[RoutedProduct, ...]:
    names = np.array(stop_names(shop, allocation), dtype=object)
    paths: dict[int, list[Path]] = defaultdict(list)
    inside: dict[int, float] = defaultdict(float)
    for product, quantity, choices in routing.paths:
        stops = work.stop[choices]
        trips = quantity * work.trips[work.first_step[product] + 1 : work.first_step[product + 1]]
        paths[product].append(Path(quantity, tuple(names[stops]), tuple(trips.tolist())))
        visited = set(cells[stops].tolist()) - {ANY_CELL}
        if len(visited) <= 1 and NO_CELL not in visited:
            inside[product] += quantity
    if work.bill is not None:
        paths |= _delivered(shop, work, work.bill, paths)
    return tuple(
        RoutedProduct(
            product.name,
            product.demand,
            float(work.coca[index]),
            float(work.cocv[index]),
            min(inside[index] / product.demand, 1.0) if product.demand else 0.0,
            tuple(paths[index]),
            product.used,
        )
        for index, product in enumerate(shop.products)
    )


def _delivered(shop: Shop, work: Work, bill: Bill, paths: dict[int, list[Path]]) -> dict[int, list[Path]]:
    """The paths of each component, led on to the machines that take them."""
    leaving: dict[tuple[int, str], list[tuple[int, Path]]] = defaultdict(list)
    for taker in range(bill.products, len(work.demand)):
        for path in paths[taker]:
            leaving[int(bill.giver[taker]), path.stops[0]].append((taker, path))
    joined: dict[int, list[Path]] = defaultdict(list)
    for (component, stop), onwards in leaving.items():
        # A delivery so small that it is only rounding to its component may leave from where none is made.
        ending = [path for path in paths[component] if path.stops[-1] == stop] or paths[component][:1]
        for given, taken, units in matched([p.quantity for p in ending], [p.quantity for _, p in onwards]):
            own, (taker, onward) = ending[given], onwards[taken]
            trips = tuple(each * units / path.quantity for path in (own, onward) for each in path.trips)
            parent, step = int(bill.parent[taker]), int(bill.taker[taker])
            into = None if parent == NONE else (shop.products[parent].name, step - int(work.first_step[parent]) + 1)
            joined[component].append(Path(units, own.stops + onward.stops[1:], trips, into))
    return {component: sorted(own, key=lambda path: -path.quantity) for component, own in joined.items()}
