"""The joint search on rows: sweeps of moves, with portions rerouted between them."""

from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.jit.addresses import address_of, call_at
from fractaldsl.solver.jit.compiled import lean_kernel
from fractaldsl.solver.jit.random_numbers import Rng, accepts
from fractaldsl.solver.jit.reference import by_reference
from fractaldsl.solver.placement.gaps import HOPELESS
from fractaldsl.solver.placement.rows.kernel.blocks import (
    begin_blocks,
    keep_the_move,
    move_borders,
    overhang_of_the_move,
)
from fractaldsl.solver.placement.rows.kernel.board import Board, Traffic
from fractaldsl.solver.placement.rows.kernel.collisions import colliding
from fractaldsl.solver.placement.rows.kernel.costs import change, conclude, fill_distances, link_up, locate_all
from fractaldsl.solver.placement.rows.kernel.edits import toll
from fractaldsl.solver.placement.rows.kernel.proposals import draw_kind, propose
from fractaldsl.solver.placement.rows.kernel.strain import strain_of_the_move
from fractaldsl.solver.portions.portions import REROUTED, Portions
from fractaldsl.solver.portions.reroute import Standing, reroute


class Cooling(NamedTuple):
    sweeps: int
    hot: float
    cold: float
    move_price: float
    """For each machine that leaves home, so that none does for nothing."""
    least_flow: float
    """Anything less is what rounding left of portions that were rerouted."""
    firmness: float
    """Divided by the temperature, the price of strain."""
    mending: bool = False
    """Whether to stop at the first state that keeps the rules."""
    inertia: float = 0.0
    """In temperatures, the price of a move that changes nothing else."""


def cool(
    board: Board, traffic: Traffic, portions: Portions, standing: Standing, cooling: Cooling, rng: Rng, halt: Ints
) -> None:
    rerouting = address_of(reroute) if len(portions.product) else 0
    run_cooling(board, traffic, portions, standing, cooling, rng, halt, rerouting)


@lean_kernel
def run_cooling(
    board: Board,
    traffic: Traffic,
    portions: Portions,
    standing: Standing,
    cooling: Cooling,
    rng: Rng,
    halt: Ints,
    rerouting: int,
) -> None:
    board, traffic = by_reference(board), by_reference(traffic)
    tally, ledger = board.tally[0], board.gaps.ledger[0]
    # Relinking looks at every pair, so the larger the hall, the more seldom it is done.
    period = min(2 + len(board.items) // 25, 12)
    has_gaps, has_blocks = len(board.gaps.bonds) > 0, board.blocks.tally[0].in_use != 0
    locate_all(board)
    begin_blocks(board, rng)
    for sweep in range(cooling.sweeps):
        temperature = cooling.hot * (cooling.cold / cooling.hot) ** ((sweep + 1) / cooling.sweeps)
        for_gaps = cooling.firmness / temperature
        for_blocks = for_gaps * board.blocks.tally[0].firmness
        if has_blocks and sweep & 1:
            move_borders(board, rng, temperature / for_blocks)
        if sweep % period == 0 and (sweep == 0 or len(portions.product) > 0):
            if sweep > 0:
                fill_distances(board, traffic, standing.reach)
                call_at(reroute, rerouting, portions, standing, rng, REROUTED * period)
            link_up(board, traffic, portions.flow, cooling.least_flow)
        for _ in range(tally.movable):
            if halt[0] or (cooling.mending and not ledger.broken):
                return
            price = (
                toll(board.items, tally, cooling.move_price) if propose(board, rng, draw_kind(tally, rng)) else np.inf
            )
            keep, stood = price < np.inf, False
            if keep:
                price += change(board)
                if has_blocks and (price < HOPELESS * temperature or ledger.broken > 0):
                    price += for_blocks * overhang_of_the_move(board)
                stood = has_gaps and (price < HOPELESS * temperature or ledger.broken > 0)
                if stood:
                    price += for_gaps * strain_of_the_move(board, True)
                keep = accepts(rng, price or cooling.inertia * temperature, temperature) and colliding(board) < 0
            if stood and not keep:
                strain_of_the_move(board, False)
            if has_blocks and keep:
                keep_the_move(board)
            conclude(board, keep)
