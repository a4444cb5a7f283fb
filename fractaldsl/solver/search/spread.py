"""`spread N`: flows over each product's N shortest paths, in the shares in which simulated lots take them."""

from collections import Counter
from dataclasses import replace

import numpy as np

from fractaldsl.model.shop import Shop
from fractaldsl.simulation.engine import Behaviour, Lot, ShopFloor
from fractaldsl.simulation.guides import ListGuide
from fractaldsl.simulation.plant import Plant, Stops
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.routing.result import Routing
from fractaldsl.solver.routing.simulated import TimedShop
from fractaldsl.solver.work import Work

_STEPS = 40_000
"""The length of the simulation, in steps done by all lots together."""


def spread_flows(shop: Shop, work: Work, distances: Floats, routing: Routing, allocation: Allocation) -> Floats:
    """Weighed trips from each stop to each other.

    Lots keep to the routing where nothing can queue. So do assemblies and their components, which must meet.
    """
    timed = TimedShop(shop, allocation)
    count = shop.settings.spread or 1
    tied = work.bill.is_tied if work.bill else np.zeros(len(work.demand), dtype=np.bool_)
    if not timed.has_times or routing.unmet.any() or not work.demand[~tied].any():
        return routing.flows(work)
    lengths = distances[:, : len(distances)]
    column = work.first_columns(distances.shape[1])
    demands = work.demand[: len(shop.products)]
    paths = [
        shortest_paths(work, product, distances, count) if demand else [] for product, demand in enumerate(demands)
    ]
    plant = timed.plant(lengths)
    plant = replace(plant, items=tuple(replace(job, ordered=0.0, takes=()) for job in plant.items))
    kept = routing.table._replace(quantity=routing.table.quantity * tied[routing.table.product])
    flows = replace(routing, table=kept).flows(work)
    for product, taken in enumerate(_lots_by_path(plant, paths, shop.settings.seed)):
        if tied[product]:
            continue
        legs = slice(work.first_step[product] + 1, work.first_step[product + 1])
        trips = work.weight[legs] * work.demand[product]
        for path, lots in taken.items():
            stops = np.array(path)
            shares = lots / taken.total() * (np.diff(stops) != 0)
            np.add.at(flows, (stops[:-1], column[legs] + stops[1:]), trips * shares)
    return flows


def _lots_by_path(plant: Plant, paths: list[list[Stops]], seed: int) -> list[Counter[Stops]]:
    taken: list[Counter[Stops]] = [Counter() for _ in paths]

    def count(lot: Lot) -> None:
        taken[lot.item][lot.visited] += 1

    floor = ShopFloor(plant, ListGuide(paths), Behaviour(), f"spread {seed}", count)
    floor.run(_STEPS / plant.steps_per_hour)
    floor.drain()
    # A product too rare to have come up takes its shortest path.
    return [lots or Counter(listed[:1]) for lots, listed in zip(taken, paths, strict=True)]


def shortest_paths(work: Work, product: int, distances: Floats, count: int) -> list[Stops]:
    """Up to `count` paths of a product with the least travel, the least first. Capacities and targets play no part."""
    steps = range(work.first_step[product], work.first_step[product + 1])
    layers = [work.stop[work.first_choice[step] : work.first_choice[step + 1]] for step in steps]
    column = work.first_columns(distances.shape[1])
    # Row n of `travel` holds the best few ways to the layer's stop n, and `came_by` their places in the layer before.
    travel = np.zeros((len(layers[0]), 1))
    came_by = []
    for step, before, stops in zip(steps[1:], layers, layers[1:], strict=False):
        legs = work.weight[step] * distances[np.ix_(before, column[step] + stops)].T
        ways = (legs[:, :, None] + travel).reshape(len(stops), -1)
        came_by.append(np.argsort(ways, axis=1, kind="stable")[:, :count])
        travel = np.take_along_axis(ways, came_by[-1], axis=1)
    place = np.argsort(travel, axis=None, kind="stable")[:count]
    backwards = []
    for stops, came in zip(layers[:0:-1], came_by[::-1], strict=True):
        backwards.append(stops[place // came.shape[1]])
        place = came.ravel()[place]
    return [tuple(path) for path in np.column_stack([layers[0][place], *backwards[::-1]]).tolist()]
