"""The routes of a shop as flat arrays over an allocation's stops, for routing and for the search kernels."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fractaldsl.model.bill import deliveries_of, parents_first
from fractaldsl.model.carriers import NO_VEHICLE, Carriers, carriers_of
from fractaldsl.model.shop import Option, Product, Shop
from fractaldsl.solver.allocation import ANY_CELL, Allocation
from fractaldsl.solver.arrays import Flags, Floats, Ints

NONE = -1
"""In place of an index."""


class Haul(NamedTuple):
    """What sets a leg's lengths apart from the plain distances."""

    square: int = 0
    """An index into `Carriers.squares`."""
    pickup: float = 0.0
    """The length that costs as much as picking up. 0 where no choice of machines could spare that."""


class Bill(NamedTuple):
    """How the products of a Work that assembles hang together. Its arrays are for each of them.

    After the shop's products come those that take a component on from its last stop: a delivery has two steps, there
    and at the assembly, and the component's spares have only the first. Their steps have the same choices as those.
    """

    products: int
    """How many are the shop's."""
    giver: Ints
    part: Floats
    """The component that it takes on, or NONE; and its share of that one's demand."""
    parent: Ints
    taker: Ints
    """The assembly and the step that it delivers to, or NONE."""
    is_root: Flags
    """Whether its demand is asked for from outside. Of the others, as much is made as is taken."""
    order: Ints
    """Each after all that it takes."""

    @property
    def is_tied(self) -> Flags:
        tied: Flags = ~self.is_root | (self.giver != NONE)
        tied[self.parent[self.parent != NONE]] = True
        return tied


class Work(NamedTuple):
    """Stops are numbered: the allocation's machines, then the docks, then the outside steps.

    A product owns a run of steps, and a step a run of choices. The shop's products come first; `Bill` has the rest.
    """

    demand: Floats
    """0 for a product with no route, which has one step and no choice."""
    coca: Floats
    """For each product; 0 where it has no targets."""
    cocv: Floats
    first_step: Ints
    """Product p has the steps first_step[p] to first_step[p + 1]."""
    trips: Floats
    """For each step, the trips that arrive at it for one good unit; 0 for a route's first."""
    weight: Floats
    """Those trips, weighed by what their vehicle costs for a length. Search and routing minimise weight x length."""
    call: Ints
    """For each step, what the route calls for to bring them: see `model/carriers.py`."""
    haul: Ints
    """For each step, an index into `hauls`."""
    source: Ints
    """For each step, the step that those trips come from; itself for a route's first."""
    first_choice: Ints
    """Step s has the choices first_choice[s] to first_choice[s + 1]."""
    stop: Ints
    """For each choice. No stop comes twice in a step."""
    hours: Floats
    """For each choice, the load that one good unit puts on its stop."""
    available: Floats
    """For each stop; infinite where it has no hours."""
    limit: Floats
    """For each stop, the hours that routing may put on it."""
    neutral: Flags
    """For each stop, whether a visit to it leaves no cell."""
    cell_count: int
    band: bool
    """Whether the targets are read as a band."""
    hauls: tuple[Haul, ...] = (Haul(),)
    rate: float = 1.0
    """What a weight x length of 1 is in the unit of the objective."""
    bill: Bill | None = None
    """None where nothing is delivered."""

    @property
    def own_demand(self) -> Floats:
        return self.own(self.demand)

    def own(self, units: Floats) -> Floats:
        """Of an amount for each product here, what is not for assemblies, for each product of the shop."""
        if (bill := self.bill) is None:
            return units
        owner = np.where(bill.giver == NONE, np.arange(len(units)), bill.giver)
        return np.bincount(owner, units * bill.is_root, bill.products).astype(np.float64)

    def first_columns(self, columns: int) -> Ints:
        """For each step, where its vehicle's square begins in a table of so many columns. See `Site.distances`."""
        stops = len(self.limit)
        return np.array([haul.square * stops * (columns > stops) for haul in self.hauls], dtype=np.int64)[self.haul]

    def within(self, limits: Sequence[float]) -> "Work":
        """With these limits for the machines."""
        return self._replace(limit=np.append(limits, self.limit[len(limits) :]))

    @property
    def by_distance(self) -> "Work":
        """With every trip counting alike."""
        return self._replace(weight=self.trips, hauls=tuple(Haul(haul.square) for haul in self.hauls))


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


class _Step(NamedTuple):
    choices: dict[int, float]
    """The load of one good unit on each stop."""
    source: int
    trips: float = 0.0
    call: int = NO_VEHICLE


class _Stops:
    def __init__(self, shop: Shop, allocation: Allocation, down: Collection[str]) -> None:
        names, self._allocation = stop_names(shop, allocation), allocation
        self.fixed = len(names) - len(allocation.machines)
        self.neutral = [unit.common for unit in allocation.machines] + [True] * self.fixed
        self._named = {name: [stop] for stop, name in enumerate(names) if name not in down}
        self._of_type: dict[str, list[int]] = defaultdict(list)
        for index, unit in enumerate(allocation.machines):
            self._of_type[unit.type] += [] if unit.id in down else [index]

    def choices(self, product: Product, step: int, family: int | None) -> dict[int, float]:
        choices: dict[int, float] = {}
        for option in product.route[step].options:
            load = product.hours_per_good_unit(step, option)
            for stop in self._of(option):
                if family is None or self.neutral[stop] or self._allocation.machines[stop].cell == family:
                    choices[stop] = min(load, choices.get(stop, load))
        return choices

    def _of(self, option: Option) -> list[int]:
        return (self._of_type if option.kind == "type" else self._named).get(option.name, [])


def work_of(shop: Shop, allocation: Allocation, down: Collection[str] = ()) -> Work:
    """The machines that are `down` keep their numbers, and no step may choose them."""
    stops, steps = _Stops(shop, allocation, down), list[_Step]()
    carriers = carriers_of(shop)
    has_targets = bool(allocation.cells) and shop.cells.organization == "fractal"
    first_step, demands, targets = [0], [], []
    for index, product in enumerate(shop.products):
        first, family = len(steps), None if allocation.families is None else allocation.families[index]
        steps += [_Step(stops.choices(product, step, family), first + step) for step in range(len(product.route))]
        steps += [] if product.route else [_Step({}, first)]
        for leg in product.legs:
            arrival = first + leg.successor
            steps[arrival] = _Step(
                steps[arrival].choices, first + leg.step, leg.trips, carriers.call_of(product, leg.step)
            )
        first_step.append(len(steps))
        demands.append(product.demand if product.route else 0.0)
        local = not all(stops.neutral[stop] for step in steps[first:] for stop in step.choices)
        targets.append(shop.targets_of(product) if has_targets and product.demand > 0 and local else (0.0, 1.0))
    bill = _add_deliveries(shop, carriers, steps, first_step, demands)
    targets += [(0.0, 1.0)] * (len(demands) - len(targets))
    trips, endless = np.array([step.trips for step in steps], dtype=np.float64), [np.inf] * stops.fixed
    limits = allocation.limits or [unit.plannable for unit in allocation.machines]
    work = Work(
        demand=np.array(demands, dtype=np.float64),
        coca=np.array([coca for coca, _ in targets], dtype=np.float64),
        cocv=np.array([cocv for _, cocv in targets], dtype=np.float64),
        first_step=np.array(first_step, dtype=np.int64),
        trips=trips,
        weight=trips,
        call=np.full(len(steps), NO_VEHICLE, dtype=np.int64),
        haul=np.zeros(len(steps), dtype=np.int64),
        source=np.array([step.source for step in steps], dtype=np.int64),
        first_choice=np.cumsum([0, *(len(step.choices) for step in steps)], dtype=np.int64),
        stop=np.array([stop for step in steps for stop in step.choices], dtype=np.int64),
        hours=np.array([hours for step in steps for hours in step.choices.values()], dtype=np.float64),
        available=np.array([unit.available for unit in allocation.machines] + endless, dtype=np.float64),
        limit=np.array([*limits, *endless], dtype=np.float64),
        neutral=np.array(stops.neutral, dtype=np.bool_),
        cell_count=len(allocation.cells),
        band=shop.cells.targets == "band",
        bill=bill,
    )
    return _with_vehicles(work, carriers, steps) if shop.vehicles else work


def _add_deliveries(
    shop: Shop, carriers: Carriers, steps: list[_Step], first_step: list[int], demands: list[float]
) -> Bill | None:
    count, spare, takers = len(demands), dict[int, float](), defaultdict[int, list[int]](list)
    joins = [(NONE, NONE, NONE)] * count

    def take_on(giver: int, units: float, parent: int = NONE, taker: int = NONE) -> None:
        takers[giver].append(len(demands))
        joins.append((giver, parent, taker))
        demands.append(units)
        steps.append(_Step(dict.fromkeys(steps[first_step[giver + 1] - 1].choices, 0.0), len(steps)))

    for each in deliveries_of(shop.products):
        if (units := demands[each.parent] * each.units) > 0:
            taker = first_step[each.parent] + each.step
            take_on(each.component, units, each.parent, taker)
            call = carriers.call_of(shop.products[each.component], -1)
            steps.append(_Step(dict.fromkeys(steps[taker].choices, 0.0), len(steps) - 1, 1 / each.transfer, call))
            first_step.append(len(steps))
            spare[each.component] = spare.get(each.component, demands[each.component]) - units
    if not spare:
        return None
    for component, units in spare.items():
        if units > 1e-12 * demands[component]:
            take_on(component, units)
            first_step.append(len(steps))
    giver, parent, taker_of = np.array(joins, dtype=np.int64).T.copy()
    part = np.array([0.0 if of == NONE else units / demands[of] for of, units in zip(giver, demands, strict=True)])
    is_root = (taker_of == NONE) & ~np.isin(np.arange(len(joins)), list(spare))
    order = [each for product in reversed(parents_first(shop.products)) for each in (product, *takers[product])]
    return Bill(count, giver, part, parent, taker_of, is_root, np.array(order, dtype=np.int64))


def matched(supplies: Sequence[float], wants: Sequence[float]) -> Iterator[tuple[int, int, float]]:
    """Both in their order: the index of a supply, that of a want, and the amount. Every want is met in full."""
    scale = sum(wants) / (sum(supplies) or 1.0)
    given, left = 0, supplies[0] * scale if supplies else 0.0
    for taken, want in enumerate(wants if supplies else ()):
        dust = 1e-9 * want
        while want > left + dust and given + 1 < len(supplies):
            if left > dust:
                yield given, taken, left
                want -= left
            given, left = given + 1, supplies[given + 1] * scale
        yield given, taken, want
        left -= want


def _with_vehicles(work: Work, carriers: Carriers, steps: list[_Step]) -> Work:
    """Weights add up to the trips, so that what the search reports is of the size of a score."""
    squares, calls = carriers.squares(), {step.call for step in steps}
    rate_of = {call: carriers.rate_of(call) for call in calls}
    square_of = {call: squares.index(own) for call in calls if (own := carriers.square_for(call)) in squares}
    pickup_of = {call: carriers.pickup_of(call) for call in calls}
    hauls, haul = {Haul(): 0}, []
    for step in steps:
        may_stay = step.trips and not step.choices.keys().isdisjoint(steps[step.source].choices)
        kind = Haul(square_of.get(step.call, 0), pickup_of[step.call] if may_stay else 0.0)
        haul.append(hauls.setdefault(kind, len(hauls)))
    rates = np.array([rate_of[step.call] for step in steps])
    trips = work.trips * np.repeat(work.demand, np.diff(work.first_step))
    rate = float(np.average(rates, weights=trips) if trips.any() else rates.max(initial=1e-9))
    return work._replace(
        weight=work.trips * rates / rate,
        call=np.array([step.call for step in steps], dtype=np.int64),
        haul=np.array(haul, dtype=np.int64),
        hauls=tuple(hauls),
        rate=rate,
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


def trips_between_cells(work: Work, cells: Ints, count: int) -> Floats:
    """Among the cells and then the fixed stops, if each step's work were spread evenly over its choices."""
    from scipy.sparse import csr_array

    group = np.concatenate([cells, count + np.arange(len(work.available) - len(cells))])
    choices = np.diff(work.first_choice)
    places = np.repeat(np.arange(len(choices)), choices), group[work.stop]
    shares = csr_array((1 / np.repeat(choices, choices), places), (len(choices), count + len(group) - len(cells)))
    trips = work.weight * np.repeat(work.demand, np.diff(work.first_step))
    return np.asarray((shares[work.source].T @ shares.multiply(trips[:, None])).toarray())
