"""A hall with aisles and a block for each cell, all of which the search may still change."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from random import Random

import numpy as np

from fractaldsl.geometry.network import AisleNetwork
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.plan import Hall
from fractaldsl.solver.arrays import Floats, Ints, transposed
from fractaldsl.solver.placement.hardest import UnmetError
from fractaldsl.solver.placement.rows.aisles.skeleton import SURVEYING, Skeleton
from fractaldsl.solver.placement.rows.frontage import lines_of
from fractaldsl.solver.placement.rows.ground import Ground, Placing
from fractaldsl.solver.placement.rows.halls import Requirements
from fractaldsl.solver.placement.rows.site import RowsSite
from fractaldsl.solver.placement.rows.sketch.with_aisles import Sketcher
from fractaldsl.solver.placement.rows.tuning import AISLES, RACE
from fractaldsl.solver.placement.site import Schedule, State
from fractaldsl.solver.portions.portions import Portions


@dataclass(frozen=True)
class BlockPlan:
    wants: Requirements
    skeleton: Skeleton | None
    """None where the aisles are given."""
    ground: Ground
    placing: Placing
    sketchers: Sequence[Sketcher]
    deals: Sequence[Ints]
    """Ways to divide the machines among the cells."""

    @property
    def site(self) -> RowsSite:
        wants, state = self.wants, self.placing.state
        return RowsSite(
            wants.zoning.allocation, self.ground, state, wants.shop.floor.aisles, wants.idle, wants.outlines
        )

    def another(self, seed: int, effort: float, halt: Ints) -> "BlockPlan | None":
        """From a new sketch, with any of the deals. None if that does not hold the machines."""
        wants, ground, skeleton, sides = self.wants, self.ground, self.skeleton, None
        state = State(self.placing.state.places, self.deals[seed % len(self.deals)])
        if self.sketchers:
            found = self.sketchers[seed % len(self.sketchers)].sketched(seed, effort, halt)
            if found is None:
                return None
            try:
                (skeleton, sides), ground = found, wants.ground_in(found[0].hall, found[0].survey.frame)
            except (ShopError, UnmetError):
                return None
            places, left_out = ground.crammed(seed, patience=50)
            if left_out:
                return None
            state = state._replace(places=places)
        return replace(self, skeleton=skeleton, ground=ground, placing=wants.in_blocks(ground, state, seed, sides, 0.5))

    def altered(self, seed: int) -> "BlockPlan | None":
        """With a small change to its aisles, and the machines about where they were. None if none leaves them room."""
        ground, (placing, cells), chance = self.ground, self.placing.state, Random(seed)
        points = [at for poses in ground.poses(placing) for at, _ in poses]
        for _ in range(4):
            with SURVEYING:
                skeleton = self.skeleton.altered(chance, points) if self.skeleton else None
            if skeleton is None:
                break
            try:
                new = self.wants.ground_in(skeleton.hall, ground.frame)
            except (ShopError, UnmetError):  # a dock, an exit or a pin has lost its way to the aisles
                continue
            places, left_out = new.crammed(seed, new.places_like(ground, placing), patience=5)
            if not left_out:
                start = self.placing._replace(state=State(places, cells))
                mended = new.mended(start, self.wants.idle, seed, RACE.mending)
                return replace(self, skeleton=skeleton, ground=new, placing=mended)
        return None

    def annealed(self, portions: Portions, schedule: Schedule, *, polished: bool = True) -> "BlockPlan":
        return replace(self, placing=self.ground.annealed(self.placing, portions, schedule, polished=polished))

    def distances(self) -> Floats:
        return self.ground.distances(self.placing.state.places)

    def settled(self, flows: Floats, schedule: Schedule) -> "BlockPlan":
        """Annealed for fixed trips between the stops, which is quicker, and without the last centimetres."""
        idle, flow = self.wants.idle, flows.astype(np.float32)
        portions = idle._replace(flow=flow, both=flow + transposed(flow), product=idle.product[:0])
        return self.annealed(portions, schedule, polished=False)

    def surcharge(self) -> float:
        """What its score is multiplied by, so that more aisles have to earn their floor."""
        if self.skeleton is None:
            return 1.0
        with SURVEYING:
            hall = self.site.hall_for(self.placing.state)
        without_aisle = (
            {*self.skeleton.cells.own.cells} - {each.cell for each in hall.aisles} if self.skeleton.cells else ()
        )
        flaws = (
            AISLES.price_of_a_flaw * (self.skeleton.flaws + len(without_aisle)) + self.ground.frontage.blocked_ways()
        )
        return _price_of_aisles(hall, self.ground.frontage.metre) * (1 + flaws)


def _price_of_aisles(hall: Hall, metre: float) -> float:
    """For their floor, for each straight aisle and dead end, and for docks off the centre lines."""
    network = AisleNetwork(hall, metre)
    pieces, docks = network.pieces, [network.access(dock.at) for dock in hall.docks]
    docked = {access.piece for access in docks}
    aside = sum(min(access.stub / pieces[access.piece].aisle.width, 1.0) for access in docks)
    degrees = np.bincount([end for piece in pieces for end in (piece.start, piece.end)])
    dead_ends = sum(
        degrees[junction] == 1 and piece.length > piece.aisle.width and number not in docked
        for number, piece in enumerate(pieces)
        for junction in (piece.start, piece.end)
    )
    aisles = len(lines_of(network, [True] * len(pieces), metre)) + max(dead_ends - max(2 - len(docked), 0), 0)
    paving = sum(piece.length * piece.aisle.width for piece in pieces) / metre**2
    price = paving**AISLES.price_of_paving * aisles**AISLES.price_of_an_aisle
    return float(price * (1 + AISLES.price_of_a_dock_aside * aside))
