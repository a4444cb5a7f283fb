"""The best offsets for a fixed order in every row, by linear programming.

While each item keeps to its piece of aisle, two on one piece are |a - b| apart, and any other distance is at most
what today's way becomes. The dual of that program has one row for each item, so it is the one that is solved.
"""

import numpy as np
from scipy.sparse import csc_array

from fractaldsl.solver.arrays import Flags, Floats, Ints
from fractaldsl.solver.placement.rows.kernel.board import (
    AISLE,
    NO_BLOCK,
    SLOP,
    Board,
)

_DRIFT = 1e-6
"""Where it costs nothing, machines slide to the low end of their aisle, which leaves the spare floor in one piece."""


def polish(board: Board, trips: Floats, loose: Flags) -> None:
    """Slide the loose bodies on the board, whose spots must be up to date, and leave the spots stale.

    `trips` are about 1 into the average machine. They are scaled up, away from the solver's tolerances.
    """
    if board.tally["metric"][0] != AISLE or len(board.boxes) or not loose.any() or not trips.any():
        return
    items, spots, tick = board.items, board.spots[::3], float(board.tally["tick"][0])
    unit = float(board.tally["grain"][0])
    count, weights = len(items), 100 * trips
    shared = (spots["cut"][:, None] == spots["cut"]) & (spots["way"] == 0)
    one, other = np.nonzero(np.triu(shared & (weights + weights.T > 0), 1))
    weight = weights[one, other] + weights[other, one]
    before, after = _neighbours(board)
    room = items["offset"][after] - items["offset"][before] - items["half"][after] - items["half"][before]
    left, right = np.where(items["row"] % 2, [items["right"], items["left"]], [items["left"], items["right"]])
    room, owner = np.maximum(room - np.maximum(right[before], left[after]), 0), items["owner"]
    low, high = _freedom(board, loose)
    each, ground = np.arange(count), np.full(count, count)
    # A column joins two items (or one and the ground) and has a gain and bounds.
    columns: list[tuple[Ints, Ints, Floats, Floats | float, Floats | float]] = [
        (owner[one], owner[other], (spots["along"][one] - spots["along"][other]) / tick, -weight, weight),
        (before, after, -room, 0.0, np.inf),
        (ground, each, low, 0.0, np.inf),
        (each, ground, -high, 0.0, np.inf),
    ]
    plus, minus, gain, least, most = np.concatenate([np.broadcast_arrays(*column) for column in columns], axis=1)
    places = np.concatenate([plus, minus]).astype(np.int64), np.tile(np.arange(len(plus)), 2)
    matrix = csc_array((np.repeat([1.0, -1.0], len(plus)), places), shape=(count + 1, len(plus)))[:count]
    slope = np.bincount(owner, _slopes(board, np.where(shared, 0.0, weights)), count) + 100 * _DRIFT
    bounds = np.column_stack([least, most])
    from scipy.optimize import linprog  # slow to load, and only a search needs it

    result = linprog(-gain / unit, A_eq=matrix, b_eq=-slope, bounds=bounds, method="highs-ds")  # type: ignore[call-overload]
    if result.success:
        items["offset"] += np.rint(np.clip(result.eqlin.marginals * unit, low, high)).astype(np.int64)


def _neighbours(board: Board) -> Ints:
    pairs = [board.order[row, rank : rank + 2] for row, n in enumerate(board.rows["count"]) for rank in range(n - 1)]
    return np.array(pairs, np.int64).reshape(-1, 2).T


def _freedom(board: Board, loose: Flags) -> tuple[Floats, Floats]:
    """How far each item may slide either way without leaving its span or its piece, or meeting another row.

    One with gaps to keep stays where it is.
    """
    low, high, tick = np.zeros(len(board.items)), np.zeros(len(board.items)), board.tally["tick"][0]
    for index in np.flatnonzero(loose).tolist():
        item = board.items[index]
        spots = board.spots[[3 * index, 3 * (item["outlet"] or index)]]
        cuts = board.cuts[spots["cut"]]
        shifts = np.rint(board.items["side"][[index, item["outlet"] or index]] * (1 - 2 * (item["row"] % 2)) / tick)
        least, most = max(cuts["low"] / tick - shifts), min(cuts["high"] / tick - shifts)
        first, row, offset, half = (
            item["first_span"] + item["row"],
            board.rows[item["row"]],
            item["offset"],
            item["half"],
        )
        spans = board.spans[board.first_span[first] : board.first_span[first + 1]]
        spans = spans[(spans["low"] - SLOP <= offset) & (offset <= spans["high"] + SLOP)]
        rivals = board.rivals[row["first_rival"] : row["last_rival"]]
        behind, ahead = rivals["high"] + half <= offset, rivals["low"] - half >= offset
        if len(spans) and not cuts["way"].any() and item["first_box"] < 0 and (behind | ahead).all():
            back, forth = _room_in_its_block(board, index) / tick
            low[index] = min(max(spans["low"][0], least, offset - back, *(rivals["high"][behind] + half)) - offset, 0)
            high[index] = max(min(spans["high"][0], most, offset + forth, *(rivals["low"][ahead] - half)) - offset, 0)
    return low, high


def _room_in_its_block(board: Board, index: int) -> Floats:
    """Backwards along its row, and forwards."""
    blocks, row = board.blocks, board.rows[board.items["row"][index]]
    cell, tally = blocks.cells[index], blocks.tally[0]
    if cell < 0 or blocks.kinds[cell] == NO_BLOCK:
        return np.full(2, np.inf)
    along = complex(row["ux"], row["uy"]) / complex(tally["cosine"], tally["sine"])
    speeds = np.outer((-1, 1), (-along.real, -along.imag, along.real, along.imag))
    room = (blocks.sides[cell] - blocks.boxes[index]) / np.maximum(speeds, 1e-6)
    return np.asarray(room.min(axis=1, where=speeds > 1e-6, initial=np.inf))


def _slopes(board: Board, weights: Floats) -> Floats:
    """What sliding each item towards its piece's high end costs, if all trips keep to their ways."""
    source, target = np.nonzero(weights)
    start, end = board.spots[3 * source], board.spots[3 * target]
    ways = np.stack(
        [
            start[f"out_{leave}"]
            + board.between[start[f"{leave}_junction"], end[f"{enter}_junction"]]
            + end[f"in_{enter}"]
            for leave in ("low", "high")
            for enter in ("low", "high")
        ]
    )
    leaves_high, enters_high = np.divmod(ways.argmin(axis=0), 2)
    trips, count = weights[source, target], len(board.items)
    slopes = np.bincount(source, trips * (1 - 2 * leaves_high), count)
    return np.asarray(slopes + np.bincount(target, trips * (1 - 2 * enters_high), count), np.float64)
