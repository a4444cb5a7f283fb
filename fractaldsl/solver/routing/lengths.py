"""The lengths that routing minimises: one square of them for each kind of haul, laid one below the other."""

import numpy as np

from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.work import Work

_NO_WAY = 1e4
"""What a missing way counts as, in longest ways. Routing takes it only where the work fits nowhere else."""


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
