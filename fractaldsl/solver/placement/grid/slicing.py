"""Cut a floor into cell regions: rectangles where they tile it, connected stepped shapes where they cannot."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from fractaldsl.solver.arrays import Flags, Ints

UNOWNED = -1


def pieces(tiles: Flags) -> int:
    return int(ndimage.label(tiles)[1])


class Slicer:
    """A depth-first search through cuts from wall to wall. `most_oblong` is None to allow a step in each cut."""

    def __init__(self, usable: Flags, needs: Ints, most_oblong: float | None, random: np.random.Generator) -> None:
        self._usable, self._needs, self._most_oblong, self._random = usable, needs, most_oblong, random
        self._owner = np.full(usable.shape, UNOWNED, dtype=np.int64)
        self._hopeless: set[tuple[tuple[int, ...], bytes, bytes, bytes]] = set()
        self._tries_left = 0

    def regions(self, floor: Flags, order: list[int]) -> Ints | None:
        """The owner of each tile. Cells that are close in `order` end up close on the floor."""
        self._owner.fill(UNOWNED)
        self._tries_left = 200 + 40 * len(order)
        return self._owner.copy() if self._divide(floor, self._usable, self._owner, order) else None

    def _divide(self, area: Flags, usable: Flags, owner: Ints, cells: list[int]) -> bool:
        if not area.any():
            return False
        columns, rows = np.flatnonzero(area.any(axis=1)), np.flatnonzero(area.any(axis=0))
        window = np.s_[columns[0] : columns[-1] + 1, rows[0] : rows[-1] + 1]
        area, owner = area[window], owner[window]
        usable = usable[window] & area
        if len(cells) == 1:
            owner[area] = cells[0]
            too_oblong = self._most_oblong is not None and max(area.shape) > max(self._most_oblong * min(area.shape), 3)
            return not too_oblong and usable.sum() >= self._needs[cells[0]] and pieces(area) == 1
        key = (area.shape, area.tobytes(), usable.tobytes(), self._needs[cells].tobytes())
        if key in self._hopeless:
            return False
        for first, count in self._cuts(area, usable, cells):
            self._tries_left -= 1
            if self._tries_left < 0:
                return False
            if self._divide(first, usable, owner, cells[:count]) and self._divide(
                area & ~first, usable, owner, cells[count:]
            ):
                return True
        if self._tries_left >= 0:
            self._hopeless.add(key)
        return False

    def _cuts(self, area: Flags, usable: Flags, cells: list[int]) -> Iterator[tuple[Flags, int]]:
        """Ways to part the area between the first cells and the rest, the evenest and shortest first."""
        needed = np.cumsum(self._needs[cells])
        total, slots = max(int(needed[-1]), 1), int(usable.sum())
        ways = [(axis, count) for axis in (0, 1) for count in range(1, len(cells))]
        blemish = [
            abs(needed[count - 1] / total - 0.5) + 0.6 * np.log(area.shape[1 - axis] / area.shape[axis])
            for axis, count in ways
        ]
        for way in np.argsort(blemish + 0.12 * self._random.standard_normal(len(ways))):
            axis, count = ways[way]
            least, most = int(needed[count - 1]), slots - int(needed[-1] - needed[count - 1])
            fair = min(max(round(slots * least / total), least), most)
            before = np.cumsum(usable.sum(axis=1 - axis))[:-1]
            lines = np.flatnonzero((before >= least) & (before <= most))
            along, across = np.indices(area.shape)[[axis, 1 - axis]]
            for line in lines[np.argsort(abs(before[lines] - fair), kind="stable")][:3]:
                yield area & (along <= line), count
            if self._most_oblong is None and 0 < fair < slots:
                for direction in self._random.permutation([1, -1]):
                    rank = along * 2 * area.shape[1 - axis] + direction * across
                    first = area & (rank <= np.sort(rank[usable])[fair - 1])
                    if pieces(first) + pieces(area & ~first) <= pieces(area) + 1:
                        yield first, count
