"""From machines in their places to a Plan. Every plan's score is found here, from its geometry alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fractaldsl.geometry.travel import measure
from fractaldsl.model.floor import Cell, Point
from fractaldsl.model.plan import Hall, Machine, Plan
from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import NO_CELL, Allocation, size_of
from fractaldsl.solver.routing.products import routed_products
from fractaldsl.solver.routing.result import Routing
from fractaldsl.solver.routing.router import Router
from fractaldsl.solver.work import Work, stop_cells

Pose = tuple[Point, float]


def placed_machines(shop: Shop, allocation: Allocation, poses: Sequence[Pose], cells: Sequence[int]) -> list[Machine]:
    return [
        Machine(
            id=unit.id,
            type=unit.type,
            cell=None if cell == NO_CELL else allocation.cells[cell],
            at=at,
            size=size_of(shop, unit, facing),
            facing=facing,
            available=unit.available,
            clearance=unit.clearance,
            move_cost=unit.move_cost,
        )
        for unit, (at, facing), cell in zip(allocation.machines, poses, cells, strict=True)
    ]


def routed_plan(
    shop: Shop,
    allocation: Allocation,
    work: Work,
    hall: Hall,
    regions: tuple[Cell, ...],
    machines: Sequence[Machine],
) -> tuple[Plan, Routing]:
    """Routed from an empty pool, so that scoring the same layout again gives the same plan."""
    travel = measure(shop, hall, machines)
    indices = [NO_CELL if machine.cell is None else allocation.cells.index(machine.cell) for machine in machines]
    cells = stop_cells(work, np.array(indices, dtype=np.int64))
    routing = Router(work).route(travel.matrix, cells, fresh=True)
    loads = routing.loads[: len(machines)].tolist()
    plan = Plan(
        shop=shop,
        floor=replace(hall, docks=tuple(replace(dock, access=travel.access.get(dock.name)) for dock in hall.docks)),
        cells=regions,
        machines=tuple(
            replace(machine, load=load, access=travel.access.get(machine.id))
            for machine, load in zip(machines, loads, strict=True)
        ),
        products=routed_products(shop, allocation, work, routing, cells),
        score=routing.score,
        routing_bound=routing.bound,
        needs=allocation.needs,
        additions=allocation.additions,
    )
    return plan, routing
