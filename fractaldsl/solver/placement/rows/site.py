"""A hall with its aisles and cell regions, as the search sees it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.shapes import region, rings_of
from fractaldsl.model.floor import Aisle, Cell, Ring
from fractaldsl.model.plan import Hall
from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import NO_CELL, Allocation
from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.placement.rows.aisles.trimming import trimmed
from fractaldsl.solver.placement.rows.aisles.walkways import rejoined
from fractaldsl.solver.placement.rows.frontage import Frontage
from fractaldsl.solver.placement.rows.ground import Allowance, Ground
from fractaldsl.solver.placement.rows.zoning import given_outlines, rooms_of
from fractaldsl.solver.placement.site import Arrangement, Schedule, State
from fractaldsl.solver.portions.portions import Portions, empty_portions
from fractaldsl.solver.work import Work


@dataclass(frozen=True)
class RowsSite:
    allocation: Allocation
    ground: Ground
    regions: tuple[Cell, ...]
    known: State
    """One state that is known to fit."""
    kept_aisles: tuple[Aisle, ...]
    """Any others were laid for this search, and are cut back to what the plan uses."""
    idle: Portions = field(repr=False)
    """Portions with no work, for moving machines at random."""

    @property
    def sweep_cost(self) -> float:
        rows = np.bincount(self.known.places[self.ground.movable, 0].clip(0), minlength=1)
        neighbours = float(rows @ rows) / max(int(rows.sum()), 1)
        partners = min(len(self.known.places), np.count_nonzero(self.idle.flow) / max(len(self.known.places), 1) + 12)
        return 1.0 + len(self.ground.movable) * (0.5 + 0.012 * neighbours + 0.004 * (2 + 0.2 * neighbours) * partners)

    @property
    def lead(self) -> State:
        return self._state(self.known.places)

    def first_state(self, seed: int) -> State:
        return self._state(self.ground.shuffled(self.known.places, self.idle, seed))

    def anneal(self, state: State, portions: Portions, schedule: Schedule) -> State:
        return self._state(self.ground.annealed(state.places, state.cells, portions, schedule))

    def interchange(self, state: State, flows: Floats) -> State:
        return self._state(self.ground.descended(state.places, state.cells, flows))

    def neighbours(self, state: State) -> Iterator[State]:
        return map(self._state, self.ground.swapped(state.places, state.cells))

    def distances(self, state: State) -> Floats:
        return self.ground.distances(state.places)

    def hall_for(self, state: State) -> Hall:
        """With the aisles that were laid cut back to what the work uses."""
        ground, hall = self.ground, self.ground.frontage.hall
        if hall.aisles == self.kept_aisles:
            return hall
        fronts = []
        for body, (row, offset) in zip(ground.bodies, state.places.tolist(), strict=True):
            if row >= 0:
                fronts.append((row // 2, offset * ground.tick, body.width))
                fronts += [
                    (row // 2, offset * ground.tick + side * (1 - 2 * (row % 2)), 0.0) for side in body.ports if side
                ]
        return trimmed(ground.frontage, fronts, self.kept_aisles)

    def arrangement(self, state: State) -> Arrangement:
        ground, hall = self.ground, self.hall_for(state)
        if hall.exits and ground.frontage.hall.aisles != self.kept_aisles:
            hall = rejoined(hall, ground.frontage, ground.poses(state.places))
        poses = {
            machine: pose
            for body, poses in zip(ground.bodies, ground.poses(state.places), strict=True)
            for machine, pose in zip(body.machines, poses, strict=True)
        }
        return Arrangement(hall, self.regions, tuple(poses[machine] for machine in range(len(poses))))

    def _state(self, places: Ints) -> State:
        """A common machine that has been placed belongs to the cell that it stands in."""
        cells, ground = self.known.cells.copy(), self.ground
        for index in np.flatnonzero(ground.away(places)).tolist() if self.regions else ():
            body = ground.bodies[index]
            if ground.zones[index] < 0 and body.units[0].common:
                cells[list(body.machines)] = ground.cell_under(index, *places[index])
        return State(places, cells)


def site_of(
    shop: Shop,
    allocation: Allocation,
    work: Work,
    frontage: Frontage,
    zones: Sequence[int],
    shapes: Mapping[int, BaseGeometry],
    known: State,
    budget: Allowance,
    kept_aisles: tuple[Aisle, ...],
) -> RowsSite:
    ground = Ground(shop, frontage, zones, rooms_of(frontage.hall.outline, zones, shapes), budget)
    given, cells = given_outlines(shop, allocation), known.cells.copy()

    def outlines(cell: int) -> tuple[Ring, ...]:
        if cell in given and region(given[cell]).equals(shapes[cell]):
            return given[cell]
        return rings_of(shapes[cell]) if cell in shapes else ()

    start = shop.settings.start
    earlier = {place.machine: (place.at, place.facing) for place in start.places} if start else {}
    with_cells = start is not None and bool(start.cell_names)
    for body, zone in zip(frontage.bodies, zones, strict=True):
        unit = body.units[0]
        if zone < 0 and body.home and unit.common and not (with_cells and earlier.get(unit.id) == body.home[0]):
            centre = shapely.Point(body.home[0][0])
            cells[list(body.machines)] = next((cell for cell in shapes if shapes[cell].intersects(centre)), NO_CELL)
    regions = tuple(Cell(name, outlines(cell)) for cell, name in enumerate(allocation.cells))
    idle = empty_portions(work, ground.leaders, np.ones((2, 2)), 1.0, 0)
    return RowsSite(allocation, ground, regions, State(known.places, cells), kept_aisles, idle)
