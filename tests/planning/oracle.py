"""Feasibility by a program that lists every path, and the cheapest machines by trying every mix."""

import math
from collections import Counter
from itertools import product as cartesian

import numpy as np
from scipy.optimize import linprog

from fractaldsl.model.shop import Asset, CellPolicy, MachineType, Option, Product, Shop, Step


def machines_of(fleet):
    return [(unit.id, unit.type, unit.available, unit.cell) for unit in fleet.machines]


def can_route(shop, machines, cells, families=None):
    """`machines` are (id, type, hours, cell)."""
    band = shop.cells.targets == "band"
    columns, rows, equal = 0, [], []
    loads = [Counter() for _ in machines]
    for index, product in enumerate(shop.products):
        choices = [
            [
                (m, product.demand * product.hours_per_good_unit(at, option))
                for option in step.options
                for m, machine in enumerate(machines)
                if option.name in machine[:2]
            ]
            for at, step in enumerate(product.route)
        ]
        own = {m for step in choices for m, _ in step if not shop.type_named[machines[m][1]].common}
        inside, every = [[] for _ in range(cells)], []
        for path in cartesian(*choices):
            visited = {machines[m][3] for m, _ in path if m in own}
            if families and visited - {families[index]}:
                continue
            # A path through common machines alone may be counted to any cell.
            for cell in [*visited] if len(visited) == 1 else [-1] if visited or not cells else range(cells):
                for m, hours in path:
                    loads[m][columns] += hours
                if cell >= 0:
                    inside[cell].append(columns)
                every.append(columns)
                columns += 1
        if not every:
            return False
        equal.append(every)
        coca, cocv = shop.targets_of(product)
        if coca > 0 and own and cells and not families:
            counted = range(columns, columns + cells)
            columns += cells
            for paths, capped in zip(inside, counted, strict=True):
                high = coca * (1 + cocv) / cells
                rows.append((dict.fromkeys(paths, -1), -coca * (1 - cocv) / cells))
                rows += [(dict.fromkeys(paths, 1), high)] if band else []
                rows += [({capped: 1}, high), ({capped: 1} | dict.fromkeys(paths, -1), 0)]
            rows += [] if band else [(dict.fromkeys(counted, -1), -coca)]
    rows += [(load, machine[2]) for load, machine in zip(loads, machines, strict=True) if machine[2] < math.inf]
    upper, demand = np.zeros((len(rows), columns)), np.zeros((len(equal), columns))
    for at, (terms, _) in enumerate(rows):
        upper[at, list(terms)] = list(terms.values())
    for at, paths in enumerate(equal):
        demand[at, paths] = 1
    limits = [limit for _, limit in rows]
    return linprog(np.zeros(columns), upper, limits, demand, np.ones(len(equal))).status == 0


def even_mixes(shop, counts, cells):
    """Every mix of plain machines under `policy share`."""
    rows = [
        [row for row in cartesian(range(n // cells, -(-n // cells) + 1), repeat=cells) if sum(row) == n] for n in counts
    ]
    for mix in cartesian(*rows):
        holdings = list(zip(*mix, strict=True))
        sizes = [sum(cell) for cell in holdings]
        if max(sizes) - min(sizes) <= 1 and holdings == sorted(holdings):
            yield [
                (None, kind.name, kind.available, cell)
                for kind, row in zip(shop.types, mix, strict=True)
                for cell, count in enumerate(row)
                for _ in range(count)
            ]


def cheaper_allocation(shop, needed, cells, cost):
    """Counts that cost less than this beyond the needed ones and can be routed, if there are any."""
    for extra in cartesian(*(range(math.ceil(cost / kind.cost)) for kind in shop.types)):
        spent = sum(n * kind.cost for n, kind in zip(extra, shop.types, strict=True))
        # More machines never hurt, so only the counts that cannot afford another need trying.
        if cost - min(kind.cost for kind in shop.types) <= spent < cost:
            counts = [need + more for need, more in zip(needed, extra, strict=True)]
            if any(can_route(shop, mix, cells) for mix in even_mixes(shop, counts, cells)):
                return counts
    return None


def random_shop(chance, *, plain=False, **policy):
    """Three types and a few short routes. Unless it is `plain`: assets, ties, alternatives, scrap and fixed counts."""

    def odd(share):
        return not plain and chance.random() < share

    types = tuple(
        MachineType(
            name,
            chance.randint(2, 4) if odd(0.25) else None,
            available=10.0,
            cost=chance.randint(1, 3),
            common=odd(0.15),
        )
        for name in "abc"
    )
    assets = tuple(
        Asset(f"old {kind.name}", kind.name, available=chance.choice([4.0, 10.0, 16.0])) for kind in types if odd(0.3)
    )

    def option():
        hours = chance.choice([0, 1, 2, 3, 5, 7]) / 10
        if assets and odd(0.06):
            asset = chance.choice(assets)
            return Option("machine", asset.name, asset.type, hours)
        name = chance.choice("abc")
        return Option("type", name, name, hours)

    def step():
        return Step((option(), option()) if odd(0.2) else (option(),), 0.1 * odd(0.1))

    products = tuple(
        Product(f"p{n}", chance.randint(5, 20), tuple(step() for _ in range(chance.randint(2, 3))))
        for n in range(chance.randint(2, 4))
    )
    targets = {
        "count": chance.randint(2, 3),
        "coca": chance.choice([0, 0.3, 0.6, 0.9, 1]),
        "cocv": chance.choice([0, 0.3, 0.7, 1]),
        "targets": chance.choice(["minimum", "band"]),
    }
    return Shop("random", types, products, assets, cells=CellPolicy(**(targets | policy)))
