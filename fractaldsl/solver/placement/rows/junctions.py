"""The ways between junctions as the kernels take them: with cells closed to through traffic, and hand-overs priced."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fractaldsl.geometry.lengths import TOO_NARROW, bridged
from fractaldsl.geometry.network import AisleNetwork
from fractaldsl.geometry.pieces import Piece
from fractaldsl.model.carriers import Calling
from fractaldsl.solver.arrays import Floats


class Junctions:
    """Those of the network, and after them one more on the cell's side of each station."""

    def __init__(self, network: AisleNetwork) -> None:
        self._network = network
        self._inside = {station: len(network.junctions) + n for n, station in enumerate(network.stations)}
        self.count = len(network.junctions) + len(self._inside)
        self.ends = [
            [self._inside.get((cell or "", end), end) for end in (piece.start, piece.end)]
            for piece, cell in zip(network.pieces, network.owners, strict=True)
        ]
        """Of each piece."""

    def rate(self, piece: Piece, calling: Calling) -> float:
        """What a length along it counts for."""
        if self._network.admits(piece, calling.needs):
            return 1.0
        return calling.inner_rate if piece.aisle.cell else TOO_NARROW

    def between(self, calling: Calling) -> Floats:
        """A way leaves its cell, runs along main aisles and enters the other cell: each on a copy of the junctions.

        It may thus miss a short cut through the cell of either end, which a finished plan then takes.
        """
        network, count = self._network, self.count
        if not self._inside:
            return bridged(network.for_width(calling.needs).between, network.between)
        steps = {}
        tolls: dict[int, float] = {}
        for piece, (start, end) in zip(network.pieces, self.ends, strict=True):
            is_narrow = not network.admits(piece, calling.needs)
            tolls |= dict.fromkeys((start, end), calling.inner_pickup if is_narrow else 0.0)
            for first in (0, 2 * count) if piece.aisle.cell else (count,):
                for one, other in [(start, end), (end, start)][: 2 - piece.one_way]:
                    steps[first + one, first + other] = piece.length * self.rate(piece, calling)
        for (_, station), inside in self._inside.items():
            steps[inside, count + station] = steps[count + station, 2 * count + inside] = tolls[inside]
        sources, targets = np.array(list(steps), np.int32).T
        graph = csr_array((list(steps.values()), (sources, targets)), (3 * count, 3 * count))
        starts = np.arange(count)
        starts[[end for ends, cell in zip(self.ends, network.owners, strict=True) if not cell for end in ends]] += count
        between: Floats = dijkstra(graph, indices=starts).reshape(count, 3, count).min(axis=1)
        # Cells that meet only each other have no such way.
        return np.minimum(between, TOO_NARROW * sum(piece.length for piece in network.pieces))
