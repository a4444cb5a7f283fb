"""The work of each district, as its search sees it. The plan is routed through the whole floor afterwards."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from fractaldsl.model.bill import deliveries_of
from fractaldsl.model.shop import Option, Product, Shop, Step
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.districts.parting import District
from fractaldsl.solver.planning.capacity import loads_of

_GRAIN = 0.05
"""The most of a district's machines of one type that a product should fill before it is split among districts."""
_NOWHERE = -1
"""The district of a step at a dock or outside."""

Place = int | str
"""A district, or a dock by its name."""


class Shares:
    """Each product goes where most of its steps can be done, and among equals where the machines have most room."""

    def __init__(self, shop: Shop, allocation: Allocation, districts: Sequence[District]) -> None:
        self._shop = shop
        self._allocation = allocation
        self._districts = districts
        self._share: dict[str, Floats] = defaultdict(lambda: np.zeros(len(districts)))
        """For each type and each machine's id, the share of its hours that each district has."""
        for number, district in enumerate(districts):
            for unit in (allocation.machines[machine] for machine in district.machines):
                self._share[unit.type][number] += unit.plannable if 0 < unit.plannable < math.inf else 1.0
                self._share[unit.id][number] = 1.0
        self._share = {name: hours / hours.sum() for name, hours in self._share.items()}
        self._loads = loads_of(shop.products)
        self._filled = {kind.name: np.zeros(len(districts)) for kind in shop.types}
        """The share of each type's work that each district has been given."""
        products = sorted(_without_bills(shop.products), key=lambda product: -max(self._filling(product)))
        self._dealt = [each for product in products for each in self._deal(product)]

    def trips(self) -> dict[tuple[Place, Place], float]:
        """Within and among the districts, and to and from the docks."""
        found: dict[tuple[Place, Place], float] = defaultdict(float)
        for product, homes in self._dealt:
            places = [self._place(step, home) for step, home in zip(product.route, homes, strict=True)]
            for leg, ends in zip(product.legs, pairwise(places), strict=True):
                found[ends] += product.demand * leg.trips
        return dict(found)

    def places_beyond(self, district: int) -> list[Place]:
        """The docks, and the other districts that its products visit."""
        others = {home for _, homes in self._dealt if district in homes for home in homes} - {district, _NOWHERE}
        return [*(dock.name for dock in self._shop.floor.docks), *sorted(others)]

    def products_of(self, district: int, gates: Mapping[Place, str]) -> tuple[Product, ...]:
        """What is done elsewhere becomes a visit to the dock that stands for that place."""

        def seen(step: Step, home: int) -> Step:
            if home != district:
                return replace(step, options=(Option("dock", gates[self._place(step, home)]),))
            options = tuple(each for each in step.options if each.type and self._share[each.name][district])
            return step if options == step.options else replace(step, options=options)

        return tuple(
            replace(
                product,
                route=tuple(map(seen, product.route, homes)),
                coca=product.coca if set(homes) <= {district, _NOWHERE} else 0.0,
            )
            for product, homes in self._dealt
            if district in homes
        )

    def limits_of(self, district: int) -> tuple[float, ...]:
        """A district that was given more than its share of a type's work gets as many more hours."""
        allocation = self._allocation
        limits = []
        for machine in self._districts[district].machines.tolist():
            unit = allocation.machines[machine]
            limit = allocation.limits[machine] if allocation.limits else unit.plannable
            limits.append(limit * max(float(self._filled[unit.type][district] / self._share[unit.type][district]), 1))
        return tuple(limits)

    def _place(self, step: Step, home: int) -> Place:
        if home != _NOWHERE:
            return home
        name = step.options[0].name
        return next((each.leave for each in self._shop.floor.outside if each.name == name), name)

    def _filling(self, product: Product) -> list[float]:
        """For each step, its share of all the work of its type."""
        firsts = (step.options[0] for step in product.route)
        return [
            product.demand
            * product.hours_per_good_unit(step, option)
            / (self._loads.get(option.type or "") or math.inf)
            for step, option in enumerate(firsts)
        ]

    def _deal(self, product: Product) -> Iterator[tuple[Product, tuple[int, ...]]]:
        """Its pieces, each with the district of every step."""
        steps = [(step, option) for step, each in enumerate(product.route) if (option := each.options[0]).type]
        if not steps:
            return
        shares = np.array([self._share[option.name] for _, option in steps])
        filling = self._filling(product)
        types = [str(option.type) for _, option in steps]
        wanted = defaultdict[str, float](float)
        for name, (step, _) in zip(types, steps, strict=True):
            wanted[name] += filling[step]
        has = shares > 0
        spread = int(has.sum(axis=1).max())
        pieces = 1 if spread == 1 else min(max(math.ceil(max(wanted.values()) * spread / _GRAIN), 1), 8 * spread)
        dealt: dict[tuple[int, ...], float] = defaultdict(float)
        for _ in range(pieces):
            # A step that takes no time counts for a trifle, so that such products take turns.
            fullness = np.array([self._filled[name] + wanted[name] / pieces / 2 for name in types]) / (shares + 1e-12)
            rank = np.argsort(np.lexsort(((fullness * has).sum(axis=0), -has.sum(axis=0))))
            homes = np.full(len(product.route), _NOWHERE)
            homes[[step for step, _ in steps]] = np.where(has, rank, len(rank)).argmin(axis=1)
            for name, (step, _) in zip(types, steps, strict=True):
                self._filled[name][homes[step]] += filling[step] / pieces or 1e-12
            dealt[tuple(homes.tolist())] += product.demand / pieces
        for own, demand in dealt.items():
            yield (product if pieces == 1 else replace(product, demand=demand)), own


def _without_bills(products: Sequence[Product]) -> Iterator[Product]:
    """Each delivery becomes a product of two steps that take no time."""
    for product in products:
        if product.route and product.demand > 0:
            yield replace(product, components=(), used=0.0) if product.components or product.used else product
    for each in deliveries_of(products):
        part = products[each.component]
        parent = products[each.parent]
        ends = (part.route[-1], parent.route[each.step])
        route = tuple(Step(tuple(replace(option, run=0.0, setup=0.0) for option in end.options)) for end in ends)
        if parent.demand > 0:
            yield Product(part.name, parent.demand * each.units, route, each.transfer, coca=0.0, vehicle=each.vehicle)
