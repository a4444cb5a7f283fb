"""The lengths that routing minimises: one square of them for each kind of haul, laid one below the other."""

import numpy as np

from fractaldsl.geometry.lengths import Lengths, matrix_of
from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.work import Work

_NO_WAY = 1e4
"""What a missing way counts as, in longest ways. Routing takes it only where the work fits nowhere else."""


Distances = Lengths | tuple[Lengths, ...]
"""One square for all vehicles, or one for each of `Carriers.squares`: in a tuple, or side by side in one matrix."""


def by_width(distances: Distances) -> tuple[Lengths, ...]:
    if isinstance(distances, np.ndarray) and distances.shape[1] > len(distances):
        return tuple(np.hsplit(distances, distances.shape[1] // len(distances)))
    return distances if isinstance(distances, tuple) else (distances,)


def by_haul(work: Work, distances: Distances) -> list[Lengths]:
    squares = by_width(distances)
    return [squares[haul.square if len(squares) > 1 else 0] for haul in work.hauls]


def among(distances: Distances, stops: Ints) -> Distances:
    return tuple(matrix_of(each, stops) for each in by_width(distances))


def lengths_of(work: Work, distances: Distances) -> Floats:
    squares, count = [matrix_of(each) for each in by_haul(work, distances)], len(work.limit)
    if len(squares) == 1:
        lengths = np.require(squares[0], np.float64, ["C", "W"])
    else:
        pickups = np.array([haul.pickup for haul in work.hauls])[:, None, None] * (1 - np.eye(count))
        lengths = (squares + pickups).reshape(-1, count)
    if lengths.max(initial=0.0) == np.inf:
        missing = np.isinf(lengths)
        return np.where(missing, _NO_WAY * (lengths.max(where=~missing, initial=0.0) or 1.0), lengths)
    return lengths


def slot_length(lengths: Floats) -> float:
    """The median way from a stop to the nearest other: a slot, on a grid."""
    nearest = np.min(lengths, axis=1, where=lengths > 0, initial=np.inf)
    nearest = np.sort(nearest[np.isfinite(nearest)])
    return float(nearest[len(nearest) // 2]) if len(nearest) else 1.0
