"""The annealer's stand-in for routing: each product is cut into portions, and each portion takes one path.

Loads are held by an augmented Lagrangian: a machine that is filled to the share u of its limit with price p costs
weight x max(0, p + STIFFNESS x (u - 1))^2 / (2 x STIFFNESS), and prices follow the overloads.
"""

import math
from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Flags, Floats, Ints, Matrix, Singles, transposed
from fractaldsl.solver.portions.links import Cut, Links, Uses, no_links
from fractaldsl.solver.work import Bill, Work

FREE, CONFINED, ROAMING, BANDED = range(4)
"""A portion takes any path; stays in its given cell; in any one cell with room; or only where there is room."""

STIFFNESS = 3.0
_OPTIONS = 12
"""About how many of a step's machines a rerouting looks at."""
REROUTED = 0.05
"""The share of the portions that an annealer reroutes after each sweep."""
_MOST_PORTIONS_OF_A_KIND = 24


class Routes(NamedTuple):
    """What portions read of `Work`."""

    first_step: Ints
    trips: Floats
    column: Ints
    """For each step, where its vehicle's square begins in the distances and the flows."""
    first_choice: Ints
    stop: Ints
    neutral: Flags
    share: Floats
    """For each choice, the utilisation that one good unit adds."""
    radius: Floats
    """For each step, the distance within which a few of its choices lie. Rerouting looks no farther."""


class Loads(NamedTuple):
    utilisation: Floats
    price: Floats
    weight: Floats
    """For each stop, the travel that is at stake in one whole machine's load."""
    price_step: float
    """How far prices follow the overloads in the time that it takes to reroute every portion."""


class Scratch(NamedTuple):
    turn: Floats
    """The next portion to reroute, and the steps of rerouting that are owed."""
    leave_at: Ints
    """A step, or -1, at which the path being looked for must be outside a cell; and that cell."""
    option: Ints
    best: Floats
    came_from: Ints
    """The choices looked at, the least cost up to each, and the one before it on that way."""
    trial: Ints
    saved: Ints
    """The path being tried, and `Portions.path` before a change of cells."""


class Portions(NamedTuple):
    flow: Matrix[Singles]
    """Trips from stop to other stop, in the shape of `Site.distances`. A cluster's are all booked on its leader."""
    both: Matrix[Singles]
    """The trips of both directions together."""
    heat: float
    """The unit of temperature: the mean trips into a machine, times the distance between neighbours."""
    peak: float
    """How many times that mean the busiest machines carry. They freeze in place at as many times the heat."""
    leader: Ints
    """For each stop, the first machine of its cluster, or itself."""
    product: Ints
    quantity: Floats
    rule: Ints
    cell: Ints
    """The cell whose target the portion counts towards, or -1."""
    first: Ints
    path: Ints
    """A choice of `Work` for each step. Portion k's path is path[first[k]:first[k + 1]]."""
    room: Matrix[Floats]
    """By product and cell, what ROAMING and BANDED portions may still add."""
    routes: Routes
    loads: Loads
    scratch: Scratch
    links: Links


def empty_portions(work: Work, leader: Ints, distances: Floats, grain: float, seed: int) -> Portions:
    """With no paths yet. None puts more than `grain` of a machine on one step, if that can be helped."""
    stops = len(work.limit)
    step_of = np.repeat(np.arange(len(work.weight)), np.diff(work.first_choice))
    product_of = np.repeat(np.arange(len(work.demand)), np.diff(work.first_step))
    share = work.hours / _hours_of(work)[work.stop]
    choices = np.diff(work.first_choice)

    # Spread evenly over the choices, which is all that is known before routing.
    units = (work.demand[product_of] / np.maximum(choices, 1))[step_of]
    touching = (work.weight + np.bincount(work.source, work.weight, len(work.weight)))[step_of] / 2
    trips_at = np.bincount(work.stop, units * touching, stops)
    utilisation_at = np.bincount(work.stop, units * share, stops)
    columns, distances = stops * distances.shape[1] // len(distances), distances[:, : len(distances)]
    pitch, column = _pitch(distances), work.first_columns(columns)
    busy = trips_at[(trips_at > 0) & (np.isfinite(work.limit) | ~work.neutral)]
    mean_trips = float(busy.mean()) if len(busy) else 1.0
    cubes = busy * busy * busy  # numpy's powers differ in the last digit between processors
    peak = float(np.average(busy / mean_trips, weights=cubes)) if len(busy) else 1.0
    # Among dozens of machines that are alike and equally busy, brisk prices only chase the portions about.
    agility = min(1.0, 7 * peak / float(choices.mean())) if choices.any() else 1.0

    heaviest = np.zeros(len(work.demand))
    np.maximum.at(heaviest, product_of[step_of], np.where(choices[step_of] > 1, share, 0.0))
    has_choice = np.bincount(product_of, choices > 1, len(work.demand)) > 0
    tied = np.zeros(len(has_choice), dtype=np.bool_) if work.bill is None else work.bill.is_tied
    cuts = [
        cut
        for p in np.flatnonzero(has_choice & ~tied & (work.demand > 0)).tolist()
        for cut in _cut(work, p, heaviest[p] / grain)
    ]
    cuts = [cuts[index] for index in np.random.default_rng(seed).permutation(len(cuts))]
    uses = None if work.bill is None else _cut_assemblies(work, work.bill, heaviest / grain, cuts)
    table = np.array(uses.cuts if uses else cuts, dtype=np.float64).reshape(-1, 4)
    product, rule, cell = (table[:, column].astype(np.int64) for column in (0, 2, 3))
    first = np.concatenate([[0], np.cumsum(np.diff(work.first_step)[product])]).astype(np.int64)

    # Products with one possible path are constant flows and loads.
    fixed = np.flatnonzero(~(has_choice | tied)[product_of] & (choices == 1))
    utilisation = np.zeros(stops)
    np.add.at(utilisation, work.stop[work.first_choice[fixed]], (units * share)[work.first_choice[fixed]])
    legs = fixed[work.weight[fixed] > 0]
    flow = np.zeros((stops, columns), dtype=np.float32)
    source, target = (leader[work.stop[work.first_choice[steps]]] for steps in (work.source[legs], legs))
    trips = work.demand[product_of[legs]] * work.weight[legs] * (source != target)
    np.add.at(flow, (source, column[legs] + target), trips)

    most_options = np.diff(work.first_choice[work.first_step]).max(initial=0) + 3
    room = 2 * work.coca * work.cocv * work.demand / max(work.cell_count, 1)
    option, came_from = np.zeros((2, most_options), dtype=np.int64)
    trial, saved = (np.zeros(size, dtype=np.int64) for size in (np.diff(work.first_step).max(initial=1), first[-1]))
    weight, radius = 2 * agility * pitch * trips_at / np.maximum(utilisation_at, 0.05), _radii(distances, choices)
    return Portions(
        flow=flow,
        both=flow + transposed(flow),
        heat=pitch * mean_trips,
        peak=peak,
        leader=leader,
        product=product,
        quantity=table[:, 1].copy(),
        rule=rule,
        cell=cell,
        first=first,
        path=np.full(first[-1], -1, dtype=np.int64),
        room=np.repeat(room[:, None] * (1 + 1e-9), max(work.cell_count, 1), axis=1),
        routes=Routes(work.first_step, work.weight, column, work.first_choice, work.stop, work.neutral, share, radius),
        loads=Loads(utilisation, np.zeros(stops), weight, 0.6 * agility),
        scratch=Scratch(np.zeros(2), np.full(2, -1), option, np.zeros(len(option)), came_from, trial, saved),
        links=uses.links(first, column) if uses else no_links(first[-1]),
    )


def hourly_prices(portions: Portions, work: Work) -> Floats:
    """The portions' prices as routing counts them: travel for an hour."""
    return portions.loads.price * portions.loads.weight / _hours_of(work)


def _hours_of(work: Work) -> Floats:
    """A machine that may take no work is full after hardly any."""
    return np.maximum(work.limit, 1e-6 * work.available)


def _pitch(distances: Floats) -> float:
    """The usual distance from a stop to its nearest neighbour."""
    nearest = np.where(distances > 0, distances, np.inf).min(axis=1, initial=np.inf)
    nearest = nearest[np.isfinite(nearest)]
    return float(np.median(nearest)) if len(nearest) else 1.0


def _radii(distances: Floats, choices: Ints) -> Floats:
    sample = np.sort(distances[:: len(distances) // 40 + 1], axis=None)
    share = _OPTIONS / np.maximum(choices, 1)
    return np.where(share < 1, sample[np.minimum(share * len(sample), len(sample) - 1).astype(np.int64)], np.inf)


def _cut_assemblies(work: Work, bill: Bill, portions_per_unit: Floats, others: list[Cut]) -> Uses:
    """From the end products down, so that a component has a portion for each that it feeds, and is routed after it."""
    uses, ends = Uses(work, bill), np.diff(work.first_choice)[work.first_step[1:] - 1]
    for product in bill.order[bill.is_tied[bill.order] & (bill.order < bill.products)][::-1].tolist():
        wants = [use.units for use in uses.of(product)] if ends[product] > 1 else []
        if work.coca[product] == 0 and 0 < len(wants) <= _MOST_PORTIONS_OF_A_KIND:
            uses.add([cut for units in wants for cut in _cut(work, product, portions_per_unit[product], units)])
        else:
            uses.add(_cut(work, product, max(portions_per_unit[product], (len(wants) - 0.5) / work.demand[product])))
    uses.add(others)
    return uses


def _cut(work: Work, product: int, portions_per_unit: float, units: float | None = None) -> list[Cut]:
    """Any paths that obey the rules of a product's portions meet its targets. `units` cuts only so much of it."""
    demand, coca, cocv = units or work.demand[product], work.coca[product], work.cocv[product]

    def pieces(quantity: float, rule: int, cell: int = -1, groups: int = 1) -> list[Cut]:
        if quantity <= 1e-9 * demand:
            return []
        count = groups * min(max(math.ceil(quantity / groups * portions_per_unit), 1), _MOST_PORTIONS_OF_A_KIND)
        return [Cut(product, quantity / count, rule, cell)] * count

    if coca == 0:
        return pieces(demand, FREE)
    cells = work.cell_count
    lowest = coca * (1 - cocv) * demand / cells
    portions = [portion for cell in range(cells) for portion in pieces(lowest, CONFINED, cell)]
    rest = demand - cells * lowest
    if work.band:
        optional = min(rest, 2 * coca * cocv * demand)
        return portions + pieces(optional, BANDED, groups=2 * cells) + pieces(rest - optional, BANDED)
    return portions + pieces(coca * cocv * demand, ROAMING, groups=cells) + pieces((1 - coca) * demand, FREE)
