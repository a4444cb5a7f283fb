"""Grow cell regions tile by tile, where pins or a start layout leave no room for straight cuts."""

import numpy as np
from scipy import ndimage

from fractaldsl.solver.arrays import Flags, Ints
from fractaldsl.solver.placement.grid.slicing import UNOWNED, pieces


class Growth:
    """Changes `owner` and `held` in place. `held` tiles keep their owner, and only `vacant` ones count as room."""

    def __init__(self, owner: Ints, inside: Flags, vacant: Flags, held: Flags, random: np.random.Generator) -> None:
        self._owner, self._inside, self._vacant, self._held, self._random = owner, inside, vacant, held, random

    def join(self, cell: int) -> None:
        """Connect a cell's pieces through tiles that no cell owns, as far as they can be."""
        while pieces(self._owner == cell) > 1:
            piece = ndimage.label(self._owner == cell)[0] == 1
            rest = (self._owner == cell) & ~piece
            way = self._way(piece, rest, self._inside & (self._owner == UNOWNED))
            if way is None:
                return
            self._owner[way], self._held[way] = cell, True

    def provide(self, needs: Ints) -> Ints:
        """Give each cell its number of vacant tiles, keeping it in one piece. Returns what each still lacks."""
        stuck = np.zeros(len(needs), dtype=np.bool_)
        for _ in range(20 * int(needs.sum()) + 20):
            lacking = np.where(stuck, 0, self._lacking(needs))
            if lacking.max(initial=0) <= 0:
                break
            cell = int(np.argmax(lacking + self._random.random(len(needs))))
            stuck[cell] = not self._extend(cell, needs)
        return np.maximum(self._lacking(needs), 0)

    def detach(self, needs: Ints) -> None:
        """The last resort: give cells the nearest spare tiles, connected or not."""
        for cell in range(len(needs)):
            while self._lacking(needs)[cell] > 0 and (spare := self._spare(needs)).any():
                self._owner[self._nearest(spare, cell)] = cell

    def fill(self, reach: int) -> None:
        """Share out the free floor around the regions."""
        for _ in range(reach):
            for cell in np.unique(self._owner[self._owner != UNOWNED]):
                border = ndimage.binary_dilation(self._owner == cell)
                self._owner[border & self._inside & (self._owner == UNOWNED)] = cell

    def _lacking(self, needs: Ints) -> Ints:
        return needs - np.bincount(self._owner[self._vacant & (self._owner != UNOWNED)], minlength=len(needs))

    def _spare(self, needs: Ints) -> Flags:
        has_surplus = np.append(self._lacking(needs) < 0, True)
        return np.asarray(self._vacant & ~self._held & has_surplus[self._owner])

    def _extend(self, cell: int, needs: Ints) -> bool:
        region = self._owner == cell
        free = self._inside & (self._owner == UNOWNED)
        if not region.any():
            if not (spare := self._spare(needs)).any():
                return False
            # A new cell starts in the largest piece of free floor, beside the others.
            label = ndimage.label(spare)[0]
            largest = label == np.argmax(np.bincount(label[spare]))
            while not self._can_give(tile := self._nearest(largest, None)) and largest.sum() > 1:
                largest[tile] = False
            self._owner[tile] = cell
            return True
        border = ndimage.binary_dilation(region) & ~region & self._vacant & ~self._held
        if (border & free).any():
            self._owner[self._nearest(border & free, cell)] = cell
            return True
        way = self._way(region, free & self._vacant, free)
        if way is not None:
            self._owner[way] = cell
            return True
        # Take from a neighbour; one that had nothing to spare will grow elsewhere in its turn.
        for offered in (border & self._spare(needs), border):
            for tile in map(tuple, self._random.permutation(np.argwhere(offered))):
                if self._can_give(tile):
                    self._owner[tile] = cell
                    return True
        return False

    def _can_give(self, tile: tuple[int, ...]) -> bool:
        """Whether its cell, if it has one, stays as connected without it."""
        giver = self._owner == self._owner[tile]
        before, giver[tile] = pieces(giver), False
        return bool(self._owner[tile] == UNOWNED) or pieces(giver) <= before

    def _nearest(self, candidates: Flags, cell: int | None) -> tuple[int, int]:
        anchor = self._owner != UNOWNED if cell is None else self._owner == cell
        tiles = np.argwhere(candidates)
        offsets = np.abs(tiles - np.argwhere(anchor if anchor.any() else self._inside).mean(axis=0))
        column, row = tiles[np.argmin(offsets.max(axis=1) + 0.3 * offsets.sum(axis=1))]
        return int(column), int(row)

    def _way(self, source: Flags, goal: Flags, passable: Flags) -> Flags | None:
        """The tiles of a shortest way from the source to the goal."""
        waves = [source]
        while not (waves[-1] & goal).any():
            wave = ndimage.binary_dilation(waves[-1]) & (passable | goal) | waves[-1]
            if wave.sum() == waves[-1].sum():
                return None
            waves.append(wave)
        way, ends = np.zeros_like(source), waves.pop() & goal
        while waves:
            step = np.zeros_like(source)
            step[tuple(self._random.choice(np.argwhere(ends)))] = True
            way |= step
            ends = ndimage.binary_dilation(step) & waves.pop()
        return way
