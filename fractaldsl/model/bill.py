"""Bills of materials: what assemblies take, and the demands that follow. Nothing here unfolds the tree."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from graphlib import TopologicalSorter

from fractaldsl.model.shop import DemandChange, Product, Step


@dataclass(frozen=True, slots=True)
class Delivery:
    """The leg from a component's last stop to the machine that takes it. Products are indices into the shop's."""

    component: int
    parent: int
    step: int
    """An index into the parent's route."""
    units: float
    """Of the component, for one good unit of the parent."""
    transfer: float
    vehicle: str | None


def parents_first(products: Sequence[Product]) -> list[int]:
    """Raises graphlib.CycleError, with the indices of a loop."""
    index_of = {product.name: index for index, product in enumerate(products)}
    parts = {index: [index_of[part.product] for part in product.components] for index, product in enumerate(products)}
    return list(TopologicalSorter(parts).static_order())[::-1]


def own_demands(products: Iterable[Product]) -> dict[str, float]:
    return {product.name: max(product.demand - product.used, 0.0) for product in products}


def with_demands(products: Sequence[Product], own: Mapping[str, float]) -> tuple[Product, ...]:
    """With these demands of their own, and what the assemblies then take."""
    used: dict[str, float] = defaultdict(float)
    result = list(products)
    for index in parents_first(products) if any(each.components for each in products) else range(len(products)):
        product = products[index]
        demand = own[product.name] + used[product.name]
        if (demand, used[product.name]) != (product.demand, product.used):
            result[index] = replace(product, demand=demand, used=used[product.name])
        for part in product.components:
            used[part.product] += demand * part.quantity * (1.0 if part.step is None else product.entering[part.step])
    return tuple(result)


def changed(products: Sequence[Product], changes: Iterable[DemandChange]) -> tuple[Product, ...]:
    """After a scenario's or a phase's changes to the products' own demands. They compound."""
    own = own_demands(products)
    for change in changes:
        for name in list(own) if change.product is None else (change.product,):
            own[name] = own[name] * change.value if change.scales else change.value
    return with_demands(products, own)


def deliveries_of(products: Sequence[Product]) -> list[Delivery]:
    """One for each step and each component that reaches it, past any phantoms. Parts without a route have none."""
    if not any(product.components for product in products):
        return []
    index_of = {product.name: index for index, product in enumerate(products)}
    stands_for: dict[int, dict[int, float]] = {}
    found: dict[tuple[int, int, int], float] = defaultdict(float)
    for index in reversed(parents_first(products)):
        product = products[index]
        stands_for[index] = defaultdict(float, {index: 1.0} if product.route else {})
        for part in product.components:
            for component, quantity in stands_for[index_of[part.product]].items():
                if part.step is None:
                    stands_for[index][component] += part.quantity * quantity
                else:
                    found[index, part.step, component] += part.quantity * quantity * product.entering[part.step]
    return [
        Delivery(component, parent, step, units, last.transfer or part.transfer, last.vehicle or part.vehicle)
        for (parent, step, component), units in sorted(found.items())
        if units > 0
        for part in [products[component]]
        for last in [part.route[-1]]
    ]


def carryings(products: Sequence[Product]) -> Iterator[tuple[Step, Step, float, str | None]]:
    """Every leg and every delivery: the steps at its ends, its trips in a period, and its vehicle."""
    for product in products:
        for leg in product.legs:
            yield product.route[leg.step], product.route[leg.successor], product.demand * leg.trips, leg.vehicle
    for each in deliveries_of(products):
        parent = products[each.parent]
        trips = parent.demand * each.units / each.transfer
        yield products[each.component].route[-1], parent.route[each.step], trips, each.vehicle
