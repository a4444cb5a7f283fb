"""The data behind the plan's picks: who travels where, and along which way. `viewer/types.d.ts` names its parts."""

import math
from collections import defaultdict

from fractaldsl.export.report.figures import SHORTEST_QUEUE, figure, percent
from fractaldsl.export.report.scene import flat, short
from fractaldsl.export.running import other_way
from fractaldsl.geometry.carriage import Carriage, Way
from fractaldsl.model.floor import Point
from fractaldsl.model.outlook import ProductOutlook, QueueOutlook
from fractaldsl.model.plan import Machine, Plan, RoutedProduct

Facts = list[tuple[str, str]]


class Legs:
    """The distances and ways of a plan's legs, each by its own vehicle."""

    def __init__(self, plan: Plan) -> None:
        carriage = Carriage.of(plan)
        self.number = {name: index for index, name in enumerate(carriage.stops.spots_of)}
        self.travel_of: dict[str, float] = defaultdict(float)
        """Each product's part of the score."""
        self._ways: dict[tuple[str, str], list[Way]] = defaultdict(list)
        for (_, source, target), way in carriage.ways(plan).items():
            self._ways[source, target].append(way)
            for product, loads in way.loads.items():
                self.travel_of[product] += loads * way.length

    def distance(self, source: str, target: str) -> float:
        """The mean, where a wide vehicle has to go another way."""
        ways = self._ways[source, target]
        return sum(way.all_loads * way.length for way in ways) / (sum(way.all_loads for way in ways) or 1)

    def way(self, source: str, target: str) -> list[Point]:
        """The one that most trips take."""
        return max(self._ways[source, target], key=lambda way: way.all_loads).corners()


def details_of(plan: Plan, legs: Legs) -> dict[str, object]:
    """Stops and products are named once and then numbered, which keeps the page of a large shop small."""
    number, outlook, hours = legs.number, plan.outlook, _hours(plan)
    queues = {queue.name: queue for queue in outlook.machines} if outlook else {}
    return {
        "stops": list(number),
        "machines": [
            {"facts": _machine_facts(machine, queues.get(machine.id), plan.shop.unit), "hours": hours[machine.id]}
            for machine in plan.machines
        ],
        "products": _products(plan, legs),
        "ways": [
            [number[source], number[target], short(trips), flat(plan.shop, legs.way(source, target))]
            for (source, target), trips in plan.trips_between.items()
        ],
    }


def limit_of(machine: Machine) -> float:
    """As a share of its hours."""
    return min(machine.limit / machine.available, machine.max_load) if 0 < machine.available < math.inf else 1.0


def _products(plan: Plan, legs: Legs) -> list[dict[str, object]]:
    index_of = {product.name: index for index, product in enumerate(plan.products)}
    bills = {product.name: product.components for product in plan.shop.products}
    times = {each.name: each for each in plan.outlook.products} if plan.outlook else {}
    return [
        {
            "name": product.name,
            "facts": _product_facts(plan, product, legs.travel_of[product.name], times.get(product.name)),
            "paths": [
                [short(path.quantity), [legs.number[stop] for stop in path.stops], path.into and index_of[path.into[0]]]
                for path in product.paths
            ],
            "parts": [[index_of[part.product], short(part.quantity)] for part in bills.get(product.name, ())],
        }
        for product in plan.products
    ]


def _product_facts(plan: Plan, product: RoutedProduct, travel: float, times: ProductOutlook | None) -> Facts:
    facts = [("Demand", f"{figure(product.demand)} per {plan.shop.period}")]
    facts += [("Taken by assemblies", figure(product.used))] * bool(product.used)
    facts.append(("Travel", f"{figure(travel)} {plan.shop.unit}"))
    facts += [("Made in one cell", percent(product.intracell))] * bool(plan.cells and product.paths)
    if times:
        facts += [
            ("Planned flow time" if other_way(plan) else "Flow time", f"{figure(times.flow_time)} h"),
            ("Of that, waiting", f"{figure(times.waiting)} h"),
        ]
    return facts


def _machine_facts(machine: Machine, queue: QueueOutlook | None, unit: str) -> Facts:
    facts = [("Type", machine.type), *([("Cell", machine.cell)] if machine.cell else [])]
    if machine.holds:
        facts.append(("Places", figure(machine.holds)))
        facts += [("Full", percent(machine.utilisation))] * math.isfinite(machine.available)
    elif math.isfinite(machine.available):
        facts.append(("Load", f"{figure(machine.load)} of {figure(machine.available)} h"))
        facts.append(("Utilisation", percent(machine.utilisation)))
        facts += [("Limit", percent(limit_of(machine)))] * (limit_of(machine) < 1 - 1e-9)
    if machine.escape is not None:
        facts.append(("Walk to an exit", f"{figure(machine.escape)} {unit}"))
    if queue and queue.queue >= SHORTEST_QUEUE:
        facts += [("Wait of a lot", f"{figure(queue.wait)} h"), ("Lots waiting", figure(queue.queue))]
    return facts


def _hours(plan: Plan) -> dict[str, list[tuple[int, float]]]:
    """For each machine, the products that load it, and by how many hours."""
    declared = {product.name: product for product in plan.shop.products}
    type_of = {machine.id: machine.type for machine in plan.machines}
    hours: dict[str, dict[int, float]] = {machine.id: defaultdict(float) for machine in plan.machines}
    for index, routed in enumerate(plan.products):
        if (product := declared.get(routed.name)) is None:
            continue
        for path in routed.paths:
            for step, stop in enumerate(path.stops[: len(product.route)]):
                options = [o for o in product.route[step].options if o.name in (stop, type_of.get(stop))]
                if stop in hours and options:
                    hours[stop][index] += path.quantity * min(product.hours_per_good_unit(step, o) for o in options)
    return {name: [(index, short(load)) for index, load in loads.items() if load] for name, loads in hours.items()}
