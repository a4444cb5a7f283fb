"""The load on each machine type, and the fewest machines that carry it."""

import math
from collections import defaultdict
from collections.abc import Iterable

from fractaldsl.model.plan import Need
from fractaldsl.model.shop import Asset, Product, Shop

TOLERANCE = 1e-9
"""The share by which a load may pass its hours, so that a load of exactly 3 machines needs 3."""


def needs_of(shop: Shop) -> tuple[Need, ...]:
    """For each type, its load and the fewest machines, assets first, that cover it; at least one."""
    loads, assets = loads_of(shop.products), assets_by_type(shop)
    needs = []
    for machine_type in shop.types:
        load = loads.get(machine_type.name, 0.0)
        own_hours = [asset.plannable for asset in assets[machine_type.name]]
        needs.append(Need(machine_type.name, load, _fewest(load, own_hours, machine_type.plannable)))
    return tuple(needs)


def loads_of(products: Iterable[Product]) -> dict[str, float]:
    """Hours on each type that the products visit, with every step on its first alternative."""
    parts: dict[str, list[float]] = defaultdict(list)
    for product in products:
        for index, step in enumerate(product.route):
            first = step.options[0]
            if first.type is not None:
                parts[first.type].append(product.demand * product.hours_per_good_unit(index, first))
    return {name: math.fsum(hours) for name, hours in parts.items()}


def assets_by_type(shop: Shop) -> dict[str, list[Asset]]:
    assets: dict[str, list[Asset]] = {machine_type.name: [] for machine_type in shop.types}
    for asset in shop.assets:
        assets[asset.type].append(asset)
    return assets


def covers(hours: float, load: float) -> bool:
    return load <= hours * (1 + TOLERANCE)


def machines_short(load: float, hours: float, each: float) -> int:
    """How many machines of `each` hours must join those that have `hours` between them to carry a load."""
    if load <= hours * (1 + TOLERANCE):
        return 0
    machines = (load / (1 + TOLERANCE) - hours) / each
    # The bound keeps an absurd load a number, for the limit on machines to refuse.
    return 1 if machines <= 1 else math.ceil(machines) if machines < 1e15 else 10**15


def _fewest(load: float, own_hours: list[float], each: float) -> int:
    hours = 0.0
    for count, available in enumerate(own_hours, start=1):
        hours += available
        if covers(hours, load):
            return count
    return max(1, len(own_hours) + machines_short(load, hours, each))
