"""A routing in the planner's terms."""

from collections import defaultdict

import numpy as np

from fractaldsl.model.plan import Path, RoutedProduct
from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import ANY_CELL, NO_CELL, Allocation
from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.routing.result import Routing
from fractaldsl.solver.work import Work, stop_names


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
