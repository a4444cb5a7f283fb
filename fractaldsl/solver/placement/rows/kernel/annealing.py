"""The joint search on rows: sweeps of moves, with portions rerouted between them."""

from typing import NamedTuple

from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.jit.compiled import lean_kernel
from fractaldsl.solver.jit.random_numbers import Rng, accepts
from fractaldsl.solver.jit.reference import by_reference
from fractaldsl.solver.placement.rows.kernel.board import (
    Board,
    Traffic,
)
from fractaldsl.solver.placement.rows.kernel.collisions import colliding
from fractaldsl.solver.placement.rows.kernel.costs import change, conclude, fill_distances, link_up, locate_all
from fractaldsl.solver.placement.rows.kernel.edits import moved_after
from fractaldsl.solver.placement.rows.kernel.proposals import draw_kind, propose
from fractaldsl.solver.portions.portions import REROUTED, Portions
from fractaldsl.solver.portions.reroute import Standing, reroute


class Cooling(NamedTuple):
    sweeps: int
    hot: float
    cold: float
    first_pull: float
    last_pull: float
    """What `Traffic.ties` are multiplied by."""
    move_price: float
    """For each machine that leaves home, so that none does for nothing."""
    least_flow: float
    """Anything less is what rounding left of portions that were rerouted."""


@lean_kernel
def cool(
    board: Board, traffic: Traffic, portions: Portions, standing: Standing, cooling: Cooling, rng: Rng, halt: Ints
) -> None:
    board, traffic = by_reference(board), by_reference(traffic)
    tally = board.tally[0]
    # Relinking looks at every pair, so the larger the hall, the more seldom it is done.
    period = min(2 + len(board.items) // 25, 12)
    locate_all(board)
    for sweep in range(cooling.sweeps):
        if halt[0]:
            return
        done = (sweep + 1) / cooling.sweeps
        temperature = cooling.hot * (cooling.cold / cooling.hot) ** done
        if sweep % period == 0 and (sweep == 0 or len(portions.product) > 0 or cooling.first_pull != cooling.last_pull):
            if sweep > 0 and len(portions.product) > 0:
                fill_distances(board, traffic, standing.reach)
                reroute(portions, standing, rng, REROUTED * period)
            pull = cooling.first_pull * (cooling.last_pull / cooling.first_pull) ** done
            link_up(board, traffic, portions.flow, cooling.least_flow, pull)
        for _ in range(tally.movable):
            keep = propose(board, rng, draw_kind(tally, rng))
            if keep:
                moved = moved_after(board.items, tally)
                keep = (
                    moved <= tally.budget
                    and accepts(rng, change(board) + cooling.move_price * (moved - tally.moved), temperature)
                    and colliding(board) < 0
                )
            conclude(board, keep)
