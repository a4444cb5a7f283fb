"""A stand for each copy and each common machine, such that they leave each other room and the trips are short."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np
import shapely

from fractaldsl.geometry.shapes import rings_of
from fractaldsl.model.floor import Aisle, Cell, Point, Pose
from fractaldsl.rules.keeps import members, places_in, shapes_of
from fractaldsl.solver.allocation import NO_CELL
from fractaldsl.solver.arrays import Flags, Floats, Ints
from fractaldsl.solver.copies.pattern import Pattern, degrees, point
from fractaldsl.solver.copies.stands import Room, Stands


class Piece(NamedTuple):
    """A copy, or common machines that stand together."""

    machines: list[int]
    pattern: Pattern
    cell: int = NO_CELL
    is_fixed: bool = False


class Trade(NamedTuple):
    """The trips between a stop of one kind and a stop of another, both ways. Machines come first, then docks."""

    kinds: Ints
    trips: Floats


class Seating:
    def __init__(self, room: Room, pieces: Sequence[Piece], trade: Trade) -> None:
        self.room, self.pieces, self._trade, tables = room, pieces, trade, room.tables
        self._shared: dict[object, Stands] = {}
        self._stands = []
        for machines, pattern, _, is_fixed in pieces:
            rules = [each.machines for each in tables.tethers] + [each.machines or () for each in tables.barred]
            key = pattern, tuple(machine in each for each in rules for machine in machines)
            if key not in self._shared:
                self._shared[key] = Stands(room, pattern, None if is_fixed else machines)
            self._stands.append(self._shared[key])
        self.chosen = np.full(len(pieces), -1)
        self.travel = 0.0
        """A rough estimate."""
        self._away = np.zeros((len(trade.trips), len(room.lengths)))
        """For each kind and spot, the sum of the distances to the stops that have their places."""
        docks = trade.kinds[len(tables.machines) :]
        self._away[docks] = room.lengths[: len(docks)]
        self._footprints = np.full(len(tables.machines), None)
        numbers = np.arange(len(tables.machines))
        self._keeps = [
            (
                keep,
                np.isin(numbers, members(keep.machines, tables.machines)),
                np.isin(numbers, members(keep.others, tables.machines)),
            )
            for keep in room.shop.keeps
            if any(other.kind in ("type", "machine") for other in keep.others)
        ]
        self._loose = [number for number, piece in enumerate(pieces) if not piece.is_fixed]
        # A common machine that a rule ties to some floor chooses first, before a copy takes that floor.
        tied = {machine for tether in tables.tethers for machine in tether.machines}
        self._loose.sort(key=lambda n: pieces[n].cell != NO_CELL or tied.isdisjoint(pieces[n].machines))
        for number in set(range(len(pieces))) - set(self._loose):
            self._put(number, 0)

    @property
    def missing(self) -> list[Piece]:
        return [piece for piece, stand in zip(self.pieces, self.chosen, strict=True) if stand < 0]

    @property
    def rank(self) -> tuple[int, float]:
        return sum(len(piece.machines) for piece in self.missing), self.travel

    def fill(self, random: np.random.Generator, rounds: int) -> None:
        """Each takes its best stand. If some are left out they go first, and all are packed towards one corner."""
        for number in (number for number in self._loose if self.chosen[number] < 0):
            self._seat(number, None)
        for _ in range(3):
            if self.missing:
                corner = np.exp(2j * np.pi * random.random())
                self._retry(sorted(self._loose, key=lambda number: self.chosen[number] >= 0), random, corner)
        for _ in range(rounds * bool(self._loose)):
            self._retry(self.some(random), random)

    def some(self, random: np.random.Generator) -> list[int]:
        return [*map(int, random.permutation(self._loose)[: random.integers(1, 5)])]

    def _retry(self, numbers: Sequence[int], random: np.random.Generator, corner: complex | None = None) -> None:
        rank, before = self.rank, self.chosen.copy()
        self.reseat([*numbers, *(n for n in self._loose if before[n] < 0 and n not in numbers)], random, corner)
        if self.rank > rank:
            self.restore(before)

    def reseat(self, numbers: Sequence[int], random: np.random.Generator, corner: complex | None = None) -> None:
        """The first takes a stand that is good, but seldom the best."""
        for number in numbers:
            self._put(number, -1)
        for rank, number in enumerate(numbers):
            self._seat(number, None if rank else random, corner)

    def restore(self, chosen: Ints) -> None:
        for number in np.flatnonzero(chosen != self.chosen).tolist():
            self._put(number, chosen[number])

    def _costs(self, number: int, stands: Ints) -> Floats:
        machines, own = self.pieces[number].machines, self._stands[number]
        at_spots = self._trade.trips[self._trade.kinds[machines]] @ self._away
        return np.asarray(at_spots[np.arange(len(machines)), own.spots[stands]].sum(axis=1) + own.pattern.travel)

    def _seat(self, number: int, random: np.random.Generator | None, corner: complex | None = None) -> None:
        own = self._stands[number]
        if not len(stands := own.open):
            return
        costs = self._costs(number, stands)
        if corner is not None:
            costs = (own.boxes[stands, :2] - own.boxes[stands, 2:]) @ [corner.real, corner.imag]
        elif random:
            costs += random.gumbel(size=len(costs)) * -0.3 * random.random() * (costs.std() or 1.0)
        for batch in np.split(stands[np.argsort(costs, kind="stable")], [8, 40, 200]):
            if len(batch := own.fitting(batch)) and len(batch := batch[self._keeping(number, batch)]):
                self._put(number, int(batch[0]))
                return

    def _keeping(self, number: int, stands: Ints) -> Flags:
        """The rules between its machines and those that have their places."""
        machines, own, holds = self.pieces[number].machines, self._stands[number], np.ones(len(stands), bool)
        for keep, ruled, others in self._keeps:
            for mine, theirs in ((ruled, others), (others, ruled))[: 1 + (keep.kind == "apart")]:
                there = [shape for shape in self._footprints[theirs] if shape]
                if mine[machines].any() and there and (keep.kind == "apart" or not others[machines].any()):
                    there += shapes_of(places_in(keep), self.room.hall) * (keep.kind == "near")
                    gaps = shapely.distance(
                        own.shapes(own.pattern.footprints[mine[machines]], stands), shapely.GeometryCollection(there)
                    )
                    holds &= ((gaps - keep.length) * (1 if keep.kind == "apart" else -1) > -1e-9).all(axis=1)
        return holds

    def _put(self, number: int, stand: int) -> None:
        """-1 takes it off the floor."""
        machines, own = self.pieces[number].machines, self._stands[number]
        for sign, each in ((-1, int(self.chosen[number])), (1, stand)):
            if each < 0:
                continue
            # A piece has no trips with itself.
            self.travel += self._costs(number, np.array([each]))[0] if sign > 0 else 0.0
            np.add.at(self._away, self._trade.kinds[machines], sign * self.room.lengths[own.spots[each]])
            self.travel -= self._costs(number, np.array([each]))[0] if sign < 0 else 0.0
            box, reach = np.roll(own.boxes[each], 2), np.roll(own.reaches[each], 2)
            for other in self._shared.values():
                other.crowded += sign * ((other.boxes + reach > 0).all(axis=1) | (other.reaches + box > 0).all(axis=1))
        self.chosen[number] = stand
        if self._keeps:
            self._footprints[machines] = (
                own.shapes(own.pattern.footprints, np.array([stand]))[0] if stand >= 0 else None
            )

    def poses(self) -> dict[int, Pose]:
        """Of the machines that have been set down here."""
        found: dict[int, Pose] = {}
        for number in self._loose:
            own, stand = self._stands[number], self.chosen[number : number + 1]
            centres = own.placed(own.pattern.centres, stand)[0]
            facings = own.placed(own.pattern.facings, stand)[0] - own.origins[stand]
            found |= dict(
                zip(
                    self.pieces[number].machines,
                    zip(map(point, centres), map(degrees, facings), strict=True),
                    strict=True,
                )
            )
        return found

    def centres(self) -> list[Point]:
        seated = ((own, stand) for own, stand in zip(self._stands, self.chosen, strict=True) if stand >= 0)
        return [point(at) for own, stand in seated for at in own.placed(own.pattern.centres, np.array([stand]))[0]]

    def cells(self, names: Sequence[str]) -> dict[str, Cell]:
        walls = shapely.Polygon(self.room.hall.outline)
        return {
            names[piece.cell]: Cell(
                names[piece.cell],
                rings_of(self.room.frame.rectangle(*np.roll(own.boxes[stand], 2) * [-1, -1, 1, 1]) & walls),
            )
            for piece, own, stand in zip(self.pieces, self._stands, self.chosen, strict=True)
            if piece.cell != NO_CELL
        }

    def aisles(self, names: Sequence[str]) -> list[Aisle]:
        """The new copies' own."""
        taken = {aisle.name.casefold() for aisle in (*self.room.hall.aisles, *self.room.hall.walkways)}
        free = (f"B{number}" for number in count(1) if f"b{number}" not in taken)
        return [
            replace(
                aisle,
                name=next(free),
                path=tuple(map(point, own.placed(path, self.chosen[[n]])[0])),
                cell=names[self.pieces[n].cell],
            )
            for n in self._loose
            for own in [self._stands[n]]
            for aisle, path in own.pattern.aisles
        ]
