"""A hall with its aisles and cell regions, as the search sees it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from fractaldsl.geometry.shapes import rings_of
from fractaldsl.model.floor import Aisle, Cell, Ring
from fractaldsl.model.plan import Hall
from fractaldsl.solver.allocation import NO_CELL, Allocation
from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.placement.rows.aisles.draft import SIGNS
from fractaldsl.solver.placement.rows.aisles.trimming import trimmed
from fractaldsl.solver.placement.rows.aisles.walkways import rejoined
from fractaldsl.solver.placement.rows.ground import Ground, Placing
from fractaldsl.solver.placement.rows.strips import grown
from fractaldsl.solver.placement.rows.two_rectangles import parts_round
from fractaldsl.solver.placement.site import Arrangement, Schedule, State
from fractaldsl.solver.portions.portions import Portions


@dataclass(frozen=True)
class RowsSite:
    allocation: Allocation
    ground: Ground
    known: State
    """One state that is known to fit."""
    kept_aisles: tuple[Aisle, ...]
    """Any others were laid for this search, and are cut back to what the plan uses."""
    idle: Portions = field(repr=False)
    """Portions with no work, for moving machines at random."""
    outlines: Mapping[int, tuple[Ring, ...]]
    """Of the cells that have no block."""
    settled: tuple[int, ...] = ()
    """Common bodies whose cell the start layout gives."""

    @property
    def sweep_cost(self) -> float:
        rows = np.bincount(self.known.places[self.ground.movable, 0].clip(0), minlength=1)
        neighbours = float(rows @ rows) / max(int(rows.sum()), 1)
        partners = min(len(self.known.places), np.count_nonzero(self.idle.flow) / max(len(self.known.places), 1) + 12)
        return 1.0 + len(self.ground.movable) * (0.5 + 0.012 * neighbours + 0.004 * (2 + 0.2 * neighbours) * partners)

    @property
    def lead(self) -> State:
        return self._with_guests(self.known)

    def first_state(self, seed: int) -> State:
        return self._with_guests(self.ground.shuffled(self.known, self.idle, seed))

    def anneal(self, state: State, portions: Portions, schedule: Schedule) -> State:
        return self._with_guests(self.ground.annealed(Placing(state), portions, schedule).state)

    def interchange(self, state: State, flows: Floats) -> State:
        return self._with_guests(state._replace(places=self.ground.descended(state, flows)))

    def neighbours(self, state: State) -> Iterator[State]:
        return (self._with_guests(state._replace(places=places)) for places in self.ground.swapped(state))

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
        return Arrangement(hall, self._regions(state, hall), tuple(poses[machine] for machine in range(len(poses))))

    def _regions(self, state: State, hall: Hall) -> tuple[Cell, ...]:
        ground, outlines = self.ground, dict(self.outlines)
        if ground.zoning.blocks:
            outlines |= {cell: rings_of(shape) for cell, shape in ground.rectangles(state, hall).items()}
        elif not ground.zoning.one_aisle:
            # Cells of two rectangles were settled before the search, and their machines have since drawn together.
            parts = parts_round(ground, state, state.cells[[body.machines[0] for body in ground.bodies]])
            outlines |= {cell: tuple(ring for each in own for ring in rings_of(each)) for cell, own in parts.items()}
        return tuple(Cell(name, outlines.get(cell, ())) for cell, name in enumerate(self.allocation.cells))

    def _with_guests(self, state: State) -> State:
        """A common machine belongs to the cell that it stands in, unless a start layout has it there with a cell."""
        ground, cells = self.ground, state.cells.copy()
        is_guest = (ground.zones < 0) & (
            ground.away(state.places) | ~np.isin(np.arange(len(ground.zones)), self.settled)
        )
        if not (is_guest.any() and self.allocation.cells):
            return state
        (boxes, blocks), zoning = ground.boxes(state), ground.zoning
        for index in np.flatnonzero(is_guest).tolist():
            box = grown(ground.frame.rectangle(*boxes[index] * SIGNS), -1e-4 * ground.frontage.metre)
            hosts = [cell for cell in zoning.blocks if (boxes[index] <= blocks[cell] + 1e-6 * ground.pitch).all()]
            hosts += [cell for cell, shape in zoning.shapes.items() if cell not in zoning.blocks and shape.covers(box)]
            cells[list(ground.bodies[index].machines)] = hosts[0] if hosts else NO_CELL
        return State(state.places, cells)
