"""The joint search on rows: sweeps of moves, with lots rerouted between them."""

from typing import NamedTuple

from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.compiled import lean_kernel
from fractaldsl.solver.reference import by_reference
from fractaldsl.solver.rows.kernel.board import Board, Traffic
from fractaldsl.solver.rows.kernel.clashes import clashing
from fractaldsl.solver.rows.kernel.costs import change, conclude, fill_distances, link_up, locate_all
from fractaldsl.solver.rows.kernel.edits import moved_after
from fractaldsl.solver.rows.kernel.proposals import draw_kind, propose
from fractaldsl.solver.search.chance import Chance, accepts
from fractaldsl.solver.search.lots import REROUTED, Lots
from fractaldsl.solver.search.reroute import Standing, reroute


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
    """Anything less is what rounding left of lots that were rerouted."""


@lean_kernel
def cool(
    board: Board, traffic: Traffic, lots: Lots, standing: Standing, cooling: Cooling, chance: Chance, halt: Ints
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
        if sweep % period == 0 and (sweep == 0 or len(lots.product) > 0 or cooling.first_pull != cooling.last_pull):
            if sweep > 0 and len(lots.product) > 0:
                fill_distances(board, traffic, standing.reach)
                reroute(lots, standing, chance, REROUTED * period)
            pull = cooling.first_pull * (cooling.last_pull / cooling.first_pull) ** done
            link_up(board, traffic, lots.flow, cooling.least_flow, pull)
        for _ in range(tally.movable):
            keep = propose(board, chance, draw_kind(tally, chance))
            if keep:
                moved = moved_after(board.items, tally)
                keep = (
                    moved <= tally.budget
                    and accepts(chance, change(board) + cooling.move_price * (moved - tally.moved), temperature)
                    and clashing(board) < 0
                )
            conclude(board, keep)
