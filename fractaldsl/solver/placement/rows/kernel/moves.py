"""The moves of the search. Each edits the board and says whether the rows still hold their items."""

import numpy as np

from fractaldsl.solver.jit.compiled import inlined, inner
from fractaldsl.solver.placement.rows.kernel.board import (
    HOME,
    OUT,
    SLOP,
    Board,
    Item,
)
from fractaldsl.solver.placement.rows.kernel.edits import aim, apart, at_home, rank_at, rank_of, settle, shift_to

_LONGEST_CHAIN = 6

CENTRES = 2


@inner
def place_of(item: Item) -> tuple[int, int]:
    """Its row and offset; for one that stands on no row, the nearest."""
    return (item.row, item.offset) if item.row >= 0 else (item.home_row, item.home_offset)


@inner
def _close_gap(board: Board, row: int, rank: int, way: int) -> None:
    """Draw the run of touching items that starts at `rank` and goes on in `way` up to the item before it."""
    items, order, count = board.items, board.order, board.rows[row].count
    if not (0 <= rank < count and 0 <= rank - way < count):
        return
    before, first = items[order[row, rank - way]], items[order[row, rank]]
    gap = way * (first.offset - before.offset) - apart(before, first, way)
    while gap > 0 and 0 <= rank < count:
        index = order[row, rank]
        item, goes_on = items[index], 0 <= rank + way < count
        if goes_on:
            after = items[order[row, rank + way]]
            goes_on = way * (after.offset - item.offset) - apart(item, after, way) <= SLOP
        aim(board, index, item.offset - way * gap)
        rank = rank + way if goes_on else -1


@inner
def swap(board: Board, one: int, other: int, edge: int, closing: bool) -> bool:
    """Exchange two items, lining up their low edges (-1), centres (0) or high edges (1) with the old ones.

    Within one row the outer edges stay, so that only the items between them shift. With CENTRES, none of those do.
    """
    items, order = board.items, board.order
    wide, narrow = (one, other) if items[one].half >= items[other].half else (other, one)
    (wide_row, wide_offset), (narrow_row, narrow_offset) = place_of(items[wide]), place_of(items[narrow])
    excess, narrow_edge = items[wide].half - items[narrow].half, edge
    if edge == CENTRES:
        edge = 0
        narrow_edge = 0
    elif wide_row == narrow_row:
        edge = 1 if narrow_offset > wide_offset else -1
        narrow_edge = -edge
    shift_to(board, wide, narrow_row, narrow_offset)
    shift_to(board, narrow, wide_row, wide_offset)
    if not (aim(board, wide, narrow_offset - edge * excess) and aim(board, narrow, wide_offset + narrow_edge * excess)):
        return False
    if closing and edge != 0 and wide_row != narrow_row:
        _close_gap(board, wide_row, rank_of(order, wide_row, narrow) - edge, -edge)
    return settle(board, wide) and settle(board, narrow)


@inner
def relocate(board: Board, index: int, row: int, anchor: int, wanted: int, closing: int) -> bool:
    """Slot an item in at `anchor` and aim it at `wanted`. Its gap is closed from one side, or (0) not at all."""
    items, rows, order = board.items, board.rows, board.order
    left = items[index].row
    rank = rank_of(order, left, index) if left >= 0 else 0
    shift_to(board, index, row, anchor)
    if not aim(board, index, wanted):
        return False
    if closing != 0 and left >= 0 and left != row and 0 < rank < rows[left].count:
        first = rank if closing > 0 else rank - 1
        _close_gap(board, left, first, closing)
        if not settle(board, order[left, first]):
            return False
    return settle(board, index)


@inlined
def slide(board: Board, row: int, low: int, high: int, by: int, both_sides: bool) -> bool:
    """Shift the items that stand between two offsets, on one side of the aisle or on both."""
    items, order = board.items, board.order
    for side in range(1 + both_sides):
        here = row ^ side
        first, last = rank_at(board, here, low), rank_at(board, here, high + 1)
        for rank in range(first, last):
            index = order[here, rank]
            aim(board, index, items[index].offset + by)
        if first < last and not settle(board, order[here, first if by > 0 else last - 1]):
            return False
    return True


@inlined
def cross(board: Board, row: int, low: int, high: int) -> bool:
    """Let the items that stand between two offsets change to the other side of the aisle."""
    items, rows, order, tally = board.items, board.rows, board.order, board.tally[0]
    begun = tally.items
    for side in range(2):
        here = row ^ side
        rank = rank_at(board, here, low)
        while rank < rows[here].count and items[order[here, rank]].offset <= high:
            if items[order[here, rank]].touched:
                return False
            shift_to(board, order[here, rank], OUT, items[order[here, rank]].offset)
    ended = tally.items
    for entry in range(begun, ended):
        index = items[entry].journal
        shift_to(board, index, items[index].was_row ^ 1, items[index].offset)
    for entry in range(begun, ended):
        index = items[entry].journal
        if not aim(board, index, items[index].offset):
            return False
    return begun < ended and settle(board, items[begun].journal) and settle(board, items[ended - 1].journal)


@inlined
def send_home(board: Board, index: int) -> bool:
    """Put an item back where the start layout has it, then whichever item had taken that place, and so on."""
    items, rows, order, tally = board.items, board.rows, board.order, board.tally[0]
    for _ in range(_LONGEST_CHAIN):
        item, intruder = items[index], np.int64(-1)
        shift_to(board, index, item.home_row if item.in_line else HOME, item.home_offset)
        for rank in range(rows[item.home_row].count):
            other = items[order[item.home_row, rank]]
            ahead = other.offset - item.home_offset
            overlaps = abs(ahead) < apart(item, other, ahead) - SLOP
            if overlaps and other.weight and not at_home(other, other.row, other.offset):
                intruder = order[item.home_row, rank]
        if intruder < 0:
            break
        index = int(intruder)
    for entry in range(tally.items):
        index = items[entry].journal
        if items[index].row >= 0 and not settle(board, index):
            return False
    return True
