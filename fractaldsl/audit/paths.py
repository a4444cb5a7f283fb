"""A plan's paths as arrays, with the work and the trips that the shop's routes imply for them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fractaldsl.model.plan import Plan, RoutedProduct
from fractaldsl.model.shop import Product


@dataclass(frozen=True)
class Paths:
    """One product's. A row is a path, and a column a step."""

    product: Product
    routed: RoutedProduct
    quantity: NDArray[np.float64]
    stops: NDArray[np.int64]
    hours: NDArray[np.float64]
    """For one good unit; infinite where the step does not allow the stop."""
    trips: NDArray[np.float64]
    """For each leg."""
    vehicles: list[str | None]
    """For the leg that leaves each step, the last being a delivery."""
    taken_at: NDArray[np.int64]
    deliveries: NDArray[np.float64]
    """For each path, its very last stop and the trips there: 0 unless it feeds an assembly."""
    first_hours: NDArray[np.float64]
    """For each step, those of one good unit on its first alternative."""
    setups: NDArray[np.float64]
    """The part of `hours` that is set-up."""


def paths_of(plan: Plan, stops: Sequence[str]) -> list[Paths]:
    """Every path must have one known stop for each step."""
    stop_number = {name: number for number, name in enumerate(stops)}
    type_number = {machine_type.name: number for number, machine_type in enumerate(plan.shop.types)}
    type_at = np.full(len(stops), -1, dtype=np.int64)
    type_at[: len(plan.machines)] = [type_number[machine.type] for machine in plan.machines]
    found = []
    for product, routed in zip(plan.shop.products, plan.products, strict=True):
        rows = [[stop_number[stop] for stop in path.stops[: len(product.route)]] for path in routed.paths]
        visited = np.array(rows, dtype=np.int64).reshape(len(rows), len(product.route))
        quantity = np.array([path.quantity for path in routed.paths], dtype=np.float64)
        entering = 1 / np.cumprod([1 - step.scrap for step in reversed(product.route)])[::-1]
        transfer = np.array([step.transfer or product.transfer for step in product.route])
        arriving = entering / np.append(transfer[:1], transfer[:-1])
        hours, first_hours = np.full(visited.shape, np.inf), np.zeros(0)
        setups = np.zeros(visited.shape)
        for rank in range(max((len(step.options) for step in product.route), default=0)):
            options = [step.options[min(rank, len(step.options) - 1)] for step in product.route]
            types = [type_number[option.name] if option.kind == "type" else -2 for option in options]
            named = [-2 if option.kind == "type" else stop_number.get(option.name, -2) for option in options]
            each = entering * [option.run + option.setup / product.lot for option in options]
            each = np.where([option.stores for option in options], arriving * [o.run for o in options], each)
            first_hours = first_hours if rank else each
            is_quicker = ((type_at[visited] == types) | (visited == named)) & (each < hours)
            hours = np.where(is_quicker, each, hours)
            setups = np.where(is_quicker, entering * [option.setup / product.lot for option in options], setups)
        trips = quantity[:, None] * arriving[1:]
        vehicles = [step.vehicle or product.vehicle for step in product.route]
        taken_at = np.array([stop_number[path.stops[-1]] for path in routed.paths], dtype=np.int64)
        deliveries = quantity * [path.into is not None for path in routed.paths] / transfer[-1:]
        found.append(
            Paths(product, routed, quantity, visited, hours, trips, vehicles, taken_at, deliveries, first_hours, setups)
        )
    return found
