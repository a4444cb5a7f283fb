"""The questions that only a linear or integer program can answer: does a mix route, and which mix is cheapest."""

import math
from collections import Counter
from collections.abc import Mapping
from itertools import pairwise

from fractaldsl.solver.allocation import NO_CELL, Unit
from fractaldsl.solver.planning.flow_program import FlowProgram
from fractaldsl.solver.planning.givens import Givens, Mix
from fractaldsl.solver.planning.tasks import Task

_NO_OVERLOAD = 1e-7
_PREFERENCE = 1e-5
"""The cost of a slot too many, or of uneven sizes where they need not be even: far below that of any machine."""


def overloads(givens: Givens, tasks: list[Task], mix: Mix) -> dict[tuple[str, int], float] | None:
    """The machines' worth of work by which each type in each cell is short. None if no hours would be enough."""
    program = FlowProgram(givens, tasks)
    _supply_mix(program, mix)
    slack = {}
    for name in givens.counts:
        for cell in givens.choices:
            # Overload is put on the types that can grow, where there is a choice.
            slack[name, cell] = program.column(cost=1.0 if name in givens.planned else 1e3)
            program.supply(name, name, cell, slack[name, cell], givens.type_named[name].plannable)
    values = program.solve()
    if values is None:
        return None
    return {key: values[column] for key, column in slack.items() if values[column] > _NO_OVERLOAD}


def routes(givens: Givens, tasks: list[Task], mix: Mix) -> bool:
    program = FlowProgram(givens, tasks)
    _supply_mix(program, mix)
    return program.solve() is not None


def cheapest_mix(givens: Givens, tasks: list[Task], even: Mix, prices: Mapping[str, float]) -> Mix | None:
    """The mix that routes and buys least at these prices, as balanced as the `even` one. Other types cannot grow."""
    for level in (True, False):
        program = FlowProgram(givens, tasks)
        choice = _MixColumns(program, even, prices, level)
        if (values := program.solve()) is not None:
            return choice.mix(values)
        if not choice.sizes_are_bound:
            break
    return None


def highest_coca(givens: Givens, tasks: list[Task], even: Mix, may_deal: bool) -> float:
    """The highest COCA that can be met, if every product that asks for more asks for that."""
    levels = sorted({0.0, *(task.coca for task in tasks)})
    for coca_range in reversed(list(pairwise(levels))):
        program = FlowProgram(givens, tasks, coca_range)
        if may_deal:
            _MixColumns(program, even, dict.fromkeys(givens.planned, 0.0), level=False)
        else:
            _supply_mix(program, even)
            for name in (name for name in givens.counts if name in givens.planned):
                for cell in givens.choices:
                    program.supply(name, name, cell, program.column(), givens.type_named[name].plannable)
        values = program.solve()
        if values is not None and program.coca is not None:
            return max(0.0, values[program.coca])
    return 0.0


def _supply_unit(program: FlowProgram, unit: Unit, cell: int, column: int) -> None:
    program.supply(unit.type, unit.type, cell, column, unit.plannable)
    if unit.id in program.givens.tied:
        program.supply(unit.id, unit.type, cell, column, unit.plannable)


def _supply_mix(program: FlowProgram, mix: Mix) -> None:
    seated = program.givens.seated(mix.seats)
    for name, row in mix.held.items():
        for cell in program.places:
            units = seated.get((name, cell), [])
            for unit in units:
                _supply_unit(program, unit, cell, program.one)
            available = program.givens.type_named[name].plannable
            program.supply(name, name, cell, program.one, available, row[cell] - len(units))


class _MixColumns:
    """The integer columns that choose a mix, and the rows of the cell policy."""

    def __init__(self, program: FlowProgram, even: Mix, prices: Mapping[str, float], level: bool) -> None:
        self.program, self.givens, self.even = program, program.givens, even
        givens = self.givens
        self.terms: dict[tuple[str, int], list[tuple[int, float]]] = {
            (name, cell): [] for name in givens.counts for cell in program.places
        }
        for (name, cell), units in givens.placed.items():
            self.terms[name, cell].append((program.one, len(units)))
            for unit in units:
                _supply_unit(program, unit, cell, program.one)
        self.seats = [self._seat_kit(kit) for kit in range(len(givens.kits))]
        for name in givens.counts:
            self._deal_type(name, prices.get(name))
        self.sizes_are_bound = False
        if givens.cells:
            self._keep_rooms()
            if givens.balanced and not givens.kept:
                self.sizes_are_bound = level and not (givens.rooms or givens.twins or givens.fixed or givens.clusters)
                self._level_sizes()

    def mix(self, values: list[float]) -> Mix:
        held = {name: [0] * len(row) for name, row in self.even.held.items()}
        for (name, cell), terms in self.terms.items():
            held[name][cell] = round(sum(values[column] * factor for column, factor in terms))
        return Mix(held, tuple(max(seat, key=lambda cell: values[seat[cell]]) for seat in self.seats))

    def _seat_kit(self, index: int) -> dict[int, int]:
        program, kit = self.program, self.givens.kits[index]
        seat = {cell: program.column(0, 1, whole=True) for cell in self.givens.choices}
        program.require([(column, 1.0) for column in seat.values()], 1, 1)
        for cell, column in seat.items():
            for unit in kit:
                _supply_unit(program, unit, cell, column)
            for name, count in Counter(unit.type for unit in kit).items():
                self.terms[name, cell].append((column, count))
        return seat

    def _deal_type(self, name: str, price: float | None) -> None:
        program, givens, kind = self.program, self.givens, self.givens.type_named[name]
        homeless = (
            kind.common and givens.cells and self.even.held[name][NO_CELL] > len(givens.placed.get((name, -1), ()))
        )
        for cell in program.places if homeless else givens.choices:
            column = program.column(whole=True)
            program.supply(name, name, cell, column, kind.plannable)
            self.terms[name, cell].append((column, 1.0))
            if givens.least.get((name, cell)) and name in givens.planned:
                program.require(self.terms[name, cell], givens.least[name, cell], math.inf)
        total = [term for cell in program.places for term in self.terms[name, cell]]
        if price is not None:
            total.append((program.column(cost=price * givens.step_of(name), whole=True), -givens.step_of(name)))
        program.require(total, givens.counts[name], givens.counts[name])
        if givens.balanced and givens.cells and not kind.common:
            row = self.even.held[name][:-1]
            fewest = program.column(whole=True)
            for cell in givens.choices:
                program.require([*self.terms[name, cell], (fewest, -1.0)], 0, max(1, max(row) - min(row)))
            for first, *others in givens.twins:
                for cell in others:
                    program.require([*self.terms[name, first], *((c, -f) for c, f in self.terms[name, cell])])

    def _size(self, cell: int) -> list[tuple[int, float]]:
        return [term for name in self.givens.counts for term in self.terms[name, cell]]

    def _keep_rooms(self) -> None:
        for cell, slots in self.givens.rooms.items():
            over = self.program.column(cost=10 * _PREFERENCE)
            self.program.require([*self._size(cell), (over, -1.0)], -math.inf, slots)

    def _level_sizes(self) -> None:
        smallest = self.program.column(whole=True)
        uneven = self.program.column(0, 0 if self.sizes_are_bound else math.inf, cost=_PREFERENCE)
        for cell in self.givens.choices:
            if any(row[cell] for row in self.even.held.values()):
                self.program.require(self._size(cell), 1, math.inf)
            self.program.require([*self._size(cell), (smallest, -1.0)], 0, math.inf)
            self.program.require([*self._size(cell), (smallest, -1.0), (uneven, -1.0)], -math.inf, 1)
