"""The states between a layout and a plan, in which some of the machines have moved."""

from collections import defaultdict
from collections.abc import Collection, Hashable
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.carriage import Carriage
from fractaldsl.geometry.shapes import footprint, region
from fractaldsl.geometry.travel import measure
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.floor import Layout, Place
from fractaldsl.model.plan import Machine, Plan
from fractaldsl.model.violation import Violation
from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.evaluation.baseline import indispensable
from fractaldsl.solver.evaluation.evaluator import Evaluator

Done = frozenset[str]
"""The machines that stand as in the plan: those that have moved, and those that have been bought."""


class Halfway:
    def __init__(self, plan: Plan, layout: Layout) -> None:
        self.plan, self._built = plan, replace(plan.as_layout(layout.name), phases=())
        self.after = self._built.by_machine()
        stood, cells = layout.by_machine(), self._built.cell_names
        self.before = {
            name: replace(old, cell=old.cell if old.cell in cells else new.cell)
            for name, new in self.after.items()
            if (old := stood.get(name)) and not old.is_at(new.at, new.facing)
        }
        """Only the machines that move."""
        self.bought = [name for name in self.after if name not in stood]
        self.everything: Done = frozenset((*self.before, *self.bought))
        self._dispensable = set(self.bought) - {place.machine for place in indispensable(plan, layout)}
        self._machines = plan.machine_named
        self._evaluators: dict[Done, Evaluator] = {}
        self._judged: dict[Done, Plan | None] = {}

    def layout(self, done: Done) -> Layout:
        places = (
            place if name in done else self.before.get(name, place)
            for name, place in self.after.items()
            if name in done or name not in self._dispensable
        )
        return replace(self._built, places=tuple(places))

    def judged(self, done: Done) -> Plan | None:
        """As `score` judges that layout. None where it cannot work at all."""
        if done not in self._judged:
            layout, arrived = self.layout(done), done & self._dispensable
            try:
                if arrived not in self._evaluators:
                    self._evaluators[arrived] = Evaluator.of_layout(self.plan.shop, layout)
                self._judged[done] = self._evaluators[arrived].score(layout)
            except ShopError:
                self._judged[done] = None
        return self._judged[done]

    def standing(self, place: Place) -> Machine:
        machine = self._machines[place.machine]
        if self.plan.shop.declaration_of(machine.id, machine.type).size is None:
            slot = self.plan.shop.floor.slot
            machine = replace(machine, size=slot[::-1] if place.facing % 180 == 0 else slot)
        return replace(machine, at=place.at, facing=place.facing, cell=place.cell)

    def shape(self, place: Place) -> BaseGeometry:
        return footprint(place.at, self.standing(place).size, place.facing)

    def in_the_way(self, *, with_clearance: bool) -> dict[str, set[str]]:
        """For each machine that moves or is bought, those whose old places it needs."""
        leaving, found = list(self.before), defaultdict(set)
        old = shapely.STRtree([self.shape(self.before[name]) for name in leaving])
        clearances = {name: machine.clearance * with_clearance for name, machine in self._machines.items()}
        widest = max(clearances.values(), default=0.0)
        for name in self.everything:
            shape = self.shape(self.after[name])
            hair = min(0.001 * self.plan.shop.metre, min(self._machines[name].size) / 200)
            core = shape.buffer(-hair, join_style="mitre")
            for index in old.query(shape, "dwithin", widest + hair).tolist():
                other, theirs = leaving[index], old.geometries[index]
                gap = max(clearances[name], clearances[other])
                if other != name and (core.intersects(theirs) or shape.distance(theirs) < gap - hair):
                    found[name].add(other)
        return {name: found[name] for name in sorted(self.everything)}

    @cached_property
    def for_cells(self) -> dict[str, Done]:
        """What each cell waits for: its own machines, and those that still stand on its floor."""
        old = {name: self.shape(place).buffer(-1e-5 * self.plan.shop.metre) for name, place in self.before.items()}
        floors = {cell.name: region(cell.outlines) for cell in self.plan.cells}
        return {
            cell: frozenset(n for n in self.everything if self.after[n].cell == cell or floor.intersects(old.get(n)))
            for cell, floor in floors.items()
        }

    def rough_score(self, done: Collection[str]) -> float:
        """With the plan's own trips between the machines, wherever they stand. It takes no routing."""
        ends, loads, lengths = self._legs
        waits = np.isin(ends, [name for name in self.before if name not in done]).astype(int)
        return float(loads @ lengths[waits[0], waits[1], np.arange(len(loads))])

    @cached_property
    def _legs(self) -> tuple[NDArray[np.str_], Floats, Floats]:
        """Their ends, their loads, and their lengths by whether the source and the target have yet to move."""
        plan, shop = self.plan, replace(self.plan.shop, clusters=())
        old = [replace(self.standing(place), id=f"{name} before") for name, place in self.before.items()]
        machines = [*plan.machines, *old]
        carriage = Carriage(shop, machines, measure(shop, plan.floor, machines))
        ways = {leg: way for leg, way in carriage.ways(plan).items() if leg[1] != leg[2]}
        calls, ends = np.array([leg[0] for leg in ways], int), np.array([leg[1:] for leg in ways], str).reshape(-1, 2).T
        stop = {name: index for index, name in enumerate(carriage.stops.spots_of)}
        sources, targets = (
            np.array([[stop[name] for name in end], [stop.get(f"{name} before", stop[name]) for name in end]], int)
            for end in ends
        )
        lengths = [[carriage.whole_lengths(calls, source, target) for target in targets] for source in sources]
        return ends, np.array([way.all_loads for way in ways.values()]), np.array(lengths)


def fault_key(violation: Violation) -> Hashable:
    """Equal for the same fault in two states. Which machine an overload lands on is up to the routing."""
    if violation.kind.falls_short:
        return violation.kind.nature
    return violation.kind, violation.name, violation.other, violation.related
