"""The questions that only a linear or integer program can answer: does a deal route, and which deal is cheapest."""

import math
from collections import Counter
from collections.abc import Mapping
from itertools import pairwise

from fractaldsl.solver.fleet import NO_CELL, Unit
from fractaldsl.solver.planning.flow_program import FlowProgram
from fractaldsl.solver.planning.rules import Deal, Rules
from fractaldsl.solver.planning.tasks import Task

_NO_OVERLOAD = 1e-7
_PREFERENCE = 1e-5
"""The cost of a slot too many, or of uneven sizes where they need not be even: far below that of any machine."""


def overloads(rules: Rules, tasks: list[Task], deal: Deal) -> dict[tuple[str, int], float] | None:
    """The machines' worth of work by which each type in each cell is short. None if no hours would be enough."""
    program = FlowProgram(rules, tasks)
    _supply_deal(program, deal)
    slack = {}
    for name in rules.counts:
        for cell in rules.homes:
            # Overload is put on the types that can grow, where there is a choice.
            slack[name, cell] = program.column(cost=1.0 if name in rules.planned else 1e3)
            program.supply(name, name, cell, slack[name, cell], rules.shop.type_named[name].available)
    values = program.solve()
    if values is None:
        return None
    return {key: values[column] for key, column in slack.items() if values[column] > _NO_OVERLOAD}


def routes(rules: Rules, tasks: list[Task], deal: Deal) -> bool:
    program = FlowProgram(rules, tasks)
    _supply_deal(program, deal)
    return program.solve() is not None


def cheapest_deal(rules: Rules, tasks: list[Task], even: Deal, prices: Mapping[str, float]) -> Deal | None:
    """The deal that routes and buys least at these prices, as balanced as the `even` one. Other types cannot grow."""
    program = FlowProgram(rules, tasks)
    choice = _Choice(program, even, prices, level=True)
    values = program.solve()
    if values is None and choice.sizes_are_bound:
        program = FlowProgram(rules, tasks)
        choice = _Choice(program, even, prices, level=False)
        values = program.solve()
    return None if values is None else choice.deal(values)


def highest_coca(rules: Rules, tasks: list[Task], even: Deal, may_deal: bool) -> float:
    """The highest COCA that can be met, if every product that asks for more asks for that."""
    levels = sorted({0.0, *(task.coca for task in tasks)})
    for coca_range in reversed(list(pairwise(levels))):
        program = FlowProgram(rules, tasks, coca_range)
        if may_deal:
            _Choice(program, even, dict.fromkeys(rules.planned, 0.0), level=False)
        else:
            _supply_deal(program, even)
            for name in (name for name in rules.counts if name in rules.planned):
                for cell in rules.homes:
                    program.supply(name, name, cell, program.column(), rules.shop.type_named[name].available)
        values = program.solve()
        if values is not None and program.coca is not None:
            return max(0.0, values[program.coca])
    return 0.0


def _supply_unit(program: FlowProgram, unit: Unit, cell: int, column: int) -> None:
    program.supply(unit.type, unit.type, cell, column, unit.available)
    if unit.id in program.rules.tied:
        program.supply(unit.id, unit.type, cell, column, unit.available)


def _supply_deal(program: FlowProgram, deal: Deal) -> None:
    seated = program.rules.seated(deal.seats)
    for name, row in deal.held.items():
        for cell in program.places:
            units = seated.get((name, cell), [])
            for unit in units:
                _supply_unit(program, unit, cell, program.one)
            available = program.rules.shop.type_named[name].available
            program.supply(name, name, cell, program.one, available, row[cell] - len(units))


class _Choice:
    """The integer columns that choose a deal, and the rows of the cell policy."""

    def __init__(self, program: FlowProgram, even: Deal, prices: Mapping[str, float], level: bool) -> None:
        self.program, self.rules, self.even = program, program.rules, even
        rules = self.rules
        self.terms: dict[tuple[str, int], list[tuple[int, float]]] = {
            (name, cell): [] for name in rules.counts for cell in program.places
        }
        for (name, cell), units in rules.placed.items():
            self.terms[name, cell].append((program.one, len(units)))
            for unit in units:
                _supply_unit(program, unit, cell, program.one)
        self.seats = [self._seat_kit(kit) for kit in range(len(rules.kits))]
        for name in rules.counts:
            self._deal_type(name, prices.get(name))
        self.sizes_are_bound = False
        if rules.cells:
            self._keep_rooms()
            if rules.balanced and not rules.kept:
                self.sizes_are_bound = level and not (rules.rooms or rules.twins or rules.fixed or rules.shop.clusters)
                self._level_sizes()

    def deal(self, values: list[float]) -> Deal:
        held = {name: [0] * len(row) for name, row in self.even.held.items()}
        for (name, cell), terms in self.terms.items():
            held[name][cell] = round(sum(values[column] * factor for column, factor in terms))
        return Deal(held, tuple(max(seat, key=lambda cell: values[seat[cell]]) for seat in self.seats))

    def _seat_kit(self, index: int) -> dict[int, int]:
        program, kit = self.program, self.rules.kits[index]
        seat = {cell: program.column(0, 1, whole=True) for cell in self.rules.homes}
        program.require([(column, 1.0) for column in seat.values()], 1, 1)
        for cell, column in seat.items():
            for unit in kit:
                _supply_unit(program, unit, cell, column)
            for name, count in Counter(unit.type for unit in kit).items():
                self.terms[name, cell].append((column, count))
        return seat

    def _deal_type(self, name: str, price: float | None) -> None:
        program, rules, kind = self.program, self.rules, self.rules.shop.type_named[name]
        homeless = kind.common and rules.cells and self.even.held[name][NO_CELL] > len(rules.placed.get((name, -1), ()))
        for cell in program.places if homeless else rules.homes:
            column = program.column(whole=True)
            program.supply(name, name, cell, column, kind.available)
            self.terms[name, cell].append((column, 1.0))
            if rules.least.get((name, cell)) and name in rules.planned:
                program.require(self.terms[name, cell], rules.least[name, cell], math.inf)
        total = [term for cell in program.places for term in self.terms[name, cell]]
        if price is not None:
            total.append((program.column(cost=price * rules.step_of(name), whole=True), -rules.step_of(name)))
        program.require(total, rules.counts[name], rules.counts[name])
        if rules.balanced and rules.cells and not kind.common:
            row = self.even.held[name][:-1]
            fewest = program.column(whole=True)
            for cell in rules.homes:
                program.require([*self.terms[name, cell], (fewest, -1.0)], 0, max(1, max(row) - min(row)))
            for first, *others in rules.twins:
                for cell in others:
                    program.require([*self.terms[name, first], *((c, -f) for c, f in self.terms[name, cell])])

    def _size(self, cell: int) -> list[tuple[int, float]]:
        return [term for name in self.rules.counts for term in self.terms[name, cell]]

    def _keep_rooms(self) -> None:
        for cell, slots in self.rules.rooms.items():
            over = self.program.column(cost=10 * _PREFERENCE)
            self.program.require([*self._size(cell), (over, -1.0)], -math.inf, slots)

    def _level_sizes(self) -> None:
        smallest = self.program.column(whole=True)
        uneven = self.program.column(0, 0 if self.sizes_are_bound else math.inf, cost=_PREFERENCE)
        for cell in self.rules.homes:
            if any(row[cell] for row in self.even.held.values()):
                self.program.require(self._size(cell), 1, math.inf)
            self.program.require([*self._size(cell), (smallest, -1.0)], 0, math.inf)
            self.program.require([*self._size(cell), (smallest, -1.0), (uneven, -1.0)], -math.inf, 1)
