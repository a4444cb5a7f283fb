"""The trips between machine types as a graph, and where it is weakest."""

import warnings
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import lobpcg

from fractaldsl.model.shop import Shop
from fractaldsl.solver.arrays import Flags, Floats
from fractaldsl.solver.planning.candidates import trips_between

_PRICE_OF_A_CUT = 0.01
"""As a share of the trips. Among cuts that part hardly any, it makes the evenest win."""


class Cut(NamedTuple):
    first: Flags
    share: float
    """Of all trips, those that cross it."""


def trips_between_types(shop: Shop) -> "csr_array[np.float64]":
    """Both ways together, in the order of the shop's types."""
    number = {kind.name: index for index, kind in enumerate(shop.types)}
    between = trips_between(number, shop.products)
    rows = [(number[one], number[other], trips) for one in between for other, trips in between[one].items() if trips]
    one, other, trips = np.array(rows, dtype=np.float64).reshape(-1, 3).T
    return coo_array((trips, (one.astype(np.int64), other.astype(np.int64))), (len(number),) * 2).tocsr()


def weakest_cut(trips: "csr_array[np.float64]", sizes: Floats, least: float = 0.08) -> Cut:
    """Parts the nodes so that few trips cross for the sizes of the sides. Each has the `least` share if it can."""
    order = np.lexsort(_positions(trips, sizes))
    rank, legs = np.argsort(order), trips.tocoo()
    opened = np.bincount(rank[legs.row], legs.data * np.sign(rank[legs.col] - rank[legs.row]), len(order))
    crossing = np.maximum(np.cumsum(opened)[:-1], 0.0) / (legs.data.sum() / 2 or 1.0)
    side = np.cumsum(sizes[order])[:-1] / sizes.sum()
    too_small = np.maximum(least - np.minimum(side, 1 - side), 0.0)
    best = np.lexsort(((crossing + _PRICE_OF_A_CUT) / (side * (1 - side)), too_small))[0]
    return Cut(rank <= best, float(crossing[best]))


def _positions(trips: "csr_array[np.float64]", sizes: Floats) -> tuple[Floats, Floats]:
    """Each node's place along the largest connected piece, by its Fiedler vector; and its piece."""
    piece = connected_components(trips, directed=False)[1]
    largest, along = np.flatnonzero(piece == np.bincount(piece, sizes).argmax()), np.zeros(len(sizes))
    if len(largest) > 2:
        within = trips[largest][:, largest]
        scale = 1 / np.sqrt(within.sum(axis=1))
        along[largest] = scale * _second_eigenvector(csr_array(diags_array(scale) @ within @ diags_array(scale)))
    return along.round(9), piece.astype(np.float64)


def _second_eigenvector(matrix: "csr_array[np.float64]") -> Floats:
    if matrix.shape[0] <= 600:
        return np.asarray(np.linalg.eigh(matrix.toarray())[1][:, -2])
    guess = np.random.default_rng(0).standard_normal((matrix.shape[0], 2))
    with warnings.catch_warnings(action="ignore"):  # one that has not converged still orders the nodes well
        values, vectors = lobpcg(matrix, guess, tol=1e-5, maxiter=500)[:2]
    return np.asarray(vectors[:, values.argmin()])
