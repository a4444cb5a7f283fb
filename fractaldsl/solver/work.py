"""The routes of a shop as flat arrays over an allocation's stops, for routing and for the search kernels."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fractaldsl.model.shop import Option, Product, Shop
from fractaldsl.solver.allocation import ANY_CELL, Allocation
from fractaldsl.solver.arrays import Flags, Floats, Ints


class Work(NamedTuple):
    """Stops are numbered: the allocation's machines, then the docks, then the outside steps.

    A product owns a run of steps, and a step a run of choices. Every product of the shop is here, in order.
    """

    demand: Floats
    coca: Floats
    """For each product; 0 where it has no targets."""
    cocv: Floats
    first_step: Ints
    """Product p has the steps first_step[p] to first_step[p + 1]."""
    trips: Floats
    """For each step, the trips that arrive at it for one good unit; 0 for a route's first."""
    source: Ints
    """For each step, the step that those trips come from; itself for a route's first."""
    first_choice: Ints
    """Step s has the choices first_choice[s] to first_choice[s + 1]."""
    stop: Ints
    """For each choice. No stop comes twice in a step."""
    hours: Floats
    """For each choice, the load that one good unit puts on its stop."""
    available: Floats
    """For each stop; infinite where nothing limits it."""
    neutral: Flags
    """For each stop, whether a visit to it leaves no cell."""
    cell_count: int
    band: bool
    """Whether the targets are read as a band."""


def stop_names(shop: Shop, allocation: Allocation) -> list[str]:
    floor = shop.floor
    return (
        [unit.id for unit in allocation.machines]
        + [dock.name for dock in floor.docks]
        + [step.name for step in floor.outside]
    )


def dealt_cells(allocation: Allocation) -> Ints:
    return np.array([unit.cell for unit in allocation.machines], dtype=np.int64)


def stop_cells(work: Work, machine_cells: Ints) -> Ints:
    """The cell of each stop as routing sees it: an index, NO_CELL or ANY_CELL."""
    cells = np.full(len(work.available), ANY_CELL, dtype=np.int64)
    cells[: len(machine_cells)] = machine_cells
    cells[work.neutral] = ANY_CELL
    return cells


def work_of(shop: Shop, allocation: Allocation) -> Work:
    names = stop_names(shop, allocation)
    fixed_stops = len(names) - len(allocation.machines)
    neutral = [unit.common for unit in allocation.machines] + [True] * fixed_stops
    stop_named = {name: stop for stop, name in enumerate(names)}
    of_type: dict[str, list[int]] = defaultdict(list)
    for index, unit in enumerate(allocation.machines):
        of_type[unit.type].append(index)

    def stops_of(option: Option) -> list[int]:
        if option.kind == "type":
            return of_type[option.name]
        return [stop_named[option.name]] if option.name in stop_named else []

    def choices_of(product: Product, step: int, family: int | None) -> dict[int, float]:
        choices: dict[int, float] = {}
        for option in product.route[step].options:
            load = product.hours_per_good_unit(step, option)
            for stop in stops_of(option):
                if family is None or neutral[stop] or allocation.machines[stop].cell == family:
                    choices[stop] = min(load, choices.get(stop, load))
        return choices

    has_targets = bool(allocation.cells) and shop.cells.organization == "fractal"
    first_step, first_choice = [0], [0]
    trips: list[float] = []
    sources: list[int] = []
    stops: list[int] = []
    hours: list[float] = []
    targets = []
    for index, product in enumerate(shop.products):
        first = len(stops)
        for step in range(len(product.route)):
            choices = choices_of(product, step, None if allocation.families is None else allocation.families[index])
            stops.extend(choices)
            hours.extend(choices.values())
            first_choice.append(len(stops))
            sources.append(len(trips))
            trips.append(0.0)
        for leg in product.legs:
            arrival = first_step[-1] + leg.successor
            sources[arrival], trips[arrival] = first_step[-1] + leg.step, leg.trips
        first_step.append(len(trips))
        aimed = has_targets and product.demand > 0 and not all(neutral[stop] for stop in stops[first:])
        targets.append(shop.targets_of(product) if aimed else (0.0, 1.0))
    return Work(
        demand=np.array([product.demand for product in shop.products], dtype=np.float64),
        coca=np.array([coca for coca, _ in targets], dtype=np.float64),
        cocv=np.array([cocv for _, cocv in targets], dtype=np.float64),
        first_step=np.array(first_step, dtype=np.int64),
        trips=np.array(trips, dtype=np.float64),
        source=np.array(sources, dtype=np.int64),
        first_choice=np.array(first_choice, dtype=np.int64),
        stop=np.array(stops, dtype=np.int64),
        hours=np.array(hours, dtype=np.float64),
        available=np.array([unit.available for unit in allocation.machines] + [np.inf] * fixed_stops, dtype=np.float64),
        neutral=np.array(neutral, dtype=np.bool_),
        cell_count=len(allocation.cells),
        band=shop.cells.targets == "band",
    )


def leaders_of(together: Iterable[Sequence[int]], stops: int) -> Ints:
    """For each stop, the first of the machines that it is placed together with, or itself."""
    leader = np.arange(stops, dtype=np.int64)
    for members in together:
        leader[list(members)] = members[0]
    return leader


def names_in_routes(shop: Shop) -> set[str]:
    """Every type, machine, dock and outside step that some route names."""
    return {option.name for product in shop.products for step in product.route for option in step.options}
