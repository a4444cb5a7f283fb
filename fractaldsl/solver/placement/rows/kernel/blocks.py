"""Each cell's block: a rectangle that overlaps no other, and that all of the cell's machines belong in.

A rectangle is four numbers, square to the hall's main walls: -west, -south, east and north. So every side grows with
its number, and side s faces side s ^ 2. A machine that hangs over its block has a strain, as a missed gap has. The
blocks give way to strain, so the machines push the borders as much as the borders push the machines.
"""

import numpy as np

from fractaldsl.solver.jit.compiled import inlined, inner
from fractaldsl.solver.jit.random_numbers import Rng, accepts, below, fraction
from fractaldsl.solver.placement.balance import may_trade, trade
from fractaldsl.solver.placement.rows.kernel.board import (
    ALONG_X,
    ANY_MACHINES,
    FIXED,
    NO_BLOCK,
    NO_MACHINES,
    ONE_AISLE,
    Blocks,
    Board,
)
from fractaldsl.solver.placement.rows.kernel.collisions import claimed_box


@inner
def _find_box(board: Board, index: int, into: int) -> None:
    """Write the floor that a body takes up now into a row of `Blocks.boxes`."""
    blocks, item = board.blocks, board.items[index]
    boxes, tally = blocks.boxes, blocks.tally[0]
    if item.row < 0:
        for side in range(4):
            boxes[into, side] = blocks.homes[index, side]
        return
    x, y, ux, uy, width, depth, _ = claimed_box(board, item)
    x, y = x - tally.x, y - tally.y
    east, north = x * tally.cosine + y * tally.sine, y * tally.cosine - x * tally.sine
    cosine, sine = abs(ux * tally.cosine + uy * tally.sine), abs(uy * tally.cosine - ux * tally.sine)
    across, up = width * cosine + depth * sine, width * sine + depth * cosine
    boxes[into, 0], boxes[into, 1], boxes[into, 2], boxes[into, 3] = (
        across - east,
        up - north,
        east + across,
        north + up,
    )


@inner
def _overhang(blocks: Blocks, box: int, cell: int) -> float:
    if cell < 0 or blocks.kinds[cell] == NO_BLOCK:
        return 0.0
    tally, total = blocks.tally[0], 0.0
    for side in range(4):
        beyond = blocks.boxes[box, side] - blocks.sides[cell, side]
        total += beyond if beyond > tally.slop else 0.0
    strain: float = total + tally.step if total > 0.0 else 0.0
    return strain


@inner
def _strain_of(blocks: Blocks, cell: int) -> float:
    total = 0.0
    for rank in range(blocks.first[cell], blocks.first[cell + 1]):
        total += _overhang(blocks, blocks.members[rank], cell)
    return total


@inner
def _note_strain(board: Board, index: int) -> None:
    blocks = board.blocks
    strain = _overhang(blocks, index, blocks.cells[index])
    board.gaps.ledger[0].broken += int(strain > 0.0) - int(blocks.strain[index] > 0.0)
    blocks.strain[index] = strain


@inner
def find_boxes(board: Board) -> None:
    for index in range(len(board.blocks.cells)):
        _find_box(board, index, index)


@inner
def overhang_of_the_move(board: Board) -> float:
    """What the move that is being tried adds to the strain."""
    blocks, added = board.blocks, 0.0
    tally, scratch = blocks.tally[0], len(blocks.cells)
    for entry in range(board.tally[0].items):
        index = board.items[entry].journal
        if index < scratch:
            as_if = tally.other if index == tally.one else tally.one if index == tally.other else index
            _find_box(board, index, scratch)
            added += _overhang(blocks, scratch, blocks.cells[as_if]) - blocks.strain[index]
    return added


@inner
def keep_the_move(board: Board) -> None:
    blocks = board.blocks
    if blocks.tally[0].one >= 0:
        _exchange_cells(blocks, blocks.tally[0].one, blocks.tally[0].other)
    for entry in range(board.tally[0].items):
        index = board.items[entry].journal
        if index < len(blocks.cells):
            _find_box(board, index, index)
            _note_strain(board, index)


@inner
def may_exchange(blocks: Blocks, one: int, other: int) -> bool:
    """Whether two bodies of different cells may each join the other's."""
    exchanges, here, there = blocks.tally[0].exchanges, blocks.cells[one], blocks.cells[other]
    if exchanges == NO_MACHINES or min(here, there) < 0 or NO_BLOCK in (blocks.kinds[here], blocks.kinds[there]):
        return False
    return bool(blocks.alike[one] == blocks.alike[other]) or (
        exchanges == ANY_MACHINES and may_trade(blocks.balance, blocks.cells, one, other, there)
    )


@inner
def _exchange_cells(blocks: Blocks, one: int, other: int) -> None:
    for index, partner in ((one, other), (other, one)):
        rank = blocks.first[blocks.cells[index]]
        while blocks.members[rank] != index:
            rank += 1
        blocks.members[rank] = partner
    trade(blocks.balance, blocks.cells, one, other, blocks.cells[other])


@inner
def _overlap(blocks: Blocks, one: int, other: int, skipped: int) -> bool:
    """Along both axes, or only along the one that is not `skipped`."""
    sides, slop = blocks.sides, blocks.tally[0].slop
    for side in range(4):  # noqa: SIM110, numba has no `all`
        if side & 1 != skipped and sides[one, side] + sides[other, side ^ 2] <= slop / 4:
            return False
    return True


@inner
def _cheapest_cut(blocks: Blocks, cell: int, obstacle: int) -> tuple[float, int]:
    """The strain and the side, of the best way to draw one side of a block back from an obstacle."""
    sides, least, best = blocks.sides, np.inf, 0
    for side in range(4):
        before, sides[cell, side] = sides[cell, side], -sides[obstacle, side ^ 2]
        if sides[cell, side] + sides[cell, side ^ 2] > 0.0 and sides[cell, side] >= blocks.cores[cell, side]:
            strain = _strain_of(blocks, cell) + 1e-6 * (before - sides[cell, side])
            least, best = (strain, side) if strain < least else (least, best)
        sides[cell, side] = before
    return least, best


@inner
def _cut_back(blocks: Blocks, cell: int, obstacle: int) -> bool:
    strain, side = _cheapest_cut(blocks, cell, obstacle)
    if strain < np.inf:
        blocks.sides[cell, side] = -blocks.sides[obstacle, side ^ 2]
    return strain < np.inf


@inner
def _side_by_side(blocks: Blocks, one: int, other: int) -> bool:
    """Whether two aisles are parallel, and not in one line."""
    across = 1 if blocks.kinds[one] == ALONG_X else 0
    apart = abs(blocks.sides[one, across] - blocks.sides[other, across])
    return bool(blocks.kinds[one] == blocks.kinds[other] and apart > 1000 * blocks.tally[0].slop)


@inner
def _make_lawful(blocks: Blocks, cell: int) -> bool:
    """Draw a block back from the floor of fixed cells, and from one of any two parallel aisles."""
    kinds, lawful = blocks.kinds, True
    for one in range(len(blocks.first) - 2, len(kinds)):
        if kinds[one] == FIXED and _overlap(blocks, cell, one, -1):
            lawful &= _cut_back(blocks, cell, one)
        elif kinds[one] != FIXED and kinds[cell] == ONE_AISLE:
            for other in range(one + 1, len(kinds) if _overlap(blocks, cell, one, -1) else 0):
                both = _overlap(blocks, cell, one, -1) and _overlap(blocks, cell, other, -1)
                if both and _side_by_side(blocks, one, other):
                    is_first = _cheapest_cut(blocks, cell, one)[0] < _cheapest_cut(blocks, cell, other)[0]
                    lawful &= _cut_back(blocks, cell, one if is_first else other)
    return lawful


@inner
def _shrink(blocks: Blocks, cell: int) -> None:
    """Give up the floor that no machine of the cell uses."""
    sides = blocks.sides
    for side in range(4):
        farthest = blocks.cores[cell, side]
        for rank in range(blocks.first[cell], blocks.first[cell + 1]):
            farthest = max(farthest, blocks.boxes[blocks.members[rank], side])
        if -sides[cell, side ^ 2] < farthest < sides[cell, side]:
            sides[cell, side] = farthest


@inner
def _spread(blocks: Blocks, cell: int, side: int, length: float) -> None:
    """Take free floor on one side, up to a length."""
    sides, kinds, slop = blocks.sides, blocks.kinds, blocks.tally[0].slop
    reach = sides[cell, side] + length
    for other in range(len(kinds)):
        near = -sides[other, side ^ 2]
        if (
            other != cell
            and near < reach
            and sides[other, side] > sides[cell, side] - slop
            and _overlap(blocks, cell, other, side & 1)
        ):
            stops = NO_BLOCK < kinds[other] <= FIXED
            if kinds[other] > FIXED and kinds[cell] == ONE_AISLE:
                # It stops at the second of two parallel aisles.
                for earlier in range(len(blocks.first) - 2, len(kinds)):
                    if _side_by_side(blocks, other, earlier) and _overlap(blocks, cell, earlier, side & 1):
                        is_passed = -sides[earlier, side ^ 2] <= near + slop
                        stops |= is_passed and sides[earlier, side] + sides[cell, side ^ 2] > slop / 4
            reach = max(near, sides[cell, side]) if stops else reach
    sides[cell, side] = reach


@inner
def _share_out(board: Board, rng: Rng) -> None:
    """The blocks give up their spare floor and take it again in a random order, so that their borders wander."""
    blocks, count = board.blocks, len(board.blocks.first) - 2
    for cell in range(count):
        if blocks.kinds[cell] != NO_BLOCK:
            _shrink(blocks, cell)
    first_cell, first_side, way = below(rng, count), below(rng, 4), 1 + 2 * below(rng, 2)
    for turn in range(4 * count):
        cell = (first_cell + turn) % count
        if blocks.kinds[cell] != NO_BLOCK:
            length = blocks.tally[0].stride * fraction(rng)
            _spread(blocks, cell, (first_side + way * (turn // count) + cell) % 4, length)
    for index in range(len(blocks.cells)):
        _note_strain(board, index)


@inner
def _give_up(blocks: Blocks, cell: int) -> None:
    """All floor but that of its own aisles."""
    sides, cores = blocks.sides[cell], blocks.cores[cell]
    for side in range(4):
        sides[side] = cores[side] if cores[0] > -np.inf else sides[side] if side < 2 else -sides[side - 2]


@inner
def begin_blocks(board: Board, rng: Rng) -> None:
    """The blocks that are given may cover what they must not. An endless one becomes the box round its machines."""
    blocks = board.blocks
    if not blocks.tally[0].in_use:
        return
    find_boxes(board)
    for cell in range(len(blocks.first) - 2):
        if blocks.kinds[cell] == NO_BLOCK:
            continue
        _shrink(blocks, cell)
        for side in range(4):
            blocks.sides[cell, side] = max(blocks.sides[cell, side], blocks.cores[cell, side])
        for other in range(cell):
            has_grown = blocks.kinds[other] != NO_BLOCK and max(blocks.cores[cell, 0], blocks.cores[other, 0]) > -np.inf
            for loser, winner in ((cell, other), (other, cell)):
                if has_grown and _overlap(blocks, cell, other, -1) and not _cut_back(blocks, loser, winner):
                    _give_up(blocks, loser)
        if not _make_lawful(blocks, cell):
            _give_up(blocks, cell)
    _share_out(board, rng)


@inner
def _change_cell(blocks: Blocks, rng: Rng, index: int, temperature: float) -> None:
    """Try to let a body join the nearest other cell. That is the only cure for one that is pinned."""
    here, there, least = blocks.cells[index], -1, np.inf
    for cell in range(len(blocks.first) - 2):
        if cell != here and blocks.kinds[cell] != NO_BLOCK and _overhang(blocks, index, cell) < least:
            there, least = cell, _overhang(blocks, index, cell)
    if there < 0:
        return
    other = blocks.members[blocks.first[there] + below(rng, blocks.first[there + 1] - blocks.first[there])]
    for rank in range(blocks.first[there], blocks.first[there + 1] * below(rng, 2)):
        twin = blocks.members[rank]
        other = twin if blocks.alike[twin] == blocks.alike[index] and not blocks.is_held[twin] else other
    if may_exchange(blocks, index, other):
        # The other can go where this one cannot, unless it is held too.
        added = least + _overhang(blocks, other, here) * (blocks.is_held[other] or not blocks.is_held[index])
        if accepts(rng, added - _overhang(blocks, index, here) - _overhang(blocks, other, there), temperature):
            _exchange_cells(blocks, index, other)


@inner
def _follow(blocks: Blocks, rng: Rng, index: int, temperature: float) -> None:
    """Try to let a block grow to a body that hangs over it, jump to that one, or take in all. It pushes others back."""
    sides, cell, count = blocks.sides, blocks.cells[index], len(blocks.first) - 2
    draw = below(rng, 6)
    for other in range(count):
        for side in range(4):
            blocks.before[other, side] = sides[other, side]
    added = -_strain_of(blocks, cell)
    for side in range(4):
        sides[cell, side] = max(blocks.boxes[index, side], sides[cell, side] if draw > 1 else blocks.cores[cell, side])
        for rank in range(blocks.first[cell], blocks.first[cell + 1] if draw == 1 else 0):
            sides[cell, side] = max(sides[cell, side], blocks.boxes[blocks.members[rank], side])
    lawful = _make_lawful(blocks, cell)
    added += _strain_of(blocks, cell)
    for other in range(count):
        if lawful and other != cell and blocks.kinds[other] != NO_BLOCK and _overlap(blocks, cell, other, -1):
            added -= _strain_of(blocks, other)
            lawful = _cut_back(blocks, other, cell)
            added += _strain_of(blocks, other)
    if not (lawful and accepts(rng, added, temperature)):
        for other in range(count):
            for side in range(4):
                sides[other, side] = blocks.before[other, side]


@inlined
def move_borders(board: Board, rng: Rng, temperature: float) -> None:
    """`temperature` is in lengths of overhang."""
    for index in range(len(board.blocks.cells)):
        if board.blocks.strain[index] > 0.0 and below(rng, 2) == 0:
            if below(rng, 4) == 0:
                _change_cell(board.blocks, rng, index, temperature)
            else:
                _follow(board.blocks, rng, index, temperature)
    _share_out(board, rng)
