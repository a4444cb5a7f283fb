"""Distances between stops: a matrix, or for a shop too large for one, something that is indexed like it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

MOST_FOR_A_MATRIX = 2_000
"""Stops. One matrix for 10,000 would take 800 MB."""
_AT_ONCE = 1_000_000
TOO_NARROW = 1000.0
"""Where a vehicle has no way, a search counts the way through narrow aisles so many times, and thus gets out of it."""


@dataclass(frozen=True)
class Measured:
    """Works out only the distances that it is asked for, by arrays of sources and targets."""

    measure: Callable[[Ints, Ints], Floats]
    stops: int
    _known: dict[int, float] = field(default_factory=dict, repr=False)

    def __len__(self) -> int:
        return self.stops

    def __getitem__(self, pairs: tuple[Any, ...]) -> Floats:
        return self.measure(*map(np.asarray, pairs))

    def item(self, source: int, target: int) -> float:
        """Slow the first time that a pair is asked for."""
        if (length := self._known.get(key := source * self.stops + target)) is None:
            length = self._known[key] = float(self[source, target])
        return length


Lengths = Floats | Measured


def lengths_by(measure: Callable[[Ints, Ints], Floats], stops: int) -> Lengths:
    """As a matrix, unless that would be too large."""
    lengths = Measured(measure, stops)
    return lengths if stops > MOST_FOR_A_MATRIX else matrix_of(lengths)


def in_bands(lengths: Lengths, sources: Ints, targets: Ints) -> Iterator[tuple[slice, Floats]]:
    """From each source to each target, for a run of the sources at a time."""
    rows = max(_AT_ONCE // max(len(targets), 1), 1)
    for first in range(0, len(sources), rows):
        band = slice(first, first + rows)
        yield band, lengths[sources[band, None], targets]


def bridged(own: Floats, plain: Floats) -> Floats:
    """A vehicle's own distances as a search takes them."""
    return np.where(np.isinf(own), TOO_NARROW * plain, own)


def matrix_of(lengths: Lengths, stops: Ints | None = None) -> Floats:
    """Among some of the stops, or among all."""
    if stops is None and isinstance(lengths, np.ndarray):
        return lengths
    stops = np.arange(len(lengths)) if stops is None else stops
    matrix = np.empty((len(stops), len(stops)))
    for band, rows in in_bands(lengths, stops, stops):
        matrix[band] = rows
    return matrix
