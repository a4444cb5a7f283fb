"""Sketches for a hall that has its aisles, and the way from any sketch to places on the rows."""

from collections.abc import Iterator, Sequence

import numpy as np

from fractaldsl.model.units import name_key
from fractaldsl.solver.arrays import Flags, Floats, Ints
from fractaldsl.solver.jit.records import table
from fractaldsl.solver.placement.rows.ground import Ground
from fractaldsl.solver.placement.rows.kernel.board import FIXED, OUT
from fractaldsl.solver.placement.rows.sketch.groups import Groups, annealed
from fractaldsl.solver.placement.rows.sketch.tables import Line, Sketch, Stand
from fractaldsl.solver.placement.rows.tuning import SKETCH


def blocks_in(ground: Ground, groups: Groups, seed: int) -> Floats:
    """A block for each group."""
    frontage, frame, docks = ground.frontage, ground.frame, len(ground.frontage.docks)
    rows, offsets, fits = _points_for(ground, [each.body for each in groups.classes])
    origin, along, away = frontage.edges[rows].swapaxes(0, 1)
    fronts, backs = frame.locals(origin + offsets[:, None] * along), frame.locals(away + frame.origin)
    each, across = np.arange(len(rows)), np.abs(backs).argmax(axis=1)
    way, stands = np.sign(backs[each, across]), table(Stand, len(rows))
    stands["axis"], stands["side"], stands["line"] = 1 - across, across + 1 + way, rows // 2
    stands["along"], stands["front"] = fronts[each, 1 - across], way * fronts[each, across]
    stands["length"], stands["classes"] = ground.pitch / 3, (1 << np.arange(len(fits))) @ fits
    is_square = np.abs(backs).min(axis=1) < 1e-6
    # The kernel works out those that are 0, which it can only do for square aisles.
    stands["gap"] = stands["room"] = 0.0 if is_square.all() else np.inf
    stands["behind"] = (
        (np.searchsorted(rows, rows, "right") - 1 - each)
        * is_square
        * (frame.locals(along + frame.origin).sum(axis=1) > 0)
    )
    between, cuts = ground.junctions_round(rows, offsets)
    stands["low_junction"], stands["high_junction"] = docks + cuts["low_junction"], docks + cuts["high_junction"]
    stands["down"], stands["up"] = offsets - cuts["low"], cuts["high"] - offsets
    ends = frame.locals([[line.point(0.0), line.point(line.length)] for line in frontage.lines])
    axes = np.ptp(ends, axis=1).argmax(axis=1).tolist()
    lines = [(axis, 1, 0, own[0, 1 - axis], *sorted(own[:, axis]), 0, 0) for axis, own in zip(axes, ends, strict=True)]
    bounds = np.reshape(frame.turned(frontage.floor).bounds, (2, 2))
    sketch = groups.blank(frame, bounds, 2 * frontage.lines[0].half_width, float(np.mean(SKETCH.spare)))
    sketch.measures["lines"], sketch.measures["stands"] = len(lines), len(stands)
    sketch = sketch._replace(lines=table(Line, lines), stands=stands, between=between)
    sketch = sketch._replace(pins=np.vstack([sketch.pins, *_own_aisles(ground)]))

    def improved(start: Sketch, moves: float, hot: float) -> float:
        return annealed(start, moves, hot, -1.0, seed, np.zeros(1, np.int64))

    value = improved(sketch, SKETCH.moves / 2, SKETCH.hot)
    # Blocks that grow from nothing seldom fill a large floor without gaps.
    strips = [sketch._replace(blocks=_in_strips(sketch, aisles, seed)) for aisles in SKETCH.aisles_in_a_strip]
    tiled = min(strips, key=lambda each: improved(each, 0, 1))
    return (tiled if improved(tiled, SKETCH.first_moves, SKETCH.hot / 4) < value else sketch).blocks[:, :4]


def _in_strips(sketch: Sketch, aisles: int, seed: int) -> Floats:
    """Blocks that share out the whole floor. It is cut into strips of so many parallel aisles, and those across."""
    blocks, stands = sketch.blocks.copy(), sketch.stands
    if FIXED in sketch.kinds:  # a strip would run through that cell's area
        return blocks
    axis = int(2 * stands["axis"].sum() > len(stands))
    stands = stands[stands["axis"] == axis]
    levels, aisle_of = np.unique(sketch.lines["level"][stands["line"]], return_inverse=True)
    borders = [
        -sketch.limits[1 - axis],
        *((levels[:-1] + levels[1:]) / 2)[aisles - 1 :: aisles],
        sketch.limits[3 - axis],
    ]
    order = np.random.default_rng(seed).permutation(np.flatnonzero(sketch.needs.any(axis=1)))
    needs = sketch.needs[order, 0]
    middles = (np.cumsum(needs) - needs / 2) / needs.sum()
    strip_of = np.searchsorted(np.cumsum(np.bincount(aisle_of // aisles)) / len(stands), middles)
    for strip in np.unique(strip_of).tolist():
        own, shares = order[strip_of == strip], np.cumsum([0, *needs[strip_of == strip]])
        ends = np.quantile(stands["along"][aisle_of // aisles == strip], shares / shares[-1])
        blocks[own, axis], blocks[own, 2 + axis] = -ends[:-1], ends[1:]
        blocks[own, 1 - axis], blocks[own, 3 - axis] = -borders[strip], borders[strip + 1]
    return blocks


def _own_aisles(ground: Ground) -> Iterator[tuple[float, ...]]:
    """The middle of each aisle that is a cell's own holds that cell's block, as a pinned machine does."""
    cells = [name_key(name) for name in ground.zoning.allocation.cells]
    for line in ground.frontage.lines:
        if line.cell and name_key(line.cell) in cells:
            x, y = ground.frame.local(line.point(line.length / 2))
            yield -x, -y, x, y, cells.index(name_key(line.cell)), 0


def places_in(ground: Ground, sides: Floats, group_of: Ints, seed: int) -> Ints:
    """For each body a place in the block of its group, so that they are spread evenly over its rows."""
    by_depth = sorted(ground.waiting, key=lambda index: ground.bodies[index].depth)
    rows, offsets, _ = _points_for(ground, by_depth[len(by_depth) // 3 :: 1 + len(by_depth) // 6])
    origin, along, away = ground.frontage.edges[rows].swapaxes(0, 1)
    middles = ground.frame.locals(origin + offsets[:, None] * along + ground.bodies[by_depth[0]].depth * away)
    places, random = np.full((len(group_of), 2), OUT), np.random.default_rng(seed)
    for group, own in enumerate(sides):
        bodies = random.permutation(np.flatnonzero(group_of == group))
        if len(inside := np.flatnonzero((np.hstack([-middles, middles]) <= own).all(axis=1))):
            inside = inside[((np.arange(len(bodies)) + 0.5) / len(bodies) * len(inside)).astype(np.int64)]
            places[bodies] = np.column_stack([rows[inside], offsets[inside] / ground.tick])
    return places


def _points_for(ground: Ground, bodies: Sequence[int]) -> tuple[Ints, Floats, Flags]:
    """The rows and offsets of points all along the rows, where one of these bodies fits; and which of them do."""
    counts = [round(3 * row.line.length / ground.pitch) for row in ground.frontage.rows]
    rows, firsts = np.repeat(np.arange(len(counts)), counts), np.cumsum([0, *counts])
    offsets = (np.arange(len(rows)) - firsts[rows] + 0.5) * ground.pitch / 3
    fits = np.zeros((len(bodies), len(rows)), np.bool_)
    for own, index in zip(fits, bodies, strict=True):
        for row, low, high in ground.spans_of(index).tolist():
            part = slice(firsts[row], firsts[row + 1])
            beyond = np.maximum(low * ground.tick - offsets[part], offsets[part] - high * ground.tick)
            own[part] |= beyond <= ground.bodies[index].width / 2
    return rows[fits.any(axis=0)], offsets[fits.any(axis=0)], fits[:, fits.any(axis=0)]
