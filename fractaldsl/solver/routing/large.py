"""A large program from start to end: prices, then sampled paths, then a limited amount of column generation."""

import threading

import numpy as np

from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.routing.generation import (
    FINAL,
    ROUGH,
    TOLERANCE,
    Generation,
    Solution,
    close_enough,
    slot_length,
)
from fractaldsl.solver.routing.head_start import HeadStart, find_prices, head_start
from fractaldsl.solver.routing.master import Master, Program
from fractaldsl.solver.routing.pieces import NO_PIECES, NO_SHARES
from fractaldsl.solver.routing.soft_dual import SoftDual
from fractaldsl.solver.routing.ties import nearest_deliveries
from fractaldsl.solver.routing.tree_dual import TreeDual
from fractaldsl.solver.work import NONE, Bill

TARGET_ROWS = (2_000, 16_000, 128_000)
"""The most rows for targets in the master, at each try."""
_MANY_TIED_TARGETS = 4_000
"""With more rows for targets, a master that has ties too is solved only once, and never during the search."""
_NEARLY = 0.01
"""A shortfall below this share of all hours or demand may be the fault of settling, and is worth another try."""


def solve_large(
    program: Program, distances: Floats, prices: Floats, rough: bool, stop: threading.Event
) -> tuple[Generation, Solution]:
    if program.work.bill is not None:
        return _solve_trees(program, program.work.bill, distances, prices, rough, stop)
    dual = SoftDual(program, distances, slot_length(distances), prices)
    find_prices(dual, program, rough, stop)
    bound, worth_a_try = dual.bound(), _NEARLY
    for target_rows in TARGET_ROWS:
        start = head_start(dual, program, target_rows)
        generation = Generation(Master(start.program), distances, stop)
        generation.paths_added += len(start.settled.share) + generation.master.add(start.nodes, distances, 0.0)
        generation.seed(dual.prices)
        goal = close_enough(bound) - start.settled.travel(program.streams, distances)
        generation.run(ROUGH if rough else FINAL, goal)
        solution, shortfall = _with_settled(generation.solution(), start, program, distances, dual, bound)
        if start.program is program or program.partial or not 0 < shortfall < worth_a_try:
            break
        worth_a_try = shortfall / 2
    return generation, solution


def _solve_trees(
    program: Program, bill: Bill, distances: Floats, prices: Floats, rough: bool, stop: threading.Event
) -> tuple[Generation, Solution]:
    dual = TreeDual(program, bill, distances, slot_length(distances), prices)
    find_prices(dual, program, rough, stop)
    bound, patience, drawn = dual.bound(), ROUGH if rough else FINAL, dual.first_trees()
    # Deliveries can join any paths, so the products routed each for itself show how well the work can fit.
    apart = program._replace(work=program.work._replace(bill=None), share=program.share * (bill.giver == NONE))
    is_dear = not program.partial and program.aimed.sum() * program.work.cell_count > _MANY_TIED_TARGETS
    if rough and is_dear:
        generation, own = solve_large(apart, distances, dual.prices, rough, stop)
        generation.optimal, gap = False, max(drawn.travel(program.streams, distances) - bound, 0.0)
        loads = own.shares.loads(program.streams, len(program.room))
        return generation, own._replace(shares=drawn, prices=dual.prices, gap=gap, loads=loads)
    generation = Generation(Master(program), distances, stop)
    generation.add(drawn.paths.nodes)
    generation.seed(dual.prices, dual.worth)
    generation.seed(dual.prices)
    if is_dear or not generation.fits_by_penalty(patience, close_enough(bound)):
        if not (generation.optimal or program.partial):
            shares = solve_large(apart, distances, dual.prices, rough, stop)[1].shares
            generation.add(shares.paths.nodes)
            generation.add(nearest_deliveries(program.work, bill, program.streams, shares, distances))
        generation.run(patience, close_enough(bound))
    whole = HeadStart(program, NO_PIECES.nodes, NO_SHARES, np.zeros(len(program.share)))
    return generation, _with_settled(generation.solution(), whole, program, distances, dual, bound)[0]


def _with_settled(
    own: Solution, start: HeadStart, program: Program, distances: Floats, dual: SoftDual, bound: float
) -> tuple[Solution, float]:
    """The solution of the whole program, and its overload and missed targets as a share of all hours and demand."""
    work, streams = program.work, program.streams
    shares, missed = own.shares.plus(start.settled), own.missed + start.missed * (start.missed > TOLERANCE)
    loads = shares.loads(streams, len(work.limit))
    excess = loads - program.room
    overload, units = float(excess[excess > TOLERANCE * work.limit].sum()), float((missed * work.demand).sum())
    travel = shares.travel(streams, distances)
    gap = travel if own.unmet.any() else max(travel - bound + dual.allowance(overload, units), 0.0)
    if start.program is program:  # else the master's bound holds only for the paths that were settled
        gap = min(gap, own.gap)
    solution = Solution(shares, own.prices if gap == 0 else dual.prices, own.unmet, missed, gap, own.columns)
    return solution, overload / float(loads.sum() or 1.0) + units / float(work.demand.sum())
