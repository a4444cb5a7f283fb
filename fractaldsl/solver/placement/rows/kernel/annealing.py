"""The joint search on rows: sweeps of moves, with portions rerouted between them."""

from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.jit.addresses import address_of, call_at
from fractaldsl.solver.jit.compiled import lean_kernel
from fractaldsl.solver.jit.random_numbers import Rng, accepts
from fractaldsl.solver.jit.reference import by_reference
from fractaldsl.solver.placement.gaps import HOPELESS, INERTIA
from fractaldsl.solver.placement.rows.kernel.board import (
    Board,
    Traffic,
)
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
    first_pull: float
    last_pull: float
    """What `Traffic.ties` are multiplied by."""
    move_price: float
    """For each machine that leaves home, so that none does for nothing."""
    least_flow: float
    """Anything less is what rounding left of portions that were rerouted."""
    firmness: float
    """Divided by the temperature, the price of strain."""
    mending: bool = False
    """Whether to stop at the first state that keeps the rules."""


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
    locate_all(board)
    for sweep in range(cooling.sweeps):
        if halt[0]:
            return
        done = (sweep + 1) / cooling.sweeps
        temperature = cooling.hot * (cooling.cold / cooling.hot) ** done
        if sweep % period == 0 and (sweep == 0 or len(portions.product) > 0 or cooling.first_pull != cooling.last_pull):
            if sweep > 0 and len(portions.product) > 0:
                fill_distances(board, traffic, standing.reach)
                call_at(reroute, rerouting, portions, standing, rng, REROUTED * period)
            pull = cooling.first_pull * (cooling.last_pull / cooling.first_pull) ** done
            link_up(board, traffic, portions.flow, cooling.least_flow, pull)
        for _ in range(tally.movable):
            price = (
                toll(board.items, tally, cooling.move_price) if propose(board, rng, draw_kind(tally, rng)) else np.inf
            )
            keep, stood = price < np.inf, False
            if keep:
                price += change(board)
                stood = len(board.gaps.bonds) > 0 and (price < HOPELESS * temperature or ledger.broken > 0)
                if stood:
                    price += cooling.firmness / temperature * strain_of_the_move(board, True)
                    if cooling.mending and price == 0.0:
                        price = INERTIA * temperature
                keep = accepts(rng, price, temperature) and colliding(board) < 0
            if stood and not keep:
                strain_of_the_move(board, False)
            conclude(board, keep)
            if cooling.mending and not ledger.broken:
                return
