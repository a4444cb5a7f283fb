"""Taking items out of rows, putting them in and pushing neighbours aside, with a journal to take it all back."""

import numpy as np

from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.jit.compiled import inner
from fractaldsl.solver.jit.records import Table
from fractaldsl.solver.placement.rows.kernel.board import HOME, NOWHERE, SLOP, Board, Item, Tally


@inner
def apart(one: Item, other: Item, way: int) -> int:
    """The least distance between the centres of neighbours in the other's row, if it lies that way from the one."""
    to_the_right = (way > 0) == (other.row & 1 == 0)
    ticks: int = one.half + other.half + (max(one.right, other.left) if to_the_right else max(one.left, other.right))
    return ticks


@inner
def at_home(item: Item, row: int, offset: int) -> bool:
    return bool(row == HOME or (item.in_line != 0 and row == item.home_row and offset == item.home_offset))


@inner
def touch(board: Board, index: int) -> None:
    items, tally, item = board.items, board.tally[0], board.items[index]
    if not item.touched:
        item.touched, item.was_row, item.was_offset = 1, item.row, item.offset
        items[tally.items].journal = index
        tally.items += 1


@inner
def _touch_row(board: Board, index: int) -> None:
    rows, order, tally, row = board.rows, board.order, board.tally[0], board.rows[index]
    if not row.touched:
        row.touched, row.was_count = 1, row.count
        for place in range(row.count):
            order[len(rows) + index, place] = order[index, place]
        rows[tally.rows].journal = index
        tally.rows += 1


@inner
def rank_at(board: Board, row: int, offset: int) -> int:
    """How many items of the row stand before the offset."""
    low, high = 0, board.rows[row].count
    while low < high:
        middle = (low + high) >> 1
        if board.items[board.order[row, middle]].offset < offset:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def rank_of(order: Ints, row: int, index: int) -> int:
    rank = 0
    while order[row, rank] != index:
        rank += 1
    return rank


@inner
def shift_to(board: Board, index: int, row: int, offset: int) -> None:
    """Take an item out of its row and slot it into another (or HOME, or OUT), whatever it overlaps there."""
    touch(board, index)
    items, rows, order, item = board.items, board.rows, board.order, board.items[index]
    if item.row >= 0:
        _touch_row(board, item.row)
        rows[item.row].count -= 1
        for place in range(rank_of(order, item.row, index), rows[item.row].count):
            order[item.row, place] = order[item.row, place + 1]
    item.row, item.offset = row, offset
    if row >= 0:
        _touch_row(board, row)
        place = rows[row].count
        while place > 0 and items[order[row, place - 1]].offset >= offset:
            order[row, place] = order[row, place - 1]
            place -= 1
        order[row, place] = index
        rows[row].count += 1


@inner
def allowed(board: Board, item: Item, wanted: int, way: int) -> int:
    """The nearest offset at which the item may stand on its row: on either side (way 0), or only on one."""
    spans, first_span, found, least = board.spans, board.first_span, NOWHERE, -NOWHERE
    for index in range(first_span[item.first_span + item.row], first_span[item.first_span + item.row + 1]):
        offset = min(max(wanted, spans[index].low), spans[index].high)
        if abs(offset - wanted) < least and way * (offset - wanted) >= -SLOP:
            found, least = offset, abs(offset - wanted)
    return found


@inner
def aim(board: Board, index: int, wanted: int) -> bool:
    """Set an item as near to an offset as the floor allows. `settle` must follow."""
    offset = allowed(board, board.items[index], wanted, 0)
    if offset != NOWHERE:
        touch(board, index)
        board.items[index].offset = offset
    return offset != NOWHERE


@inner
def settle(board: Board, pivot: int) -> bool:
    """Push the row away from one item until nothing overlaps. It gives way itself only where the row ends."""
    items, order, row = board.items, board.order, board.items[pivot].row
    last = board.rows[row].count - 1
    for lap in range(3):
        # Down from the pivot, then up the whole row, then down the whole row if its far end was overrun.
        way = 1 if lap == 1 else -1
        rank = rank_of(order, row, pivot) if lap == 0 else (0 if lap == 1 else last)
        overrun = False
        while 0 <= rank + way <= last:
            pusher, index = items[order[row, rank]], order[row, rank + way]
            item = items[index]
            limit = pusher.offset + way * apart(pusher, item, way)
            if way * (limit - item.offset) > SLOP:
                offset = allowed(board, item, limit, way)
                if offset == NOWHERE:
                    offset, overrun = allowed(board, item, limit, 0), True
                    if lap == 2 or offset == NOWHERE:
                        return False
                touch(board, index)
                item.offset = offset
            rank += way
        if lap == 1 and not overrun:
            break
    return True


@inner
def leaving(items: Table[Item], tally: Tally, nudge: float) -> tuple[int, float, float]:
    """Once the move is made: the machines that have left home, the money spent, and what that adds to the cost."""
    moved, spent, charged = tally.moved, tally.spent, 0.0
    for entry in range(tally.items):
        item = items[items[entry].journal]
        if item.weight:
            more = at_home(item, item.was_row, item.was_offset) - at_home(item, item.row, item.offset)
            moved, spent = moved + more * item.weight, spent + more * item.cost
            charged += more * (item.charge + nudge * item.nudge)
    return moved, spent, charged


@inner
def toll(items: Table[Item], tally: Tally, nudge: float) -> float:
    """What leaving home adds to the move's cost; infinite beyond the moves or the money that are allowed."""
    moved, spent, charged = leaving(items, tally, nudge)
    return charged if moved <= tally.budget and spent <= tally.money else np.inf


@inner
def close_journal(board: Board, keep: bool) -> None:
    """Keep the move that was being tried, or take it back."""
    items, rows, order, tally = board.items, board.rows, board.order, board.tally[0]
    if keep:
        tally.moved, tally.spent, _ = leaving(items, tally, 0.0)
    for entry in range(tally.items):
        item = items[items[entry].journal]
        item.touched = 0
        if not keep:
            item.row, item.offset = item.was_row, item.was_offset
    for entry in range(tally.rows):
        index = rows[entry].journal
        row = rows[index]
        row.touched = 0
        if not keep:
            row.count = row.was_count
            for place in range(row.count):
                order[index, place] = order[len(rows) + index, place]
    tally.items = tally.rows = 0
