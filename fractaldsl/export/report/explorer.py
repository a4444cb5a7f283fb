"""The data behind the plan's picks: who travels where, and along which way."""

from collections import defaultdict
from itertools import pairwise

from fractaldsl.export.report.blocks import PlanExplorer
from fractaldsl.export.report.figures import figure, percent
from fractaldsl.geometry.travel import Travel
from fractaldsl.model.plan import Machine, Plan, RoutedProduct


class Legs:
    """The distance between any two stops of a plan."""

    def __init__(self, plan: Plan, travel: Travel) -> None:
        self.travel = travel
        self.number = {name: index for index, name in enumerate(travel.spots_of)}
        self.travel_of = {product.name: self._travel(product) for product in plan.products}
        """Each product's part of the score."""

    def distance(self, source: str, target: str) -> float:
        return float(self.travel.matrix[self.number[source], self.number[target]])

    def _travel(self, product: RoutedProduct) -> float:
        legs = (leg for path in product.paths for leg in zip(pairwise(path.stops), path.trips, strict=True))
        return sum(trips * self.distance(*ends) for ends, trips in legs)


def explorer_of(plan: Plan, svg: str, legs: Legs) -> PlanExplorer:
    """Stops are named once and then numbered, which keeps the page of a large shop small."""
    number, period = legs.number, plan.shop.period
    digits = 0 if plan.shop.unit == "mm" else 2
    flows = [
        [number[a], number[b], _short(trips), [round(c, digits) for point in legs.travel.way(a, b) for c in point]]
        for (a, b), trips in plan.trips_between.items()
    ]
    products = [
        {
            "name": product.name,
            "facts": [
                ["Demand", f"{figure(product.demand)} per {period}"],
                ["Travel", f"{figure(legs.travel_of[product.name])} {plan.shop.unit}"],
                *([["Made in one cell", percent(product.intracell)]] if plan.cells else []),
            ],
            "paths": [[_short(path.quantity), [number[stop] for stop in path.stops]] for path in product.paths],
        }
        for product in plan.products
    ]
    machines = [{"facts": _facts(machine), "use": _use(machine)} for machine in plan.machines]
    data = {
        "stops": list(number),
        "machines": machines,
        "products": products,
        "flows": flows,
        "hours": _hours(plan, legs),
    }
    return PlanExplorer(svg, dict(data))


def _short(value: float) -> float:
    return float(f"{value:.6g}")


def _use(machine: Machine) -> float | None:
    return round(machine.utilisation, 4) if machine.available < float("inf") else None


def _facts(machine: Machine) -> list[list[str]]:
    facts = [["Type", machine.type], *([["Cell", machine.cell]] if machine.cell else [])]
    if _use(machine) is None:
        return facts
    load = f"{figure(machine.load)} of {figure(machine.available)} h"
    return [*facts, ["Load", load], ["Utilisation", percent(machine.utilisation)]]


def _hours(plan: Plan, legs: Legs) -> list[list[tuple[int, float]]]:
    """For each machine, the products that load it most, and by how many hours."""
    declared = {product.name: product for product in plan.shop.products}
    type_of = {machine.id: machine.type for machine in plan.machines}
    hours: dict[str, dict[int, float]] = {machine.id: defaultdict(float) for machine in plan.machines}
    for index, routed in enumerate(plan.products):
        if (product := declared.get(routed.name)) is None:
            continue
        for path in routed.paths:
            for step, stop in enumerate(path.stops):
                options = [o for o in product.route[step].options if o.name in (stop, type_of.get(stop))]
                if stop in hours and options:
                    hours[stop][index] += path.quantity * min(product.hours_per_good_unit(step, o) for o in options)
    heaviest = (sorted(loads.items(), key=lambda load: -load[1])[:8] for loads in hours.values())
    return [[(index, _short(load)) for index, load in loads if load] for loads in heaviest]
