"""From a start layout without cells to sites with real ones, within the limits on moves."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple, Protocol

from fractaldsl.model.diagnostic import Diagnostic, StartError
from fractaldsl.model.floor import Layout
from fractaldsl.model.shop import Shop
from fractaldsl.model.wording import counted, number
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.move_prices import ROUNDING, TooLittleForCellsError
from fractaldsl.solver.placement.dividing import Aim, Divider, Division, Plant
from fractaldsl.solver.placement.hardest import UnmetError, rules_of, within_the_rules
from fractaldsl.solver.placement.site import Site, State
from fractaldsl.solver.placement.start import UNLIMITED
from fractaldsl.solver.work import Work

_SHORT_WAYS = Aim(travel=3.0, runs=2)
"""The cheapest cells may be thin strips across many aisles, which no money can then make good."""
_FEW_MOVES = Aim(by_count=True)


class Converted(NamedTuple):
    site: Site
    first: State
    within: Callable[[int, float], Site]
    """The site with so many moves and so much money to spare, once its first state is paid for."""


class Floor(Protocol):
    """A start layout on a grid or in rows."""

    @property
    def plant(self) -> Plant: ...

    @property
    def wanted(self) -> int:
        """How many divisions are worth a search."""

    def converted(self, divisions: Iterator[Division]) -> Iterator[Converted]:
        """Those that it finds places for."""


def converted_sites(
    shop: Shop, start: Layout, allocation: Allocation, work: Work, floor_of: Callable[[Shop], Floor]
) -> list[Site]:
    """The cheapest first. They are found without the limits, so the sum that a refusal names is sure to do."""
    moves, budget = shop.settings.moves, shop.settings.budget

    def attempt(shop: Shop) -> list[Converted]:
        floor, found = floor_of(shop), list[Converted]()
        for aim, count in [
            (_SHORT_WAYS, 2),
            (Aim(), floor.wanted),
            *[(_FEW_MOVES, floor.wanted)] * (moves is not None),
        ]:
            found += islice(floor.converted(Divider(shop, allocation, work, floor.plant, aim).divisions()), count)
        if not found:
            raise UnmetError if rules_of(shop) else StartError([_no_way(shop, start, allocation)])
        return found

    free = replace(shop, settings=replace(shop.settings, moves=None, budget=None))
    found = within_the_rules(free, allocation.machines, attempt, attempt)
    priced = [(*_price(start, each), each) for each in found]
    priced.insert(0, priced.pop(min(range(len(priced)), key=lambda rank: priced[rank][:2])))
    most, money = UNLIMITED if moves is None else moves, math.inf if budget is None else budget * (1 + ROUNDING)
    sites = [each.within(most - n, money - cost) for cost, n, each in priced if n <= most and cost <= money]
    if not sites:
        cost, count, _ = min(priced, key=lambda each: (each[1] > most, each[1] * (budget is None), *each[:2]))
        error = TooLittleForCellsError([_too_little(shop, start, len(allocation.cells), cost, count)])
        error.cost = cost
        raise error
    return sites


def _price(start: Layout, converted: Converted) -> tuple[float, int]:
    allocation, poses = converted.site.allocation, converted.site.arrangement(converted.first).poses
    known = ((place, allocation.index_of[place.machine]) for place in start.places)
    costs = [allocation.machines[index].move_cost or 0.0 for place, index in known if not place.is_at(*poses[index])]
    return math.fsum(costs), len(costs)


def _too_little(shop: Shop, start: Layout, cells: int, cost: float, count: int) -> Diagnostic:
    moves, budget, price = shop.settings.moves, shop.settings.budget, number(math.ceil(round(cost * 100, 6)) / 100)
    limits = [(f"a budget of {number(budget)}", f"--budget {price}")] if budget is not None and cost > budget else []
    limits += [(counted(moves, "move"), f"--moves {count}")] if moves is not None and count > moves else []
    words, flags = zip(*limits, strict=True)
    message = f"layout {start.name} cannot be made into {counted(cells, 'cell')} with {' and '.join(words)}: "
    message += f"the cheapest conversion found {f'costs {price} and ' * bool(cost)}takes {counted(count, 'move')}"
    cure = f"Allow that with {' '.join(flags)}, or do without cells: `cells {{ count none }}`."
    return Diagnostic("E749", message, shop.settings.span if shop.settings.span.line else start.span, cure)


def _no_way(shop: Shop, start: Layout, allocation: Allocation) -> Diagnostic:
    message = f"no way was found to make layout {start.name} into {counted(len(allocation.cells), 'cell')}"
    message += " that each have a rectangle of their own, with room for their machines"
    cure = "Ask for fewer cells, free a pin, give the cells more floor, or design afresh with --fresh."
    return Diagnostic("E748", message, shop.cells.span if shop.cells.span.line else start.span, cure)
