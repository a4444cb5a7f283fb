"""Finding any placing at all: first fit, then letting an item that fits nowhere oust others."""

import numpy as np

from fractaldsl.solver.arrays import Floats, Ints, Matrix
from fractaldsl.solver.jit.compiled import inner, lean_kernel
from fractaldsl.solver.jit.random_numbers import Rng, below, fraction
from fractaldsl.solver.jit.reference import by_reference
from fractaldsl.solver.placement.rows.kernel.board import OUT, Board
from fractaldsl.solver.placement.rows.kernel.collisions import colliding
from fractaldsl.solver.placement.rows.kernel.edits import close_journal, shift_to, toll
from fractaldsl.solver.placement.rows.kernel.moves import place_of, relocate

_TRIES_IN_A_SPAN = 24
_MANY = 400
"""With more items, each begins at the row that took the last: trying every full row again would take minutes."""


@lean_kernel
def pack(board: Board, waiting: Ints, count: int, patience: int, rng: Rng) -> bool:
    """Place the first `count` items of `waiting`, the last of them first. Fails after `patience` oustings."""
    board = by_reference(board)
    items, tally = board.items, board.tally[0]
    while count > 0:
        index = waiting[count - 1]
        item = items[index]
        first, last = board.first_span[item.first_span], board.first_span[item.first_span + len(board.rows)]
        placed = _fit(board, index, first, last, -1, -1, below(rng, max(last - first, 1)))
        count -= placed
        while not placed:
            patience -= 1
            if patience < 0:
                return False
            one = items[below(rng, tally.movable)].peer
            if items[one].row == OUT or (items[one].half > item.half and below(rng, 4) > 0):
                continue
            row, other = place_of(items[one])[0], -1
            if board.rows[row].count > 0 and below(rng, 3) == 0 and count < 4 + len(items) // 8:
                other = board.order[row, below(rng, board.rows[row].count)]
            first, last = board.first_span[item.first_span + row], board.first_span[item.first_span + row + 1]
            placed = _fit(board, index, first, last, one, other, below(rng, max(last - first, 1)))
            if placed:
                waiting[count - 1] = one
                if other >= 0 and other != one:
                    waiting[count] = other
                    count += 1
    return True


@lean_kernel
def cram(board: Board, waiting: Ints, wanted: Matrix[Ints], bulk: Floats, patience: int, rng: Rng) -> None:
    """Place as many of `waiting` as will go: where they are `wanted`, else in the first row with room.

    Then, `patience` times, one that is left out takes the place of one that is hardly bulkier.
    """
    board = by_reference(board)
    items, tally, count = board.items, board.tally[0], 0
    for index in waiting:
        row, offset = wanted[index, 0], wanted[index, 1]
        if row >= 0:
            fits = relocate(board, index, row, offset, offset, 0) and toll(items, tally, 0.0) < np.inf
            close_journal(board, fits and colliding(board) < 0)
    filling = 0
    for index in waiting:
        if items[index].row != OUT:
            continue
        own = items[index].first_span
        first, last = board.first_span[own], board.first_span[own + len(board.rows)]
        if _fit(board, index, first, last, -1, -1, board.first_span[own + filling] - first):
            filling = items[index].row if len(waiting) > _MANY else 0
        else:
            waiting[count] = index
            count += 1
    while count > 0 and patience > 0:
        patience -= 1
        turn, one = below(rng, count), items[below(rng, tally.movable)].peer
        index, row = waiting[turn], items[one].row
        if row < 0 or bulk[one] > bulk[index] * (1 + 0.3 * fraction(rng) ** 3):
            continue
        first = items[index].first_span + row
        if _fit(board, index, board.first_span[first], board.first_span[first + 1], one, -1, below(rng, 8)):
            first, waiting[turn] = items[one].first_span, one
            last = board.first_span[first + len(board.rows)]
            if _fit(board, one, board.first_span[first], last, -1, -1, below(rng, 64)):
                count -= 1
                waiting[turn] = waiting[count]


@inner
def _fit(board: Board, index: int, first: int, last: int, one: int, other: int, start: int) -> bool:
    """Put an item into one of a run of spans, as near its low end as it will go, ousting up to two others."""
    items, tally = board.items, board.tally[0]
    for turn in range(last - first):
        span = board.spans[first + (start + turn) % (last - first)]
        tries = min((span.high - span.low) // tally.grain + 1, _TRIES_IN_A_SPAN)
        for step in range(tries + 1):
            offset = span.low + (span.high - span.low) * step // tries
            for ousted in (one, other):
                if ousted >= 0:
                    shift_to(board, ousted, OUT, items[ousted].offset)
            fits = (
                relocate(board, index, span.row, offset + (step == tries), offset, 0)
                and toll(items, tally, 0.0) < np.inf
                and colliding(board) < 0
            )
            close_journal(board, fits)
            if fits:
                return True
    return False
