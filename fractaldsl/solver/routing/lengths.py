"""The lengths that routing minimises: one square of them for each kind of haul, laid one below the other."""

import numpy as np

from fractaldsl.geometry.lengths import Lengths, matrix_of
from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.work import Work

_NO_WAY = 1e4
"""What a missing way counts as, in longest ways. Routing takes it only where the work fits nowhere else."""


Distances = Lengths | tuple[Lengths, ...]
"""The same for all hauls, or one for each."""


def by_haul(work: Work, distances: Distances) -> tuple[Lengths, ...]:
    return distances if isinstance(distances, tuple) else (distances,) * len(work.hauls)


def among(distances: Distances, stops: Ints | None = None) -> Floats:
    """As one matrix, or as a stack of them."""
    if isinstance(distances, tuple):
        return np.stack([matrix_of(each, stops) for each in distances])
    return matrix_of(distances, stops)


def lengths_of(work: Work, distances: Floats) -> Floats:
    """From one matrix of distances for all hauls, or from one for each."""
    count = len(work.limit)
    if distances.ndim == 2 and len(work.hauls) == 1:
        return np.require(distances, np.float64, ["C", "W"])
    pickups = np.array([haul.pickup for haul in work.hauls])[:, None, None] * (1 - np.eye(count))
    lengths: Floats = (distances + pickups).reshape(-1, count)
    missing = np.isinf(lengths)
    lengths[missing] = _NO_WAY * (lengths.max(where=~missing, initial=0.0) or 1.0)
    return lengths
