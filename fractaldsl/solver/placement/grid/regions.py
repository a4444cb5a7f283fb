"""Candidate divisions of a grid into cells, for a design from scratch."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.floor import Place
from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.arrays import Flags, Ints
from fractaldsl.solver.placement.balance import balance_of, may_trade, trade
from fractaldsl.solver.placement.grid.growing import Growth
from fractaldsl.solver.placement.grid.slicing import UNOWNED, Slicer, pieces
from fractaldsl.solver.placement.grid.tiles import Tiles
from fractaldsl.solver.placement.redealing import Redealing
from fractaldsl.solver.work import Work, dealt_cells, trips_between_cells

_SHAPES = (2.6, 5.0, None)
"""How oblong a rectangular cell may be, in order of preference; None allows stepped cells."""
_TRIES = 12


class Division(NamedTuple):
    owner: Ints
    """The cell of each tile, or UNOWNED."""
    cells: Ints
    """The cell of each machine, after any exchanges that the pins need."""


class Divider:
    def __init__(
        self,
        shop: Shop,
        allocation: Allocation,
        work: Work,
        tiles: Tiles,
        pins: dict[int, Place],
        loose: Flags,
        seed: int,
    ) -> None:
        """`loose` marks the machines that each need a slot. One that is also among `pins` only gets its cell there."""
        self._shop, self._allocation, self._tiles, self._loose = shop, allocation, tiles, loose
        self._pinned_tile = {machine: tile for machine, pin in pins.items() if (tile := tiles.tile_at(pin.at))}
        self._random = np.random.default_rng(seed)
        self._work, self._dealt = work, dealt_cells(allocation)
        self._declared = declared_owner(shop, allocation, tiles)
        with_area = {cell.name for cell in shop.cells.declared if cell.area}
        self._open = [index for index, name in enumerate(allocation.cells) if name not in with_area]

    @cached_property
    def _redealing(self) -> Redealing:
        return Redealing(self._shop, self._allocation, self._work)

    def divisions(self, count: int) -> list[Division]:
        if not self._open:
            return [Division(self._declared, self._dealt)]
        found: dict[bytes, Division] = {}
        floors = list(self._floors())
        for index, floor in enumerate(floors):
            wanted = -(-(count - len(found)) // (len(floors) - index))
            for division in self._sliced(floor, max(wanted, not found)):
                found.setdefault(division.owner.tobytes(), division)
        if not found:
            found = {division.owner.tobytes(): division for division in self._grown(count)}
        if not found:
            cells = len(self._allocation.cells)
            message = f"the floor cannot be divided into {cells} connected cells that hold their machines"
            message += " and meet the targets" * bool(self._pinned_tile and self._redealing.has_targets)
            cure = "Give the floor more slots, move the pins, or give each `cell` an `area`."
            raise ShopError([Diagnostic("E673", message, self._shop.floor.span, cure)])
        return list(found.values())[:count]

    def _needs(self, cells: Ints) -> Ints:
        return np.bincount(cells[self._loose & (cells >= 0)], minlength=len(self._allocation.cells))

    def _floors(self) -> Iterator[Flags]:
        """The open floor; and, where the user's floor is far larger than the shop, compact parts of it."""
        tiles = self._tiles
        floor, needed = tiles.inside & (self._declared == UNOWNED), self._needs(self._dealt)[self._open].sum()
        slots = (floor & tiles.usable).sum()
        if self._shop.floor.slack == 0 and slots > 2 * needed + 4:
            anchors = [dock.at for dock in tiles.hall.docks] + [pin.at for pin in self._shop.pins]
            focus = np.mean(anchors, axis=0) if anchors else tiles.centres[floor].mean(axis=0)
            offsets = np.abs(tiles.centres - focus)
            spread = np.abs(np.array(anchors) - focus).max(axis=0) if anchors else np.zeros(2)
            remoteness = (offsets - spread).max(axis=-1)
            for share in (1.3, 1.8):
                reach = np.sort(remoteness[floor & tiles.usable])[int(share * needed)]
                yield floor & (remoteness <= max(reach, 0.0))
        yield floor

    def _sliced(self, floor: Flags, count: int) -> list[Division]:
        by_flow = self._shop.cells.organization in ("function", "group")
        found: dict[bytes, Division] = {}
        for most_oblong in _SHAPES[-1:] if by_flow else _SHAPES:
            slicer = Slicer(self._tiles.usable, self._needs(self._dealt), most_oblong, self._random)
            for attempt in range(_TRIES * count * (1 + len(self._pinned_tile))):
                if len(found) >= count or (attempt >= _TRIES * (1 + len(self._pinned_tile)) and not found):
                    break
                order = self._random.permutation(self._open).tolist() if attempt else self._open
                owner = self._best_order(slicer, floor, order) if by_flow else slicer.regions(floor, order)
                if owner is not None and (division := self._fitted_to_pins(np.maximum(owner, self._declared))):
                    found.setdefault(division.owner.tobytes(), division)
                if len(self._open) == 1:
                    break
            if found:
                break
        return list(found.values())

    def _best_order(self, slicer: Slicer, floor: Flags, order: list[int]) -> Ints | None:
        """Cells that differ trade with each other, so climb towards the order with the least travel between them."""
        trips = trips_between_cells(self._work, self._dealt, len(self._allocation.cells))
        docks = {dock.name: dock.at for dock in self._tiles.hall.docks}
        fixed = [*docks.values(), *(docks[step.leave] for step in self._shop.floor.outside)]
        best, least = None, np.inf
        for _ in range(min(6 * len(order), 2000 // len(order))):
            trial = order.copy()
            trial.insert(int(self._random.integers(len(order))), trial.pop(int(self._random.integers(len(order)))))
            owner = slicer.regions(floor, trial)
            if owner is None:
                continue
            whole = np.maximum(owner, self._declared)
            middles = [self._tiles.centres[whole == cell].mean(axis=0) for cell in range(len(self._allocation.cells))]
            points = np.array(middles + fixed)
            travel = (trips * np.abs(points[:, None] - points).sum(axis=-1)).sum()
            travel *= 1 + sum(whole[tile] != self._dealt[machine] for machine, tile in self._pinned_tile.items())
            if travel <= least:
                best, least, order = owner, travel, trial
        return best

    def _fitted_to_pins(self, owner: Ints) -> Division | None:
        """Put each pinned machine into the cell that it stands in, in exchange for one that may leave that cell."""
        cells, machines = self._dealt.copy(), self._allocation.machines
        balance = balance_of(self._allocation, cells)
        for machine, tile in self._pinned_tile.items():
            cell = int(owner[tile])
            if cell == cells[machine]:
                continue
            others = sorted(
                (
                    each
                    for each in np.flatnonzero(self._loose & (cells == cell)).tolist()
                    if each not in self._pinned_tile
                ),
                key=lambda other: machines[other].type != machines[machine].type,
            )
            other = next((other for other in [*others, -1] if may_trade(balance, cells, machine, other, cell)), None)
            if other is None:
                return None
            trade(balance, cells, machine, other, cell)
        if self._pinned_tile and not self._redealing.routes(cells):
            return None
        slots = np.bincount(owner[self._tiles.usable & (owner != UNOWNED)], minlength=len(self._allocation.cells))
        if (slots >= self._needs(cells)).all() or not self._grow(owner, cells).any():
            return Division(owner, cells)
        return None

    def _grown(self, count: int) -> Iterator[Division]:
        for _ in range(_TRIES * 3):
            owner = self._declared.copy()
            for machine, tile in self._pinned_tile.items():
                if owner[tile] == UNOWNED:
                    owner[tile] = self._dealt[machine]
            if not self._grow(owner, self._dealt).any() and all(pieces(owner == cell) == 1 for cell in self._open):
                yield Division(owner, self._dealt)
                count -= 1
                if not count:
                    return

    def _grow(self, owner: Ints, cells: Ints) -> Ints:
        held = self._declared != UNOWNED
        for tile in self._pinned_tile.values():
            held[tile] = True
        growth = Growth(owner, self._tiles.inside, self._tiles.usable, held, self._random)
        for cell in self._random.permutation(self._open):
            growth.join(cell)
        return growth.provide(self._needs(cells))


def declared_owner(shop: Shop, allocation: Allocation, tiles: Tiles) -> Ints:
    owner = np.full(tiles.inside.shape, UNOWNED, dtype=np.int64)
    for cell in shop.cells.declared:
        if cell.area and cell.name in allocation.cells:
            owner[tiles.within((cell.area,))] = allocation.cells.index(cell.name)
    return owner
