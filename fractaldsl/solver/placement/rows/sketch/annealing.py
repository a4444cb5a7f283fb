"""The search for a good sketch: blocks grow, move and push each other back, and aisles shift, come and go."""

import numpy as np

from fractaldsl.solver.arrays import Floats, Ints, Matrix
from fractaldsl.solver.jit.compiled import inner, lean_kernel
from fractaldsl.solver.jit.random_numbers import Rng, accepts, below, fraction
from fractaldsl.solver.jit.records import Table
from fractaldsl.solver.jit.reference import by_reference
from fractaldsl.solver.placement.rows.kernel.board import FIXED
from fractaldsl.solver.placement.rows.sketch.tables import COST, Line, Sketch
from fractaldsl.solver.placement.rows.sketch.valuing import (
    half_of,
    is_free,
    lay_rows,
    leave_room,
    travel_to_others,
    value_block,
    value_of,
)


@inner
def _some_length(sketch: Sketch, rng: Rng) -> float:
    """Either way, from a few centimetres to a few machines."""
    return (2 * fraction(rng) - 1) * sketch.measures[0].pitch * (1 << below(rng, 7)) / 16


@inner
def _clear(sketch: Sketch, block: int, gives_way: bool) -> None:
    """Of two blocks that overlap, one is cut back on the side where it loses least."""
    blocks = sketch.blocks
    for side in range(4):
        blocks[block, side] = max(min(blocks[block, side], sketch.limits[side]), -sketch.limits[side ^ 2])
    for other in range(len(blocks)):
        loser, winner = (block, other) if gives_way or sketch.kinds[other] == FIXED else (other, block)
        least, best = np.inf if other != block else 0.0, 0
        for side in range(4):
            overlap = blocks[loser, side] + blocks[winner, side ^ 2]
            share = overlap / (blocks[loser, side] + blocks[loser, side ^ 2] + 1e-9)
            least, best = (share, side) if share < least else (least, best)
        if least > 0:
            blocks[loser, best] = max(-blocks[winner, best ^ 2], -blocks[loser, best ^ 2])


@inner
def _seat(sketch: Sketch, rng: Rng, block: int) -> None:
    """As a bay on both sides of an aisle, or as one row."""
    measures, sides = sketch.measures[0], sketch.blocks[block]
    stand = sketch.stands[measures.first_stand + below(rng, measures.stands)]
    is_bay = stand.is_cells > 0 if measures.cells else below(rng, 8) > 0
    width = measures.cell_width if stand.is_cells else measures.width
    depth = measures.clearance / 2 + 1e-6 * measures.depth
    for kind in range(len(sketch.depths)):
        depth = max(depth, sketch.depths[kind] * (sketch.needs[block, kind] > 0) + 0.51 * measures.clearance)
    bays = 1 + below(rng, 2) * below(rng, 3) if stand.is_cells else 1
    sides[stand.side] = stand.front + depth + (bays - 1) * (width + 2 * depth)
    sides[stand.side ^ 2] = is_bay * (width + depth) - stand.front
    length = sketch.needs[block, 0] / (1 + is_bay) / bays * (1 + 0.2 * fraction(rng) ** 2)
    side = stand.axis + 2 * (stand.up < stand.down if stand.is_cells else below(rng, 2) > 0)
    # One end is near the stand or at a crossing, and then gives way to a block that is there.
    end, run = (stand.along, stand.up) if side > 1 else (-stand.along, stand.down)
    run = run - measures.margin if stand.is_cells else min(run, length)
    sides[side] = end + (run - measures.width / 2) * (stand.is_cells or below(rng, 2))
    gives_way = below(rng, 3) > 0
    for _ in range(2):
        sides[side ^ 2] = length - sides[side]
        _clear(sketch, block, gives_way)


@inner
def _change_a_block(sketch: Sketch, rng: Rng, block: int) -> None:
    blocks, draw, other = sketch.blocks, below(rng, 20), below(rng, len(sketch.blocks))
    if draw < 15:
        side, length = below(rng, 4), _some_length(sketch, rng)
        blocks[block, side] = max(blocks[block, side] + length, -blocks[block, side ^ 2])
        if draw < 8:  # the whole block moves, or it makes up for this on another side
            side = side ^ 2 if draw < 5 else below(rng, 4)
            blocks[block, side] = max(blocks[block, side] - length, -blocks[block, side ^ 2])
        _clear(sketch, block, False)
    elif draw < 18 and sketch.measures[0].stands:
        _seat(sketch, rng, block)
    elif sketch.kinds[other] != FIXED:
        for side in range(4):
            blocks[block, side], blocks[other, side] = blocks[other, side], blocks[block, side]


@inner
def _is_lawful(sketch: Sketch, number: int) -> bool:
    """Whether a line lies on the floor, and makes no jog."""
    measures, line = sketch.measures[0], sketch.lines[number]
    for other in range(measures.lines):
        rival = sketch.lines[other]
        room, reach = measures.jog, measures.width
        if line.is_cells or rival.is_cells:
            room, reach = half_of(sketch, line) + half_of(sketch, rival) + measures.depth, -1.01 * measures.width
        is_beside = other != number and rival.axis == line.axis and abs(rival.level - line.level) < room
        is_given = line.is_fixed and rival.is_fixed and min(line.last, rival.last) > max(line.first, rival.first)
        if is_beside and not is_given and min(line.high, rival.high) > max(line.low, rival.low) - reach:
            return False
    near, far = line.level - half_of(sketch, line), line.level + half_of(sketch, line)
    if line.is_fixed:
        is_clear = line.low == line.first or is_free(sketch, 0, line.axis, line.low, line.first, near, far)
        return is_clear and (line.high == line.last or is_free(sketch, 0, line.axis, line.last, line.high, near, far))
    return line.high - line.low > measures.width and is_free(sketch, 0, line.axis, line.low, line.high, near, far)


@inner
def _move_end(line: Line, way: int, end: float) -> None:
    if way > 0:
        line.high = max(end, line.last) if line.is_fixed else end
    else:
        line.low = min(end, line.first) if line.is_fixed else end


@inner
def _run_on(sketch: Sketch, rng: Rng, line: Line, way: int) -> None:
    """To an aisle across it, or to the wall."""
    measures, end = sketch.measures[0], line.high if way > 0 else line.low
    half, step = half_of(sketch, line), 16 * measures.grain
    while step >= measures.grain:
        low, high = min(end, end + way * step), max(end, end + way * step)
        if is_free(sketch, 0, line.axis, low, high, line.level - half, line.level + half):
            end += way * step
        else:
            step /= 4
    for number in range(sketch.measures[0].lines):
        other = sketch.lines[number]
        is_ahead = way * (line.high if way > 0 else line.low) < way * other.level < way * end - half
        if other.axis != line.axis and other.low <= line.level <= other.high and is_ahead and below(rng, 3) > 0:
            end = other.level + way * half
    _move_end(line, way, end)


@inner
def _shift(sketch: Sketch, rng: Rng, line: Line) -> bool:
    """The lines that end at it follow, and perhaps the blocks that it runs through."""
    by, axis, is_lawful = _some_length(sketch, rng), line.axis, not line.is_fixed
    for block in range(len(sketch.blocks) * below(rng, 2)):
        sides = sketch.blocks[block]
        is_through = -sides[1 - axis] < line.level < sides[3 - axis]
        if is_through and -sides[axis] < line.high and line.low < sides[2 + axis] and sketch.kinds[block] != FIXED:
            sides[1 - axis], sides[3 - axis] = sides[1 - axis] - by, sides[3 - axis] + by
            _clear(sketch, block, False)
    for number in range(sketch.measures[0].lines):
        other = sketch.lines[number]
        for way in (-1, 1):
            end = other.high if way > 0 else other.low
            if (
                other.axis != axis
                and line.low <= other.level <= line.high
                and abs(end - line.level) < 0.6 * sketch.measures[0].width
            ):
                _move_end(other, way, end + by)
                is_lawful = is_lawful and _is_lawful(sketch, number)
    line.level += by
    return is_lawful


@inner
def _change_a_line(sketch: Sketch, rng: Rng) -> bool:
    measures, lines, draw = sketch.measures[0], sketch.lines, below(rng, 20)
    number, way = below(rng, measures.lines), 2 * below(rng, 2) - 1
    line = lines[number]
    if measures.has_its_mains and line.is_fixed:
        draw = 19
    if draw < 7 and measures.lines:
        return _shift(sketch, rng, line) and _is_lawful(sketch, number)
    if draw == 7 and measures.cells and measures.lines and not (line.is_fixed or measures.has_its_mains):
        line.is_cells = 1 - line.is_cells
    elif draw < 10 and measures.lines:
        _run_on(sketch, rng, line, way)
    elif draw < 13 and measures.lines:
        _move_end(line, way, (line.high if way > 0 else line.low) + 2 * _some_length(sketch, rng))
    else:
        if draw < 17 and measures.lines and not line.is_fixed:
            measures.lines -= 1
            lines[number] = lines[measures.lines]
            if draw < 15:
                return True
        if measures.lines == len(lines):
            return False
        # A new line starts in or near a block.
        sides, number = sketch.blocks[below(rng, len(sketch.blocks))], measures.lines
        line, axis, reach = lines[number], below(rng, 2), measures.width + 3 * measures.depth
        line.level = fraction(rng) * (sides[1 - axis] + sides[3 - axis] + 2 * reach) - sides[1 - axis] - reach
        line.low = line.high = fraction(rng) * (sides[axis] + sides[2 + axis] + 2 * reach) - sides[axis] - reach
        line.axis, line.is_fixed, measures.lines = axis, 0, number + 1
        line.is_cells = measures.cells > 0 and (measures.has_its_mains or below(rng, 3) > 0)
        _run_on(sketch, rng, line, -1)
        _run_on(sketch, rng, line, 1)
    return _is_lawful(sketch, number)


@inner
def _copy(source: Matrix[Floats], target: Matrix[Floats]) -> None:
    for row in range(len(source)):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@inner
def _try_a_line(sketch: Sketch, rng: Rng, earlier: Table[Line], most: float) -> float:
    """The new value if it is below `most`. Otherwise infinity, with the lines and the stands as they were."""
    measures, value = sketch.measures[0], np.inf
    lines, stands = measures.lines, measures.stands
    for number in range(lines):
        earlier[number] = sketch.lines[number]
    for is_undone in (False, True):
        measures.first_stand = len(sketch.stands) // 2 - measures.first_stand
        measures.first_junction = len(sketch.between) // 2 - measures.first_junction
        if not is_undone and _change_a_line(sketch, rng) and lay_rows(sketch):
            block = below(rng, len(sketch.blocks))
            if measures.lines > lines and measures.stands and sketch.kinds[block] != FIXED and below(rng, 2) == 0:
                _seat(sketch, rng, block)
            value = value_of(sketch)
            if value < most:
                return value
    measures.lines, measures.stands = lines, stands
    for number in range(lines):
        sketch.lines[number] = earlier[number]
    return np.inf


@lean_kernel
def improve(
    sketch: Sketch, earlier: Table[Line], before: Matrix[Floats], schedule: Floats, rng: Rng, halt: Ints
) -> float:
    """`schedule` is the moves, the first and the last temperature, and the share of moves that change a line.

    If that is negative the stands are given, perhaps without their room. `earlier` and `before` are scratch.
    Returns the value.
    """
    sketch = by_reference(sketch)
    blocks, moves, of_lines = sketch.blocks, int(schedule[0]), schedule[3]
    if of_lines >= 0 and not lay_rows(sketch):
        return np.inf
    for number in range(sketch.measures[0].stands * (of_lines < 0)):
        stand = sketch.stands[number]
        if stand.gap == 0:
            leave_room(sketch, stand, sketch.lines[stand.line])
    value = value_of(sketch)
    for move in range(moves):
        if halt[0] and move > 300 * len(blocks):
            break
        temperature, block = schedule[1] * (schedule[2] / schedule[1]) ** (move / moves), below(rng, len(blocks))
        _copy(blocks, before)
        if fraction(rng) < of_lines:
            tried = _try_a_line(sketch, rng, earlier, value - temperature * np.log(1 - fraction(rng)))
        elif len(sketch.pins) and below(rng, 30) == 0:
            pin = sketch.pins[below(rng, len(sketch.pins))]
            owner, pin[4] = pin[4], block if block < pin[5] else pin[4]
            tried = value_of(sketch)
            if not accepts(rng, tried - value, temperature):
                tried, pin[4] = np.inf, owner
        else:
            tried = value
            if sketch.kinds[block] != FIXED:
                _change_a_block(sketch, rng, block)
            for other in range(len(blocks)):
                has_changed = False
                for side in range(4):
                    has_changed |= blocks[other, side] != before[other, side]
                if has_changed:
                    tried -= blocks[other, COST] + travel_to_others(sketch, other)
                    value_block(sketch, other)
                    tried += blocks[other, COST] + travel_to_others(sketch, other)
            tried = tried if accepts(rng, tried - value, temperature) else np.inf
        if tried < np.inf:
            value = tried
        else:
            _copy(before, blocks)
    return value
