"""Pairwise interchange for fixed flows, as in the 1997 procedure."""

from fractaldsl.solver.arrays import Ints, Matrix, Singles
from fractaldsl.solver.jit.compiled import lean_kernel
from fractaldsl.solver.jit.random_numbers import Rng
from fractaldsl.solver.jit.reference import by_reference
from fractaldsl.solver.placement.rows.kernel.blocks import begin_blocks, overhang_of_the_move
from fractaldsl.solver.placement.rows.kernel.board import Board, Traffic
from fractaldsl.solver.placement.rows.kernel.collisions import colliding
from fractaldsl.solver.placement.rows.kernel.costs import change, conclude, link_up, locate_all
from fractaldsl.solver.placement.rows.kernel.edits import toll
from fractaldsl.solver.placement.rows.kernel.moves import swap
from fractaldsl.solver.placement.rows.kernel.strain import strain_of_the_move


@lean_kernel
def best_swap(
    board: Board, traffic: Traffic, flow: Matrix[Singles], pairs: Matrix[Ints], most: float, rng: Rng
) -> bool:
    """Of these swaps (item, item, edge), make the one that adds least to the cost, if that is less than `most`."""
    board, traffic = by_reference(board), by_reference(traffic)
    tally, best, least = board.tally[0], -1, most
    locate_all(board)
    begin_blocks(board, rng)
    link_up(board, traffic, flow, 0.0)
    for turn in range(len(pairs) + 1):
        final = turn == len(pairs)
        number = best if final else turn
        if number < 0:
            break
        if swap(board, pairs[number, 0], pairs[number, 1], pairs[number, 2], False):
            cost = change(board) + toll(board.items, tally, 0.0)
            if cost < least and colliding(board) < 0:
                strain = strain_of_the_move(board, True) + overhang_of_the_move(board)
                strain_of_the_move(board, False)
                best, least = (best, least) if strain > 0.0 else (number, cost)
        conclude(board, final)
    return best >= 0
