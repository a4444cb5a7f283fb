"""Choosing a move at random."""

from fractaldsl.solver.jit.compiled import inlined, inner
from fractaldsl.solver.jit.random_numbers import Rng, below, fraction
from fractaldsl.solver.jit.records import Table
from fractaldsl.solver.placement.rows.kernel.blocks import may_exchange
from fractaldsl.solver.placement.rows.kernel.board import ANY_MACHINES, NOWHERE, Board, Item, Tally
from fractaldsl.solver.placement.rows.kernel.edits import apart, at_home, rank_at, rank_of
from fractaldsl.solver.placement.rows.kernel.moves import cross, place_of, relocate, send_home, slide, swap

SWAP, BESIDE, ANYWHERE, SLIDE, CROSS, RETURN = range(6)
"""The kinds of move. RETURN sends machines home, and may spend the moves that this frees on another kind."""


@inlined
def draw_kind(tally: Tally, rng: Rng) -> int:
    nearly_spent = tally.moved + 2 > tally.budget or tally.spent + 2 * tally.cheapest > tally.money
    if tally.moved > 0 and fraction(rng) < (0.6 if nearly_spent else 0.1):
        return RETURN
    draw = fraction(rng)
    return (
        SWAP if draw < 0.45 else BESIDE if draw < 0.72 else ANYWHERE if draw < 0.78 else SLIDE if draw < 0.96 else CROSS
    )


@inlined
def propose(board: Board, rng: Rng, kind: int) -> bool:
    """Begin a move of one kind. `conclude` must follow, whether or not the move was possible."""
    items, tally = board.items, board.tally[0]
    index = items[below(rng, tally.movable)].peer
    board.blocks.tally[0].one = board.blocks.tally[0].other = -1
    if kind == RETURN:
        for _ in range(1 + below(rng, 2)):
            away = _away(items, tally, rng, True)
            if away >= 0 and not send_home(board, away):
                return False
        if below(rng, 8) == 0:
            return True
        kind = below(rng, SLIDE)
    elif tally.moved >= tally.budget or tally.spent + tally.cheapest > tally.money:
        index = _away(items, tally, rng, False)
        if index < 0:
            return False
    item = items[index]
    if kind >= SLIDE and item.row >= 0:
        return _along_the_aisle(board, rng, index, kind)
    if kind == SWAP:
        other = _partner(board, rng, index, True)
        return (
            other != index
            and not items[other].pinned
            and swap(board, index, other, below(rng, 3) - 1, below(rng, 3) > 0)
        )
    row, anchor, wanted = _target(board, rng, index, kind)
    return row >= 0 and relocate(board, index, row, anchor, wanted, below(rng, 3) - 1)


@inner
def _away(items: Table[Item], tally: Tally, rng: Rng, with_home: bool) -> int:
    """An item that is not at home, or -1."""
    first = below(rng, tally.movable)
    for step in range(tally.movable):
        index: int = items[(first + step) % tally.movable].peer
        item = items[index]
        if (item.weight or not with_home) and not at_home(item, item.row, item.offset):
            return index
    return -1


@inner
def _partner(board: Board, rng: Rng, index: int, may_leave: bool) -> int:
    """An item whose place this one may want: one near it, one near a trading partner, or any in its cell.

    With `may_leave` it can be of another cell, and the two then exchange their cells with their places.
    """
    items, blocks, item = board.items, board.blocks, board.items[index]
    draw, other = below(rng, 8), index
    if draw < 5:
        centre = board.links[index, below(rng, item.degree)].spot // 3 if draw < 2 and item.degree else index
        row, offset = place_of(items[items[centre].owner])
        row ^= below(rng, 2)
        count = board.rows[row].count
        rank = rank_at(board, row, offset) + below(rng, 5) - 2
        if 0 <= rank < count:
            other = board.order[row, rank]
    cell, anywhere = blocks.cells[index], blocks.first[len(blocks.first) - 2]
    if draw == 7 and (blocks.strain[index] > 0.0 or blocks.tally[0].exchanges == ANY_MACHINES):
        other = items[below(rng, board.tally[0].movable)].peer
    if other != index and (cell == blocks.cells[other] or min(cell, blocks.cells[other]) < 0):
        return other
    if other != index and blocks.strain[index] + blocks.strain[other] > 0.0 and below(rng, 2) == 0:
        return other
    if other != index and may_leave and may_exchange(blocks, index, other):
        blocks.tally[0].one, blocks.tally[0].other = index, other
        return other
    first, own = (blocks.first[cell], blocks.first[cell + 1] - blocks.first[cell]) if cell >= 0 else (0, anywhere)
    draw = below(rng, own + len(blocks.cells) - anywhere)
    return int(blocks.members[first + draw if draw < own else anywhere + draw - own])


@inlined
def _target(board: Board, rng: Rng, index: int, kind: int) -> tuple[int, int, int]:
    """Where to relocate to: the row, the offset that decides the rank in it, and the offset wanted."""
    item, grain = board.items[index], board.tally[0].grain
    if kind == ANYWHERE:
        first, last = board.first_span[item.first_span], board.first_span[item.first_span + len(board.rows)]
        if first == last:
            return -1, 0, 0
        span = board.spans[first + below(rng, last - first)]
        offset = (span.low - item.half + int(fraction(rng) * (span.high - span.low + 2 * item.half))) // grain * grain
        return span.row, offset, offset
    other = board.items[index if kind != BESIDE else _partner(board, rng, index, False)]
    row, offset = place_of(other)
    way, style = 2 * below(rng, 2) - 1, below(rng, 4)
    if kind != BESIDE:
        offset += way * style * grain << below(rng, 4)
        return row, offset, offset
    if style == 0:
        return row ^ 1, offset + way, offset
    if row == item.row and style > 1:
        # Pass the other item and take its far edge: those between them roll back into the gap.
        way = 1 if offset > item.offset else -1
    elif style > 1:
        return row, offset + way, offset + way * apart(other, item, way if (row ^ item.row) & 1 == 0 else -way)
    return row, offset + way, offset + way * (other.half - item.half)


@inlined
def _along_the_aisle(board: Board, rng: Rng, index: int, kind: int) -> bool:
    """Slide or cross a stretch that ends at this item."""
    items, order, item = board.items, board.order, board.items[index]
    row, way, reach = item.row, 2 * below(rng, 2) - 1, below(rng, 4)
    extent = 0 if reach < 2 - (kind == CROSS) else -NOWHERE // 2 if reach == 3 else item.half << 1 + below(rng, 3)
    low, high = (item.offset, item.offset + extent) if way > 0 else (item.offset - extent, item.offset)
    if kind == CROSS:
        return cross(board, row, low, high)
    by, draw = (2 * below(rng, 2) - 1) * board.tally[0].grain << below(rng, 7), below(rng, 4)
    if draw == 0:
        rank = rank_of(order, row, index) - way
        if 0 <= rank < board.rows[row].count:
            neighbour = items[order[row, rank]]
            by = neighbour.offset + way * apart(item, neighbour, -way) - item.offset
    elif draw == 1:
        rank = rank_at(board, row ^ 1, item.offset) - below(rng, 2)
        if 0 <= rank < board.rows[row ^ 1].count:
            by = items[order[row ^ 1, rank]].offset - item.offset
    return by != 0 and slide(board, row, low, high, by, below(rng, 2) == 0)
