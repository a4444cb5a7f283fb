"""The one judge of a layout. Every plan, built or scored, is measured and routed here, from its geometry alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from fractaldsl.geometry.carriage import Carriage
from fractaldsl.geometry.shapes import footprint, rings_of
from fractaldsl.geometry.travel import measure
from fractaldsl.model.carriers import misfits
from fractaldsl.model.diagnostic import raise_errors
from fractaldsl.model.floor import Cell, Layout, Ring
from fractaldsl.model.plan import Hall, Machine, Plan
from fractaldsl.model.shop import Shop
from fractaldsl.model.units import name_key
from fractaldsl.rules.margins import with_rules
from fractaldsl.rules.scene import HallShapes
from fractaldsl.solver.allocation import NO_CELL, Allocation
from fractaldsl.solver.control import Control
from fractaldsl.solver.evaluation.costs import objective_of
from fractaldsl.solver.evaluation.operators import teams_of, too_few_operators
from fractaldsl.solver.evaluation.outlook import with_outlooks
from fractaldsl.solver.evaluation.routed import PlanRouter
from fractaldsl.solver.evaluation.vehicles import Haulage, too_few_vehicles
from fractaldsl.solver.evaluation.violations import broken_rules, shortfalls
from fractaldsl.solver.placement.sites import hall_under
from fractaldsl.solver.planning.allocations import allocation_of_layout
from fractaldsl.solver.planning.areas import cell_shapes, cells_of_places
from fractaldsl.solver.routing.products import routed_products
from fractaldsl.solver.routing.simulated import TimedShop
from fractaldsl.solver.work import Work, stop_cells, work_of


class Evaluator:
    """Judges layouts of the same machines in one hall. One thread may use it at a time.

    Its first routing starts from an empty pool, so a new Evaluator always gives the same plan for the same layout.
    It then keeps its paths and its ways to the aisles, which makes a small edit quick.
    """

    def __init__(
        self, shop: Shop, allocation: Allocation, hall: Hall, work: Work | None = None, control: Control | None = None
    ) -> None:
        self.shop, self.allocation, self.hall = shop, allocation, hall
        self.work = work_of(shop, allocation) if work is None else work
        self._floor, self._router = (
            HallShapes(shop, hall),
            PlanRouter(shop, allocation, self.work, control or Control()),
        )
        self._timed = TimedShop(shop, allocation)

    @classmethod
    def of_layout(cls, shop: Shop, layout: Layout) -> "Evaluator":
        """For the machines, cells, walls and aisles of this layout."""
        allocation = allocation_of_layout(shop, layout)
        return cls(shop, allocation, hall_under(shop, allocation, layout))

    def score(self, layout: Layout) -> Plan:
        """The work routed through the layout as it stands."""
        machines = self.machines_in(layout)
        shapes = cell_shapes(self.shop.cells, layout)
        cells = tuple(
            Cell(name, shapes.get(name_key(name)) or _covered(machines, name)) for name in self.allocation.cells
        )
        return replace(self.judge(machines, cells, layout), scored=layout)

    def machines_in(self, layout: Layout) -> list[Machine]:
        places, cells = {place.machine: place for place in layout.places}, cells_of_places(self.shop, layout)
        spelt, slot = {name_key(name): name for name in self.allocation.cells}, self.shop.floor.slot
        return [
            unit.placed(places[unit.id].at, places[unit.id].facing, slot, spelt.get(name_key(cells[unit.id] or "")))
            for unit in self.allocation.machines
        ]

    def carriage(self, machines: Sequence[Machine]) -> Carriage:
        raise_errors(misfits(self.shop, self.hall.aisles) if self.hall.aisles else ())
        return Carriage(self.shop, machines, measure(self.shop, self.hall, machines, self._floor.network))

    def judge(self, machines: Sequence[Machine], cells: tuple[Cell, ...], given: Layout | None) -> Plan:
        """The search keeps the rules, so violations are looked for only in what a `given` layout brought."""
        shop, allocation = self.shop, self.allocation
        indices = [NO_CELL if machine.cell is None else allocation.cells.index(machine.cell) for machine in machines]
        machine_cells = np.array(indices, dtype=np.int64)
        if allocation.families is not None and (dealt := allocation.with_cells(indices)) != allocation:
            # A family works on the machines that now stand in its cell.
            return Evaluator(shop, dealt, self.hall).judge(machines, cells, given)
        carriage = self.carriage(machines)
        travel = carriage.stops
        work, routing, score, bound = self._router.route(carriage.costs, carriage.lengths, machine_cells)
        haulage = Haulage(shop, carriage, work, routing)
        docks = tuple(replace(dock, access=travel.access.get(dock.name)) for dock in self.hall.docks)
        plan = Plan(
            shop=shop,
            floor=replace(self.hall, docks=docks),
            cells=cells,
            machines=tuple(
                replace(machine, load=load, limit=min(limit, machine.plannable), access=travel.access.get(machine.id))
                for machine, load, limit in zip(machines, routing.loads.tolist(), work.limit.tolist(), strict=False)
            ),
            products=routed_products(shop, allocation, work, routing, stop_cells(work, machine_cells)),
            score=score,
            routing_bound=bound,
            needs=allocation.needs,
            additions=allocation.additions,
            carried=haulage.carried(),
            stations=self._floor.stations(allocation.cells),
            hand_overs=tuple(haulage.hand_overs()),
            vehicles=haulage.uses(),
            traffic=haulage.traffic(),
        )
        fed = (replace(machine, access_out=travel.access_out(machine)) for machine in plan.machines)
        plan = with_rules(replace(plan, machines=tuple(fed)), self._floor, given)
        found = (*broken_rules(plan, self._floor, given), *shortfalls(plan, routing, given)) if given else ()
        found += plan.violations
        plan = with_outlooks(replace(plan, operators=teams_of(plan, self._timed, carriage)), self._timed, carriage)
        warnings = (*(violation.warning for violation in found), *too_few_vehicles(plan), *too_few_operators(plan))
        objective = objective_of(plan, (routing.score - routing.bound) * work.rate)
        return replace(plan, objective=objective, violations=found, warnings=warnings)


def _covered(machines: Sequence[Machine], cell: str) -> tuple[Ring, ...]:
    """A cell with no shape of its own is the floor that its machines take up."""
    own = [machine for machine in machines if machine.cell == cell]
    shapes = [footprint(m.at, (m.size[0] + m.clearance, m.size[1] + m.clearance), m.facing) for m in own]
    return rings_of(shapely.union_all(shapes))
