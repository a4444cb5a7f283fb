"""Collisions that pushing along a row cannot see: with other rows, and with machines that stand on none."""

from fractaldsl.solver.jit.compiled import inner
from fractaldsl.solver.placement.rows.kernel.board import HOME, SLOP, Board, HomeBox, Item, RowEdge
from fractaldsl.solver.placement.rows.kernel.edits import at_home

Box = tuple[float, float, float, float, float, float, float]
"""The centre, the direction of the front, half the width, half the depth, the clearance."""


@inner
def _box_on(row: RowEdge, item: Item, tick: float) -> Box:
    along, back = item.offset * tick, (item.depth - item.pull * row.pulls) / 2
    x, y = row.x + row.ux * along + row.nx * back, row.y + row.uy * along + row.ny * back
    return x, y, row.ux, row.uy, item.half * tick, back, item.clearance * tick


@inner
def _box_of(box: HomeBox) -> Box:
    return box.x, box.y, box.ux, box.uy, box.half_width, box.half_depth, box.clearance


@inner
def _too_near(one: Box, other: Box, tick: float) -> bool:
    """Whether no side of either rectangle has the other a clearance beyond it."""
    x, y, ux, uy, width, depth, clearance = one
    other_x, other_y, vx, vy, other_width, other_depth, other_clearance = other
    dx, dy, cosine, sine = other_x - x, other_y - y, abs(ux * vx + uy * vy), abs(ux * vy - uy * vx)
    gap = max(
        abs(dx * ux + dy * uy) - width - other_width * cosine - other_depth * sine,
        abs(dy * ux - dx * uy) - depth - other_width * sine - other_depth * cosine,
        abs(dx * vx + dy * vy) - other_width - width * cosine - depth * sine,
        abs(dy * vx - dx * vy) - other_depth - width * sine - depth * cosine,
    )
    return gap < (max(clearance, other_clearance) if min(clearance, other_clearance) >= 0 else 0.0) - SLOP * tick


@inner
def _halo(box: Box, row: RowEdge, item: Item) -> Box:
    """The item's box on that row, grown by its spaces. Any may touch it."""
    x, y, ux, uy, width, depth, _ = box
    aside, back = (item.halo_right - item.halo_left) / 2 * (1 - 2 * (item.row & 1)), item.halo_back / 2
    x, y = x + ux * aside + row.nx * back, y + uy * aside + row.ny * back
    return x, y, ux, uy, width + (item.halo_left + item.halo_right) / 2, depth + back, -1.0


@inner
def claimed_box(board: Board, item: Item) -> Box:
    """Of an item on a row, with its spaces."""
    row = board.rows[item.row]
    return _halo(_box_on(row, item, board.tally[0].tick), row, item)


@inner
def _meets(board: Board, item: Item, box: Box, shared: int) -> bool:
    """Whether an item on a row comes too near a box, or has one in its spaces that is not to be shared."""
    row, tick = board.rows[item.row], board.tally[0].tick
    mine = _box_on(row, item, tick)
    return _too_near(mine, box, tick) or (
        item.spaced != 0 and not shared and _too_near(_halo(mine, row, item), box, tick)
    )


@inner
def colliding(board: Board) -> int:
    """A touched item that comes too near another, or -1. Two that are both at home never count."""
    items, rows, tally = board.items, board.rows, board.tally[0]
    for entry in range(tally.items):
        index: int = items[entry].journal
        item = items[index]
        if item.row == HOME and item.was_row != HOME:
            for box in board.boxes:
                if box.owner == index:
                    for other in items:
                        away = other.row >= 0 and not at_home(other, other.row, other.offset)
                        if away and _meets(board, other, _box_of(box), box.shared):
                            return index
        if item.row < 0:
            continue
        row, home = rows[item.row], at_home(item, item.row, item.offset)
        mine = _box_on(row, item, tally.tick)
        for number in range(row.first_rival, row.last_rival):
            rival = board.rivals[number]
            if rival.low < item.offset + item.half and item.offset - item.half < rival.high:
                for rank in range(rows[rival.row].count):
                    other = items[board.order[rival.row, rank]]
                    if home and at_home(other, other.row, other.offset):
                        continue
                    theirs = _box_on(rows[rival.row], other, tally.tick)
                    if _too_near(mine, theirs, tally.tick):
                        return index
                    if (item.spaced or other.spaced) and (
                        _meets(board, item, theirs, 0) or _meets(board, other, mine, 0)
                    ):
                        return index
        for number in range(0 if home else len(board.boxes)):
            box = board.boxes[number]
            if items[box.owner].row == HOME and _meets(board, item, _box_of(box), box.shared):
                return index
    return -1
