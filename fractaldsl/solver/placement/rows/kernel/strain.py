"""Keeps the machines that have gaps to keep in step with their items."""

from fractaldsl.solver.jit.compiled import inner
from fractaldsl.solver.placement.gaps import stand
from fractaldsl.solver.placement.rows.kernel.board import Board
from fractaldsl.solver.placement.rows.kernel.edits import at_home


@inner
def stand_item(board: Board, index: int, row: int, offset: int) -> float:
    """What it adds to the strain that an item stands there."""
    item, added = board.items[index], 0.0
    machine = item.first_box
    while machine >= 0:
        box = board.gaps.boxes[machine]
        x, y, ux, uy = box.given_x, box.given_y, box.given_ux, box.given_uy
        if not at_home(item, row, offset):
            edge = board.rows[row]
            along, ux, uy = offset * board.tally[0].tick + box.side * (1 - 2 * (row & 1)), edge.ux, edge.uy
            back = box.back - item.pull * edge.pulls
            x, y = edge.x + ux * along + edge.nx * back, edge.y + uy * along + edge.ny * back
        added += stand(board.gaps, machine, x, y, ux, uy)
        machine = box.next
    return added


@inner
def strain_of_the_move(board: Board, forwards: bool) -> float:
    """What the move that is being tried adds to the strain. Unless it is kept, this must be called again backwards."""
    items, added = board.items, 0.0
    for entry in range(board.tally[0].items):
        index = items[entry].journal
        item = items[index]
        if item.moving and item.first_box >= 0:
            row, offset = (item.row, item.offset) if forwards else (item.was_row, item.was_offset)
            added += stand_item(board, index, row, offset)
    return added
