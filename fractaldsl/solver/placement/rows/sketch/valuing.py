"""What a sketch is worth: the frontage that each block gets, and the trips that this would take."""

import numpy as np

from fractaldsl.solver.jit.compiled import inner
from fractaldsl.solver.placement.rows.kernel.board import ONE_AISLE
from fractaldsl.solver.placement.rows.sketch.tables import (
    AT_A_MAIN,
    COST,
    FIRST_SAMPLE,
    SAMPLES,
    Line,
    Sketch,
    Stand,
)


@inner
def is_free(sketch: Sketch, mask: int, axis: int, low: float, high: float, near: float, far: float) -> bool:
    """Of the rectangle from `low` to `high` along an axis, and from `near` to `far` across it."""
    measures, sums = sketch.measures[0], sketch.rasters
    west, east, south, north = (low, high, near, far) if axis == 0 else (near, far, low, high)
    left = int((west - measures.west) / measures.grain + 0.5)
    right = max(int((east - measures.west) / measures.grain + 0.5), left + 1)
    bottom = int((south - measures.south) / measures.grain + 0.5)
    top = max(int((north - measures.south) / measures.grain + 0.5), bottom + 1)
    if min(left, bottom) < 0 or right >= sketch.masks[-1] or top >= sums.shape[1]:
        return False
    left, right = mask + left, mask + right
    return bool(sums[right, top] + sums[left, bottom] == sums[left, top] + sums[right, bottom])


@inner
def crosses(one: Line, other: Line) -> bool:
    meet = one.axis != other.axis and one.low <= other.level <= one.high and other.low <= one.level <= other.high
    return meet and not (one.is_cells and other.is_cells)


@inner
def half_of(sketch: Sketch, line: Line) -> float:
    half: float = (sketch.measures[0].cell_width if line.is_cells else sketch.measures[0].width) / 2
    return half


@inner
def _setback(sketch: Sketch, line: Line) -> float:
    """From its centre line to the machines."""
    return half_of(sketch, line) + (0.0 if line.is_cells else sketch.measures[0].margin)


@inner
def _join(sketch: Sketch) -> int:
    """Find the junctions and the ways between them. Returns their number, or 0 if there are too many."""
    lines, junctions, measures = sketch.lines, sketch.junctions, sketch.measures[0]
    count = docks = len(sketch.trips) - len(sketch.blocks)
    for dock in range(docks):
        junctions[dock, 2], least = -1, 0.6 * measures.width
        for one in range(measures.lines):
            line = lines[one]
            along, across = junctions[dock, line.axis], junctions[dock, 1 - line.axis]
            away = max(line.low - along, along - line.high, abs(across - line.level))
            if away < least and not line.is_cells:
                junctions[dock, 2], least = one, away
    for one in range(measures.lines):
        line, before = lines[one], count
        for other in range(one, measures.lines):
            # A line gets a junction with itself too, in case it has no other.
            if crosses(line, lines[other]) or (count == before and not line.is_cells):
                if count == len(junctions):
                    return 0
                junctions[count, line.axis] = lines[other].level if other != one else line.low
                junctions[count, 1 - line.axis], junctions[count, 2], junctions[count, 3] = line.level, one, other
                count += 1
    between = sketch.between[measures.first_junction :]
    for one in range(count):
        for other in range(count):
            way = abs(junctions[one, 0] - junctions[other, 0]) + abs(junctions[one, 1] - junctions[other, 1])
            is_joined = one == other
            for pair in range(4):
                shared = junctions[one, 2 + pair // 2]
                is_joined |= 0 <= shared == junctions[other, 2 + pair % 2] and not lines[int(shared)].is_cells
            # A main aisle that is missing can be laid later, but not through cells that have aisles of their own.
            missing = 3 * way + 8 * measures.pitch + measures.far * (measures.cells > 0)
            between[one, other] = way if is_joined else missing
    for via in range(count):
        for one in range(count):
            way = between[one, via]
            for other in range(count):
                between[one, other] = min(between[one, other], way + between[via, other])
    return count


@inner
def leave_room(sketch: Sketch, stand: Stand, line: Line) -> None:
    """Where the rows of two aisles want the same corner, that of the longer has it, or that of a cell's."""
    measures, way = sketch.measures[0], 1 if stand.side > 1 else -1
    stand.gap = stand.room = np.inf
    for number in range(measures.lines):
        other = sketch.lines[number]
        half = _setback(sketch, other)
        if other.is_cells > line.is_cells:  # it is laid only within cells
            continue
        if other.axis == line.axis:
            gap = way * other.level - half - stand.front
            if gap > -half and other.low < stand.along < other.high:
                stand.gap = min(stand.gap, gap)
        elif max(way * other.low, way * other.high) > stand.front:
            is_longer = other.high - other.low + 1e-6 * other.axis > line.high - line.low + 1e-6 * line.axis
            is_longer = is_longer and other.is_cells == line.is_cells
            if abs(stand.along - other.level) < half + is_longer * (measures.depth + measures.clearance / 2):
                stand.room = min(stand.room, min(way * other.low, way * other.high) - stand.front)
    stand.room = min(stand.room, stand.gap)
    shared = (stand.gap - measures.clearance) / 2
    stand.shared = min(stand.room, shared) if shared >= sketch.depths[0] else stand.room * (way > 0)


@inner
def lay_rows(sketch: Sketch) -> bool:
    """Cut both edges of each line into stands. False if the tables are too small for them."""
    measures, junctions, count = sketch.measures[0], sketch.junctions, _join(sketch)
    step, measures.stands = measures.pitch / 3, 0
    for row in range(2 * measures.lines * (count > 0)):
        line, way = sketch.lines[row // 2], 2 * (row % 2) - 1
        edge, first = line.level + way * _setback(sketch, line), measures.stands
        for place in range(round(line.low / step), round(line.high / step)):
            if measures.stands == len(sketch.stands) // 2:
                return False
            stand = sketch.stands[measures.first_stand + measures.stands]
            stand.axis, stand.side, stand.line, stand.classes = line.axis, 2 - line.axis + way, row // 2, 0
            stand.along, stand.length, stand.front = (place + 0.5) * step, step, way * edge
            stand.is_cells = line.is_cells
            for kind in range(len(sketch.depths)):
                back = edge + way * sketch.depths[kind]
                near, far = min(edge, back), max(edge, back)
                if is_free(sketch, sketch.masks[kind], line.axis, place * step, (place + 1) * step, near, far):
                    stand.classes |= 1 << kind
            if stand.classes:
                leave_room(sketch, stand, line)
            if not stand.classes or stand.room < sketch.depths[0]:
                continue
            stand.down = stand.up = np.inf
            stand.low_junction = stand.high_junction = 0
            for junction in range(count):
                if row // 2 in (junctions[junction, 2], junctions[junction, 3]):
                    run = junctions[junction, line.axis] - stand.along
                    if 0 <= run < stand.up:
                        stand.high_junction, stand.up = junction, run
                    elif 0 < -run < stand.down:
                        stand.low_junction, stand.down = junction, -run
            nearest = stand.low_junction if stand.down < stand.up else stand.high_junction
            is_joined = sketch.between[measures.first_junction, nearest] < measures.far
            measures.stands += measures.cells == 0 or (is_joined and min(stand.down, stand.up) < np.inf)
        for number in range(first, measures.stands):
            sketch.stands[measures.first_stand + number].behind = measures.stands - 1 - number
    return count > 0 or measures.lines == 0


@inner
def _short_of_the_mains(sketch: Sketch, block: int, stand: Stand) -> tuple[float, float]:
    """By how much the block stops before each mouth of a cell's aisle, in mean frontages. One is too much."""
    sides, measures = sketch.blocks[block], sketch.measures[0]
    edge, scale = measures.width / 2 + measures.margin, stand.is_cells / measures.pitch
    down = min(stand.down, measures.far) - edge - stand.along - sides[stand.axis]
    up = min(stand.up, measures.far) - edge + stand.along - sides[2 + stand.axis]
    return max(down * scale, 0.0), max(up * scale, 0.0)


@inner
def _ways_out(stand: Stand, sample: float) -> tuple[float, float]:
    """To the two junctions. A cell's aisle is a dead end where its block does not reach the main aisle."""
    closed = int(4 * sample) & 3
    return np.inf if closed & 1 else stand.down, np.inf if closed & 2 else stand.up


@inner
def _to_junction(sketch: Sketch, sample: float, junction: int) -> float:
    stand = sketch.stands[int(sample)]
    ways, (down, up) = sketch.between[sketch.measures[0].first_junction + junction], _ways_out(stand, sample)
    way: float = min(down + ways[stand.low_junction], up + ways[stand.high_junction])
    return way


@inner
def _distance(sketch: Sketch, one: float, other: float, is_within: bool) -> float:
    """Between two samples."""
    if min(one, other) < 0:
        return sketch.measures[0].far
    source, target = sketch.stands[int(one)], sketch.stands[int(other)]
    if source.line == target.line and (is_within or not source.is_cells):
        return abs(source.along - target.along)
    down, up = _ways_out(target, other)
    return min(
        _to_junction(sketch, one, target.low_junction) + down, _to_junction(sketch, one, target.high_junction) + up
    )


@inner
def travel_to_others(sketch: Sketch, block: int) -> float:
    blocks, total = sketch.blocks, 0.0
    for other in range(len(blocks)):
        for sample in range(FIRST_SAMPLE, FIRST_SAMPLE + 2 * (other != block and sketch.trips[block, other] > 0)):
            way = _distance(sketch, blocks[block, sample], blocks[other, sample], False)
            total += sketch.trips[block, other] / 2 * way
    return total


@inner
def _mains_within(sketch: Sketch, block: int) -> float:
    """How far the main aisles reach into a cell that has aisles of its own."""
    sides, total = sketch.blocks[block], 0.0
    for number in range(sketch.measures[0].lines * (block < sketch.measures[0].cells)):
        line = sketch.lines[number]
        across = min(sides[1 - line.axis] + line.level, sides[3 - line.axis] - line.level)
        total += max(min(across, sides[line.axis] + line.high, sides[2 + line.axis] - line.low), 0) * (
            not line.is_cells
        )
    return total


@inner
def _second_aisles(sketch: Sketch, block: int) -> int:
    """Those that run through it beside another."""
    sides, found, along_x, along_y = sketch.blocks[block], 0, np.nan, np.nan
    for number in range(sketch.measures[0].lines * (sketch.kinds[block] == ONE_AISLE and not sketch.measures[0].cells)):
        line = sketch.lines[number]
        axis = line.axis
        if -sides[1 - axis] < line.level < sides[3 - axis] and -sides[axis] < line.high and line.low < sides[2 + axis]:
            found += abs(line.level - (along_y if axis else along_x)) > 0.01 * sketch.measures[0].width
            along_x, along_y = (along_x, line.level) if axis else (line.level, along_y)
    return found


@inner
def value_block(sketch: Sketch, block: int) -> None:
    """Note its own cost: the frontage that it lacks, and its trips within it and to the docks."""
    measures, sides, needs = sketch.measures[0], sketch.blocks[block], sketch.needs[block]
    found, lengths, have, samples = sketch.scratch[0], sketch.scratch[1], sketch.scratch[2], sketch.scratch[3]
    progress = sketch.scratch[4]
    count, total, last, waste = 0, 0.0, np.inf, 0.0
    have[: len(needs)] = 0.0
    number = measures.first_stand - 1
    while number + 1 < measures.first_stand + measures.stands:
        number += 1
        stand = sketch.stands[number]
        reach, half = sides[stand.side] - stand.front, stand.length / 2
        inside = min(stand.along + half, sides[2 + stand.axis]) + min(half - stand.along, sides[stand.axis])
        is_past = stand.along - half > sides[2 + stand.axis]
        before = stand.front + sides[stand.side ^ 2] - stand.is_cells * measures.cell_width
        if reach <= 0 or before < -1e-6 * measures.width or is_past or (stand.is_cells and block >= measures.cells):
            number += stand.behind
            continue
        depth = min(reach - measures.clearance / 2, stand.room) if reach < stand.gap else stand.shared
        down = up = 0.0
        if inside > 0 and block < measures.cells:
            down, up = _short_of_the_mains(sketch, block, stand)
            inside *= 1 - min(down, up) if stand.is_cells else AT_A_MAIN
        if inside > 0 and depth >= sketch.depths[0]:
            # Each stretch of row ends in a piece that is too short for a machine.
            waste, last = waste if abs(stand.along - last) < 3 * half else measures.waste, stand.along
            usable, waste = max(inside - waste, 0.1 * inside), max(waste - inside, 0.0)
            for kind in range(len(needs)):
                have[kind] += usable * (stand.classes >> kind & 1) * (depth >= sketch.depths[kind])
            total += inside
            found[count], lengths[count] = number + (down >= 1) / 4 + (up >= 1) / 2, total
            count += 1
    lacking = needs[0] * 0.25 * _second_aisles(sketch, block) + 6 * _mains_within(sketch, block)
    for kind in range(len(needs)):
        lacking += sketch.weights[kind] * max(needs[kind] - have[kind], 0.0)
    for pin in sketch.pins:
        for side in range(4 * (pin[4] == block)):
            lacking += 2 * max(pin[side] - sides[side], 0.0)
    cost, rank = measures.lack * lacking, 0
    for sample in range(SAMPLES):
        while rank + 1 < count and lengths[rank] < total * (sample + 0.5) / SAMPLES:
            rank += 1
        samples[sample] = found[rank] if count else -1
        progress[sample] = 0.0
        for dock in range(len(sketch.drift)):
            way = _to_junction(sketch, found[rank], dock) if count else measures.far
            cost += sketch.trips[block, len(sketch.blocks) + dock] / SAMPLES * way
            progress[sample] += sketch.drift[dock] * way
        for other in range(sample):
            # The way from dock to dock is counted already, so a trip is cheaper as far as it leads along that.
            way = _distance(sketch, samples[sample], samples[other], True) - abs(progress[sample] - progress[other])
            cost += sketch.trips[block, block] / SAMPLES**2 * way
    sides[COST], sides[FIRST_SAMPLE], sides[FIRST_SAMPLE + 1] = cost, samples[SAMPLES // 6], samples[-1 - SAMPLES // 6]


@inner
def value_of(sketch: Sketch) -> float:
    total: float = sketch.measures[0].aisle * sketch.measures[0].lines
    for block in range(len(sketch.blocks)):
        value_block(sketch, block)
    for block in range(len(sketch.blocks)):
        total += sketch.blocks[block, COST] + travel_to_others(sketch, block) / 2
    return total
