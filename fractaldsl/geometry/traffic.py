"""The trips on each stretch of aisle."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fractaldsl.geometry.network import Access, AisleNetwork
from fractaldsl.geometry.pieces import along
from fractaldsl.geometry.sight import Floats
from fractaldsl.model.plan import Traffic

Ints = NDArray[np.int64]


class Runs(NamedTuple):
    """Trips along pieces, each between two offsets."""

    piece: Ints
    start: Floats
    end: Floats
    trips: Floats


def runs_of(
    network: AisleNetwork, accesses: Sequence[Access], source: Ints, target: Ints, trips: Floats
) -> Iterator[Runs]:
    """Of trips between accesses, on the ways that `AisleNetwork.way` gives."""
    ends, leaving, arriving = network.runs(accesses)
    piece, offset = np.array([a.piece for a in accesses], int), np.array([a.offset for a in accesses])
    length, one_way = np.array([p.length for p in network.pieces]), np.array([p.one_way for p in network.pieces])
    direct = piece[source] == piece[target]
    direct &= (offset[target] - offset[source] >= -network.level) | ~one_way[piece[source]]
    yield Runs(piece[source[direct]], offset[source[direct]], offset[target[direct]], trips[direct])

    source, target, trips = source[~direct], target[~direct], trips[~direct]
    between = network.between[ends[source][:, :, None], ends[target][:, None, :]]
    lengths = leaving[source][:, :, None] + between + arriving[target][:, None, :]
    leave, arrive = np.divmod(lengths.reshape(-1, 4).argmin(axis=1), 2)
    for access, end in ((source, leave), (target, arrive)):
        passing = np.bincount(2 * access + end, trips, 2 * len(accesses)).astype(np.float64)
        yield Runs(piece.repeat(2), offset.repeat(2), np.outer(length[piece], [0, 1]).ravel(), passing)
    through = _through(network, ends[source, leave], ends[target, arrive], trips)
    yield Runs(np.arange(len(length)), np.zeros(len(length)), length, through)


def _through(network: AisleNetwork, first: Ints, last: Ints, trips: Floats) -> Floats:
    """The trips on each whole piece, found by walking all ways back from their last junctions at once."""
    count, on_piece = len(network.junctions), np.zeros(len(network.pieces))
    keys = np.array([min(p.start, p.end) * count + max(p.start, p.end) for p in network.pieces])
    order = np.argsort(keys)
    while (going := first != last).any():
        first, last, trips = first[going], last[going], trips[going]
        before = network.came_from[first, last].astype(np.int64)
        passed = np.searchsorted(keys, np.minimum(before, last) * count + np.maximum(before, last), sorter=order)
        on_piece += np.bincount(order[passed], trips, len(on_piece))
        last = before
    return on_piece


def traffic_of(network: AisleNetwork, runs: Iterable[Runs]) -> tuple[Traffic, ...]:
    """A stretch ends wherever trips join or leave. One with no trips is left out."""
    piece, start, end, trips = (np.concatenate(field) for field in zip(*runs, strict=True))
    piece, start, end, trips = (field[trips > 0] for field in (piece, start, end, trips))
    piece, at = np.tile(piece, 2), np.concatenate([np.minimum(start, end), np.maximum(start, end)])
    order = np.lexsort((at, piece))
    piece, at, passing = piece[order], at[order], np.cumsum(np.append(trips, -trips)[order])
    in_use = np.cumsum(np.repeat([1, -1], len(trips))[order]) > 0
    stretches = []
    for mark in np.flatnonzero(in_use[:-1] & (np.diff(at) > network.level)).tolist():
        own = network.pieces[piece[mark]]
        low, high = (along(own.ends, float(offset) / own.length) for offset in at[mark : mark + 2])
        stretches.append(Traffic(own.aisle.name, (low, high), max(float(passing[mark]), 0.0)))
    return tuple(stretches)
