"""Small random shops, and a scorer of layouts that shares no code with the solver."""

import itertools
import random
from dataclasses import replace

import numpy as np
from scipy.optimize import linprog

from fractaldsl.solver.placement.grid.sites import grid_sites
from fractaldsl.solver.planning.allocations import plan_allocations
from fractaldsl.solver.work import work_of
from tests.support import shop_from


def random_shop(seed, counts, more="", products=4, stops=()):
    """Types t0, t1, ... with these counts, each loaded to 90%. Loads are free, as `least_travel` takes them."""
    rng = random.Random(seed)
    types = [f"t{number}" for number in range(len(counts))]
    routes = [rng.sample(types, len(types))] + [rng.choices(types, k=rng.randint(2, 4)) for _ in range(products - 1)]
    load, lines = dict.fromkeys(types, 0), []
    for number, route in enumerate(routes):
        demand, steps = rng.randint(5, 60), []
        for name in route:
            hours = rng.randint(1, 9)
            load[name] += demand * hours
            steps.append(f"{name} {hours} h")
        for stop in stops:
            steps.insert(rng.randint(0, len(steps)), stop)
        lines.append(f"product p{number} {{ demand {demand}; route {' -> '.join(steps)} }}")
    for name, count in zip(types, counts, strict=True):
        lines.append(f"machine {name} {{ count {count}; hours {load[name] / count / 0.9:.3f} h }}")
    return shop_from("\n".join(["shop { loads free }", *lines, more]))


def with_settings(shop, **settings):
    return replace(shop, settings=replace(shop.settings, **settings))


def site_and_work(shop):
    allocation = plan_allocations(shop, 1)[0]
    work = work_of(shop, allocation)
    return grid_sites(shop, allocation, work, 1, 1)[0], work


def least_travel(shop, places):
    """The optimum over every path, for machines given as (type, point), with no targets."""
    costs, loads, owners = [], [], []
    for number, product in enumerate(shop.products):
        options = [step.options[0] for step in product.route]
        able = [[index for index, (name, _) in enumerate(places) if name == option.name] for option in options]
        for path in itertools.product(*able):
            costs.append(np.abs(np.diff([places[index][1] for index in path], axis=0)).sum())
            loads.append(np.bincount(path, [option.run for option in options], len(places)))
            owners.append(number)
    return linprog(
        costs,
        A_ub=np.transpose(loads),
        b_ub=[shop.type_named[name].available for name, _ in places],
        A_eq=np.arange(len(shop.products))[:, None] == owners,
        b_eq=[product.demand for product in shop.products],
    ).fun
